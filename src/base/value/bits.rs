//! A bit vector of any width, which allocates only beyond 64 bits.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive, Zero};

/// A bit vector of a fixed width, which may be zero.
///
/// Vectors are ordered by width, and then as unsigned numbers.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bits(Digits);

/// A width, which alone decides the variant, and a value below `2**width`. With the width in the
/// variants, it shares a word with the tag.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Digits {
    Narrow(u32, u64),
    Wide(u32, Arc<BigUint>),
}

fn narrow_mask(width: u32) -> u64 {
    u64::MAX.unbounded_shr(u64::BITS - width)
}

fn wide_mask(width: u32) -> BigUint {
    (BigUint::one() << width) - 1u32
}

impl Bits {
    pub fn zero(width: u32) -> Self {
        Self::from_u64(width, 0)
    }

    pub fn ones(width: u32) -> Self {
        Self::from_i64(width, -1)
    }

    pub fn from_bool(value: bool) -> Self {
        Self::from_u64(1, value.into())
    }

    /// Like every constructor, this takes the value modulo `2**width`.
    #[inline]
    pub fn from_u64(width: u32, value: u64) -> Self {
        if width <= u64::BITS {
            Self(Digits::Narrow(width, value & narrow_mask(width)))
        } else {
            Self::from_biguint(width, &value.into())
        }
    }

    pub fn from_i64(width: u32, value: i64) -> Self {
        if width <= u64::BITS {
            Self::from_u64(width, value.cast_unsigned())
        } else {
            Self::from_bigint(width, &value.into())
        }
    }

    pub fn from_biguint(width: u32, value: &BigUint) -> Self {
        if width <= u64::BITS {
            return Self::from_u64(width, value.iter_u64_digits().next().unwrap_or(0));
        }
        let value = if value.bits() > width.into() { value & wide_mask(width) } else { value.clone() };
        Self(Digits::Wide(width, Arc::new(value)))
    }

    pub fn from_bigint(width: u32, value: &BigInt) -> Self {
        let low_bits = value & BigInt::from(wide_mask(width));
        Self::from_biguint(width, low_bits.magnitude())
    }

    #[inline]
    pub fn width(&self) -> u32 {
        let (Digits::Narrow(width, _) | Digits::Wide(width, _)) = self.0;
        width
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Digits::Narrow(_, value) => *value == 0,
            Digits::Wide(_, value) => value.is_zero(),
        }
    }

    #[inline]
    pub fn is_ones(&self) -> bool {
        match self.0 {
            Digits::Narrow(width, value) => value == narrow_mask(width),
            Digits::Wide(width, _) => self.count_ones() == width,
        }
    }

    /// False past the top.
    pub fn bit(&self, index: u32) -> bool {
        match &self.0 {
            Digits::Narrow(_, value) => value.unbounded_shr(index) & 1 == 1,
            Digits::Wide(_, value) => value.bit(index.into()),
        }
    }

    /// The top bit.
    pub fn is_negative(&self) -> bool {
        self.width() > 0 && self.bit(self.width() - 1)
    }

    pub fn count_ones(&self) -> u32 {
        match &self.0 {
            Digits::Narrow(_, value) => value.count_ones(),
            Digits::Wide(_, value) => value.count_ones() as u32,
        }
    }

    pub fn leading_zeros(&self) -> u32 {
        self.width()
            - match &self.0 {
                Digits::Narrow(_, value) => u64::BITS - value.leading_zeros(),
                Digits::Wide(_, value) => value.bits() as u32,
            }
    }

    /// The width, if no bit is set.
    pub fn trailing_zeros(&self) -> u32 {
        match &self.0 {
            Digits::Narrow(_, value) => value.trailing_zeros().min(self.width()),
            Digits::Wide(_, value) => value.trailing_zeros().map_or(self.width(), |n| n as u32),
        }
    }

    pub fn trailing_ones(&self) -> u32 {
        match &self.0 {
            Digits::Narrow(_, value) => value.trailing_ones(),
            Digits::Wide(_, value) => value.trailing_ones() as u32,
        }
    }

    /// The unsigned value, if it fits.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        match &self.0 {
            Digits::Narrow(_, value) => Some(*value),
            Digits::Wide(_, value) => value.to_u64(),
        }
    }

    /// The two's complement value, if it fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Digits::Narrow(_, value) => {
                let spare = u64::BITS - self.width();
                Some(value.cast_signed().unbounded_shl(spare).unbounded_shr(spare))
            }
            Digits::Wide(..) => self.to_bigint().to_i64(),
        }
    }

    pub fn to_biguint(&self) -> BigUint {
        match &self.0 {
            Digits::Narrow(_, value) => (*value).into(),
            Digits::Wide(_, value) => BigUint::clone(value),
        }
    }

    /// The two's complement value.
    pub fn to_bigint(&self) -> BigInt {
        let unsigned = BigInt::from(self.to_biguint());
        if self.is_negative() { unsigned - (BigInt::one() << self.width()) } else { unsigned }
    }

    /// `width` bits from bit `low` up, with zeros past the top.
    pub fn slice(&self, low: u32, width: u32) -> Self {
        match &self.0 {
            Digits::Narrow(_, value) => Self::from_u64(width, value.unbounded_shr(low)),
            Digits::Wide(_, value) => {
                // Copying only the digits needed keeps a walk over a long table linear.
                let digits = value.iter_u64_digits().skip((low / u64::BITS) as usize);
                let window = digits.take(width.div_ceil(u64::BITS) as usize + 1);
                let halves = window.flat_map(|digit| [digit as u32, (digit >> u32::BITS) as u32]);
                Self::from_biguint(width, &(BigUint::new(halves.collect()) >> (low % u64::BITS)))
            }
        }
    }

    /// The first part is the highest.
    pub fn concat(parts: &[Bits]) -> Self {
        match parts {
            [] => Self::zero(0),
            [only] => only.clone(),
            _ => {
                let (high, low) = parts.split_at(parts.len() / 2);
                Self::concat(high).above(&Self::concat(low))
            }
        }
    }

    fn above(&self, low: &Bits) -> Self {
        let width = self.width() + low.width();
        match (&self.0, &low.0) {
            (Digits::Narrow(_, top), Digits::Narrow(_, bottom)) if width <= u64::BITS => {
                Self::from_u64(width, top.unbounded_shl(low.width()) | bottom)
            }
            _ => Self::from_biguint(width, &(self.to_biguint() << low.width() | low.to_biguint())),
        }
    }

    /// Truncates, or extends with the top bit if `signed` and with zeros otherwise.
    pub fn resize(&self, width: u32, signed: bool) -> Self {
        if signed && width > self.width() && self.is_negative() {
            Self::ones(width - self.width()).above(self)
        } else {
            self.slice(0, width)
        }
    }

    /// Compares two vectors of one width as numbers.
    pub fn compare(&self, other: &Bits, signed: bool) -> Ordering {
        if signed && self.is_negative() != other.is_negative() { other.cmp(self) } else { self.cmp(other) }
    }

    /// Lower case, padded with zeros to the width, and at least one digit.
    pub fn to_hex(&self) -> String {
        let digits = match &self.0 {
            Digits::Narrow(_, value) => format!("{value:x}"),
            Digits::Wide(_, value) => value.to_str_radix(16),
        };
        let padding = (self.width().div_ceil(4) as usize).saturating_sub(digits.len());
        "0".repeat(padding) + &digits
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}'h{}", self.width(), self.to_hex())
    }
}
