//! The formatter's style, and its promises.

use insta::assert_snapshot;

use super::{format, in_module, programs, shape};

/// The text has the same characters but for blanks, the same tree, and formats to itself.
pub fn assert_faithful(text: &str, formatted: &str) {
    let marks = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(marks(formatted), marks(text), "{text}");
    assert_eq!(shape(formatted).ok(), shape(text).ok(), "{text}\n{formatted}");
    assert_eq!(format(formatted).as_deref(), Ok(formatted), "{text}");
}

fn formatted(text: &str) -> String {
    let formatted = format(text).unwrap();
    assert_faithful(text, &formatted);
    formatted
}

#[test]
fn every_construct() {
    assert_snapshot!(formatted(include_str!("cramped.aa")));
}

#[test]
fn comments_and_directives() {
    assert_snapshot!(formatted(include_str!("remarks.aa")));
}

#[test]
fn long_lines_are_broken() {
    let text = formatted(include_str!("long_lines.aa"));
    assert!(text.lines().all(|line| line.split("  //").next().unwrap().len() <= 100), "{text}");
    assert_snapshot!(text);
}

#[test]
fn deep_brackets_do_not_march_off_the_line() {
    let nest = format!("x := {}1{}", "($mux some_test 0 ".repeat(40), ")".repeat(40));
    assert!(formatted(&nest).lines().all(|line| line.len() <= 100));
}

#[test]
fn a_file_may_hold_only_statements_or_nothing() {
    assert_eq!(formatted("  $storage s:t s:=1"), "$storage s: t\ns := 1\n");
    assert_eq!(formatted("\n\n  // Nothing yet. \n\n"), "// Nothing yet.\n");
    assert_eq!(formatted(" \n"), "");
}

#[test]
fn what_does_not_parse_is_refused() {
    assert_snapshot!(
        format(&in_module("b = a")).unwrap_err() + &format("##CLASS $module [m] $in () $out ()").unwrap_err()
    );
}

#[test]
fn a_printed_tree_reads_back_as_itself() {
    let all = programs(&["aa-examples/kernels", "tests/conformance", "tests/language"]);
    for text in all.iter().map(|(_, text)| &text[..]).chain([include_str!("cramped.aa")]) {
        let printed = crate::aa::syntax::print(&super::parse(text).unwrap()).unwrap();
        assert_eq!(shape(&printed), shape(text), "{printed}");
    }
}

#[test]
fn the_examples_are_formatted() {
    for (path, text) in programs(&["aa-examples"]) {
        assert_eq!(formatted(&text), text, "{}", path.display());
    }
}

#[test]
fn the_conformance_cases_and_kernels_keep_their_meaning_from_any_layout() {
    for (_, text) in programs(&["tests/conformance", "bench/kernels"]) {
        assert!(shape(&text).is_ok(), "{text}");
        formatted(&text);
        let words = text.lines().flat_map(|line| line.split("//").next().unwrap().split_whitespace());
        let words: Vec<&str> = words.collect();
        formatted(&words.join(" "));
        formatted(&words.join("\n"));
    }
}
