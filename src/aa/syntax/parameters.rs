//! The arithmetic of parameter expressions, which is exact.

use super::ast::BinaryOperator;

pub const OVERFLOW: &str = "this does not fit in 64 signed bits";

/// An error says why there is no result.
pub fn arithmetic(op: BinaryOperator, a: i64, b: i64) -> Result<i64, &'static str> {
    use BinaryOperator::*;
    let count = u32::try_from(b).unwrap_or(u32::MAX);
    let result = match op {
        Div | Rem if b == 0 => return Err("this divides by zero"),
        Pow | Shl | Shr if b < 0 => return Err("its right operand is negative"),
        Add => a.checked_add(b),
        Sub => a.checked_sub(b),
        Mul => a.checked_mul(b),
        Div => a.checked_div(b),
        Rem => Some(a.wrapping_rem(b)),
        Pow => a.checked_pow(count),
        Shl => (i128::from(a) << count.min(i64::BITS)).try_into().ok(),
        Shr => Some(a >> count.min(i64::BITS - 1)),
        And => Some(a & b),
        Or => Some(a | b),
        Xor => Some(a ^ b),
        Eq => Some((a == b).into()),
        Ne => Some((a != b).into()),
        Lt => Some((a < b).into()),
        Le => Some((a <= b).into()),
        Gt => Some((a > b).into()),
        Ge => Some((a >= b).into()),
        _ => return Err("parameters do not have this operator"),
    };
    result.ok_or(OVERFLOW)
}
