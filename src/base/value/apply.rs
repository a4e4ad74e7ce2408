//! What each integer operator computes.

use std::cmp::Ordering;

use num_bigint::BigUint;
use num_traits::One;

use super::{BinaryOp, Bits, UnaryOp};

impl UnaryOp {
    pub fn apply(self, a: &Bits) -> Bits {
        let width = a.width();
        match self {
            Self::Not => BinaryOp::Xor.apply(a, &Bits::ones(width)),
            Self::ReduceOr => Bits::from_bool(!a.is_zero()),
            Self::ReduceAnd => Bits::from_bool(a.is_ones()),
            Self::ReduceXor => Bits::from_bool(a.count_ones() % 2 == 1),
            Self::Decode => shift_left(&Bits::from_u64(1 << width, 1), count(a)),
            Self::Encode => {
                let set = (0..width).filter(|&index| a.bit(index));
                let indices = set.fold(0, |all, index| all | index);
                Bits::from_u64(index_width(width), indices.into())
            }
            Self::HighestBit if a.is_zero() => a.clone(),
            Self::HighestBit => shift_left(&Bits::from_u64(width, 1), width - 1 - a.leading_zeros()),
            Self::Resize { width, signed } => a.resize(width, signed),
            Self::Float(op) => op.apply(&[a]),
        }
    }
}

impl BinaryOp {
    pub fn apply(self, a: &Bits, b: &Bits) -> Bits {
        let width = a.width();
        match self {
            Self::Add => wrapping(a, b, u64::wrapping_add, |x, y| x + y),
            Self::Sub => wrapping(a, b, u64::wrapping_sub, |x, y| x + (BigUint::one() << width) - y),
            Self::Mul => wrapping(a, b, u64::wrapping_mul, |x, y| x * y),
            Self::Div { signed } => divide(a, b, signed),
            Self::Rem { signed } => Self::Sub.apply(a, &Self::Mul.apply(&divide(a, b, signed), b)),
            Self::Pow => power(a, b),
            Self::And => wrapping(a, b, |x, y| x & y, |x, y| x & y),
            Self::Or => wrapping(a, b, |x, y| x | y, |x, y| x | y),
            Self::Xor => wrapping(a, b, |x, y| x ^ y, |x, y| x ^ y),
            Self::Shl => shift_left(a, count(b)),
            Self::Shr { signed } => shift_right(a, count(b), signed),
            Self::RotateLeft => rotate_right(a, width - count_modulo(b, width)),
            Self::RotateRight => rotate_right(a, count_modulo(b, width)),
            Self::BitSelect => a.slice(count(&b.slice(0, index_width(width))), 1),
            Self::Eq => Bits::from_bool(a == b),
            Self::Ne => Bits::from_bool(a != b),
            Self::Lt { signed } => Bits::from_bool(a.compare(b, signed).is_lt()),
            Self::Le { signed } => Bits::from_bool(a.compare(b, signed).is_le()),
            Self::Gt { signed } => Bits::from_bool(a.compare(b, signed).is_gt()),
            Self::Ge { signed } => Bits::from_bool(a.compare(b, signed).is_ge()),
            Self::Float(op) => op.apply(&[a, b]),
            Self::FloatCompare { format, less, equal, greater, unordered } => {
                Bits::from_bool(match format.compare(a, b) {
                    Some(Ordering::Less) => less,
                    Some(Ordering::Equal) => equal,
                    Some(Ordering::Greater) => greater,
                    None => unordered,
                })
            }
        }
    }
}

/// `ceil(log2 width)`
fn index_width(width: u32) -> u32 {
    width.next_power_of_two().trailing_zeros()
}

/// An unsigned count, saturated: no word is long enough to tell the difference.
fn count(bits: &Bits) -> u32 {
    let exact = bits.to_u64().and_then(|count| count.try_into().ok());
    exact.unwrap_or(u32::MAX)
}

fn count_modulo(bits: &Bits, modulus: u32) -> u32 {
    let modulus = modulus.max(1);
    match bits.to_u64() {
        Some(count) => (count % u64::from(modulus)) as u32,
        None => count(&Bits::from_biguint(32, &(bits.to_biguint() % modulus))),
    }
}

#[inline]
fn wrapping(
    a: &Bits,
    b: &Bits,
    narrow: impl Fn(u64, u64) -> u64,
    wide: impl Fn(BigUint, BigUint) -> BigUint,
) -> Bits {
    let width = a.width();
    match (a.to_u64(), b.to_u64()) {
        (Some(x), Some(y)) if width <= u64::BITS => Bits::from_u64(width, narrow(x, y)),
        _ => Bits::from_biguint(width, &wide(a.to_biguint(), b.to_biguint())),
    }
}

fn divide(a: &Bits, b: &Bits, signed: bool) -> Bits {
    let width = a.width();
    if b.is_zero() {
        return Bits::ones(width);
    }
    if !signed {
        return wrapping(a, b, |x, y| x / y, |x, y| x / y);
    }
    match (a.to_i64(), b.to_i64()) {
        (Some(x), Some(y)) if width <= u64::BITS => Bits::from_i64(width, x.wrapping_div(y)),
        _ => Bits::from_bigint(width, &(a.to_bigint() / b.to_bigint())),
    }
}

fn power(base: &Bits, exponent: &Bits) -> Bits {
    let digits = (0..exponent.width() - exponent.leading_zeros()).rev();
    digits.fold(Bits::from_u64(base.width(), 1), |result, digit| {
        let square = BinaryOp::Mul.apply(&result, &result);
        if exponent.bit(digit) { BinaryOp::Mul.apply(&square, base) } else { square }
    })
}

fn shift_left(a: &Bits, count: u32) -> Bits {
    let count = count.min(a.width());
    Bits::concat(&[a.slice(0, a.width() - count), Bits::zero(count)])
}

fn shift_right(a: &Bits, count: u32, signed: bool) -> Bits {
    let width = a.width();
    if signed {
        let count = count.min(width.saturating_sub(1));
        a.slice(count, width - count).resize(width, true)
    } else {
        a.slice(count, width)
    }
}

/// The count is at most the width.
fn rotate_right(a: &Bits, count: u32) -> Bits {
    Bits::concat(&[a.slice(0, count), a.slice(count, a.width() - count)])
}
