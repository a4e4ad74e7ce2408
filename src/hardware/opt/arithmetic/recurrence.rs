//! Which operands lie on a recurrence: a way from a variable to its own next value.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::VarId;

/// Sets of variables, as Bloom filters: a wrong answer can only cost time.
pub struct Recurrences {
    follows: IndexVec<NodeId, u64>,
    feeds: IndexVec<NodeId, u64>,
}

impl Recurrences {
    /// The first of `roots` are the next values of `written`.
    pub fn of(graph: &Dataflow, roots: &[NodeId], written: &[VarId]) -> Self {
        let nodes = if written.is_empty() { 0 } else { graph.len() };
        let (mut follows, mut feeds) = (index_vec![0; nodes], index_vec![0; nodes]);
        let bits: FxHashMap<VarId, u64> =
            (0..).zip(written).map(|(k, &var)| (var, 1_u64.rotate_left(k))).collect();
        for id in graph.ids().take(nodes) {
            follows[id] = match graph[id].op {
                Op::Var(var) => bits.get(&var).copied().unwrap_or(0),
                _ => graph[id].args.iter().fold(0, |all, &arg| all | follows[arg]),
            };
        }
        written.iter().zip(roots).for_each(|(var, &root)| feeds[root] |= bits[var]);
        for id in graph.ids().take(nodes).rev() {
            let own = feeds[id];
            graph[id].args.iter().for_each(|&arg| feeds[arg] |= own);
        }
        Self { follows, feeds }
    }

    /// Whether a recurrence leads through `operand` to `result`.
    pub fn passes(&self, operand: NodeId, result: NodeId) -> bool {
        self.follows.get(operand).is_some_and(|follows| follows & self.feeds[result] != 0)
    }
}
