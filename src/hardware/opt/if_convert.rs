//! Merges blocks, turning short branches into predicates, so that operations can chain across
//! them and a loop becomes one block that can be pipelined.
//!
//! ```text
//! A: if c then B else C
//! B: x := a; out := 1          =>      A: x := c ? a : b
//! C: x := b                               out := 1 if c
//! D: y := x + 1                           y := x + 1
//! ```
//!
//! Every path through a block takes as long as the longest, so a slow arm stays a block of its own.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::region::Region;
use crate::hardware::analysis::loops::Loops;
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Destination, Process};

/// Durations are rough, in half cycles.
const CYCLE: u32 = 2;
/// How long a path may be kept waiting for arms that it does not take.
const ARM_ALLOWANCE: u32 = 3 * CYCLE;
/// The same for the way out of a loop, which waits only once.
const EXIT_ALLOWANCE: u32 = 16 * CYCLE;

pub fn run(process: &mut Process) {
    let predecessors = process.predecessors();
    let mut merger = Merger {
        loops: Loops::of(process),
        liveness: Liveness::of(process),
        process,
        predecessors,
        absorbed: index_vec![false; process.blocks.len()],
    };
    let merged: Vec<(BlockId, Block)> =
        merger.process.blocks.indices().filter_map(|head| Some((head, merger.grow(head)?))).collect();
    for (head, block) in merged {
        process.blocks[head] = block;
    }
    // The freedom to overlap belongs to one loop, and must not pass to another that forms later.
    for (id, block) in process.blocks.iter_mut_enumerated() {
        block.pipelined &= block.loops_to(id);
    }
    process.remove_unreachable_blocks();
}

struct Merger<'a> {
    process: &'a Process,
    predecessors: Vec<Vec<usize>>,
    loops: Loops,
    liveness: Liveness,
    absorbed: IndexVec<BlockId, bool>,
}

/// How long the paths into a block of the region have run since they parted from others.
#[derive(Clone, Copy, Default)]
struct Waits {
    in_arms: u32,
    past_exit: u32,
}

impl Merger<'_> {
    /// The block that replaces `head`, if it takes in any other.
    fn grow(&mut self, head: BlockId) -> Option<Block> {
        let blocks = &self.process.blocks;
        let mut candidates: BTreeSet<BlockId> = blocks[head].successors().collect();
        let may_grow = head != BOOT && !self.absorbed[head] && !blocks[head].loops_to(head);
        if !may_grow || !candidates.iter().any(|&next| self.could_join(head, next)) {
            return None;
        }
        let mut region = Region::new(self.process, &self.liveness, head);
        let mut waits: FxHashMap<usize, Waits> = FxHashMap::default();
        while let Some(next) = candidates.pop_first() {
            if !self.could_join(head, next) || region.edges_to(next) < self.predecessors[next.index()].len() {
                continue;
            }
            let wait = self.waits(&region, head, next, &waits);
            if blocks[head].pipelined || (wait.in_arms <= ARM_ALLOWANCE && wait.past_exit <= EXIT_ALLOWANCE) {
                region.absorb(next);
                waits.insert(next.index(), wait);
                self.absorbed[next] = true;
                candidates.extend(blocks[next].successors());
            }
        }
        (!waits.is_empty()).then(|| region.finish())
    }

    fn could_join(&self, head: BlockId, next: BlockId) -> bool {
        let stops = self.process.blocks[next].exits.is_empty();
        next > head && !stops && self.loops.same_loop(head, next)
    }

    fn waits(&self, region: &Region, head: BlockId, next: BlockId, known: &FxHashMap<usize, Waits>) -> Waits {
        let before = self.predecessors[next.index()].iter().filter_map(|block| known.get(block));
        let others = || region.ways_out().filter(|&to| to != Destination::Block(next));
        let duration = duration(&self.process.blocks[next]);
        let extend = |leaving: bool, so_far: Option<u32>| {
            let parted = others().any(|to| self.loops.leaves(head, to) == leaving);
            if parted { so_far.unwrap_or(0) + duration } else { 0 }
        };
        Waits {
            in_arms: extend(false, before.clone().map(|waits| waits.in_arms).max()),
            past_exit: extend(true, before.map(|waits| waits.past_exit).max()),
        }
    }
}

/// The longest chain of operations, where each use of a pipe or memory follows the one before.
fn duration(block: &Block) -> u32 {
    let (graph, used) = (&block.graph, block.used_nodes());
    let mut finish: IndexVec<NodeId, u32> = index_vec![0; graph.len()];
    let mut last_use: FxHashMap<Effect, u32> = FxHashMap::default();
    for id in graph.ids().filter(|&id| used[id]) {
        let mut start = graph[id].args.iter().map(|&arg| finish[arg]).max().unwrap_or(0);
        if let Op::Effect(effect) = graph[id].op {
            start = start.max(last_use.get(&effect).copied().unwrap_or(0));
            last_use.insert(effect, start + CYCLE);
        }
        finish[id] = start + weight(&graph[id].op);
    }
    finish.into_iter().max().unwrap_or(0)
}

fn weight(op: &Op) -> u32 {
    match op {
        Op::Add | Op::Sub | Op::Lt { .. } | Op::Shl | Op::Shr { .. } => 1,
        Op::Mul | Op::Product { .. } | Op::Effect(Effect::Load(_) | Effect::Receive(_)) => CYCLE,
        Op::Float(_) => 4 * CYCLE,
        Op::Div { .. } => 32 * CYCLE,
        _ => 0,
    }
}
