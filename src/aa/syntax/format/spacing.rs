//! Whether a space stands between two tokens of a line.

use super::token::Token;
use crate::aa::syntax::grammar::Rule;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Opens,
    Closes,
}

/// The braces of a block are not brackets, nor are the signs of a comparison.
pub fn bracket(token: &Token, text: &str) -> Option<Bracket> {
    match (token.rule, &text[token.range.clone()]) {
        (Rule::operator | Rule::size_op, _) | (Rule::module | Rule::block, "{" | "}") => None,
        (_, "(" | "[" | "{" | "<") => Some(Bracket::Opens),
        (_, ")" | "]" | "}" | ">") => Some(Bracket::Closes),
        _ => None,
    }
}

pub fn is_spaced(left: &Token, right: &Token, text: &str) -> bool {
    let (before, after) = (&text[left.range.clone()], &text[right.range.clone()]);
    if bracket(right, text) == Some(Bracket::Closes) {
        // AHIR takes `>>` for a shift.
        return before == ">" && after == ">";
    }
    let clings_right = match left.rule {
        Rule::minus | Rule::negation | Rule::not | Rule::up | Rule::down => true,
        Rule::dereference | Rule::address_of => left.leads,
        Rule::size_not | Rule::size_negate => before != "}",
        Rule::reference => before == ":",
        Rule::float => before == ",",
        _ => false,
    };
    let clings_left = match right.rule {
        Rule::reference | Rule::pipe_name => !right.leads,
        Rule::formals | Rule::actuals => true,
        Rule::dimension => left.rule == Rule::dimension || after == "<",
        Rule::unsigned | Rule::signed | Rule::float | Rule::pointer | Rule::zero | Rule::one => !right.leads,
        _ => after == ":" || after == ",",
    };
    !(clings_right || clings_left || bracket(left, text) == Some(Bracket::Opens))
}
