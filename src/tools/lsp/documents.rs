//! The files that a program has read, each once however often it was included.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;

use super::lines::Lines;
use crate::aa::syntax::{is_name, tokens};
use crate::base::source::{self, FileId, Sources, Span, Unexpanded};

define_index_type! { pub struct DocumentId = u32; }

pub struct Documents {
    pub sources: Sources,
    pub all: IndexVec<DocumentId, Document>,
    /// `None` for the text of a built-in library.
    of_file: IndexVec<FileId, Option<DocumentId>>,
}

pub struct Document {
    /// Its identity.
    pub path: PathBuf,
    /// Each time that it was read.
    files: Vec<FileId>,
    lines: OnceCell<Lines>,
    written: OnceCell<Unexpanded>,
}

/// Some bytes of a document's decoded text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub document: DocumentId,
    pub start: usize,
    pub end: usize,
}

impl Place {
    pub fn new(document: DocumentId, bytes: Range<usize>) -> Self {
        Self { document, start: bytes.start, end: bytes.end }
    }

    pub fn bytes(self) -> Range<usize> {
        self.start..self.end
    }
}

impl Documents {
    pub fn new(sources: Sources) -> Self {
        let mut reads: IndexMap<PathBuf, Vec<FileId>> = IndexMap::new();
        let of_file = sources.files().iter_enumerated().map(|(id, file)| {
            let entry = reads.entry(source::identity(file.path.as_ref()?));
            let document = DocumentId::new(entry.index());
            entry.or_default().push(id);
            Some(document)
        });
        let of_file = of_file.collect();
        let document =
            |(path, files)| Document { path, files, lines: OnceCell::new(), written: OnceCell::new() };
        Self { sources, all: reads.into_iter().map(document).collect(), of_file }
    }

    pub fn find(&self, identity: &Path) -> Option<DocumentId> {
        self.all.position(|document| document.path == identity)
    }

    pub fn are_current(&self) -> bool {
        self.all.iter_enumerated().all(|(id, document)| {
            self.sources.read(&document.path, None).is_ok_and(|bytes| source::decode(&bytes) == self.text(id))
        })
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        let (file, bytes) = self.sources.origin(span);
        Some(Place::new(self.of_file[file]?, bytes))
    }

    /// Where a byte of a document lies in the text of the program, each time that it was read.
    pub fn offsets(&self, id: DocumentId, at: usize) -> impl Iterator<Item = u32> {
        self.all[id].files.iter().filter_map(move |&file| self.sources.offset(file, at))
    }

    pub fn text(&self, id: DocumentId) -> &str {
        &self.sources.files()[self.all[id].files[0]].text
    }

    pub fn text_at(&self, place: Place) -> &str {
        self.text(place.document).get(place.bytes()).unwrap_or_default()
    }

    pub fn written(&self, id: DocumentId) -> &Unexpanded {
        self.all[id].written.get_or_init(|| Unexpanded::new(&self.all[id].path, self.text(id).to_owned()))
    }

    /// The text with blanks for its comments and directives, and with the inside of every `#if`.
    pub fn code(&self, id: DocumentId) -> &str {
        let sources = &self.written(id).sources;
        sources.text(sources.inputs()[0])
    }

    /// All that is spelt like a name in that code.
    pub fn names(&self, id: DocumentId) -> impl Iterator<Item = Place> {
        let places = tokens(self.code(id)).map(move |token| Place::new(id, token));
        places.filter(|&place| is_name(self.text_at(place)))
    }

    pub fn lines(&self, id: DocumentId) -> &Lines {
        let document = &self.all[id];
        document.lines.get_or_init(|| {
            Lines::new(self.sources.unsaved().get(&document.path).cloned().unwrap_or_else(|| {
                let bytes = source::read(&document.path, None).unwrap_or_default();
                // An editor hides the byte-order mark of a file that it opens.
                source::characters(&bytes).trim_start_matches('\u{feff}').into()
            }))
        })
    }

    pub fn range(&self, place: Place) -> lsp_types::Range {
        self.lines(place.document).range(place.bytes())
    }
}
