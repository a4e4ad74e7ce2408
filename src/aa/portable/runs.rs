//! What AHIR asks of a list of statements.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::syntax::ast::{Expr, ExprKind, Statement, StatementKind};
use crate::base::source::Span;

/// No list is empty.
pub fn or_null(statements: Vec<Statement>, span: Span) -> Vec<Statement> {
    if statements.is_empty() { vec![Statement { kind: StatementKind::Null, span }] } else { statements }
}

/// Unlike one of the user's, it lies nowhere in the source.
pub fn added_barrier() -> Statement {
    Statement { kind: StatementKind::Barrier, span: Span::default() }
}

/// Keeps the added barriers that part two simple statements, since anything else ends a run by itself.
pub fn tidy_barriers(statements: Vec<Statement>) -> Vec<Statement> {
    let is_simple = |it: &Statement| matches!(it.kind, StatementKind::Simple(_) | StatementKind::Null);
    let (mut out, mut pending): (Vec<Statement>, _) = (Vec::new(), None);
    for statement in statements {
        if matches!(statement.kind, StatementKind::Barrier) && statement.span == Span::default() {
            pending = Some(statement);
            continue;
        }
        let barrier = pending.take().filter(|_| is_simple(&statement) && out.last().is_some_and(is_simple));
        out.extend(barrier.into_iter().chain([statement]));
    }
    out
}

/// A wire stands below the statements that write what it reads. Its place means nothing else.
pub fn sink_wires(statements: Vec<Statement>) -> Vec<Statement> {
    let writers = statements.iter().enumerate().flat_map(|(at, it)| written(it).map(move |name| (name, at)));
    let writers: FxHashMap<&str, usize> = writers.collect();
    let mut places: Vec<Option<(usize, usize)>> = vec![None; statements.len()];
    for start in 0..statements.len() {
        let mut pending = vec![start];
        while let Some(&at) = pending.last() {
            let sources: FxHashSet<usize> =
                read_by_wire(&statements[at]).filter_map(|name| writers.get(name).copied()).collect();
            places[at].get_or_insert((at, 0));
            match sources.iter().find(|&&source| places[source].is_none()) {
                Some(&source) => pending.push(source),
                None => {
                    let after =
                        sources.iter().filter_map(|&source| places[source]).map(|(at, rank)| (at, rank + 1));
                    places[at] = after.chain([(at, 0)]).max();
                    pending.pop();
                }
            }
        }
    }
    let mut placed: Vec<_> = places.into_iter().zip(statements).collect();
    placed.sort_by_key(|(place, _)| *place);
    placed.into_iter().map(|(_, statement)| statement).collect()
}

fn written(statement: &Statement) -> impl Iterator<Item = &str> {
    let targets = match &statement.kind {
        StatementKind::Simple(simple) => simple.action.targets(),
        _ => &[],
    };
    targets.iter().filter_map(Expr::bare_name).map(|name| &*name.text)
}

fn read_by_wire(statement: &Statement) -> impl Iterator<Item = &str> {
    let values = match &statement.kind {
        StatementKind::Simple(simple) if simple.volatile => simple.action.values(),
        _ => Vec::new(),
    };
    Expr::all_within(values).filter_map(|expr| match &expr.kind {
        ExprKind::Reference(reference) => Some(&*reference.name.text),
        _ => None,
    })
}
