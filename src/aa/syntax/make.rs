//! Builds pieces of a syntax tree that no text holds. Each takes the span of what it stands for.

use super::ast::{
    Action, BinaryOperator, Expr, ExprKind, Guard, Literal, Merge, Name, Phi, PhiSource, Reference, Simple,
    Size, SizeKind, Statement, StatementKind, Type, TypeKind, UnaryOperator,
};
use crate::base::source::Span;

pub const ENTRY: &str = "$entry";
pub const LOOPBACK: &str = "$loopback";

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }

    /// A reference to it.
    pub fn expr(&self) -> Expr {
        let reference = Reference { up: 0, down: Vec::new(), name: self.clone(), indices: Vec::new() };
        Expr { kind: ExprKind::Reference(Box::new(reference)), span: self.span }
    }
}

impl Size {
    pub fn number(value: i64, span: Span) -> Self {
        // The complement reaches the most negative number, which has no opposite.
        let kind = match u64::try_from(value) {
            Ok(value) => SizeKind::Number(value.into()),
            Err(_) => SizeKind::Not(Box::new(Self::number(!value, span))),
        };
        Self { kind, span }
    }
}

impl Type {
    pub fn integer(width: u32, signed: bool, span: Span) -> Self {
        let width = Size::number(width.into(), span);
        Self { kind: if signed { TypeKind::Signed(width) } else { TypeKind::Unsigned(width) }, span }
    }
}

impl Expr {
    /// It is typed as a parameter is.
    pub fn number(value: i64, span: Span) -> Self {
        let kind = match value {
            0.. => ExprKind::Size(Box::new(Size::number(value, span))),
            _ => ExprKind::Literal(Literal::Decimal(value.into())),
        };
        Self { kind, span }
    }

    pub fn under(self, operator: UnaryOperator) -> Self {
        Self { span: self.span, kind: ExprKind::Unary(Box::new(operator), Box::new(self)) }
    }

    /// The same, which must have a type if one is given.
    pub fn typed(self, ty: Option<&Type>) -> Self {
        match ty {
            Some(ty) => self.under(UnaryOperator::Typed(ty.clone())),
            None => self,
        }
    }

    pub fn binary(operator: BinaryOperator, a: Self, b: Self, span: Span) -> Self {
        Self { kind: ExprKind::Binary(operator, Box::new(a), Box::new(b)), span }
    }

    pub fn mux(test: Self, then: Self, otherwise: Self) -> Self {
        Self {
            span: test.span,
            kind: ExprKind::Mux { arms: vec![(test, then)], default: Box::new(otherwise) },
        }
    }
}

impl Guard {
    /// One bit: whether it lets its statement run.
    pub fn into_bit(self) -> Expr {
        let bit = match &self.condition.kind {
            ExprKind::Unary(operator, _) if matches!(**operator, UnaryOperator::OneBit) => self.condition,
            _ => {
                let zero = Size::number(0, self.condition.span);
                self.condition.under(UnaryOperator::Slice { high: zero.clone(), low: zero })
            }
        };
        if self.negated { bit.under(UnaryOperator::Not) } else { bit }
    }
}

impl Statement {
    pub fn assign(guard: Option<Guard>, target: &Name, value: Expr) -> Self {
        let (span, action) = (value.span, Action::Assign { target: target.expr(), value });
        let simple = Simple { guard, volatile: false, action, mark: None, synch: Vec::new() };
        Self { kind: StatementKind::Simple(Box::new(simple)), span }
    }

    pub fn place(label: &Name) -> Self {
        Self { kind: StatementKind::Place(label.clone()), span: label.span }
    }

    pub fn if_(condition: Expr, then: Vec<Self>, otherwise: Vec<Self>) -> Self {
        Self { span: condition.span, kind: StatementKind::If { condition, then, otherwise } }
    }
}

impl Merge {
    /// Each phi has a value for each label.
    pub fn new(labels: Vec<Name>, phis: impl IntoIterator<Item = (Name, Vec<Expr>)>, span: Span) -> Self {
        let source =
            |(value, label): (Expr, &Name)| PhiSource { guard: None, value, labels: vec![label.clone()] };
        let phis = phis.into_iter().map(|(target, values)| Phi {
            span: target.span,
            target,
            sources: values.into_iter().zip(&labels).map(source).collect(),
            barrier: false,
        });
        Self { phis: phis.collect(), labels, span }
    }

    pub fn into_statement(self) -> Statement {
        Statement { span: self.span, kind: StatementKind::Merge(self) }
    }
}
