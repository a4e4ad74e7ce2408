//! How a problem refers to something in the program.

use crate::aa::syntax::ast::{Name, as_written};
use crate::base::source::Span;

/// A name, and the place where it is used or declared.
#[derive(Clone)]
pub struct Mention {
    pub name: String,
    pub span: Span,
}

impl Mention {
    pub fn new(name: &str, span: Span) -> Self {
        Self { name: as_written(name).to_owned(), span }
    }
}

impl From<&Name> for Mention {
    fn from(name: &Name) -> Self {
        Self::new(&name.text, name.span)
    }
}
