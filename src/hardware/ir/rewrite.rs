//! How passes change a block. A graph is never edited in place: it is built anew, so that each node
//! is simplified again, and the block's writes and exits (its *roots*) are pointed at the new nodes.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dataflow::{Dataflow, NodeId, Op};
use super::system::{Block, VarId};

impl Block {
    /// The values of the writes, then the conditions of the exits, and that of an inner loop.
    pub fn roots(&self) -> Vec<NodeId> {
        self.each_root().collect()
    }

    fn each_root(&self) -> impl Iterator<Item = NodeId> {
        let conditions = self.exits.iter().map(|exit| exit.condition);
        self.writes
            .iter()
            .map(|write| write.value)
            .chain(conditions)
            .chain(self.inner.iter().map(|inner| inner.again))
    }

    pub fn used_nodes(&self) -> IndexVec<NodeId, bool> {
        self.graph.used_nodes(self.each_root())
    }

    /// Replaces the graph by what `build` makes of it, if anything, given the roots to map. An exit
    /// stays even if it can no longer be taken, since the blocks behind it must go with it.
    pub fn rebuild(&mut self, build: impl FnOnce(&Dataflow, &mut [NodeId]) -> Option<Dataflow>) {
        let mut roots = self.roots();
        let Some(graph) = build(&self.graph, &mut roots) else {
            return;
        };
        self.graph = graph;
        let conditions = self.exits.iter_mut().map(|exit| &mut exit.condition);
        let slots = self.writes.iter_mut().map(|write| &mut write.value).chain(conditions);
        let slots = slots.chain(self.inner.iter_mut().map(|inner| &mut inner.again));
        slots.zip(roots).for_each(|(slot, root)| *slot = root);
        self.writes.retain(|write| self.graph[write.value].op != Op::Var(write.var));
    }

    /// Rebuilds the graph node by node; `replace` gets the old graph, then as for [`Dataflow::copy_into`].
    pub fn rewrite(
        &mut self,
        mut replace: impl FnMut(&Dataflow, &mut Dataflow, NodeId, &[NodeId]) -> Option<NodeId>,
    ) {
        self.rebuild(|old, roots| {
            let mut new = Dataflow::default();
            old.copy_into(&mut new, roots, |new, id, args| replace(old, new, id, args));
            Some(new)
        });
    }

    /// The nodes on which one depends, in its own pass through the block or through earlier ones.
    pub fn backward_slice(&self, node: NodeId) -> FxHashSet<NodeId> {
        let written: FxHashMap<VarId, NodeId> =
            self.writes.iter().map(|write| (write.var, write.value)).collect();
        let (mut slice, mut pending) = (FxHashSet::default(), vec![node]);
        while let Some(node) = pending.pop() {
            match self.graph[node].op {
                _ if !slice.insert(node) => {}
                Op::Var(var) => pending.extend(written.get(&var)),
                _ => pending.extend(&self.graph[node].args),
            }
        }
        slice
    }

    pub fn has_node(&self, wanted: impl Fn(&Op) -> bool) -> bool {
        self.graph.ids().any(|id| wanted(&self.graph[id].op))
    }
}
