//! Damaged programs: each gets a tree or a located error, and formats faithfully or not at all.

use fastrand::Rng;

use super::format::assert_faithful;
use super::{format, input, parse, programs};
use crate::aa::syntax::token::{keywords, tokens};
use crate::base::source::{self, Preprocessing, decode};

const SCRAPS: [&str; 48] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    ":=",
    ":",
    "->",
    "@",
    "%",
    "../",
    "-",
    "~",
    "&&",
    "[]",
    "<o<",
    ",",
    "0",
    "1",
    "65",
    "4294967296",
    "_h",
    "_b1",
    "_f1.5e+3",
    "0x",
    "x",
    "of",
    "on",
    "//",
    "\n",
    "\\",
    "#",
    "##K",
    "##K\\",
    "#define K 1\n",
    "#if K ",
    "#endif ",
    "#include ",
    "“",
    "é",
    "$",
    "_",
    "=",
    ";",
    "\0",
];

fn mutate(text: &str, rng: &mut Rng) -> String {
    let words: Vec<_> = tokens(text).collect();
    let Some(word) = rng.choice(&words).cloned() else { return String::new() };
    let other = &text[words[rng.usize(..words.len())].clone()];
    let scrap = SCRAPS[rng.usize(..SCRAPS.len())];
    let own = &text[word.clone()];
    let replacement = match rng.u8(..9) {
        0 => String::new(),
        1 => other.to_owned(),
        2 => scrap.to_owned(),
        3 => format!("{scrap}{own}"),
        4 => format!("{own} {scrap} "),
        5 => keywords().nth(rng.usize(..keywords().count())).unwrap().to_owned(),
        6 => format!("{own} // remark\n"),
        7 => format!("\n#define K 2 {own}\n\n"),
        _ => return [text[..word.start].trim_end(), &text[word.start..]].concat(),
    };
    [&text[..word.start], &replacement, &text[word.end..]].concat()
}

fn flip_bytes(text: &str, rng: &mut Rng) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let at = rng.usize(..=bytes.len());
    bytes.insert(at, rng.u8(..));
    bytes.truncate(if rng.bool() { at + 1 } else { usize::MAX });
    decode(&bytes)
}

/// What the strict parser refuses is never taken in silence.
fn assert_read_as_ahir_would(text: &str) {
    let options = Preprocessing { compat_ahir: true, ..Preprocessing::default() };
    let ((sources, problems), mut diagnostics) = (source::load(&[input(text)], &options), Vec::new());
    let program = crate::aa::syntax::read(&sources, true, &mut diagnostics);
    assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()), "{text}");
    assert!(problems.len() + diagnostics.len() > 0, "{text}");
    assert!(
        diagnostics.iter().all(|diagnostic| diagnostic.render(&sources, false).contains("test.aa:")),
        "{text}"
    );
}

/// `AA2V_MUTANTS` makes a campaign of it.
#[test]
fn damaged_programs_are_parsed_or_refused() {
    let count = std::env::var("AA2V_MUTANTS").map_or(400, |count| count.parse().unwrap());
    let programs = programs(&["tests/conformance", "src/aa/syntax/tests"]);
    let (mut parsed, mut refused) = (0, 0);
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let mut text = programs[rng.usize(..programs.len())].1.clone();
        for _ in 0..rng.u8(1..4) {
            text = if rng.u8(..10) == 0 { flip_bytes(&text, rng) } else { mutate(&text, rng) };
        }
        match parse(&text) {
            Ok(_) => parsed += 1,
            Err(errors) => {
                assert!(
                    errors.contains("test.aa:") && !errors.contains("something else"),
                    "{text}\n{errors}"
                );
                assert_read_as_ahir_would(&text);
                refused += 1;
            }
        }
        if let Ok(formatted) = format(&text) {
            assert_faithful(&decode(text.as_bytes()), &formatted);
        }
    }
    assert!(parsed > count / 10 && refused > count / 10, "{parsed} parsed, {refused} refused");
}
