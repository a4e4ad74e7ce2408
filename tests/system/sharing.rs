//! Pools: the operations of an overlapped loop that take turns at one unit.

use crate::clock::{case, report};
use crate::streams::Case;

/// The interval of the first loop, and the number of units.
fn interval_and_units(case: &Case, flags: &str) -> (u64, usize) {
    let report = report(case, flags);
    (report["loops"][0]["interval"].as_u64().unwrap(), report["units"].as_array().unwrap().len())
}

fn with_body(body: &str) -> Case {
    let case = case("variants/springs");
    let source = format!("$pipe in_data out_data: $uint<32> $module [main] $in () $out () $is {{ {body} }}");
    case.folder.write("case.aa", source);
    case
}

const FLOAT: &str = "($bitcast ($float<8,23>) in_data)";

#[test]
fn pools_give_the_same_words_under_any_stalls() {
    for (path, most_units) in [("variants/springs", 2), ("variants/mixer", 5), ("suite/moments", 2)] {
        let case = case(path);
        for flags in ["--clock 140", "--clock 170"] {
            assert!(report(&case, flags)["units"].as_array().unwrap().len() <= most_units, "{path} {flags}");
            case.compile(flags).unwrap();
            case.build_bench("top.v").unwrap();
            for seed in 1..=2 {
                case.stream(&format!("+seed={seed}")).unwrap();
            }
        }
    }
}

#[test]
fn a_loop_that_starts_in_every_cycle_shares_nothing() {
    let case = with_body(&format!("x := {FLOAT}  out_data := ($bitcast ($uint<32>) ((x + x) - x))"));
    assert_eq!(interval_and_units(&case, ""), (1, 2));
}

#[test]
fn a_sum_that_needs_another_later_than_an_interval_keeps_its_adder() {
    let body = format!("a := {FLOAT}  b := {FLOAT}  out_data := ($bitcast ($uint<32>) ((a + b) - a))");
    assert_eq!(interval_and_units(&with_body(&body), ""), (2, 2));
}

#[test]
fn a_few_products_and_those_at_o2_keep_their_multipliers() {
    assert_eq!(
        interval_and_units(&with_body("x := in_data  out_data := (x * in_data)"), "--clock 170"),
        (2, 3)
    );
    let [default, fast] =
        ["--clock 170", "-O2 --clock 170"].map(|flags| report(&case("variants/mixer"), flags));
    assert!(fast["area"]["dsps"].as_u64() > default["area"]["dsps"].as_u64());
}
