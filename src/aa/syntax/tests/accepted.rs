//! What the grammar accepts, and what it takes it to mean.

use super::{in_module, parse, shape};
use crate::aa::syntax::token;
use crate::base::stack::with_large_stack;

fn assert_same(pairs: &[(&str, &str)]) {
    for (loose, strict) in pairs {
        assert_eq!(shape(&in_module(loose)).unwrap(), shape(&in_module(strict)).unwrap(), "{loose}");
    }
}

#[test]
fn the_loose_spellings_of_2011_mean_the_strict_ones() {
    assert_same(&[
        ("$storage b $uint<32>", "$storage b: $uint<32>"),
        ("$storage b: $array<4> of $int<2>", "$storage b: $array [4] $of $int<2>"),
        ("$storage p: $pointer<$uint<8>>", "$storage p: $pointer<$uint<8> >"),
        ("$storage p: $pointer<32>", "$storage p: $pointer<$void>"),
        ("$storage r: $record <$int<1>><$int<2>>", "$storage r: $record <$int<1> > <$int<2> >"),
        ("$constant k: pair := (1 -2)", "$constant k: pair := <1 -2>"),
        ("b := ((1 2) (3 4))", "b := <<1 2> <3 4> >"),
        ("->p := a b := ->q", "->(p) := a b := ->(q)"),
        ("$merge x $phi b := a on x $endmerge", "$merge x $phi b := a $on x $endmerge"),
        ("$join p $fork b := a $join q", "$join p $fork b := a $endjoin $join q $endjoin"),
        ("$join p b := a", "$join p $endjoin b := a"),
    ]);
}

#[test]
fn blanks_are_optional_where_nothing_runs_together() {
    assert_same(&[
        ("b:=(a -1)", "b := (a - 1)"),
        ("b:=(a--1)", "b := (a - -1)"),
        ("b:=(a[]1)", "b := (a [] 1)"),
        ("b:=(a<o<1)", "b := (a <o< 1)"),
        ("b:=(a<o)", "b := (a < o)"),
        ("b:=(_f1.0e+0-_f-2.5e-1)", "b := (_f1.0e+0 - _f-2.5e-1)"),
        ("$pipe p:$uint<8>$depth16", "$pipe p: $uint<8> $depth 16"),
    ]);
}

#[test]
fn hints_leave_no_trace() {
    assert_same(&[
        ("b := (a + 1 $buffering 2) $buffering 3 $cut_through $delay (m 2) $keep", "b := (a + 1)"),
        ("$pipe p: t $synch $fullrate $bypass", "$pipe p: t"),
    ]);
}

#[test]
fn the_comparison_of_trees_sees_a_difference() {
    assert_ne!(shape(&in_module("b := (a - 1)")), shape(&in_module("b := (1 - a)")));
}

#[test]
fn the_grammar_and_the_prescan_know_the_same_keywords() {
    let quoted = include_str!("../aa.pest").split('"').skip(1).step_by(2);
    let mut keywords: Vec<&str> = quoted.filter(|word| word.len() > 1 && word.starts_with('$')).collect();
    keywords.sort_unstable();
    keywords.dedup();
    let mut known: Vec<&str> = token::keywords().collect();
    known.sort_unstable();
    assert_eq!(keywords, known);
}

/// An opener, what stands in the middle, and a closer; with what leads into the first opener.
const NESTINGS: [[&str; 4]; 10] = [
    ["b := ", "(a + ", "1", ")"],
    ["b := ", "(", "1", " + a)"],
    ["b := ", "($mux a a ", "1", ")"],
    ["b := ", "m[", "1", "]"],
    ["b := ", "{1 + ", "1", "}"],
    ["b := ", "<", "1", "> "],
    ["", "$seriesblock { ", "$null", " }"],
    ["", "$if a $then ", "$null", " $endif"],
    ["$storage s: ", "$pointer<", "t", "> "],
    ["$storage s: ", "$array [1] $of ", "t", ""],
];

#[test]
fn every_kind_of_nesting_parses_up_to_the_limit_and_is_refused_beyond() {
    with_large_stack(|| {
        for [lead, opener, middle, closer] in NESTINGS {
            let nested =
                |depth| in_module(&[lead, &opener.repeat(depth), middle, &closer.repeat(depth)].concat());
            assert_eq!(parse(&nested(1990)).err(), None, "{opener}");
            assert!(parse(&nested(100_000)).unwrap_err().contains("nested more than 2000 deep"), "{opener}");
        }
    });
}

#[test]
fn comparisons_do_not_count_as_nesting() {
    assert_eq!(parse(&in_module(&format!("b := ($concat {})", "(a < 1) ".repeat(2500)))).err(), None);
}

#[test]
fn a_fault_deep_inside_does_not_make_the_grammar_backtrack_without_end() {
    with_large_stack(|| {
        for [lead, opener, _, closer] in NESTINGS {
            let text = in_module(&[lead, &opener.repeat(500), ",", &closer.repeat(500)].concat());
            assert!(parse(&text).unwrap_err().contains("found `,`"), "{opener}");
        }
    });
}
