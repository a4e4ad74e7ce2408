//! Series, parallel and fork blocks, and which statements may stand where.

use std::ops::Range;

use super::Resolver;
use super::flow_builder::FlowBuilder;
use super::joins::Fork;
use super::table::find;
use crate::aa::sema::problem::{FlowProblem, Namespace};
use crate::aa::sema::program::Hint;
use crate::aa::sema::tree::{Statement, StatementKind, Task};
use crate::aa::syntax::ast::{self, BlockKind, Name, StatementKind as Written};
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub enum Context {
    Series,
    /// No blocks are allowed in what this names.
    Simple(&'static str),
}

/// The start of a statement, so that a message does not underline all of a long one.
fn head(span: Span, keyword: &str) -> Span {
    Span { start: span.start, end: span.end.min(span.start + keyword.len() as u32) }
}

fn keyword(statement: &Written) -> &'static str {
    match statement {
        Written::Block(block) => match block.kind {
            BlockKind::Series => "$seriesblock",
            BlockKind::Parallel => "$parallelblock",
            BlockKind::Fork => "$forkblock",
            BlockKind::Branch => "$branchblock",
        },
        Written::Join { .. } => "$join",
        Written::Place(_) => "$place",
        Written::If { .. } => "$if",
        Written::Switch { .. } => "$switch",
        Written::Merge(_) => "$merge",
        Written::DoPipeline { .. } => "$dopipeline",
        Written::Simple(_) | Written::Null | Written::Barrier | Written::Loop(_) => "",
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn series(&mut self, statements: &'a [ast::Statement], context: Context) -> Vec<Statement> {
        let mut out = Vec::with_capacity(statements.len());
        statements.iter().for_each(|statement| self.statement(statement, context, &mut out));
        out
    }

    /// A statement with one entry and one exit.
    pub(super) fn statement(
        &mut self,
        statement: &'a ast::Statement,
        context: Context,
        out: &mut Vec<Statement>,
    ) {
        let span = statement.span;
        match (&statement.kind, context) {
            (Written::Simple(simple), _) => self.simple(simple, span, out),
            (Written::Null, _) => {}
            (Written::Barrier, _) => out.push(Statement { span, kind: StatementKind::Hint(Hint::Barrier) }),
            (Written::Block(block), Context::Series) => {
                out.push(Statement { span, kind: self.block(block, span) })
            }
            _ => self.misplaced(statement, context),
        }
    }

    /// The statement is still read, for the errors within it and the variables that it writes.
    fn misplaced(&mut self, statement: &'a ast::Statement, context: Context) {
        let keyword = keyword(&statement.kind);
        let span = head(statement.span, keyword);
        self.problems.add(match (context, &statement.kind) {
            (Context::Simple(within), _) => FlowProblem::OnlySimple { span, within },
            (Context::Series, Written::Join { .. }) => {
                FlowProblem::Misplaced { span, keyword, home: "$forkblock" }
            }
            (Context::Series, _) => FlowProblem::Misplaced { span, keyword, home: "$branchblock" },
        });
        match &statement.kind {
            Written::Join { forked, .. } => _ = self.series(forked, Context::Series),
            _ => self.branch_statement(statement, &mut FlowBuilder::new(span)),
        }
    }

    fn block(&mut self, block: &'a ast::Block, span: Span) -> StatementKind {
        self.scopes.reenter();
        let statements = &block.scope.statements;
        let kind = match block.kind {
            BlockKind::Series => StatementKind::Series(self.series(statements, Context::Series)),
            BlockKind::Parallel | BlockKind::Fork => StatementKind::Fork(self.fork(statements, block.kind)),
            BlockKind::Branch => StatementKind::Flow(self.branch_block(statements, span)),
        };
        self.scopes.leave();
        kind
    }

    fn fork(&mut self, statements: &'a [ast::Statement], kind: BlockKind) -> Vec<Task> {
        let mut fork = Fork::default();
        for statement in statements {
            match &statement.kind {
                Written::Join { after, forked } if kind == BlockKind::Fork => {
                    let waiting = fork.tasks.len()..fork.tasks.len() + forked.len();
                    let mut after: Vec<usize> =
                        after.iter().filter_map(|label| self.joined(label, &waiting, &mut fork)).collect();
                    after.sort_unstable();
                    after.dedup();
                    forked.iter().for_each(|statement| self.task(statement, after.clone(), &mut fork));
                }
                _ => self.task(statement, Vec::new(), &mut fork),
            }
        }
        fork.finish(self.problems)
    }

    fn task(&mut self, statement: &'a ast::Statement, after: Vec<usize>, fork: &mut Fork<'a>) {
        if let Written::Block(block) = &statement.kind
            && let Some(label) = &block.label
        {
            fork.labels.insert(&label.text, fork.tasks.len());
        }
        let body = self.series(std::slice::from_ref(statement), Context::Series);
        fork.tasks.push(Task { after, body, span: statement.span });
    }

    fn joined(&mut self, label: &'a Name, waiting: &Range<usize>, fork: &mut Fork<'a>) -> Option<usize> {
        let block = self.scopes.block(&label.text).inspect(|&labelled| self.link(label.span, labelled));
        if let (None, Some(defined)) = (fork.labels.get(label.text.as_str()), block) {
            fork.later.push((label, waiting.clone(), defined));
            return None;
        }
        find(&fork.labels, Namespace::Block, (&label.text, label.span), self.problems).copied()
    }
}
