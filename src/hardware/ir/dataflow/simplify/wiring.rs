//! Rewrites of slices, concatenations, extensions and shifts.

use smallvec::SmallVec;

use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// A longer concatenation becomes a tree, so that slicing or extending it stays cheap.
const MOST_PARTS: usize = 32;

type Parts = SmallVec<[NodeId; 8]>;

impl Dataflow {
    /// The parts of a concatenation, highest first, or else the node itself.
    pub(super) fn parts<'a>(&'a self, id: &'a NodeId) -> &'a [NodeId] {
        let node = &self[*id];
        match node.op {
            Op::Concat => &node.args,
            _ => std::slice::from_ref(id),
        }
    }

    /// The node that this one is a slice of, and the lowest bit taken; or else the node itself.
    pub fn slice_source(&self, id: NodeId) -> (NodeId, u32) {
        match self[id].op {
            Op::Slice { low } => (self[id].args[0], low),
            _ => (id, 0),
        }
    }

    pub(super) fn rewrite_concat(&mut self, parts: &[NodeId]) -> Option<NodeId> {
        let is_flat = parts.len() <= MOST_PARTS && parts.iter().all(|&part| self[part].op != Op::Concat);
        if is_flat && !parts.windows(2).any(|pair| self.continues(pair[0], pair[1])) {
            return None;
        }
        let mut flat = Parts::new();
        parts.iter().for_each(|part| flat.extend_from_slice(self.parts(part)));
        if flat.len() > MOST_PARTS {
            flat = parts.into();
        }
        let merged = self.merge_neighbours(&flat);
        if merged.len() > MOST_PARTS {
            let groups = merged.chunks(merged.len().div_ceil(MOST_PARTS).max(MOST_PARTS));
            // Each group is a node built afresh: a long list must not run the fuel out.
            let fuel = self.fuel.take();
            let groups: Parts = groups.map(|group| self.concat(group)).collect();
            self.fuel = fuel;
            return Some(self.concat(&groups));
        }
        (merged[..] != *parts).then(|| self.concat(&merged))
    }

    /// Whether two parts are constants, or neighbouring slices of one node.
    fn continues(&self, high: NodeId, low: NodeId) -> bool {
        let (source, start) = self.slice_source(low);
        self.slice_source(high) == (source, start + self.width(low))
            || (self.constant_of(high).is_some() && self.constant_of(low).is_some())
    }

    fn merge_neighbours(&mut self, parts: &[NodeId]) -> Parts {
        let runs: SmallVec<[&[NodeId]; 8]> =
            parts.chunk_by(|&high, &low| self.continues(high, low)).collect();
        runs.into_iter().map(|run| self.merge_run(run)).collect()
    }

    fn merge_run(&mut self, run: &[NodeId]) -> NodeId {
        let lowest = run[run.len() - 1];
        if run.len() == 1 {
            return lowest;
        }
        let width = run.iter().map(|&part| self.width(part)).sum();
        if let Some(bits) = self.fold(&Op::Concat, run, width) {
            return self.constant(bits);
        }
        let (source, low) = self.slice_source(lowest);
        self.slice(source, low, width)
    }

    pub(super) fn rewrite_slice(&mut self, a: NodeId, low: u32, width: u32) -> Option<NodeId> {
        if low >= self.unsigned_width(a) {
            return Some(self.literal(width, 0));
        }
        let (op, args) = (self[a].op.clone(), self[a].args.clone());
        match op {
            Op::Slice { low: base } => Some(self.slice(args[0], base + low, width)),
            Op::Concat => Some(self.slice_parts(&args, low, width)),
            Op::SignExtend => {
                let start = low.min(self.width(args[0]) - 1);
                let kept = self.slice(args[0], start, width.min(self.width(args[0]) - start));
                Some(self.resize(kept, width, true))
            }
            Op::And | Op::Or | Op::Xor if self.simpler_in_part(&args, low, width) => {
                let [x, y] = [args[0], args[1]].map(|arg| self.slice(arg, low, width));
                Some(self.combine(op, x, y))
            }
            Op::Mux if args[1..].iter().all(|&arm| self.is_field(arm, low, width)) => {
                let [x, y] = [args[1], args[2]].map(|arm| self.slice(arm, low, width));
                Some(self.mux(args[0], x, y))
            }
            _ => None,
        }
    }

