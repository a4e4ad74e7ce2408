//! A long block that is parsed in runs gives the tree, spans included, that it gives in one piece.

use crate::aa::syntax::strict::sound_items;
use crate::aa::syntax::{build, grammar, runs};

const OFFSET: u32 = 77;

fn module(before: &str, statements: &str, after: &str) -> String {
    let body = statements.repeat(40_000 / statements.len());
    format!("$pipe p: $uint<8>\n$module [m] $in () $out () $is {{\n{before}\n{body}{after}\n}}\n")
}

fn whole(text: &str) -> String {
    format!("{:?}", build::items(grammar::parse(text).unwrap(), OFFSET, &mut Vec::new()))
}

fn in_runs(text: &str) -> Option<String> {
    sound_items(text, OFFSET).map(|items| format!("{items:?}"))
}

#[test]
fn runs_give_the_tree_of_the_whole() {
    let texts = [
        module("$storage s: $uint<8>", "a := (b + 1)\ns[a] := b\n", "$attribute delay 3"),
        module("$branchblock [b] {", "$if (a < b) $then\nx := 1\n$endif\n", "} (x => y)\nz := y"),
        module("", "$call f (a) (b)\n$seriesblock [s] {\nx := 1\n}\n$guard (g) y := x\n", ""),
    ];
    for text in texts {
        assert!(runs::cuts(&text).len() > 3);
        assert!(in_runs(&text) == Some(whole(&text)), "{}", &text[..200]);
    }
}

#[test]
fn a_wrong_guess_changes_no_tree() {
    let forked = "x := 1\n".repeat(2000) + "$join a $fork\n" + &"y := 2\n".repeat(2000);
    let texts = [
        module("$forkblock [f] {", &forked, "}"),
        module("$forkblock [f] { $join a $fork", "x := 1\n", "}"),
        module("", "$guard (g)\nx := 1 ", ""),
        module("", "$call f (a) (b) $mark\nm\n", ""),
    ];
    for text in texts {
        assert!(in_runs(&text).is_none_or(|tree| tree == whole(&text)), "{}", &text[..200]);
    }
}
