//! Intervals that can be worked out from the program, and the causes given for them.

use super::{Target, schedule};
use crate::hardware::analysis::order::Policy;
use crate::hardware::opt;
use crate::hardware::opt::tests::{checked, lowered};
use crate::hardware::rtl::{self, ports::ports};
use crate::hardware::schedule::clocked::{Cause, Clocked, Repeat};
use crate::hardware::verify::Facts;

fn clocked(body: &str, clock_mhz: Option<f64>) -> Clocked {
    let target = Target { clock_mhz, use_dsp: Some(true), optimise: true };
    let mut system = lowered(body);
    opt::run(&mut system, &opt::MERGING, &Default::default());
    let program = checked(body);
    let build =
        |clocked: &Clocked| rtl::build(clocked, &program, &ports(&program, None), Default::default()).0;
    schedule(system, target, Policy { facts: &Facts::none(), strict: false }, &Default::default(), build)
        .unwrap()
}

/// The interval of the module's restart at 125 MHz, and what limits it.
fn restart(body: &str) -> (u32, Option<Cause>) {
    let clocked = clocked(body, Some(125.0));
    let Repeat { interval, limit } = clocked.processes[0].blocks[1].repeat.unwrap();
    (interval, limit.map(|limit| limit.cause))
}

#[test]
fn a_pipe_passes_one_word_a_cycle() {
    assert_eq!(restart("x := in  out := (x * x)"), (1, None));
    assert!(matches!(restart("out := ((in + in) + in)"), (3, Some(Cause::Pipe(_)))));
}

#[test]
fn a_block_ram_gets_the_read_ports_that_a_loop_needs() {
    let loads = |count: u32| {
        let sum = (0..count).fold("i".to_owned(), |sum, k| format!("({sum} + a[(j + {})])", 2 * k + 1));
        restart(&format!("i := in  j := (j + $one<32>)  a[j] := i  out := {sum}")).0
    };
    assert_eq!([loads(2), loads(4)], [1, 1]);
}

#[test]
fn a_float_sum_waits_for_the_last_one() {
    let body = "s := (s + ($bitcast ($float<8,23>) in))  out := ($bitcast ($uint<32>) s)";
    assert!(matches!(restart(body), (2.., Some(Cause::Recurrence(_)))));
}

#[test]
fn a_faster_clock_takes_more_stages_and_no_more_cycles_a_word() {
    let body = "x := in  y := (x + (x >> 1))  z := (y + (y >> 2))  out := (z + (z >> 3))";
    let [slow, fast] = [50.0, 250.0].map(|clock| clocked(body, Some(clock)).processes[0].blocks[1].clone());
    assert_eq!((slow.stages, slow.interval(), fast.interval()), (1, 1, 1));
    assert!(fast.stages >= 3);
}

#[test]
fn only_a_design_that_loses_nothing_is_given_a_faster_clock() {
    let stream = clocked("x := in  y := (x + (x >> 2))  out := (y + (y >> 3))", None);
    let recurrence = "x := in  y := (s + x)  z := (y + (y >> 2))  s := (z + (z >> 3))  out := s";
    assert!(stream.clock_mhz > clocked(recurrence, None).clock_mhz);
}

#[test]
fn multipliers_are_shared_only_where_they_are_never_active_together() {
    let product = "($cast ($uint<32>) (($slice x 15 0) * ($slice in 15 0)))";
    let until_zero = |name: &str| {
        format!(
            "$branchblock [{name}] {{ $merge $entry again $endmerge
               x := in  out := {product}  $if (x != 0) $then $place [again] $endif }}"
        )
    };
    let units = |kind| {
        clocked(&format!("{kind} {{ {} {} }}", until_zero("p"), until_zero("q")), Some(140.0)).units.len()
    };
    assert_eq!([units("$seriesblock"), units("$parallelblock")], [1, 2]);
}

#[test]
fn a_body_whose_registers_would_grow_with_its_square_is_not_overlapped() {
    let step = |i: usize| format!("v{i} := ((v{} >> 1) + v{}) ", i - 1, i / 2);
    let body = format!("v0 := in {} out := v1499", (1..1500).map(step).collect::<String>());
    assert!(matches!(restart(&body), (100.., Some(Cause::Sequential))));
}
