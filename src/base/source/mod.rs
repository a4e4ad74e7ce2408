//! Source files: decoding, the preprocessor, and spans that lead back through `#include`.

mod decode;
mod preprocess;
mod problem;
mod search;
mod segment;
mod sources;
mod unexpanded;
mod unsaved;
mod verbatim;

pub use decode::{characters, decode, decoded_length, encode_like};
#[cfg(test)]
pub use preprocess::load;
pub use preprocess::{Input, LONGEST_TEXT, Preprocessing, append, load_more, read};
pub use problem::Problem;
pub use search::search;
pub use sources::{File, FileId, Sources};
pub use unexpanded::Unexpanded;
pub use unsaved::{Unsaved, identity};

/// A range of the preprocessed text of the whole program. `Sources` maps it back to a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// A range of the text of this span.
    pub fn part(self, range: std::ops::Range<usize>) -> Self {
        Self::new(self.start as usize + range.start, self.start as usize + range.end)
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}
