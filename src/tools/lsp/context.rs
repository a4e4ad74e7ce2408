//! Which kinds of name may stand at a point, by the words before it on its line. It needs no parse,
//! and so holds in half-typed text.

use crate::aa::outline::Kind;
use crate::aa::syntax::{is_name, tokens};

/// No more of a line than this is looked at.
const MOST_BYTES: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Module,
    Label,
    Block,
    Mutex,
    Mark,
    /// Also a keyword, a type or a size.
    Value,
}

impl Wanted {
    /// `code` has no comments, and ends where the name begins.
    pub fn after(code: &str) -> Self {
        let start = (code.len().saturating_sub(MOST_BYTES)..).find(|&at| code.is_char_boundary(at));
        let line = code[start.unwrap_or_default()..].rsplit('\n').next().unwrap_or_default();
        let words: Vec<&str> = tokens(line).map(|token| &line[token]).collect();
        let is_listed = |word: &&&str| is_name(word) || ["$entry", "$loopback", "$update"].contains(word);
        let listed = words.iter().rev().take_while(is_listed).count();
        match (&words[..], &words[..words.len() - listed]) {
            ([.., "$call" | "$use_gated_clock"], _) => Self::Module,
            ([.., "$place", "["] | [.., "$on"] | [.., "$on", _, ","], _) | (_, [.., "$merge"]) => Self::Label,
            ([.., "$lock" | "$unlock"], _) => Self::Mutex,
            (_, [.., "$join"]) => Self::Block,
            (_, [.., "$synch" | "$delay", "("]) => Self::Mark,
            _ if line.ends_with('%') => Self::Block,
            _ => Self::Value,
        }
    }

    pub fn by(kind: Kind) -> Self {
        match kind {
            Kind::Module => Self::Module,
            Kind::Label | Kind::Place => Self::Label,
            Kind::Block => Self::Block,
            Kind::Mutex => Self::Mutex,
            Kind::Mark => Self::Mark,
            _ => Self::Value,
        }
    }
}
