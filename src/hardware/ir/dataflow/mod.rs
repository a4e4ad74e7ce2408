//! The datapath graph: an acyclic graph of operations that simplifies itself as it is built.
//!
//! A builder returns a node with the value asked for, which need not be a new node nor have the
//! operation asked for. Rewrites leave dead nodes behind; `uses` tells which are live.
//!
//! In simulation some values are unknown (X). No rewrite lets one reach a result from an arm that
//! a multiplexer does not choose, or from behind a false term of a conjunction.

mod arena;
mod build;
mod cone;
mod describe;
mod display;
mod evaluate;
mod logic;
mod node;
mod operators;
mod range;
mod rebuild;
mod sharing;
mod simplify;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::ops::Index;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

pub use node::{Args, Effect, Node, NodeId, Op, Origin};
pub use rebuild::Rebuild;

use crate::base::source::Span;
use crate::base::value::Bits;
use arena::Arena;
use range::Range;

/// Nodes in topological order. Equal pure nodes are shared; effects stand in program order.
#[derive(Clone, Debug, Default)]
pub struct Dataflow {
    entries: Arena<Entry>,
    shared: sharing::Shared,
    span: Span,
    /// While a node is being simplified, how many more rewrites that may take.
    fuel: Option<u16>,
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    origin: Origin,
    range: Range,
    support: logic::Support,
    links: sharing::Links,
}

impl Index<NodeId> for Dataflow {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.entries[id].node
    }
}

impl Dataflow {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Gives the graph, and leaves an empty one. For one who builds many small graphs in turn.
    pub fn take(&mut self) -> Self {
        let (entries, shared) = (self.entries.take(), std::mem::take(&mut self.shared));
        Self { entries, shared, span: std::mem::take(&mut self.span), fuel: self.fuel.take() }
    }

    /// The nodes that exist now, operands before their users.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.len()).map(NodeId::new)
    }

    #[inline]
    pub fn width(&self, id: NodeId) -> u32 {
        self[id].width
    }

    #[inline]
    pub fn origin(&self, id: NodeId) -> &Origin {
        &self.entries[id].origin
    }

    /// Sets the span of the nodes made from now on.
    pub fn set_span(&mut self, span: Span) {
        self.span = span;
    }

    /// Names a node, unless it has a name or is a constant or a variable.
    pub fn name(&mut self, id: NodeId, name: &Arc<str>) {
        let Entry { node, origin, .. } = &mut self.entries[id];
        if origin.name.is_none() && !matches!(node.op, Op::Const(_) | Op::Var(_)) {
            origin.name = Some(name.clone());
        }
    }

    #[inline]
    pub fn constant_of(&self, id: NodeId) -> Option<&Bits> {
        match &self[id].op {
            Op::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// Whether the node is a constant with every bit set.
    pub fn is_true(&self, id: NodeId) -> bool {
        self.constant_of(id).is_some_and(Bits::is_ones)
    }

    /// Whether the node is the constant zero.
    pub fn is_false(&self, id: NodeId) -> bool {
        self.constant_of(id).is_some_and(Bits::is_zero)
    }

    /// The operands of a node, if it is an `op` of `N` operands.
    #[inline]
    pub fn operands<const N: usize>(&self, id: NodeId, op: &Op) -> Option<[NodeId; N]> {
        let node = &self[id];
        node.args[..].try_into().ok().filter(|_| node.op == *op)
    }

    /// How often each node is a root or an operand of a live node. An effect counts as a root,
    /// unless all that it does is to read a memory or a variable.
    pub fn uses(&self, roots: &[NodeId]) -> IndexVec<NodeId, u32> {
        let mut uses = index_vec![0; self.len()];
        for &root in roots {
            uses[root] += 1;
        }
        for id in self.ids().rev() {
            let node = &self[id];
            uses[id] += u32::from(node.op.must_happen());
            if uses[id] > 0 {
                node.args.iter().for_each(|&arg| uses[arg] += 1);
            }
        }
        uses
    }

    /// Which nodes are live: those that have `uses`.
    pub fn used_nodes(&self, roots: impl IntoIterator<Item = NodeId>) -> IndexVec<NodeId, bool> {
        let mut used = index_vec![false; self.len()];
        roots.into_iter().for_each(|root| used[root] = true);
        for id in self.ids().rev() {
            let node = &self[id];
            used[id] |= node.op.must_happen();
            if used[id] {
                node.args.iter().for_each(|&arg| used[arg] = true);
            }
        }
        used
    }

    fn push(&mut self, node: Node) -> NodeId {
        let entry = Entry {
            origin: Origin { name: None, span: self.span },
            range: self.infer_range(&node),
            support: self.infer_support(&node),
            links: sharing::Links::default(),
            node,
        };
        self.entries.push(entry)
    }
}
