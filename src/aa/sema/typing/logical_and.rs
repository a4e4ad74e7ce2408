//! Finds `&&` where a logical and was meant.
//!
//! In Aa it concatenates, so `$if ((x > 1) && (x < 9))` is taken when either comparison holds.
//! A concatenation is suspect if it joins truth values, and is reported if it reaches a test.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Typing;
use crate::aa::sema::operators::Operator;
use crate::aa::sema::problem::{Truth, TypeProblem};
use crate::aa::sema::tree::{Constraint, LocalId, Reason, Role, TermId, TermKind};
use crate::aa::syntax::ast::BinaryOperator;

/// A `&&` that may be a slip.
#[derive(Clone, Copy)]
struct Suspect {
    term: TermId,
    only_bits: bool,
    has_comparison: bool,
}

/// What a value passes through on its way to a test.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Carrier {
    Term(TermId),
    Variable(LocalId),
}

impl Typing<'_> {
    /// `first_problem` is how many problems there were before this module was typed.
    pub(super) fn check_logical_ands(&mut self, first_problem: usize) {
        let suspects = self.suspects();
        if suspects.is_empty() {
            return;
        }
        let reached = self.follow(&suspects);
        let flags = self.variables_only_compared_with_zero();
        let mut reported = FxHashSet::default();
        for test in self.body.terms.indices() {
            let Some((tested, truth)) = self.tested_by(test) else { continue };
            let carrier = self.carrier(tested);
            let Some(suspect) = reached.get(&carrier) else { continue };
            // Comparing is also how a real concatenation is tested, so it takes more evidence.
            let is_number = matches!(carrier, Carrier::Variable(local) if !flags[local]);
            let excused = truth == Truth::ComparedWithZero && (is_number || !suspect.has_comparison);
            if !excused && reported.insert(suspect.term) {
                let [span, test] = [suspect.term, tested].map(|term| self.body.terms[term].span);
                self.problems.add(TypeProblem::LogicalAnd { span, test, truth });
            }
        }
        let carrying =
            self.body.terms.iter_enumerated().filter(|&(id, _)| reached.contains_key(&self.carrier(id)));
        let spans = carrying.map(|(_, term)| term.span).collect();
        self.problems.suggest_logical_and(first_problem, &spans);
    }

    /// In the order of the terms, so an inner `&&` comes before the one that holds it.
    fn suspects(&self) -> Vec<Suspect> {
        let (mut found, mut by_term) = (Vec::new(), FxHashMap::<TermId, Suspect>::default());
        for &term in &self.body.double_ampersands {
            let TermKind::Operation(_, parts) = &self.body.terms[term].kind else { continue };
            let mut suspect = Suspect { term, only_bits: true, has_comparison: false };
            for &part in parts {
                let inner = by_term.get(&self.definition(part));
                suspect.only_bits &= inner.map_or(self.bits(part) == 1, |inner| inner.only_bits);
                suspect.has_comparison |=
                    inner.map_or(self.is_comparison(part), |inner| inner.has_comparison);
            }
            if suspect.only_bits || suspect.has_comparison {
                by_term.insert(term, suspect);
                found.push(suspect);
            }
        }
        found
    }

    /// What the term stands for: the right side of its variable, or itself.
    fn definition(&self, term: TermId) -> TermId {
        match self.body.terms[term].kind {
            TermKind::Local(local) => self.body.locals[local].source.unwrap_or(term),
            _ => term,
        }
    }

    fn is_comparison(&self, term: TermId) -> bool {
        use BinaryOperator::*;
        matches!(
            self.body.terms[self.definition(term)].kind,
            TermKind::Operation(Operator::Binary(Eq | Ne | Lt | Le | Gt | Ge | Unordered), _)
        )
    }

    /// An output has a declared width, so its author knows what it holds.
    fn carrier(&self, term: TermId) -> Carrier {
        match self.body.terms[term].kind {
            TermKind::Local(local) if self.body.locals[local].role == Role::Implicit => {
                Carrier::Variable(local)
            }
            _ => Carrier::Term(term),
        }
    }

    /// Everything that holds the value of a suspect. A word with a flag beside it is common enough
    /// that it is suspect only where it stands.
    fn follow(&self, suspects: &[Suspect]) -> FxHashMap<Carrier, Suspect> {
        let mut successors = FxHashMap::<Carrier, Vec<Carrier>>::default();
        let mut link = |from, to| successors.entry(self.carrier(from)).or_default().push(self.carrier(to));
        for term in self.body.terms.indices() {
            self.passed_on_by(term).into_iter().for_each(|operand| link(operand, term));
        }
        for constraint in &self.body.constraints {
            if let Constraint::Same(target, value, Reason::Assignment | Reason::Phi) = *constraint
                && matches!(self.carrier(target), Carrier::Variable(_))
            {
                link(value, target);
            }
        }
        let mut reached: FxHashMap<_, _> =
            suspects.iter().map(|&suspect| (Carrier::Term(suspect.term), suspect)).collect();
        for &suspect in suspects.iter().filter(|suspect| suspect.only_bits) {
            let mut pending = vec![Carrier::Term(suspect.term)];
            while let Some(carrier) = pending.pop() {
                for next in successors.remove(&carrier).unwrap_or_default() {
                    reached.entry(next).or_insert(suspect);
                    pending.push(next);
                }
            }
        }
        reached
    }

    /// The operands that are truth values if the term is one. With a constant, logic is masking.
    fn passed_on_by(&self, term: TermId) -> Vec<TermId> {
        use BinaryOperator::*;
        let TermKind::Operation(operator, operands) = &self.body.terms[term].kind else { return Vec::new() };
        let masks = || operands.iter().any(|&operand| self.value(operand).is_some());
        match operator {
            Operator::Not | Operator::Cast(_) | Operator::Bitcast(_) => operands.clone(),
            Operator::Binary(And | Or | Xor | Nand | Nor | Xnor) if !masks() => operands.clone(),
            Operator::Mux | Operator::ExclusiveMux => {
                operands.chunks(2).map(|choice| choice[choice.len() - 1]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The operand of which the term makes a truth value, and how.
    fn tested_by(&self, term: TermId) -> Option<(TermId, Truth)> {
        let TermKind::Operation(operator, operands) = &self.body.terms[term].kind else { return None };
        let is_zero = |term| self.value(term).is_some_and(|value| value.is_zero());
        match (operator, operands.as_slice()) {
            (Operator::NonZero, &[value]) => Some((value, Truth::AnyBit)),
            (Operator::LowBit | Operator::OneBit, &[value]) => Some((value, Truth::LowBit)),
            (Operator::Cast(_) | Operator::Bitcast(_), &[value]) if self.bits(term) == 1 => {
                Some((value, Truth::LowBit))
            }
            (Operator::Binary(BinaryOperator::Eq | BinaryOperator::Ne), &[a, b])
                if is_zero(a) != is_zero(b) =>
            {
                Some((if is_zero(a) { b } else { a }, Truth::ComparedWithZero))
            }
            _ => None,
        }
    }

    fn variables_only_compared_with_zero(&self) -> IndexVec<LocalId, bool> {
        let mut other_uses = index_vec![0_i64; self.body.locals.len()];
        for (id, term) in self.body.terms.iter_enumerated() {
            if let TermKind::Local(local) = term.kind {
                other_uses[local] += 1;
            } else if let Some((tested, Truth::ComparedWithZero)) = self.tested_by(id)
                && let Carrier::Variable(local) = self.carrier(tested)
            {
                other_uses[local] -= 1;
            }
        }
        // One mention is the variable's own assignment.
        other_uses.iter().map(|&uses| uses <= 1).collect()
    }
}
