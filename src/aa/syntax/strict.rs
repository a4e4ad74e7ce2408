//! Parses text that must be Aa throughout.

use std::ops::Range;

use super::build::Gap;
use super::problem::{MOST_PROBLEMS, Problem};
use super::token::tokens;
use super::{ast, build, expected, grammar, prescan, runs};
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::base::source::{Sources, Span};

pub fn parse(sources: &Sources) -> Result<ast::Program, Vec<Diagnostic>> {
    parse_inputs(sources, sources.inputs())
}

pub fn parse_inputs(sources: &Sources, inputs: &[Span]) -> Result<ast::Program, Vec<Diagnostic>> {
    let mut program = ast::Program::default();
    let mut problems = Vec::new();
    for &input in inputs {
        program.items.extend(items(sources, input, tokens(sources.text(input)), &mut problems));
    }
    if problems.is_empty() {
        return Ok(program);
    }
    Err(in_order(problems.into_iter().take(MOST_PROBLEMS).map(Diagnostic::from)))
}

/// Each module is parsed by itself, so that an error in one does not hide those in others.
pub fn items(
    sources: &Sources,
    input: Span,
    tokens: impl Iterator<Item = Range<usize>>,
    problems: &mut Vec<Problem>,
) -> Vec<ast::Item> {
    let chunks = prescan::chunks(sources, input, tokens, problems);
    let sound = parallel::map(&chunks, |&chunk| sound_items(sources.text(chunk), chunk.start));
    let mut items = Vec::new();
    for (chunk, sound) in chunks.into_iter().zip(sound) {
        if let Some(sound) = sound {
            items.extend(sound);
            continue;
        }
        match grammar::parse(sources.text(chunk)) {
            Ok(pairs) => items.extend(build::items(pairs, chunk.start, problems)),
            Err(_) if problems.len() >= MOST_PROBLEMS => break,
            Err(error) => problems.push(Problem::Unexpected(expected::explain(sources, chunk, &error))),
        }
    }
    items
}

/// The quick way to the items of a text that starts at `offset`, which gives up at any problem.
pub fn sound_items(text: &str, offset: u32) -> Option<Vec<ast::Item>> {
    let cuts = runs::cuts(text);
    let [first, .., last] = cuts[..] else {
        return build::items_around(grammar::parse(text).ok()?, offset, Gap::default());
    };
    let runs: Vec<&[usize]> = cuts.windows(2).collect();
    let parse =
        |run: &&[usize]| build::run(grammar::parse_run(&text[run[0]..run[1]])?, offset + run[0] as u32);
    let gap =
        Gap { bytes: first..last, runs: parallel::map(&runs, parse).into_iter().collect::<Option<_>>()? };
    build::items_around(grammar::parse(&[&text[..first], &text[last..]].concat()).ok()?, offset, gap)
}

pub fn in_order(diagnostics: impl Iterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut diagnostics: Vec<Diagnostic> = diagnostics.collect();
    diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span));
    diagnostics
}
