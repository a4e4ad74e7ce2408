//! Blocks on the edges of a loop: a *preheader*, through which alone control enters it, and one on
//! each way out.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::hardware::analysis::loops::{LoopId, Loops};
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, JunctionId, Process};

/// Gives each of some loops an empty one. The blocks are then no longer in reverse postorder.
pub fn add_preheaders(
    process: &mut Process,
    loops: &Loops,
    wanted: impl IntoIterator<Item = LoopId>,
) -> FxHashMap<LoopId, BlockId> {
    let (mut predecessors, blocks) = (process.predecessors(), process.blocks.len());
    let (mut preheaders, mut newest) = (FxHashMap::default(), FxHashMap::default());
    // Of loops with one head the outer comes first, so that its preheader leads to the inner one's.
    for id in BTreeSet::from_iter(wanted).into_iter().rev() {
        let (the_loop, head) = (&loops.all[id], loops.all[id].head);
        let preheader = add_jump(process, head, Destination::Block(head));
        let redirect = |to: &mut Destination| {
            if *to == Destination::Block(head) {
                *to = Destination::Block(preheader);
            }
        };
        let enters = |step: &mut usize| *step >= blocks || !the_loop.contains(BlockId::new(*step));
        let mut sources = Vec::from_iter(newest.insert(head, preheader));
        for step in predecessors[head.index()].extract_if(.., enters) {
            match step.checked_sub(blocks).map(JunctionId::new) {
                Some(junction) => process.junctions[junction].outputs.iter_mut().for_each(redirect),
                None => sources.push(BlockId::new(step)),
            }
        }
        for source in sources {
            process.blocks[source].exits.iter_mut().for_each(|exit| redirect(&mut exit.to));
        }
        preheaders.insert(id, preheader);
    }
    preheaders
}

/// Puts an empty block on each way out of a loop of one block.
pub fn add_exit_blocks(process: &mut Process, id: BlockId) -> Vec<BlockId> {
    let mut added = Vec::new();
    for position in 0..process.blocks[id].exits.len() {
        let to = process.blocks[id].exits[position].to;
        if to != Destination::Block(id) {
            let after = add_jump(process, id, to);
            process.blocks[id].exits[position].to = Destination::Block(after);
            added.push(after);
        }
    }
    added
}

/// An empty block that belongs with the block `like`.
pub fn add_jump(process: &mut Process, like: BlockId, to: Destination) -> BlockId {
    let Block { thread, span, level, .. } = process.blocks[like];
    let mut block = Block { level, ..Block::empty(thread, span) };
    block.graph.set_span(span);
    block.exits.push(Exit { condition: block.graph.flag(true), to });
    process.blocks.push(block)
}
