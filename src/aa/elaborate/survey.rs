//! What is read off statements before they are rewritten.

use rustc_hash::FxHashSet;

use crate::aa::syntax::ast::{
    DeclarationKind, Expr, ExprKind, Literal, Merge, Name, Scope, Statement, StatementKind,
};

/// About how many operations a copy has.
pub fn size(statements: &[Statement]) -> u64 {
    let declared = |statement: &Statement| match &statement.kind {
        StatementKind::Block(block) => declarations_size(&block.scope),
        _ => 0,
    };
    let own = |it: &Statement| 1 + declared(it) + it.exprs().into_iter().map(expr_size).sum::<u64>();
    Statement::all_within(statements).map(own).sum()
}

pub fn scope_size(scope: &Scope) -> u64 {
    declarations_size(scope) + size(&scope.statements)
}

fn declarations_size(scope: &Scope) -> u64 {
    let sizes = scope.declarations.iter().map(|declaration| match &declaration.kind {
        DeclarationKind::Constant(value) => declaration.names.len() as u64 + expr_size(value),
        _ => declaration.names.len() as u64,
    });
    sizes.sum()
}

fn expr_size(expr: &Expr) -> u64 {
    match &expr.kind {
        ExprKind::Literal(literal) => literal_size(literal),
        _ => 1 + expr.operands().into_iter().map(expr_size).sum::<u64>(),
    }
}

fn literal_size(literal: &Literal) -> u64 {
    match literal {
        Literal::Composite(items) => items.iter().map(literal_size).sum(),
        _ => 1,
    }
}

pub fn has_loops(statements: &[Statement]) -> bool {
    Statement::all_within(statements).any(|statement| matches!(statement.kind, StatementKind::Loop(_)))
}

/// The wires, and the exported names, any of which may be storage or a pipe.
pub fn unsteady_names(statements: &[Statement]) -> FxHashSet<String> {
    let is_unsteady = |statement: &&Statement| match &statement.kind {
        StatementKind::Simple(simple) => simple.volatile,
        kind => matches!(kind, StatementKind::Block(_)),
    };
    Statement::all_within(statements)
        .filter(is_unsteady)
        .flat_map(targets)
        .map(|name| name.text.clone())
        .collect()
}

/// The names that a statement itself assigns or exports.
pub fn targets(statement: &Statement) -> Vec<&Name> {
    match &statement.kind {
        StatementKind::Simple(simple) => simple.action.targets().iter().filter_map(Expr::bare_name).collect(),
        StatementKind::Block(block) => block.exports.iter().map(|export| &export.outer).collect(),
        StatementKind::Merge(merge) | StatementKind::DoPipeline { merge, .. } => {
            merge.phis.iter().map(|phi| &phi.target).collect()
        }
        StatementKind::Loop(the_loop) => the_loop.carried.iter().map(|start| &start.name).collect(),
        _ => Vec::new(),
    }
}

/// Those of all the statements, at any depth.
pub fn all_targets(statements: &[Statement]) -> FxHashSet<&str> {
    Statement::all_within(statements).flat_map(targets).map(|name| &*name.text).collect()
}

/// The labels and marks that a statement itself defines.
pub fn labels(statement: &Statement) -> Vec<&Name> {
    match &statement.kind {
        StatementKind::Simple(simple) => simple.mark.iter().collect(),
        StatementKind::Block(block) => block.label.iter().collect(),
        StatementKind::Merge(Merge { labels, .. })
        | StatementKind::DoPipeline { merge: Merge { labels, .. }, .. } => {
            labels.iter().filter(|label| !label.text.starts_with('$')).collect()
        }
        _ => Vec::new(),
    }
}
