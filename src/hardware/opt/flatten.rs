//! Takes the rest of an outer loop into its inner loop, so that the next pass of the inner loop
//! begins while the last one drains. The scheduler decides where that pays.
//!
//! ```text
//! A: k := 0                            A: k := 0
//! B: ...; if k < 16 then B      =>     B: ...; out := sum; k := 0 unless k < 16
//! C: out := sum; if c then A              if k < 16 or c then B
//! ```

use super::region::Region;
use crate::base::level::Level;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, InnerLoop, Process};

const MOST_BLOCKS: usize = 8;
/// Blocks before the inner loop are copied, and all of them lengthen its pipeline.
const MOST_NODES: usize = 256;
/// Under `-O2` there is room for a pipelined divider.
const MOST_NODES_IF_FAST: usize = 1_024;

/// The blocks through which control comes back to the loop `inner` after it has left, in an order
/// in which it can pass them; `None` unless they are few, small and free of other loops.
pub fn way_round(process: &Process, inner: BlockId) -> Option<Vec<BlockId>> {
    let plain = |id: BlockId| {
        let calls =
            |op: &Op| matches!(op, Op::Effect(Effect::Send(_) | Effect::Accept(_) | Effect::Reply(_)));
        !process.blocks[id].has_node(calls)
    };
    if !process.blocks[inner].loops_to(inner) || !plain(inner) {
        return None;
    }
    let mut search = Search { process, inner, visited: Vec::new(), returning: Vec::new() };
    for next in process.blocks[inner].successors() {
        search.returns(next)?;
    }
    let mut blocks = search.returning;
    blocks.reverse();
    let nodes: usize = blocks.iter().map(|&id| process.blocks[id].graph.len()).sum();
    let most = if process.blocks[inner].level == Level::Fast { MOST_NODES_IF_FAST } else { MOST_NODES };
    (!blocks.is_empty() && nodes <= most && blocks.iter().all(|&id| plain(id))).then_some(blocks)
}

struct Search<'a> {
    process: &'a Process,
    inner: BlockId,
    visited: Vec<BlockId>,
    /// In postorder.
    returning: Vec<BlockId>,
}

impl Search<'_> {
    /// Whether `id` leads back to the inner loop; `None` if the search has grown too long.
    fn returns(&mut self, id: BlockId) -> Option<bool> {
        let block = &self.process.blocks[id];
        if id == self.inner || block.loops_to(id) || self.visited.contains(&id) {
            return Some(id == self.inner || self.returning.contains(&id));
        }
        self.visited.push(id);
        let mut returns = false;
        for next in block.successors() {
            returns |= (self.visited.len() <= 2 * MOST_BLOCKS).then(|| self.returns(next))??;
        }
        self.returning.extend(returns.then_some(id));
        (self.returning.len() <= MOST_BLOCKS).then_some(returns)
    }
}

/// The inner loop with copies of the blocks of its way round, given guesses at its iterations and at
/// those of the nest.
pub fn flatten(
    process: &Process,
    liveness: &Liveness,
    inner: BlockId,
    way_round: &[BlockId],
    (trips, nest_trips): (u32, u64),
) -> Block {
    let mut region = Region::new(process, liveness, inner);
    let again = region.condition_of(inner);
    way_round.iter().for_each(|&block| region.absorb(block));
    let inner = Some(Box::new(InnerLoop { again, trips, nest_trips, prefetched: Vec::new() }));
    // The program's leave to overlap freely held for the inner loop alone.
    Block { pipelined: false, inner, ..region.finish() }
}

/// One block for several, each of which the earlier ones lead to.
pub fn merge(process: &Process, liveness: &Liveness, blocks: &[BlockId]) -> Block {
    let mut region = Region::new(process, liveness, blocks[0]);
    blocks[1..].iter().for_each(|&block| region.absorb(block));
    Block { pipelined: false, ..region.finish() }
}
