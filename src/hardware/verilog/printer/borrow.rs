//! Writes each wide comparison as the borrow of a subtraction.
//!
//! Yosys may turn `a < b` round, and then adds a test of equality as large as the comparator. A
//! subtraction stays one carry chain, and also serves as `a - b` where that is wanted.
//!
//! ```text
//! t = lt a b          =>      w:33 = sub {0, a} {0, b}
//! d = sub a b                 t = w[32]    d = w[31:0]
//! ```

use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// Below this a comparison costs little either way, and reads better as it is.
const LEAST_WIDTH: u32 = 8;

/// The operands of the wide comparisons, and whether each is signed.
pub struct Comparisons(FxHashMap<[NodeId; 2], bool>);

impl Comparisons {
    pub fn of(graph: &Dataflow) -> Self {
        let wide = graph.ids().filter_map(|id| match (&graph[id].op, &graph[id].args[..]) {
            (&Op::Lt { signed }, &[a, b]) if graph.width(a) >= LEAST_WIDTH => Some(([a, b], signed)),
            _ => None,
        });
        Self(wide.collect())
    }

    /// What node `id` becomes on `args`, if it is part of a comparison.
    pub fn rewrite(&self, graph: &mut Dataflow, id: NodeId, args: &[NodeId]) -> Option<NodeId> {
        let node = graph[id].clone();
        let (operands, signed) = match (&node.op, &node.args[..]) {
            (&Op::Lt { signed }, &[a, b]) if self.0.contains_key(&[a, b]) => ([args[0], args[1]], signed),
            (Op::Sub, &[a, b]) => ([args[0], args[1]], *self.0.get(&[a, b])?),
            (Op::Add, &[a, step]) if graph.constant_of(step).is_some() => {
                let zero = graph.literal(node.width, 0);
                let b = graph.sub(zero, step);
                ([args[0], b], *self.0.get(&[a, b])?)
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
