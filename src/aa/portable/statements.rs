//! Lists of statements, blocks and branches, and the barriers that keep program order.

use super::Writer;
use super::effects::{Access, Site};
use super::expressions::Typing;
use super::problem::Problem;
use super::runs::{added_barrier, or_null, sink_wires, tidy_barriers};
use crate::aa::sema::annotations::Object;
use crate::aa::sema::types::TypeId;
use crate::aa::syntax::ast::{
    Action, Block, BlockKind, Case, Export, Expr, ExprKind, Guard, Merge, Name, Phi, PhiSource, Scope,
    Simple, Statement, StatementKind,
};
use crate::base::source::Span;

impl Writer<'_> {
    /// In `parallel`, each statement is a thread.
    pub(super) fn scope(&mut self, scope: &Scope, parallel: bool, span: Span) -> Scope {
        let declarations = scope.declarations.iter().flat_map(|it| self.declarations(it)).collect();
        let statements =
            if parallel { self.tasks(&scope.statements) } else { self.series(&scope.statements) };
        Scope { declarations, statements: or_null(statements, span) }
    }

    fn series(&mut self, statements: &[Statement]) -> Vec<Statement> {
        let mut out = Vec::new();
        statements.iter().for_each(|statement| self.statement(statement, &mut out));
        tidy_barriers(sink_wires(out))
    }

    fn branch(&mut self, statements: &[Statement], span: Span) -> Vec<Statement> {
        or_null(self.series(statements), span)
    }

    fn tasks(&mut self, statements: &[Statement]) -> Vec<Statement> {
        statements.iter().flat_map(|statement| self.task(statement)).collect()
    }

    /// One that becomes several statements needs a block to keep them in order.
    fn task(&mut self, statement: &Statement) -> Option<Statement> {
        let (mut statements, span) = (self.series(std::slice::from_ref(statement)), statement.span);
        let StatementKind::Simple(simple) = &statement.kind else { return statements.pop() };
        if statements.len() <= 1 {
            return statements.pop();
        }
        let targets =
            simple.action.targets().iter().filter(|it| matches!(self.object(it), Some(Object::Variable(_))));
        let exports = self.exports(targets.filter_map(Expr::bare_name).map(|name| [name, name]).collect());
        if has_scoped_names(statement) {
            statements = tidy_barriers(self.at(Site { is_wrapped: true, ..Site::default() }, simple, span));
        }
        let scope = Scope { declarations: Vec::new(), statements };
        let block = Block { kind: BlockKind::Series, label: None, scope, exports };
        Some(Statement { kind: StatementKind::Block(Box::new(block)), span })
    }

    /// What a simple statement becomes. A barrier stands round each part of it, if another thread could tell.
    fn at(&mut self, site: Site, simple: &Simple, span: Span) -> Vec<Statement> {
        self.site = site;
        self.simple(simple, span);
        let own = simple.guard.iter().map(|guard| &guard.condition).chain(simple.action.targets());
        let mut accesses = self.accesses(own.chain(simple.action.values()));
        if let Action::Call { module, .. } = &simple.action {
            accesses.extend(self.access_of_call(module));
        }
        self.fenced(&accesses)
    }

    fn fenced(&mut self, accesses: &[Access]) -> Vec<Statement> {
        let made = std::mem::take(&mut self.site).before;
        if !self.needs_barriers || accesses.iter().all(|&access| access == Access::Load) {
            return made;
        }
        made.into_iter().flat_map(|part| [added_barrier(), part]).chain([added_barrier()]).collect()
    }

    /// The test of a branch or a loop. What must come before it goes to `out`.
    fn tested(&mut self, test: &Expr, out: &mut Vec<Statement>, write: fn(&mut Self, &Expr) -> Expr) -> Expr {
        self.site.hoists_effects = self.should_hoist(&[test], &[]);
        let mut written = write(self, test);
        // AHIR cannot branch on a call.
        if Expr::all_within([&written]).any(|part| matches!(part.kind, ExprKind::Call { .. })) {
            written = self.hoist("test", written).expr();
        }
        out.extend(self.fenced(&self.accesses([test])));
        written
    }

    fn statement(&mut self, statement: &Statement, out: &mut Vec<Statement>) {
        let span = statement.span;
        let kind = match &statement.kind {
            StatementKind::Simple(simple) => return out.extend(self.at(Site::default(), simple, span)),
            StatementKind::Null | StatementKind::Barrier | StatementKind::Loop(_) => statement.kind.clone(),
            StatementKind::Block(block) => StatementKind::Block(Box::new(self.block(block, span))),
            StatementKind::Join { after, forked } => {
                StatementKind::Join { after: self.names.labels(after), forked: self.tasks(forked) }
            }
            StatementKind::Place(label) => StatementKind::Place(self.names.label(label)),
            StatementKind::If { condition, then, otherwise } => StatementKind::If {
                condition: self.tested(condition, out, Self::non_zero),
                then: self.branch(then, span),
                otherwise: self.series(otherwise),
            },
            StatementKind::Switch { value, cases, default } => StatementKind::Switch {
                value: self.tested(value, out, |this, value| this.expr(value, Typing::Needed)),
                cases: cases.iter().map(|case| self.case(case, self.notes.of(value).ty)).collect(),
                default: self.branch(default, span),
            },
            StatementKind::Merge(merge) => StatementKind::Merge(self.merge(merge)),
            StatementKind::DoPipeline { depth, merge, body, condition } => {
                self.check_overlap(merge.span);
                let depth = depth.as_deref().and_then(|depth| self.hint(depth)).map(Box::new);
                let (merge, mut body) = (self.merge(merge), self.series(body));
                let condition = self.tested(condition, &mut body, Self::non_zero);
                StatementKind::DoPipeline {
                    depth,
                    merge,
                    body: or_null(tidy_barriers(body), span),
                    condition,
                }
            }
        };
        out.push(Statement { kind, span });
    }

    pub(super) fn check_overlap(&mut self, at: Span) {
        if self.needs_barriers {
            self.report(Problem::Overlap(at));
        }
    }

    /// A named constant counts by its value, whatever its type.
    fn case(&mut self, Case { value, body }: &Case, tested: TypeId) -> Case {
        let known = self.notes.of(value);
        let bits = known.value.map(|bits| bits.resize(self.width(tested), self.is_signed(known.ty)));
        let literal = bits.map_or_else(|| value.clone(), |bits| self.literal(&bits, tested, value.span));
        Case { body: self.branch(body, value.span), value: literal }
    }

    fn block(&mut self, Block { kind, label, scope, exports }: &Block, span: Span) -> Block {
        let label = label.as_ref().map(|label| self.names.label(label));
        let scope = self.scope(scope, matches!(kind, BlockKind::Parallel | BlockKind::Fork), span);
        let exports = self.exports(exports.iter().map(|it| [&it.inner, &it.outer]).collect());
        Block { kind: *kind, label, scope, exports }
    }

    /// AHIR drops the statement of a variable that nothing reads, and then fails at its export.
    fn exports(&mut self, mut names: Vec<[&Name; 2]>) -> Vec<Export> {
        names.retain(|[inner, _]| match self.resolve(inner) {
            Some(variable @ Object::Variable(_)) => self.usage.reads(self.name, variable),
            _ => true,
        });
        let spelt = names.into_iter().map(|both| both.map(|name| self.names.spell(name)));
        spelt.map(|[inner, outer]| Export { inner, outer }).collect()
    }

    fn merge(&mut self, Merge { labels, phis, span }: &Merge) -> Merge {
        let labels = self.names.labels(labels);
        self.site.has_no_room = Some("a phi");
        let phis = phis.iter().map(|phi| self.phi(phi)).collect();
        self.site = Site::default();
        Merge { labels, phis, span: *span }
    }

    /// AHIR takes one source for several labels only in a `$dopipeline`, and needs it there.
    fn phi(&mut self, Phi { target, sources: own, barrier, span }: &Phi) -> Phi {
        let mut sources = Vec::new();
        for PhiSource { guard, value, labels } in own {
            if matches!(value.kind, ExprKind::AddressOf(_)) {
                self.report(Problem::AddressInPhi(value.span));
            }
            let all = guard.iter().map(|guard| &guard.condition).chain([value]);
            self.site.hoists_effects = all.into_iter().any(|expr| self.must_hoist(expr));
            let guard = (guard.as_ref())
                .map(|it| Guard { negated: it.negated, condition: self.expr(&it.condition, Typing::Needed) });
            let (value, labels) = (self.define(self.resolve(target), value), self.names.labels(labels));
            let together =
                if labels.iter().all(|label| label.text.starts_with('$')) { labels.len() } else { 1 };
            let source = |labels: &[_]| PhiSource {
                guard: guard.clone(),
                value: value.clone(),
                labels: labels.to_vec(),
            };
            sources.extend(labels.chunks(together).map(source));
        }
        Phi { target: self.spell(target), sources, barrier: *barrier, span: *span }
    }
}

fn has_scoped_names(statement: &Statement) -> bool {
    Expr::all_within(statement.exprs())
        .any(|expr| matches!(&expr.kind, ExprKind::Reference(it) if it.up > 0 || !it.down.is_empty()))
}
