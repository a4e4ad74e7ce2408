//! Where a long line is broken: before the outermost piece that does not fit.
//!
//! A piece ends at any line break that the text has, so one that has fitted fits again, and a second
//! run changes nothing.

use super::spacing::{Bracket, bracket, is_spaced};
use super::token::{Line, Token};
use crate::aa::syntax::grammar::Rule;

/// In characters. A comment at the end of a line does not count.
pub const WIDTH: usize = 100;

/// The columns that some tokens take on one line.
pub fn width(tokens: &[Token], text: &str) -> usize {
    let spaces = tokens.windows(2).filter(|pair| is_spaced(&pair[0], &pair[1], text)).count();
    spaces + tokens.iter().map(|token| token.range.len()).sum::<usize>()
}

/// Whether a line should end after the first token, which leaves `room` columns.
pub fn ends_line(tokens: &[Token], room: usize, text: &str) -> bool {
    if !matches!(tokens, [left, right, ..] if may_part(left, right, text)) {
        return false;
    }
    let (mut columns, mut depth) = (0, 0_isize);
    for pair in tokens.windows(2) {
        let (left, right) = (&pair[0], &pair[1]);
        let is_next_piece = columns > 0 && depth <= 0 && may_part(left, right, text);
        if is_next_piece || starts_line(left, right, text) {
            return false;
        }
        columns += usize::from(is_spaced(left, right, text)) + right.range.len();
        if columns > room {
            return true;
        }
        depth += match bracket(right, text) {
            Some(Bracket::Opens) => 1,
            Some(Bracket::Closes) => -1,
            None => 0,
        };
    }
    false
}

fn starts_line(left: &Token, right: &Token, text: &str) -> bool {
    match right.line {
        Line::Starts(_) | Line::Closes(_) => true,
        Line::AsWritten | Line::Level => text[left.range.end..right.range.start].contains('\n'),
        Line::Same => false,
    }
}

/// A keyword or a sign stays with what follows it, and a label with its source.
fn may_part(left: &Token, right: &Token, text: &str) -> bool {
    let (before, after) = (&text[left.range.clone()], &text[right.range.clone()]);
    let leads = matches!(left.rule, Rule::operator | Rule::size_op)
        || matches!(before, ":=" | "=>" | ":")
        || (before.starts_with('$') && left.rule != Rule::arrival);
    let follows = matches!(after, ":=" | "=>" | "$on" | "$of" | "$in" | ">" if right.rule != Rule::operator);
    right.line == Line::AsWritten && !leads && !follows && is_spaced(left, right, text)
}
