//! Bit vectors of any width and IEEE floats: the one definition of each operator.

mod op;

pub use op::{BinaryOp, FloatFormat, FloatOp, UnaryOp};

/// A bit vector of a fixed width, which may be zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    value: num_bigint::BigUint,
}
