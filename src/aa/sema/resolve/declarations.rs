//! Declares storage, constants and pipes, in any scope. A constant is typed and folded here, since
//! sizes and other constants may need its value. A global may be declared twice if both say the
//! same.

use num_traits::Zero;

use super::Resolver;
use super::scopes::Binding;
use crate::aa::sema::problem::{Limit, NameProblem, SECOND_IS_IGNORED, TypeProblem};
use crate::aa::sema::program::{Direction, PipeKind};
use crate::aa::sema::tree::{Channel, ChannelTraits, Constant, Constraint, Declared, Storage};
use crate::aa::sema::types::TypeId;
use crate::aa::sema::{limits, typing};
use crate::aa::syntax::ast::{
    Declaration, DeclarationKind, Expr, ExprKind, Literal, Name, PipeOptions, as_written,
};
use crate::base::source::Span;
use crate::base::value::Bits;

/// Whether this is a constant that may name others, which must then be declared first.
pub fn is_derived(declaration: &Declaration) -> bool {
    matches!(&declaration.kind, DeclarationKind::Constant(value) if !matches!(value.kind, ExprKind::Literal(_)))
}

fn is_zero(literal: &Literal) -> bool {
    match literal {
        Literal::Decimal(number) => number.is_zero(),
        Literal::Pattern(pattern) => pattern.is_zero(),
        Literal::Float(text) => text.parse::<f64>().is_ok_and(|value| value.to_bits() == 0),
        Literal::Composite(items) => items.iter().all(is_zero),
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn declare(&mut self, declaration: &'a Declaration) {
        let global = self.scopes.is_global();
        match &declaration.kind {
            DeclarationKind::Storage { initial } => {
                if let Some(value) = initial
                    && !matches!(&value.kind, ExprKind::Literal(literal) if is_zero(literal))
                {
                    self.problems.add(NameProblem::IgnoredInitializer(value.span));
                }
                let ty = self.sized_type(&declaration.ty);
                self.declare_each(&declaration.names, ty, |this, declared| {
                    Binding::Storage(this.declarations.storage.push(Storage { declared, global }))
                });
            }
            DeclarationKind::Constant(value) => {
                let ty = self.type_within(&declaration.ty, limits::CONSTANT_BITS, Limit::ConstantBits);
                let value = self.constant(value, ty, declaration.ty.span);
                self.declare_each(&declaration.names, ty, |this, declared| match value.clone() {
                    Some(value) => {
                        Binding::Constant(this.declarations.constants.push(Constant { declared, value }))
                    }
                    None => Binding::Faulty,
                });
            }
            DeclarationKind::Pipe(options) => {
                let ty = self.value_type(&declaration.ty);
                let traits = self.traits(options, declaration.span);
                self.declare_each(&declaration.names, ty, |this, declared| {
                    Binding::Channel(this.declarations.channels.push(Channel { declared, global, traits }))
                });
            }
        }
    }

    fn declare_each(&mut self, names: &'a [Name], ty: TypeId, make: impl Fn(&mut Self, Declared) -> Binding) {
        for name in names {
            let binding =
                make(self, Declared { name: as_written(&name.text).to_owned(), span: name.span, ty });
            self.note_object(name, binding);
            if !self.scopes.is_global() {
                self.bind_once(name, binding);
            } else if let Some(first) =
                self.scopes.bind(name, binding).inspect(|first| self.link(name.span, first.span))
                && !self.merge_redeclaration(first.binding, binding)
            {
                let problem = NameProblem::ConflictingRepeat { at: name.into(), first: first.span };
                match self.settle_conflict(first.binding, binding) {
                    Some(meaning) => self.problems.add_slip(problem, meaning),
                    None => self.problems.add(problem),
                }
            }
        }
    }

    /// Whether a second global declaration says the same as the first, as when two files include
    /// one header. Only one of them need give a pipe's depth.
    fn merge_redeclaration(&mut self, first: Binding, second: Binding) -> bool {
        let all = &mut self.declarations;
        match (first, second) {
            (Binding::Faulty, _) | (_, Binding::Faulty) => true,
            (Binding::Storage(a), Binding::Storage(b)) => {
                all.storage[a].declared.ty == all.storage[b].declared.ty
            }
            (Binding::Constant(a), Binding::Constant(b)) => {
                let (a, b) = (&all.constants[a], &all.constants[b]);
                a.declared.ty == b.declared.ty && a.value == b.value
            }
            (Binding::Channel(a), Binding::Channel(b)) => {
                let (ty, mut traits) = (all.channels[b].declared.ty, all.channels[b].traits);
                let first = &mut all.channels[a];
                first.traits.depth = first.traits.depth.or(traits.depth);
                traits.depth = traits.depth.or(first.traits.depth);
                first.declared.ty == ty && first.traits == traits
            }
            _ => false,
        }
    }

    /// Does with two declarations that differ what AHIR does, and says what that is. It refuses two types.
    fn settle_conflict(&mut self, first: Binding, second: Binding) -> Option<&'static str> {
        let all = &mut self.declarations;
        match (first, second) {
            (Binding::Constant(a), Binding::Constant(b)) => {
                (all.constants[a].declared.ty == all.constants[b].declared.ty).then_some(SECOND_IS_IGNORED)
            }
            (Binding::Channel(a), Binding::Channel(b))
                if all.channels[a].declared.ty == all.channels[b].declared.ty =>
            {
                let (second, first) = (all.channels[b].traits, &mut all.channels[a].traits);
                (first.depth, first.direction) = (second.depth, second.direction);
                if second.kind == PipeKind::Signal {
                    *first = second;
                } else if first.kind == PipeKind::Signal {
                    first.kind = PipeKind::Fifo;
                }
                Some(
                    "the second decides `$depth`, `$in`, `$out` and `$signal`, and the rest of it is ignored",
                )
            }
            _ => None,
        }
    }

    /// Types and folds the value as a small module of its own.
    fn constant(&mut self, value: &'a Expr, ty: TypeId, origin: Span) -> Option<Bits> {
        let outer = std::mem::take(&mut self.module);
        let term = self.term(value);
        let mut body = std::mem::replace(&mut self.module, outer).body;
        body.constraints.push(Constraint::Matches(term, ty, origin));
        body.passed_by_name.push(term);
        typing::check(&mut self.declarations, &mut body, self.compat_ahir, self.problems);
        let bits = body.value(term, &self.declarations).filter(|_| body.terms[term].ty == ty);
        if bits.is_none() && !self.problems.has_errors() {
            self.problems
                .add(TypeProblem::NotConstant { span: value.span, what: "the value of a `$constant`" });
        }
        bits.cloned()
    }

    fn traits(&mut self, options: &'a PipeOptions, span: Span) -> ChannelTraits {
        let contrary = |flags| NameProblem::ContraryPipeFlags { span, flags };
        if options.input && options.output {
            self.problems.add(contrary(["$in", "$out"]));
        }
        if options.lifo && options.signal {
            self.problems.add_slip(contrary(["$lifo", "$signal"]), "`$lifo` is ignored");
        }
        ChannelTraits {
            kind: match (options.signal, options.lifo) {
                (true, _) => PipeKind::Signal,
                (false, true) => PipeKind::Lifo,
                (false, false) => PipeKind::Fifo,
            },
            depth: options.depth.as_ref().and_then(|depth| self.pipe_depth(depth)),
            nonblocking: options.noblock && !options.signal,
            direction: match (options.input, options.output) {
                (true, false) => Some(Direction::Input),
                (false, true) => Some(Direction::Output),
                _ => None,
            },
            point_to_point: options.p2p && !options.signal,
        }
    }
}
