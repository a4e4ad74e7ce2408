//! The faults of short forms, and their words.

use crate::aa::sema::limits;
use crate::aa::syntax::ast::{Name, as_written};
use crate::base::diagnostic::{Diagnostic, counted};
use crate::base::source::Span;

/// A `declared` or `first` is where the name is declared.
pub enum Problem {
    TooLarge(Span),
    BadDefine { at: Name, value: String },
    NoParameter(Name),
    Arithmetic { at: Span, reason: &'static str },
    NotConstant { at: Span, what: &'static str },
    BadSize { at: Span, what: &'static str, value: i64, least: i64 },
    Duplicate { at: Name, first: Span },
    ReadOnly { at: Name, declared: Span },
    IndexedNumber(Name),
    WholeArray { at: Name, indices: usize, declared: Span },
    NoSuchPipe { at: Span, array: Name, value: i64, length: i64, declared: Span },
    HiddenPipe { at: Name, other: Span },
    ParameterCount { at: Name, expected: usize, found: usize, declared: Option<Span> },
    NoSuchMember { at: Name, values: Vec<i64>, declared: Span },
    RepeatedWithParameters(Name),
    TypedIndex(Span),
    CounterType(Span),
    CounterOverflow { at: Span, counter: Name, value: i64, ty: Span },
    LoopWithin { at: Span, what: &'static str },
    JumpInLoop { at: Span, keyword: &'static str },
    AssignedInBlock { at: Name, declared: Span },
    CarriedWire { at: Name, declared: Span },
    CarriedInParallel(Span),
    NotCarried { at: Name, first: Span },
}

fn error(code: &'static str, message: impl Into<String>, at: Span, label: impl Into<String>) -> Diagnostic {
    Diagnostic::error(code, message).label(at, label)
}

fn quoted(name: &Name) -> String {
    format!("`{}`", as_written(&name.text))
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        use Problem::*;
        match problem {
            TooLarge(at) => {
                let message = format!("replication adds more than {} operations", limits::REPLICATION_SIZE);
                error("limit", message, at, "the limit is passed here")
                    .help("a `$for` repeats its body in time, and adds none")
            }
            BadDefine { at, value } => {
                let message = format!("`-D {}={value}` gives no whole number of 64 bits", at.text);
                error("bad-size", message, at.span, "it sets this parameter")
            }
            NoParameter(at) => error(
                "unknown-name",
                format!("unknown parameter {}", quoted(&at)),
                at.span,
                "this must be known at compile time",
            )
            .help(format!("declare it, as in `$parameter {} $default 4`", at.text)),
            Arithmetic { at, reason } => {
                error("parameter-arithmetic", "this parameter expression has no value", at, reason)
            }
            NotConstant { at, what } => {
                error("not-constant", format!("{what} must be known at compile time"), at, "this is not")
                    .note("it may hold numbers, parameters, and the indices of `$repeat`")
            }
            BadSize { at, what, value, least } => {
                error("bad-size", format!("{what} must be at least {least}"), at, format!("this is {value}"))
            }
            Duplicate { at, first } => {
                error("duplicate", format!("{} is defined twice", quoted(&at)), at.span, "defined again here")
                    .label(first, "first defined here")
            }
            ReadOnly { at, declared } => {
                error("read-only", format!("{} cannot be assigned", quoted(&at)), at.span, "assigned here")
                    .label(declared, "it is a counter, an index, a parameter or an array of pipes")
            }
            IndexedNumber(at) => {
                error("operand-type", format!("{} has no parts", quoted(&at)), at.span, "this is a number")
            }
            WholeArray { at, indices, declared } => {
                let wanted = if indices == 1 { "an index".to_owned() } else { format!("{indices} indices") };
                error(
                    "pipe-array",
                    format!("{} is an array of pipes", quoted(&at)),
                    at.span,
                    format!("this needs {wanted}"),
                )
                .label(declared, "declared here")
            }
            NoSuchPipe { at, array, value, length, declared } => error(
                "index-out-of-range",
                format!("{} has no pipe {value}", quoted(&array)),
                at,
                format!("this is {value}"),
            )
            .label(declared, format!("its length is {length}")),
            HiddenPipe { at, other } => error(
                "duplicate",
                format!("this pipe is named {}, and so is something else", quoted(&at)),
                at.span,
                "used here",
            )
            .label(other, "rename this"),
            ParameterCount { at, expected, found, declared } => {
                let message = format!("{} takes {}", quoted(&at), counted(expected as u64, "parameter"));
                let error = error("argument-count", message, at.span, format!("this call gives {found}"));
                match declared {
                    Some(declared) => error
                        .label(declared, "declared here")
                        .help(format!("the form is `$call {}<VALUE ...>`", at.text)),
                    None => error.note("no module of this name has any, or stands in a `$repeat`"),
                }
            }
            NoSuchMember { at, values, declared } => {
                let values: Vec<String> = values.iter().map(i64::to_string).collect();
                error(
                    "unknown-module",
                    format!("there is no `{}<{}>`", at.text, values.join(" ")),
                    at.span,
                    "called here",
                )
                .label(declared, "its `$repeat` does not make that one")
            }
            RepeatedWithParameters(at) => error(
                "argument-count",
                "the parameters of a module in a `$repeat` are its indices",
                at.span,
                "this lists others",
            )
            .help("leave the list out, or move the module out of the `$repeat`"),
            TypedIndex(at) => {
                error("operand-type", "the index of a `$repeat` has no type", at, "leave this out")
                    .note("like a parameter, it takes the type that each use needs")
            }
            CounterType(at) => {
                error("operand-type", "a counter must be a `$uint` or an `$int`", at, "this is neither")
            }
            CounterOverflow { at, counter, value, ty } => error(
                "counter-overflow",
                format!("{} cannot hold {value}", quoted(&counter)),
                at,
                "the range has that value",
            )
            .label(ty, "this type lacks it"),
            LoopWithin { at, what } => {
                error("misplaced-statement", format!("{what} holds no loops"), at, "not allowed here")
                    .help("`$repeat` writes a body out a constant number of times")
            }
            JumpInLoop { at, keyword } => {
                let message = format!(
                    "`{keyword}` cannot stand directly in a loop, or in a `$repeat` that carries a variable"
                );
                error("misplaced-statement", message, at, "not allowed here")
                    .help("put the jumps in a `$branchblock` of their own")
            }
            AssignedInBlock { at, declared } => {
                let message = format!(
                    "{} is carried, so a block or a `$dopipeline` within its loop cannot assign it",
                    quoted(&at)
                );
                error("carried-variable", message, at.span, "assigned here")
                    .label(declared, "carried here")
                    .help("compute the value under another name, and assign that afterwards")
            }
            CarriedWire { at, declared } => error(
                "carried-variable",
                format!("{} is carried, so it cannot be a wire", quoted(&at)),
                at.span,
                "this is `$volatile`",
            )
            .label(declared, "carried here"),
            NotCarried { at, first } => error(
                "carried-variable",
                format!("{} is assigned before this loop, and in it", quoted(&at)),
                at.span,
                "assigned again here",
            )
            .label(first, "first assigned here")
            .help(format!(
                "to carry it round, put `$with {} := VALUE` before `$do` in place of the first",
                at.text
            )),
            CarriedInParallel(at) => error(
                "carried-variable",
                "no value can be carried from one thread to the next",
                at,
                "this `$repeat` makes threads",
            )
            .help("put it in a `$seriesblock`"),
        }
    }
}
