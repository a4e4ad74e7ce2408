//! AHIR's function libraries (`-L`): modules whose hardware is not the Aa that the program gives them.
//!
//! `list` reads which modules those are, and `link` exchanges them for the `catalogue`'s own or makes
//! them foreign. `placeholder` looks for those that no list names.

mod catalogue;
mod link;
mod list;
mod placeholder;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::aa::sema::{self, program::Program};
use crate::aa::syntax::ast;
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::base::source::Sources;
use catalogue::Library;

/// `sema::check_into`, with the libraries that `lists` name linked in. Their text joins `sources`.
pub fn check(
    mut ast: ast::Program,
    lists: &[PathBuf],
    sources: &mut Sources,
    options: &sema::Options,
    index: Option<&mut sema::Index>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let lists = list::read(lists, sources, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let linked = link::link(&mut ast, &lists, sources).map_err(|errors| diagnostics.extend(errors)).ok()?;
    let mut found = Vec::new();
    let program = sema::check_into(&ast, options, index, &mut found);
    diagnostics
        .extend(found.into_iter().map(|found| suggest_library(linked.reword(found, sources), sources)));
    let mut program = program?;
    linked.start_counters(&mut program);
    diagnostics.extend(linked.missing_hardware(&program));
    diagnostics.extend(placeholder::find(&ast).iter().filter_map(|suspect| suspect.warning(&program)));
    parallel::discard(ast);
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}

/// Adds the modules of the libraries that a program, which has passed `check`, does not declare.
pub fn supply_missing(program: &mut ast::Program, lists: &[PathBuf], sources: &mut Sources) {
    let (lists, mut linked) = (list::read(lists, sources, &mut Vec::new()), program.clone());
    if link::link(&mut linked, &lists, sources).is_err() {
        return;
    }
    let name = |item: &ast::Item| match item {
        ast::Item::Module(module) => Some(module.name.text.clone()),
        _ => None,
    };
    let own: FxHashSet<String> = program.items.iter().filter_map(name).collect();
    program
        .items
        .extend(linked.items.into_iter().filter(|item| name(item).is_some_and(|name| !own.contains(&name))));
}

/// Says so if a library has the module that the program lacks.
fn suggest_library(diagnostic: Diagnostic, sources: &Sources) -> Diagnostic {
    let lacking =
        diagnostic.labels.first().filter(|_| matches!(diagnostic.code, "unknown-module" | "missing-body"));
    match lacking.and_then(|label| Library::holding(sources.text(label.span))) {
        Some(library) => diagnostic.help(format!("it is a library module: add `-L {}`", library.name)),
        None => diagnostic,
    }
}
