//! Estimates a system's profile from trip counts, and from the words that its processes exchange.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::aa::sema::program::PipeKind;
use crate::hardware::analysis::loops::{ROW_TRIPS, frequencies_with};
use crate::hardware::analysis::resources::Resource;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::profile::{Counts, Profile};
use crate::hardware::ir::system::{Block, BlockId, ProcessId, ServerKind, System};

/// The runs assumed of a module that starts again for ever.
pub const STREAM_RUNS: f64 = 256.0;

/// For each end of a queue, a process that uses it, and how often in one run.
type Traffic = IndexMap<Resource, (ProcessId, f64)>;

/// Leaves a profile in the system, and tells each block its place there.
pub fn record(system: &mut System) {
    system.profile = profile(system);
    for (id, block) in system.processes.iter_mut().flat_map(|process| process.blocks.iter_mut_enumerated()) {
        block.profiled_as = Some(id);
    }
}

pub fn profile(system: &System) -> Profile {
    let (awaited, mut profile) = (Awaited::of(system), Profile::default());
    let mut runs = IndexVec::<ProcessId, _>::new();
    for (id, process) in system.processes.iter_enumerated() {
        let mut trips = index_vec![None; process.blocks.len()];
        runs.push(frequencies_with(process, |loops, own, counted| {
            let is_inner = loops.all[own].outer.is_some_and(|outer| !loops.all[outer].is_endless(process));
            let is_short = is_inner && counted.trips.most().is_none();
            let guess = counted.likely_trips.clamp(1, if is_short { ROW_TRIPS } else { u64::MAX });
            trips[loops.all[own].head].get_or_insert(guess as f64);
            guess
        }));
        let counts = process.blocks.iter_enumerated().map(|(block, data)| {
            let (runs, is_loop) = (runs[id][block], data.loops_to(block));
            let trips = match data.loops_for_ever(block) {
                true => awaited.runs_between_waits(id, data),
                false => trips[block].filter(|_| is_loop).unwrap_or(1.0),
            };
            Counts { runs, drains: runs / trips }
        });
        profile.blocks.push(counts.collect());
    }
    profile.rates = rates(system, &traffic(system, |process, block| runs[process][block]));
    profile
}

fn traffic(system: &System, runs: impl Fn(ProcessId, BlockId) -> f64) -> Traffic {
    let mut traffic = Traffic::new();
    for (id, process) in system.processes.iter_enumerated() {
        for (block, data) in process.blocks.iter_enumerated() {
            for (_, effect) in data.effects() {
                match effect {
                    Effect::Read(pipe) | Effect::Write(pipe)
                        if system.pipes[pipe].kind != PipeKind::Signal => {}
                    Effect::Send(_) | Effect::Accept(_) => {}
                    _ => continue,
                }
                let (user, count) = traffic.entry(effect.into()).or_insert((id, 0.0));
                *count += if *user == id { runs(id, block) } else { 0.0 };
            }
        }
    }
    traffic
}

/// From each process that gives to the one that takes, with the taker's runs for one of the giver.
fn links(traffic: &Traffic) -> impl Iterator<Item = (ProcessId, ProcessId, f64)> {
    traffic.iter().filter_map(|(&end, &(giver, given))| {
        let &(taker, taken) = traffic.get(&match end {
            Resource::Writer(pipe) => Resource::Reader(pipe),
            Resource::Calls(server) => Resource::Accepts(server),
            _ => return None,
        })?;
        Some((giver, taker, given / taken))
    })
}

/// A queue gives as many words as it takes.
fn rates(system: &System, traffic: &Traffic) -> IndexVec<ProcessId, f64> {
    let mut neighbours = index_vec![Vec::new(); system.processes.len()];
    for (giver, taker, ratio) in links(traffic) {
        neighbours[giver].push((taker, ratio));
        neighbours[taker].push((giver, ratio.recip()));
    }
    let mut rates: IndexVec<ProcessId, Option<f64>> = index_vec![None; system.processes.len()];
    for first in system.processes.indices() {
        let mut pending = vec![(first, 1.0)];
        while let Some((process, rate)) = pending.pop() {
            if rates[process].is_none() {
                rates[process] = Some(rate);
                pending.extend(neighbours[process].iter().map(|&(next, ratio)| (next, rate * ratio)));
            }
        }
    }
    rates.into_iter().flatten().collect()
}

/// The processes whose latency counts in each run.
pub struct Awaited {
    pub called: IndexVec<ProcessId, bool>,
    /// It lies on a circle of pipes, so its next word may be the answer to its last.
    circular: IndexVec<ProcessId, bool>,
}

impl Awaited {
    pub fn of(system: &System) -> Self {
        let mut called = index_vec![false; system.processes.len()];
        let mut circular = called.clone();
        for server in &system.servers {
            if let ServerKind::Process(callee) = server.kind {
                called[callee] = true;
            }
        }
        let traffic = traffic(system, |_, _| 1.0);
        let graph: DiGraphMap<ProcessId, ()> =
            links(&traffic).map(|(giver, taker, _)| (giver, taker)).collect();
        for process in tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1).flatten() {
            circular[process] = true;
        }
        Self { called, circular }
    }

    /// Of a block that loops for ever.
    pub fn runs_between_waits(&self, process: ProcessId, block: &Block) -> f64 {
        let takes_turns = !block.pipelined && (self.circular[process] || block.accepts());
        if self.called[process] || takes_turns { 1.0 } else { STREAM_RUNS }
    }
}
