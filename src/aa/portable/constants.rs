//! Types, sizes and literals.

use num_traits::Signed;

use super::Writer;
use crate::aa::sema::annotations::Object;
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::{BinaryOperator, Expr, ExprKind, Literal, Size, Type, TypeKind, UnaryOperator};
use crate::base::source::Span;
use crate::base::value::Bits;

/// AHIR reads a decimal number as so many bits, and pads them with zeros.
const DECIMAL_BITS: u32 = 32;

pub fn number(value: u64, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Literal::Decimal(value.into())), span }
}

pub fn bitcast(value: Expr, ty: Type) -> Expr {
    value.under(UnaryOperator::Bitcast(ty))
}

pub fn slice(value: Expr, low: u32, width: u32) -> Expr {
    let [high, low] = [low + width - 1, low].map(|bit| Size::number(bit.into(), value.span));
    value.under(UnaryOperator::Slice { high, low })
}

/// The operands that must have the type of the result, and those that must only have each other's.
pub fn operands_of_one_type(expr: &Expr) -> (Vec<&Expr>, bool) {
    use BinaryOperator::*;
    match &expr.kind {
        ExprKind::Binary(Concat, ..) => (Vec::new(), false),
        ExprKind::Binary(op, a, b) => {
            (vec![a, b], !matches!(op, Eq | Ne | Lt | Le | Gt | Ge | Unordered | BitSelect))
        }
        ExprKind::Unary(op, a) if matches!(**op, UnaryOperator::Not | UnaryOperator::PriorityEncode) => {
            (vec![a], true)
        }
        ExprKind::Reduce(_, all) => (all.iter().collect(), true),
        ExprKind::Mux { arms, default } => {
            (arms.iter().map(|(_, arm)| arm).chain([&**default]).collect(), true)
        }
        ExprKind::ExclusiveMux(arms) => (arms.iter().map(|(_, arm)| arm).collect(), true),
        _ => (Vec::new(), false),
    }
}

