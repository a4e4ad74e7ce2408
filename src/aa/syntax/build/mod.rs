//! Turns pest's pairs into the AST.

mod declaration;
mod expression;
mod loops;
mod statement;

use std::iter::Peekable;
use std::ops::Range;

use pest::iterators::Pairs;

use super::ast::{Item, Name, Statement};
use super::grammar::{Pair, Rule};
use super::problem::Problem;
use crate::base::source::Span;

/// The pairs were parsed from text that starts at `offset` of the program.
pub fn items(pairs: Pairs<Rule>, offset: u32, problems: &mut Vec<Problem>) -> Vec<Item> {
    let mut builder = Builder { offset, gap: &mut Gap::default(), problems };
    before_end(pairs).map(|pair| builder.item(pair)).collect()
}

/// Statements that were taken out of a text and parsed apart.
#[derive(Default)]
pub struct Gap {
    /// The bytes of the text that they were.
    pub bytes: Range<usize>,
    pub runs: Vec<Vec<Statement>>,
}

/// The items of a text with a gap, if they have no problem and the gap lies before a statement of a block.
pub fn items_around(pairs: Pairs<Rule>, offset: u32, mut gap: Gap) -> Option<Vec<Item>> {
    let mut builder = Builder { offset, gap: &mut gap, problems: &mut Vec::new() };
    let items = before_end(pairs).map(|pair| builder.item(pair)).collect();
    (builder.problems.is_empty() && builder.gap.runs.is_empty()).then_some(items)
}

/// The statements of a run, if they have no problem.
pub fn run(pairs: Pairs<Rule>, offset: u32) -> Option<Vec<Statement>> {
    let mut builder = Builder { offset, gap: &mut Gap::default(), problems: &mut Vec::new() };
    let statements = before_end(pairs).map(|pair| builder.statement(pair)).collect();
    builder.problems.is_empty().then_some(statements)
}

fn before_end(pairs: Pairs<'_, Rule>) -> impl Iterator<Item = Pair<'_>> {
    pairs.filter(|pair| pair.as_rule() != Rule::EOI)
}

struct Builder<'a> {
    offset: u32,
    gap: &'a mut Gap,
    problems: &'a mut Vec<Problem>,
}

impl Builder<'_> {
    /// pest counts the blanks before an absent optional part as part of the rule.
    fn span(&self, pair: &Pair) -> Span {
        let text = pair.as_span();
        let (start, end) = (text.start(), text.start() + text.as_str().trim_ascii_end().len());
        let (gap, offset) = (&self.gap.bytes, self.offset as usize);
        let shift = |is_past_gap: bool| offset + if is_past_gap { gap.len() } else { 0 };
        Span::new(start + shift(start >= gap.start), end + shift(start >= gap.start || end > gap.start))
    }

    fn name(&self, pair: Pair) -> Name {
        Name { text: pair.as_str().to_owned(), span: self.span(&pair) }
    }

    fn names(&self, pair: Pair) -> Vec<Name> {
        pair.into_inner().map(|name| self.name(name)).collect()
    }
}

/// The children of a pair, taken in order.
struct Parts<'a>(Peekable<Pairs<'a, Rule>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    fn required(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar requires this part")
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    fn repeated(&mut self, rule: Rule) -> impl Iterator<Item = Pair<'a>> {
        std::iter::from_fn(move || self.optional(rule))
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}

fn only_child(pair: Pair) -> Pair {
    Parts::of(pair).required()
}
