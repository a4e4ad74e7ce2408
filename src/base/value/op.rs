//! The operators of Aa, with signedness and float formats made explicit.

/// An IEEE 754 style binary format of `1 + exponent + mantissa` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FloatFormat {
    pub exponent: u32,
    pub mantissa: u32,
}

impl FloatFormat {
    pub fn width(self) -> u32 {
        1 + self.exponent + self.mantissa
    }
}

/// A float operation that rounds. Conversions take one operand and the others two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum FloatOp {
    Add(FloatFormat),
    Sub(FloatFormat),
    Mul(FloatFormat),
    Div(FloatFormat),
    Resize { from: FloatFormat, to: FloatFormat },
    FromInt { width: u32, signed: bool, to: FloatFormat },
    ToInt { from: FloatFormat, width: u32, signed: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    ReduceOr,
    ReduceAnd,
    ReduceXor,
    /// `n` bits to a one-hot word of `2**n` bits.
    Decode,
    /// `2**n` bits to the OR of the indices of those that are set.
    Encode,
    /// Keeps only the highest set bit, in place.
    HighestBit,
    /// Truncates, or extends with zeros or with the top bit.
    Resize {
        width: u32,
        signed: bool,
    },
    Float(FloatOp),
}

/// Operands have one width, except that a shift, rotate or bit-select count (always read as
/// unsigned) may have any. Comparisons and `BitSelect` give one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div {
        signed: bool,
    },
    /// What `Div` leaves: it has the dividend's sign, and is the dividend if the divisor is zero.
    Rem {
        signed: bool,
    },
    /// Wrapping power; the exponent is read as unsigned.
    Pow,
    And,
    Or,
    Xor,
    Shl,
    Shr {
        signed: bool,
    },
    /// By the count modulo the width.
    RotateLeft,
    RotateRight,
    /// Uses the low `ceil(log2 width)` bits of the count, and gives 0 past the top.
    BitSelect,
    Eq,
    Ne,
    Lt {
        signed: bool,
    },
    Le {
        signed: bool,
    },
    Gt {
        signed: bool,
    },
    Ge {
        signed: bool,
    },
    Float(FloatOp),
    /// True when the operands stand in one of the relations that are set.
    FloatCompare {
        format: FloatFormat,
        less: bool,
        equal: bool,
        greater: bool,
        unordered: bool,
    },
}
