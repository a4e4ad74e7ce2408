//! Overlaps a loop that a slow arm keeps in several blocks, judging by trial schedules.
//!
//! Either the whole loop becomes one block, whose iterations queue behind one that takes the arm only
//! where they need its result. Or, where that would take more units, the quickest way round does, and
//! the loop leaves that block for the arm.

use rustc_hash::FxHashMap;

use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Loop, Loops};
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System};
use crate::hardware::opt::flatten::merge;
use crate::hardware::schedule::clocked::Schedule;

const MOST_BLOCKS: usize = 12;
const MOST_NODES: usize = 1_000;
/// The slow way round may take one cycle more for so many that it takes now.
const CYCLES_FOR_ONE_MORE: u32 = 12;

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let found: Vec<(ProcessId, Vec<Vec<BlockId>>)> = (system.processes.iter_enumerated())
        .map(|(id, process)| (id, branching_loops(process)))
        .filter(|(_, loops)| !loops.is_empty())
        .collect();
    if found.is_empty() {
        return false;
    }
    let (trial, remarks) = (tuner.trial(system), system.remarks.len());
    for (id, loops) in found {
        let (process, liveness) = (&system.processes[id], Liveness::of(&system.processes[id]));
        let schedule = |block, data: &Block| trial.schedule(system, id, block, data);
        let chosen = loops
            .iter()
            .filter_map(|blocks| Some((blocks[0], best_form(process, &liveness, blocks, schedule)?)));
        for (head, (block, text)) in chosen.collect::<Vec<_>>() {
            system.remarks.push(Remark {
                technique: "slow-arm",
                subject: Subject::Loop(block.span),
                text: text.to_owned(),
            });
            system.processes[id].blocks[head] = block;
        }
        system.processes[id].remove_unreachable_blocks();
    }
    system.remarks.len() > remarks
}

/// The blocks of each small loop that has several, but neither a loop nor a fork inside.
pub fn branching_loops(process: &Process) -> Vec<Vec<BlockId>> {
    let closes_a_loop = |(id, block): (BlockId, &Block)| block.successors().any(|to| to < id);
    if !process.blocks.iter_enumerated().any(closes_a_loop) {
        return Vec::new();
    }
    let loops = Loops::of(process);
    let mut found: Vec<Vec<BlockId>> = Vec::new();
    for the_loop in loops.all.iter().filter(|the_loop| is_small_and_flat(process, the_loop)) {
        // Each way back to one head looks like a loop around the last.
        found.pop_if(|inner| inner[0] == the_loop.head);
        found.push(the_loop.blocks.clone());
    }
    found
}

fn is_small_and_flat(process: &Process, the_loop: &Loop) -> bool {
    let (blocks, head) = (&process.blocks, the_loop.head);
    let is_plain = |&id: &BlockId| {
        let goes_on = |to: BlockId| to > id || !the_loop.contains(to) || (to == head && id != head);
        let block = &blocks[id];
        block.level > Level::Plain
            && block.thread == blocks[head].thread
            && !block.accepts()
            && block.successors().all(goes_on)
    };
    the_loop.reducible
        && (2..=MOST_BLOCKS).contains(&the_loop.blocks.len())
        && the_loop.blocks.iter().all(is_plain)
        && the_loop.blocks.iter().map(|&id| blocks[id].graph.len()).sum::<usize>() <= MOST_NODES
}

fn best_form(
    process: &Process,
    liveness: &Liveness,
    blocks: &[BlockId],
    schedule: impl Fn(BlockId, &Block) -> Schedule,
) -> Option<(Block, &'static str)> {
    let stages: Vec<u32> = blocks.iter().map(|&id| schedule(id, &process.blocks[id]).stages).collect();
    let Ways { quickest, least, most } = Ways::round(process, blocks, &stages)?;
    let (head, whole) = (blocks[0], merge(process, liveness, blocks));
    let is_cheap = whole.level == Level::Fast || !adds_units(&whole, &process.blocks[head]);
    if is_cheap && !calls(&whole) {
        let overlapped = schedule(head, &whole);
        let delay = overlapped.stalls().iter().map(|stall| stall.guard.delay(overlapped.interval())).max();
        if overlapped.interval() <= least && overlapped.interval() + delay.unwrap_or(0) < most {
            return Some((whole, "overlaps its iterations across a slow arm"));
        }
    }
    let quick = merge(process, liveness, &quickest);
    let overlapped = (quickest.len() > 1 && !calls(&quick)).then(|| schedule(head, &quick))?;
    let added = overlapped.stages.saturating_sub(stages[0]);
    let is_cheap = quickest[1..].iter().all(|&id| !process.blocks[id].has_node(is_unit));
    (is_cheap && overlapped.interval() < least && added <= most / CYCLES_FOR_ONE_MORE)
        .then_some((quick, "overlaps the iterations that do not take its slow arm"))
}

/// The ways from the head of a loop back to it, and their cycles.
struct Ways {
    quickest: Vec<BlockId>,
    least: u32,
    most: u32,
}

impl Ways {
    fn round(process: &Process, blocks: &[BlockId], stages: &[u32]) -> Option<Self> {
        let mut onward = FxHashMap::<BlockId, Self>::default();
        onward.insert(blocks[0], Self { quickest: Vec::new(), least: 0, most: 0 });
        for (&id, &own) in blocks.iter().zip(stages).rev() {
            let ways = || process.blocks[id].successors().filter_map(|next| onward.get(&next));
            let (best, most) = (ways().min_by_key(|ways| ways.least)?, ways().map(|ways| ways.most).max()?);
            let ways = Self {
                quickest: [&[id], &best.quickest[..]].concat(),
                least: best.least + own,
                most: most + own,
            };
            onward.insert(id, ways);
        }
        onward.remove(&blocks[0])
    }
}

/// A trial schedule does not know how long a call takes.
fn calls(block: &Block) -> bool {
    block.has_node(|op| matches!(op, Op::Effect(Effect::Send(_) | Effect::Reply(_))))
}

fn is_unit(op: &Op) -> bool {
    matches!(op, Op::Float(_) | Op::Product { .. })
}

/// Whether a loop that has taken in serial code needs more float units than it and that code did.
/// Serial code makes do with one of each kind, which may be the loop's.
pub fn adds_units(merged: &Block, own: &Block) -> bool {
    let floats = |block: &Block| {
        let used = block.used_nodes();
        let mut counts = FxHashMap::<Op, usize>::default();
        for node in
            block.graph.ids().filter(|&node| used[node] && matches!(block.graph[node].op, Op::Float(_)))
        {
            *counts.entry(block.graph[node].op.clone()).or_default() += 1;
        }
        counts
    };
    let before = floats(own);
    floats(merged).iter().any(|(op, &count)| count > before.get(op).copied().unwrap_or(1))
}
