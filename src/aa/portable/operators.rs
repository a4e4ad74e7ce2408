//! The operators that AHIR lacks, or gives another meaning.

use super::Writer;
use super::constants::{bitcast, number};
use super::expressions::Typing;
use super::problem::Problem;
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::{BinaryOperator, Expr, ExprKind, Size, Type, UnaryOperator};
use crate::base::value::Bits;

impl Writer<'_> {
    /// `shared` is for an operand that has the type of the result.
    pub(super) fn unary(
        &mut self,
        expr: &Expr,
        operator: &UnaryOperator,
        operand: &Expr,
        typing: Typing,
        shared: Typing,
    ) -> Expr {
        use UnaryOperator::*;
        let (from, to, span) = (self.notes.of(operand).ty, self.notes.of(expr).ty, expr.span);
        match operator {
            Typed(_) => return self.expr(operand, typing),
            OneBit => return self.bit(operand),
            NonZero => return self.non_zero(operand),
            Not | PriorityEncode => return self.expr(operand, shared).under(operator.clone()),
            _ => {}
        }
        let value = self.expr(operand, Typing::Needed);
        match operator {
            Cast(_) => self.cast(expr, value, from, to),
            Bitcast(_) => bitcast(value, self.ty(to, span)),
            Slice { high, low } => value.under(Slice { high: self.size(high), low: self.size(low) }),
            Bitmap(moves) => {
                let bit = |size: &Size| self.notes.size(size).and_then(|bit| u32::try_from(bit).ok());
                let moves = moves.iter().filter_map(|(from, to)| bit(from).zip(bit(to)));
                let moves: Vec<_> = moves.filter(|&(a, b)| a.max(b) < self.width(from)).collect();
                self.bitmap(value, from, &moves, span)
            }
            Encode if value.bare_name().is_none() => {
                self.encode((self.ty(from, span), value), self.ty(to, span))
            }
            _ => value.under(operator.clone()),
        }
    }

    pub(super) fn non_zero(&mut self, test: &Expr) -> Expr {
        let (ty, span) = (self.notes.of(test).ty, test.span);
        if self.width(ty) == 1 || self.is_aggregate(ty) {
            let bits = self.bit(test);
            return if self.width(ty) == 1 {
                bits
            } else {
                Expr::binary(BinaryOperator::Ne, bits, number(0, span), span)
            };
        }
        match self.notes.of(test).value {
            Some(bits) if !self.is_float(ty) => {
                self.typed_literal(&Bits::from_bool(!bits.is_zero()), TypeId::BIT, span)
            }
            _ => {
                let value = self.expr(test, Typing::Needed);
                let zero = if self.has_constants(ty) {
                    number(0, span)
                } else {
                    self.hidden(&Bits::zero(self.width(ty)), ty, span)
                };
                Expr::binary(BinaryOperator::Ne, value, zero, span)
            }
        }
    }

    pub(super) fn is_float(&self, ty: TypeId) -> bool {
        matches!(self.shape(ty), Shape::Float(_))
    }

    /// For an operation on the operands of `expr`.
    pub(super) fn check_wire(&mut self, expr: &Expr) {
        let takes_floats =
            expr.operands().into_iter().chain([expr]).any(|it| self.is_float(self.notes.of(it).ty));
        if takes_floats && (self.site.is_wire || self.class.volatile) && !self.source.compat_ahir {
            self.report(Problem::FloatWire(expr.span));
        }
    }

    /// AHIR extends by the sign of the target, and keeps the top bit of what it narrows to a `$int`.
    fn cast(&mut self, expr: &Expr, value: Expr, from: TypeId, to: TypeId) -> Expr {
        let (target, span) = (self.ty(to, expr.span), expr.span);
        let is_numeric = !self.is_aggregate(from) && !self.is_aggregate(to);
        if is_numeric && (self.is_float(from) || self.is_float(to)) {
            self.check_wire(expr);
            return value.under(UnaryOperator::Cast(target));
        }
        let is_plain = |ty| matches!(self.shape(ty), Shape::Unsigned(_) | Shape::Pointer(_));
        let extends_sign = self.width(to) > self.width(from)
            && !self.is_float(from)
            && !self.is_float(to)
            && self.is_signed(if self.source.compat_ahir { to } else { from });
        if !extends_sign {
            let agree = is_plain(from) && is_plain(to);
            return value.under(if agree {
                UnaryOperator::Cast(target)
            } else {
                UnaryOperator::Bitcast(target)
            });
        }
        let [narrow, wide] = [from, to].map(|ty| Type::integer(self.width(ty), true, span));
        let signed = if self.is_signed(from) { value } else { bitcast(value, narrow) };
        let extended = signed.under(UnaryOperator::Cast(wide));
        if self.is_signed(to) { extended } else { bitcast(extended, target) }
    }

    pub(super) fn binary(
        &mut self,
        expr: &Expr,
        op: BinaryOperator,
        [a, b]: [&Expr; 2],
        typing: Typing,
    ) -> Expr {
        use BinaryOperator::*;
        let (ty, span) = (self.notes.of(a).ty, expr.span);
        self.check_wire(expr);
        if let Some((op, operand)) = self.notes.of(b).value.and_then(|bits| self.by_constant(op, bits, ty)) {
            return Expr::binary(op, self.expr(a, typing), self.typed_literal(&operand, ty, b.span), span);
        }
        let first = self.expr(a, if matches!(op, Concat | BitSelect) { Typing::Needed } else { typing });
        let second = self.expr(b, if op == Concat { Typing::Needed } else { typing });
        match op {
            Rem => return self.remainder(first, second, self.ty(ty, span)),
            Shl | Shr if !self.is_short_count(b) => return self.shift(op, first, second, ty, span),
            RotateLeft | RotateRight if !self.width(ty).is_power_of_two() && !self.is_short_count(b) => {
                let (count, width) = (self.as_bits(second, ty), self.width(ty));
                let rest =
                    self.remainder(count, number(width.into(), span), Type::integer(width, false, span));
                return Expr::binary(op, first, self.as_type(rest, ty), span);
            }
            Eq | Ne if self.is_aggregate(ty) => {
                return Expr::binary(op, self.as_bits(first, ty), self.as_bits(second, ty), span);
            }
            Div => self.report(Problem::Division(span)),
            Pow => self.report(Problem::Power(span)),
            _ => {}
        }
        Expr::binary(op, first, second, span)
    }

    /// Another operation by a constant that gives the same, where AHIR needs one.
    fn by_constant(&self, op: BinaryOperator, operand: &Bits, ty: TypeId) -> Option<(BinaryOperator, Bits)> {
        use BinaryOperator::*;
        let width = u64::from(operand.width());
        let is_long = operand.to_u64().is_none_or(|count| count > width);
        let is_power = operand.count_ones() == 1 && matches!(self.shape(ty), Shape::Unsigned(_));
        let literal = |value: u64| Bits::from_u64(operand.width(), value);
        Some(match op {
            Shl | Shr if is_long => (op, literal(width)),
            RotateLeft | RotateRight if is_long => {
                (op, Bits::from_biguint(operand.width(), &(operand.to_biguint() % width)))
            }
            Div if is_power => (Shr, literal(operand.trailing_zeros().into())),
            Rem if is_power => (And, Bits::from_biguint(operand.width(), &(operand.to_biguint() - 1_u8))),
            _ => return None,
        })
    }

    /// It has no bit set above those that AHIR heeds.
    fn is_short_count(&self, count: &Expr) -> bool {
        let known = self.notes.of(count);
        let heeded = self.width(known.ty).next_power_of_two().trailing_zeros() + 1;
        let is_short = |bits: &Bits| bits.width() - bits.leading_zeros() <= heeded;
        match &count.kind {
            _ if known.value.is_some_and(is_short) || self.width(known.ty) <= heeded => true,
            ExprKind::Binary(BinaryOperator::And, a, b) => self.is_short_count(a) || self.is_short_count(b),
            ExprKind::Unary(op, narrow)
                if matches!(**op, UnaryOperator::Cast(_) | UnaryOperator::Bitcast(_)) =>
            {
                let from = self.notes.of(narrow).ty;
                matches!(self.shape(from), &Shape::Unsigned(width) if width <= heeded)
                    && !self.is_signed(known.ty)
            }
            _ => false,
        }
    }
}
