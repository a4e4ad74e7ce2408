//! Syntax errors.

use super::token::{KEYWORDS, is_keyword};
use crate::diagnostic::{Diagnostic, closest};
use crate::source::Span;

/// An opening mark, and the one that closes it.
type Pair = (&'static str, &'static str);

#[derive(Clone, Debug)]
pub enum Problem {
    UnknownKeyword { word: String, at: Span },
    StrayCharacter { character: char, at: Span },
    Unclosed { pair: Pair, at: Span, instead: Option<Span> },
    Unopened { pair: Pair, at: Span },
    TooDeep { limit: usize, at: Span },
    Unexpected { expected: Vec<String>, found: Option<String>, previous: Option<String>, at: Span },
    Unbracketed { fix: String, at: Span },
    HexOutsideBraces { digits: String, at: Span },
    NumberTooLong { limit: usize, at: Span },
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        match problem {
            Problem::UnknownKeyword { word, at } => {
                let error = Self::error("unknown-keyword", format!("unknown keyword `{word}`"))
                    .label(at, "a word after `$` is a keyword");
                closest(&word, KEYWORDS.iter().copied())
                    .into_iter()
                    .fold(error, |error, keyword| error.help(format!("did you mean `{keyword}`?")))
            }
            Problem::StrayCharacter { character, at } => {
                let (name, help) = stray(character);
                Self::error("stray-character", format!("{name} is not part of Aa"))
                    .label(at, format!("this is U+{:04X}", u32::from(character)))
                    .help(help)
            }
            Problem::Unclosed { pair: (opener, closer), at, instead } => {
                let error = Self::error("unclosed", format!("`{opener}` is never closed"))
                    .label(at, format!("this needs a matching `{closer}`"));
                instead.into_iter().fold(error, |error, instead| {
                    error.label(instead, format!("expected `{closer}` before this"))
                })
            }
            Problem::Unopened { pair: (opener, closer), at } => {
                Self::error("unopened", format!("`{closer}` closes nothing"))
                    .label(at, format!("no `{opener}` is open here"))
            }
            Problem::TooDeep { limit, at } => {
                Self::error("limit", format!("this is nested more than {limit} deep"))
                    .label(at, "the limit is passed here")
                    .help("name the inner parts, and use the names")
            }
            Problem::Unexpected { expected, found, previous, at } => {
                unexpected(&expected, found.as_deref(), previous.as_deref(), at)
            }
            Problem::Unbracketed { fix, at } => {
                Self::error("missing-parentheses", "each operator needs its own parentheses")
                    .label(at, "Aa has no precedence rules")
                    .help(format!("write `{fix}`"))
            }
            Problem::HexOutsideBraces { digits, at } => {
                Self::error("hex-literal", "`0x` is only for parameter expressions")
                    .label(at, "this is a value")
                    .help(format!("write `_h{digits}`"))
            }
            Problem::NumberTooLong { limit, at } => {
                Self::error("limit", format!("a decimal number has more than {limit} digits"))
                    .label(at, "the limit is passed here")
                    .help("write it in hexadecimal, after `_h`")
            }
        }
    }
}

fn stray(character: char) -> (String, &'static str) {
    let (name, help) = match character {
        '‘' | '’' | '“' | '”' | '„' => {
            ("the smart quote", "it was probably pasted from a document; Aa has no quoted text, so remove it")
        }
        '"' | '\'' | '`' => ("the quote", "Aa has no quoted text; the words of a report are bare names"),
        '–' => ("the en dash", "it was probably pasted from a document; type `-`"),
        '—' => ("the em dash", "it was probably pasted from a document; type `-`"),
        '−' | '‐' | '‑' | '‒' => {
            ("the typographic minus or dash", "it was probably pasted from a document; type `-`")
        }
        ';' => ("the semicolon", "statements are separated by blanks alone; remove it"),
        '?' => ("the question mark", "a choice is written `($mux test a b)`"),
        _ => ("the character", "outside comments, a program is plain ASCII"),
    };
    let shown =
        if character.is_control() { character.escape_default().to_string() } else { character.to_string() };
    (format!("{name} `{shown}`"), help)
}

fn unexpected(expected: &[String], found: Option<&str>, previous: Option<&str>, at: Span) -> Diagnostic {
    let wanted = match expected {
        [] => "something else".to_owned(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    };
    let error = match found {
        Some(token) => Diagnostic::error("syntax", format!("expected {wanted}, found `{token}`"))
            .label(at, "unexpected here"),
        None => Diagnostic::error("syntax", format!("expected {wanted}, but the file ends"))
            .label(at, "after this"),
    };
    let wants = |what: &str| expected.iter().any(|word| word == what);
    let undollared = [found, previous].into_iter().flatten().find(|word| is_keyword(&format!("${word}")));
    match (found.unwrap_or_default(), undollared) {
        (_, Some(word)) => error.help(format!("a keyword starts with `$`: did you mean `${word}`?")),
        ("=", _) if wants("`:=`") => error.help("an assignment is written `target := value`"),
        ("$storage" | "$pipe" | "$constant", _) if wants("a statement") => {
            error.help("declarations come before the statements of their block")
        }
        ("$parameter" | "$record" | "$mutex" | "$module", _) if wants("a statement") => {
            error.help("this belongs outside any module")
        }
        (",", _) => error.help("the items of a list are separated by blanks alone"),
        ("%", _) => error.help("Aa has no remainder operator; write `(a - ((a / b) * b))`"),
        ("@", _) => error.help("`@(object)` can only be the whole right side of an assignment"),
        ("+" | "-" | "*" | "/" | "&" | "|" | "^" | "<" | ">" | "=" | "!", _) if wants("`)`") => {
            error.help("each operator needs its own parentheses, as in `((a + b) + c)`")
        }
        _ => error,
    }
}
