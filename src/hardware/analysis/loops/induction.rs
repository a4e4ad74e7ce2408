//! Induction variables: those to which every way round a loop adds one constant.

use super::round::{Domain, Round};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::VarId;

/// In iteration `n`, the low `bits` bits of the variable are those of `start + n * step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Induction {
    pub var: VarId,
    /// Fewer than its width where the counter has been narrowed or is masked.
    pub bits: u32,
    /// Not zero.
    pub step: i64,
    /// If every entry of the loop gives it the same constant.
    pub start: Option<u64>,
}

/// The low `bits` bits of a value are those from bit `low` up of `var + offset`.
#[derive(Clone, Copy, PartialEq)]
struct Offset {
    var: VarId,
    offset: i64,
    low: u32,
    bits: u32,
}

struct Offsets;

impl Domain for Offsets {
    type Value = Offset;

    fn apply(&mut self, graph: &Dataflow, id: NodeId, args: &[Option<Offset>]) -> Option<Offset> {
        let node = &graph[id];
        let plus = |value: Offset, constant: NodeId, sign: i64| {
            let amount = graph.constant_of(constant)?.resize(i64::BITS, true).to_i64()?;
            let amount = amount.wrapping_mul(sign).checked_shl(value.low)?;
            Some(Offset { offset: value.offset.wrapping_add(amount), ..value })
        };
        match (&node.op, args) {
            (Op::Add, &[Some(value), None]) => plus(value, node.args[1], 1),
            (Op::Add, &[None, Some(value)]) => plus(value, node.args[0], 1),
            (Op::Sub, &[Some(value), None]) => plus(value, node.args[1], -1),
            // The simplifier adds one to a single bit by inverting it.
            (Op::Not, &[Some(value)]) if node.width == 1 => {
                Some(Offset { offset: value.offset.wrapping_add(1 << value.low), ..value })
            }
            (&Op::Slice { low }, &[Some(value)]) if low < value.bits => {
                Some(Offset { low: value.low + low, bits: node.width.min(value.bits - low), ..value })
            }
            (Op::SignExtend, &[value]) => value,
            (Op::Mux, &[_, then, otherwise]) if then == otherwise => then,
            (Op::Concat, _) => join(graph, &node.args, args),
            _ => None,
        }
    }

    fn holds(&mut self, _: Offset) -> Option<bool> {
        None
    }
}

/// As many of the low parts as continue each other.
fn join(graph: &Dataflow, nodes: &[NodeId], parts: &[Option<Offset>]) -> Option<Offset> {
    let mut parts = nodes.iter().zip(parts).rev();
    let (&lowest, &whole) = parts.next()?;
    let (mut whole, mut width) = (whole?, graph.width(lowest));
    for (&node, &part) in parts {
        let continues = |part: &Offset| {
            let carries_agree = part.offset.wrapping_sub(whole.offset).trailing_zeros() >= part.low;
            part.var == whole.var && whole.bits == width && part.low == whole.low + width && carries_agree
        };
        let Some(part) = part.filter(continues) else { break };
        whole = Offset { offset: part.offset, bits: whole.bits + part.bits, ..whole };
        width += graph.width(node);
    }
    Some(whole)
}

/// `start` gives the constant with which a variable of some width enters the loop.
pub fn inductions(round: &Round, start: impl Fn(VarId, u32) -> Option<u64>) -> Vec<Induction> {
    let slice = round.slice(&round.written(), false);
    let own = |(&var, &width): (&VarId, &u32)| Some(Offset { var, offset: 0, low: 0, bits: width.min(64) });
    let next = round.walk(&slice, &mut Offsets, slice.vars.iter().map(own).collect()).next;
    let stepped = slice.vars.iter().zip(next.unwrap_or_default()).filter_map(|((&var, &width), next)| {
        let Offset { offset: step, bits, .. } = next.filter(|next| next.var == var && next.low == 0)?;
        (step.trailing_zeros() < bits).then(|| Induction { var, bits, step, start: start(var, width) })
    });
    stepped.collect()
}