    fn slice_parts(&mut self, parts: &[NodeId], low: u32, width: u32) -> NodeId {
        let mut kept = Parts::new();
        let mut start = 0;
        for &part in parts.iter().rev() {
            let end = start + self.width(part);
            let (from, to) = (start.max(low), end.min(low + width));
            if from < to {
                kept.push(self.slice(part, from - start, to - from));
            }
            start = end;
        }
        kept.reverse();
        self.concat(&kept)
    }

    /// The part of a node that holds all of some bits, and where in it they begin.
    fn part_holding(&self, id: NodeId, mut low: u32, width: u32) -> Option<(NodeId, u32)> {
        for &part in self.parts(&id).iter().rev() {
            match low.checked_sub(self.width(part)) {
                Some(rest) => low = rest,
                None => return (low + width <= self.width(part)).then_some((part, low)),
            }
        }
        None
    }

    /// Whether some bits of a node are a constant, or exactly one part of a concatenation.
    fn is_field(&self, id: NodeId, low: u32, width: u32) -> bool {
        self.part_holding(id, low, width)
            .is_some_and(|(part, _)| self.width(part) == width || self.constant_of(part).is_some())
    }

    /// Whether a bitwise operation needs no gate in some bits, where an operand is all alike.
    fn simpler_in_part(&self, operands: &[NodeId], low: u32, width: u32) -> bool {
        let constant_bits = |id| {
            let (part, low) = self.part_holding(id, low, width)?;
            Some(self.constant_of(part)?.slice(low, width))
        };
        operands.iter().any(|&operand| {
            let bits = match self.operands(operand, &Op::Mux) {
                Some([_, a, b]) => constant_bits(a).filter(|a| constant_bits(b).as_ref() == Some(a)),
                None => constant_bits(operand),
            };
            bits.is_some_and(|bits| bits.is_zero() || bits.is_ones())
        })
    }

    pub(super) fn rewrite_sign_extend(&mut self, a: NodeId, width: u32) -> Option<NodeId> {
        if self.is_non_negative(a) {
            return Some(self.resize(a, width, false));
        }
        let [inner] = self.operands(a, &Op::SignExtend)?;
        Some(self.resize(inner, width, true))
    }

    pub(super) fn rewrite_shift(&mut self, op: &Op, a: NodeId, count: NodeId) -> Option<NodeId> {
        let width = self.width(a);
        let at_most_width = |count: Option<u64>| count.map_or(width, |n| n.min(width.into()) as u32);
        let by = |graph: &mut Self, count| match *op {
            Op::Shr { signed } => graph.shift_right(a, count, signed),
            _ => graph.shift_left(a, count),
        };
        if let Some(count) = self.constant_of(count).map(Bits::to_u64) {
            return Some(by(self, at_most_width(count)));
        }
        if self.is_false(a) {
            return Some(a);
        }
        if self.unsigned_width(count) < self.width(count) {
            let count = self.slice(count, 0, self.unsigned_width(count));
            return Some(self.make(op.clone(), &[a, count], width));
        }
        if self.width(count) == 1 {
            let shifted = by(self, 1);
            return Some(self.mux(count, shifted, a));
        }
        let (needed, signed) = match *op {
            Op::Shr { signed: true } if self.is_non_negative(a) => {
                return Some(self.make(Op::Shr { signed: false }, &[a, count], width));
            }
            Op::Shr { signed: true } => (self.signed_width(a), true),
            Op::Shr { signed: false } => (self.unsigned_width(a), false),
            _ => (self.unsigned_width(a) + at_most_width(self.max_value(count)), false),
        };
        (needed < width).then(|| {
            let narrow = self.slice(a, 0, needed);
            let shifted = self.make(op.clone(), &[narrow, count], needed);
            self.resize(shifted, width, signed)
        })
    }
}
