//! Resolves expressions, and the targets of assignments, to *terms*: the nodes of a module's
//! expression trees, which lie in one array so that type inference can number them.

use super::Resolver;
use super::scopes::{Binding, Bound};
use crate::aa::sema::limits;
use crate::aa::sema::operators::Operator;
use crate::aa::sema::problem::{CallProblem, Limit, NameProblem, TypeProblem};
use crate::aa::sema::program::Direction;
use crate::aa::sema::tree::{ChannelId, Constraint, Linkage, LocalId, PipeUse, Role, TermId, TermKind};
use crate::aa::sema::types::Shape;
use crate::aa::syntax::ast::{BinaryOperator, Expr, ExprKind, Guard, Name, Reference, Size, UnaryOperator};
use crate::base::source::Span;
use crate::base::value::UnaryOp;

impl<'a> Resolver<'a, '_> {
    pub(super) fn push(&mut self, span: Span, kind: TermKind) -> TermId {
        self.module.body.push(span, kind)
    }

    pub(super) fn term(&mut self, expr: &'a Expr) -> TermId {
        let term = self.new_term(expr);
        if let Some(module) = self.module.id {
            self.note(|sites| sites.note_term(expr, module, term));
        }
        term
    }

    fn new_term(&mut self, expr: &'a Expr) -> TermId {
        if let ExprKind::Unary(operator, value) = &expr.kind
            && let UnaryOperator::Typed(ty) = &**operator
        {
            let (declared, term) = (self.value_type(ty), self.term(value));
            self.module.body.constraints.push(Constraint::Matches(term, declared, ty.span));
            return term;
        }
        let kind = self.term_kind(expr);
        let term = self.push(expr.span, kind.unwrap_or(TermKind::Error));
        if matches!(expr.kind, ExprKind::Binary(BinaryOperator::Concat, ..)) {
            self.module.body.double_ampersands.push(term);
        }
        term
    }

    pub(super) fn terms(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<TermId> {
        exprs.into_iter().map(|expr| self.term(expr)).collect()
    }

    /// Applies an operator that the statement implies, as `$if` tests for non-zero.
    pub(super) fn implied(&mut self, operator: Operator, expr: &'a Expr) -> TermId {
        let operand = self.term(expr);
        self.push(expr.span, TermKind::Operation(operator, vec![operand]))
    }

    pub(super) fn guard(&mut self, guard: &'a Guard) -> TermId {
        let bit = self.implied(Operator::LowBit, &guard.condition);
        if guard.negated {
            self.push(guard.condition.span, TermKind::Operation(Operator::Not, vec![bit]))
        } else {
            bit
        }
    }

    fn term_kind(&mut self, expr: &'a Expr) -> Option<TermKind> {
        let choices = |arms: &'a [(Expr, Expr)]| arms.iter().flat_map(|(test, arm)| [test, arm]);
        let (operator, operands) = match &expr.kind {
            ExprKind::Literal(literal) => return Some(TermKind::Literal(literal.clone())),
            ExprKind::Size(size) => return self.size(size).map(TermKind::Parameter),
            ExprKind::Zero(width) => return self.sized(width, 0),
            ExprKind::One(width) => return self.sized(width, 1),
            ExprKind::Reference(reference) => return self.read(reference),
            ExprKind::Dereference(pointer) => return Some(TermKind::Dereference(self.term(pointer))),
            ExprKind::AddressOf(object) => return Some(TermKind::AddressOf(self.term(object))),
            ExprKind::Call { module, arguments } => return self.call_expression(&module.name, arguments),
            ExprKind::Unary(operator, operand) => {
                let operator = self.unary_operator(operator);
                let operand = self.term(operand);
                (operator.or_else(|| self.poison(&[operand]))?, vec![operand])
            }
            ExprKind::Binary(BinaryOperator::Concat, a, b) => (Operator::Concat, self.terms([&**a, &**b])),
            ExprKind::Binary(op, a, b) => (Operator::Binary(*op), self.terms([&**a, &**b])),
            ExprKind::Mux { arms, .. } if arms.len() as u64 > limits::PRIORITY_CHOICES => {
                self.problems.over_limit(expr.span, Limit::PriorityChoices);
                return None;
            }
            ExprKind::Mux { arms, default } => (Operator::Mux, self.terms(choices(arms).chain([&**default]))),
            ExprKind::ExclusiveMux(arms) => (Operator::ExclusiveMux, self.terms(choices(arms))),
            ExprKind::Concat(parts) => (Operator::Concat, self.terms(parts)),
            ExprKind::Reduce(op, operands) => (Operator::Binary(*op), self.terms(operands)),
        };
        Some(TermKind::Operation(operator, operands))
    }

    fn sized(&mut self, width: &'a Size, value: u64) -> Option<TermKind> {
        let shape = Shape::Unsigned(self.width(width)?);
        Some(TermKind::Sized(self.declarations.types.intern(shape), value))
    }

    fn unary_operator(&mut self, operator: &'a UnaryOperator) -> Option<Operator> {
        Some(match operator {
            UnaryOperator::Not => Operator::Not,
            UnaryOperator::Cast(ty) => Operator::Cast(self.value_type(ty)),
            UnaryOperator::Bitcast(ty) | UnaryOperator::Typed(ty) => Operator::Bitcast(self.value_type(ty)),
            UnaryOperator::Slice { high, low } => {
                let span = high.span.to(low.span);
                let (high, low) = (self.bit_number(high)?, self.bit_number(low)?);
                if high < low {
                    self.problems.add(TypeProblem::BackwardSlice { span, high, low });
                    return None;
                }
                Operator::Slice { high, low }
            }
            UnaryOperator::Bitmap(moves) => {
                let moves = moves.iter().map(|(from, to)| self.bit_number(from).zip(self.bit_number(to)));
                Operator::Bitmap(moves.collect::<Option<_>>()?)
            }
            UnaryOperator::OneBit => Operator::OneBit,
            UnaryOperator::NonZero => Operator::NonZero,
            UnaryOperator::Decode => Operator::Decode,
            UnaryOperator::Encode => Operator::Encode,
            UnaryOperator::PriorityEncode => Operator::HighestBit,
            UnaryOperator::BitReduce(BinaryOperator::And) => Operator::BitReduce(UnaryOp::ReduceAnd),
            UnaryOperator::BitReduce(BinaryOperator::Or) => Operator::BitReduce(UnaryOp::ReduceOr),
            UnaryOperator::BitReduce(_) => Operator::BitReduce(UnaryOp::ReduceXor),
        })
    }

    fn call_expression(&mut self, name: &'a Name, arguments: &'a [Expr]) -> Option<TermKind> {
        if self.module.id.is_none() {
            return self.not_constant(name.span);
        }
        let arguments = self.terms(arguments);
        let callee = self.callee(name, &arguments)?;
        let definition = &self.declarations.modules[callee];
        if definition.outputs.len() != 1 {
            let (outputs, declared) = (definition.outputs.len(), definition.span);
            self.problems.add(CallProblem::NotOneOutput { at: name.into(), outputs, declared });
            return None;
        }
        Some(TermKind::Call(callee, arguments))
    }

    fn not_constant(&mut self, span: Span) -> Option<TermKind> {
        self.problems.add(TypeProblem::NotConstant { span, what: "the value of a `$constant`" });
        None
    }

    fn read(&mut self, reference: &'a Reference) -> Option<TermKind> {
        let name = &reference.name;
        let root = self.lookup(reference).and_then(|bound| match bound.binding {
            Binding::Parameter(value) => value.map(TermKind::Parameter),
            Binding::Constant(id) => Some(TermKind::Constant(id)),
            Binding::Faulty => None,
            _ if self.module.id.is_none() => self.not_constant(name.span),
            Binding::Storage(id) => Some(TermKind::Storage(id)),
            Binding::Local(id) => Some(TermKind::Local(id)),
            Binding::Channel(id) => Some(self.use_channel(id, name, false)),
        });
        self.indexed(root, reference)
    }

    fn indexed(&mut self, root: Option<TermKind>, reference: &'a Reference) -> Option<TermKind> {
        if reference.indices.is_empty() {
            return root;
        }
        let root = self.push(reference.name.span, root.unwrap_or(TermKind::Error));
        Some(TermKind::Index { root, indices: self.terms(&reference.indices) })
    }

    fn use_channel(&mut self, id: ChannelId, name: &Name, writing: bool) -> TermKind {
        let channel = &self.declarations.channels[id];
        let forbidden = if writing { Direction::Input } else { Direction::Output };
        if channel.traits.direction == Some(forbidden) {
            self.problems.add(NameProblem::WrongDirection {
                at: name.into(),
                declared: channel.declared.span,
                writing,
            });
        }
        if channel.traits.point_to_point && !writing {
            let &mut (statement, first) =
                self.readers.entry(id).or_insert((self.module.statement, name.span));
            if statement != self.module.statement {
                self.problems.add(NameProblem::SecondReader { at: name.into(), first });
            }
        }
        self.module.body.pipe_uses.push(PipeUse { channel: id, span: name.span, writing });
        TermKind::Channel(id)
    }

    pub(super) fn target(&mut self, expr: &'a Expr) -> TermId {
        let ExprKind::Reference(reference) = &expr.kind else {
            return self.term(expr);
        };
        let root = self.lookup(reference).and_then(|bound| self.written(bound, &reference.name));
        let has_parts = match root {
            Some(TermKind::Local(local)) => self.is_macro_argument(local),
            Some(TermKind::Channel(_)) => false,
            _ => true,
        };
        let kind = if has_parts || reference.indices.is_empty() {
            self.indexed(root, reference)
        } else {
            self.problems.add(NameProblem::NotAssignable(expr.span));
            None
        };
        self.push(expr.span, kind.unwrap_or(TermKind::Error))
    }

    pub(super) fn named_target(&mut self, name: &Name) -> TermId {
        let kind = self.lookup_name(name).and_then(|bound| self.written(bound, name));
        self.push(name.span, kind.unwrap_or(TermKind::Error))
    }

    pub(super) fn is_macro_argument(&self, local: LocalId) -> bool {
        self.module.linkage == Linkage::Macro && self.module.body.locals[local].role != Role::Implicit
    }

    fn written(&mut self, bound: Bound, name: &Name) -> Option<TermKind> {
        let what = match bound.binding {
            Binding::Faulty => return None,
            Binding::Storage(id) => return Some(TermKind::Storage(id)),
            Binding::Channel(id) => return Some(self.use_channel(id, name, true)),
            Binding::Local(id) if self.module.body.locals[id].role != Role::Input => {
                return self.write_local(id, name);
            }
            Binding::Local(_) => "an input",
            Binding::Constant(_) => "a constant",
            Binding::Parameter(_) => "a parameter",
        };
        self.problems.add(NameProblem::ReadOnly { at: name.into(), what, declared: bound.span });
        None
    }

    fn write_local(&mut self, local: LocalId, name: &Name) -> Option<TermKind> {
        match self.module.writers.get(&local) {
            Some(&first) if !self.is_macro_argument(local) => {
                let output = self.module.body.locals[local].role == Role::Output;
                self.problems.add(NameProblem::SecondWriter { at: name.into(), first, output });
                None
            }
            _ => {
                self.module.writers.insert(local, name.span);
                Some(TermKind::Local(local))
            }
        }
    }
}
