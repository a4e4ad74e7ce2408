//! Effects that leave an expression for statements of their own. If one does, all that the statement
//! reads from pipes, storage and calls does, so that their order stays.

use super::Writer;
use super::problem::Problem;
use crate::aa::sema::annotations::Object;
use crate::aa::sema::program::PipeKind;
use crate::aa::syntax::ast::{
    Action, Callee, Expr, ExprKind, Guard, Name, Simple, Statement, StatementKind, UnaryOperator,
};
use crate::base::source::Span;

/// The statement that is being written.
#[derive(Default)]
pub struct Site {
    /// What goes before it.
    pub before: Vec<Statement>,
    /// Under which that happens.
    pub guard: Option<Guard>,
    /// That of the statement itself, without the tests of any multiplexer.
    pub own_guard: Option<Guard>,
    pub hoists_effects: bool,
    pub is_wire: bool,
    /// It has a block of its own around it, which a `../` must count.
    pub is_wrapped: bool,
    /// What it is, if nothing can go before it.
    pub has_no_room: Option<&'static str>,
}

/// What evaluating one node does, beside giving a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Load,
    Signal,
    Pipe,
    Call,
    Macro,
}

impl Writer<'_> {
    pub(super) fn access(&self, expr: &Expr) -> Option<Access> {
        match &expr.kind {
            ExprKind::Dereference(_) => Some(Access::Load),
            ExprKind::Call { module, .. } => self.access_of_call(module),
            ExprKind::Reference(reference) => match self.resolve(&reference.name)? {
                Object::Storage(_) => Some(Access::Load),
                Object::Pipe(id) if self.notes.pipe(id).kind == PipeKind::Signal => Some(Access::Signal),
                Object::Pipe(_) => Some(Access::Pipe),
                Object::Argument(_) if self.class.is_macro && self.usage.passes_effects => Some(Access::Pipe),
                _ => None,
            },
            _ => None,
        }
    }

    /// The modules that group records are volatile, and have no text.
    pub(super) fn access_of_call(&self, callee: &Callee) -> Option<Access> {
        let class = self.usage.modules.get(&*callee.name.text)?.class;
        (!class.volatile).then_some(if class.is_macro { Access::Macro } else { Access::Call })
    }

    pub(super) fn accesses<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Access> {
        Expr::all_within(exprs).filter_map(|expr| self.access(expr)).collect()
    }

    pub(super) fn has_effects(&self, expr: &Expr) -> bool {
        self.accesses([expr]).iter().any(|&access| access >= Access::Pipe)
    }

    /// A call in an expression gives a scalar, and is of no macro.
    pub(super) fn needs_statement(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Call { .. })
            && (self.access(expr) == Some(Access::Macro) || self.is_aggregate(self.notes.of(expr).ty))
    }

    /// It has a call that needs a statement, or an effect in an arm that may not be chosen.
    pub(super) fn must_hoist(&self, expr: &Expr) -> bool {
        let conditional = match &expr.kind {
            _ if self.source.compat_ahir && self.site.has_no_room.is_some() => Vec::new(),
            ExprKind::Mux { .. } => expr.operands().split_off(1),
            ExprKind::ExclusiveMux(arms) => arms.iter().map(|(_, arm)| arm).collect(),
            _ => Vec::new(),
        };
        self.needs_statement(expr)
            || conditional.into_iter().any(|arm| self.has_effects(arm))
            || expr.operands().into_iter().any(|operand| self.must_hoist(operand))
    }

    /// `indices` are those of the statement's targets, which come after its values.
    pub(super) fn should_hoist(&self, values: &[&Expr], indices: &[&Expr]) -> bool {
        let all = self.accesses(values.iter().chain(indices).copied());
        let order_shows = || {
            all.contains(&Access::Call)
                || indices.iter().any(|index| self.has_effects(index))
                || (self.needs_barriers && all.iter().any(|&access| access > Access::Load))
        };
        values.iter().chain(indices).any(|expr| self.must_hoist(expr))
            || (all.len() > 1 && !self.source.dataflow_order && order_shows())
    }

    /// Gives a value, which has been rewritten, a name.
    pub(super) fn hoist(&mut self, stem: &str, value: Expr) -> Name {
        let name = self.names.new_variable(stem, value.span);
        self.put_before(value.span, Action::Assign { target: name.expr(), value });
        name
    }

    /// The same for a value that has no effect, and is wanted whatever the guard says.
    pub(super) fn hoist_always(&mut self, stem: &str, value: Expr) -> Name {
        let guard = self.site.guard.take();
        let name = self.hoist(stem, value);
        self.site.guard = guard;
        name
    }

    pub(super) fn put_before(&mut self, span: Span, action: Action) {
        self.put_as(self.site.is_wire, span, action);
    }

    pub(super) fn put_as(&mut self, volatile: bool, span: Span, action: Action) {
        if let Some(place) = self.site.has_no_room.take() {
            self.report(Problem::NoRoom { at: span, place });
        }
        let guard = self.site.guard.clone().filter(|_| !volatile);
        let simple = Simple { guard, volatile, action, mark: None, synch: Vec::new() };
        self.site.before.push(Statement { kind: StatementKind::Simple(Box::new(simple)), span });
    }

    /// A variable that holds a bit, and is zero where the present guard does not hold.
    pub(super) fn within_guard(&mut self, bit: Expr) -> Name {
        let both = match self.site.guard.clone() {
            Some(outer) => {
                let never = super::constants::number(0, bit.span);
                Expr::mux(outer.into_bit(), bit, never)
            }
            None => bit,
        };
        self.hoist_always("test", both)
    }

    /// Adds a variable, which is zero where the present guard does not hold, to that guard.
    pub(super) fn narrow_guard(&mut self, mut variable: Name, mut negated: bool) {
        if negated && self.site.guard.is_some() {
            (variable, negated) = (self.within_guard(variable.expr().under(UnaryOperator::Not)), false);
        }
        self.site.guard = Some(Guard { negated, condition: variable.expr() });
    }

    /// With AHIR's meaning, an effect happens whichever arm it stands in.
    pub(super) fn as_evaluated(&mut self, expr: &Expr, write: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let outer = self.site.guard.clone();
        if self.source.compat_ahir && self.access(expr) >= Some(Access::Pipe) {
            self.site.guard = self.site.own_guard.clone();
        }
        let written = write(self);
        self.site.guard = outer;
        written
    }

    pub(super) fn under<T>(&mut self, guard: &Name, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.site.guard.replace(Guard { negated: false, condition: guard.expr() });
        let written = write(self);
        self.site.guard = outer;
        written
    }
}
