//! Simple statements. Each takes the predicate of any `$if` around it as its guard.

use super::Elaborator;
use super::names::{Binding, CarrierId, Meaning};
use super::problem::Problem;
use crate::aa::syntax::ast::{Action, Expr, ExprKind, Name, Simple, Statement, StatementKind};
use crate::base::source::Span;

impl Elaborator {
    pub(super) fn simple(&mut self, mut simple: Box<Simple>, span: Span, out: &mut Vec<Statement>) {
        simple.guard.iter_mut().for_each(|guard| self.expr(&mut guard.condition));
        let needs_predicate = |this: &Self, action: &Action| {
            this.predicate.is_some()
                || action.targets().iter().any(|target| this.carrier_of(target).is_some())
        };
        match simple.guard.take_if(|_| needs_predicate(self, &simple.action)) {
            Some(guard) => {
                let statement = Statement { kind: StatementKind::Simple(simple), span };
                self.predicated(guard.into_bit(), [vec![statement], Vec::new()], out);
            }
            None => {
                simple.guard = simple.guard.take().or_else(|| self.predicate.clone());
                simple
                    .mark
                    .iter_mut()
                    .chain(&mut simple.synch)
                    .for_each(|mark| self.frames.rename_label(mark));
                self.action(&mut simple.action, simple.volatile);
                out.push(Statement { kind: StatementKind::Simple(simple), span });
            }
        }
    }

    fn carrier_of(&self, target: &Expr) -> Option<CarrierId> {
        let name = target.bare_name().filter(|_| !self.carriers.is_empty())?;
        match self.frames.find(&name.text)?.meaning {
            Meaning::Carried(id) => Some(id),
            _ => None,
        }
    }

    /// What is read is rewritten first, since a target may make a new version.
    fn action(&mut self, action: &mut Action, volatile: bool) {
        match action {
            Action::Assign { target, value } => {
                self.expr(value);
                if let Some(ty) = self.carrier_of(target).and_then(|id| self.carriers[id].ty.as_ref()) {
                    *value = std::mem::replace(value, Expr::number(0, value.span)).typed(Some(ty));
                }
                self.target(target, volatile);
            }
            Action::Call { module, arguments, results } => {
                self.callee(module);
                self.exprs(arguments);
                results.iter_mut().for_each(|result| self.target(result, volatile));
            }
            Action::Split { source, widths, targets } => {
                self.expr(source);
                widths.iter_mut().for_each(|width| self.substitute(width));
                targets.iter_mut().for_each(|target| self.target(target, volatile));
            }
            Action::Report { assertion, values, .. } => {
                self.exprs(assertion.iter_mut().chain(values.iter_mut().map(|(_, value)| value)));
            }
            Action::Trace { index, .. } => index.iter_mut().for_each(|index| self.substitute(index)),
            Action::Sleep(time) => self.substitute(time),
            Action::Lock(_) | Action::Unlock(_) => {}
        }
    }

    fn target(&mut self, target: &mut Expr, volatile: bool) {
        let ExprKind::Reference(reference) = &mut target.kind else { return self.expr(target) };
        match self.binding(reference) {
            Some(Binding { meaning: Meaning::Carried(id), .. }) if reference.indices.is_empty() => {
                self.assign_version(id, &mut reference.name, volatile);
            }
            Some(Binding { meaning: Meaning::Number(_) | Meaning::Counter(_), declared }) => {
                self.report(Problem::ReadOnly { at: reference.name.clone(), declared });
            }
            Some(binding) => _ = self.rename(reference, binding),
            None => {}
        }
        self.exprs(&mut reference.indices);
    }

    fn assign_version(&mut self, id: CarrierId, name: &mut Name, volatile: bool) {
        if volatile {
            self.report(Problem::CarriedWire { at: name.clone(), declared: self.carriers[id].declared });
        }
        let version = self.fresh(&name.text, name.span);
        self.set_version(id, name, version.clone());
        *name = version;
    }

    /// Gives a value a name, unless it can be read any number of times and stays as it is.
    pub(super) fn hold(&mut self, mut value: Expr, role: &str, out: &mut Vec<Statement>) -> Expr {
        let is_steady = |name: &Name| match self.frames.find(&name.text).map(|binding| &binding.meaning) {
            Some(&Meaning::Declared { is_steady, .. }) => is_steady,
            Some(Meaning::Pipes(_)) => false,
            _ => !self.unsteady.contains(&name.text),
        };
        let stays = self.as_size(&value).is_some() || value.bare_name().is_some_and(is_steady);
        self.expr(&mut value);
        if stays { value } else { self.define(role, value, out).expr() }
    }

    /// A new variable, for a value that has been rewritten.
    pub(super) fn define(&mut self, role: &str, value: Expr, out: &mut Vec<Statement>) -> Name {
        let name = self.fresh(role, value.span);
        out.push(Statement::assign(None, &name, value));
        name
    }
}
