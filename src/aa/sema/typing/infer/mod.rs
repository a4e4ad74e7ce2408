//! Type inference. Aa has no implicit conversions, so most rules say that two terms share a
//! type, and a type spreads through them in every direction. The other rules compute a result's
//! type from the operands', and wait until those are known.

mod classes;
mod computed;

use rustc_hash::FxHashSet;

use super::Typing;
use crate::aa::sema::limits;
use crate::aa::sema::operators::Operator;
use crate::aa::sema::problem::{Side, TypeProblem};
use crate::aa::sema::tree::{Constraint, Reason, Role, TermId, TermKind};
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::BinaryOperator;
use crate::base::source::Span;
use classes::{Classes, Fact};

struct Inference<'t, 'a> {
    typing: &'t mut Typing<'a>,
    /// Its members are the terms, then the locals.
    classes: Classes,
    /// Types for terms whose context accepts any, should nothing else decide.
    fallbacks: Vec<(TermId, TypeId)>,
    /// Index terms that select a record's field by a constant whose value is not known yet.
    stuck: Vec<TermId>,
    /// Terms whose type comes from a rule that may have to wait.
    computed: Vec<TermId>,
    /// For each term, how many of its operands are known to have types.
    progress: Vec<usize>,
}

impl Typing<'_> {
    pub(super) fn infer(&mut self) {
        let terms = self.body.terms.len();
        let mut inference = Inference {
            classes: Classes::new(terms + self.body.locals.len()),
            fallbacks: Vec::new(),
            stuck: Vec::new(),
            computed: Vec::new(),
            progress: vec![0; terms],
            typing: self,
        };
        inference.declare_arguments();
        inference.walk();
        inference.settle();
        inference.report_untyped();
        inference.publish();
    }
}

impl Inference<'_, '_> {
    fn member(&self, term: TermId) -> usize {
        let terms = &self.typing.body.terms;
        match terms[term].kind {
            TermKind::Local(local) => terms.len() + local.index(),
            _ => term.index(),
        }
    }

    fn span(&self, term: TermId) -> Span {
        self.typing.body.terms[term].span
    }

    fn known(&mut self, term: TermId) -> Option<TypeId> {
        self.classes.fact(self.member(term)).map(|fact| fact.ty)
    }

    fn intern(&mut self, shape: Shape) -> TypeId {
        self.typing.declarations.types.intern(shape)
    }

    fn declare_arguments(&mut self) {
        let body = &self.typing.body;
        for (id, local) in body.locals.iter_enumerated() {
            if local.role != Role::Implicit {
                let fact = Fact { ty: local.declared.ty, origin: local.declared.span };
                self.classes.learn(body.terms.len() + id.index(), fact);
            }
        }
    }

    /// Takes terms and statements in source order, so that a clash shows where a reader expects it.
    fn walk(&mut self) {
        let mut next = 0;
        let mut catch_up = |this: &mut Self, end: usize| {
            while next < end {
                this.constrain(TermId::new(next));
                this.propagate();
                next += 1;
            }
        };
        for constraint in self.typing.body.constraints.clone() {
            match constraint {
                Constraint::Same(a, b, reason) => {
                    catch_up(self, a.max(b).index() + 1);
                    self.equate(a, b, reason);
                }
                Constraint::Matches(term, ty, origin) => {
                    catch_up(self, term.index() + 1);
                    self.require(term, Fact { ty, origin }, Reason::Argument);
                }
                Constraint::Any(term) => self.fall_back_to_word(term),
            }
            self.propagate();
        }
        catch_up(self, self.typing.body.terms.len());
    }

    fn propagate(&mut self) {
        while let Some(term) = self.classes.next_woken() {
            self.compute(term);
        }
    }

    fn side(&self, span: Span, fact: Fact) -> Side {
        Side { span, origin: fact.origin, ty: self.typing.declarations.types.spell(fact.ty) }
    }

    fn clash(&mut self, sides: [(Span, Fact); 2], reason: Reason) {
        let types = &self.typing.declarations.types;
        if !sides.iter().any(|(_, fact)| types.is_error(fact.ty)) {
            let [expected, found] = sides.map(|(span, fact)| self.side(span, fact));
            self.typing.problems.add(TypeProblem::Clash { expected, found, reason });
        }
    }

