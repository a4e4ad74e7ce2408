//! Unrolling, interleaving and pipelined dividers: where each is used, and what each must leave alone.
//! `suite` holds the same cases to their words and their cycles.

use crate::clock::{case, report};
use crate::streams::Case;

fn uses(case: &Case, flags: &str, technique: &str) -> bool {
    report(case, flags)["remarks"].as_array().unwrap().iter().any(|remark| remark["technique"] == technique)
}

/// A case with some of its text replaced, and the words that the interpreter then gives.
fn edited(path: &str, edits: &[(&str, &str)]) -> Case {
    let case = case(path);
    let source = edits.iter().fold(case.folder.read("case.aa"), |source, (old, new)| {
        assert!(source.contains(old), "{old}");
        source.replace(old, new)
    });
    case.folder.write("case.aa", source);
    let words = case.folder.aa2v("run case.aa -T main --input in_data=case.in --output out_data=-").ok();
    case.folder.write("case.out", words);
    case
}

fn gives_its_words(case: &Case) {
    case.compile("-O2").unwrap();
    case.build_bench("top.v").unwrap();
    case.stream("+seed=1").unwrap();
}

#[test]
fn cheap_bargains_are_made_by_default_and_dear_ones_at_o2() {
    for (path, technique, by_default) in [
        ("variants/crc_bits", "unroll", true),
        ("suite/cordic", "unroll", false),
        ("suite/ratio", "long-division", true),
        ("variants/modular_horner", "interleave", true),
    ] {
        let used = ["", "-O2"].map(|level| uses(&case(path), level, technique));
        assert_eq!(used, [by_default, true], "{path}");
    }
}

#[test]
fn a_loop_that_stays_bound_by_a_pipe_is_not_unrolled() {
    assert!(!uses(&case("kernels/fdot"), "-O2", "unroll"));
}

#[test]
fn copies_of_a_loop_that_data_may_end_are_predicated() {
    let case = edited("variants/isqrt", &[("(bit != 0)", "((bit != 0) & (rest > 40))")]);
    assert!(uses(&case, "-O2", "unroll"));
    gives_its_words(&case);
}

#[test]
fn a_division_on_a_recurrence_keeps_the_shared_divider() {
    let body =
        ("quotient := (dividend / divisor)", "quotient := ((dividend ^ last) / divisor)  last := quotient");
    let storage = ("$module", "$storage last: $uint<16>  $module");
    assert!(!uses(&edited("suite/ratio", &[body, storage]), "", "long-division"));
}

#[test]
fn sums_are_not_interleaved_where_a_result_would_wait_for_later_input() {
    let case = edited(
        "variants/modular_horner",
        &[
            ("$zero<13> $on", "($cast ($uint<13>) in_data) $on"),
            ("k := degree", "k := ($cast ($uint<8>) 39)"),
        ],
    );
    assert!(!uses(&case, "-O2", "interleave"));
}

#[test]
fn results_that_would_come_out_of_order_are_not_interleaved() {
    let case =
        edited("variants/escape_times", &[("steps[row][column] := n", "out_data := ($cast ($uint<32>) n)")]);
    assert!(!uses(&case, "-O2", "interleave"));
}

#[test]
fn a_job_that_starts_from_a_word_of_an_earlier_one_waits_for_it() {
    for back in [1, 4] {
        let start = format!("c[($mux (((i * 9) + j) < {back}) 44 (((i * 9) + j) - {back}))] $on $entry");
        let case = edited("variants/scaled_product", &[("c[((i * 9) + j)] $on $entry", &start)]);
        assert!(back > 1 || !uses(&case, "-O2", "interleave"));
        gives_its_words(&case);
    }
}

#[test]
fn a_sum_that_is_kept_in_its_array_is_interleaved_too() {
    let case = edited(
        "suite/fgemm",
        &[
            ("$storage a b:", "$storage a b c:"),
            ("next_sum := (sum + (a[i][k] * b[k][j]))", "c[i][j] := (c[i][j] + (a[i][k] * b[k][j]))"),
            ("      $phi sum := _f0.0e+0 $on $entry next_sum $on next_term\n", ""),
            ("($uint<32>) next_sum", "($uint<32>) c[i][j]"),
        ],
    );
    assert!(uses(&case, "", "interleave"));
    gives_its_words(&case);
}

#[test]
fn a_reset_leaves_no_lane_busy() {
    let case = case("variants/modular_horner");
    case.compile("").unwrap();
    case.build_bench("top.v").unwrap();
    case.stream("+reset=300").unwrap();
}
