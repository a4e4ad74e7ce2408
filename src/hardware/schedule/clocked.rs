//! The clocked form: for each block, the stage in which each operation happens.
//!
//! A stage takes one cycle unless something in it must wait. It completes, or *fires*, in the cycle
//! in which the last of its effects can; variables and private memories change only then.

use index_vec::IndexVec;

use super::guard::{Guard, Odds, mean_interval};
use super::interlock::{Interlock, alone_until};
use super::pipeline_net::PipelineRole;
use crate::aa::sema::program::PipeId;
use crate::base::source::Span;
use crate::hardware::analysis::resources::Resources;
use crate::hardware::ir::control::Role;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::net::Net;
use crate::hardware::ir::system::{BlockId, MemoryId, ProcessId, ServerId, System, VarId};
use crate::hardware::timing::delay::Ending;

pub struct Clocked {
    pub system: System,
    pub resources: Resources,
    pub processes: IndexVec<ProcessId, ClockedProcess>,
    pub units: Vec<Unit>,
    /// How many words each pipe holds.
    pub capacities: IndexVec<PipeId, u32>,
    /// For each server, the most calls that one group of callers can have made and not yet
    /// received; for a port, the most that can be inside its process.
    pub calls_under_way: IndexVec<ServerId, u32>,
    /// The clock that was asked for, or else the one that was chosen.
    pub clock_mhz: f64,
    /// The time for logic between two registers.
    pub budget_ps: u32,
}

impl Clocked {
    /// In the order of `System::blocks`.
    pub fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        self.processes.iter().flat_map(|process| &process.blocks)
    }
}

pub struct ClockedProcess {
    pub blocks: IndexVec<BlockId, Schedule>,
    /// The controller. A pipelined loop is one place here, and a net of its own inside.
    pub net: Net<Role>,
    /// The variables whose first zero may be read.
    pub reset: Vec<VarId>,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    /// `None` for a node that nothing uses.
    pub slots: IndexVec<NodeId, Option<Slot>>,
    /// A variable may have several, in different stages or under different conditions.
    pub updates: Vec<Update>,
    pub stages: u32,
    /// For a block that is a loop by itself.
    pub repeat: Option<Repeat>,
    pub pipeline: Option<Pipeline>,
    /// In a system that is explained: the limits that would each keep the interval, were the others lifted.
    pub binding: Vec<Limit>,
    /// The longest path between registers, and where it ends.
    pub longest_ps: u32,
    pub longest_at: Span,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    /// Where the operands are used.
    pub stage: u32,
    /// Where the result appears, and how long after the clock edge.
    pub ready: u32,
    pub time_ps: u32,
    pub ending: Ending,
    /// For a load, which of its thread's read ports it takes.
    pub port: u8,
    /// A load that goes ahead before its predicate is known.
    pub speculative: bool,
    /// An effect that may happen before its stage fires, and then must not happen again.
    pub early: bool,
    /// A read whose word stays in its pipe while a later effect of the stage waits for another thread.
    pub held: bool,
    /// The result comes from an unclocked memory read in the same cycle.
    pub after_read: bool,
}

/// The write of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Update {
    pub var: VarId,
    pub enable: NodeId,
    pub value: NodeId,
    pub stage: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    /// Cycles from the start of one iteration to that of the next, when nothing waits and no guard holds.
    pub interval: u32,
    /// Why it is not shorter; `None` when it is 1.
    pub limit: Option<Limit>,
}

/// An operation at `to` must wait for one at `from` in the iteration before.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub cause: Cause,
    pub from: Span,
    pub to: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Whether there is a next iteration is not known sooner.
    ExitTest,
    /// A variable is computed from its own earlier value.
    Recurrence(VarId),
    /// Two accesses may touch one word, and `from` is a store.
    StoreBefore(MemoryId),
    /// The same, where `from` is a load.
    LoadBefore(MemoryId),
    MemoryPorts(MemoryId),
    /// A pipe passes one word a cycle.
    Pipe(PipeId),
    /// A module or divider takes one call at a time.
    Call(ServerId),
    /// Other threads could tell if these effects changed order.
    Order,
    /// Iterations were not overlapped: `-O0`, a module whose calls take turns, or a body so long
    /// that its pipeline would be out of all proportion.
    Sequential,
}

/// A loop whose iterations overlap.
#[derive(Clone, Debug)]
pub struct Pipeline {
    /// When this stage fires and `again` holds, the next iteration enters stage 0.
    pub issue: u32,
    pub again: NodeId,
    /// Where the loop speculates, `issue` does not wait for `again`. If that fails as this later stage
    /// fires, all younger iterations vanish.
    pub squash: Option<u32>,
    /// None lies within another, and they are in order.
    pub interlocks: Vec<Interlock>,
    pub pools: Vec<Pool>,
    pub stalls: Vec<Stall>,
    pub forwards: Vec<Forward>,
    pub net: Net<PipelineRole>,
}

/// A wait beyond the interval, which only some iterations have.
#[derive(Clone, Debug)]
pub struct Stall {
    pub guard: Guard,
    pub limit: Limit,
}

/// In `stage`, the variable `node` has the value that an older iteration writes in the same cycle.
#[derive(Clone, Copy, Debug)]
pub struct Forward {
    pub node: NodeId,
    pub stage: u32,
    /// By its place among the schedule's updates.
    pub update: usize,
}

/// Operations of an overlapped loop that take turns at one unit, in the order of their stages.
pub type Pool = Vec<NodeId>;

/// An operation, in the whole system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub process: ProcessId,
    pub block: BlockId,
    pub node: NodeId,
}

/// A multiplier or a float unit.
#[derive(Clone, Debug)]
pub struct Unit {
    /// A `Product` or a `Float`.
    pub op: Op,
    /// Of its result, and then of its operands.
    pub widths: Vec<u32>,
    pub latency: u32,
    pub users: Vec<Site>,
}

impl Schedule {
    pub fn slot(&self, node: NodeId) -> Slot {
        self.slots[node].unwrap_or_default()
    }

    /// Cycles from the start of one pass to that of the next, when nothing waits.
    pub fn interval(&self) -> u32 {
        self.repeat.map_or(self.stages, |repeat| repeat.interval)
    }

    pub fn stalls(&self) -> &[Stall] {
        self.pipeline.as_ref().map_or(&[], |pipeline| &pipeline.stalls)
    }

    /// The interval, with a guess at what its stalls add.
    pub fn mean_interval(&self) -> f64 {
        mean_interval(self.interval(), self.stalls().iter().map(|stall| &stall.guard))
    }

    /// The same for choices that must not lose: a condition of the data may hold in every iteration.
    pub fn cautious_interval(&self) -> f64 {
        let (likely, rare): (Vec<_>, Vec<_>) =
            self.stalls().iter().map(|stall| &stall.guard).partition(|guard| guard.odds == Odds::Sometimes);
        let delay = likely.iter().map(|guard| guard.delay(self.interval())).max().unwrap_or(0);
        mean_interval(self.interval() + delay, rare.into_iter())
    }

    /// The last stage that an iteration can reach before the next one acts in `stage`.
    pub fn alone_until(&self, stage: u32) -> u32 {
        match &self.pipeline {
            None => self.stages - 1,
            Some(pipeline) => alone_until(&pipeline.interlocks, stage),
        }
    }
}
