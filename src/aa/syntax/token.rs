//! Splits text into words and marks, for the checks that come before the grammar.

use std::ops::Range;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

pub const AHIR_KEYWORDS: &[&str] = &[
    "$array",
    "$assert",
    "$attribute",
    "$barrier",
    "$bitcast",
    "$bitmap",
    "$bitreduce",
    "$branchblock",
    "$buffering",
    "$bypass",
    "$call",
    "$cast",
    "$concat",
    "$constant",
    "$cut_through",
    "$decode",
    "$default",
    "$delay",
    "$depth",
    "$deterministic",
    "$dopipeline",
    "$else",
    "$encode",
    "$endif",
    "$endjoin",
    "$endmerge",
    "$endswitch",
    "$entry",
    "$excmux",
    "$float",
    "$foreign",
    "$fork",
    "$forkblock",
    "$fullrate",
    "$gated_clock",
    "$guard",
    "$if",
    "$in",
    "$inline",
    "$int",
    "$is",
    "$join",
    "$keep",
    "$lifo",
    "$lock",
    "$loopback",
    "$macro",
    "$mark",
    "$merge",
    "$module",
    "$mutex",
    "$mux",
    "$noblock",
    "$noopt",
    "$null",
    "$of",
    "$on",
    "$one",
    "$opaque",
    "$operator",
    "$out",
    "$p2p",
    "$p_encode",
    "$parallelblock",
    "$parameter",
    "$phi",
    "$pipe",
    "$pipeline",
    "$place",
    "$pointer",
    "$prioritymux",
    "$record",
    "$reduce",
    "$register",
    "$relaxed",
    "$report",
    "$rreport",
    "$seriesblock",
    "$shiftreg",
    "$signal",
    "$sleep",
    "$slice",
    "$split",
    "$storage",
    "$switch",
    "$synch",
    "$then",
    "$trace",
    "$uint",
    "$unlock",
    "$update",
    "$use_gated_clock",
    "$useonce",
    "$void",
    "$volatile",
    "$when",
    "$while",
    "$zero",
];

/// Those that AHIR lacks.
pub const OWN_KEYWORDS: &[&str] = &[
    "$below",
    "$do",
    "$downto",
    "$endfor",
    "$endrepeat",
    "$endwhile",
    "$for",
    "$repeat",
    "$step",
    "$to",
    "$with",
];

pub fn keywords() -> impl Iterator<Item = &'static str> {
    AHIR_KEYWORDS.iter().chain(OWN_KEYWORDS).copied()
}

pub fn is_keyword(word: &str) -> bool {
    static SET: LazyLock<FxHashSet<&str>> = LazyLock::new(|| keywords().collect());
    SET.contains(word)
}

pub fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic())
        && word.chars().all(|character| in_word(character) || character == '.')
}

pub fn is_literal(token: &str) -> bool {
    let (digits, radix) = match token.split_at_checked(2) {
        Some(("_f", value)) => return is_float(value),
        Some(("_b", digits)) => (digits, 2),
        Some(("_h" | "0x" | "0X", digits)) => (digits, 16),
        _ if token.contains('.') => return is_fraction(token),
        _ => (token, 10),
    };
    !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))
}

/// It has digits on both sides of its point.
fn is_fraction(token: &str) -> bool {
    let after_point = token.split_once('.').map_or("", |(_, rest)| rest);
    after_point.starts_with(|digit: char| digit.is_ascii_digit()) && is_float(token)
}

fn is_float(value: &str) -> bool {
    let magnitude = value.strip_prefix('-').unwrap_or(value);
    magnitude.starts_with(|first: char| first.is_ascii_digit()) && magnitude.parse::<f64>().is_ok()
}

/// The ranges of the keywords, the runs of name characters, and the other characters but blanks.
pub fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = text.len() - text[at..].trim_ascii_start().len();
        let first = text[start..].chars().next()?;
        let rest = &text[start + first.len_utf8()..];
        let rest = match first {
            '$' => &text[start + keyword_length(&text[start..])..],
            '_' if rest.starts_with('f') => &text[start + float_length(&text[start..])..],
            '0'..='9' if rest.trim_start_matches(|digit: char| digit.is_ascii_digit()).starts_with('.') => {
                &text[start + float_length(&text[start..])..]
            }
            _ if in_word(first) => {
                rest.trim_start_matches(|character| in_word(character) || character == '.')
            }
            _ => rest,
        };
        at = text.len() - rest.len();
        Some(start..at)
    })
}

fn in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// A sign belongs to a float after its `_f` and after its `e`.
fn float_length(text: &str) -> usize {
    let continues = |(at, character): &(usize, char)| match character {
        '+' | '-' => &text[..*at] == "_f" || text[..*at].ends_with(['e', 'E']),
        _ => in_word(*character) || *character == '.',
    };
    text.char_indices().find(|next| !continues(next)).map_or(text.len(), |(at, _)| at)
}

/// A number may touch the keyword before it, as in `$depth16`.
fn keyword_length(text: &str) -> usize {
    let word = &text[..text.len() - text[1..].trim_start_matches(in_word).len()];
    let stem = word.trim_end_matches(|character: char| character.is_ascii_digit());
    if stem.len() < word.len() && is_keyword(stem) { stem.len() } else { word.len() }
}
