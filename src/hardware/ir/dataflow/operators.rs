//! The operators of Aa in terms of the few operations of the graph.

use super::{Dataflow, NodeId, Op};
use crate::base::value::{BinaryOp, Bits, FloatFormat, UnaryOp};

/// The relations for which a comparison of floats is true: less, equal, greater and unordered.
type Relations = [bool; 4];

/// `ceil(log2 width)`
fn index_width(width: u32) -> u32 {
    width.next_power_of_two().trailing_zeros()
}

/// Its remainders have at most 31 bits.
const MOST_MODULUS: u32 = 1 << 31;

impl Dataflow {
    pub fn unary(&mut self, op: UnaryOp, a: NodeId) -> NodeId {
        if let Some(bits) = self.constant_of(a) {
            return self.constant(op.apply(bits));
        }
        let width = self.width(a);
        match op {
            UnaryOp::Not => self.not(a),
            UnaryOp::ReduceOr => self.nonzero(a),
            UnaryOp::ReduceAnd => {
                let ones = self.constant(Bits::ones(width));
                self.eq(a, ones)
            }
            UnaryOp::ReduceXor => self.make(Op::Parity, &[a], 1),
            UnaryOp::Decode => {
                let one = self.literal(1 << width, 1);
                self.binary(BinaryOp::Shl, one, a)
            }
            UnaryOp::Encode => self.encode(a),
            UnaryOp::HighestBit => self.highest_bit(a),
            UnaryOp::Resize { width, signed } => self.resize(a, width, signed),
            UnaryOp::Float(op) => self.make(Op::Float(op), &[a], op.result_width()),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, a: NodeId, b: NodeId) -> NodeId {
        if let (Some(a), Some(b)) = (self.constant_of(a), self.constant_of(b)) {
            return self.constant(op.apply(a, b));
        }
        let width = self.width(a);
        match op {
            BinaryOp::Add => self.add(a, b),
            BinaryOp::Sub => self.sub(a, b),
            BinaryOp::Mul => self.mul(a, b),
            BinaryOp::Div { signed } => self.combine(Op::Div { signed }, a, b),
            BinaryOp::Rem { signed } => self.rest_of_division(a, b, signed),
            BinaryOp::Pow => self.power(a, b),
            BinaryOp::And => self.and(a, b),
            BinaryOp::Or => self.or(a, b),
            BinaryOp::Xor => self.xor(a, b),
            BinaryOp::Shl => self.make(Op::Shl, &[a, b], width),
            BinaryOp::Shr { signed } => self.make(Op::Shr { signed }, &[a, b], width),
            BinaryOp::RotateLeft => self.rotate(a, b, true),
            BinaryOp::RotateRight => self.rotate(a, b, false),
            BinaryOp::BitSelect => {
                let index = self.slice(b, 0, index_width(width));
                let shifted = self.make(Op::Shr { signed: false }, &[a, index], width);
                self.slice(shifted, 0, 1)
            }
            BinaryOp::Eq => self.eq(a, b),
            BinaryOp::Lt { signed } => self.lt(a, b, signed),
            BinaryOp::Gt { signed } => self.lt(b, a, signed),
            BinaryOp::Ne => self.negated(BinaryOp::Eq, a, b),
            BinaryOp::Le { signed } => self.negated(BinaryOp::Gt { signed }, a, b),
            BinaryOp::Ge { signed } => self.negated(BinaryOp::Lt { signed }, a, b),
            BinaryOp::Float(op) => self.make(Op::Float(op), &[a, b], op.result_width()),
            BinaryOp::FloatCompare { format, less, equal, greater, unordered } => {
                self.compare_floats(format, [less, equal, greater, unordered], a, b)
            }
        }
    }

    fn negated(&mut self, op: BinaryOp, a: NodeId, b: NodeId) -> NodeId {
        let opposite = self.binary(op, a, b);
        self.not(opposite)
    }

    /// Each bit of the index tests the upper half, and the halves are then folded together.
    fn encode(&mut self, mut word: NodeId) -> NodeId {
        let mut index = Vec::new();
        for half in (0..index_width(self.width(word))).rev().map(|bit| 1 << bit) {
            let (upper, lower) = (self.slice(word, half, half), self.slice(word, 0, half));
            index.push(self.nonzero(upper));
            word = self.or(upper, lower);
        }
        self.concat(&index)
    }

    fn highest_bit(&mut self, a: NodeId) -> NodeId {
        let mut below_a_set_bit = self.shift_right(a, 1, false);
        for step in 0..index_width(self.width(a)) {
            let further = self.shift_right(below_a_set_bit, 1 << step, false);
            below_a_set_bit = self.or(below_a_set_bit, further);
        }
        let mask = self.not(below_a_set_bit);
        self.and(a, mask)
    }

    fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        let width = self.width(base);
        let one = self.literal(width, 1);
        if self.constant_of(base).and_then(Bits::to_u64) == Some(2) {
            return self.binary(BinaryOp::Shl, one, exponent);
        }
        let mut square = base;
        let mut factors = Vec::new();
        for digit in 0..self.unsigned_width(exponent) {
            let set = self.slice(exponent, digit, 1);
            if !self.is_false(set) {
                factors.push(self.mux(set, square, one));
            }
            square = self.mul(square, square);
        }
        self.tree(Op::Mul, factors).unwrap_or(one)
    }

