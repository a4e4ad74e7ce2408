//! Copies a block that only moves values into the blocks that lead to it, so that entering and
//! leaving a loop takes no cycle of its own.
//!
//! ```text
//! A: ...; if c then A else B           A: ...; i := 0 unless c
//! B: i := 0; goto C            =>         if c then A else C
//! ```

use index_vec::IndexVec;

use super::region::Region;
use crate::base::parallel;
use crate::hardware::ir::cofactor::logic_cone;
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Destination, Process};

/// Bounds the copying, and ends it where such blocks form a cycle.
const LONGEST_CHAIN: usize = 4;
/// Blocks that write more variables than this are not copied into several places.
const MOST_SHARED_WRITES: usize = 16;

pub fn run(process: &mut Process) {
    let predecessors = process.predecessors();
    let jumps: IndexVec<BlockId, Option<Destination>> = (process.blocks.iter().zip(&predecessors))
        .map(|(block, ways_in)| {
            jump(block).filter(|_| ways_in.len() == 1 || block.writes.len() <= MOST_SHARED_WRITES)
        })
        .collect();
    // Nothing leads to the block that runs at reset.
    if jumps.iter().skip(1).all(Option::is_none) {
        return;
    }
    let liveness = Liveness::of(process);
    let heads: Vec<BlockId> = process.blocks.indices().collect();
    let threaded = parallel::map(&heads, |&head| Some((head, thread(process, &liveness, &jumps, head)?)));
    for (head, block) in threaded.into_iter().flatten() {
        process.blocks[head] = block;
    }
    process.remove_unreachable_blocks();
}

/// Where a block goes, if it has one exit and needs no logic.
fn jump(block: &Block) -> Option<Destination> {
    let used = block.used_nodes();
    let wiring = |op: &Op| op.is_wiring() || matches!(op, Op::Var(_));
    match block.exits[..] {
        [exit] if block.graph.ids().all(|id| !used[id] || wiring(&block.graph[id].op)) => Some(exit.to),
        _ => None,
    }
}

fn has_late_test(block: &Block) -> bool {
    let conditions: Vec<NodeId> = block.exits.iter().map(|exit| exit.condition).collect();
    let is_slow =
        |node: &NodeId| matches!(block.graph[*node].op, Op::Mul | Op::Float(_) | Op::Effect(Effect::Load(_)));
    logic_cone(&block.graph, &conditions).iter().any(is_slow)
}

fn thread(
    process: &Process,
    liveness: &Liveness,
    jumps: &IndexVec<BlockId, Option<Destination>>,
    head: BlockId,
) -> Option<Block> {
    // Restarting a pipelined loop must wait for it to drain, so that stays an exit. So does the restart
    // of a loop that may run past its test, since only an exit squashes.
    let own = &process.blocks[head];
    let keeps_exit = || own.pipelined || (own.loops_to(head) && has_late_test(own));
    let skippable = |block: BlockId| {
        block != head
            && jumps[block].is_some_and(|to| {
                to != Destination::Block(block) && !(to == Destination::Block(head) && keeps_exit())
            })
    };
    if !process.blocks[head].successors().any(skippable) {
        return None;
    }
    let mut region = Region::new(process, liveness, head);
    for _ in 0..LONGEST_CHAIN {
        let blocks = region.ways_out().filter_map(Destination::block);
        let skipped: Vec<BlockId> = blocks.filter(|&block| skippable(block)).collect();
        skipped.into_iter().for_each(|block| region.absorb(block));
    }
    Some(region.finish())
}
