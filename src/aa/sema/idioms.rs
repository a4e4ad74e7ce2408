//! The long forms of two operators, as a program for AHIR must spell them. They give the same hardware.

use super::program::{Expr, ExprKind};
use crate::base::value::{BinaryOp, UnaryOp};

/// The operation that `a op b` is the long form of, or else the same.
pub fn shortened(op: BinaryOp, a: &Expr, b: Expr) -> (BinaryOp, Expr) {
    let shorter = match op {
        BinaryOp::Sub => remainder(a, &b),
        BinaryOp::Shl | BinaryOp::Shr { .. } => unclamped(&b).map(|count| (op, count)),
        _ => None,
    };
    shorter.map(|(op, b)| (op, b.clone())).unwrap_or((op, b))
}

/// `a - (a / b) * b`
fn remainder<'a>(a: &Expr, product: &'a Expr) -> Option<(BinaryOp, &'a Expr)> {
    let ExprKind::Binary(BinaryOp::Mul, quotient, factor) = &product.kind else { return None };
    let ExprKind::Binary(BinaryOp::Div { signed }, dividend, divisor) = &quotient.kind else { return None };
    (is_same(a, dividend) && is_same(factor, divisor)).then_some((BinaryOp::Rem { signed: *signed }, divisor))
}

/// A count of `n < width ? n : width` shifts as `n` does.
fn unclamped(count: &Expr) -> Option<&Expr> {
    let ExprKind::Mux { test, then, otherwise, .. } = &count.kind else { return None };
    let ExprKind::Binary(BinaryOp::Lt { signed: false }, tested, limit) = &test.kind else { return None };
    let tested = match &tested.kind {
        ExprKind::Unary(UnaryOp::Resize { width, .. }, inner) if *width == inner.ty.width => inner,
        _ => tested,
    };
    let is_width = |it: &Expr| matches!(&it.kind, ExprKind::Constant(bits) if bits.to_u64() == Some(count.ty.width.into()));
    (is_same(tested, then) && is_width(limit) && is_width(otherwise)).then_some(then)
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Variable(a), ExprKind::Variable(b)) => a == b,
        (ExprKind::Constant(a), ExprKind::Constant(b)) => a == b,
        _ => false,
    }
}
