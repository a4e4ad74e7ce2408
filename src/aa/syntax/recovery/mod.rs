//! Reads on past syntax errors, for an editor: gives all the errors, and the tree of the rest.
//!
//! Text that does not parse is read again in `fragment`s. `scan` finds those that are at fault, which
//! are blanked so that the rest parses with its spans as they were. `excerpt` words each fault, and `lift`
//! spares all this the bulk of a long module.

mod construct;
mod excerpt;
mod fragment;
mod lift;
mod scan;

use super::problem::MOST_PROBLEMS;
use super::token::tokens;
use super::{ast, prescan, strict};
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::base::source::{Sources, Span};

#[derive(Default)]
pub struct Recovered {
    pub program: ast::Program,
    pub errors: Vec<Diagnostic>,
    /// The text that the tree leaves out, in order. Where something is only lacking, a span is empty.
    pub skipped: Vec<Span>,
}

pub fn recover(sources: &Sources) -> Recovered {
    let (mut recovered, (ref sources, mut lifted)) = (Recovered::default(), lift::lift(sources));
    for &input in sources.inputs() {
        let chunks = prescan::chunks(sources, input, tokens(sources.text(input)), &mut Vec::new());
        let parsed = parallel::map(&chunks, |&chunk| strict::sound_items(sources.text(chunk), chunk.start));
        let mut start = input.start;
        for (chunk, items) in
            chunks.into_iter().zip(parsed).filter_map(|(chunk, items)| Some((chunk, items?)))
        {
            recovered.mend(sources, Span { start, end: chunk.start });
            recovered.program.items.extend(items);
            start = chunk.end;
        }
        recovered.mend(sources, Span { start, end: input.end });
    }
    lifted.restore(&mut recovered.program.items);
    recovered.errors = strict::in_order(recovered.errors.into_iter());
    recovered.errors.dedup_by(|a, b| a.message == b.message && a.labels.first() == b.labels.first());
    recovered.errors.truncate(MOST_PROBLEMS);
    recovered.skipped.sort();
    recovered
}

impl Recovered {
    fn mend(&mut self, sources: &Sources, part: Span) {
        let text = sources.text(part);
        let Some(scanned) = scan::scan(text) else { return self.give_up(sources, part) };
        let known = self.errors.len();
        let faults = scanned.faults.iter().take(MOST_PROBLEMS.saturating_sub(known));
        self.errors.extend(faults.flat_map(|fault| fault.errors(text, part)));
        if self.errors.is_empty() && !scanned.skipped.is_empty() {
            return self.give_up(sources, part);
        }
        let mut mended = text.as_bytes().to_vec();
        scanned.skipped.iter().for_each(|range| mended[range.clone()].fill(b' '));
        let mended = String::from_utf8(mended).expect("only whole tokens are blanked");
        let parsed = parallel::map(&scanned.items, |(range, lacking)| {
            strict::sound_items(&[&mended[range.clone()], lacking].concat(), part.part(range.clone()).start)
        });
        for ((range, _), items) in scanned.items.iter().zip(parsed) {
            match items {
                Some(items) => self.program.items.extend(items),
                None => self.give_up(sources, part.part(range.clone())),
            }
        }
        self.skipped.extend(scanned.skipped.into_iter().map(|range| part.part(range)));
    }

    /// Leaves out a whole part, with the errors that a compile would give.
    fn give_up(&mut self, sources: &Sources, part: Span) {
        match strict::parse_inputs(sources, &[part]) {
            Ok(program) => self.program.items.extend(program.items),
            Err(errors) => {
                self.errors.extend(errors);
                self.skipped.push(part);
            }
        }
    }
}
