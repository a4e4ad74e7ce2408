//! The formatter. It changes only the blanks between tokens: each statement gets a line of its own
//! and an indent, and tokens get the usual spacing. Line breaks inside a statement are kept,
//! and a line that is too long gets more.

mod layout;
mod print;
mod spacing;
mod token;
mod wrap;

use super::grammar;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Unexpanded;

/// The file may be a program, or the inside of a block that some other file includes.
pub fn format(file: &Unexpanded) -> Result<String, Vec<Diagnostic>> {
    let stand_in = file.sources.text(file.sources.inputs()[0]);
    let mut problems = Vec::new();
    super::prescan::chunks(
        &file.sources,
        file.sources.inputs()[0],
        super::token::tokens(stand_in),
        &mut problems,
    );
    match problems.is_empty().then(|| grammar::parse_file_or_scope(stand_in)).flatten() {
        Some(pairs) => Ok(print::print(file, &layout::tokens(pairs, file.text()))),
        None => Err(errors(file)),
    }
}

fn errors(file: &Unexpanded) -> Vec<Diagnostic> {
    let mut errors = super::strict::parse(&file.sources).err().unwrap_or_default();
    let has_conditions = file.remarks.iter().any(|remark| file.text()[remark.clone()].starts_with("#if"));
    if let Some(first) = errors.first_mut().filter(|_| has_conditions || !file.pastes.is_empty()) {
        if let Some(label) = first.labels.first() {
            let written = &file.text()[label.span.start as usize..label.span.end as usize];
            first.message = first.message.replace(file.sources.text(label.span), written);
        }
        first
            .notes
            .push("the formatter reads the inside of every `#if`, and takes `##KEY` for a name".into());
    }
    errors
}
