//! The loop that a pass over one graph is made of: it takes the nodes in order, operands first, and
//! builds what each becomes, its *image*, in a new graph.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::{Dataflow, NodeId};

/// A graph in the making, and what the nodes of the old one have become in it so far.
pub struct Rebuild<'a> {
    old: &'a Dataflow,
    pub graph: Dataflow,
    images: IndexVec<NodeId, Option<NodeId>>,
}

impl Rebuild<'_> {
    /// What an earlier, live node of the old graph has become.
    pub fn image(&self, id: NodeId) -> NodeId {
        self.images[id].expect("an operand is rebuilt before its users")
    }

    /// What the operands of a node of the old graph have become.
    pub fn args(&self, id: NodeId) -> SmallVec<[NodeId; 3]> {
        let mut args = SmallVec::new();
        self.old[id].args.iter().for_each(|&arg| args.push(self.image(arg)));
        args
    }

    /// A node of the old graph as it is, on the new operands.
    pub fn keep(&mut self, id: NodeId) -> NodeId {
        let args = self.args(id);
        self.graph.copy(self.old, id, &args)
    }
}

impl Dataflow {
    /// A new graph in which `replace` has stood in for each of the nodes that are `wanted`, in
    /// order and under the node's name and span. `roots` are changed to refer to it.
    pub fn rebuild(
        &self,
        roots: &mut [NodeId],
        wanted: impl Fn(NodeId) -> bool,
        replace: impl FnMut(&mut Rebuild, NodeId) -> NodeId,
    ) -> Dataflow {
        self.rebuild_onto(Dataflow::default(), roots, wanted, replace)
    }

    /// Adds copies of the live nodes to `into`, and changes `roots` to refer to them. Given a node
    /// and the copies of its operands, `replace` may supply something else in its place.
    pub fn copy_into(
        &self,
        into: &mut Dataflow,
        roots: &mut [NodeId],
        mut replace: impl FnMut(&mut Dataflow, NodeId, &[NodeId]) -> Option<NodeId>,
    ) {
        let used = self.used_nodes(roots.iter().copied());
        let copy = |new: &mut Rebuild, id| {
            let args = new.args(id);
            replace(&mut new.graph, id, &args).unwrap_or_else(|| new.graph.copy(self, id, &args))
        };
        *into = self.rebuild_onto(std::mem::take(into), roots, |id| used[id], copy);
    }

    fn rebuild_onto(
        &self,
        graph: Dataflow,
        roots: &mut [NodeId],
        wanted: impl Fn(NodeId) -> bool,
        mut replace: impl FnMut(&mut Rebuild, NodeId) -> NodeId,
    ) -> Dataflow {
        let mut rebuild = Rebuild { old: self, graph, images: IndexVec::with_capacity(self.len()) };
        rebuild.graph.entries.reserve(self.len());
        for id in self.ids() {
            let image = wanted(id).then(|| {
                let origin = self.origin(id);
                rebuild.graph.set_span(origin.span);
                let image = replace(&mut rebuild, id);
                if let Some(name) = &origin.name {
                    rebuild.graph.name(image, name);
                }
                image
            });
            rebuild.images.push(image);
        }
        for root in roots {
            *root = rebuild.image(*root);
        }
        rebuild.graph
    }
}
