//! Cuts the statements of a very long block into runs that can be parsed apart: at the same time,
//! and without holding pest's tokens for the whole module, which take a hundred times its text.
//!
//! The cuts are guesses from the layout. They stand only if every piece then parses, and a statement
//! that parses alone ends at the same place when another follows it, but for a `$join`.

use super::prescan::{PAIRS, PIPELINE, opened_by};
use super::token::tokens;

const RUN_BYTES: usize = 8 << 10;

/// Beside names, the first words of statements that no statement can go on with.
const STARTERS: [&str; 10] = [
    "$for",
    "$repeat",
    "$if",
    "$switch",
    "$call",
    "$guard",
    "$seriesblock",
    "$parallelblock",
    "$forkblock",
    "$branchblock",
];

/// The offsets at which the runs of the block with the most of them begin, and then the offset of
/// the statement after the last. The brackets of the text must match.
pub fn cuts(text: &str) -> Vec<usize> {
    let mut best = Vec::new();
    if text.len() < 2 * RUN_BYTES {
        return best;
    }
    // For each open pair, its cuts so far, if it is a block that may be cut.
    let mut open: Vec<Option<Vec<usize>>> = Vec::new();
    let (mut previous, mut pipelines) = (0..0, 0_usize);
    for range in tokens(text) {
        let token = &text[range.clone()];
        if let Some(Some(cuts)) = open.last_mut()
            && cuts.last().is_none_or(|last| range.start - last >= RUN_BYTES)
            && text[previous.end..range.start].contains('\n')
            && may_part(&text[previous], token)
        {
            cuts.push(range.start);
        }
        if token == "$join" {
            open.last_mut().into_iter().for_each(|block| *block = None);
        } else if let Some(pair) = opened_by(token, || pipelines > 0) {
            pipelines += usize::from(pair == PIPELINE);
            open.push((token == "{").then(Vec::new));
        } else if PAIRS.iter().any(|&(_, closer)| closer == token) {
            pipelines -= usize::from(token == "$while");
            best = open.pop().flatten().filter(|cuts| cuts.len() > best.len()).unwrap_or(best);
        }
        previous = range;
    }
    best
}

/// Whether a statement is likely to end with one token, and the next to begin with the other.
pub fn may_part(last: &str, first: &str) -> bool {
    let ends = last.starts_with("$end")
        || last.starts_with(|c: char| c.is_ascii_alphanumeric() || ")]}>".contains(c));
    ends && (first.starts_with(|c: char| c.is_ascii_alphabetic()) || STARTERS.contains(&first))
}
