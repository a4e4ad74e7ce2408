//! Lists of statements, blocks, and the statements of a branch block that need only renaming.

use super::names::{Binding, Context, Kind, Meaning};
use super::problem::Problem;
use super::{Elaborator, survey};
use crate::aa::syntax::ast::{
    Block, BlockKind, Control, Expr, ExprKind, Merge, Name, Scope, Statement, StatementKind,
};
use crate::base::source::Span;

impl Elaborator {
    pub(super) fn scope(&mut self, scope: &mut Scope, context: Context) {
        scope.declarations.iter_mut().for_each(|declaration| self.declaration(declaration));
        if self.has_loops {
            self.each_defined(&scope.statements, &mut |this, statement| this.bind_implicit(statement));
        }
        scope.statements = self.statements(std::mem::take(&mut scope.statements), context);
    }

    pub(super) fn statements(&mut self, statements: Vec<Statement>, context: Context) -> Vec<Statement> {
        let mut out = Vec::with_capacity(statements.len());
        statements.into_iter().for_each(|statement| self.statement(statement, context, &mut out));
        out
    }

    fn statement(&mut self, Statement { kind, span }: Statement, context: Context, out: &mut Vec<Statement>) {
        let kind = match kind {
            StatementKind::Simple(simple) => return self.simple(simple, span, out),
            StatementKind::Loop(the_loop) => {
                return match the_loop.control {
                    Control::Repeat(_) => self.repeat(*the_loop, context, out),
                    _ => self.loop_(*the_loop, span, context, out),
                };
            }
            StatementKind::If { condition, then, otherwise } => {
                return self.if_(condition, [then, otherwise], span, context, out);
            }
            StatementKind::Switch { value, cases, default } => {
                return self.switch(value, cases, default, span, context, out);
            }
            mut kind => {
                self.in_place(&mut kind, span);
                kind
            }
        };
        out.push(Statement { kind, span });
    }

    fn in_place(&mut self, kind: &mut StatementKind, span: Span) {
        match kind {
            StatementKind::Block(block) => self.block(block),
            StatementKind::Join { after, forked } => {
                after.iter_mut().for_each(|label| self.frames.rename_label(label));
                *forked = self.statements(std::mem::take(forked), Context::Parallel);
            }
            StatementKind::Place(label) => {
                self.check_jump("$place", span);
                self.frames.rename_label(label);
            }
            StatementKind::Merge(merge) => {
                self.check_jump("$merge", span);
                self.merge(merge);
            }
            StatementKind::DoPipeline { depth, merge, body, condition } => {
                depth.iter_mut().for_each(|depth| self.substitute(depth));
                self.frames.open(Kind::Pipeline, 0);
                self.merge(merge);
                *body = self.statements(std::mem::take(body), Context::Pipelined);
                self.expr(condition);
                self.frames.close();
            }
            _ => {}
        }
    }

    /// Versions follow the structure of the text, so they could not follow a jump.
    fn check_jump(&mut self, keyword: &'static str, span: Span) {
        let carries = self.carriers.last().is_some_and(|last| !self.frames.is_sealed_from(last.depth));
        if carries || self.frames.is_directly_in(Kind::Loop) {
            let at = Span { end: span.end.min(span.start + keyword.len() as u32), ..span };
            self.report(Problem::JumpInLoop { at, keyword });
        }
    }

    fn merge(&mut self, merge: &mut Merge) {
        merge.labels.iter_mut().for_each(|label| self.frames.rename_label(label));
        for phi in &mut merge.phis {
            self.rename_definition(&mut phi.target);
            for source in &mut phi.sources {
                self.exprs(
                    source.guard.iter_mut().map(|guard| &mut guard.condition).chain([&mut source.value]),
                );
                source.labels.iter_mut().for_each(|label| self.frames.rename_label(label));
            }
        }
    }

    fn block(&mut self, block: &mut Block) {
        let context = match block.kind {
            BlockKind::Series => Context::Series,
            BlockKind::Parallel | BlockKind::Fork => Context::Parallel,
            BlockKind::Branch => Context::Branch,
        };
        block.label.iter_mut().for_each(|label| self.frames.rename_label(label));
        self.frames.open(Kind::Scope, 0);
        self.scope(&mut block.scope, context);
        for export in &mut block.exports {
            let mut inner = export.inner.expr();
            self.expr(&mut inner);
            export.inner = inner.bare_name().unwrap_or(&export.inner).clone();
        }
        self.frames.close();
        block.exports.iter_mut().for_each(|export| self.rename_definition(&mut export.outer));
    }

    /// For a name that a phi or an export defines.
    fn rename_definition(&mut self, name: &mut Name) {
        match self.frames.find(&name.text).cloned() {
            Some(Binding { meaning: Meaning::Local(text) | Meaning::Declared { text, .. }, .. }) => {
                name.text = text
            }
            Some(Binding { meaning: Meaning::Implicit, .. }) | None => {}
            Some(Binding { declared, .. }) => {
                self.report(Problem::Duplicate { at: name.clone(), first: declared })
            }
        }
    }

    /// Opens the frame of a body, in which the implicit variables and labels are its own. `bind` gives it
    /// its other names.
    pub(super) fn open_body(&mut self, kind: Kind, body: &[Statement], bind: impl FnOnce(&mut Self)) {
        let serial = self.next_serial();
        self.frames.open(kind, serial);
        bind(self);
        self.each_defined(body, &mut |this, statement| this.bind_locals(statement));
    }

    fn bind_implicit(&mut self, statement: &Statement) {
        for name in survey::targets(statement) {
            if self.frames.find(&name.text).is_none() && !self.parameters.contains_key(&name.text) {
                self.frames.bind(name, Meaning::Implicit);
            }
        }
    }

    fn bind_locals(&mut self, statement: &Statement) {
        for name in survey::targets(statement) {
            let outer = match self.frames.find_below(self.frames.depth() - 1, &name.text) {
                Some(&Binding { meaning: Meaning::Local(_) | Meaning::Implicit, declared }) => Some(declared),
                None if !self.parameters.contains_key(&name.text) => None,
                _ => continue,
            };
            if self.frames.is_bound_here(&name.text) {
                continue;
            }
            // It would be a second variable, where its author surely meant to change the first.
            let is_assignment = matches!(statement.kind, StatementKind::Simple(_));
            if let Some(first) = outer.filter(|&first| is_assignment && first < name.span) {
                self.report(Problem::NotCarried { at: name.clone(), first });
            }
            self.frames.bind_local(name);
        }
        survey::labels(statement).into_iter().for_each(|label| self.frames.bind_label(label));
    }

    /// Visits the statements that define their names where these stand: not those of a block, a loop or a dead arm.
    fn each_defined(&mut self, statements: &[Statement], visit: &mut impl FnMut(&mut Self, &Statement)) {
        for statement in statements {
            visit(self, statement);
            let mut bodies = statement.bodies();
            match &statement.kind {
                StatementKind::Block(_) | StatementKind::Loop(_) => continue,
                StatementKind::If { condition, .. } => {
                    if let Some(holds) = self.decided(condition) {
                        bodies.swap_remove(usize::from(holds));
                    }
                }
                _ => {}
            }
            bodies.into_iter().for_each(|body| self.each_defined(body, visit));
        }
    }

    /// The outcome of the test of an `$if`, if it is decided at compile time.
    pub(super) fn decided(&mut self, condition: &Expr) -> Option<bool> {
        match &condition.kind {
            ExprKind::Size(size) if self.frames.is_in(Kind::Copy) => Some(self.evaluate(size) != Some(0)),
            _ => None,
        }
    }
}
