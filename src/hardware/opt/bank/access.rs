//! What the layouts share: an access in the graph that is being built, and the choice among words.

use crate::hardware::analysis::ranges::Scope;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Rebuild};

pub struct Access {
    /// The access and its address in the old graph. The other nodes are of the new one.
    pub old: NodeId,
    pub old_address: NodeId,
    pub predicate: NodeId,
    pub address: NodeId,
    /// What a store writes.
    pub word: Option<NodeId>,
}

impl Access {
    pub fn of(old: &Dataflow, new: &Rebuild, node: NodeId) -> Self {
        let args = new.args(node);
        let (predicate, address, word) = (args[0], args[1], args.get(2).copied());
        Self { old: node, old_address: old[node].args[1], predicate, address, word }
    }

    /// That it happens while `index` has some value. With `None` it is sure to have that.
    pub fn when(&self, graph: &mut Dataflow, index: Option<NodeId>, value: u64) -> NodeId {
        index.map_or(self.predicate, |index| {
            let value = graph.literal(graph.width(index), value);
            let chosen = graph.eq(index, value);
            graph.and(self.predicate, chosen)
        })
    }
}

/// What holds whenever an access happens.
pub fn scope_of<'a>(always: &Scope<'a>, access: NodeId) -> Scope<'a> {
    always.assuming(always.graph[access].args[0], true).unwrap_or_else(|| always.clone())
}

/// Numbers effects from 0, so that those with one number never happen together and can share a port.
pub fn turns(graph: &Dataflow, effects: &[NodeId]) -> Vec<usize> {
    let mut groups: Vec<Vec<NodeId>> = Vec::new();
    let turn = |&effect: &NodeId| {
        let predicate = graph[effect].args[0];
        let admits = |group: &Vec<NodeId>| group.iter().all(|&other| graph.exclusive(predicate, other));
        let turn = if graph.is_true(predicate) { None } else { groups.iter().position(admits) };
        let turn = turn.unwrap_or(groups.len());
        groups.resize_with(groups.len().max(turn + 1), Vec::new);
        groups[turn].push(predicate);
        turn
    };
    effects.iter().map(turn).collect()
}

/// A tree of multiplexers. `index` never has the position of a word that is missing.
pub fn select(graph: &mut Dataflow, index: Option<NodeId>, mut words: Vec<Option<NodeId>>) -> Option<NodeId> {
    let Some(index) = index else {
        return words.into_iter().flatten().next();
    };
    for bit in 0..graph.width(index) {
        let pairs = words.chunks(2).map(|pair| match *pair {
            [Some(even), Some(odd)] => {
                let is_odd = graph.slice(index, bit, 1);
                Some(graph.mux(is_odd, odd, even))
            }
            _ => pair.iter().flatten().next().copied(),
        });
        words = pairs.collect();
    }
    words[0]
}
