//! Rewrites the names in expressions and types.

use super::Elaborator;
use super::names::{Binding, Meaning};
use super::problem::Problem;
use crate::aa::syntax::ast::{Expr, ExprKind, Reference, Type, TypeKind, UnaryOperator};

impl Elaborator {
    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e mut Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    pub(super) fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Literal(_) => {}
            ExprKind::Size(size) | ExprKind::Zero(size) | ExprKind::One(size) => self.substitute(size),
            ExprKind::Reference(reference) => {
                if let Some(value) = self.reference(reference) {
                    *expr = Expr::number(value, expr.span);
                }
            }
            ExprKind::Dereference(operand) | ExprKind::AddressOf(operand) => self.expr(operand),
            ExprKind::Unary(operator, operand) => {
                self.unary_operator(operator);
                self.expr(operand);
            }
            ExprKind::Binary(_, a, b) => self.exprs([&mut **a, b]),
            ExprKind::Mux { arms, default } => {
                self.exprs(arms.iter_mut().flat_map(|(test, arm)| [test, arm]).chain([&mut **default]));
            }
            ExprKind::ExclusiveMux(arms) => self.exprs(arms.iter_mut().flat_map(|(test, arm)| [test, arm])),
            ExprKind::Concat(operands) | ExprKind::Reduce(_, operands) => self.exprs(operands),
            ExprKind::Call { module, arguments } => {
                self.callee(module);
                self.exprs(arguments);
            }
        }
    }

    fn unary_operator(&mut self, operator: &mut UnaryOperator) {
        match operator {
            UnaryOperator::Cast(ty) | UnaryOperator::Bitcast(ty) | UnaryOperator::Typed(ty) => self.ty(ty),
            UnaryOperator::Slice { high, low } => {
                [high, low].into_iter().for_each(|bit| self.substitute(bit))
            }
            UnaryOperator::Bitmap(moves) => {
                moves.iter_mut().flat_map(|(from, to)| [from, to]).for_each(|bit| self.substitute(bit));
            }
            _ => {}
        }
    }

    pub(super) fn ty(&mut self, ty: &mut Type) {
        match &mut ty.kind {
            TypeKind::Unsigned(width) | TypeKind::Signed(width) => self.substitute(width),
            TypeKind::Float { exponent, mantissa } => {
                [exponent, mantissa].into_iter().for_each(|width| self.substitute(width));
            }
            TypeKind::Pointer(target) => self.ty(target),
            TypeKind::Array { dimensions, element } => {
                dimensions.iter_mut().for_each(|length| self.substitute(length));
                self.ty(element);
            }
            TypeKind::Record(fields) => fields.iter_mut().for_each(|field| self.ty(field)),
            TypeKind::Void | TypeKind::Named(_) => {}
        }
    }

    /// Gives the number that it stands for, if it does.
    fn reference(&mut self, reference: &mut Reference) -> Option<i64> {
        let binding = self.binding(reference);
        let number = binding.and_then(|binding| self.rename(reference, binding));
        self.exprs(&mut reference.indices);
        number
    }

    /// Also rewrites the scope of the reference.
    pub(super) fn binding(&mut self, reference: &mut Reference) -> Option<Binding> {
        if !self.frames.renames_any() {
            return None;
        }
        let depth = self.frames.locate(reference);
        reference.down.iter_mut().for_each(|label| self.frames.rename_label(label));
        let binding = self.frames.find_below(depth, &reference.name.text)?;
        // Only renaming reaches into the block that a label names.
        (reference.down.is_empty() || matches!(binding.meaning, Meaning::Local(_))).then(|| binding.clone())
    }

    /// Gives the number that it stands for, if it does.
    pub(super) fn rename(&mut self, reference: &mut Reference, binding: Binding) -> Option<i64> {
        let (Binding { meaning, declared }, at) = (binding, reference.name.span);
        if !matches!(meaning, Meaning::Local(_) | Meaning::Implicit | Meaning::Declared { .. }) {
            self.links.insert((at, declared));
        }
        match meaning {
            Meaning::Number(value) if reference.indices.is_empty() => return Some(value),
            Meaning::Number(_) => self.report(Problem::IndexedNumber(reference.name.clone())),
            Meaning::Counter(text) | Meaning::Local(text) | Meaning::Declared { text, .. } => {
                reference.name.text = text;
            }
            Meaning::Implicit => {}
            Meaning::Carried(id) => reference.name.text.clone_from(&self.carriers[id].version.text),
            Meaning::Pipes(lengths) => {
                _ = lengths.and_then(|lengths| self.pick_pipe(reference, &lengths, declared))
            }
        }
        None
    }
}
