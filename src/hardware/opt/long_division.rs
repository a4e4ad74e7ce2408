//! Writes a division out as ranks of subtractors, one for each bit of the quotient, which the
//! scheduler pipelines like any other logic. The remainder comes with it.
//!
//! ```text
//! q = div a b                      r3 = a[3];        q3 = r3 >= b;  r3 -= b if q3
//! r = sub a (mul q b)      =>      r2 = r3 && a[2];  q2 = r2 >= b;  r2 -= b if q2
//!                                  ...               r = r0
//! ```
//!
//! The division restores: a rank is then no wider than the bits of the dividend that it has seen.

use super::remainder::{Division, replace_divisions};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::Block;

/// The area grows with the square of the width.
const MOST_BITS: u32 = 64;

/// The divisions of a block that this would write out: those by a constant become products.
pub fn divisions(block: &Block) -> Vec<NodeId> {
    let graph = &block.graph;
    let mut found: Vec<NodeId> =
        graph.ids().filter(|&id| suits(graph, &graph[id].op, &graph[id].args)).collect();
    if !found.is_empty() {
        let used = block.used_nodes();
        found.retain(|&id| used[id]);
    }
    found
}

fn suits(graph: &Dataflow, op: &Op, args: &[NodeId]) -> bool {
    matches!(op, Op::Div { .. }) && graph.constant_of(args[1]).is_none() && graph.width(args[0]) <= MOST_BITS
}

pub fn run(block: &mut Block) {
    block.rebuild(|graph, roots| Some(expand(graph, roots)));
}

fn expand(graph: &Dataflow, roots: &mut [NodeId]) -> Dataflow {
    let build = |new: &mut Dataflow, id: NodeId, [dividend, divisor]: [NodeId; 2], signed| {
        suits(new, &graph[id].op, &[dividend, divisor]).then(|| write_out(new, dividend, divisor, signed))
    };
    replace_divisions(graph, roots, build).0
}

fn write_out(graph: &mut Dataflow, dividend: NodeId, divisor: NodeId, signed: bool) -> Division {
    let width = graph.width(dividend);
    let [(a, a_negative), (b, b_negative)] = [dividend, divisor].map(|x| magnitude(graph, x, signed));
    let (quotient, remainder) = ranks(graph, a, b);
    // A quotient by zero is all ones, and a remainder is then the dividend.
    let by_zero = graph.equals_zero(divisor);
    let (signs_differ, by_other) = (graph.xor(a_negative, b_negative), graph.not(by_zero));
    let negative = graph.and(signs_differ, by_other);
    let zero = graph.literal(graph.width(a), 0);
    let lost = graph.mux(by_zero, a, zero);
    let lost = graph.above(lost, graph.width(remainder));
    let remainder = graph.concat(&[lost, remainder]);
    let [quotient, remainder] = [(by_zero, quotient, negative), (graph.flag(false), remainder, a_negative)]
        .map(|(top, bits, negative)| {
            let with_top = graph.concat(&[top, bits]);
            let value = negated_if(graph, with_top, negative);
            graph.resize(value, width, true)
        });
    Division { dividend, divisor, quotient, remainder, signed }
}

/// In as few bits as hold it, and whether the number is negative.
fn magnitude(graph: &mut Dataflow, x: NodeId, signed: bool) -> (NodeId, NodeId) {
    if !signed || graph.is_non_negative(x) {
        return (graph.slice(x, 0, graph.unsigned_width(x).max(1)), graph.flag(false));
    }
    let (bits, negative) = (graph.slice(x, 0, graph.signed_width(x)), graph.top_bit(x));
    (negated_if(graph, bits, negative), negative)
}

fn negated_if(graph: &mut Dataflow, x: NodeId, negative: NodeId) -> NodeId {
    let (mask, one) =
        (graph.resize(negative, graph.width(x), true), graph.resize(negative, graph.width(x), false));
    let inverted = graph.xor(x, mask);
    graph.add(inverted, one)
}

/// The unsigned quotient, as wide as the dividend, and the remainder, as wide as the narrower operand.
fn ranks(graph: &mut Dataflow, dividend: NodeId, divisor: NodeId) -> (NodeId, NodeId) {
    let (mut digits, mut remainder) = (Vec::new(), graph.literal(0, 0));
    for position in (0..graph.width(dividend)).rev() {
        let next = graph.slice(dividend, position, 1);
        let partial = graph.concat(&[remainder, next]);
        let seen = graph.width(partial);
        let (low, high) = (graph.slice(divisor, 0, seen), graph.above(divisor, seen));
        let too_wide = if graph.width(high) == 0 { graph.flag(false) } else { graph.nonzero(high) };
        // The divisor's other bits count as one more, which is sure to cause a borrow.
        let spare = 1 + u32::from(!graph.is_false(too_wide));
        let subtrahend = graph.concat(&[too_wide, low]);
        let [minuend, subtrahend] = [partial, subtrahend].map(|x| graph.resize(x, seen + spare, false));
        let difference = graph.sub(minuend, subtrahend);
        let borrow = graph.top_bit(difference);
        let kept = seen.min(graph.width(divisor));
        let [restored, reduced] = [partial, difference].map(|x| graph.slice(x, 0, kept));
        remainder = graph.mux(borrow, restored, reduced);
        digits.push(graph.not(borrow));
    }
    (graph.concat(&digits), remainder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::value::Bits;
    use crate::hardware::ir::dataflow::testing::{simulate, variables};

    /// Operands of these widths are extended to `width`, as a cast does.
    fn check(widths: [u32; 2], width: u32, signed: bool) {
        let (mut graph, operands) = variables(widths);
        let [a, b] = operands.map(|x| graph.resize(x, width, signed));
        let quotient = graph.combine(Op::Div { signed }, a, b);
        let product = graph.mul(quotient, b);
        let mut roots = [quotient, graph.sub(a, product)];
        let graph = expand(&graph, &mut roots);
        let used = graph.used_nodes(roots);
        let is_left = |id: NodeId| used[id] && matches!(graph[id].op, Op::Div { .. } | Op::Mul);
        assert!(!graph.ids().any(is_left), "{widths:?} in {width}, signed {signed}:\n{graph}");
        let values = |width: u32| (0..1_i64 << width).map(move |x| x - (i64::from(signed) << (width - 1)));
        for (a, b) in values(widths[0]).flat_map(|a| values(widths[1]).map(move |b| (a, b))) {
            let words =
                simulate(&graph, &[Some(Bits::from_i64(widths[0], a)), Some(Bits::from_i64(widths[1], b))]);
            let expected = if b == 0 { [-1, a] } else { [a / b, a % b] };
            for (root, expected) in roots.into_iter().zip(expected) {
                assert_eq!(words[root].least, Bits::from_i64(width, expected), "{a} / {b} in {width}");
            }
        }
    }

    #[test]
    fn every_small_quotient_and_remainder_is_right_and_needs_no_multiplier() {
        for signed in [false, true] {
            for (widths, width) in
                [([5, 5], 5), ([5, 3], 5), ([3, 5], 5), ([4, 4], 7), ([5, 3], 32), ([3, 4], 32)]
            {
                check(widths, width, signed);
            }
        }
    }
}
