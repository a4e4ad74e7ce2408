//! Numbers that are known at compile time: parameters, with what `-D` gives them, and indices.

use super::Elaborator;
use super::names::{Binding, Meaning};
use super::problem::Problem;
use crate::aa::sema::limits;
use crate::aa::syntax::ast::{Expr, ExprKind, Item, Literal, Name, Size, SizeKind};
use crate::aa::syntax::parameters::{OVERFLOW, arithmetic};
use crate::base::source::Span;

/// One is evaluated only if a short form needs it. Sema finds the faults of the others.
pub enum Parameter {
    Pending(Size),
    Evaluating,
    /// `None` after an error.
    Known(Option<i64>),
}

/// As a parameter expression writes it, or with a sign.
fn whole_number(text: &str) -> Option<i64> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

impl Elaborator {
    pub(super) fn declare_parameters(&mut self, items: &mut [Item], defines: &[(String, String)]) {
        for item in items {
            let Item::Parameter { name, value, is_default } = item else { continue };
            let given = defines.iter().rfind(|(key, _)| *key == name.text);
            if let Some((_, text)) = given.filter(|_| *is_default) {
                match whole_number(text) {
                    Some(number) => *value = Size::number(number, value.span),
                    None => self.report(Problem::BadDefine { at: name.clone(), value: text.clone() }),
                }
            }
            *is_default = false;
            self.parameters
                .entry(name.text.clone())
                .or_insert_with(|| (Parameter::Pending(value.clone()), name.span));
        }
    }

    /// The value of an index or a module's parameter.
    pub(super) fn bound_number(&mut self, name: &str, at: Span) -> Option<i64> {
        let &Binding { meaning: Meaning::Number(value), declared } = self.frames.find(name)? else {
            return None;
        };
        self.links.insert((at, declared));
        Some(value)
    }

    pub(super) fn evaluate(&mut self, size: &Size) -> Option<i64> {
        let mut size = size.clone();
        self.substitute(&mut size);
        self.fold(&size, 0)
    }

    /// Of an expression whose only names are those of global parameters.
    fn fold(&mut self, size: &Size, depth: u64) -> Option<i64> {
        let result = match &size.kind {
            SizeKind::Number(number) => number.try_into().map_err(|_| OVERFLOW),
            SizeKind::Name(name) => Ok(self.parameter(name, size.span, depth + 1)?),
            SizeKind::Not(operand) => Ok(!self.fold(operand, depth)?),
            SizeKind::Negate(operand) => self.fold(operand, depth)?.checked_neg().ok_or(OVERFLOW),
            SizeKind::Binary(op, a, b) => arithmetic(*op, self.fold(a, depth + 1)?, self.fold(b, depth + 1)?),
            SizeKind::Mux(parts) => {
                let chosen = if self.fold(&parts[0], depth + 1)? != 0 { &parts[1] } else { &parts[2] };
                Ok(self.fold(chosen, depth + 1)?)
            }
        };
        result.map_err(|reason| self.report(Problem::Arithmetic { at: size.span, reason })).ok()
    }

    fn parameter(&mut self, name: &str, at: Span, depth: u64) -> Option<i64> {
        let Some(&mut (ref mut parameter, declared)) = self.parameters.get_mut(name) else {
            self.report(Problem::NoParameter(Name::new(name, at)));
            return None;
        };
        let value = match std::mem::replace(parameter, Parameter::Evaluating) {
            Parameter::Known(value) => value,
            Parameter::Pending(size) if depth <= limits::DEFINITION_DEPTH => self.fold(&size, depth),
            _ => {
                self.report(Problem::Arithmetic {
                    at,
                    reason: "its definition has no end, or nests too deep",
                });
                None
            }
        };
        self.parameters.insert(name.to_owned(), (Parameter::Known(value), declared));
        self.links.insert((at, declared));
        value
    }

    /// The parameter expression that an expression is, if it has only integer literals and parameters.
    pub(super) fn as_size(&self, expr: &Expr) -> Option<Size> {
        let boxed = |operand| self.as_size(operand).map(Box::new);
        let kind = match &expr.kind {
            ExprKind::Size(size) => size.kind.clone(),
            ExprKind::Literal(Literal::Pattern(bits)) => SizeKind::Number(bits.clone()),
            ExprKind::Literal(Literal::Decimal(number)) => {
                Size::number(number.try_into().ok()?, expr.span).kind
            }
            ExprKind::Binary(op, a, b) if arithmetic(*op, 1, 1).is_ok() => {
                SizeKind::Binary(*op, boxed(a)?, boxed(b)?)
            }
            _ => {
                let name = &expr.bare_name()?.text;
                let is_number = match self.frames.find(name) {
                    Some(binding) => matches!(binding.meaning, Meaning::Number(_)),
                    None => self.parameters.contains_key(name),
                };
                is_number.then(|| SizeKind::Name(name.clone()))?
            }
        };
        Some(Size { kind, span: expr.span })
    }

    /// The value of an expression that must be known at compile time, since it is `what`.
    pub(super) fn require_number(&mut self, expr: &Expr, what: &'static str) -> Option<i64> {
        let size = self.as_size(expr);
        if size.is_none() {
            self.report(Problem::NotConstant { at: expr.span, what });
        }
        self.evaluate(&size?)
    }

    /// Puts the values of indices and of modules' parameters for their names.
    pub(super) fn substitute(&mut self, size: &mut Size) {
        match &mut size.kind {
            SizeKind::Number(_) => {}
            SizeKind::Name(name) => {
                if let Some(value) = self.bound_number(name, size.span) {
                    *size = Size::number(value, size.span);
                }
            }
            SizeKind::Not(operand) | SizeKind::Negate(operand) => self.substitute(operand),
            SizeKind::Binary(_, a, b) => [a, b].into_iter().for_each(|operand| self.substitute(operand)),
            SizeKind::Mux(parts) => parts.iter_mut().for_each(|part| self.substitute(part)),
        }
    }
}
