//! Which types each operator takes, checked once the types are known.

use index_vec::index_vec;

use super::Typing;
use crate::aa::sema::limits;
use crate::aa::sema::operators::{Operator, float_operation};
use crate::aa::sema::problem::{Limit, Problem, TypeProblem};
use crate::aa::sema::program::TypeKind;
use crate::aa::sema::tree::{TermId, TermKind};
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::BinaryOperator;

type Verdict = Result<(), Problem>;

impl Typing<'_> {
    /// An object too wide to be a value may still be indexed, pointed to or named to a macro.
    pub(super) fn check_widths(&mut self) {
        let mut is_named_only = index_vec![false; self.body.terms.len()];
        for term in &self.body.terms {
            if let TermKind::Index { root, .. } | TermKind::AddressOf(root) = term.kind {
                is_named_only[root] = true;
            }
        }
        self.body.passed_by_name.iter().for_each(|&term| is_named_only[term] = true);
        for (term, is_named_only) in self.body.terms.iter().zip(is_named_only) {
            if !is_named_only && self.declarations.types.bits(term.ty) > limits::VALUE_BITS {
                self.problems.over_limit(term.span, Limit::ValueBits);
            }
        }
    }

    pub(super) fn check(&mut self, term: TermId) -> Verdict {
        let (types, own) = (&self.declarations.types, &self.body.terms[term]);
        if types.bits(own.ty) == 0 {
            return Err(TypeProblem::NoValues { span: own.span, ty: types.spell(own.ty) }.into());
        }
        match &own.kind {
            kind if kind.is_literal() && types.bits(own.ty) > limits::CONSTANT_BITS => {
                Err(Problem::OverLimit { span: own.span, limit: Limit::ConstantBits })
            }
            TermKind::Index { root, indices } => self.check_indices(term, *root, &indices.clone()),
            TermKind::Operation(Operator::Cast(_), operands) => {
                self.warn_of_cast(term, operands[0]);
                Ok(())
            }
            TermKind::Operation(operator, operands) => self.check_operation(term, operator, operands),
            _ => Ok(()),
        }
    }

    pub(super) fn wrong_operand(
        &self,
        term: TermId,
        ty: TypeId,
        operator: &str,
        needs: &'static str,
    ) -> Problem {
        let (span, ty) = (self.body.terms[term].span, self.declarations.types.spell(ty));
        TypeProblem::WrongOperand { span, ty, operator: operator.to_owned(), needs }.into()
    }

    fn kind(&self, term: TermId) -> TypeKind {
        self.declarations.types.flatten(self.body.terms[term].ty).kind
    }

    pub(super) fn bits(&self, term: TermId) -> u64 {
        self.declarations.types.bits(self.body.terms[term].ty)
    }

    fn is_integer(&self, term: TermId) -> bool {
        matches!(self.kind(term), TypeKind::Unsigned | TypeKind::Signed | TypeKind::Pointer)
    }

    fn expect(&self, holds: bool, term: TermId, operator: &str, needs: &'static str) -> Verdict {
        if holds { Ok(()) } else { Err(self.wrong_operand(term, self.body.terms[term].ty, operator, needs)) }
    }

    fn expect_integer(&self, term: TermId, operator: &str) -> Verdict {
        self.expect(self.is_integer(term), term, operator, "an integer")
    }

    fn expect_bit(&self, term: TermId, bit: u32) -> Verdict {
        let (operand, width) = (&self.body.terms[term], self.bits(term));
        if u64::from(bit) < width {
            return Ok(());
        }
        let ty = self.declarations.types.spell(operand.ty);
        Err(TypeProblem::BitOutOfRange { span: operand.span, bit, ty, width }.into())
    }

    fn check_operation(&self, term: TermId, operator: &Operator, operands: &[TermId]) -> Verdict {
        let first = operands[0];
        match operator {
            Operator::Not => self.expect_integer(first, "`~`"),
            Operator::HighestBit => self.expect_integer(first, "`$p_encode`"),
            Operator::BitReduce(_) => self.expect_integer(first, "`$bitreduce`"),
            Operator::Selector => self.expect_integer(first, "`$switch`"),
            Operator::OneBit => {
                self.expect(self.bits(first) == 1, first, "`$guard`", "a test of one bit, such as `(x != 0)`")
            }
            Operator::Slice { high, .. } => self.expect_bit(first, *high),
            Operator::Bitmap(moves) => {
                moves.iter().try_for_each(|&(from, to)| self.expect_bit(first, from.max(to)))
            }
            Operator::Binary(op) => self.check_binary(term, *op, first),
            Operator::Mux | Operator::ExclusiveMux => operands.chunks_exact(2).try_for_each(|choice| {
                self.expect(
                    self.bits(choice[0]) == 1,
                    choice[0],
                    "a multiplexer",
                    "a test of one bit, such as `(x != 0)`",
                )
            }),
            _ => Ok(()),
        }
    }

    fn check_binary(&self, term: TermId, op: BinaryOperator, operand: TermId) -> Verdict {
        use BinaryOperator::*;
        let (holds, needs) = match (op, self.kind(operand)) {
            (Eq | Ne, _) => return Ok(()),
            (_, TypeKind::Float(format)) => (float_operation(op, format).is_some(), "integers"),
            (Unordered, _) => (false, "floats"),
            (Add | Sub | Mul | Div | Lt | Le | Gt | Ge, _) => (self.is_integer(operand), "numbers"),
            _ => (self.is_integer(operand), "integers"),
        };
        if !holds {
            return self.expect(holds, operand, &format!("`{}`", op.symbol()), needs);
        }
        if op == Pow && self.bits(operand) > limits::POWER_BITS {
            return Err(Problem::OverLimit { span: self.body.terms[term].span, limit: Limit::PowerBits });
        }
        Ok(())
    }

    /// A pointer may be formed one past the end of an array, as in C.
    fn check_indices(&mut self, term: TermId, root: TermId, indices: &[TermId]) -> Verdict {
        indices.iter().try_for_each(|&index| self.expect_integer(index, "an index"))?;
        let (types, terms) = (&self.declarations.types, &self.body.terms);
        let next = terms.get(term + 1).map(|next| &next.kind);
        let (mut ty, inner, forms_pointer) = match *types.shape(terms[root].ty) {
            Shape::Pointer(target) => (target, &indices[1..], true),
            _ => (terms[root].ty, indices, matches!(next, Some(TermKind::AddressOf(_)))),
        };
        for &index in inner {
            ty = match (types.shape(ty), self.index_value(index)) {
                (&Shape::Array { element, .. }, None) => element,
                (&Shape::Array { element, length }, Some(end)) if forms_pointer && end == length.into() => {
                    element
                }
                (&Shape::Array { element, .. }, Some(position))
                    if matches!(terms[root].kind, TermKind::Storage(_)) =>
                {
                    if let Err(problem) = self.part(ty, &position, terms[index].span) {
                        self.problems
                            .add_slip(problem, "it passes, like an index that is out of range at run time");
                    }
                    element
                }
                (_, Some(position)) => self.part(ty, &position, terms[index].span)?.0,
                (_, None) => return Ok(()),
            };
        }
        Ok(())
    }

    fn warn_of_cast(&mut self, cast: TermId, operand: TermId) {
        let signed_source = match (self.kind(operand), self.kind(cast)) {
            (TypeKind::Signed, TypeKind::Unsigned | TypeKind::Pointer) => true,
            (TypeKind::Unsigned, TypeKind::Signed) => false,
            _ => return,
        };
        let may_be_negative = self.value(operand).is_none_or(|value| value.is_negative());
        if !self.compat_ahir && may_be_negative && self.bits(cast) > self.bits(operand) {
            let [from, to] =
                [operand, cast].map(|term| self.declarations.types.spell(self.body.terms[term].ty));
            self.problems.add(TypeProblem::CastDiffers {
                span: self.body.terms[cast].span,
                from,
                to,
                signed_source,
            });
        }
    }
}
