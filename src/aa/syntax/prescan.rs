//! A first pass over the text. It finds the faults that a grammar explains badly (a misspelt
//! keyword, a stray character, an unmatched bracket), bounds the nesting before anything recurses
//! on it, and cuts the text after each module.

use std::ops::Range;

use super::problem::{MOST_PROBLEMS, Problem};
use super::token::{is_keyword, is_literal};
use crate::base::source::{Sources, Span};

pub const DEEPEST_NESTING: usize = 2000;
pub const PAIRS: [(&str, &str); 10] = [
    ("(", ")"),
    ("[", "]"),
    ("{", "}"),
    ("$if", "$endif"),
    ("$switch", "$endswitch"),
    ("$merge", "$endmerge"),
    ("$dopipeline", "$while"),
    ("$while", "$endwhile"),
    ("$for", "$endfor"),
    ("$repeat", "$endrepeat"),
];
/// The place in `PAIRS` of the `$dopipeline`.
pub const PIPELINE: usize = 6;

/// The pair that a token opens. Within a `$dopipeline`, which holds no loop, a `$while` is its end.
pub fn opened_by(token: &str, in_pipeline: impl FnOnce() -> bool) -> Option<usize> {
    PAIRS.iter().position(|&(opener, _)| opener == token).filter(|_| token != "$while" || !in_pipeline())
}

/// The pieces of an input in which this pass finds nothing wrong.
pub fn chunks(
    sources: &Sources,
    input: Span,
    tokens: impl Iterator<Item = Range<usize>>,
    problems: &mut Vec<Problem>,
) -> Vec<Span> {
    let text = sources.text(input);
    let mut prescan = Prescan { open: Vec::new(), undollared: [None; PAIRS.len()], problems };
    let mut chunks = Vec::new();
    let (mut start, mut known, mut in_module) = (input.start, prescan.problems.len(), false);
    for range in tokens {
        let at = input.part(range.clone());
        let token = &text[range];
        if prescan.problems.len() >= MOST_PROBLEMS {
            return chunks;
        }
        prescan.spelling(token, at);
        if token.starts_with(|first: char| first.is_ascii_alphanumeric()) {
            continue;
        }
        if let Err(problem) = prescan.nesting(token, at) {
            prescan.problems.push(problem);
            return chunks;
        }
        in_module |= token == "$is";
        if in_module && matches!(token, "}" | "$endrepeat") && prescan.open.is_empty() {
            chunks.extend((prescan.problems.len() == known).then_some(Span { start, end: at.end }));
            (start, known, in_module) = (at.end, prescan.problems.len(), false);
        }
    }
    if let Some(problem) = prescan.unclosed(None).filter(|_| prescan.problems.len() == known) {
        prescan.problems.push(problem);
    }
    chunks.extend((prescan.problems.len() == known).then_some(Span { start, end: input.end }));
    chunks
}

pub fn misspelling(token: &str, at: Span) -> Option<Problem> {
    let first = token.chars().next()?;
    if first == '$' && !is_keyword(token) {
        Some(Problem::UnknownKeyword { word: token.to_owned(), at })
    } else if !first.is_ascii_graphic() || "\"';?`\\".contains(first) {
        Some(Problem::StrayCharacter { character: first, at })
    } else if (first == '_' || first.is_ascii_digit()) && !is_literal(token) {
        Some(Problem::Malformed { word: token.to_owned(), at })
    } else {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// By its place in `PAIRS`.
    Pair(usize),
    /// A `<`, which may be a comparison and so need never close.
    Angle,
    /// An `$array`, which ends with the type of its elements.
    Array,
}

struct Prescan<'a> {
    open: Vec<(Open, Span)>,
    /// For each pair, the last name that would have opened it with a `$` before it.
    undollared: [Option<Span>; PAIRS.len()],
    problems: &'a mut Vec<Problem>,
}

impl Prescan<'_> {
    fn spelling(&mut self, token: &str, at: Span) {
        if let Some(problem) = misspelling(token, at) {
            self.problems.push(problem);
        } else if let Some(pair) =
            PAIRS.iter().position(|(opener, _)| opener.strip_prefix('$') == Some(token))
        {
            self.undollared[pair] = Some(at);
        }
    }

    fn nesting(&mut self, token: &str, at: Span) -> Result<(), Problem> {
        match token {
            "<" => self.open.push((Open::Angle, at)),
            "$array" => self.open.push((Open::Array, at)),
            ">" => {
                self.end_while(|open| open == Open::Array);
                self.open.pop_if(|(open, _)| *open == Open::Angle);
            }
            ":" | "$storage" | "$pipe" | "$constant" | "$module" | "$then" | "$do" => self.end_types(),
            _ => {
                let in_pipeline = || {
                    self.undollared[PIPELINE].is_some()
                        || self.open.iter().any(|&(open, _)| open == Open::Pair(PIPELINE))
                };
                if let Some(pair) = opened_by(token, in_pipeline) {
                    self.open.push((Open::Pair(pair), at));
                } else if let Some(pair) = PAIRS.iter().position(|&(_, closer)| closer == token) {
                    self.close(pair, at)?;
                }
            }
        }
        if self.open.len() > DEEPEST_NESTING {
            return Err(Problem::TooDeep { limit: DEEPEST_NESTING, at });
        }
        Ok(())
    }

    fn end_while(&mut self, ends: impl Fn(Open) -> bool) {
        while self.open.pop_if(|(open, _)| ends(*open)).is_some() {}
    }

    fn end_types(&mut self) {
        self.end_while(|open| !matches!(open, Open::Pair(_)));
    }

    /// The error if the innermost pair is never closed.
    fn unclosed(&mut self, instead: Option<Span>) -> Option<Problem> {
        self.end_types();
        let &(Open::Pair(pair), at) = self.open.last()? else { return None };
        Some(Problem::Unclosed { pair: PAIRS[pair], at, instead })
    }

    fn close(&mut self, pair: usize, at: Span) -> Result<(), Problem> {
        self.end_types();
        // A misspelt `$if` or `$endif` has been reported, and would only be reported again here.
        let misspelt = matches!(self.problems.last(), Some(Problem::UnknownKeyword { .. }));
        match self.open.iter().rposition(|&(open, _)| open == Open::Pair(pair)) {
            Some(depth) if depth + 1 == self.open.len() || misspelt => self.open.truncate(depth),
            Some(_) => return self.unclosed(Some(at)).map_or(Ok(()), Err),
            None if misspelt => {}
            None => {
                return Err(Problem::Unopened { pair: PAIRS[pair], at, undollared: self.undollared[pair] });
            }
        }
        Ok(())
    }
}
