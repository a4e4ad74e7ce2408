//! The `$volatile` modules that stand for operators. Unlike a statement, a call of one may stand anywhere,
//! and it evaluates each operand once. Sema knows the forms of `remainder` and `shift`, and undoes them.

use super::Writer;
use super::constants::{number, slice};
use super::problem::Problem;
use crate::aa::sema::types::TypeId;
use crate::aa::syntax::ast::{
    Argument, BinaryOperator, Callee, Expr, ExprKind, Module, ModuleClass, Name, Scope, Statement, Type,
    UnaryOperator,
};
use crate::base::source::Span;
use crate::base::value::Bits;

/// An argument of a helper: its type, and what the call passes.
pub type Passed = (Type, Expr);

impl Writer<'_> {
    /// A call of the module whose result `body` makes of its inputs.
    pub(super) fn helper<const N: usize>(
        &mut self,
        stem: &str,
        passed: [Passed; N],
        result: Type,
        body: impl FnOnce(&Self, [Expr; N]) -> Expr,
    ) -> Expr {
        let span = result.span;
        let [output, names @ ..] = ["y", "a", "b"].map(|name| Name::new(name, span));
        let value = body(self, std::array::from_fn(|index| names[index].expr()));
        let (types, arguments): (Vec<Type>, Vec<Expr>) = passed.into_iter().unzip();
        let mut module = Module {
            name: Name::new(stem, span),
            parameters: Vec::new(),
            class: ModuleClass { volatile: true, ..ModuleClass::default() },
            depth: None,
            inputs: names.into_iter().zip(types).map(|(name, ty)| Argument { name, ty }).collect(),
            body: Some(Scope {
                declarations: Vec::new(),
                statements: vec![Statement::assign(None, &output, value)],
            }),
            outputs: vec![Argument { name: output, ty: result }],
            attributes: Vec::new(),
        };
        let known = self.helpers.entry(module.to_string()).or_insert_with(|| {
            module.name = self.names.new_module(stem, span);
            module
        });
        let module = Box::new(Callee { name: known.name.clone(), parameters: Vec::new() });
        Expr { kind: ExprKind::Call { module, arguments }, span }
    }

    pub(super) fn remainder(&mut self, a: Expr, b: Expr, ty: Type) -> Expr {
        let span = ty.span;
        self.report(Problem::Division(span));
        self.helper("remainder", [(ty.clone(), a), (ty.clone(), b)], ty, |_, [a, b]| {
            let quotient = Expr::binary(BinaryOperator::Div, a.clone(), b.clone(), span);
            Expr::binary(BinaryOperator::Sub, a, Expr::binary(BinaryOperator::Mul, quotient, b, span), span)
        })
    }

    /// AHIR heeds only the low bits of a count, so a count past the width becomes the width.
    pub(super) fn shift(
        &mut self,
        op: BinaryOperator,
        word: Expr,
        count: Expr,
        ty: TypeId,
        span: Span,
    ) -> Expr {
        let (own, width) = (self.ty(ty, span), number(self.width(ty).into(), span));
        let stem = if op == BinaryOperator::Shl { "shift_left" } else { "shift_right" };
        self.helper(stem, [(own.clone(), word), (own.clone(), count)], own, |this, [word, count]| {
            let is_short =
                Expr::binary(BinaryOperator::Lt, this.as_bits(count.clone(), ty), width.clone(), span);
            Expr::binary(op, word, Expr::mux(is_short, count, width), span)
        })
    }

    /// AHIR has no constant of such a type, so it must not see that this is one.
    pub(super) fn hidden(&mut self, bits: &Bits, ty: TypeId, span: Span) -> Expr {
        let (unsigned, literal) =
            (Type::integer(bits.width(), false, span), self.literal(bits, TypeId::BIT, span));
        let hidden = self.helper("same", [(unsigned.clone(), literal)], unsigned, |_, [word]| word);
        self.as_type(hidden, ty)
    }

    /// AHIR encodes only a name.
    pub(super) fn encode(&mut self, word: Passed, result: Type) -> Expr {
        self.helper("encode", [word], result, |_, [word]| word.under(UnaryOperator::Encode))
    }

    /// AHIR's own only exchanges bits, and not as the whole of a right side.
    pub(super) fn bitmap(&mut self, word: Expr, ty: TypeId, moves: &[(u32, u32)], span: Span) -> Expr {
        let mut sources: Vec<u32> = (0..self.width(ty)).collect();
        moves.iter().for_each(|&(from, to)| sources[to as usize] = from);
        let result = Type::integer(self.width(ty), false, span);
        let bits = self.helper("bitmap", [(self.ty(ty, span), word)], result, |_, [word]| {
            let runs = sources.chunk_by(|low, high| low + 1 == *high).rev();
            let parts = runs.map(|run| slice(word.clone(), run[0], run.len() as u32)).collect();
            Expr { kind: ExprKind::Concat(parts), span }
        });
        self.as_type(bits, ty)
    }
}
