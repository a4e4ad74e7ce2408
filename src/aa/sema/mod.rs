//! Names, types, constants, macros, the call graph and memory spaces: AST to checked program.
//!
//! `resolve` turns names into ids and `typing` types each module once, as it was written. `calls`
//! checks the call graph and picks the tops, from which `expand` builds the `Program`. `wires`
//! checks what must be combinational, `exits` drops tests that must hold, and `memory` groups the storage.

pub mod annotations;
mod calls;
pub mod circuit;
pub mod cycles;
mod exits;
mod expand;
mod flow;
mod idioms;
mod index;
pub mod limits;
mod literal;
pub mod memory;
mod mention;
mod operators;
mod options;
mod problem;
pub mod program;
pub mod reports;
mod resolve;
#[cfg(test)]
pub mod tests;
pub mod tree;
pub mod types;
mod typing;
mod unbuilt;
pub mod visit;
mod volatile_order;
mod wires;

pub use index::{Facts, Index};
pub use options::Options;

use crate::aa::syntax::ast;
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use annotations::{Annotations, Sites};
use problem::Problems;
use program::Program;
use tree::Tree;

#[cfg(test)]
pub fn check(ast: &ast::Program, options: &Options, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
    check_into(ast, options, None, diagnostics)
}

/// Adds warnings and errors to `diagnostics`, in source order. Gives a program unless there is an error.
/// Fills the index, if there is one, in any case.
pub fn check_into(
    ast: &ast::Program,
    options: &Options,
    index: Option<&mut Index>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let mut problems = Problems::new(options.compat_ahir);
    let program = build(ast, options, index, &mut problems);
    let mut found = problems.into_diagnostics();
    let program = program.map(|mut program| {
        memory::assign_spaces(&mut program, options.extmem.as_ref(), &mut found);
        program
    });
    let program = program.filter(|_| !found.iter().any(Diagnostic::is_error));
    diagnostics.append(&mut found);
    program
}

/// For a tree that has passed `check_into`.
pub fn annotate(ast: &ast::Program, compat_ahir: bool) -> Annotations {
    let mut index = Index::default();
    index.sites = Some(Sites::default());
    let tree = resolve::resolve(ast, compat_ahir, Some(&mut index), &mut Problems::new(compat_ahir));
    Annotations { sites: index.sites.unwrap_or_default(), tree }
}

fn build(
    ast: &ast::Program,
    options: &Options,
    mut index: Option<&mut Index>,
    problems: &mut Problems,
) -> Option<Program> {
    let tree = resolve::resolve(ast, options.compat_ahir, index.as_deref_mut(), problems);
    let program = expand_tops(ast, &tree, options, problems);
    match index {
        Some(index) => index.tree = tree,
        None => parallel::discard(tree),
    }
    let mut program = program?;
    volatile_order::sort(&mut program, problems);
    wires::check(&program, problems);
    if problems.has_errors() {
        return None;
    }
    exits::simplify(&mut program);
    Some(program)
}

fn expand_tops(
    ast: &ast::Program,
    tree: &Tree,
    options: &Options,
    problems: &mut Problems,
) -> Option<Program> {
    calls::check(tree, problems);
    let tops = calls::tops(tree, options, problems);
    unbuilt::excuse(ast, tree, &tops, problems);
    if problems.has_errors() {
        return None;
    }
    expand::expand(tree, &tops, options.compat_ahir, problems)
}
