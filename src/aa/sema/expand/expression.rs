//! Terms become expressions. A target is the expression that would read it, taken apart.

use super::index::{address_in, pointee};
use super::{Binding, Expander, Frame, Mode};
use crate::aa::sema::limits;
use crate::aa::sema::operators::{Operator, Site};
use crate::aa::sema::problem::{Limit, NameProblem};
use crate::aa::sema::program::{Address, Base, Expr, ExprKind, Target};
use crate::aa::sema::tree::{LocalId, TermId, TermKind};
use crate::base::value::Bits;

/// Stands in for an expression whose fault has been reported.
pub fn placeholder(site: Site) -> Expr {
    site.constant(Bits::zero(site.ty.width.min(limits::VALUE_BITS as u32)))
}

impl Expander<'_> {
    pub(super) fn site(&self, term: TermId, frame: &Frame) -> Site {
        let term = &frame.body.terms[term];
        Site { ty: self.declarations.types.flatten(term.ty), span: term.span, compat_ahir: self.compat_ahir }
    }

    pub(super) fn exprs(&mut self, terms: &[TermId], frame: &mut Frame) -> Vec<Expr> {
        terms.iter().map(|&term| self.expr(term, frame)).collect()
    }

    pub(super) fn expr(&mut self, term: TermId, frame: &mut Frame) -> Expr {
        let (site, body) = (self.site(term, frame), frame.body);
        if let Some(value) = body.value(term, self.declarations) {
            return site.constant(value.clone());
        }
        let kind = match body.terms[term].kind {
            TermKind::Local(local) => return self.local(local, site, frame),
            TermKind::Storage(id) => {
                ExprKind::Load(Box::new(address_in(Base::Object(self.object(id, frame)), site.span)))
            }
            TermKind::Channel(id) => ExprKind::PipeRead(self.pipe(id, frame)),
            TermKind::Index { root, ref indices } => return self.indexed(root, indices, site, frame),
            TermKind::Dereference(pointer) => {
                ExprKind::Load(Box::new(pointee(self.expr(pointer, frame), site)))
            }
            TermKind::AddressOf(object) => return self.address_of(object, site, frame),
            TermKind::Operation(ref operator, ref operands) => {
                let operands = self.exprs(operands, frame);
                let is_choice =
                    matches!(operator, Operator::ExclusiveMux) && matches!(frame.mode, Mode::Pure(_));
                let word = is_choice.then(|| self.look_up(&operands, frame.module, site)).flatten();
                return word.unwrap_or_else(|| site.apply(operator, operands));
            }
            TermKind::Call(callee, ref arguments) => self.call_expression(callee, arguments, frame),
            _ => unreachable!("typing folds every constant, and an error stops the check"),
        };
        site.expr(kind)
    }

    fn local(&mut self, local: LocalId, site: Site, frame: &mut Frame) -> Expr {
        match frame.bindings[local] {
            Binding::Table(id) => site.constant(self.declarations.constants[id].value.clone()),
            Binding::Substituted(ref argument, size) => {
                self.substituted += size - 1;
                if self.substituted > limits::EXPANSION_SIZE {
                    self.give_up(site.span, Limit::Expansion);
                }
                if self.exhausted { placeholder(site) } else { argument.clone() }
            }
            Binding::Unmade | Binding::Variable(_) => {
                let variable = self.variable(local, frame);
                match &self.program.variables[variable].wire {
                    Some(Expr { kind: ExprKind::Constant(value), .. }) => site.constant(value.clone()),
                    _ => site.expr(ExprKind::Variable(variable)),
                }
            }
        }
    }

    fn address_of(&mut self, object: TermId, site: Site, frame: &mut Frame) -> Expr {
        match self.expr(object, frame).kind {
            ExprKind::Load(address) if self.is_writable(&address) => site.expr(ExprKind::AddressOf(address)),
            _ => {
                self.fault(NameProblem::NotAddressable(frame.body.terms[object].span));
                placeholder(site)
            }
        }
    }

    fn is_writable(&self, address: &Address) -> bool {
        !matches!(address.base, Base::Object(object) if self.program.objects[object].contents.is_some())
    }

    pub(super) fn target(&mut self, term: TermId, frame: &mut Frame) -> Option<Target> {
        let Expr { kind, span, .. } = self.expr(term, frame);
        match kind {
            ExprKind::Variable(variable) => Some(Target::Variable(variable)),
            ExprKind::PipeRead(pipe) => Some(Target::Pipe(pipe, span)),
            ExprKind::Load(address) if self.is_writable(&address) => Some(Target::Store(*address)),
            _ => {
                self.fault(NameProblem::NotAssignable(frame.body.terms[term].span));
                None
            }
        }
    }
}
