//! The front end as an editor runs it: on unsaved text, past errors, and keeping what it learns.

use std::path::Path;
use std::sync::Mutex;

use super::front::{FrontEnd, Settings};
use super::interface_flags::InterfaceFlags;
use super::project::{self, Project};
use super::request::Request;
use super::survey::Survey;
use super::unit::Unit;
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::base::source::{self, Input, Sources, Unsaved};

pub struct Inspection {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// One for each program: a system has one for each Aa leaf.
    pub surveys: Vec<Survey>,
}

/// `root` is what a command would be given as its one `FILE`.
pub fn inspect(root: &Path, unsaved: &Unsaved) -> Inspection {
    let diagnostics = Mutex::new(Vec::new());
    let sink = |diagnostic: &Diagnostic, _: &Sources| {
        diagnostics.lock().expect("nothing panics with the lock").push(diagnostic.clone());
    };
    let inputs = [Input::File(root.to_owned())];
    let interface = Some(&InterfaceFlags::default());
    let request = Request { inputs: &inputs, interface, unsaved: unsaved.clone(), ..Request::default() };
    let mut front = FrontEnd { surveys: Some(Vec::new()), ..FrontEnd::new(&request, &sink) };
    if let Ok(project) = front.project(&request) {
        let project = project.as_ref();
        let checked = Unit::read(&mut front, project, &request);
        parallel::share(front.sources.end(), || parallel::discard(checked));
        project.into_iter().for_each(|project| check_other_leaves(&mut front, project));
    }
    let FrontEnd { sources, surveys, .. } = front;
    let diagnostics = diagnostics.into_inner().expect("nothing panics with the lock");
    Inspection { sources, diagnostics, surveys: surveys.unwrap_or_default() }
}

/// A leaf that the netlist does not use, or did not get to, is edited all the same.
fn check_other_leaves(front: &mut FrontEnd, project: &Project) {
    let read = front.sources.files().iter().filter_map(|file| file.path.as_deref());
    let read: Vec<_> = read.map(source::identity).collect();
    let is_unread =
        |table: &&project::Table| table.files.iter().any(|(path, _)| !read.contains(&source::identity(path)));
    for table in project.leaves.values().filter(is_unread) {
        let options = project.whole.options.then(&table.options);
        front.program(&table.inputs(), Settings { options: &options, table }).ok();
    }
}
