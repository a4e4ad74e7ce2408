//! Lists the tokens of a parse, and decides which of them start a line.

use std::ops::Range;

use pest::iterators::Pairs;

use super::token::{INDENT, Line, Token};
use super::wrap;
use crate::aa::syntax::grammar::{Pair, Rule};
use crate::aa::syntax::token;

const CLOSERS: [&str; 11] = [
    "}",
    "$endfor",
    "$endwhile",
    "$endrepeat",
    "$else",
    "$endif",
    "$default",
    "$endswitch",
    "$endmerge",
    "$endjoin",
    "$while",
];
/// The marks of more than one character that are not operators.
const LONG_MARKS: [&str; 4] = [":=", "=>", "->", "../"];

/// `text` is the file as it was written.
pub fn tokens(pairs: Pairs<Rule>, text: &str) -> Vec<Token> {
    let mut layout = Layout { text, tokens: Vec::new(), pending: None };
    for pair in pairs {
        layout.pending = Some(Line::Starts(0));
        match pair.as_rule() {
            Rule::scope => layout.body(pair, 0, false),
            _ => layout.node(pair, 0),
        }
    }
    layout.tokens
}

struct Layout<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    /// What has been decided for the next token.
    pending: Option<Line>,
}

impl Layout<'_> {
    fn node(&mut self, pair: Pair, depth: usize) {
        let is_short = has_body(pair.as_rule()) && self.is_short(&pair);
        if !(is_short && self.fits(self.tokens.len(), depth, |this| this.parts(pair.clone(), depth, true))) {
            self.parts(pair, depth, false);
        }
    }

    /// Keeps what `lay_out` adds only if it fits on the line that starts with the token `first`.
    fn fits(&mut self, first: usize, depth: usize, lay_out: impl FnOnce(&mut Self)) -> bool {
        let (count, pending) = (self.tokens.len(), self.pending);
        lay_out(self);
        let fits = depth * INDENT + wrap::width(&self.tokens[first..], self.text) <= wrap::WIDTH;
        if fits {
            self.tokens.iter_mut().skip(first + 1).for_each(|token| token.line = Line::Same);
        } else {
            self.tokens.truncate(count);
            self.pending = pending;
        }
        fits
    }

    /// The `$default` of a `$switch`, whose keyword is the last token so far.
    fn default_arm(&mut self, body: Pair, depth: usize, is_short: bool) {
        let keyword = self.tokens.len() - 1;
        let stays = !is_short
            && self.follows_on_line(&body)
            && self.fits(keyword, depth, |this| this.body(body.clone(), depth + 1, true));
        if !stays {
            self.body(body, depth + 1, is_short);
        }
    }

    fn parts(&mut self, pair: Pair, depth: usize, is_short: bool) {
        let mut at = pair.as_span().start();
        for child in pair.clone().into_inner() {
            self.own_tokens(&pair, at..child.as_span().start(), depth, is_short);
            at = child.as_span().end();
            match child.as_rule() {
                Rule::statements if pair.as_rule() == Rule::switch => {
                    self.default_arm(child, depth + 1, is_short)
                }
                Rule::scope | Rule::statements | Rule::forked | Rule::members => {
                    self.body(child, depth + 1, is_short);
                }
                Rule::phi | Rule::case | Rule::attribute => self.member(child, depth + 1, is_short),
                Rule::merge => self.member(child, depth + 1, false),
                Rule::down => self.scope_label(child, depth),
                _ => self.node(child, depth),
            }
        }
        self.own_tokens(&pair, at..pair.as_span().end(), depth, is_short);
    }

    fn body(&mut self, pair: Pair, depth: usize, stays: bool) {
        for member in pair.into_inner() {
            self.member(member, depth, stays);
        }
    }

    fn member(&mut self, pair: Pair, depth: usize, stays: bool) {
        self.pending = Some(if stays { Line::Same } else { Line::Starts(depth) });
        self.node(pair, depth);
    }

    /// The name of a `%label` counts as part of that rule, so that what follows clings to it.
    fn scope_label(&mut self, pair: Pair, depth: usize) {
        self.node(pair, depth);
        if let Some(name) = self.tokens.last_mut() {
            name.rule = Rule::down;
        }
    }

    /// A construct that was written on one line may stay so, if no body has more than a statement.
    fn is_short(&self, pair: &Pair) -> bool {
        let mut phis = 0;
        let simple = pair.clone().into_inner().all(|child| match child.as_rule() {
            Rule::scope | Rule::statements | Rule::forked | Rule::members => is_one_statement(&child),
            Rule::case | Rule::merge | Rule::attribute => false,
            rule => {
                phis += usize::from(rule == Rule::phi);
                phis <= 1
            }
        });
        simple && self.is_one_line(pair.as_span().start()..end(pair))
    }

    /// The body is one statement, on the line of the token before it.
    fn follows_on_line(&self, body: &Pair) -> bool {
        let start = self.tokens.last().map_or(0, |token| token.range.start);
        is_one_statement(body) && self.is_one_line(start..end(body))
    }

    /// A directive gets a line of its own, and so breaks the line that it is in.
    fn is_one_line(&self, range: Range<usize>) -> bool {
        let text = &self.text[range];
        !text.contains('\n') && text.matches('#').count() == 2 * text.matches("##").count()
    }

    /// The tokens of `pair` that lie between two of its children.
    fn own_tokens(&mut self, pair: &Pair, between: Range<usize>, depth: usize, is_short: bool) {
        let (rule, stand_in) = (pair.as_rule(), pair.get_input());
        let mut at = between.start;
        while let Some(first) = token::tokens(&stand_in[at..between.end]).next() {
            let start = at + first.start;
            let rest = &stand_in[start..between.end];
            let length = match LONG_MARKS.iter().find(|mark| rest.starts_with(*mark)) {
                _ if is_one_token(rule) => rest.len(),
                Some(mark) => mark.len(),
                None => first.len(),
            };
            let line = self.pending.take().unwrap_or_else(|| match &rest[..length] {
                "$default" if rule == Rule::switch => Line::Starts(depth + 1),
                word if has_body(rule) && CLOSERS.contains(&word) && !is_short => Line::Closes(depth),
                "{" | "$then" | "$do" | "$fork" | "(" if has_body(rule) => Line::Same,
                "$is" | "$module" => Line::Level,
                _ => Line::AsWritten,
            });
            at = start + length;
            self.tokens.push(Token { range: start..at, rule, leads: start == pair.as_span().start(), line });
        }
    }
}

/// pest counts the blanks before an absent optional part as part of the rule.
fn end(pair: &Pair) -> usize {
    pair.as_span().start() + pair.as_str().trim_ascii_end().len()
}

fn has_body(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        module | block | join | if_ | switch | case | do_pipeline | merge | for_ | while_ | repeat | repeated
    )
}

fn is_one_statement(body: &Pair) -> bool {
    let mut members = body.clone().into_inner();
    members.len() <= 1 && members.all(|member| !has_body(member.as_rule()))
}

fn is_one_token(rule: Rule) -> bool {
    matches!(rule, Rule::operator | Rule::size_op | Rule::point_number)
}
