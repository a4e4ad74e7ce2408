//! Each pass against the values of `value`, and what it makes of a typical input.

use super::*;
use crate::base::value::{BinaryOp, Bits};
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::dataflow::testing::{Computation, listing, seeds, simulate, variables};

const WITH_DSP: Pass = &|graph, roots| multiply::run(graph, roots, true, &mut Size::new(5000));
const BALANCE: Pass = &|graph, roots| balance::run(graph, roots, &[]);

const PASSES: [(&str, Pass); 7] = [
    ("divide", &divide::run),
    ("narrow", &narrow::run),
    ("multiply", WITH_DSP),
    ("multiply without DSP blocks", &|graph, roots| multiply::run(graph, roots, false, &mut Size::new(5000))),
    ("balance", BALANCE),
    ("share", &share::run),
    ("trim", &trim::run),
];

#[test]
fn each_pass_keeps_every_value() {
    for (name, pass) in PASSES {
        let mut changed = 0;
        for seed in seeds(300) {
            let computation = Computation::random(seed);
            let (graph, mut roots) = computation.build();
            if let Some(graph) = pass(&graph, &mut roots) {
                computation.assert_computed_by(&graph, &roots, name);
                changed += 1;
            }
        }
        assert!(changed > 0, "nothing exercises {name}");
    }
}

#[test]
fn expanding_keeps_every_value_and_leaves_only_what_has_hardware() {
    for seed in seeds(600) {
        let computation = Computation::random(seed);
        let (graph, mut roots) = computation.build();
        let graph = expand(&graph, &mut roots, &[], seed % 4 != 0, seed % 5 != 0, &mut Size::new(5000));
        computation.assert_computed_by(&graph, &roots, "expanded");
        let uses = graph.uses(&roots);
        for node in graph.ids().filter(|&id| uses[id] > 0).map(|id| &graph[id]) {
            let has_hardware = match node.op {
                Op::Mul => false,
                Op::Div { .. } => graph.constant_of(node.args[1]).is_none(),
                Op::Product { .. } => seed % 5 != 0 && node.args.iter().all(|&arg| graph.width(arg) <= 18),
                _ => true,
            };
            assert!(has_hardware, "seed {seed}: {node:?}\n{graph}");
        }
    }
}

#[test]
fn every_six_bit_constant_multiplies_and_divides_every_value() {
    for op in [BinaryOp::Mul, BinaryOp::Div { signed: false }, BinaryOp::Div { signed: true }] {
        let words = || (0..64).map(|value| Bits::from_u64(6, value));
        for constant in words() {
            let (mut graph, [x]) = variables([6]);
            let operand = graph.constant(constant.clone());
            let mut roots = [graph.binary(op, x, operand)];
            let graph = expand(&graph, &mut roots, &[], true, true, &mut Size::new(5000));
            for x in words() {
                let result = &simulate(&graph, &[Some(x.clone())])[roots[0]].least;
                assert_eq!(*result, op.apply(&x, &constant), "{op:?} {x:?} {constant:?}");
            }
        }
    }
}

fn after(pass: Pass, graph: &Dataflow, roots: &[NodeId]) -> String {
    let mut roots = roots.to_vec();
    listing(&pass(graph, &mut roots).expect("the pass has something to do"), &roots)
}

