//! Optimisation remarks: what a pass has done to a loop, an array or a pipe, for the report.

use crate::base::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// The technique, in the form of a pass's name: `flatten`.
    pub technique: &'static str,
    pub subject: Subject,
    /// In the user's own names, to follow the subject: "split into 4 banks by its second index".
    pub text: String,
}

/// By the span of the loop's head block, or of the declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Loop(Span),
    Array(Span),
    Pipe(Span),
}
