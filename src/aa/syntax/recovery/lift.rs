//! Lifts long runs of sound statements out of the text, and puts them back into the tree. They are
//! parsed once and side by side, so a fault in a very long module costs little more than none does.
//!
//! A `$null` stands for each meanwhile. The runs are guesses from the layout, so one is lifted only if
//! the run before it is sound too: it then begins where a statement does, and no message speaks of it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::construct::Construct;
use crate::aa::syntax::ast::{Item, Statement, StatementKind};
use crate::aa::syntax::runs::may_part;
use crate::aa::syntax::token::tokens;
use crate::aa::syntax::{build, grammar, prescan};
use crate::base::parallel;
use crate::base::source::{Sources, Span};

const RUN_BYTES: usize = 4 << 10;

/// By the offset at which each begins.
pub struct Lifted(FxHashMap<u32, Vec<Statement>>);

/// Gives the text that is left.
pub fn lift(sources: &Sources) -> (Sources, Lifted) {
    let in_input = |&input: &Span| {
        series(sources.text(input))
            .into_iter()
            .map(move |runs| runs.into_iter().map(|run| input.part(run)).collect())
    };
    let series: Vec<Vec<Span>> = sources.inputs().iter().flat_map(in_input).collect();
    let mut parsed = parallel::map(&series.concat(), |&run| parse(sources, run)).into_iter();
    let mut lifted = Vec::new();
    for runs in series {
        let mut follows_sound = false;
        for (run, statements) in runs.into_iter().zip(&mut parsed) {
            let may_lift = std::mem::replace(&mut follows_sound, statements.is_some());
            lifted.extend(statements.filter(|_| may_lift).map(|statements| (run, statements)));
        }
    }
    let rest = sources.overwritten(lifted.iter().map(|&(run, _)| run), "$null");
    (rest, Lifted(lifted.into_iter().map(|(run, statements)| (run.start, statements)).collect()))
}

fn parse(sources: &Sources, run: Span) -> Option<Vec<Statement>> {
    let (text, mut problems) = (sources.text(run), Vec::new());
    prescan::chunks(sources, run, tokens(text), &mut problems);
    let statements = build::run(problems.is_empty().then(|| grammar::parse_run(text))??, run.start)?;
    // A `$join` would take in the statements after the run.
    statements.iter().all(|own| !matches!(own.kind, StatementKind::Join { .. })).then_some(statements)
}

/// Each series has two runs or more, one directly after the other in the body of one construct.
fn series(text: &str) -> Vec<Vec<Range<usize>>> {
    let (mut all, mut previous) = (Vec::new(), 0..0);
    // For each open construct, its runs so far, and where the next one begins.
    let mut open: Vec<(Construct, Vec<Range<usize>>, Option<usize>)> = Vec::new();
    for range in tokens(text) {
        let token = &text[range.clone()];
        if let Some((_, runs, start)) = open.last_mut()
            && start.is_none_or(|start| previous.end >= start + RUN_BYTES)
            && text[previous.end..range.start].contains('\n')
            && may_part(&text[previous.clone()], token)
        {
            runs.extend(start.replace(range.start).map(|start| start..previous.end));
        }
        previous = range;
        if !token.starts_with(['$', '{', '}']) {
            continue;
        }
        let opened = if token == "{" {
            Some(Construct::Block)
        } else {
            Construct::opened_by(token).filter(|own| !own.has_braces())
        };
        match open.iter().rev().take(prescan::DEEPEST_NESTING).position(|(own, ..)| own.is_closed_by(token)) {
            Some(inner) => open.drain(open.len() - 1 - inner..).for_each(|(_, runs, _)| keep(runs, &mut all)),
            None => open.extend(opened.map(|construct| (construct, Vec::new(), None))),
        }
    }
    open.into_iter().for_each(|(_, runs, _)| keep(runs, &mut all));
    all.sort_by_key(|runs| runs[0].start);
    all
}

/// The runs of a body take the place of any within them.
fn keep(runs: Vec<Range<usize>>, all: &mut Vec<Vec<Range<usize>>>) {
    if let [first, .., last] = &runs[..] {
        all.retain(|inner| !(first.start..last.end).contains(&inner[0].start));
        all.push(runs);
    }
}

impl Lifted {
    pub fn restore(&mut self, items: &mut [Item]) {
        for item in items {
            match item {
                Item::Module(module) => {
                    module.body.iter_mut().for_each(|scope| self.restore_in(&mut scope.statements))
                }
                Item::Repeat { items, .. } => self.restore(items),
                _ => {}
            }
        }
    }

    fn restore_in(&mut self, statements: &mut Vec<Statement>) {
        if self.0.is_empty() {
            return;
        }
        for mut statement in std::mem::take(statements) {
            if let Some(run) = self.0.remove(&statement.span.start) {
                statements.extend(run);
                continue;
            }
            match &mut statement.kind {
                StatementKind::Block(block) => self.restore_in(&mut block.scope.statements),
                StatementKind::Join { forked: body, .. } | StatementKind::DoPipeline { body, .. } => {
                    self.restore_in(body)
                }
                StatementKind::If { then, otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(|arm| self.restore_in(arm))
                }
                StatementKind::Switch { cases, default, .. } => {
                    cases
                        .iter_mut()
                        .map(|case| &mut case.body)
                        .chain([default])
                        .for_each(|arm| self.restore_in(arm));
                }
                StatementKind::Loop(the_loop) => self.restore_in(&mut the_loop.body),
                StatementKind::Simple(_)
                | StatementKind::Null
                | StatementKind::Barrier
                | StatementKind::Place(_)
                | StatementKind::Merge(_) => {}
            }
            statements.push(statement);
        }
    }
}
