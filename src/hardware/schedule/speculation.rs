//! Speculation past a late exit test: the next iteration starts at once, and is squashed if the loop
//! has ended. What the test depends on runs ahead as if the loop went on.
//!
//! ```text
//! again := a[i] * b[i] >= limit              i := i + 1                  in the first stage
//! i := again ? i + 1 : i              =>     i := (its own i) if not again    once that is known
//! ```

use rustc_hash::FxHashSet;

use super::body::{Body, Speculation, update};
use super::clocked::Update;
use crate::hardware::ir::cofactor::cofactors;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::system::{VarId, VarWrite};

/// `outlives` says whether a variable may be read after the loop.
pub fn speculate(body: &Body, again: NodeId, outlives: impl Fn(VarId) -> bool) -> Body {
    let feeding = feeding_vars(body, again);
    let mut body = body.clone();
    let (ahead, behind): (Vec<VarWrite>, Vec<VarWrite>) =
        body.block.writes.iter().partition(|write| feeding.contains(&write.var));
    let values: Vec<NodeId> = ahead.iter().map(|write| write.value).collect();
    let going_on = values_going_on(&mut body, &values, again);
    let graph = &mut body.block.graph;
    let ends = graph.not(again);
    let at_end = cofactors(graph, &values, ends);
    let mut speculation = Speculation::default();
    speculation.held_back.extend(behind.iter().map(|write| write.var).filter(|&var| outlives(var)));
    body.updates.retain(|update| !feeding.contains(&update.var));
    for ((write, value), last) in ahead.into_iter().zip(going_on).zip(at_end) {
        body.updates.extend(update(graph, VarWrite { value, ..write }));
        let restore = Update { var: write.var, enable: ends, value: last, stage: 0, span: write.span };
        speculation.restores.extend(outlives(write.var).then_some(restore));
    }
    Body { speculation: Some(speculation), ..body }.recounted()
}

/// The variables on which the exit test depends, in its own iteration or through earlier ones.
fn feeding_vars(body: &Body, again: NodeId) -> FxHashSet<VarId> {
    let slice = body.block.backward_slice(again).into_iter();
    slice
        .filter_map(|node| if let Op::Var(var) = body.block.graph[node].op { Some(var) } else { None })
        .collect()
}

/// A flattened nest goes on in two ways, and what one of them implies shows only by itself.
fn values_going_on(body: &mut Body, values: &[NodeId], again: NodeId) -> Vec<NodeId> {
    let graph = &mut body.block.graph;
    let Some(inner) = body.block.inner.as_ref().map(|inner| inner.again) else {
        return cofactors(graph, values, again);
    };
    let (within, restarts) = (cofactors(graph, values, inner), graph.not(inner));
    let around = cofactors(graph, &[values, &[again]].concat(), restarts);
    let around = cofactors(graph, &around[..values.len()], around[values.len()]);
    within.into_iter().zip(around).map(|(within, around)| graph.mux(inner, within, around)).collect()
}
