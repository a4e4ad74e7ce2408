//! The tokens of a text, and the fragment of `fragments.pest` that begins at any of them.

use std::ops::Range;

use crate::aa::syntax::grammar::{self, Rule};
use crate::aa::syntax::prescan::{self, DEEPEST_NESTING};
use crate::aa::syntax::token::tokens;
use crate::base::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Head,
    Middle,
    Closer,
    Phi,
    Declaration,
    /// Any other statement or item.
    Whole,
}

#[derive(Clone)]
pub struct Fragment {
    pub role: Role,
    /// By their numbers.
    pub tokens: Range<usize>,
}

pub struct Tokens<'a> {
    pub text: &'a str,
    ranges: Vec<Range<usize>>,
    /// Where each misspelt token starts. The grammar must never see one.
    misspelt: Vec<usize>,
}

impl<'a> Tokens<'a> {
    /// `None` if the grammar might recurse too deep on it.
    pub fn of(text: &'a str) -> Option<Self> {
        let ranges: Vec<Range<usize>> = tokens(text).collect();
        let (mut misspelt, mut depth) = (Vec::new(), 0_usize);
        for range in &ranges {
            let token = &text[range.clone()];
            misspelt.extend(prescan::misspelling(token, Span::default()).map(|_| range.start));
            depth = match token {
                "(" | "[" | "{" | "<" | "$array" => depth + 1,
                ")" | "]" | "}" => depth.saturating_sub(1),
                "$then" | "$storage" | "$pipe" | "$constant" | "$module" => 0,
                "=" if text[..range.start].ends_with(':') => 0,
                _ => depth,
            };
            if depth > 2 * DEEPEST_NESTING {
                return None;
            }
        }
        Some(Self { text, ranges, misspelt })
    }

    pub fn count(&self) -> usize {
        self.ranges.len()
    }

    /// Empty past the last.
    pub fn word(&self, number: usize) -> &'a str {
        self.ranges.get(number).map_or("", |range| &self.text[range.clone()])
    }

    pub fn start(&self, number: usize) -> usize {
        self.ranges.get(number).map_or(self.text.len(), |range| range.start)
    }

    /// Of one token or more.
    pub fn bytes(&self, tokens: &Range<usize>) -> Range<usize> {
        self.ranges[tokens.start].start..self.ranges[tokens.end - 1].end
    }

    pub fn begins_line(&self, number: usize) -> bool {
        number == 0 || self.text[self.ranges[number - 1].end..self.start(number)].contains('\n')
    }

    pub fn is_misspelt(&self, number: usize) -> bool {
        self.misspelt.binary_search(&self.start(number)).is_ok()
    }

    /// `is_outer` asks for what may stand outside modules.
    pub fn fragment(&self, first: usize, is_outer: bool) -> Option<Fragment> {
        let start = self.start(first);
        let limit = self.misspelt.get(self.misspelt.partition_point(|&at| at < start));
        let text = &self.text[start..limit.map_or(self.text.len(), |&at| at)];
        let pairs =
            grammar::parse_as(if is_outer { Rule::outer_fragment } else { Rule::inner_fragment }, text)?;
        let pair = pairs.peek()?;
        let end = start + pair.as_span().end();
        let count = self.ranges[first..].iter().take_while(|token| token.start < end).count();
        let role = match pair.as_rule() {
            Rule::head | Rule::outer_head => Role::Head,
            Rule::middle => Role::Middle,
            Rule::closer | Rule::outer_closer => Role::Closer,
            Rule::phi => Role::Phi,
            Rule::storage | Rule::constant | Rule::pipe => Role::Declaration,
            _ => Role::Whole,
        };
        // The grammar takes these only for the sake of their errors.
        let is_refused = pairs.flatten().any(|part| match part.as_rule() {
            Rule::unbracketed | Rule::idle_value => true,
            Rule::decimal => part.as_str().contains(['x', 'X']),
            _ => false,
        });
        let tokens = first..first + count;
        (!is_refused && self.bytes(&tokens).end <= end).then_some(Fragment { role, tokens })
    }
}
