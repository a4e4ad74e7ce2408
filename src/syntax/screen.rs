//! A first pass over the text. It finds the faults that a grammar explains badly (a misspelt
//! keyword, a stray character, an unmatched bracket), bounds the nesting before anything recurses
//! on it, and cuts the text after each module.

use super::MOST_PROBLEMS;
use super::problem::Problem;
use super::token::{is_keyword, tokens};
use crate::source::{Sources, Span};

const DEEPEST_NESTING: usize = 2000;
const PAIRS: [(&str, &str); 7] = [
    ("(", ")"),
    ("[", "]"),
    ("{", "}"),
    ("$if", "$endif"),
    ("$switch", "$endswitch"),
    ("$merge", "$endmerge"),
    ("$dopipeline", "$while"),
];
/// These nest with no bracket around them. Any deep use must repeat one, with nothing but more of
/// a type or a literal between.
const UNBRACKETED: [&str; 2] = ["<", "$array"];

/// The pieces of an input in which this pass finds nothing wrong.
pub fn chunks(sources: &Sources, input: Span, problems: &mut Vec<Problem>) -> Vec<Span> {
    let text = sources.text(input);
    let mut screen = Screen { open: Vec::new(), loose_depth: 0, undollared: [None; PAIRS.len()], problems };
    let mut chunks = Vec::new();
    let (mut start, mut known, mut in_module) = (input.start, screen.problems.len(), false);
    for range in tokens(text) {
        let at = Span::new(input.start as usize + range.start, input.start as usize + range.end);
        let token = &text[range];
        if screen.problems.len() >= MOST_PROBLEMS {
            return chunks;
        }
        screen.spelling(token, at);
        if let Err(problem) = screen.nesting(token, at) {
            screen.problems.push(problem);
            return chunks;
        }
        in_module |= token == "$is";
        if in_module && token == "}" && screen.open.is_empty() {
            chunks.extend((screen.problems.len() == known).then_some(Span { start, end: at.end }));
            (start, known, in_module) = (at.end, screen.problems.len(), false);
        }
    }
    if let Some(&(pair, at)) = screen.open.last().filter(|_| screen.problems.len() == known) {
        screen.problems.push(Problem::Unclosed { pair: PAIRS[pair], at, instead: None });
    }
    chunks.extend((screen.problems.len() == known).then_some(Span { start, end: input.end }));
    chunks
}

fn is_literal(token: &str) -> bool {
    let (digits, radix) = match token.split_at_checked(2) {
        Some(("_f", value)) => return is_float(value),
        Some(("_b", digits)) => (digits, 2),
        Some(("_h" | "0x" | "0X", digits)) => (digits, 16),
        _ => (token, 10),
    };
    !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))
}

fn is_float(value: &str) -> bool {
    let magnitude = value.strip_prefix('-').unwrap_or(value);
    magnitude.starts_with(|first: char| first.is_ascii_digit()) && magnitude.parse::<f64>().is_ok()
}

struct Screen<'a> {
    /// Each open pair, by its place in `PAIRS`.
    open: Vec<(usize, Span)>,
    loose_depth: usize,
    /// For each pair, the last name that would have opened it with a `$` before it.
    undollared: [Option<Span>; PAIRS.len()],
    problems: &'a mut Vec<Problem>,
}

impl Screen<'_> {
    fn spelling(&mut self, token: &str, at: Span) {
        let Some(first) = token.chars().next() else {
            return;
        };
        if first == '$' && !is_keyword(token) {
            self.problems.push(Problem::UnknownKeyword { word: token.to_owned(), at });
        } else if !first.is_ascii_graphic() || "\"';?`\\".contains(first) {
            self.problems.push(Problem::StrayCharacter { character: first, at });
        } else if (first == '_' || first.is_ascii_digit()) && !is_literal(token) {
            self.problems.push(Problem::Malformed { word: token.to_owned(), at });
        } else if let Some(pair) =
            PAIRS.iter().position(|(opener, _)| opener.strip_prefix('$') == Some(token))
        {
            self.undollared[pair] = Some(at);
        }
    }

    fn nesting(&mut self, token: &str, at: Span) -> Result<(), Problem> {
        if UNBRACKETED.contains(&token) {
            self.loose_depth += 1;
        } else if token == ">" {
            self.loose_depth = self.loose_depth.saturating_sub(1);
        } else if matches!(
            token,
            ":" | "$is" | "$storage" | "$pipe" | "$constant" | "$cast" | "$bitcast" | "$then"
        ) {
            self.loose_depth = 0;
        }
        if let Some(pair) = PAIRS.iter().position(|&(opener, _)| opener == token) {
            self.open.push((pair, at));
        } else if let Some(pair) = PAIRS.iter().position(|&(_, closer)| closer == token) {
            self.close(pair, at)?;
        }
        if self.open.len().max(self.loose_depth) > DEEPEST_NESTING {
            return Err(Problem::TooDeep { limit: DEEPEST_NESTING, at });
        }
        Ok(())
    }

    fn close(&mut self, pair: usize, at: Span) -> Result<(), Problem> {
        // A misspelt `$if` or `$endif` has been reported, and would only be reported again here.
        let misspelt = matches!(self.problems.last(), Some(Problem::UnknownKeyword { .. }));
        match (self.open.iter().rposition(|&(open, _)| open == pair), self.open.last()) {
            (Some(depth), _) if depth + 1 == self.open.len() || misspelt => self.open.truncate(depth),
            (None, _) if misspelt => {}
            (Some(_), Some(&(inner, opened))) => {
                return Err(Problem::Unclosed { pair: PAIRS[inner], at: opened, instead: Some(at) });
            }
            _ => {
                return Err(Problem::Unopened { pair: PAIRS[pair], at, undollared: self.undollared[pair] });
            }
        }
        Ok(())
    }
}
