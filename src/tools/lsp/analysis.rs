//! All that is known of one program. What only a request needs is worked out at the first that does,
//! so that diagnostics do not wait for it.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::documents::{DocumentId, Documents, Place};
use super::names::{Mention, Names};
use crate::aa::sema::Facts;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Unsaved;
use crate::driver::inspect::{Inspection, inspect};
use crate::driver::project;
use crate::driver::survey::Survey;

pub struct Analysis {
    /// The project file, or the one file of the program.
    pub root: PathBuf,
    pub documents: Documents,
    pub diagnostics: Vec<Diagnostic>,
    pub surveys: Vec<Survey>,
    names: OnceCell<Names>,
    facts: OnceCell<FxHashMap<Place, IndexSet<Facts>>>,
}

/// A point of a document, in one of the programs that read it.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub analysis: &'a Analysis,
    pub document: DocumentId,
    pub at: usize,
}

impl Analysis {
    pub fn of(root: &Path, unsaved: &Unsaved) -> Self {
        let Inspection { sources, mut diagnostics, surveys } = inspect(root, unsaved);
        // A lone file may be meant for others to include, and so needs no module.
        diagnostics.retain(|diagnostic| diagnostic.code != "no-top" || project::is_project(root));
        let (root, documents) = (root.to_owned(), Documents::new(sources));
        Self { root, documents, diagnostics, surveys, names: OnceCell::new(), facts: OnceCell::new() }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    pub fn names(&self) -> &Names {
        self.names.get_or_init(|| Names::of(&self.documents, &self.surveys))
    }

    /// Of the name that is declared here. Its copies may differ.
    pub fn facts(&self, declared: Place) -> impl Iterator<Item = &Facts> {
        let all = self.facts.get_or_init(|| {
            let mut all: FxHashMap<Place, IndexSet<Facts>> = FxHashMap::default();
            for (span, name, facts) in self.surveys.iter().flat_map(|survey| survey.index.declarations()) {
                // The members of a family, such as `cell_2`, have the span of its name.
                let rest = name.map_or(Some(""), |name| name.strip_prefix(self.documents.sources.text(span)));
                let is_own = rest
                    .is_some_and(|rest| rest.chars().all(|own| own.is_ascii_digit() || "_m#".contains(own)));
                if let Some(place) =
                    self.documents.place(span).filter(|_| is_own && facts != Facts::default())
                {
                    all.entry(place).or_default().insert(facts);
                }
            }
            all
        });
        all.get(&declared).into_iter().flatten()
    }
}

impl<'a> Cursor<'a> {
    pub fn mention(self) -> Option<Mention> {
        self.analysis.names().at(self.document, self.at)
    }

    /// Each program of the analysis that reads this point, with the point's offset in its text.
    pub fn surveys(self) -> impl Iterator<Item = (&'a Survey, u32)> {
        let Analysis { documents, surveys, .. } = self.analysis;
        let offsets = documents.offsets(self.document, self.at);
        offsets.filter_map(|at| Some((surveys.iter().find(|survey| survey.holds(at))?, at)))
    }
}
