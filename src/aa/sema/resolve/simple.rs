//! Simple statements: assignments, calls, splits, reports and locks, with their guards.

use super::Resolver;
use super::table::find;
use crate::aa::sema::operators::Operator;
use crate::aa::sema::problem::{CallProblem, NameProblem, Namespace, TypeProblem};
use crate::aa::sema::program::{Hint, Mark, MutexId};
use crate::aa::sema::tree::{
    CallSite, Constraint, DefinitionId, Linkage, Reason, Role, Statement, StatementKind, TermId, TermKind,
};
use crate::aa::sema::types::TypeId;
use crate::aa::syntax::ast::{Action, Expr, Name, Simple, Size};
use crate::base::source::Span;

impl<'a> Resolver<'a, '_> {
    pub(super) fn simple(&mut self, simple: &'a Simple, span: Span, out: &mut Vec<Statement>) {
        self.module.statement = span;
        if simple.mark.is_none() && simple.synch.is_empty() {
            return self.guarded_action(simple, span, out);
        }
        let hint = |hint| Statement { span, kind: StatementKind::Hint(hint) };
        let synch = simple.synch.iter().filter_map(|name| self.mark(name)).collect();
        out.push(hint(Hint::Begin { synch, in_step: true }));
        self.guarded_action(simple, span, out);
        out.push(hint(Hint::End { mark: simple.mark.as_ref().and_then(|name| self.mark(name)) }));
    }

    fn mark(&mut self, name: &Name) -> Option<Mark> {
        let mark = self.module.marks.get(name.text.as_str()).copied();
        if mark.is_none() {
            self.problems.add(NameProblem::UnknownMark(name.into()));
        }
        mark.inspect(|&marked| self.link(name.span, marked))
    }

    fn guarded_action(&mut self, simple: &'a Simple, span: Span, out: &mut Vec<Statement>) {
        let condition = simple.guard.as_ref().map(|guard| self.guard(guard));
        let mut start = out.len();
        if let Action::Split { source, widths, targets } = &simple.action {
            start += self.split(source, widths, targets, simple.volatile, out);
        } else {
            out.extend(self.action(simple).map(|kind| Statement { span, kind }));
        }
        if let Some(condition) = condition {
            let body = out.split_off(start);
            out.push(Statement { span, kind: StatementKind::Guarded { condition, body } });
        }
    }

    fn action(&mut self, simple: &'a Simple) -> Option<StatementKind> {
        match &simple.action {
            Action::Assign { target, value } => {
                let (target, value) = (self.target(target), self.term(value));
                Some(self.assign(target, value, simple.volatile))
            }
            Action::Call { module, arguments, results } => {
                self.call(&module.name, arguments, results, simple.volatile)
            }
            Action::Report { assertion, tag, text, values } => Some(StatementKind::Report {
                assertion: assertion.as_ref().map(|assertion| self.implied(Operator::NonZero, assertion)),
                text: format!("{} {}", tag.text, text.text),
                values: values.iter().map(|(label, value)| (label.text.clone(), self.any(value))).collect(),
            }),
            Action::Trace { name, index } => {
                let text = match index {
                    Some(index) => format!("{} {}", name.text, self.size(index)?),
                    None => name.text.clone(),
                };
                Some(StatementKind::Report { assertion: None, text, values: Vec::new() })
            }
            Action::Sleep(time) => self.size(time).and(None),
            Action::Lock(name) => self.mutex(name).map(StatementKind::Lock),
            Action::Unlock(name) => self.mutex(name).map(StatementKind::Unlock),
            Action::Split { .. } => unreachable!("a split is several statements"),
        }
    }

    fn mutex(&mut self, name: &Name) -> Option<MutexId> {
        self.link_global(Namespace::Mutex, &name.text, name.span);
        find(&self.mutexes, Namespace::Mutex, (&name.text, name.span), self.problems).copied()
    }

    fn any(&mut self, expr: &'a Expr) -> TermId {
        let term = self.term(expr);
        self.module.body.constraints.push(Constraint::Any(term));
        term
    }

    /// Keeps the terms of a faulty construct from being reported for having no type.
    pub(super) fn poison<T>(&mut self, terms: &[TermId]) -> Option<T> {
        let body = &mut self.module.body;
        body.constraints.extend(
            terms.iter().map(|&term| Constraint::Matches(term, TypeId::ERROR, body.terms[term].span)),
        );
        None
    }

    fn assign(&mut self, target: TermId, value: TermId, volatile: bool) -> StatementKind {
        let body = &mut self.module.body;
        body.constraints.push(Constraint::Same(target, value, Reason::Assignment));
        if let TermKind::Local(local) = body.terms[target].kind
            && body.locals[local].role == Role::Implicit
        {
            body.locals[local].source = Some(value);
        }
        StatementKind::Assign { target, value, volatile }
    }

    fn call(
        &mut self,
        name: &'a Name,
        arguments: &'a [Expr],
        results: &'a [Expr],
        volatile: bool,
    ) -> Option<StatementKind> {
        let arguments = self.terms(arguments);
        let results: Vec<TermId> = results.iter().map(|result| self.target(result)).collect();
        let callee = self.callee(name, &arguments).or_else(|| self.poison(&results))?;
        self.pass(name, callee, Role::Output, &results)?;
        let definition = &self.declarations.modules[callee];
        if volatile && !matches!(definition.class.linkage, Linkage::Volatile | Linkage::Macro) {
            self.problems.add(CallProblem::NotVolatile { at: name.into(), declared: definition.span });
        }
        Some(StatementKind::Call { callee, arguments, results, volatile })
    }

    /// Records a call, and matches its arguments with the callee's inputs.
    pub(super) fn callee(&mut self, name: &'a Name, arguments: &[TermId]) -> Option<DefinitionId> {
        self.provide_grouping(name);
        let callee = self.module_named(name).or_else(|| self.poison(arguments))?;
        self.module.body.calls.push(CallSite { callee, span: name.span, depth: self.scopes.depth() });
        self.pass(name, callee, Role::Input, arguments)?;
        Some(callee)
    }

    fn pass(&mut self, name: &Name, callee: DefinitionId, role: Role, terms: &[TermId]) -> Option<()> {
        let definition = &self.declarations.modules[callee];
        let (what, formals) =
            if role == Role::Input { ("input", &definition.inputs) } else { ("output", &definition.outputs) };
        if formals.len() != terms.len() {
            let (expected, found, declared) = (formals.len(), terms.len(), definition.span);
            self.problems.add(CallProblem::Count { at: name.into(), what, expected, found, declared });
            return self.poison(terms);
        }
        let body = &mut self.module.body;
        body.constraints.extend(
            terms
                .iter()
                .zip(formals)
                .map(|(&term, formal)| Constraint::Matches(term, formal.ty, formal.span)),
        );
        if definition.class.linkage == Linkage::Macro {
            body.passed_by_name.extend(terms);
        }
        Some(())
    }

    /// Copies the source once, since it may be a pipe or depend on a target, and slices the copy.
    /// Returns how many of the statements need no guard: a copy made under one would be a register.
    fn split(
        &mut self,
        source: &'a Expr,
        widths: &'a [Size],
        targets: &'a [Expr],
        volatile: bool,
        out: &mut Vec<Statement>,
    ) -> usize {
        let (span, value) = (self.module.statement, self.term(source));
        let targets: Vec<TermId> = targets.iter().map(|target| self.target(target)).collect();
        let Some(slices) = self.slices(widths, targets.len()).or_else(|| self.poison(&targets)) else {
            return 0;
        };
        let copy = self.add_implicit("split", source.span);
        let whole = self.push(source.span, TermKind::Local(copy));
        out.push(Statement { span, kind: self.assign(whole, value, volatile) });
        for ((target, slice), width) in targets.into_iter().zip(slices).zip(widths) {
            let part = self.push(width.span, TermKind::Operation(slice, vec![whole]));
            out.push(Statement { span, kind: self.assign(target, part, volatile) });
        }
        matches!(self.module.body.terms[value].kind, TermKind::Local(local) if !self.is_macro_argument(local))
            .into()
    }

    /// The last width takes the lowest bits.
    fn slices(&mut self, widths: &'a [Size], targets: usize) -> Option<Vec<Operator>> {
        if widths.len() != targets {
            self.problems.add(TypeProblem::SplitCount {
                span: self.module.statement,
                widths: widths.len(),
                targets,
            });
            return None;
        }
        let mut next = 0_u32;
        let lowest_first = widths.iter().rev().map(|width| {
            let low = next;
            next = low.saturating_add(self.width(width)?);
            Some(Operator::Slice { high: (next - 1).max(low), low })
        });
        let mut slices: Vec<Operator> = lowest_first.collect::<Option<_>>()?;
        slices.reverse();
        Some(slices)
    }
}
