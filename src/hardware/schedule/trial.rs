//! Trial schedules of single blocks, by which a transformation sees whether it pays.

use std::cell::OnceCell;

use index_vec::{IndexVec, index_vec};

use super::alias::useful_ranges;
use super::block::schedule_block;
use super::clocked::Schedule;
use super::context::{Analyses, Context, Latencies, RoundTrips};
use crate::hardware::analysis::ranges::Ranges;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::system::{Block, BlockId, ProcessId, System};
use crate::hardware::timing::addresses::{Addresses, shared_addresses};
use crate::hardware::timing::split::split;

/// Making one takes a pass over the whole system.
pub struct Trial<'a> {
    analyses: &'a Analyses<'a>,
    addresses: Addresses,
    ranges: IndexVec<ProcessId, OnceCell<Ranges>>,
    latencies: Latencies,
    round_trips: RoundTrips,
    budget_ps: u32,
}

impl<'a> Trial<'a> {
    pub fn new(system: &System, analyses: &'a Analyses<'a>, budget_ps: u32) -> Self {
        Self {
            analyses,
            addresses: shared_addresses(system, &analyses.resources, budget_ps),
            ranges: index_vec![OnceCell::new(); system.processes.len()],
            latencies: index_vec![None; system.servers.len()],
            round_trips: RoundTrips::default(),
            budget_ps,
        }
    }

    /// What `block` would get as block `id` of a process. Its arithmetic must have been expanded. The
    /// system may have gained variables since the analyses were made, but no memory, pipe or server.
    pub fn schedule(&self, system: &System, process: ProcessId, id: BlockId, block: &Block) -> Schedule {
        let Self {
            analyses: Analyses { resources, order, queues }, addresses, latencies, round_trips, ..
        } = self;
        let (strand, budget_ps) = (Strand { process, thread: block.thread }, self.budget_ps);
        let context = Context {
            system,
            resources,
            order,
            queues,
            addresses,
            latencies,
            round_trips,
            liveness: None,
            strand,
            known: self.ranges[process].get_or_init(|| useful_ranges(&system.processes[process])).at(id),
            budget_ps,
        };
        let mut block = block.clone();
        block.rebuild(|graph, roots| split(graph, roots, budget_ps));
        schedule_block(context, id, block, true).schedule
    }
}
