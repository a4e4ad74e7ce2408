//! The way of one process through its blocks, and the queues that it uses in each pass.
//!
//! Counters and flags are followed. What depends on data is guessed: an effect happens, a loop goes
//! round `GUESSED_TRIPS` times, and any other branch goes each way in turn.

use index_vec::{IndexVec, index_vec};

use super::network::Queue;
use super::queues::takes;
use crate::base::value::Bits;
use crate::hardware::analysis::partial::{Evaluator, Values};
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{BlockId, Destination, Process, ProcessId, System};
use crate::hardware::schedule::clocked::Clocked;

const GUESSED_TRIPS: usize = 16;
const ROUNDS: usize = 12;

/// A use of a queue.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub effect: Effect,
    pub queue: Queue,
    pub stage: u32,
    pub early: bool,
    predicate: NodeId,
}

pub struct Itinerary<'a> {
    system: &'a System,
    process: &'a Process,
    evaluator: Evaluator<'a>,
    /// In the order in which they happen.
    transfers: IndexVec<BlockId, Vec<Transfer>>,
    /// How often the exit of each block has been guessed.
    guesses: IndexVec<BlockId, usize>,
    pub has_guessed: bool,
    passes: usize,
    /// Brent's search for the period: the state in the last pass whose number is a power of two.
    checkpoint: (usize, BlockId, Values),
    /// The pass by which it will have gone `ROUNDS` times through its period.
    settles_at: Option<usize>,
}

impl<'a> Itinerary<'a> {
    pub fn new(clocked: &'a Clocked, id: ProcessId) -> Self {
        let process = &clocked.system.processes[id];
        let blocks: Vec<BlockId> = process.blocks.indices().collect();
        let predicate = |effect| usize::from(Queue::of(clocked, effect).is_some());
        let mut evaluator = Evaluator::new(process, &blocks, predicate);
        let zeros = evaluator.followed().iter().map(|&var| (var, Bits::zero(clocked.system.vars[var].width)));
        evaluator.vars = zeros.collect();
        let transfers = process.blocks.iter().zip(&clocked.processes[id].blocks).map(|(block, schedule)| {
            let transfers = block.effects().filter_map(|(node, effect)| {
                let (queue, slot) = (Queue::of(clocked, effect)?, schedule.slots[node]?);
                let predicate = block.graph[node].args[0];
                Some(Transfer { effect, queue, stage: slot.stage, early: slot.early, predicate })
            });
            let mut transfers: Vec<Transfer> = transfers.collect();
            transfers.sort_by_key(|transfer| transfer.stage);
            transfers
        });
        let (transfers, guesses) = (transfers.collect(), index_vec![0; blocks.len()]);
        let checkpoint = (0, BOOT, Values::default());
        Self {
            system: &clocked.system,
            process,
            evaluator,
            transfers,
            guesses,
            has_guessed: false,
            passes: 0,
            checkpoint,
            settles_at: None,
        }
    }

    /// The work that a pass through a block takes.
    pub fn cost(&self, id: BlockId) -> usize {
        self.evaluator.cost(id) + self.transfers[id].len()
    }

    /// Passes through a block. Gives where it goes on, unless a handover is to say so, and leaves in `done`
    /// the transfers that happen.
    pub fn pass(&mut self, id: BlockId, done: &mut Vec<Transfer>) -> Option<Destination> {
        self.seek_period(id);
        self.evaluator.run(id);
        let graph = &self.process.blocks[id].graph;
        done.clear();
        for &transfer in &self.transfers[id] {
            let known = self.evaluator.truth(transfer.predicate);
            let is_alternative = |earlier: &Transfer| {
                earlier.effect == transfer.effect && graph.exclusive(earlier.predicate, transfer.predicate)
            };
            self.has_guessed |= known.is_none();
            if known.unwrap_or_else(|| !done.iter().any(is_alternative)) {
                done.push(transfer);
            }
        }
        let ways = self.evaluator.destinations(id);
        match (&ways[..], &done[..]) {
            ([] | [_], _) => ways.first().copied(),
            (_, [only]) if self.system.is_handover(only.effect) && takes(only.effect) => None,
            _ => Some(self.guess(id, &ways)),
        }
    }

    /// Where a phase goes that has taken a handover from `giver`. It stops if that was the other's last act.
    pub fn after_handover(&self, id: BlockId, giver: BlockId) -> Option<Destination> {
        let is_last = |block: BlockId| self.process.blocks[block].successors().next().is_none();
        let mut ways = self.process.blocks[id].exits.iter().map(|exit| exit.to);
        ways.find(|way| way.block().is_none_or(is_last) == is_last(giver))
    }

    /// True of one pass at most, by which the process has shown all that it does several times.
    pub fn has_just_settled(&self) -> bool {
        self.settles_at == Some(self.passes)
    }

    fn seek_period(&mut self, id: BlockId) {
        self.passes += 1;
        let (pass, block, vars) = &self.checkpoint;
        if self.settles_at.is_some() {
            return;
        }
        if id != BOOT && id == *block && self.evaluator.vars == *vars {
            let period = (self.passes - pass) * if self.has_guessed { GUESSED_TRIPS } else { 1 };
            self.settles_at = Some(self.passes + ROUNDS * period);
        } else if self.passes.is_power_of_two() {
            self.checkpoint = (self.passes, id, self.evaluator.vars.clone());
        }
    }

    fn guess(&mut self, id: BlockId, ways: &[Destination]) -> Destination {
        self.has_guessed = true;
        self.guesses[id] += 1;
        let count = self.guesses[id];
        let backward = ways.iter().filter(|way| way.block().is_some_and(|to| to <= id));
        let Some(&again) = backward.max_by_key(|way| way.block()) else { return ways[count % ways.len()] };
        if !count.is_multiple_of(GUESSED_TRIPS) {
            return again;
        }
        let others: Vec<Destination> = ways.iter().copied().filter(|&way| way != again).collect();
        others.get(count / GUESSED_TRIPS % others.len().max(1)).copied().unwrap_or(again)
    }
}
