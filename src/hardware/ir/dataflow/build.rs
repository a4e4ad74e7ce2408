//! The builders: one for each operation, and `make` for any.

use smallvec::SmallVec;

use super::{Dataflow, Effect, Node, NodeId, Op, Origin};
use crate::base::value::Bits;
use crate::hardware::ir::ids::VarId;

impl Dataflow {
    /// A node with the value of `op` on `args`.
    pub fn make(&mut self, op: Op, args: &[NodeId], width: u32) -> NodeId {
        match op {
            Op::Effect(effect) => self.effect(effect, args, width),
            Op::Const(bits) => self.constant(bits),
            _ if width == 0 => self.literal(0, 0),
            Op::Concat => self.concat(args),
            Op::Slice { low } => self.slice(args[0], low, width),
            Op::SignExtend => self.resize(args[0], width, true),
            _ => self.simplified(op, args, width),
        }
    }

    /// Makes node `id` of another graph on new operands, keeping its name and span.
    pub fn copy(&mut self, from: &Dataflow, id: NodeId, args: &[NodeId]) -> NodeId {
        self.standing_for(from, id, |graph| graph.make(from[id].op.clone(), args, from.width(id)))
    }

    /// Builds a replacement for node `id` of another graph, under that node's name and span.
    pub fn standing_for(
        &mut self,
        from: &Dataflow,
        id: NodeId,
        build: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        self.with_origin(from.origin(id), build)
    }

    /// Builds nodes under a span, and gives the last one a name.
    pub fn with_origin(&mut self, origin: &Origin, build: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        let outer = std::mem::replace(&mut self.span, origin.span);
        let result = build(self);
        self.span = outer;
        if let Some(name) = &origin.name {
            self.name(result, name);
        }
        result
    }

    /// `args` begins with the predicate. An effect that can never happen gives zero.
    pub fn effect(&mut self, effect: Effect, args: &[NodeId], width: u32) -> NodeId {
        if self.is_false(args[0]) {
            return self.literal(width, 0);
        }
        self.push(Node { op: Op::Effect(effect), args: args.into(), width })
    }

    pub fn constant(&mut self, bits: Bits) -> NodeId {
        self.intern(Node { width: bits.width(), op: Op::Const(bits), args: [][..].into() })
    }

    pub fn literal(&mut self, width: u32, value: u64) -> NodeId {
        self.constant(Bits::from_u64(width, value))
    }

    pub fn flag(&mut self, value: bool) -> NodeId {
        self.constant(Bits::from_bool(value))
    }

    pub fn var(&mut self, var: VarId, width: u32) -> NodeId {
        self.make(Op::Var(var), &[], width)
    }

    /// The same for a caller that keeps the node, and never asks for it again. This spares a search.
    pub fn unshared_var(&mut self, var: VarId, width: u32) -> NodeId {
        self.push(Node { op: Op::Var(var), args: [][..].into(), width })
    }

    pub fn not(&mut self, a: NodeId) -> NodeId {
        self.make(Op::Not, &[a], self.width(a))
    }

