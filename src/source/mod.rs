//! Source files: decoding, the preprocessor, and spans that lead back through `#include`.

/// A range of the preprocessed text of the whole program. `Sources` maps it back to a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}
