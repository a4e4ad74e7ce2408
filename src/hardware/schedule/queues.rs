//! How many words each pipe holds at least: its depth, and one more where that gains time and the
//! analysis of order allows it. Once the stages are known, `throughput` adds what the network needs.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::aa::sema::program::PipeId;
use crate::base::level::Level;
use crate::hardware::analysis::order::Order;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::system::System;

#[derive(Clone, Copy)]
pub struct Queue {
    /// The slots that its depth asks for. A depth-0 pipe is one slot and a wait until it is empty.
    needed: u32,
    /// One slot passes a word only every other cycle.
    doubled: bool,
    /// It has depth 0, but its writer need not wait for its reader.
    unawaited: bool,
    holding: Holding,
}

/// Whether the reader may leave a word in the pipe while a later effect of its stage waits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holding {
    Forbidden,
    Free,
    /// If the pipe gets a slot for that word.
    TakesASlot,
}

pub type Queues = IndexVec<PipeId, Queue>;

pub fn plan(system: &System, order: &Order) -> Queues {
    let streams = streams(system);
    let queues = system.pipes.iter_enumerated().map(|(id, pipe)| {
        // On a cycle the way round sets the pace, so slack matching decides what is worth a slot. But a
        // held word shortens that way.
        let is_open = order.drains(id) || !order.lies_on_a_cycle(id);
        let may_grow = (is_open || (streams.contains(&id) && !pipe.keeps_room)) && order.may_deepen(id);
        let doubled = is_open && may_grow && pipe.depth <= 1;
        let holding = match (doubled || (!pipe.keeps_room && order.may_hold(id)), may_grow) {
            (true, _) => Holding::Free,
            (false, true) => Holding::TakesASlot,
            (false, false) => Holding::Forbidden,
        };
        Queue { needed: pipe.depth.max(1), doubled, unawaited: may_grow && pipe.depth == 0, holding }
    });
    queues.collect()
}

/// The pipes that a loop of one block reads.
fn streams(system: &System) -> FxHashSet<PipeId> {
    let blocks = system.processes.iter().flat_map(|process| process.blocks.iter_enumerated());
    let loops = blocks.filter(|&(id, block)| block.level > Level::Plain && block.loops_to(id));
    let read = |(_, effect)| if let Effect::Read(pipe) = effect { Some(pipe) } else { None };
    loops.flat_map(|(_, block)| block.effects()).filter_map(read).collect()
}

impl Queue {
    pub fn may_hold(self) -> bool {
        self.holding != Holding::Forbidden
    }

    pub fn capacity(self, is_held: bool) -> u32 {
        self.needed + u32::from(self.doubled || (is_held && self.holding == Holding::TakesASlot))
    }
}

/// The writer of a depth-0 pipe that has been given room has no reason to wait for its reader.
pub fn drop_needless_drains(system: &mut System, queues: &Queues) {
    let needless = |op: &Op| matches!(*op, Op::Effect(Effect::Drain(pipe)) if queues[pipe].unawaited);
    for block in system.processes.iter_mut().flat_map(|process| &mut process.blocks) {
        if block.has_node(needless) {
            block.rewrite(|old, new, node, _| needless(&old[node].op).then(|| new.concat(&[])));
        }
    }
}
