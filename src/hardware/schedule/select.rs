//! The generalised select transform: shortens a recurrence by computing it for both outcomes of a
//! late test, and choosing last.
//!
//! ```text
//! next := (same ? k + 1 : k)
//! k := (next == 8 ? 0 : next)      =>      k := same ? (k == 7 ? 0 : k + 1) : (k == 8 ? 0 : k)
//! ```

use super::body::Body;
use super::clocked::{Schedule, Update};
use crate::base::level::Level;
use crate::hardware::ir::cofactor::{cofactors, logic_cone};
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::system::VarId;
use crate::hardware::timing::delay::luts;

/// How many tests are tried, the latest first.
const MOST_TESTS: usize = 3;

/// The bodies that result for the tests on the recurrences of `vars`, where they are small enough.
pub fn selections(body: &Body, placed: &Schedule, vars: &[VarId]) -> Vec<Body> {
    let is_whole = |update: &&Update| vars.contains(&update.var) && !body.parts.contains_key(&update.var);
    let updates: Vec<Update> = body.updates.iter().filter(is_whole).copied().collect();
    let values: Vec<NodeId> = updates.iter().flat_map(|update| [update.enable, update.value]).collect();
    let graph = &body.block.graph;
    let mut tests = logic_cone(graph, &values);
    tests.retain(|&node| matches!(graph[node].op, Op::Eq | Op::Lt { .. }));
    tests.sort_by_key(|&node| std::cmp::Reverse((placed.slot(node).ready, placed.slot(node).time_ps)));
    let most = area(body) + if body.block.level == Level::Fast { 256 } else { 64 };
    let bodies = tests.into_iter().take(MOST_TESTS).map(|test| select_last(body, &updates, &values, test));
    bodies.filter(|body| area(body) <= most).collect()
}

fn select_last(body: &Body, updates: &[Update], values: &[NodeId], test: NodeId) -> Body {
    let mut body = body.clone();
    let graph = &mut body.block.graph;
    let failed = graph.not(test);
    let [then, otherwise] = [test, failed].map(|outcome| cofactors(graph, values, outcome));
    for (index, update) in updates.iter().enumerate() {
        graph.set_span(update.span);
        let [enable, value] = [2 * index, 2 * index + 1].map(|at| graph.mux(test, then[at], otherwise[at]));
        body.parts.insert(update.var, vec![Update { enable, value, ..*update }]);
    }
    body.recounted()
}

fn area(body: &Body) -> u32 {
    body.nodes.iter().map(|&node| luts(&body.block.graph, node)).sum()
}
