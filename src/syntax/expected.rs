//! Puts a failure of the grammar into words.

use std::sync::{Mutex, PoisonError};

use pest::error::InputLocation;

use super::grammar::{self, Error};
use super::problem::Problem;
use super::token::tokens;
use crate::source::Span;

/// Families of tokens: one that marks the family, and what to call it.
const FAMILIES: [(&str, &str); 5] = [
    ("$mutex", "a module or a declaration"),
    ("$seriesblock", "a statement"),
    ("$zero", "an expression"),
    ("$uint", "a type"),
    ("<o<", "an operator"),
];
/// What is worth naming beside a family.
const CLOSERS: [&str; 13] = [
    ")",
    "]",
    "}",
    ":=",
    "$then",
    "$else",
    "$endif",
    "$when",
    "$endswitch",
    "$while",
    "$on",
    "$endmerge",
    "$default",
];

/// `text` starts at `offset` of the program.
pub fn explain(text: &str, offset: u32, error: &Error) -> Problem {
    let (position, wanted) = attempts(text).unwrap_or_else(|| match error.location {
        InputLocation::Pos(position) | InputLocation::Span((position, _)) => (position, Vec::new()),
    });
    let span =
        |range: std::ops::Range<usize>| Span::new(offset as usize + range.start, offset as usize + range.end);
    let found = tokens(text).find(|token| token.end > position);
    let previous = tokens(text).take_while(|token| token.end <= position).last();
    Problem::Unexpected {
        expected: describe(&wanted, previous.as_ref().is_some_and(|token| token.end == position)),
        found: found.clone().map(|token| text[token].to_owned()),
        previous: previous.clone().map(|token| text[token].to_owned()),
        at: span(found.or(previous).unwrap_or_default()),
    }
}

/// Parses again with pest's record of tokens, which is too slow to keep on, and is one switch for
/// the whole process.
fn attempts(text: &str) -> Option<(usize, Vec<String>)> {
    static SWITCH: Mutex<()> = Mutex::new(());
    let _held = SWITCH.lock().unwrap_or_else(PoisonError::into_inner);
    pest::set_error_detail(true);
    let error = grammar::parse(text).err();
    pest::set_error_detail(false);
    let attempts = error?.parse_attempts()?;
    Some((attempts.max_position, attempts.expected_tokens().iter().map(ToString::to_string).collect()))
}

/// When the failure is `touching` the token before it, more of that token was tried too.
fn describe(wanted: &[String], touching: bool) -> Vec<String> {
    let has = |token: &str| wanted.iter().any(|wanted| wanted == token);
    let mut words: Vec<String> =
        FAMILIES.iter().filter(|(mark, _)| has(mark)).map(|(_, family)| (*family).to_owned()).collect();
    // Where a statement may start, an operator was tried only for the sake of its error.
    if words.len() > 1 || has("$then") || has("$on") {
        words.retain(|family| family != "an operator");
    }
    let in_family = !words.is_empty() || has("<o<");
    if !in_family && !(touching && has("_")) {
        words.extend(
            [("a..z", "a name"), ("0..9", "a number")]
                .iter()
                .filter(|(mark, _)| has(mark))
                .map(|(_, word)| (*word).to_owned()),
        );
    }
    let is_fragment = |token: &str| {
        token.trim().is_empty() || token.contains("..") || ["_", ".", "0x", "0X", "of", "on"].contains(&token)
    };
    let named = wanted
        .iter()
        .filter(|token| if in_family { CLOSERS.contains(&token.as_str()) } else { !is_fragment(token) });
    words.extend(named.map(|token| format!("`{token}`")));
    words
}