    pub fn and(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::And, a, b)
    }

    pub fn or(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::Or, a, b)
    }

    pub fn xor(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::Xor, a, b)
    }

    pub fn add(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::Add, a, b)
    }

    pub fn sub(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::Sub, a, b)
    }

    pub fn mul(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.combine(Op::Mul, a, b)
    }

    /// An operation whose two operands and result have one width.
    pub fn combine(&mut self, op: Op, a: NodeId, b: NodeId) -> NodeId {
        debug_assert_eq!(self.width(a), self.width(b), "operands of {op:?}");
        self.make(op, &[a, b], self.width(a))
    }

    pub fn eq(&mut self, a: NodeId, b: NodeId) -> NodeId {
        debug_assert_eq!(self.width(a), self.width(b));
        self.make(Op::Eq, &[a, b], 1)
    }

    pub fn lt(&mut self, a: NodeId, b: NodeId, signed: bool) -> NodeId {
        debug_assert_eq!(self.width(a), self.width(b));
        self.make(Op::Lt { signed }, &[a, b], 1)
    }

    /// One bit: whether no bit of `a` is set.
    pub fn equals_zero(&mut self, a: NodeId) -> NodeId {
        let zero = self.literal(self.width(a), 0);
        self.eq(a, zero)
    }

    /// One bit: whether any bit of `a` is set.
    pub fn nonzero(&mut self, a: NodeId) -> NodeId {
        let zero = self.equals_zero(a);
        self.not(zero)
    }

    pub fn mux(&mut self, test: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        debug_assert_eq!(self.width(test), 1);
        debug_assert_eq!(self.width(then), self.width(otherwise));
        self.make(Op::Mux, &[test, then, otherwise], self.width(then))
    }

    /// The first part is the highest.
    pub fn concat(&mut self, parts: &[NodeId]) -> NodeId {
        if parts.iter().any(|&part| self.width(part) == 0) {
            let parts: Vec<NodeId> = parts.iter().copied().filter(|&part| self.width(part) > 0).collect();
            return self.concat(&parts);
        }
        match *parts {
            [only] => only,
            _ => self.simplified(Op::Concat, parts, parts.iter().map(|&part| self.width(part)).sum()),
        }
    }

    /// `width` bits from bit `low` up, with zeros past the top.
    pub fn slice(&mut self, a: NodeId, low: u32, width: u32) -> NodeId {
        let present = self.width(a).saturating_sub(low).min(width);
        let bits = match present {
            0 => return self.literal(width, 0),
            _ if present == self.width(a) => a,
            _ => self.simplified(Op::Slice { low }, &[a], present),
        };
        if present == width {
            return bits;
        }
        let zeros = self.literal(width - present, 0);
        self.concat(&[zeros, bits])
    }

    /// The bits from `low` to the top.
    pub fn above(&mut self, a: NodeId, low: u32) -> NodeId {
        self.slice(a, low, self.width(a).saturating_sub(low))
    }

    pub fn top_bit(&mut self, a: NodeId) -> NodeId {
        self.slice(a, self.width(a).saturating_sub(1), 1)
    }

    /// Truncates, or extends with the top bit if `signed` and with zeros otherwise.
    pub fn resize(&mut self, a: NodeId, width: u32, signed: bool) -> NodeId {
        if signed && (1..width).contains(&self.width(a)) {
            self.simplified(Op::SignExtend, &[a], width)
        } else {
            self.slice(a, 0, width)
        }
    }

    /// `a` where it is below `limit`, and zero elsewhere.
    pub fn zero_from(&mut self, a: NodeId, limit: u64) -> NodeId {
        if limit.unbounded_shr(self.width(a)) > 0 {
            return a;
        }
        let [limit, zero] = [limit, 0].map(|value| self.literal(self.width(a), value));
        let inside = self.lt(a, limit, false);
        self.mux(inside, a, zero)
    }

    pub fn shift_left(&mut self, a: NodeId, count: u32) -> NodeId {
        let count = count.min(self.width(a));
        let kept = self.slice(a, 0, self.width(a) - count);
        let zeros = self.literal(count, 0);
        self.concat(&[kept, zeros])
    }

    pub fn shift_right(&mut self, a: NodeId, count: u32, signed: bool) -> NodeId {
        let width = self.width(a);
        let kept = self.above(a, count.min(width.saturating_sub(signed.into())));
        self.resize(kept, width, signed)
    }

    /// The conjunction of one-bit terms, as a balanced tree.
    pub fn all(&mut self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.tree(Op::And, terms).unwrap_or_else(|| self.flag(true))
    }

    /// The disjunction of one-bit terms, as a balanced tree.
    pub fn any(&mut self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.tree(Op::Or, terms).unwrap_or_else(|| self.flag(false))
    }

    /// Combines terms of one width, if there are any, in a balanced tree of `op`.
    pub fn tree(&mut self, op: Op, terms: impl IntoIterator<Item = NodeId>) -> Option<NodeId> {
        let mut level: SmallVec<[NodeId; 8]> = terms.into_iter().collect();
        while level.len() > 1 {
            let pairs = level.chunks(2).map(|pair| match *pair {
                [a, b] => self.combine(op.clone(), a, b),
                _ => pair[0],
            });
            level = pairs.collect();
        }
        level.pop()
    }
}
