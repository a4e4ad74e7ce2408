//! Schedules a whole system, callees before their callers.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;

use super::alias::useful_ranges;
use super::block::{Scheduled, schedule_block};
use super::clocked::{Clocked, ClockedProcess, Schedule};
use super::context::{Analyses, Context, Latencies, RoundTrips};
use super::queues::Queues;
use super::sharing::bind_units;
use crate::aa::sema::program::PipeId;
use crate::hardware::analysis::ranges::Known;
use crate::hardware::analysis::routes::routes;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::control::staged_net;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, ProcessId, ServerId, ServerKind, System};
use crate::hardware::timing::addresses::{Addresses, shared_addresses};
use crate::hardware::timing::delay::budget_ps;
use crate::hardware::timing::split::split;

/// Calls of a plain module this quick are queued up, since the way there and back takes as long.
const QUICK_STAGES: u32 = 2;

pub fn schedule(mut system: System, analyses: &Analyses, clock_mhz: f64, optimise: bool) -> Clocked {
    let budget_ps = budget_ps(clock_mhz);
    for block in system.processes.iter_mut().flat_map(|process| &mut process.blocks) {
        block.rebuild(|graph, roots| split(graph, roots, budget_ps));
    }
    let mut scheduler = Scheduler {
        latencies: index_vec![None; system.servers.len()],
        done: system.processes.iter().map(|_| None).collect(),
        begun: index_vec![false; system.processes.len()],
        round_trips: RoundTrips::default(),
        addresses: shared_addresses(&system, &analyses.resources, budget_ps),
        system,
        analyses,
        budget_ps,
        optimise,
    };
    scheduler.system.processes.indices().for_each(|process| scheduler.process(process));
    let Scheduler { system, done, .. } = scheduler;
    let processes = done.into_iter().flatten().collect();
    Clocked {
        units: bind_units(&system, &processes, optimise, budget_ps),
        capacities: capacities(&system, &processes, &analyses.queues),
        calls_under_way: calls_under_way(&system, &processes),
        resources: analyses.resources.clone(),
        system,
        processes,
        clock_mhz,
        budget_ps,
    }
}

fn capacities(
    system: &System,
    processes: &IndexVec<ProcessId, ClockedProcess>,
    queues: &Queues,
) -> IndexVec<PipeId, u32> {
    let mut held = index_vec![false; queues.len()];
    for ((_, block), schedule) in system.blocks().zip(processes.iter().flat_map(|process| &process.blocks)) {
        for (node, effect) in block.effects() {
            if let Effect::Read(pipe) = effect {
                held[pipe] |= schedule.slot(node).held;
            }
        }
    }
    queues.iter().zip(held).map(|(queue, held)| queue.capacity(held)).collect()
}

fn calls_under_way(
    system: &System,
    processes: &IndexVec<ProcessId, ClockedProcess>,
) -> IndexVec<ServerId, u32> {
    let mut most = index_vec![1; system.servers.len()];
    let schedules = processes.iter().flat_map(|process| &process.blocks);
    for ((_, block), schedule) in
        system.blocks().zip(schedules).filter(|(_, schedule)| schedule.pipeline.is_some())
    {
        for (node, effect) in block.effects() {
            let (server, first) = match effect {
                Effect::Receive(server) => (server, schedule.slot(block.graph[node].args[1]).stage),
                Effect::Reply(server) if matches!(system.servers[server].kind, ServerKind::Port(_)) => {
                    (server, 0)
                }
                _ => continue,
            };
            let last = schedule.slot(node).stage;
            if schedule.alone_until(first) < last {
                most[server] = most[server].max(last - first + 1);
            }
        }
    }
    most
}

struct Scheduler<'a> {
    system: System,
    analyses: &'a Analyses<'a>,
    addresses: Addresses,
    latencies: Latencies,
    round_trips: RoundTrips,
    begun: IndexVec<ProcessId, bool>,
    done: IndexVec<ProcessId, Option<ClockedProcess>>,
    budget_ps: u32,
    optimise: bool,
}

