//! The rewrites applied to each node as it is built.
//!
//! Each rule returns a simpler node with the same value, or `None`. A rule cannot know who else
//! will use an operand, so none builds a second copy of an adder or a multiplier; narrowing to
//! the bits that are used is left to `opt::arithmetic`, which sees the whole graph.

mod arithmetic;
mod bitwise;
mod compare;
mod mux;
mod predicate;
mod wiring;

use smallvec::SmallVec;

use super::{Dataflow, Node, NodeId, Op};
use crate::base::value::{Bits, FloatOp};

/// The most rewrites that building one node may set off. It bounds both time and recursion.
const FUEL: u16 = 96;

impl Dataflow {
    pub(super) fn simplified(&mut self, op: Op, args: &[NodeId], width: u32) -> NodeId {
        if args.iter().all(|&arg| self.constant_of(arg).is_some())
            && let Some(value) = self.fold(&op, args, width)
        {
            return self.constant(value);
        }
        let mut node = Node { op, args: args.into(), width };
        self.order_operands(&mut node);
        let outermost = self.fuel.is_none();
        let simpler = self.fuel.unwrap_or(FUEL).checked_sub(1).and_then(|left| {
            self.fuel = Some(left);
            self.rewrite(&node)
        });
        if outermost {
            self.fuel = None;
        }
        simpler.unwrap_or_else(|| self.intern(node))
    }

    fn fold(&self, op: &Op, args: &[NodeId], width: u32) -> Option<Bits> {
        let values = args.iter().map(|&arg| self.constant_of(arg));
        op.evaluate(&values.collect::<Option<SmallVec<[_; 3]>>>()?, width)
    }

    /// Puts the older operand of a commutative operation first, and a constant second.
    fn order_operands(&self, node: &mut Node) {
        let commutes = matches!(
            node.op,
            Op::And
                | Op::Or
                | Op::Xor
                | Op::Add
                | Op::Mul
                | Op::Product { .. }
                | Op::Eq
                | Op::Float(FloatOp::Add(_) | FloatOp::Mul(_))
        );
        let rank = |arg| (self.constant_of(arg).is_some(), arg);
        if commutes && rank(node.args[0]) > rank(node.args[1]) {
            node.args.swap(0, 1);
        }
    }

    fn rewrite(&mut self, node: &Node) -> Option<NodeId> {
        match (&node.op, &node.args[..]) {
            (Op::Not, &[a]) => self.operands(a, &Op::Not).map(|[inverse]| inverse),
            (Op::And | Op::Or | Op::Xor, &[a, b]) => self.rewrite_bitwise(&node.op, a, b),
            (Op::Parity, &[a]) => self.rewrite_parity(a),
            (Op::Add, &[a, b]) => self.rewrite_add(a, b),
            (Op::Add, &[a, b, carry]) => self.rewrite_add_with_carry(a, b, carry),
            (Op::Sub, &[a, b]) => self.rewrite_sub(a, b),
            (Op::Mul, &[a, b]) => self.rewrite_mul(a, b),
            (Op::Product { .. }, &[a, b]) => self.rewrite_product(&node.op, [a, b], node.width),
            (&Op::Div { signed }, &[a, b]) => self.rewrite_div(a, b, signed),
            (Op::Shl | Op::Shr { .. }, &[a, count]) => self.rewrite_shift(&node.op, a, count),
            (Op::Eq, &[a, b]) => self.rewrite_eq(a, b),
            (&Op::Lt { signed }, &[a, b]) => self.rewrite_lt(a, b, signed),
            (Op::Mux, &[test, a, b]) => self.rewrite_mux(test, a, b),
            (Op::Concat, parts) => self.rewrite_concat(parts),
            (&Op::Slice { low }, &[a]) => self.rewrite_slice(a, low, node.width),
            (Op::SignExtend, &[a]) => self.rewrite_sign_extend(a, node.width),
            _ => None,
        }
    }

    /// If the result is known to be the zero extension of `unsigned` bits or the sign extension
    /// of `signed` bits, and that is fewer than it has, builds it from the low bits of operands.
    fn narrowed(
        &mut self,
        [a, b]: [NodeId; 2],
        unsigned: u32,
        signed: u32,
        build: impl FnOnce(&mut Self, NodeId, NodeId) -> NodeId,
    ) -> Option<NodeId> {
        let (width, needed) = (self.width(a), unsigned.min(signed));
        (needed < width).then(|| {
            let (a, b) = (self.slice(a, 0, needed), self.slice(b, 0, needed));
            let narrow = build(self, a, b);
            self.resize(narrow, width, signed < unsigned)
        })
    }

    /// The unsigned and signed widths that hold both nodes.
    fn common_widths(&self, a: NodeId, b: NodeId) -> (u32, u32) {
        (self.unsigned_width(a).max(self.unsigned_width(b)), self.signed_width(a).max(self.signed_width(b)))
    }

    /// The operands of a node that is `op` of something and a constant.
    fn with_constant(&self, id: NodeId, op: &Op) -> Option<[NodeId; 2]> {
        self.operands(id, op).filter(|&[_, second]| self.constant_of(second).is_some())
    }

    /// The second operand of a node that is `op` of `known` and something, in either order.
    fn other_operand(&self, id: NodeId, op: &Op, known: NodeId) -> Option<NodeId> {
        match self.operands(id, op)? {
            [a, other] | [other, a] if a == known => Some(other),
            _ => None,
        }
    }
}
