//! Counts held to loops that are run here in plain Rust.

use super::*;
use crate::hardware::ir::system::System;
use crate::hardware::opt::tests::lowered;
use crate::hardware::opt::{legalise, optimise};

/// The optimised system, before and after its arithmetic is expanded.
fn forms(body: &str) -> [System; 2] {
    let mut system = lowered(&format!("out := in  $branchblock [b] {{ {body} }}  out := in"));
    optimise(&mut system, &Default::default());
    let before = system.clone();
    legalise(&mut system, true, true, 6000, &Default::default()).unwrap();
    [before, system]
}

/// From the innermost outwards, without the restart of the module.
fn nest(system: &System) -> Vec<Counted> {
    let (process, loops) = (&system.processes[0], Loops::of(&system.processes[0]));
    let inner = loops.all.indices().filter(|&id| loops.all[id].outer.is_some());
    inner.map(|id| Counted::of(process, &loops, id)).collect()
}

fn counting(ty: &str, start: i64, step: i64, test: &str) -> String {
    format!(
        "$merge $entry again $phi i := ($bitcast ({ty}) {start}) $on $entry next $on again $endmerge
         out := ($bitcast ($uint<32>) i)
         next := (i {} {})
         $if {test} $then $place [again] $endif",
        if step < 0 { '-' } else { '+' },
        step.abs()
    )
}

#[test]
fn bytes_are_counted_as_they_wrap() {
    type Test = fn(i64, i64) -> bool;
    let tests: [(&str, Test); 4] =
        [("<", |a, b| a < b), (">", |a, b| a > b), ("!=", |a, b| a != b), (">=", |a, b| a >= b)];
    for (ty, wrap) in [("$uint<8>", (|x| x as u8 as i64) as fn(i64) -> i64), ("$int<8>", |x| x as i8 as i64)]
    {
        for (name, holds) in tests {
            for (start, step, limit) in [(0, 1, 100), (90, -1, 1), (3, 4, 64), (7, -6, 21), (1, 50, 120)] {
                let values = std::iter::successors(Some(start), |&i| {
                    Some(wrap(i + step)).filter(|&next| holds(next, limit))
                });
                let trips = values.take(300).count() as u64;
                let body = counting(ty, start, step, &format!("(next {name} {limit})"));
                for system in forms(&body) {
                    let counted = nest(&system).first().and_then(|counted| counted.trips.exact());
                    assert_eq!(counted, (trips < 300).then_some(trips), "{body}");
                }
            }
        }
    }
}

#[test]
fn a_long_loop_has_its_count_and_its_step() {
    for system in forms(&counting("$uint<32>", 8, 12, "(next < 1200000000)")) {
        let counted = &nest(&system)[0];
        let Induction { step, start, .. } = counted.inductions[0];
        assert_eq!((counted.trips, step, start), (Trips::Exactly(100_000_000), 12, Some(8)));
    }
}

#[test]
fn data_can_only_shorten_a_loop() {
    let trips = |test| nest(&forms(&counting("$uint<32>", 0, 1, test))[0])[0].trips;
    assert_eq!(trips("((next < 50) & (in != 0))"), Trips::AtMost(50));
    assert_eq!(trips("((next < 50) | (in != 0))"), Trips::Unknown);
    assert_eq!(trips("(next < in)"), Trips::Unknown);
}

#[test]
fn the_loops_of_a_nest_are_counted_apart() {
    let body = "$merge $entry row $phi i := ($cast ($uint<32>) 9) $on $entry (i - 1) $on row $endmerge
        $merge $entry column $phi j := $zero<32> $on $entry (j + 2) $on column $endmerge
        $if (j != 10) $then out := (i + j) $place [column] $endif
        $if (i > 3) $then $place [row] $endif";
    for system in forms(body) {
        let facts = |counted: &Counted| (counted.trips.exact(), counted.inductions[0].step);
        assert_eq!(nest(&system).iter().map(facts).collect::<Vec<_>>(), [(Some(6), 2), (Some(7), -1)]);
        assert_eq!(frequencies(&system.processes[0]).into_iter().fold(0.0, f64::max), 42.0);
    }
}
