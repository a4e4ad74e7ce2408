//! Names, types, constants, macros, the call graph and memory spaces: AST to checked program.

pub mod memory;
pub mod program;
