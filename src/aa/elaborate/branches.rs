//! `$if` and `$switch`. Where their arms leave different versions of a carried variable, a phi joins
//! them. In a pipeline the arms become guarded statements, and a multiplexer joins them.

use super::Elaborator;
use super::carried::Versions;
use super::names::{CarrierId, Context};
use crate::aa::syntax::ast::{
    BinaryOperator, Case, Expr, Guard, Merge, Name, Statement, StatementKind, UnaryOperator,
};
use crate::base::source::Span;

/// Its statements, and the versions that it ends with.
pub type Arm = (Vec<Statement>, Versions);

impl Elaborator {
    pub(super) fn if_(
        &mut self,
        mut condition: Expr,
        arms: [Vec<Statement>; 2],
        span: Span,
        context: Context,
        out: &mut Vec<Statement>,
    ) {
        if let Some(holds) = self.decided(&condition) {
            let [then, otherwise] = arms;
            return out.extend(self.statements(if holds { then } else { otherwise }, context));
        }
        self.expr(&mut condition);
        if context == Context::Pipelined {
            return self.predicated(condition.under(UnaryOperator::NonZero), arms, out);
        }
        let mut arms = arms.map(|arm| self.arm(|this| this.statements(arm, context)));
        let merge = self.rejoin(&mut arms, condition.span, context);
        let [(then, _), (otherwise, _)] = arms;
        out.push(Statement { kind: StatementKind::If { condition, then, otherwise }, span });
        out.extend(merge);
    }

    pub(super) fn switch(
        &mut self,
        mut value: Expr,
        mut cases: Vec<Case>,
        default: Vec<Statement>,
        span: Span,
        context: Context,
        out: &mut Vec<Statement>,
    ) {
        self.exprs([&mut value].into_iter().chain(cases.iter_mut().map(|case| &mut case.value)));
        let bodies = cases.iter_mut().map(|case| std::mem::take(&mut case.body)).chain([default]);
        let mut arms: Vec<Arm> = bodies.map(|body| self.arm(|this| this.statements(body, context))).collect();
        let merge = self.rejoin(&mut arms, value.span, context);
        let default = arms.pop().unwrap_or_default().0;
        cases.iter_mut().zip(arms).for_each(|(case, (body, _))| case.body = body);
        out.push(Statement { kind: StatementKind::Switch { value, cases, default }, span });
        out.extend(merge);
    }

    /// Leaves the versions as they were.
    pub(super) fn arm(&mut self, write: impl FnOnce(&mut Self) -> Vec<Statement>) -> Arm {
        let before = self.versions();
        let arm = (write(self), self.versions());
        self.restore(&before);
        arm
    }

    /// The variables that some arm has assigned, each with a new version for after them all.
    fn parted(&mut self, arms: &[Arm]) -> Vec<(CarrierId, Name)> {
        let differs =
            |&id: &CarrierId| arms.iter().any(|(_, own)| own[id].text != self.carriers[id].version.text);
        let parted: Vec<CarrierId> = self.carriers.indices().filter(differs).collect();
        parted.into_iter().map(|id| (id, self.next_version(id))).collect()
    }

    pub(super) fn next_version(&mut self, id: CarrierId) -> Name {
        let (text, span) = (self.carriers[id].version.text.clone(), self.carriers[id].declared);
        self.carriers[id].version = self.fresh(&text, span);
        self.carriers[id].version.clone()
    }

    /// Ends each arm with a jump to the merge that it gives, if any is needed. Outside a branch block,
    /// sema refuses the branch.
    pub(super) fn rejoin(&mut self, arms: &mut [Arm], span: Span, context: Context) -> Option<Statement> {
        let parted = (context == Context::Branch).then(|| self.parted(arms)).filter(|all| !all.is_empty())?;
        let labels: Vec<Name> = arms.iter().map(|_| self.fresh("arm", span)).collect();
        arms.iter_mut()
            .zip(&labels)
            .for_each(|((statements, _), label)| statements.push(Statement::place(label)));
        let phi = |(id, version): (CarrierId, Name)| {
            (version, arms.iter().map(|(_, own)| own[id].expr()).collect())
        };
        Some(Merge::new(labels, parted.into_iter().map(phi), span).into_statement())
    }

    /// Writes both arms in turn, each under its own guard. `test` is one bit, and has been rewritten.
    pub(super) fn predicated(&mut self, test: Expr, arms: [Vec<Statement>; 2], out: &mut Vec<Statement>) {
        let (outer, span) = (self.predicate.clone(), test.span);
        let taken = self.within_predicate(test, out);
        let skipped = match &outer {
            Some(outer) if !arms[1].is_empty() => {
                let failed = taken.expr().under(UnaryOperator::Not);
                let both = Expr::binary(BinaryOperator::And, outer.clone().into_bit(), failed, span);
                Guard { negated: false, condition: self.define("otherwise", both, out).expr() }
            }
            _ => Guard { negated: true, condition: taken.expr() },
        };
        let guards = [Guard { negated: false, condition: taken.expr() }, skipped];
        let arms = arms.into_iter().zip(guards).map(|(arm, guard)| {
            self.predicate = Some(guard);
            self.arm(|this| this.statements(arm, Context::Pipelined))
        });
        let mut arms: Vec<Arm> = arms.collect();
        self.predicate = outer;
        arms.iter_mut().for_each(|(statements, _)| out.append(statements));
        for (id, version) in self.parted(&arms) {
            let chosen = Expr::mux(taken.expr(), arms[0].1[id].expr(), arms[1].1[id].expr());
            out.push(Statement::assign(self.predicate.clone(), &version, chosen));
        }
    }

    /// A variable that says whether the present predicate and a test both hold. The test is evaluated
    /// only under the predicate.
    fn within_predicate(&mut self, test: Expr, out: &mut Vec<Statement>) -> Name {
        let span = test.span;
        let both = match self.predicate.clone() {
            None => test,
            Some(outer) if self.has_eager_muxes => {
                let own = self.fresh("test", span);
                out.push(Statement::assign(Some(outer.clone()), &own, test));
                Expr::binary(BinaryOperator::And, outer.into_bit(), own.expr(), span)
            }
            Some(outer) => Expr::mux(outer.into_bit(), test, Expr::number(0, span)),
        };
        self.define("test", both, out)
    }
}
