//! The text of a program, and the way back from it to its files.

use std::ops::Range;
use std::path::PathBuf;

use index_vec::{IndexVec, define_index_type};

use super::Span;
use super::unsaved::Unsaved;

define_index_type! { pub struct FileId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// A file that is included twice stands here twice.
    pub(super) files: IndexVec<FileId, File>,
    /// All files after preprocessing. Comments and directives have become blanks.
    pub(super) text: String,
    pub(super) pieces: Vec<Piece>,
    /// The text that came from each input.
    pub(super) inputs: Vec<Span>,
    pub(super) unsaved: Unsaved,
}

#[derive(Clone, Debug)]
pub struct File {
    /// As the user gave it, for messages.
    pub name: String,
    /// `None` for text that was never on disk.
    pub path: Option<PathBuf>,
    pub text: String,
    pub included_at: Option<Span>,
    line_starts: Vec<usize>,
    /// Columns then need no counting, which is slow in a program that is one long line.
    is_ascii: bool,
}

/// A stretch of the preprocessed text that runs to the start of the next.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub start: u32,
    pub file: FileId,
    /// What it came from: the same bytes, or the `##KEY` that it replaces.
    pub origin: Range<usize>,
    pub pasted: bool,
}

/// Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub path: &'a str,
    pub line: usize,
    pub column: usize,
}

impl File {
    pub(super) fn new(name: String, path: Option<PathBuf>, text: String, included_at: Option<Span>) -> Self {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { name, path, is_ascii: text.is_ascii(), text, included_at, line_starts }
    }

    fn locate(&self, offset: usize) -> Location<'_> {
        let line = self.line_index(offset);
        let before = self.text.get(self.line_range(line).start..offset).unwrap_or_default();
        let width = if self.is_ascii { before.len() } else { before.chars().count() };
        Location { path: &self.name, line: line + 1, column: width + 1 }
    }

    /// Counted from 0.
    pub fn line_index(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// With its line break.
    pub fn line_range(&self, index: usize) -> Range<usize> {
        let start_of = |index: usize| self.line_starts.get(index).copied().unwrap_or(self.text.len());
        start_of(index)..start_of(index + 1)
    }
}

impl Sources {
    pub fn new(unsaved: Unsaved) -> Self {
        Self { unsaved, ..Self::default() }
    }

    pub fn unsaved(&self) -> &Unsaved {
        &self.unsaved
    }

    pub fn files(&self) -> &IndexVec<FileId, File> {
        &self.files
    }

    pub fn inputs(&self) -> &[Span] {
        &self.inputs
    }

    /// Chooses the parts of the text that the parser reads.
    pub fn set_inputs(&mut self, inputs: Vec<Span>) {
        self.inputs = inputs;
    }

    /// Where the text of the next file will start.
    pub fn end(&self) -> u32 {
        self.text.len() as u32
    }

    /// The text as the parser saw it.
    pub fn text(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// A copy in which the parser sees blanks for these spans, which are in order.
    pub fn blanked(&self, spans: impl Iterator<Item = Span>) -> Self {
        self.overwritten(spans, "")
    }

    /// The same, but each span begins with a word, which it is no shorter than.
    pub fn overwritten(&self, spans: impl Iterator<Item = Span>, word: &str) -> Self {
        let mut text = String::with_capacity(self.text.len());
        for Span { start, end } in spans {
            text.push_str(&self.text[text.len()..start as usize]);
            text.extend([word, &" ".repeat((end - start) as usize - word.len())]);
        }
        text.push_str(&self.text[text.len()..]);
        Self { text, ..self.clone() }
    }

    /// The file and the bytes of it that a span came from. One that runs into another file is cut.
    pub fn origin(&self, span: Span) -> (FileId, Range<usize>) {
        let (first, last) = (self.piece(span.start), self.piece(span.end.saturating_sub(1).max(span.start)));
        let within =
            |piece: &Piece, at: u32| (piece.origin.start + (at - piece.start) as usize).min(piece.origin.end);
        let start = if first.pasted { first.origin.start } else { within(first, span.start) };
        let end = match (last.file == first.file, last.pasted) {
            (false, _) => first.origin.end,
            (true, true) => last.origin.end,
            (true, false) => within(last, span.end.max(span.start)),
        };
        (first.file, start..end.max(start))
    }

    /// The inverse of `origin`: where a byte of a file, or its end, lies in the text.
    pub fn offset(&self, file: FileId, at: usize) -> Option<u32> {
        let piece = self.pieces.iter().rfind(|piece| piece.file == file && piece.origin.start <= at)?;
        let past = at.min(piece.origin.end) - piece.origin.start;
        Some(piece.start + if piece.pasted { 0 } else { past as u32 })
    }

    fn piece(&self, at: u32) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.start <= at).saturating_sub(1)]
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let (file, range) = self.origin(span);
        self.files[file].locate(range.start)
    }

    /// Just past the span's last character.
    pub fn locate_end(&self, span: Span) -> Location<'_> {
        let (file, range) = self.origin(span);
        self.files[file].locate(range.end)
    }

    /// The line on which a span starts, as it stands in its file.
    pub fn line_text(&self, span: Span) -> &str {
        let (file, range) = self.origin(span);
        let file = &self.files[file];
        file.text[file.line_range(file.line_index(range.start))].trim_end_matches('\n')
    }
}
