//! The scalar types of Aa.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Unsigned(u32),
    Signed(u32),
    Float(u32, u32),
}

impl Type {
    pub fn width(self) -> u32 {
        match self {
            Self::Unsigned(width) | Self::Signed(width) => width,
            Self::Float(exponent, mantissa) => 1 + exponent + mantissa,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float(..))
    }

    /// A literal that needs no context to give it its type.
    pub fn literal(self, bits: u128) -> String {
        format!("($bitcast ({self}) _h{bits:x})")
    }

    /// The same for a number, which wraps if it does not fit.
    pub fn number(self, value: i64) -> String {
        format!("($cast ({self}) {})", self.wrapped(value))
    }

    pub fn holds(self, value: i64) -> bool {
        self.wrapped(value) == i128::from(value)
    }

    fn wrapped(self, value: i64) -> i128 {
        let least = match self {
            Self::Signed(width) => -1 << (width - 1),
            _ => 0,
        };
        (i128::from(value) - least).rem_euclid(1 << self.width()) + least
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsigned(width) => write!(out, "$uint<{width}>"),
            Self::Signed(width) => write!(out, "$int<{width}>"),
            Self::Float(exponent, mantissa) => write!(out, "$float<{exponent},{mantissa}>"),
        }
    }
}
