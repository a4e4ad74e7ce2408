//! The cofactor of a value: what it is whenever a condition holds.
//!
//! ```text
//! (c ? k + 1 : k) == 8   given c      =>      k == 7
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::dataflow::{Dataflow, NodeId, Op};

/// Adds the cofactors of `values` to their own graph. Effects and units are not made again, so the
/// logic before them stays as it is.
pub fn cofactors(graph: &mut Dataflow, values: &[NodeId], premise: NodeId) -> Vec<NodeId> {
    let mut images = FxHashMap::<NodeId, NodeId>::default();
    for id in logic_cone(graph, values) {
        let args: SmallVec<[NodeId; 3]> =
            graph[id].args.iter().map(|arg| images.get(arg).copied().unwrap_or(*arg)).collect();
        if let Some(value) = decided(graph, id, premise) {
            images.insert(id, graph.flag(value));
        } else if is_logic(&graph[id].op) && args[..] != graph[id].args[..] {
            graph.set_span(graph.origin(id).span);
            images.insert(id, graph.make(graph[id].op.clone(), &args, graph.width(id)));
        }
    }
    values.iter().map(|value| images.get(value).copied().unwrap_or(*value)).collect()
}

/// What `values` are computed from, as far back as the nearest effects and units, operands first.
pub fn logic_cone(graph: &Dataflow, values: &[NodeId]) -> Vec<NodeId> {
    let mut seen = FxHashSet::default();
    let mut pending = values.to_vec();
    while let Some(id) = pending.pop() {
        if seen.insert(id) && is_logic(&graph[id].op) {
            pending.extend(&graph[id].args);
        }
    }
    let mut cone: Vec<NodeId> = seen.into_iter().collect();
    cone.sort_unstable();
    cone
}

pub fn is_logic(op: &Op) -> bool {
    !matches!(op, Op::Effect(_) | Op::Float(_) | Op::Product { .. } | Op::Mul | Op::Div { .. })
}

fn decided(graph: &Dataflow, id: NodeId, premise: NodeId) -> Option<bool> {
    if graph.width(id) != 1 || graph.constant_of(id).is_some() {
        return None;
    }
    if graph.implies(premise, id) { Some(true) } else { graph.exclusive(premise, id).then_some(false) }
}
