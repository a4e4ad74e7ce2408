//! The analyses behind the passes. The passes themselves have snapshots, in `tests/passes`.

use super::*;
use crate::aa::sema::program::Program;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::{Lowering, lower};

pub fn lowered(body: &str) -> System {
    lower(&checked(body), Lowering::Optimised)
}

/// A free-running module with this body, two pipes and an array.
pub fn checked(body: &str) -> Program {
    let text = format!(
        "$pipe in out: $uint<32> $depth 2  $storage a: $array [256] $of $uint<32>
         $module [main] $in () $out () $is {{ {body} }}"
    );
    let (program, messages) = crate::aa::sema::tests::check(&text);
    program.unwrap_or_else(|| panic!("{messages}"))
}

/// The greatest value that is proved of `i`, in a loop that goes on while `test` holds.
fn greatest_count(ty: &str, start: i64, step: i64, test: &str) -> Option<u64> {
    let mut system = lowered(&format!(
        "$branchblock [b] {{
           $merge $entry again $phi i := ($bitcast ({ty}) {start}) $on $entry next $on again $endmerge
           out := ($bitcast ($uint<32>) i)
           next := (i + {step})
           $if {test} $then $place [again] $endif }}"
    ));
    let process = &mut system.processes[0];
    [dead_code::run, if_convert::run, dead_code::run].iter().for_each(|pass| pass(process));
    let greatest = counters::greatest_values(process, &Liveness::of(process));
    greatest.into_iter().find(|&(var, _)| system.vars[var].name == "i").map(|(_, most)| most)
}

#[test]
fn counters_are_bounded_by_the_test_that_stops_them() {
    assert_eq!(greatest_count("$uint<32>", 0, 1, "(next < 100)"), Some(99));
    assert_eq!(greatest_count("$uint<32>", 0, 1, "(next < 256)"), Some(255));
    assert_eq!(greatest_count("$uint<32>", 0, 1, "(next != 100)"), Some(99));
    assert_eq!(greatest_count("$int<32>", 0, 3, "(i <= 99)"), Some(102));
    assert_eq!(greatest_count("$int<32>", 500, 1, "(next < 100)"), Some(500));
}

#[test]
fn counters_that_can_pass_their_test_are_not_bounded() {
    assert_eq!(greatest_count("$uint<32>", 0, 3, "(next != 100)"), None);
    assert_eq!(greatest_count("$uint<32>", 100, 1, "(next != 100)"), None);
    assert_eq!(greatest_count("$int<32>", -5, 1, "(next < 100)"), None);
    assert_eq!(greatest_count("$int<32>", 0, -1, "(next < 100)"), None);
    assert_eq!(greatest_count("$int<8>", 0, 100, "(next < 120)"), None);
    assert_eq!(greatest_count("$int<32>", 0, 1, "(next < -5)"), None);
}
