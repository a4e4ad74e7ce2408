//! What the scheduling of one block may know about the rest of the system.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::queues::{self, Queues};
use crate::aa::sema::program::PipeId;
use crate::hardware::analysis::order::{Order, Policy};
use crate::hardware::analysis::ranges::Known;
use crate::hardware::analysis::resources::Resources;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{ServerId, System};
use crate::hardware::timing::addresses::Addresses;

/// What holds of a system at every clock.
pub struct Analyses<'a> {
    pub resources: Resources,
    pub order: Order<'a>,
    pub queues: Queues,
}

impl<'a> Analyses<'a> {
    pub fn of(system: &System, policy: Policy<'a>) -> Self {
        let resources = Resources::of(system);
        let order = Order::of(system, &resources, policy);
        Self { queues: queues::plan(system, &order), resources, order }
    }
}

/// For a pipe, those whose words other processes turn into its own, and in how many cycles.
pub type RoundTrips = FxHashMap<PipeId, Vec<(PipeId, u32)>>;

/// For each module that is sent a call before it has answered the last, the cycles from a `Send` to
/// its `Receive`.
pub type Latencies = IndexVec<ServerId, Option<u32>>;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub system: &'a System,
    pub resources: &'a Resources,
    pub order: &'a Order<'a>,
    pub queues: &'a Queues,
    pub addresses: &'a Addresses,
    pub latencies: &'a Latencies,
    pub round_trips: &'a RoundTrips,
    /// Of the strand's process. Without it, every variable counts as live.
    pub liveness: Option<&'a Liveness>,
    pub strand: Strand,
    /// Of the variables, as the block begins.
    pub known: &'a Known,
    pub budget_ps: u32,
}

impl Context<'_> {
    pub fn contended(&self, effect: Effect) -> bool {
        self.resources.contended(self.system, effect, self.strand)
    }
}
