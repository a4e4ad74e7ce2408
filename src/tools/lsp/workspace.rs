//! The open files, and the programs that they belong to.
//!
//! A file belongs to the nearest project, if that reads it; else to the other open files that include
//! it; else it is a program by itself.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{Location, Position, Uri};

use super::analysis::{Analysis, Cursor};
use super::documents::Place;
use super::uri;
use crate::base::source::{Unsaved, identity};
use crate::driver::project;

pub struct OpenFile {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
}

#[derive(Default)]
pub struct Workspace {
    /// By identity.
    open: BTreeMap<PathBuf, OpenFile>,
    /// By root. None is out of date.
    analyses: BTreeMap<PathBuf, Rc<Analysis>>,
    /// Those that the open files belong to, as of the last `update`.
    pub programs: Vec<Rc<Analysis>>,
    /// Those of the update before. Freeing a large one takes long enough to delay diagnostics.
    pub retired: Vec<Rc<Analysis>>,
}

impl Workspace {
    pub fn file(&self, uri: &Uri) -> Option<&OpenFile> {
        self.open.get(&identity(&uri::to_path(uri)))
    }

    pub fn set(&mut self, file: OpenFile) {
        let path = identity(&uri::to_path(&file.uri));
        // A new file may be one that some program has looked for in vain.
        let is_new = !self.open.contains_key(&path) && !path.exists();
        self.analyses.retain(|_, analysis| !is_new && analysis.documents.find(&path).is_none());
        self.open.insert(path, file);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.retain(|_, file| file.uri != *uri);
        self.forget_disk();
    }

    pub fn forget_disk(&mut self) {
        self.analyses.clear();
    }

    /// Forgets the programs of which a file has changed on disk, and says whether there were any.
    pub fn check_disk(&mut self) -> bool {
        let known = self.analyses.len();
        self.analyses.retain(|_, analysis| analysis.documents.are_current());
        self.analyses.len() < known
    }

    /// Analyses what has changed.
    pub fn update(&mut self) {
        self.retired = std::mem::take(&mut self.programs);
        let mut unsaved = Unsaved::default();
        self.open.iter().for_each(|(path, file)| unsaved.insert(path, &file.text));
        let mut old = std::mem::take(&mut self.analyses);
        let mut analyse = |root: PathBuf| {
            let analyse =
                |root: &PathBuf| old.remove(root).unwrap_or_else(|| Rc::new(Analysis::of(root, &unsaved)));
            Rc::clone(self.analyses.entry(root).or_insert_with_key(analyse))
        };
        let mut lone = Vec::new();
        for (identity, file) in &self.open {
            let path = uri::to_path(&file.uri);
            let project = project_of(&path).map(&mut analyse);
            if project.as_ref().is_none_or(|project| project.documents.find(identity).is_none()) {
                lone.push((identity, analyse(path)));
            }
            // A project that cannot be read says why its files stand alone.
            let concerns = |project: &Rc<Analysis>| {
                project.documents.all.len() == 1 || project.documents.find(identity).is_some()
            };
            let is_new =
                |project: &Rc<Analysis>| !self.programs.iter().any(|known| Rc::ptr_eq(known, project));
            let project = project.filter(concerns).filter(is_new);
            self.programs.extend(project);
        }
        while let Some((identity, own)) = lone.pop() {
            let mut others = self.programs.iter().chain(lone.iter().map(|(_, other)| other));
            if others.all(|other| other.documents.find(identity).is_none()) {
                self.programs.push(own);
            }
        }
    }

    /// In each program that reads the file.
    pub fn cursors(&self, uri: &Uri, position: Position) -> Vec<Cursor<'_>> {
        let path = identity(&uri::to_path(uri));
        let cursors = self.programs.iter().filter_map(|analysis| {
            let document = analysis.documents.find(&path)?;
            Some(Cursor { analysis, document, at: analysis.documents.lines(document).offset(position) })
        });
        cursors.collect()
    }

    /// As the editor spells it, if it has the file open.
    pub fn uri(&self, identity: &Path) -> Uri {
        self.open.get(identity).map_or_else(|| uri::of_path(identity), |file| file.uri.clone())
    }

    pub fn location(&self, analysis: &Analysis, place: Place) -> Location {
        Location::new(self.uri(&analysis.documents.all[place.document].path), analysis.documents.range(place))
    }
}

fn project_of(path: &Path) -> Option<PathBuf> {
    let nearest = || project::find(path.parent().filter(|_| path.is_absolute())?);
    Some(identity(&if project::is_project(path) { path.to_owned() } else { nearest()? }))
}
