//! The cone of a node: all that its value is computed from.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Dataflow, NodeId, Op};
use crate::hardware::ir::ids::VarId;

impl Dataflow {
    /// Operands come before their users, and the node itself is last.
    pub fn cone(&self, root: NodeId) -> Vec<NodeId> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([root]), vec![root]);
        while let Some(node) = pending.pop() {
            pending.extend(self[node].args.iter().filter(|&&arg| seen.insert(arg)));
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// Computes a value that no effect goes into in another graph, where `read` gives a variable of a width.
    pub fn copy_cone(
        &self,
        root: NodeId,
        into: &mut Self,
        mut read: impl FnMut(&mut Self, VarId, u32) -> NodeId,
    ) -> NodeId {
        let mut images = FxHashMap::default();
        for node in self.cone(root) {
            let args: SmallVec<[NodeId; 3]> = self[node].args.iter().map(|arg| images[arg]).collect();
            let image = match self[node].op {
                Op::Var(var) => read(into, var, self.width(node)),
                _ => into.copy(self, node, &args),
            };
            images.insert(node, image);
        }
        images[&root]
    }
}
