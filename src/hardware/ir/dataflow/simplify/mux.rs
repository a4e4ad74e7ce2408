//! Rewrites of multiplexers.

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

impl Dataflow {
    pub(super) fn rewrite_mux(&mut self, test: NodeId, a: NodeId, b: NodeId) -> Option<NodeId> {
        if a == b || self.is_true(test) {
            return Some(a);
        }
        if self.is_false(test) {
            return Some(b);
        }
        if let Some([inverse]) = self.operands(test, &Op::Not) {
            return Some(self.mux(inverse, b, a));
        }
        let arms = (self.arm_given(test, true, a), self.arm_given(test, false, b));
        if arms != (a, b) {
            return Some(self.mux(test, arms.0, arms.1));
        }
        self.mux_as_gate(test, a, b)
            .or_else(|| self.merge_muxes(test, a, b))
            .or_else(|| self.mux_as_xor(test, a, b))
            .or_else(|| self.mux_of_fields(test, a, b))
            .or_else(|| {
                let (unsigned, signed) = self.common_widths(a, b);
                // A choice of constants is only wiring, and reads better with their signs left on.
                let is_wiring = [a, b].iter().all(|&arm| self.constant_of(arm).is_some());
                let signed = if is_wiring && signed > 1 { self.width(a) } else { signed };
                self.narrowed([a, b], unsigned, signed, |graph, a, b| graph.mux(test, a, b))
            })
    }

    /// An arm, knowing the value that the test has when it is chosen.
    fn arm_given(&mut self, test: NodeId, chosen: bool, arm: NodeId) -> NodeId {
        if self.width(arm) == 1
            && let Some(value) = self.given((test, chosen), arm)
        {
            return self.flag(value);
        }
        let nested = self
            .operands(arm, &Op::Mux)
            .and_then(|[inner, a, b]| Some(if self.given((test, chosen), inner)? { a } else { b }));
        nested.unwrap_or(arm)
    }

    /// One bit with a constant arm.
    fn mux_as_gate(&mut self, test: NodeId, a: NodeId, b: NodeId) -> Option<NodeId> {
        if self.width(a) != 1 {
            return None;
        }
        let (chosen_by, constant, other) = match self.constant_of(a) {
            Some(bits) => (true, bits.bit(0), b),
            None => (false, self.constant_of(b)?.bit(0), a),
        };
        let control = self.literal_of(test, chosen_by == constant);
        Some(self.combine(if constant { Op::Or } else { Op::And }, control, other))
    }

    /// The predicate that `test` has this value.
    fn literal_of(&mut self, test: NodeId, value: bool) -> NodeId {
        if value { test } else { self.not(test) }
    }

    /// Two multiplexers that choose between only two values.
    fn merge_muxes(&mut self, test: NodeId, a: NodeId, b: NodeId) -> Option<NodeId> {
        [(true, a, b), (false, b, a)].into_iter().find_map(|(side, nested, usual)| {
            let [inner, x, y] = self.operands(nested, &Op::Mux)?;
            let (inner_side, rare) = match usual {
                _ if usual == y => (true, x),
                _ if usual == x => (false, y),
                _ => return None,
            };
            let (outer, inner) = (self.literal_of(test, side), self.literal_of(inner, inner_side));
            let both = self.and(outer, inner);
            Some(self.mux(both, rare, usual))
        })
    }

    /// `test ? x ^ K : x` as `x ^ (test ? K : 0)`, which has gates only where `K` has ones.
    fn mux_as_xor(&mut self, test: NodeId, a: NodeId, b: NodeId) -> Option<NodeId> {
        [(true, a, b), (false, b, a)].into_iter().find_map(|(side, flipped, x)| {
            let [_, mask] = self.with_constant(flipped, &Op::Xor).filter(|args| args[0] == x)?;
            let (flips, zero) = (self.literal_of(test, side), self.literal(self.width(x), 0));
            let mask = self.mux(flips, mask, zero);
            Some(self.xor(x, mask))
        })
    }

    /// Takes out a highest or lowest part that both arms have, as when one field of a record is set.
    fn mux_of_fields(&mut self, test: NodeId, a: NodeId, b: NodeId) -> Option<NodeId> {
        let (left, right) = (self.parts(&a), self.parts(&b));
        let same = |(x, y): &(&NodeId, &NodeId)| x == y;
        let high = left.iter().zip(right).take_while(same).count();
        let low = left.iter().rev().zip(right.iter().rev()).take_while(same).count();
        if high + low == 0 || high + low >= left.len().min(right.len()) {
            return None;
        }
        let (left, right) = (left.to_vec(), right.to_vec());
        let [a, b] = [&left, &right].map(|parts| self.concat(&parts[high..parts.len() - low]));
        let chosen = self.mux(test, a, b);
        Some(self.concat(&[&left[..high], &[chosen], &left[left.len() - low..]].concat()))
    }
}
