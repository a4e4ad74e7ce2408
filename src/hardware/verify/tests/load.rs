//! Checks a program that is given as text.

use crate::aa::elaborate::elaborate;
use crate::aa::sema::program::{PipeId, Program};
use crate::aa::{sema, syntax};
use crate::base::source::{self, Input, Preprocessing, Sources};

/// Each module but `shared` runs freely.
pub fn checked(text: &str) -> (Program, Sources) {
    let modules = text.split("$module [").skip(1).filter_map(|rest| rest.split(']').next());
    checked_with(text, modules.filter(|&name| name != "shared").map(str::to_owned).collect())
}

pub fn checked_with(text: &str, free_running: Vec<String>) -> (Program, Sources) {
    let input = Input::Text { name: "system.aa".to_owned(), text: text.to_owned() };
    let (sources, _) = source::load(&[input], &Preprocessing::default());
    let mut options = sema::Options { free_running, ..sema::Options::default() };
    let mut diagnostics = Vec::new();
    let program = syntax::parse(&sources).ok().and_then(|ast| {
        let elaborated = elaborate(ast, &[], &mut options, &mut diagnostics)?;
        sema::check(&elaborated.program, &options, &mut diagnostics)
    });
    (program.unwrap_or_else(|| panic!("{diagnostics:?}\n{text}")), sources)
}

pub fn pipe_named(program: &Program, name: &str) -> PipeId {
    program.pipes.position(|pipe| pipe.name == name).unwrap()
}