    /// Returns whether the two agree.
    fn equate(&mut self, a: TermId, b: TermId, reason: Reason) -> bool {
        let clash = self.classes.equate(self.member(a), self.member(b));
        if let Some((first, second)) = clash {
            self.clash([(self.span(a), first), (self.span(b), second)], reason);
        }
        clash.is_none()
    }

    fn require(&mut self, term: TermId, fact: Fact, reason: Reason) {
        if let Some(other) = self.classes.learn(self.member(term), fact) {
            self.clash([(fact.origin, fact), (self.span(term), other)], reason);
        }
    }

    /// Records the type that a term has by its own form.
    fn give(&mut self, term: TermId, ty: TypeId) {
        let span = self.span(term);
        let fact = Fact { ty, origin: span };
        if let Some(other) = self.classes.learn(self.member(term), fact) {
            self.clash([(other.origin, other), (span, fact)], Reason::Use);
        }
    }

    fn fall_back_to_word(&mut self, term: TermId) {
        let word = self.intern(Shape::Unsigned(32));
        self.fallbacks.push((term, word));
    }

    fn constrain(&mut self, term: TermId) {
        let declarations = &self.typing.declarations;
        let declared = match self.typing.body.terms[term].kind {
            TermKind::Literal(_) | TermKind::Parameter(_) | TermKind::Value(_) | TermKind::Local(_) => return,
            TermKind::Error => return self.give(term, TypeId::ERROR),
            TermKind::Sized(ty, _) => return self.give(term, ty),
            TermKind::Constant(id) => &declarations.constants[id].declared,
            TermKind::Storage(id) => &declarations.storage[id].declared,
            TermKind::Channel(id) => &declarations.channels[id].declared,
            TermKind::Call(callee, _) => &declarations.modules[callee].outputs[0],
            TermKind::Index { ref indices, .. } => {
                for index in indices.clone() {
                    self.constrain_index(index);
                }
                return self.defer(term);
            }
            TermKind::Dereference(_) | TermKind::AddressOf(_) => return self.defer(term),
            TermKind::Operation(ref operator, ref operands) => {
                return self.constrain_operation(term, &operator.clone(), &operands.clone());
            }
        };
        let fact = Fact { ty: declared.ty, origin: declared.span };
        self.require(term, fact, Reason::Use);
    }

    fn constrain_index(&mut self, index: TermId) {
        if self.typing.body.terms[index].kind.is_literal() {
            // Wide and signed, so that any index keeps its value, a pointer's step back included.
            let ty = self.intern(Shape::Signed(64));
            self.give(index, ty);
        } else {
            self.fall_back_to_word(index);
        }
    }

    fn constrain_operation(&mut self, term: TermId, operator: &Operator, operands: &[TermId]) {
        let first = operands[0];
        match *operator {
            Operator::Not | Operator::Bitmap(_) | Operator::HighestBit => {
                self.share(term, operands, Reason::Operands)
            }
            Operator::Selector => {
                self.fall_back_to_word(first);
                self.share(term, operands, Reason::Operands);
            }
            Operator::Cast(ty) | Operator::Bitcast(ty) => {
                self.fallbacks.push((first, ty));
                self.give(term, ty);
            }
            Operator::Slice { high, low } => {
                let ty = self.intern(Shape::Unsigned(high - low + 1));
                self.give(term, ty);
            }
            Operator::BitReduce(_) => self.give(term, TypeId::BIT),
            Operator::OneBit => {
                self.fallbacks.push((first, TypeId::BIT));
                self.give(term, TypeId::BIT);
            }
            Operator::NonZero | Operator::LowBit => {
                self.fall_back_to_word(first);
                self.give(term, TypeId::BIT);
            }
            Operator::Decode | Operator::Encode | Operator::Concat => self.defer(term),
            Operator::Binary(op) => self.constrain_binary(term, op, operands),
            Operator::Mux | Operator::ExclusiveMux => {
                let choices = operands.chunks(2);
                let tests = choices.clone().filter(|choice| choice.len() == 2);
                self.fallbacks.extend(tests.map(|choice| (choice[0], TypeId::BIT)));
                let arms: Vec<TermId> = choices.map(|choice| choice[choice.len() - 1]).collect();
                self.share(term, &arms, Reason::Arms);
            }
        }
    }