#[test]
fn a_constant_divisor_becomes_a_reciprocal() {
    let (mut graph, [x]) = variables([8]);
    let ten = graph.literal(8, 10);
    let quotient = graph.combine(Op::Div { signed: false }, x, ten);
    insta::assert_snapshot!(after(&divide::run, &graph, &[quotient]), @r"
    %1:7 = slice@1 v0
    %3:14 = concat 7'h00 %1
    %5:14 = mul %3 14'h0067
    %6:5 = slice@9 %5
    %8:8 = concat 3'h0 %6
    => %8
    ");
}

#[test]
fn unused_high_bits_are_not_computed() {
    let (mut graph, [a, b]) = variables([32, 32]);
    let sum = graph.add(a, b);
    let field = graph.slice(sum, 8, 4);
    insta::assert_snapshot!(after(&narrow::run, &graph, &[field]), @r"
    %2:12 = slice@0 v0
    %3:12 = slice@0 v1
    %4:12 = add %2 %3
    %5:4 = slice@8 %4
    => %5
    ");
}

#[test]
fn constant_multiples_share_adders() {
    let (mut graph, [x]) = variables([16]);
    let roots = [3, 11].map(|factor| {
        let factor = graph.literal(16, factor);
        graph.mul(x, factor)
    });
    insta::assert_snapshot!(after(WITH_DSP, &graph, &roots), @r"
    %1:15 = slice@0 v0
    %3:16 = concat %1 1'h0
    %4:16 = add v0 %3
    %5:13 = slice@0 v0
    %7:16 = concat %5 3'h0
    %8:16 = add %4 %7
    => %4 %8
    ");
}

#[test]
fn a_wrapping_product_of_words_takes_three_blocks() {
    let (mut graph, [a, b]) = variables([32, 32]);
    let product = graph.mul(a, b);
    insta::assert_snapshot!(after(WITH_DSP, &graph, &[product]), @r"
    %2:18 = slice@0 v0
    %3:18 = slice@0 v1
    %4:32 = product %2 %3
    %5:14 = slice@18 v0
    %6:14 = slice@0 v1
    %7:14 = product %5 %6
    %9:14 = slice@18 v1
    %10:14 = slice@0 v0
    %11:14 = product %9 %10
    %12:32 = concat %11 18'h00000
    %13:32 = concat %7 18'h00000
    %14:32 = add %12 %13
    %15:32 = add %4 %14
    => %15
    ");
}

#[test]
fn a_chain_of_sums_becomes_a_tree() {
    let (mut graph, terms) = variables([8; 4]);
    let sum = terms.into_iter().reduce(|sum, term| graph.add(sum, term)).unwrap();
    insta::assert_snapshot!(after(BALANCE, &graph, &[sum]), @r"
    %4:8 = add v2 v3
    %5:8 = add v0 v1
    %6:8 = add %4 %5
    => %6
    ");
}

/// The operands of the last node, when the first variable takes its value.
fn last_operands(graph: &Dataflow, result: NodeId) -> Vec<Op> {
    let mut roots = [result];
    let graph = expand(graph, &mut roots, &[VarId::new(0)], true, true, &mut Size::new(5000));
    graph[roots[0]].args.iter().map(|&arg| graph[arg].op.clone()).collect()
}

#[test]
fn the_operand_on_a_recurrence_joins_a_sum_last() {
    let (mut graph, terms) = variables([8; 5]);
    let sum = terms.into_iter().reduce(|sum, term| graph.add(sum, term)).unwrap();
    assert!(last_operands(&graph, sum).contains(&Op::Var(VarId::new(0))));
}

#[test]
fn a_chain_of_extrema_keeps_its_value_and_takes_a_recurrence_last() {
    for kinds in 0..1 << 6 {
        // Each link is a minimum or a maximum, and signed or not.
        let kind = |link: usize| (kinds >> link & 1 == 1, kinds >> (link + 3) & 1 == 1);
        let (mut graph, terms) = variables([2; 4]);
        let result = (0..3).fold(terms[0], |so_far, link| {
            let ((least, signed), next) = (kind(link), terms[link + 1]);
            let below = graph.lt(so_far, next, signed);
            if least { graph.mux(below, so_far, next) } else { graph.mux(below, next, so_far) }
        });
        let is_chain = kind(0) == kind(1) && kind(1) == kind(2);
        assert_eq!(last_operands(&graph, result).contains(&Op::Var(VarId::new(0))), is_chain);
        let mut roots = [result];
        let rebuilt = expand(&graph, &mut roots, &[VarId::new(0)], true, true, &mut Size::new(5000));
        for words in 0..256 {
            let inputs = [0, 2, 4, 6].map(|low| Some(Bits::from_u64(2, words >> low & 3)));
            assert_eq!(simulate(&rebuilt, &inputs)[roots[0]].least, simulate(&graph, &inputs)[result].least);
        }
    }
}

#[test]
fn a_sum_and_a_difference_share_an_adder() {
    let (mut graph, [test, a, x, y]) = variables([1, 8, 8, 8]);
    let (sum, difference) = (graph.add(a, x), graph.sub(a, y));
    let chosen = graph.mux(test, sum, difference);
    insta::assert_snapshot!(after(&share::run, &graph, &[chosen]), @r"
    %4:8 = not v3
    %5:8 = mux v0 v2 %4
    %6:1 = not v0
    %7:8 = add v1 %5 %6
    => %7
    ");
}

#[test]
fn a_carry_chain_starts_above_the_zeros() {
    let (mut graph, [x, y]) = variables([32, 32]);
    let shifted = graph.shift_left(x, 8);
    let sum = graph.add(shifted, y);
    insta::assert_snapshot!(after(&trim::run, &graph, &[sum]), @r"
    %2:24 = slice@0 v0
    %3:24 = slice@8 v1
    %4:24 = add %2 %3
    %5:8 = slice@0 v1
    %6:32 = concat %4 %5
    => %6
    ");
}
