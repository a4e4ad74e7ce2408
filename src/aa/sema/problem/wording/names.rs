//! The messages about declarations, scopes, and who may read or write what.

use crate::aa::sema::problem::{Mention, NameProblem, Namespace};
use crate::aa::sema::tree::LEVEL_ATTRIBUTE;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

pub fn word(problem: NameProblem) -> Diagnostic {
    use NameProblem::*;
    match problem {
        Unknown { kind, at, suggestion } => unknown(kind, &at).suggest(suggestion),
        OutOfScope { at, defined } => unknown(Namespace::Value, &at)
            .label(defined, "this one belongs to another block")
            .help(format!("export it after that block's `}}`, as in `({0} => {0})`", at.name)),
        OutOfLoop { at, defined } => unknown(Namespace::Value, &at)
            .label(defined, "this one belongs to a loop")
            .help("a value leaves a loop in a variable that `$with` carries"),
        AboveTheProgram(span) => {
            Diagnostic::error("unknown-scope", "too many `../`").label(span, "this climbs out of the program")
        }
        Duplicate { at, first } => Diagnostic::error("duplicate", format!("`{}` is defined twice", at.name))
            .label(at.span, "defined again here")
            .label(first, "first defined here"),
        ConflictingRepeat { at, first } => {
            Diagnostic::error("duplicate", format!("`{}` is declared twice, in different ways", at.name))
                .label(at.span, "declared again here")
                .label(first, "first declared here")
                .note("a global declaration may be repeated only if it is identical")
        }
        SecondWriter { at, first, output } => second_writer(&at, first, output),
        UnwrittenOutput(at) => {
            Diagnostic::error("unwritten-output", format!("output `{}` is never written", at.name))
                .label(at.span, "declared here")
                .help(format!("give it a value, as in `{} := ...`", at.name))
        }
        ReadOnly { at, what, declared } => {
            Diagnostic::error("read-only", format!("cannot write `{}`, which is {what}", at.name))
                .label(at.span, "written here")
                .label(declared, "declared here")
        }
        NotAssignable(span) => Diagnostic::error("not-assignable", "cannot assign to this")
            .label(span, "not a part of a `$storage` object")
            .note("a variable or a pipe is written whole, and a pointer's target through `->(p)`"),
        NotAddressable(span) => Diagnostic::error("not-addressable", "this has no address")
            .label(span, "not a `$storage` object or a part of one"),
        WrongDirection { at, declared, writing } => {
            let (verb, done, flag) =
                if writing { ("write", "written", "$in") } else { ("read", "read", "$out") };
            Diagnostic::error(
                "pipe-direction",
                format!("cannot {verb} `{}`, which is an `{flag}` pipe", at.name),
            )
            .label(at.span, format!("{done} here"))
            .label(declared, format!("declared `{flag}` here"))
        }
        SecondReader { at, first } => {
            Diagnostic::error("second-reader", format!("two statements read the `$p2p` pipe `{}`", at.name))
                .label(at.span, "read again here")
                .label(first, "first read here")
                .help("remove `$p2p` from its declaration")
        }
        ContraryPipeFlags { span, flags: [one, other] } => {
            Diagnostic::error("pipe-flags", format!("a pipe cannot be both `{one}` and `{other}`"))
                .label(span, "declared here")
        }
        ClockEnable { at, declared } => {
            Diagnostic::error("clock-enable", format!("`{}` cannot gate a clock", at.name))
                .label(at.span, "this must be a `$signal` of one bit")
                .label(declared, "declared here")
        }
        ParameterCycle(at) => {
            Diagnostic::error("parameter-cycle", format!("parameter `{}` depends on itself", at.name))
                .label(at.span, "used within its own definition")
        }
        ParameterArithmetic { span, reason } => {
            Diagnostic::error("parameter-arithmetic", "this parameter expression has no value")
                .label(span, reason)
        }
        IgnoredInitializer(span) => Diagnostic::warning("ignored-initializer", "storage starts at zero")
            .label(span, "this value is ignored")
            .help("assign the value in a module, or declare a `$constant`"),
        MissingLevel(span) => Diagnostic::error("bad-size", format!("`{LEVEL_ATTRIBUTE}` needs a level"))
            .label(span, "follow this with 0, 1 or 2"),
        MisspeltLevel(at) => {
            Diagnostic::warning("ignored-attribute", format!("`{}` is no attribute of aa2v", at.name))
                .label(at.span, "this is ignored")
                .help(format!("a module sets its level with `$attribute {LEVEL_ATTRIBUTE} 2`"))
        }
        LevelOfCaller(span) => {
            Diagnostic::warning("ignored-attribute", "a macro or a volatile module has its caller's level")
                .label(span, "this is ignored")
        }
        UnknownMark(at) => {
            Diagnostic::warning("unknown-mark", format!("no statement has `$mark {}`", at.name))
                .label(at.span, "this waits for nothing")
        }
    }
}

fn unknown(kind: Namespace, at: &Mention) -> Diagnostic {
    let (code, noun, label) = match kind {
        Namespace::Value => ("unknown-name", "name", "not declared or assigned in this scope"),
        Namespace::Parameter => {
            ("unknown-name", "parameter", "only a number or a `$parameter` can stand here")
        }
        Namespace::Record => ("unknown-type", "type", "no `$record` has this name"),
        Namespace::Module => ("unknown-module", "module", "not defined in any input file"),
        Namespace::Mutex => ("unknown-name", "mutex", "no `$mutex` has this name"),
        Namespace::Clock => ("unknown-name", "clock", "no `$gated_clock` has this name"),
        Namespace::Block => ("unknown-label", "block", "no block directly within this scope has that label"),
    };
    Diagnostic::error(code, format!("unknown {noun} `{}`", at.name)).label(at.span, label)
}

fn second_writer(at: &Mention, first: Span, output: bool) -> Diagnostic {
    let kind = if output { "output" } else { "implicit variable" };
    let help = if output {
        "gather the value in `$storage` or with a `$phi`, and write the output once".to_owned()
    } else {
        format!(
            "declare `$storage {}: TYPE` to write it in several places, or join the values with a `$phi`",
            at.name
        )
    };
    Diagnostic::error("second-writer", format!("{kind} `{}` has two writers", at.name))
        .label(at.span, "written again here")
        .label(first, "first written here")
        .help(help)
}