    /// A barrel: each bit of the count rotates by its weight, or not.
    fn rotate(&mut self, mut word: NodeId, count: NodeId, left: bool) -> NodeId {
        let width = self.width(word);
        let count = self.remainder(count, width.max(1));
        let by = |graph: &mut Self, word, count: u32| {
            let cut = if left { width - count } else { count };
            let (low, high) = (graph.slice(word, 0, cut), graph.above(word, cut));
            graph.concat(&[low, high])
        };
        for digit in 0..self.width(count) {
            let (set, rotated) = (self.slice(count, digit, 1), by(self, word, 1 << digit));
            word = self.mux(set, rotated, word);
        }
        word
    }

    /// The passes that build dividers know this difference, and make no product for it.
    fn rest_of_division(&mut self, a: NodeId, b: NodeId, signed: bool) -> NodeId {
        let is_unsigned = !signed || (self.is_non_negative(a) && self.is_non_negative(b));
        let modulus = self.constant_of(b).and_then(Bits::to_u64).and_then(|value| u32::try_from(value).ok());
        if let Some(modulus @ 1..=MOST_MODULUS) = modulus.filter(|_| is_unsigned) {
            let rest = self.remainder(a, modulus);
            return self.resize(rest, self.width(a), false);
        }
        let quotient = self.combine(Op::Div { signed }, a, b);
        let whole = self.mul(quotient, b);
        self.sub(a, whole)
    }

    /// An unsigned number modulo a constant, in as few bits as hold every remainder.
    fn remainder(&mut self, a: NodeId, modulus: u32) -> NodeId {
        let width = index_width(modulus);
        let low = self.slice(a, 0, width);
        if modulus.is_power_of_two() || self.max_value(a).is_some_and(|max| max < modulus.into()) {
            return low;
        }
        let divisor = self.literal(self.width(a), modulus.into());
        let quotient = self.combine(Op::Div { signed: false }, a, divisor);
        let (quotient, divisor) = (self.slice(quotient, 0, width), self.slice(divisor, 0, width));
        let whole = self.mul(quotient, divisor);
        self.sub(low, whole)
    }

    fn compare_floats(
        &mut self,
        format: FloatFormat,
        [less, equal, greater, unordered]: Relations,
        a: NodeId,
        b: NodeId,
    ) -> NodeId {
        let [a_nan, b_nan] = [a, b].map(|float| self.is_nan(format, float));
        let either_nan = self.or(a_nan, b_nan);
        let ordered = match (less, equal, greater) {
            (true, false, false) | (false, true, true) => self.float_less(a, b),
            (false, false, true) | (true, true, false) => self.float_less(b, a),
            (false, true, false) | (true, false, true) => {
                let (same, zeros) = (self.eq(a, b), self.both_zero(a, b));
                self.or(same, zeros)
            }
            _ => self.flag(false),
        };
        let inverted = u8::from(less) + u8::from(equal) + u8::from(greater) >= 2;
        let (inverted, unordered) = (self.flag(inverted), self.flag(unordered));
        let ordered = self.xor(ordered, inverted);
        self.mux(either_nan, unordered, ordered)
    }

    fn is_nan(&mut self, format: FloatFormat, float: NodeId) -> NodeId {
        let exponent = self.slice(float, format.mantissa, format.exponent);
        let mantissa = self.slice(float, 0, format.mantissa);
        let special = self.unary(UnaryOp::ReduceAnd, exponent);
        let payload = self.nonzero(mantissa);
        self.and(special, payload)
    }

    fn both_zero(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let either = self.or(a, b);
        let magnitude = self.slice(either, 0, self.width(a) - 1);
        self.equals_zero(magnitude)
    }

    /// For operands that are not NaN.
    fn float_less(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let [a_negative, b_negative] = [a, b].map(|float| self.top_bit(float));
        // As unsigned words, two floats are in reverse order if either is negative.
        let reversed = self.or(a_negative, b_negative);
        let (below, same, zeros) = (self.lt(a, b, false), self.eq(a, b), self.both_zero(a, b));
        let (before, equal) = (self.xor(below, reversed), self.or(same, zeros));
        let unequal = self.not(equal);
        self.and(before, unequal)
    }
}
