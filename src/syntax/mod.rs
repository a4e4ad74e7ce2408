//! Text to AST, and the formatter.

pub mod ast;
