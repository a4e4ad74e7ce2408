//! Writes each wide comparison as the borrow of a subtraction.
//!
//! Yosys may turn `a < b` round, and then adds a test of equality as large as the comparator. A
//! subtraction stays one carry chain, and also serves as `a - b` where that is wanted.
//!
//! ```text
//! t = lt a b          =>      w:33 = sub {0, a} {0, b}
//! d = sub a b                 t = w[32]    d = w[31:0]
//! ```

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// Below this a comparison costs little either way, and reads better as it is.
const LEAST_WIDTH: u32 = 8;

pub struct Comparisons {
    /// The operands of the wide ones, and whether each is signed.
    signed: FxHashMap<[NodeId; 2], bool>,
    /// Whether a node is the first operand of one. Few are, so this spares most look-ups.
    is_compared: IndexVec<NodeId, bool>,
}

impl Comparisons {
    pub fn of(graph: &Dataflow) -> Self {
        let wide = graph.ids().filter_map(|id| match (&graph[id].op, &graph[id].args[..]) {
            (&Op::Lt { signed }, &[a, b]) if graph.width(a) >= LEAST_WIDTH => Some(([a, b], signed)),
            _ => None,
        });
        let (signed, mut is_compared): (FxHashMap<_, _>, _) =
            (wide.collect(), index_vec![false; graph.len()]);
        signed.keys().for_each(|&[a, _]| is_compared[a] = true);
        Self { signed, is_compared }
    }

    /// What node `id` becomes on `args`, if it is part of a comparison.
    pub fn rewrite(&self, graph: &mut Dataflow, id: NodeId, args: &[NodeId]) -> Option<NodeId> {
        graph[id].args.first().filter(|&&a| self.is_compared[a])?;
        let node = graph[id].clone();
        let (operands, signed) = match (&node.op, &node.args[..]) {
            (&Op::Lt { signed }, &[a, b]) if self.signed.contains_key(&[a, b]) => {
                ([args[0], args[1]], signed)
            }
            (Op::Sub, &[a, b]) => ([args[0], args[1]], *self.signed.get(&[a, b])?),
            (Op::Add, &[a, step]) if graph.constant_of(step).is_some() => {
                let zero = graph.literal(node.width, 0);
                let b = graph.sub(zero, step);
                ([args[0], b], *self.signed.get(&[a, b])?)
            }
            _ => return None,
        };
        let origin = graph.origin(id).clone();
        Some(graph.with_origin(&origin, |graph| {
            let [a, b] = operands.map(|operand| graph.resize(operand, graph.width(operand) + 1, signed));
            let difference = graph.sub(a, b);
            match node.op {
                Op::Lt { .. } => graph.top_bit(difference),
                _ => graph.slice(difference, 0, node.width),
            }
        }))
    }
}
