//! Tests from source text to the checked program or its diagnostics. What programs compute is
//! tested through the binary, in `tests/language`.

mod limits;
mod logical_and;
mod messages;
mod mutation;
mod programs;

use super::Options;
use super::program::Program;
use crate::aa::syntax::{self, ast};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{self, Input, Preprocessing, Sources};
use crate::base::stack::with_large_stack;

pub fn parse(texts: &[&str]) -> (Sources, Result<ast::Program, Vec<Diagnostic>>) {
    let input = |text: &&str| Input::Text { name: "test.aa".into(), text: (*text).into() };
    let inputs: Vec<Input> = texts.iter().map(input).collect();
    let (sources, _) = source::load(&inputs, &Preprocessing::default());
    let ast = syntax::parse(&sources);
    (sources, ast)
}

/// The program, unless it has errors, and the messages as the user sees them.
fn check_files(texts: &[&str], options: &Options) -> (Option<Program>, String) {
    with_large_stack(|| {
        let (sources, ast) = parse(texts);
        let ast = ast.unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, false)));
        let mut diagnostics = Vec::new();
        let program = super::check(&ast, options, &mut diagnostics);
        assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
        (program, diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false)).collect())
    })
}

pub fn check(text: &str) -> (Option<Program>, String) {
    check_files(&[text], &Options::default())
}

fn with_tops(tops: &[&str], free_running: &[&str]) -> Options {
    let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    Options { tops: owned(tops), free_running: owned(free_running), ..Options::default() }
}

/// A module with the input `a` and the output `b`.
pub fn module(body: &str) -> String {
    format!("$module [m] $in (a: $uint<8>) $out (b: $uint<8>) $is {{\n  {}\n}}\n", body.replace('\n', "\n  "))
}

/// Declarations, and then such a module.
pub fn program(globals: &str, body: &str) -> String {
    format!("{globals}\n{}", module(body))
}
