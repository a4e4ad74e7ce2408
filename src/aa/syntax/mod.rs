//! Text to AST and back, and the formatter.
//!
//! `prescan` checks spelling and nesting, and cuts the text into modules. `grammar` parses each (a long
//! one in `runs`), and `build` makes the `ast` of that. Where a parse fails, `expected` and `advice` say why,
//! and `slips` reads the text again as AHIR would.

mod advice;
mod ahir_lexer;
pub mod ast;
mod build;
mod expected;
mod format;
mod grammar;
pub mod make;
pub mod parameters;
mod prescan;
mod print;
mod problem;
mod recovery;
mod runs;
mod slips;
mod strict;
#[cfg(test)]
mod tests;
mod token;
mod walk;

pub use format::format;
pub use print::print;
pub use recovery::{Recovered, recover};
pub use strict::{parse, parse_inputs};
pub use token::{is_name, keywords, tokens};

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;

/// Gives a program unless it adds an error to `diagnostics`. Text that parses has no slips.
pub fn read(sources: &Sources, compat_ahir: bool, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Program> {
    let errors = match parse(sources) {
        Ok(program) => return Some(program),
        Err(errors) => errors,
    };
    let is_within_limits = errors.iter().all(|error| error.code != "limit");
    let reading = is_within_limits.then(|| slips::Reading::of(sources)).flatten();
    // The flag is offered only where it would help.
    let Some(reading) = reading.filter(|reading| compat_ahir || reading.is_accepted()) else {
        diagnostics.extend(errors);
        return None;
    };
    diagnostics.extend(reading.diagnostics(compat_ahir));
    (compat_ahir && reading.is_accepted()).then_some(reading.program)
}
