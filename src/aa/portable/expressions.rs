//! Expressions: constants, references, calls and multiplexers.

use super::Writer;
use super::constants::{bitcast, number, operands_of_one_type, slice};
use super::copies::Call;
use super::problem::Problem;
use super::tables::{Index, Table};
use crate::aa::sema::annotations::{Known, Object};
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::{Action, Callee, Expr, ExprKind, Reference, Type, UnaryOperator};

/// What the context of an expression knows of its type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Typing {
    Given,
    /// The expression must tell it.
    Needed,
}

const POINTER_BITS: u32 = 32;

impl Writer<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, typing: Typing) -> Expr {
        let (Known { ty, value }, span) = (self.notes.of(expr), expr.span);
        let is_named = matches!(&expr.kind, ExprKind::Reference(it)
            if it.indices.is_empty() && self.resolve(&it.name).is_some() && self.has_constants(ty));
        match value.filter(|_| !is_named) {
            Some(bits) if !self.has_constants(ty) => self.hidden(bits, ty, span),
            Some(bits) if typing == Typing::Given => self.literal(bits, ty, span),
            Some(bits) => self.typed_literal(bits, ty, span),
            None => self.as_evaluated(expr, |this| this.computed(expr, typing)),
        }
    }

    pub(super) fn exprs(&mut self, exprs: &[Expr], typing: Typing) -> Vec<Expr> {
        exprs.iter().map(|expr| self.expr(expr, typing)).collect()
    }

    fn computed(&mut self, expr: &Expr, typing: Typing) -> Expr {
        let (operands, share_result) = operands_of_one_type(expr);
        let is_given = (share_result && typing == Typing::Given)
            || operands.iter().any(|operand| self.gives_type(operand, false));
        let shared = if is_given { Typing::Given } else { Typing::Needed };
        let kind = match &expr.kind {
            ExprKind::Reference(reference) => return self.read(expr, reference),
            ExprKind::Dereference(_) => {
                let load = self.place(expr);
                return self.sampled("word", load);
            }
            ExprKind::AddressOf(object) => ExprKind::AddressOf(Box::new(self.place(object))),
            ExprKind::Unary(operator, operand) => return self.unary(expr, operator, operand, typing, shared),
            ExprKind::Binary(op, a, b) => return self.binary(expr, *op, [a, b], shared),
            ExprKind::Mux { .. } | ExprKind::ExclusiveMux(_) => return self.multiplexer(expr, shared),
            ExprKind::Concat(parts) => ExprKind::Concat(self.exprs(parts, Typing::Needed)),
            ExprKind::Reduce(op, operands) => {
                self.check_wire(expr);
                ExprKind::Reduce(*op, self.exprs(operands, shared))
            }
            ExprKind::Call { module, arguments } => return self.call(expr, module, arguments),
            ExprKind::Literal(_) | ExprKind::Size(_) | ExprKind::Zero(_) | ExprKind::One(_) => {
                expr.kind.clone()
            }
        };
        Expr { kind, span: expr.span }
    }

    fn sampled(&mut self, stem: &str, access: Expr) -> Expr {
        if self.site.hoists_effects { self.hoist(stem, access).expr() } else { access }
    }

    fn call(&mut self, expr: &Expr, callee: &Callee, arguments: &[Expr]) -> Expr {
        let call = self.call_of(callee, arguments, &[]);
        let (arguments, module, span) = (self.arguments(&call), call.module, expr.span);
        let is_statement =
            self.needs_statement(expr) || (self.site.hoists_effects && self.access(expr).is_some());
        if !is_statement {
            return Expr { kind: ExprKind::Call { module: Box::new(module), arguments }, span };
        }
        let result = self.names.new_variable("result", span);
        let is_wire = self.site.is_wire || self.access(expr).is_none();
        self.put_as(is_wire, span, Action::Call { module, arguments, results: vec![result.expr()] });
        result.expr()
    }

    /// Those of a macro are evaluated where it uses them, so they stay whole.
    pub(super) fn arguments(&mut self, call: &Call) -> Vec<Expr> {
        if !call.is_by_name {
            return call.arguments.iter().map(|argument| self.expr(argument, Typing::Given)).collect();
        }
        let hoists = std::mem::take(&mut self.site.hoists_effects);
        let written = call.arguments.iter().map(|argument| {
            let Known { ty, value } = self.notes.of(argument);
            if self.must_hoist(argument) || (value.is_some() && self.is_aggregate(ty)) {
                self.report(Problem::MacroArgument(argument.span));
            }
            self.expr(argument, Typing::Needed)
        });
        let written = written.collect();
        self.site.hoists_effects = hoists;
        written
    }

    /// The name of a reference, with its scope.
    fn root(&mut self, reference: &Reference) -> Reference {
        let is_scoped = reference.up > 0 || !reference.down.is_empty();
        let up = reference.up + usize::from(is_scoped && self.site.is_wrapped);
        if up > 0 && !reference.down.is_empty() {
            self.report(Problem::FarLabel(reference.name.span));
        }
        let (down, name) = (self.names.labels(&reference.down), self.spell(&reference.name));
        Reference { up, down, name, indices: Vec::new() }
    }

    /// What may be written, or have its address taken. AHIR indexes storage and pointers with a `$uint`.
    pub(super) fn place(&mut self, expr: &Expr) -> Expr {
        let kind = match &expr.kind {
            ExprKind::Reference(reference) => {
                let mut root = self.root(reference);
                root.indices = reference.indices.iter().map(|index| self.index(index).0).collect();
                ExprKind::Reference(Box::new(root))
            }
            ExprKind::Dereference(pointer) => {
                let pointer = match self.expr(pointer, Typing::Needed) {
                    named @ Expr { kind: ExprKind::Reference(_), .. } => named,
                    other => self.hoist("pointer", other).expr(),
                };
                ExprKind::Dereference(Box::new(pointer))
            }
            _ => return self.expr(expr, Typing::Needed),
        };
        Expr { kind, span: expr.span }
    }

    /// As a `$uint`, with its width. A negative one steps a pointer back.
    fn index(&mut self, index: &Expr) -> (Expr, u32) {
        let (Known { ty, value }, span) = (self.notes.of(index), index.span);
        let is_signed = self.is_signed(ty);
        if let Some(bits) = value {
            let bits = bits.resize(POINTER_BITS, is_signed);
            return (self.literal(&bits, TypeId::BIT, span), POINTER_BITS);
        }
        let (written, width) = (self.expr(index, Typing::Needed), self.width(ty));
        if !is_signed || width >= POINTER_BITS {
            return (self.as_bits(written, ty), width);
        }
        let extended = written.under(UnaryOperator::Cast(Type::integer(POINTER_BITS, true, span)));
        (bitcast(extended, Type::integer(POINTER_BITS, false, span)), POINTER_BITS)
    }

    fn read(&mut self, expr: &Expr, reference: &Reference) -> Expr {
        let (root, object) = (self.notes.of_root(expr), self.resolve(&reference.name));
        let stays = match object {
            Some(Object::Storage(_)) => true,
            Some(Object::Argument(_)) if self.class.is_macro => true,
            _ => matches!(self.shape(root.ty), Shape::Pointer(_)),
        };
        let whole = match stays {
            true => self.place(expr),
            false => Expr { kind: ExprKind::Reference(Box::new(self.root(reference))), span: expr.span },
        };
        let whole =
            if self.access(expr).is_some() { self.sampled(&reference.name.text, whole) } else { whole };
        if stays || reference.indices.is_empty() { whole } else { self.parts_of(whole, root, reference) }
    }

    /// AHIR takes the parts of a value only by constant indices, and those not everywhere.
    fn parts_of(&mut self, mut whole: Expr, Known { mut ty, value }: Known, reference: &Reference) -> Expr {
        let mut table = Table::default();
        for index in &reference.indices {
            let position = self.notes.of(index).value.and_then(|bits| bits.to_u64());
            let Some((part, low)) = self.notes.types().part(ty, position.unwrap_or(0)) else { break };
            let (low, width) = (low as u32, self.width(part));
            match (position, value) {
                (Some(_), Some(_)) => table.step(low),
                (Some(_), None) => whole = self.as_type(slice(whole, low, width), part),
                (None, _) => {
                    let (index, length) = self.bounded_index(index, ty);
                    match value {
                        Some(_) => table.index(index, length, width),
                        None => whole = self.element(whole, ty, index, length),
                    }
                }
            }
            ty = part;
        }
        value.map_or(whole, |bits| self.look_up(&reference.name, bits, table, ty))
    }

    /// With just the bits that tell the elements of an array apart, and how many elements it reaches.
    fn bounded_index(&mut self, index: &Expr, array: TypeId) -> (Index, u64) {
        let ((value, own), length) = (self.index(index), self.notes.types().length(array).unwrap_or(1));
        let width = own.min(length.next_power_of_two().ilog2()).max(1);
        (
            Index { value: if width < own { slice(value, 0, width) } else { value }, width },
            length.min(1 << width),
        )
    }

    /// AHIR chooses only among scalars.
    fn multiplexer(&mut self, expr: &Expr, typing: Typing) -> Expr {
        let (ty, span) = (self.notes.of(expr).ty, expr.span);
        let (arms, default) = match &expr.kind {
            ExprKind::Mux { arms, default } => (arms, Some(&**default)),
            ExprKind::ExclusiveMux(arms) => (arms, None),
            _ => return number(0, span),
        };
        let outer = self.site.guard.clone();
        let arms = arms.iter().map(|(test, arm)| self.choice(test, arm, default.is_some(), typing)).collect();
        let kind = match default {
            Some(default) => ExprKind::Mux { arms, default: Box::new(self.arm(default, typing)) },
            None => ExprKind::ExclusiveMux(arms),
        };
        self.site.guard = outer;
        if self.is_aggregate(ty) { self.as_type(Expr { kind, span }, ty) } else { Expr { kind, span } }
    }

    /// With a priority, it leaves the guard for the choices after it.
    fn choice(&mut self, test: &Expr, arm: &Expr, has_priority: bool, typing: Typing) -> (Expr, Expr) {
        let bit = self.bit(test);
        if !self.site.hoists_effects {
            return (bit, self.arm(arm, typing));
        }
        let chosen = self.within_guard(bit);
        let arm = self.under(&chosen, |this| this.arm(arm, typing));
        if has_priority {
            self.narrow_guard(chosen.clone(), true);
        }
        (chosen.expr(), arm)
    }

    fn arm(&mut self, arm: &Expr, typing: Typing) -> Expr {
        let (ty, written) = (self.notes.of(arm).ty, self.expr(arm, typing));
        if self.is_aggregate(ty) { self.as_bits(written, ty) } else { written }
    }

    /// A test of one bit, as a `$uint<1>`.
    pub(super) fn bit(&mut self, test: &Expr) -> Expr {
        let written = self.expr(test, Typing::Needed);
        self.as_bits(written, self.notes.of(test).ty)
    }
}
