//! Simple statements. In AHIR a guard, the source of a `$split` and each result of a call is a bare name.

use super::Writer;
use super::constants::slice;
use super::expressions::Typing;
use super::problem::Problem;
use crate::aa::sema::annotations::Object;
use crate::aa::syntax::ast::{Action, Callee, Expr, ExprKind, Guard, Simple, StatementKind};
use crate::base::source::Span;

impl Writer<'_> {
    /// Leaves all the statements that it makes in the site.
    pub(super) fn simple(&mut self, simple: &Simple, span: Span) {
        let is_variable = |target: &Expr| self.object(target).is_some_and(is_register);
        self.site.is_wire = simple.volatile && simple.action.targets().iter().all(is_variable);
        let indices: Vec<&Expr> = simple.action.targets().iter().flat_map(Expr::operands).collect();
        let hoists_effects = !self.site.is_wire && self.should_hoist(&simple.action.values(), &indices);
        if let Some(guard) = simple.guard.as_ref().filter(|_| !self.site.is_wire && !self.class.volatile) {
            // A guard of several statements must not change between them.
            let may_change = simple.action.targets().len() > 1 || (hoists_effects && self.needs_barriers);
            self.site.guard = Some(self.guard(guard, may_change));
            self.site.own_guard = self.site.guard.clone();
        }
        self.site.hoists_effects = hoists_effects;
        self.action(&simple.action, span);
        let mut made = self.site.before.iter_mut().filter_map(|statement| match &mut statement.kind {
            StatementKind::Simple(simple) if !simple.volatile => Some(simple),
            _ => None,
        });
        if let Some(first) = made.next() {
            first.synch = self.names.spell_all(&simple.synch);
            made.last().unwrap_or(first).mark = simple.mark.as_ref().map(|mark| self.names.spell(mark));
        }
    }

    /// What a bare name stands for.
    pub(super) fn object(&self, expr: &Expr) -> Option<Object> {
        self.resolve(expr.bare_name()?)
    }

    fn guard(&mut self, Guard { negated, condition }: &Guard, needs_copy: bool) -> Guard {
        let is_named =
            self.object(condition).is_some_and(is_register) && self.notes.of(condition).value.is_none();
        self.site.hoists_effects = self.should_hoist(&[condition], &[]);
        let mut written = self.expr(condition, Typing::Needed);
        if needs_copy || !is_named {
            let is_bit = self.width(self.notes.of(condition).ty) == 1;
            written = self.hoist("test", if is_bit { written } else { slice(written, 0, 1) }).expr();
        }
        Guard { negated: *negated, condition: written }
    }

    fn action(&mut self, action: &Action, span: Span) {
        let written = match action {
            Action::Assign { target, value } => {
                let value = self.define(self.object(target), value);
                Action::Assign { value, target: self.place(target) }
            }
            Action::Call { module, arguments, results } => {
                return self.call_statement(module, arguments, results, span);
            }
            Action::Split { source, widths, targets } => {
                let is_kept =
                    |own: Object| is_register(own) && targets.iter().all(|it| self.object(it) != Some(own));
                let is_named = self.object(source).is_some_and(is_kept) && self.access(source).is_none();
                let whole = self.expr(source, Typing::Needed);
                let source = if is_named && whole.bare_name().is_some() {
                    whole
                } else {
                    self.hoist("whole", whole).expr()
                };
                let widths = widths.iter().map(|width| self.size(width)).collect();
                let make = |targets| Action::Split { source, widths, targets };
                return self.with_results(&Vec::from_iter(targets), span, self.site.is_wire, make);
            }
            Action::Report { assertion, .. } if assertion.as_ref().is_some_and(|it| self.has_effects(it)) => {
                return;
            }
            Action::Report { assertion, tag, text, values } => {
                self.site.hoists_effects = false;
                let assertion = assertion.as_ref().map(|holds| self.non_zero(holds));
                let kept: Vec<_> = values.iter().filter(|(_, value)| !self.has_effects(value)).collect();
                let values =
                    kept.into_iter().map(|(label, value)| (label.clone(), self.expr(value, Typing::Needed)));
                Action::Report { assertion, tag: tag.clone(), text: text.clone(), values: values.collect() }
            }
            Action::Trace { name, index } => {
                Action::Trace { name: name.clone(), index: index.as_ref().map(|index| self.size(index)) }
            }
            Action::Sleep(time) => Action::Sleep(self.size(time)),
            Action::Lock(_) | Action::Unlock(_) => return self.report(Problem::Lock(span)),
        };
        self.put_before(span, written);
    }

    /// What gives an implicit variable its value also gives it its type.
    pub(super) fn define(&mut self, target: Option<Object>, value: &Expr) -> Expr {
        let untyped = target.filter(|it| matches!(it, Object::Variable(_)) && !self.typed.contains(it));
        let written = self.expr(value, if untyped.is_some() { Typing::Needed } else { Typing::Given });
        self.typed.extend(untyped.filter(|_| self.gives_type(value, true)));
        written
    }

    fn call_statement(&mut self, callee: &Callee, arguments: &[Expr], results: &[Expr], span: Span) {
        let (access, call) = (self.access_of_call(callee), self.call_of(callee, arguments, results));
        let mut arguments = self.arguments(&call);
        match access {
            None if !self.site.is_wire && !self.class.volatile => {
                // The results of such a call are wires, so its arguments must stand still while they are copied.
                let held = |argument: Expr| match argument.kind {
                    ExprKind::Literal(_) => argument,
                    _ => self.hoist("argument", argument).expr(),
                };
                arguments = arguments.into_iter().map(held).collect();
            }
            _ if call.is_by_name => {
                let indexed = results.iter().filter(|result| result.bare_name().is_none());
                indexed.for_each(|result| self.report(Problem::MacroArgument(result.span)));
            }
            _ => {}
        }
        let is_wire = self.site.is_wire || access.is_none();
        let make = |results| Action::Call { module: call.module, arguments, results };
        self.with_results(&call.results, span, is_wire, make);
    }

    /// If any target is no bare name, or the statement must be a wire and is none, each gets a copy in turn.
    fn with_results(
        &mut self,
        targets: &[&Expr],
        span: Span,
        is_wire: bool,
        make: impl FnOnce(Vec<Expr>) -> Action,
    ) {
        let objects: Vec<Object> = targets.iter().filter_map(|target| self.object(target)).collect();
        let is_direct = objects.len() == targets.len()
            && (is_wire == self.site.is_wire || self.class.volatile)
            && !(self.needs_barriers && targets.len() > 1 && !objects.iter().copied().all(is_register));
        self.typed.extend(objects);
        let result = |target: &&Expr| match is_direct {
            true => self.place(target),
            false => self.names.new_variable("result", target.span).expr(),
        };
        let results: Vec<Expr> = targets.iter().map(result).collect();
        self.put_as(is_wire, span, make(results.clone()));
        for (target, value) in targets.iter().zip(results).filter(|_| !is_direct) {
            let target = self.place(target);
            self.put_before(span, Action::Assign { target, value });
        }
    }
}

fn is_register(object: Object) -> bool {
    matches!(object, Object::Variable(_) | Object::Argument(_))
}
