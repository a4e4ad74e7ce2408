//! Rewrites of and, or, xor and parity.

use smallvec::SmallVec;

use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// A constant with more runs of equal bits than this reads better as a mask than as wiring.
const MOST_RUNS: u32 = 5;

/// Consecutive bits of a node: where they end, and their value if all have the same known one.
#[derive(Clone, Copy)]
struct Run {
    end: u32,
    fill: Option<bool>,
}

impl Dataflow {
    pub(super) fn rewrite_bitwise(&mut self, op: &Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        self.bitwise_identity(op, a, b)
            .or_else(|| self.absorb(op, a, b))
            .or_else(|| self.absorb(op, b, a))
            .or_else(|| match (op, self.width(a)) {
                (Op::And | Op::Or, 1) => self.rewrite_predicate(op, a, b),
                (_, 1) => None,
                _ => {
                    self.as_wiring(op, a, b, |fill| fill.is_some()).or_else(|| self.narrow_bitwise(op, a, b))
                }
            })
    }

    fn bitwise_identity(&mut self, op: &Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        let width = self.width(a);
        let (zero, ones) = (self.is_false(b), self.is_true(b));
        let opposite = self.operands(b, &Op::Not) == Some([a]);
        Some(match op {
            Op::And if zero || opposite => self.literal(width, 0),
            Op::And if ones || a == b => a,
            Op::Or if zero || a == b => a,
            Op::Or if ones || opposite => self.constant(Bits::ones(width)),
            Op::Xor if zero => a,
            Op::Xor if ones => self.not(a),
            Op::Xor if a == b => self.literal(width, 0),
            Op::Xor if opposite => self.constant(Bits::ones(width)),
            _ => {
                self.constant_of(b)?;
                let [x, first] = self.with_constant(a, op)?;
                let both = self.combine(op.clone(), first, b);
                self.combine(op.clone(), x, both)
            }
        })
    }

    /// `a op b` where `a` is also an operand of `b`.
    fn absorb(&self, op: &Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        let inner = &self[b].op;
        let other = self.other_operand(b, inner, a)?;
        match (op, inner) {
            (Op::Xor, Op::Xor) => Some(other),
            (Op::And, Op::And) | (Op::Or, Op::Or) => Some(b),
            (Op::And, Op::Or) | (Op::Or, Op::And) => Some(a),
            _ => None,
        }
    }

    fn narrow_bitwise(&mut self, op: &Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        let (mut unsigned, signed) = self.common_widths(a, b);
        if *op == Op::And {
            unsigned = self.unsigned_width(a).min(self.unsigned_width(b));
        }
        self.narrowed([a, b], unsigned, signed, |graph, a, b| graph.combine(op.clone(), a, b))
    }

    /// A bitwise operation as a concatenation, if in each bit an operand has a `trivial` value:
    /// masks, and fields packed with shifts.
    pub(super) fn as_wiring(
        &mut self,
        op: &Op,
        a: NodeId,
        b: NodeId,
        trivial: fn(Option<bool>) -> bool,
    ) -> Option<NodeId> {
        // Most operations fail in their lowest or their highest bit.
        let is_trivial = |part: NodeId, bit: fn(&Bits) -> bool| trivial(self.constant_of(part).map(bit));
        let ends = [&a, &b].map(|id| self.parts(id)).map(|parts| (parts[0], parts[parts.len() - 1]));
        if !ends.iter().any(|&(_, lowest)| is_trivial(lowest, |bits| bits.bit(0)))
            || !ends.iter().any(|&(highest, _)| is_trivial(highest, Bits::is_negative))
        {
            return None;
        }
        let (left, right) = (self.runs(a), self.runs(b));
        let mut cuts: SmallVec<[(u32, u32); 8]> = SmallVec::new();
        let (mut i, mut j, mut low) = (0, 0, 0);
        while let (Some(x), Some(y)) = (left.get(i), right.get(j)) {
            if !trivial(x.fill) && !trivial(y.fill) {
                return None;
            }
            let end = x.end.min(y.end);
            cuts.push((low, end - low));
            (i, j, low) = (i + usize::from(x.end == end), j + usize::from(y.end == end), end);
        }
        if cuts.len() < 2 {
            return None;
        }
        let parts = cuts.iter().rev().map(|&(low, width)| {
            let (a, b) = (self.slice(a, low, width), self.slice(b, low, width));
            self.combine(op.clone(), a, b)
        });
        let parts: SmallVec<[NodeId; 8]> = parts.collect();
        Some(self.concat(&parts))
    }

    /// From the lowest bit up.
    fn runs(&self, id: NodeId) -> SmallVec<[Run; 8]> {
        let mut runs: SmallVec<[Run; 8]> = SmallVec::new();
        let mut start = 0;
        for &part in self.parts(&id).iter().rev() {
            let end = start + self.width(part);
            match self.constant_of(part).and_then(constant_runs) {
                Some(inner) => runs.extend(inner.iter().map(|run| Run { end: start + run.end, ..*run })),
                None => match runs.last_mut().filter(|run| run.fill.is_none()) {
                    Some(run) => run.end = end,
                    None => runs.push(Run { end, fill: None }),
                },
            }
            start = end;
        }
        runs
    }

    pub(super) fn rewrite_parity(&mut self, a: NodeId) -> Option<NodeId> {
        let needed = self.unsigned_width(a);
        if self.width(a) == 1 {
            return Some(a);
        }
        (needed < self.width(a)).then(|| {
            let narrow = self.slice(a, 0, needed);
            self.make(Op::Parity, &[narrow], 1)
        })
    }
}

fn constant_runs(bits: &Bits) -> Option<SmallVec<[Run; 8]>> {
    let mut runs = SmallVec::new();
    let mut rest = bits.clone();
    for _ in 0..MOST_RUNS {
        let fill = rest.bit(0);
        let length = if fill { rest.trailing_ones() } else { rest.trailing_zeros() };
        rest = rest.slice(length, rest.width() - length);
        runs.push(Run { end: bits.width() - rest.width(), fill: Some(fill) });
        if rest.width() == 0 {
            return Some(runs);
        }
    }
    None
}