impl Writer<'_> {
    pub(super) fn size(&self, size: &Size) -> Size {
        self.notes.size(size).map_or_else(|| size.clone(), |value| Size::number(value, size.span))
    }

    pub(super) fn written_type(&self, ty: &Type) -> Type {
        let kind = match &ty.kind {
            TypeKind::Unsigned(width) => TypeKind::Unsigned(self.size(width)),
            TypeKind::Signed(width) => TypeKind::Signed(self.size(width)),
            TypeKind::Float { exponent, mantissa } => {
                TypeKind::Float { exponent: self.size(exponent), mantissa: self.size(mantissa) }
            }
            TypeKind::Pointer(target) => TypeKind::Pointer(Box::new(self.written_type(target))),
            TypeKind::Array { dimensions, element } => TypeKind::Array {
                dimensions: dimensions.iter().map(|length| self.size(length)).collect(),
                element: Box::new(self.written_type(element)),
            },
            TypeKind::Record(fields) => {
                TypeKind::Record(fields.iter().map(|field| self.written_type(field)).collect())
            }
            TypeKind::Void | TypeKind::Named(_) => ty.kind.clone(),
        };
        Type { kind, span: ty.span }
    }

    pub(super) fn ty(&self, id: TypeId, span: Span) -> Type {
        let size = |value: u64| Size::number(value.cast_signed(), span);
        let kind = match self.shape(id) {
            Shape::Error | Shape::Void => TypeKind::Void,
            &Shape::Unsigned(width) => TypeKind::Unsigned(size(width.into())),
            &Shape::Signed(width) => TypeKind::Signed(size(width.into())),
            Shape::Float(format) => TypeKind::Float {
                exponent: size(format.exponent.into()),
                mantissa: size(format.mantissa.into()),
            },
            &Shape::Pointer(target) => TypeKind::Pointer(Box::new(self.ty(target, span))),
            &Shape::Array { length, element } => match self.ty(element, span).kind {
                TypeKind::Array { dimensions, element } => {
                    TypeKind::Array { dimensions: [vec![size(length)], dimensions].concat(), element }
                }
                kind => {
                    TypeKind::Array { dimensions: vec![size(length)], element: Box::new(Type { kind, span }) }
                }
            },
            Shape::Record { name: Some(name), .. } => TypeKind::Named(name.clone()),
            Shape::Record { fields, .. } => {
                TypeKind::Record(fields.iter().map(|&field| self.ty(field, span)).collect())
            }
        };
        Type { kind, span }
    }

    pub(super) fn shape(&self, ty: TypeId) -> &Shape {
        self.notes.types().shape(ty)
    }

    pub(super) fn width(&self, ty: TypeId) -> u32 {
        self.notes.types().flatten(ty).width
    }

    pub(super) fn is_aggregate(&self, ty: TypeId) -> bool {
        self.notes.types().length(ty).is_some()
    }

    /// AHIR has constants only of integers, pointers, and floats of single precision. It misreads the bits of a double.
    pub(super) fn has_constants(&self, ty: TypeId) -> bool {
        match self.shape(ty) {
            Shape::Float(format) => (format.exponent, format.mantissa) == (8, 23),
            _ => !self.is_aggregate(ty),
        }
    }

    pub(super) fn is_signed(&self, ty: TypeId) -> bool {
        matches!(self.shape(ty), Shape::Signed(_))
    }

    /// The bits of a value of this type, as a `$uint`.
    pub(super) fn as_bits(&self, value: Expr, ty: TypeId) -> Expr {
        let unsigned = Type::integer(self.width(ty), false, value.span);
        if matches!(self.shape(ty), Shape::Unsigned(_)) { value } else { bitcast(value, unsigned) }
    }

    /// The reverse.
    pub(super) fn as_type(&self, bits: Expr, ty: TypeId) -> Expr {
        let wanted = self.ty(ty, bits.span);
        if matches!(self.shape(ty), Shape::Unsigned(_)) { bits } else { bitcast(bits, wanted) }
    }

    /// It takes its type from its context.
    pub(super) fn literal(&self, bits: &Bits, ty: TypeId, span: Span) -> Expr {
        let value = if self.is_signed(ty) { bits.to_bigint() } else { bits.to_biguint().into() };
        let is_decimal = value.bits() < DECIMAL_BITS.into()
            && (!value.is_negative() || bits.width() <= DECIMAL_BITS)
            && !matches!(self.shape(ty), Shape::Float(_));
        let literal = if is_decimal { Literal::Decimal(value) } else { Literal::Pattern(bits.to_biguint()) };
        Expr { kind: ExprKind::Literal(literal), span }
    }

    pub(super) fn typed_literal(&self, bits: &Bits, ty: TypeId, span: Span) -> Expr {
        let width = Box::new(Size::number(bits.width().into(), span));
        match (self.shape(ty), bits.to_u64()) {
            (Shape::Unsigned(_), Some(0)) => Expr { kind: ExprKind::Zero(width), span },
            (Shape::Unsigned(_), Some(1)) => Expr { kind: ExprKind::One(width), span },
            _ => bitcast(self.literal(bits, ty, span), self.ty(ty, span)),
        }
    }

    /// Whether its type follows from itself and the text above. The literals in it count only if they will be typed.
    pub(super) fn gives_type(&self, expr: &Expr, types_literals: bool) -> bool {
        let object = match &expr.kind {
            ExprKind::Reference(it) if it.indices.is_empty() => self.resolve(&it.name),
            ExprKind::Unary(op, operand)
                if matches!(**op, UnaryOperator::Typed(_) | UnaryOperator::OneBit) =>
            {
                return self.gives_type(operand, types_literals);
            }
            _ => None,
        };
        match (object, operands_of_one_type(expr)) {
            (Some(variable @ Object::Variable(_)), _) => self.typed.contains(&variable),
            (Some(_), _) => true,
            _ if self.notes.of(expr).value.is_some() => types_literals,
            (_, (operands, true)) => operands.iter().any(|operand| self.gives_type(operand, types_literals)),
            _ => true,
        }
    }
}
