//! Makes one block of a loop that if-conversion has left in several because an arm loads several words.
//! Such an arm is long, but not slow: no iteration waits for its addresses.

use super::accesses::{Body, address_of};
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, System};
use crate::hardware::opt;
use crate::hardware::opt::flatten::merge;
use crate::hardware::tune::arms::branching_loops;
use crate::hardware::tune::tuner::Tuner;

/// Of each memory, so many loads are looked at.
const MOST_TRACED: usize = 16;

pub fn run(system: &mut System, _: &Tuner) -> bool {
    let mut changed = Vec::new();
    for (id, process) in system.processes.iter_mut_enumerated() {
        let mut loops = branching_loops(process);
        let loads = |op: &Op| matches!(op, Op::Effect(Effect::Load(_)));
        loops.retain(|blocks| blocks[1..].iter().any(|&block| process.blocks[block].has_node(loads)));
        let Some(liveness) = (!loops.is_empty()).then(|| Liveness::of(process)) else { continue };
        let merged = loops.iter().map(|blocks| (blocks[0], merge(process, &liveness, blocks)));
        let merged: Vec<(BlockId, Block)> = merged.filter(|(head, block)| is_stencil(*head, block)).collect();
        changed.extend((!merged.is_empty()).then_some(id));
        merged.into_iter().for_each(|(head, block)| process.blocks[head] = block);
        process.remove_unreachable_blocks();
    }
    opt::absorb_new_blocks(system, &changed);
    !changed.is_empty()
}

fn is_stencil(id: BlockId, block: &Block) -> bool {
    let graph = &block.graph;
    let is_early =
        |node| block.backward_slice(node).iter().all(|&node| !matches!(graph[node].op, Op::Effect(_)));
    Body::of(id, block).is_some_and(|body| {
        let mut loads = body.memories.values().flat_map(|accesses| accesses.loads.iter().take(MOST_TRACED));
        !body.is_slow()
            && body.memories.values().any(|accesses| accesses.loads.len() > 1)
            && is_early(body.again)
            && loads.all(|&load| is_early(address_of(graph, load)))
    })
}