    fn constrain_binary(&mut self, term: TermId, op: BinaryOperator, operands: &[TermId]) {
        use BinaryOperator::*;
        let reason = match op {
            Shl | Shr | RotateLeft | RotateRight | BitSelect => Reason::Count,
            _ => Reason::Operands,
        };
        if matches!(op, Eq | Ne | Lt | Le | Gt | Ge | Unordered | BitSelect) {
            self.equate(operands[0], operands[1], reason);
            self.give(term, TypeId::BIT);
        } else {
            self.share(term, operands, reason);
        }
    }

    /// The operands and the result have one type.
    fn share(&mut self, term: TermId, operands: &[TermId], reason: Reason) {
        let first = operands[0];
        let clashes = operands[1..].iter().filter(|&&other| !self.equate(first, other, reason));
        if clashes.count() == 0 {
            self.equate(first, term, reason);
        } else {
            self.give(term, TypeId::ERROR);
        }
    }

    /// Applies the fallbacks one at a time, since each may decide the terms of later ones.
    fn settle(&mut self) {
        let mut fallbacks = std::mem::take(&mut self.fallbacks);
        // A term that waits for its operands gets its type from them, never from a fallback.
        for is_last_resort in [false, true] {
            let awaited = self.awaited_classes();
            fallbacks.retain(|&(term, ty)| {
                let postponed = awaited.contains(&self.classes.set(self.member(term)));
                if !postponed && self.known(term).is_none() {
                    self.give(term, ty);
                    self.propagate();
                }
                postponed && !is_last_resort
            });
            self.unstick();
        }
        for term in std::mem::take(&mut self.stuck) {
            self.typing.problems.add(TypeProblem::VariableField(self.span(term)));
            self.give(term, TypeId::ERROR);
            self.propagate();
        }
    }

    fn awaited_classes(&mut self) -> FxHashSet<usize> {
        self.computed.iter().map(|term| self.classes.set(term.index())).collect()
    }

    /// Folds the constant variables that have types by now, for as long as that frees an index.
    fn unstick(&mut self) {
        for _ in 0..limits::FIELD_CHAIN {
            if self.stuck.is_empty() {
                break;
            }
            self.publish();
            self.typing.fold_variables();
            let before = std::mem::take(&mut self.stuck);
            for &term in &before {
                self.compute(term);
                self.propagate();
            }
            if self.stuck == before {
                break;
            }
        }
    }

    /// Reports each class that has no type, unless that follows from another's having none.
    fn report_untyped(&mut self) {
        let awaited = self.awaited_classes();
        for causes_only in [true, false] {
            for term in self.typing.body.terms.indices() {
                let is_effect = awaited.contains(&self.classes.set(self.member(term)));
                if self.known(term).is_none() && !(causes_only && is_effect) {
                    self.typing.problems.add(TypeProblem::Unknown(self.span(term)));
                    self.give(term, TypeId::ERROR);
                    self.propagate();
                }
            }
        }
    }

    /// Writes the types found so far into the body.
    fn publish(&mut self) {
        for term in self.typing.body.terms.indices() {
            self.publish_term(term);
        }
    }

    /// Returns whether all of the tree has types.
    fn publish_tree(&mut self, term: TermId) -> bool {
        let operands: Vec<TermId> = self.typing.body.terms[term].kind.operands().collect();
        self.publish_term(term);
        operands.into_iter().all(|operand| self.publish_tree(operand)) && self.known(term).is_some()
    }

    fn publish_term(&mut self, term: TermId) {
        let ty = self.known(term).unwrap_or(TypeId::ERROR);
        let body = &mut *self.typing.body;
        body.terms[term].ty = ty;
        if let TermKind::Local(local) = body.terms[term].kind {
            body.locals[local].declared.ty = ty;
        }
    }
}
