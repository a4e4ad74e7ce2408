//! The datapath graph: an acyclic graph of operations that simplifies itself as it is built.

mod node;

pub use node::{Effect, Node, NodeId, Op, Origin};

/// Nodes in topological order. Equal pure nodes are shared; effects stand in program order.
#[derive(Clone, Debug, Default)]
pub struct Dataflow {
    nodes: index_vec::IndexVec<NodeId, Node>,
}
