//! The simplifier, the ranges and the reasoning about predicates, against the values of `value`.

use super::testing::{Computation, listing, seeds, simulate, variables};
use super::{Dataflow, NodeId};
use crate::value::Bits;

/// Calls `check` with the graph of each random computation, and its nodes' values in each trial.
fn for_each_trial(usual_seeds: u64, mut check: impl FnMut(&Dataflow, &dyn Fn(NodeId) -> Bits, u64)) {
    for seed in seeds(usual_seeds) {
        let computation = Computation::random(seed);
        let (graph, _) = computation.build();
        for inputs in computation.trials() {
            let words = simulate(&graph, &inputs.into_iter().map(Some).collect::<Vec<_>>());
            check(&graph, &|id| words[id].least.clone(), seed);
        }
    }
}

#[test]
fn simplifying_keeps_every_value() {
    for seed in seeds(1000) {
        let computation = Computation::random(seed).exposed();
        let (graph, roots) = computation.build();
        computation.assert_computed_by(&graph, &roots, "as built");
    }
}

#[test]
fn every_value_lies_in_its_range() {
    for_each_trial(400, |graph, value_of, seed| {
        for id in graph.ids() {
            let (value, width) = (value_of(id), graph.width(id));
            let fits = |bits, signed| value.slice(0, bits).resize(width, signed) == value;
            let holds = fits(graph.unsigned_width(id), false)
                && fits(graph.signed_width(id), true)
                && graph.max_value(id).is_none_or(|max| value.to_u64().is_some_and(|value| value <= max))
                && graph.trailing_zeros(id) <= value.trailing_zeros();
            assert!(holds, "seed {seed}: {} is {value:?}\n{graph}", graph.label(id));
        }
    });
}

#[test]
fn conclusions_about_predicates_hold() {
    let mut conclusions = 0;
    for_each_trial(200, |graph, value_of, seed| {
        let flags = graph.ids().rev().filter(|&id| graph.width(id) == 1 && graph.constant_of(id).is_none());
        let flags: Vec<NodeId> = flags.take(12).collect();
        for &p in flags.iter().filter(|&&p| value_of(p).is_ones()) {
            for &q in flags.iter().filter(|&&q| q != p) {
                let (exclusive, implies) = (graph.exclusive(p, q), graph.implies(p, q));
                let wrong = if value_of(q).is_ones() { exclusive } else { implies };
                assert!(!wrong, "seed {seed}: {} and {}\n{graph}", graph.label(p), graph.label(q));
                conclusions += u32::from(exclusive || implies);
            }
        }
    });
    assert!(conclusions > 0);
}

#[test]
fn the_arms_of_a_choice_add_up_to_its_condition() {
    let (mut graph, [reached, opcode]) = variables([1, 3]);
    let (mut arms, mut rest) = (Vec::new(), reached);
    for value in 0..5 {
        let value = graph.literal(3, value);
        let matches = graph.eq(opcode, value);
        let differs = graph.not(matches);
        arms.push(graph.and(rest, matches));
        rest = graph.and(rest, differs);
    }
    assert!(graph.exclusive(arms[1], arms[4]) && graph.exclusive(arms[0], rest));
    assert!(graph.implies(arms[3], reached) && !graph.implies(reached, arms[3]));

    let (mut graph, [reached, test]) = variables([1, 1]);
    let fails = graph.not(test);
    let (then, otherwise) = (graph.and(reached, test), graph.and(reached, fails));
    assert_eq!(graph.or(then, otherwise), reached);
}

#[test]
fn arithmetic_on_extended_operands_is_narrow() {
    let (mut graph, [a, b]) = variables([8, 8]);
    let [unsigned, signed] = [false, true].map(|signed| [a, b].map(|byte| graph.resize(byte, 32, signed)));
    let roots = [graph.add(unsigned[0], unsigned[1]), graph.mul(signed[0], signed[1])];
    insta::assert_snapshot!(listing(&graph, &roots), @r"
    %3:9 = concat 1'h0 v0
    %4:9 = concat 1'h0 v1
    %5:9 = add %3 %4
    %7:32 = concat 23'h000000 %5
    %8:16 = sign_extend v0
    %9:16 = sign_extend v1
    %10:16 = mul %8 %9
    %11:32 = sign_extend %10
    => %7 %11
    ");
}

#[test]
fn masks_and_constant_shifts_are_wiring() {
    let (mut graph, [a, b]) = variables([16, 16]);
    let mask = graph.literal(16, 0xff);
    let (high, low) = (graph.shift_left(a, 8), graph.and(b, mask));
    let packed = graph.or(high, low);
    insta::assert_snapshot!(listing(&graph, &[packed]), @r"
    %2:8 = slice@0 v0
    %3:8 = slice@0 v1
    %4:16 = concat %2 %3
    => %4
    ");
}

#[test]
fn a_constant_joins_an_adder_that_has_room_for_it() {
    let (mut graph, [n]) = variables([32]);
    let (twice, one) = (graph.shift_left(n, 1), graph.literal(32, 1));
    let thrice = graph.add(twice, n);
    let next = graph.add(thrice, one);
    insta::assert_snapshot!(listing(&graph, &[next]), @r"
    %1:31 = slice@0 v0
    %3:32 = concat %1 1'h1
    %4:32 = add v0 %3
    => %4
    ");
}