impl Scheduler<'_> {
    fn context<'a>(&'a self, process: ProcessId, block: &Block, liveness: &'a Liveness) -> Context<'a> {
        let strand = Strand { process, thread: block.thread };
        let Self { system, addresses, latencies, round_trips, budget_ps, .. } = self;
        let (Analyses { resources, order, queues }, budget_ps) = (self.analyses, *budget_ps);
        Context {
            system,
            resources,
            order,
            queues,
            addresses,
            latencies,
            round_trips,
            liveness: Some(liveness),
            strand,
            known: &[],
            budget_ps,
        }
    }

    fn process(&mut self, id: ProcessId) {
        if std::mem::replace(&mut self.begun[id], true) {
            return;
        }
        let effects = self.system.processes[id].blocks.iter().flat_map(Block::effects);
        let called: IndexSet<ServerId> = effects
            .filter_map(|(_, effect)| if let Effect::Send(server) = effect { Some(server) } else { None })
            .collect();
        called.into_iter().for_each(|server| self.callee(server));
        self.measure_round_trips(id);
        let (liveness, first_added) = (Liveness::of(&self.system.processes[id]), self.system.vars.next_idx());
        let ranges = useful_ranges(&self.system.processes[id]);
        let blocks: IndexVec<BlockId, Schedule> = self.system.processes[id]
            .blocks
            .indices()
            .map(|block| self.block(id, block, &liveness, ranges.at(block)))
            .collect();
        let process = &self.system.processes[id];
        let places = |schedule: &Schedule| if schedule.pipeline.is_some() { 1 } else { schedule.stages };
        let net = staged_net(process, |block| places(&blocks[block]));
        let written = blocks.iter().flat_map(|schedule| &schedule.updates).map(|update| update.var);
        let reset = written.filter(|&var| var >= first_added || liveness.at_reset(var)).collect();
        self.done[id] = Some(ClockedProcess { blocks, net, reset });
    }

    fn measure_round_trips(&mut self, id: ProcessId) {
        for route in routes(&self.system, &self.analyses.resources, id) {
            let mut cycles = 1;
            for process in route.through {
                self.process(process);
                cycles += self.transit(process);
            }
            self.round_trips.entry(route.reply).or_default().push((route.request, cycles));
        }
    }

    /// The cycles that a word is taken to spend in a process: in its longest block, or in all the
    /// threads that dataflow order has made of a loop.
    fn transit(&self, process: ProcessId) -> u32 {
        let is_hidden = |(_, effect)| matches!(effect, Effect::Read(pipe) | Effect::Write(pipe) if self.system.pipes[pipe].hidden);
        let schedules = self.done[process].iter().flat_map(|clocked| &clocked.blocks);
        let blocks = self.system.processes[process].blocks.iter().zip(schedules);
        let threads = blocks.clone().filter(|(block, _)| block.effects().any(is_hidden));
        let stages = blocks.map(|(_, schedule)| schedule.stages);
        stages.chain([threads.map(|(_, schedule)| schedule.stages).sum(), 1]).max().unwrap_or(1)
    }

    fn callee(&mut self, server: ServerId) {
        let ServerKind::Process(id) = self.system.servers[server].kind else {
            return;
        };
        self.process(id);
        let process = &self.system.processes[id];
        let schedules = self.done[id].iter().flat_map(|clocked| &clocked.blocks);
        let mut loops = process.blocks.iter().zip(schedules);
        let streaming = loops.find(|(block, schedule)| {
            let quick = schedule.repeat.is_some() && schedule.stages <= QUICK_STAGES;
            self.optimise && block.accepts() && (block.pipelined || quick)
        });
        self.latencies[server] = streaming.map(|(_, schedule)| schedule.stages + 1);
    }

    fn block(&mut self, process: ProcessId, id: BlockId, liveness: &Liveness, known: &Known) -> Schedule {
        let slot = &mut self.system.processes[process].blocks[id];
        let block = std::mem::replace(slot, Block::empty(slot.thread, slot.span));
        let Scheduled { block, schedule, vars, remarks } = schedule_block(
            Context { known, ..self.context(process, &block, liveness) },
            id,
            block,
            self.optimise,
        );
        self.system.vars.extend(vars);
        self.system.remarks.extend(remarks);
        self.system.processes[process].blocks[id] = block;
        schedule
    }
}
