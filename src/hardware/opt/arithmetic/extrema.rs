//! Rebuilds a chain of minima or of maxima as a tree, which an operand on a recurrence joins last.
//!
//! ```text
//! left := min (min (add left 1) up) diagonal      =>      left := min (min up diagonal) (add left 1)
//! ```

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::recurrence::Recurrences;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::VarId;

#[derive(Clone, Copy, PartialEq)]
struct Extremum {
    least: bool,
    signed: bool,
}

impl Extremum {
    /// With its operands, if nothing else uses the comparison.
    fn of(graph: &Dataflow, uses: &IndexVec<NodeId, u32>, id: NodeId) -> Option<(Self, [NodeId; 2])> {
        let [test, then, otherwise] = graph.operands(id, &Op::Mux)?;
        let (&Op::Lt { signed }, &[a, b], 1) = (&graph[test].op, &graph[test].args[..], uses[test]) else {
            return None;
        };
        ([then, otherwise] == [a, b] || [then, otherwise] == [b, a])
            .then_some((Self { least: then == a, signed }, [a, b]))
    }

    fn pick(self, graph: &mut Dataflow, a: NodeId, b: NodeId) -> NodeId {
        let below = graph.lt(a, b, self.signed);
        if self.least { graph.mux(below, a, b) } else { graph.mux(below, b, a) }
    }

    fn tree(self, graph: &mut Dataflow, leaves: &[NodeId]) -> Option<NodeId> {
        if leaves.len() < 2 {
            return leaves.first().copied();
        }
        let (first, second) = leaves.split_at(leaves.len().div_ceil(2));
        let (a, b) = (self.tree(graph, first)?, self.tree(graph, second)?);
        Some(self.pick(graph, a, b))
    }
}

pub fn run(graph: &Dataflow, roots: &mut [NodeId], written: &[VarId]) -> Option<Dataflow> {
    graph.ids().filter(|&id| matches!(graph[id].op, Op::Lt { .. })).nth(1)?;
    let uses = graph.uses(roots);
    let mut absorbed = index_vec![false; graph.len()];
    let mut chains = FxHashMap::default();
    for id in graph.ids().rev() {
        if let Some((kind, [a, b])) = Extremum::of(graph, &uses, id).filter(|_| uses[id] > 0 && !absorbed[id])
        {
            let (mut links, mut leaves, mut pending) = (Vec::new(), Vec::new(), vec![b, a]);
            while let Some(operand) = pending.pop() {
                // A link is compared once and chosen once.
                match Extremum::of(graph, &uses, operand)
                    .filter(|&(own, _)| own == kind && uses[operand] == 2)
                {
                    Some((_, [a, b])) => {
                        links.extend([operand, graph[operand].args[0]]);
                        pending.extend([b, a]);
                    }
                    None => leaves.push(operand),
                }
            }
            if leaves.len() > 2 {
                links.into_iter().chain([graph[id].args[0]]).for_each(|link| absorbed[link] = true);
                chains.insert(id, (kind, leaves));
            }
        }
    }
    let recurrences = (!chains.is_empty()).then(|| Recurrences::of(graph, roots, written))?;
    let wanted = |id: NodeId| uses[id] > 0 && !absorbed[id];
    Some(graph.rebuild(roots, wanted, |new, id| {
        let Some((kind, leaves)) = chains.get(&id) else {
            return new.keep(id);
        };
        let parts = [false, true].map(|late| {
            let own = leaves.iter().filter(|&&leaf| recurrences.passes(leaf, id) == late);
            let images: Vec<NodeId> = own.map(|&leaf| new.image(leaf)).collect();
            kind.tree(&mut new.graph, &images)
        });
        let whole = parts.into_iter().flatten().reduce(|early, late| kind.pick(&mut new.graph, early, late));
        whole.expect("a chain has operands")
    }))
}
