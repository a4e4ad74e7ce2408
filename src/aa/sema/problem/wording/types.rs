//! The messages about types, literals and the operands of operators.

use super::phrases::count;
use crate::aa::sema::problem::{Side, Truth, TypeProblem};
use crate::aa::sema::tree::Reason;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

pub fn word(problem: TypeProblem) -> Diagnostic {
    use TypeProblem::*;
    match problem {
        Clash { expected, found, reason } => clash(&expected, &found, reason),
        Unknown(span) => Diagnostic::error("untyped", "cannot tell the type of this")
            .label(span, "nothing gives it a type")
            .help("state one, as in `($cast ($uint<32>) 5)`"),
        WrongOperand { span, ty, operator, needs } => {
            Diagnostic::error("operand-type", format!("{operator} needs {needs}"))
                .label(span, format!("this is `{ty}`"))
        }
        BadSize { span, what, value, least, most } => {
            let range = most.map_or(format!("at least {least}"), |most| format!("from {least} to {most}"));
            Diagnostic::error("bad-size", format!("{what} must be {range}"))
                .label(span, format!("this is {value}"))
        }
        NoValues { span, ty } => Diagnostic::error("empty-type", format!("`{ty}` has no values"))
            .label(span, "it can only be pointed to"),
        HoldsItself(span) => Diagnostic::error("endless-type", "this type holds itself, or nests too deep")
            .label(span, "it has no size")
            .help("a record refers to its own type through a `$pointer`"),
        NotIndexable { span, ty } => Diagnostic::error("not-indexable", format!("cannot index `{ty}`"))
            .label(span, "one index too many")
            .help("take one bit with `(x [] i)`, or several with `($slice x HIGH LOW)`"),
        VariableField(span) => Diagnostic::error("not-constant", "a record's field is chosen by a constant")
            .label(span, "the field is not known at compile time"),
        IndexOutOfRange { span, index, ty, length } => {
            Diagnostic::error("index-out-of-range", format!("index {index} is out of range"))
                .label(span, format!("`{ty}` has indices 0 to {}", length.saturating_sub(1)))
        }
        BitOutOfRange { span, bit, ty, width } => {
            Diagnostic::error("bit-out-of-range", format!("bit {bit} is out of range"))
                .label(span, format!("`{ty}` has bits 0 to {}", width.saturating_sub(1)))
        }
        BackwardSlice { span, high, low } => {
            Diagnostic::error("backward-slice", "a slice names its high bit first")
                .label(span, format!("{high} is below {low}"))
                .help(format!("write `{low} {high}`"))
        }
        SplitCount { span, widths, targets } => {
            Diagnostic::error("split-count", "`$split` needs one target for each width")
                .label(span, format!("{} and {}", count(widths, "width"), count(targets, "target")))
        }
        NotConstant { span, what } => Diagnostic::error("not-constant", format!("{what} must be constant"))
            .label(span, "this is not known at compile time"),
        BadLiteral { span, ty, reason } => {
            Diagnostic::error("literal-type", format!("this literal is not a `{ty}`")).label(span, reason)
        }
        LiteralTruncated { span, ty, becomes } => {
            Diagnostic::warning("literal-overflow", format!("this literal does not fit in `{ty}`"))
                .label(span, format!("it becomes {becomes}"))
        }
        CastDiffers { span, from, to, signed_source } => {
            let (ours, theirs) = if signed_source { ("the sign", "zeros") } else { ("zeros", "the top bit") };
            Diagnostic::warning("ahir-cast", format!("AHIR widens `{from}` to `{to}` differently"))
                .label(span, format!("extended with {ours}, as in C; AHIR extends with {theirs}"))
                .help("widen and change signedness in two casts, or pass `--compat ahir`")
        }
        LogicalAnd { span, test, truth } => logical_and(span, test, truth),
    }
}

fn logical_and(span: Span, test: Span, truth: Truth) -> Diagnostic {
    let effect = match truth {
        Truth::AnyBit | Truth::ComparedWithZero => "it is non-zero when either side is",
        Truth::LowBit => "only the lowest bit of its right side counts",
    };
    let mut warning =
        Diagnostic::warning("logical-and", "`&&` concatenates, and is not a logical and").label(span, effect);
    if test != span {
        warning = warning.label(test, "it is used as a truth value here");
    }
    warning.help("write `&` between one-bit values for a logical and, or `($concat A B)` to concatenate")
}

/// Gives better advice if the error is that one bit was needed.
pub fn suggest_logical_and(error: &mut Diagnostic) {
    if ["`$uint<1>`", "one bit"].iter().any(|wanted| error.message.contains(wanted)) {
        error.help = Some("`&&` concatenates; for a logical and, write `&`".to_owned());
    }
}

fn clash(expected: &Side, found: &Side, reason: Reason) -> Diagnostic {
    let rule = match reason {
        Reason::Assignment => "both sides of `:=` must have one type",
        Reason::Phi => "a `$phi` and its sources must have one type",
        Reason::Carried => "a variable of a loop must keep one type",
        Reason::Argument => "a value must have the type that is declared for it",
        Reason::Operands => "the operands must have one type",
        Reason::Count => "a shift count or a bit number must have the type of the value",
        Reason::Arms => "the arms of a multiplexer must have one type",
        Reason::Case => "a `$when` must have the type of its `$switch`",
        Reason::Use => "a value must have the type that its uses need",
    };
    let message = format!("mismatched types: expected `{}`, found `{}`", expected.ty, found.ty);
    let mut error = Diagnostic::error("type-clash", message)
        .label(found.span, format!("this is `{}`", found.ty))
        .label(expected.span, format!("this is `{}`", expected.ty));
    for side in [expected, found] {
        if error.labels.iter().all(|label| label.span != side.origin) {
            error = error.label(side.origin, format!("`{}` comes from here", side.ty));
        }
    }
    error.note(rule).help(format!("Aa converts nothing by itself; write `($cast ({}) ...)`", expected.ty))
}
