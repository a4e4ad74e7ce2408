//! What a piece of program may touch, whichever way control goes.

use crate::sema::program::{
    Address, Base, Edge, Expr, ExprKind, FlowExit, ModuleId, MutexId, PipeId, SpaceId, Statement,
    StatementKind, Target, VariableId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Effect {
    Uses(VariableId),
    Reads(PipeId),
    Writes(PipeId),
    Loads(SpaceId),
    Stores(SpaceId),
    Calls(ModuleId),
    Unlocks(MutexId),
}

type Found<'a> = &'a mut dyn FnMut(Effect);

/// Does not look into callees or the definitions of wires.
pub fn statement_effects(statements: &[Statement], found: Found) {
    for statement in statements {
        match &statement.kind {
            StatementKind::Assign { target, value } => {
                expression_effects(value, found);
                target_effects(target, found);
            }
            StatementKind::Call { module, arguments, results } => {
                each(arguments, found);
                found(Effect::Calls(*module));
                for result in results {
                    target_effects(result, found);
                }
            }
            StatementKind::Guarded { condition, body } => {
                expression_effects(condition, found);
                statement_effects(body, found);
            }
            StatementKind::Fork(tasks) => {
                for task in tasks {
                    statement_effects(&task.body, found);
                }
            }
            StatementKind::Flow(blocks) => {
                for block in blocks {
                    statement_effects(&block.body, found);
                    exit_effects(&block.exit, found);
                }
            }
            StatementKind::Unlock(mutex) => found(Effect::Unlocks(*mutex)),
            StatementKind::Report(report) => {
                each(&report.assertion, found);
                each(report.values.iter().map(|(_, value)| value), found);
            }
            StatementKind::Wire(_) | StatementKind::Lock(_) => {}
        }
    }
}

pub fn expression_effects(expr: &Expr, found: Found) {
    match &expr.kind {
        ExprKind::Constant(_) => {}
        ExprKind::Variable(variable) => found(Effect::Uses(*variable)),
        ExprKind::Load(address) => {
            address_effects(address, found);
            found(Effect::Loads(address.space));
        }
        ExprKind::AddressOf(address) => address_effects(address, found),
        ExprKind::PipeRead(pipe) => found(Effect::Reads(*pipe)),
        ExprKind::Unary(_, value) | ExprKind::Slice { value, .. } | ExprKind::Shuffle { value, .. } => {
            expression_effects(value, found)
        }
        ExprKind::Binary(_, a, b) => each([&**a, b], found),
        ExprKind::Concat(parts) => each(parts, found),
        ExprKind::Mux { test, then, otherwise, .. } => each([&**test, then, otherwise], found),
        ExprKind::Call { module, arguments } => {
            each(arguments, found);
            found(Effect::Calls(*module));
        }
    }
}

fn each<'p>(exprs: impl IntoIterator<Item = &'p Expr>, found: Found) {
    for expr in exprs {
        expression_effects(expr, found);
    }
}

fn exit_effects(exit: &FlowExit, found: Found) {
    let (test, edges): (_, Vec<&Edge>) = match exit {
        FlowExit::Goto(edge) => (None, vec![edge]),
        FlowExit::If { condition, then, otherwise } => (Some(condition), vec![then, otherwise]),
        FlowExit::Switch { value, cases, default } => {
            let arms = cases.iter().map(|(_, edge)| edge);
            (Some(value), arms.chain([default]).collect())
        }
        FlowExit::Done | FlowExit::Stop => return,
    };
    each(test, found);
    for copy in edges.into_iter().flat_map(|edge| &edge.copies) {
        each(copy.guard.iter().chain([&copy.value]), found);
        target_effects(&copy.target, found);
    }
}

fn target_effects(target: &Target, found: Found) {
    match target {
        Target::Variable(_) => {}
        Target::Store(address) => {
            address_effects(address, found);
            found(Effect::Stores(address.space));
        }
        Target::Pipe(pipe, _) => found(Effect::Writes(*pipe)),
    }
}

fn address_effects(address: &Address, found: Found) {
    if let Base::Pointer(pointer) = &address.base {
        expression_effects(pointer, found);
    }
    each(address.indices.iter().map(|index| &index.value), found);
}
