//! Every syntax error, as the user sees it.

use insta::assert_snapshot;

use super::{in_module, parse};

fn errors(programs: impl IntoIterator<Item = String>) -> String {
    programs.into_iter().map(|text| parse(&text).expect_err(&text)).collect()
}

fn in_statements(bodies: &[&str]) -> String {
    errors(bodies.iter().map(|body| in_module(body)))
}

#[test]
fn missing_parentheses() {
    assert_snapshot!(in_statements(&[
        "b := a + c",
        "b := a + c * d - e",
        "$if a > 0 & a < 9 $then b := 1 $endif",
        "b := (a + c + d)",
        "b := $mux a 1 2",
    ]));
}

#[test]
fn habits_from_other_languages() {
    assert_snapshot!(in_statements(&[
        "b = a",
        "b += 1",
        "b := a;",
        "b := -a",
        "b := (!a)",
        "b := (a || c)",
        "b := (a = c)",
        "b := f(a)",
        "$call f (a, c) (b)",
        "/* a comment */ b := a",
        "b := (a ? 1 : 0)",
    ]));
}

#[test]
fn keywords() {
    assert_snapshot!(in_statements(&[
        "$stroage s: $uint<8>",
        "$if a $then b := 1 $elif c $then b := 2 $endif",
        "$foreach i",
        "$ null",
        "b := (mux a 1 2)",
        "if a $then b := 1 $endif",
    ]));
}

#[test]
fn literals() {
    assert_snapshot!(in_statements(&[
        "b := 0x1F",
        "b := 1.",
        "b := 1e5",
        "b := _b102",
        "b := _hFF_FF",
        "b := _f1.e",
        "_b := 1",
        "$storage 3x: $uint<8>",
    ]));
}

#[test]
fn pasted_characters() {
    assert_snapshot!(in_statements(&[
        "b := (a – 1)",
        "b := (a — 1)",
        "b := (a − 1)",
        "$report (m “hello”)",
        "$report (m \"hello\")",
        "größe := 1",
        "b := \u{7}a",
    ]));
}

#[test]
fn brackets() {
    let unfinished = "$module [m] $in () $out () $is {\n  $null\n".to_owned();
    let bodies = ["b := ((a + 1)", "b := (a + 1))", "$if a $then b := 1"];
    assert_snapshot!(errors(bodies.map(in_module).into_iter().chain([unfinished])));
}

#[test]
fn unfinished_constructs() {
    assert_snapshot!(in_statements(&[
        "b :=",
        "b := ($mux (a > 1) 2)",
        "b := ($cast $uint<8> a)",
        "b := ($slice a 3)",
        "$call f (a)",
        "$if (a > 0) b := 1 $endif",
        "$storage s: $uint",
        "$constant k: $uint<8>",
        "$place []",
        "../ := 1",
        "$merge again $phi i := 0 $endmerge",
        "$for i := 0 $do b := i $endfor",
        "$for i := 0 $below 4 b := i $endfor",
        "$for i := 0 $below 4 $do b := i",
        "$while (a > 0) $with n $do b := n $endwhile",
    ]));
}

#[test]
fn misplaced_constructs() {
    assert_snapshot!(in_statements(&[
        "b := a\n  $storage s: $uint<8>",
        "$parameter WIDTH 8",
        "b := (a + ->(p))",
        "b := (a + @(s))",
    ]));
}

#[test]
fn outside_modules() {
    let programs = [
        "b := 1",
        "$module m $in () $out ()",
        "$module [m] $in () $out () { $null }",
        "$pipe p: t $depth",
        "$pipe p: t $gated_clock slow:",
    ];
    assert_snapshot!(errors(programs.map(str::to_owned)));
}

#[test]
fn limits() {
    let (deep, long) = (format!("b := {}", "(".repeat(3000)), format!("b := {}", "7".repeat(100_001)));
    assert_snapshot!(in_statements(&[&deep, &long]));
}

#[test]
fn each_module_reports_its_own_error() {
    assert_snapshot!(errors([["b = 1", "b := a", "b := a + 1", "$nul"].map(in_module).concat()]));
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    for text in ["; ", "#? ", &in_module("b = 1"), &in_module("b := a + 1")] {
        assert_eq!(parse(&text.repeat(500)).unwrap_err().matches("error[").count(), 50, "{text}");
    }
}
