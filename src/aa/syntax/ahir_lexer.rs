//! Splits text as AHIR's lexer does, where that differs from `token`: it drops a character that starts
//! no token, and ends a keyword or a number even if a name touches it.

use std::ops::Range;

use super::token::{AHIR_KEYWORDS, OWN_KEYWORDS, is_keyword, is_literal, tokens};

/// Tokens of AHIR's lexer that no rule of its grammar uses.
const RESERVED: [&str; 5] = ["$assign", "$declare", "$exit", "$fin", "$port"];
/// The marks of two characters that decide whether a `=` stands alone.
const MARKS: [&str; 10] = [":=", "==", "=>", "!=", "<=", ">=", "<<", ">>", "><", "->"];

/// One token of ours, which to AHIR may be none or several.
pub struct Word {
    pub range: Range<usize>,
    /// All of it that is not dropped.
    pub kept: Vec<Range<usize>>,
}

impl Word {
    pub fn is_whole(&self) -> bool {
        self.kept.first() == Some(&self.range)
    }

    pub fn dropped(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = [self.range.start].into_iter().chain(self.kept.iter().map(|part| part.end));
        let ends = self.kept.iter().map(|part| part.start).chain([self.range.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty())
    }
}

pub fn words(text: &str) -> impl Iterator<Item = Word> {
    // AHIR refuses `$do`, which each of our loops has. In any other text, `$to` is a name with a stray `$`.
    let has_loops = tokens(text).any(|token| &text[token] == "$do");
    let mut mark_end = 0;
    tokens(text).map(move |range| {
        if range.start >= mark_end && MARKS.iter().any(|mark| text[range.start..].starts_with(mark)) {
            mark_end = range.start + 2;
        }
        let is_whole = range.start < mark_end || (has_loops && OWN_KEYWORDS.contains(&&text[range.clone()]));
        let kept = if is_whole { vec![range.clone()] } else { split(text, range.clone()) };
        Word { range, kept }
    })
}

fn split(text: &str, Range { mut start, end }: Range<usize>) -> Vec<Range<usize>> {
    let mut kept = Vec::new();
    while let Some(first) = text[start..end].chars().next() {
        let length = token_length(&text[start..end]);
        kept.extend(length.map(|length| start..start + length));
        start += length.unwrap_or(first.len_utf8());
    }
    kept
}

/// `None` if the first character is dropped. What AHIR refuses stays whole, for the prescan to refuse.
fn token_length(word: &str) -> Option<usize> {
    let literal = |prefix: usize, radix: u32| {
        let rest = word[prefix..].trim_start_matches(|digit: char| digit.is_digit(radix));
        let length = word.len() - rest.len();
        Some(if length == prefix || rest.starts_with('.') { word.len() } else { length })
    };
    match word.as_bytes() {
        _ if (is_keyword(word) && !OWN_KEYWORDS.contains(&word)) || is_literal(word) => Some(word.len()),
        [b'$', ..] => {
            chosen_keyword(word).map(|keyword| if word.starts_with(keyword) { keyword } else { word }.len())
        }
        [b'_', b'b', ..] => literal(2, 2),
        [b'_', b'h', ..] | [b'0', b'x', ..] => literal(2, 16),
        [b'_', b'f', ..] => Some(word.len()),
        [b'0'..=b'9', ..] => literal(0, 10),
        [b'_' | b'=' | b'\'' | b'`' | b'\\' | b'#', ..] => None,
        [first, ..] if first.is_ascii_graphic() => Some(word.len()),
        _ => None,
    }
}

/// AHIR chooses a keyword by the fewest letters that tell it from the others, and then insists on the rest.
pub fn chosen_keyword(word: &str) -> Option<&'static str> {
    let all = || AHIR_KEYWORDS.iter().chain(&RESERVED).copied();
    let shared = |keyword: &str| keyword.bytes().zip(word.bytes()).take_while(|(a, b)| a == b).count();
    let most = all().map(shared).max()?;
    let mut nearest = all().filter(|keyword| shared(keyword) == most);
    match (nearest.next(), nearest.next()) {
        (only, None) => only,
        _ => all().filter(|keyword| word.starts_with(keyword)).max_by_key(|keyword| keyword.len()),
    }
}
