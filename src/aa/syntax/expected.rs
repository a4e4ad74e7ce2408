//! Puts a failure of the grammar into words.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use pest::error::InputLocation;

use super::grammar::{self, Error};
use super::token::tokens;
use crate::base::source::{Sources, Span};

const ITEM: &str = "a module or declaration";
const STATEMENT: &str = "a statement";
const NAME: (&str, &str) = ("A..Z", "a name");
const OPERATOR: &str = "an operator";
/// Families of tokens: one that marks the family, and what to call it.
const FAMILIES: [(&str, &str); 5] = [
    ("$mutex", ITEM),
    ("$seriesblock", STATEMENT),
    ("$zero", "an expression"),
    ("$uint", "a type"),
    ("!=", OPERATOR),
];
/// What is worth naming beside a family.
const CLOSERS: [&str; 21] = [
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
    "$is",
    "$below",
    "$to",
    "$downto",
    "$do",
    "$endfor",
    "$endwhile",
    "$endrepeat",
];

/// How many of the tokens before a failure are kept for advice.
const CONTEXT: usize = 200;

#[derive(Clone, Debug)]
pub struct Unexpected {
    pub expected: Vec<String>,
    /// `None` at the end of the file.
    pub found: Option<String>,
    /// The tokens before it, the nearest first.
    pub before: Vec<String>,
    pub at: Span,
    /// The token before it, if that is on an earlier line and cannot end a statement.
    pub unfinished: Option<Span>,
}

impl Unexpected {
    pub fn wants(&self, what: &str) -> bool {
        self.expected.iter().any(|word| word == what)
    }

    /// Nothing was left half done where the grammar failed.
    pub fn is_between_statements(&self) -> bool {
        self.wants(STATEMENT) || self.is_between_items()
    }

    pub fn is_between_items(&self) -> bool {
        self.wants(ITEM)
    }
}

pub fn explain(sources: &Sources, chunk: Span, error: &Error) -> Unexpected {
    let text = sources.text(chunk);
    let (position, mut wanted) = attempts(text).unwrap_or_else(|| match error.location {
        InputLocation::Pos(position) | InputLocation::Span((position, _)) => (position, Vec::new()),
    });
    let span = |range: &Range<usize>| chunk.part(range.clone());
    let before: Vec<Range<usize>> = tokens(text).take_while(|token| token.end <= position).collect();
    let found = tokens(text).nth(before.len());
    if let Some(token) = found.as_ref().filter(|token| token.start < position) {
        // The start of the token matched something, which hid what else was tried there.
        wanted = attempts(&format!("{}?", &text[..token.start])).map_or(wanted, |(_, wanted)| wanted);
    }
    let mut failure = Unexpected {
        expected: describe(&wanted),
        found: found.clone().map(|token| text[token].to_owned()),
        before: before.iter().rev().take(CONTEXT).map(|token| text[token.clone()].to_owned()).collect(),
        at: found.as_ref().or(before.last()).map_or(chunk, span),
        unfinished: None,
    };
    if let (Some(last), Some(found)) = (before.last(), found) {
        let is_cut = text[last.end..found.start].contains('\n') && !failure.is_between_statements();
        failure.unfinished = is_cut.then(|| span(last));
    }
    failure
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

fn describe(wanted: &[String]) -> Vec<String> {
    let has = |token: &str| wanted.iter().any(|wanted| wanted == token);
    let marked = |kinds: &[(&str, &str)]| -> Vec<String> {
        kinds.iter().filter(|(mark, _)| has(mark)).map(|(_, word)| (*word).to_owned()).collect()
    };
    let mut words = marked(&FAMILIES);
    let in_family = !words.is_empty();
    // After a whole expression, an operator is tried only for the sake of its error.
    if words.len() > 1 || has("$then") || has("$on") || has("$do") || has("$below") {
        words.retain(|family| family != OPERATOR);
    }
    if !in_family {
        // Where `_` was tried, a letter would only have made the last name longer.
        words.extend(marked(&[NAME]).into_iter().filter(|_| !has("_")));
        words.extend(marked(&[("0X", "a number")]));
    }
    // An index and a hint may follow almost anything, so they are named only if nothing else may.
    let is_aside = |token: &&String| ["[", "$buffering"].contains(&token.as_str()) && has_closer(wanted);
    // A `$while` that may begin a loop ends none.
    let is_aside = |token: &&String| {
        is_aside(token)
            || (*token == "$while" && wanted.iter().any(|other| other == "}" || other.starts_with("$end")))
    };
    let named = wanted.iter().filter(|token| if in_family { is_closer(token) } else { !is_fragment(token) });
    words.extend(named.filter(|token| !is_aside(token)).map(|token| format!("`{token}`")));
    if words.is_empty() { marked(&[NAME]) } else { words }
}

fn is_closer(token: &str) -> bool {
    CLOSERS.contains(&token)
}

fn has_closer(wanted: &[String]) -> bool {
    wanted.iter().any(|token| is_closer(token))
}

/// Part of a token, a lookahead, or a loose spelling.
fn is_fragment(token: &str) -> bool {
    token.contains("..") || ["_", ".", "$", "0X", "of", "on"].contains(&token)
}
