//! What AHIR has no form for, and what it reads but does not build as aa2v does.

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

pub enum Problem {
    Lock(Span),
    Power(Span),
    MacroArgument(Span),
    MacroOutput(Span),
    FarLabel(Span),
    LongTable {
        at: Span,
        most: u64,
    },
    AddressInPhi(Span),
    LifoThatNeverWaits(Span),
    FloatWire(Span),
    /// It needs a statement before its own, in a place that has no room for one.
    NoRoom {
        at: Span,
        place: &'static str,
    },
    Division(Span),
    Overlap(Span),
}

fn no_form(what: &str, at: Span, help: &str) -> Diagnostic {
    Diagnostic::error("no-ahir-form", format!("AHIR's dialect has no form for {what}"))
        .label(at, "")
        .help(help)
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        use Problem::*;
        match problem {
            Lock(at) => no_form("a lock", at, "pass a token through a pipe")
                .note("AHIR reads `$lock`, but builds nothing for it"),
            Power(at) => no_form("`**` at run time", at, "write it with `*`"),
            MacroOutput(at) => no_form("this output of a macro that has blocks", at, "let just one statement write it"),
            MacroArgument(at) => no_form("this argument of a macro", at, "pass a variable, or a global pipe or storage by its bare name"),
            FarLabel(at) => no_form("a `%label` that is seen from within a loop", at, "export the name from its block"),
            LongTable { at, most } => no_form(
                &format!("an index at run time into more than {most} parts that are not storage"),
                at,
                "keep them in `$storage`",
            ),
            AddressInPhi(at) => no_form("`@` in a phi", at, "assign the pointer to a variable first"),
            LifoThatNeverWaits(at) => no_form("a pipe that is both `$lifo` and `$noblock`", at, "keep a count of its words"),
            FloatWire(at) => no_form("float arithmetic in a wire", at, "leave `$volatile` out"),
            NoRoom { at, place } => no_form(&format!("this in {place}"), at, "assign it to a variable first")
                .note("AHIR evaluates every arm of a multiplexer, and takes only a scalar from a call in an expression"),
            Division(at) => Diagnostic::warning("ahir-division", "AHIR reads a division, but has no hardware for it")
                .label(at, "only its C model will run this"),
            Overlap(at) => Diagnostic::warning("ahir-overlap", "AHIR may overlap these iterations further")
                .label(at, "")
                .note("threads of this program share state, and a `$barrier` does not hold the next iteration back"),
        }
    }
}
