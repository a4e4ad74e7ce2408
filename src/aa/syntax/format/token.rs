//! A token, and its place in the layout.

use std::ops::Range;

use crate::aa::syntax::grammar::Rule;

/// The columns for each body around a statement.
pub const INDENT: usize = 2;

pub struct Token {
    pub range: Range<usize>,
    /// The innermost rule that holds it.
    pub rule: Rule,
    /// It is the first token of that rule.
    pub leads: bool,
    pub line: Line,
}

/// Where a token stands. A depth counts the bodies around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Line {
    /// On the line of the token before it.
    Same,
    /// On a new line if the author put it on one.
    AsWritten,
    /// The same, but with no indent for the continuation.
    Level,
    Starts(usize),
    /// It starts a line, and ends the body above it.
    Closes(usize),
}
