//! Syntax errors, as the prescan, the grammar and the AST builder find them, and the words of each.

use super::advice;
use super::expected::Unexpected;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

const LONGEST_SHOWN: usize = 40;

/// An opening mark, and the one that closes it.
type Pair = (&'static str, &'static str);

/// More errors than this in one run only bury the first.
pub const MOST_PROBLEMS: usize = 50;

#[derive(Clone, Debug)]
pub enum Problem {
    UnknownKeyword {
        word: String,
        at: Span,
    },
    StrayCharacter {
        character: char,
        at: Span,
    },
    Unclosed {
        pair: Pair,
        at: Span,
        instead: Option<Span>,
    },
    Unopened {
        pair: Pair,
        at: Span,
        undollared: Option<Span>,
    },
    Malformed {
        word: String,
        at: Span,
    },
    TooDeep {
        limit: usize,
        at: Span,
    },
    Unexpected(Unexpected),
    /// Operands and operators, by turns.
    Unbracketed {
        parts: Vec<String>,
        at: Span,
    },
    HexOutsideBraces {
        digits: String,
        at: Span,
    },
    NumberTooLong {
        limit: usize,
        at: Span,
    },
    /// The initial value of a pipe or an argument.
    IdleValue(Span),
}

impl Problem {
    pub fn at(&self) -> Span {
        match *self {
            Self::UnknownKeyword { at, .. }
            | Self::StrayCharacter { at, .. }
            | Self::Unclosed { at, .. }
            | Self::Unopened { at, .. }
            | Self::Malformed { at, .. }
            | Self::TooDeep { at, .. }
            | Self::Unexpected(Unexpected { at, .. })
            | Self::Unbracketed { at, .. }
            | Self::HexOutsideBraces { at, .. }
            | Self::NumberTooLong { at, .. }
            | Self::IdleValue(at) => at,
        }
    }
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        match problem {
            Problem::UnknownKeyword { word, at } => {
                let error = Self::error("unknown-keyword", format!("unknown keyword `{}`", shortened(&word)))
                    .label(at, "a word after `$` is a keyword");
                Self { help: advice::for_unknown_keyword(&word), ..error }
            }
            Problem::StrayCharacter { character: char::REPLACEMENT_CHARACTER, at } => {
                Self::error("stray-character", "a control character or a damaged byte is not part of Aa")
                    .label(at, "it stands here")
                    .help("remove it; if there are many, this may not be a text file")
            }
            Problem::StrayCharacter { character, at } => {
                let (name, help) = stray(character);
                Self::error("stray-character", format!("{name} `{character}` is not part of Aa"))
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
            Problem::Unopened { pair: (opener, closer), at, undollared } => {
                let error = Self::error("unopened", format!("`{closer}` closes nothing"))
                    .label(at, format!("no `{opener}` is open here"));
                undollared
                    .into_iter()
                    .fold(error, |error, at| error.label(at, format!("did you mean `{opener}`?")))
            }
            Problem::Malformed { word, at } => Self::error(
                "malformed-literal",
                format!("`{}` is neither a literal nor a name", shortened(&word)),
            )
            .label(at, "this starts like a literal")
            .help(malformed(&word)),
            Problem::TooDeep { limit, at } => {
                Self::error("limit", format!("this is nested more than {limit} deep"))
                    .label(at, "the limit is passed here")
                    .help("name the inner parts, and use the names")
            }
            Problem::Unexpected(failure) => failure.into(),
            Problem::Unbracketed { parts, at } => {
                Self::error("missing-parentheses", "each operator needs its own parentheses")
                    .label(at, "Aa has no precedence rules")
                    .help(advice::for_bare_operators(&parts))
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
            Problem::IdleValue(at) => Self::error("syntax", "a pipe or an argument has no initial value")
                .label(at, "this has no effect")
                .help("remove it"),
        }
    }
}

fn stray(character: char) -> (&'static str, &'static str) {
    match character {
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
        '=' => ("the lone sign", "an assignment has `:=`, a comparison `==`, and a `$parameter` no sign"),
        '?' => ("the question mark", "a choice is written `($mux test a b)`"),
        _ => ("the character", "outside comments, a program is plain ASCII"),
    }
}

fn malformed(word: &str) -> String {
    match word.split_at_checked(2) {
        Some(("_b", _)) => "a binary literal has only the digits 0 and 1, as in `_b1010`".to_owned(),
        Some(("_h" | "0x" | "0X", _)) => {
            "a hexadecimal literal is written `_h1F`, with no separators".to_owned()
        }
        Some(("_f", _)) => "a float is written `_f-1.25e+2`".to_owned(),
        _ => match word.parse::<f64>() {
            Ok(value) if value.is_finite() => {
                format!("a float has digits on both sides of its point: `{}`", float_literal(value))
            }
            _ => "a name starts with a letter, and a decimal number has only digits".to_owned(),
        },
    }
}

fn float_literal(value: f64) -> String {
    let text = format!("{value:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

impl From<Unexpected> for Diagnostic {
    fn from(failure: Unexpected) -> Self {
        let wanted = match failure.expected.as_slice() {
            [] => "something else".to_owned(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        };
        let mut error = match &failure.found {
            Some(token) => Self::error("syntax", format!("expected {wanted}, found `{}`", shortened(token)))
                .label(failure.at, "unexpected here"),
            None => Self::error("syntax", format!("expected {wanted}, but the file ends"))
                .label(failure.at, "after this"),
        };
        if let Some(at) = failure.unfinished {
            error = error.label(at, "more must follow this");
        }
        Self { help: advice::advise(&failure), ..error }
    }
}

pub fn shortened(token: &str) -> String {
    match token.char_indices().nth(LONGEST_SHOWN) {
        Some((cut, _)) => format!("{}...", &token[..cut]),
        None => token.to_owned(),
    }
}
