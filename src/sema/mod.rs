//! Names, types, constants, macros, the call graph and memory spaces: AST to checked program.

pub mod memory;
pub mod program;

use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub tops: Vec<String>,
    pub free_running: Vec<String>,
    pub compat_ahir: bool,
    pub extmem: Option<memory::Extmem>,
}

pub fn check(
    _: &crate::syntax::ast::Program,
    _: &Options,
    errors: &mut Vec<Diagnostic>,
) -> Option<program::Program> {
    errors.push(Diagnostic::error("internal", "checking is not supported yet"));
    None
}
