//! An estimate of the cycles that a scheduled system takes.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::profile::{Awaited, STREAM_RUNS, profile};
use crate::hardware::analysis::loops::{Loop, Loops};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::profile::{Counts, Profile};
use crate::hardware::ir::system::{BlockId, Process, ProcessId, ServerId, ServerKind, ThreadId};
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::guard::Odds;

/// Modules overlap only as far as their pipes let them, so those that are not the slowest count this much.
const SHARE_OF_THE_REST: f64 = 0.125;
/// Through the queue of arguments and that of results.
const CALL_CYCLES: f64 = 1.0;
/// Addresses may well meet often, so a clock at which they need not be compared is worth this an iteration.
const COLLISION_CYCLES: f64 = 0.25;

/// For one run of the first module, while the outside never waits. Loops whose trips are not known
/// get a guess, so the figure serves to compare two designs of one program.
pub fn estimated_cycles(clocked: &Clocked) -> f64 {
    let system = &clocked.system;
    let known = index_vec![None; system.processes.len()];
    let fresh = system.profile.rates.is_empty().then(|| profile(system));
    let profile = fresh.as_ref().unwrap_or(&system.profile);
    let mut estimator = Estimator { clocked, profile, awaited: Awaited::of(system), known };
    let free: Vec<ProcessId> =
        system.processes.indices().filter(|&id| !estimator.awaited.called[id]).collect();
    let rate = |id: ProcessId| profile.rates.get(id).copied().unwrap_or(1.0);
    let cycles: Vec<f64> = free.into_iter().map(|id| rate(id) * estimator.process(id)).collect();
    let mean = cycles.iter().sum::<f64>() / cycles.len().max(1) as f64;
    (1.0 - SHARE_OF_THE_REST) * cycles.into_iter().fold(0.0, f64::max) + SHARE_OF_THE_REST * mean
}

struct Estimator<'a> {
    clocked: &'a Clocked,
    profile: &'a Profile,
    awaited: Awaited,
    /// The cycles of one run.
    known: IndexVec<ProcessId, Option<f64>>,
}

impl Estimator<'_> {
    fn process(&mut self, id: ProcessId) -> f64 {
        if let Some(cycles) = self.known[id] {
            return cycles;
        }
        let process = &self.clocked.system.processes[id];
        let mut threads = index_vec![0.0; process.threads.len()];
        for (block, counts) in self.counts(id).into_iter_enumerated() {
            threads[process.blocks[block].thread] += self.block(id, block, counts);
        }
        *self.known[id].insert(with_forks(process, threads))
    }

    /// What the profile says of each block, but for the passes round a loop that another has taken in.
    fn counts(&self, id: ProcessId) -> IndexVec<BlockId, Counts> {
        let process = &self.clocked.system.processes[id];
        let loops = Loops::of(process);
        let is_fresh = self.clocked.system.profile.rates.is_empty();
        let profiled = (process.blocks.iter_enumerated()).map(|(block, data)| {
            self.profile.counts(id, if is_fresh { Some(block) } else { data.profiled_as })
        });
        let profiled: IndexVec<BlockId, Option<Counts>> = profiled.collect();
        let around = |block: BlockId| loops.around(block).nth(process.blocks[block].loops_to(block).into());
        // A loop goes round no more often than its rarest part is entered.
        let most = |the_loop: &Loop| if the_loop.is_endless(process) { 1.0 } else { f64::INFINITY };
        let mut rounds: IndexVec<_, f64> = loops.all.iter().map(most).collect();
        for (block, counts) in profiled.iter_enumerated() {
            if let Some((outer, counts)) = around(block).zip(*counts) {
                rounds[outer] = rounds[outer].min(counts.drains);
            }
        }
        let counts = process.blocks.iter_enumerated().map(|(block, data)| {
            // Code before an endless loop runs once for all its runs.
            let entries = around(block).map_or(STREAM_RUNS.recip(), |outer| rounds[outer]);
            let entries = if entries.is_finite() { entries } else { 1.0 };
            let looped = profiled[block].filter(|_| data.loops_to(block));
            match looped {
                Some(Counts { runs, .. }) if data.loops_for_ever(block) => {
                    Counts { runs, drains: self.awaited.runs_between_waits(id, data).recip() }
                }
                Some(Counts { runs, .. }) if around(block).is_some() => Counts { runs, drains: entries },
                Some(Counts { runs, .. }) => Counts { runs: runs * entries, drains: entries },
                None => Counts { runs: entries, drains: entries },
            }
        });
        counts.collect()
    }

    fn block(&mut self, process: ProcessId, id: BlockId, Counts { runs, drains }: Counts) -> f64 {
        let schedule = &self.clocked.processes[process].blocks[id];
        let block = &self.clocked.system.processes[process].blocks[id];
        let (mut pace, mut least_pace) = (schedule.cautious_interval(), 0.0);
        let watches = schedule.stalls().iter().any(|stall| stall.guard.odds == Odds::Rarely);
        pace += if watches { COLLISION_CYCLES } else { 0.0 };
        for (_, effect) in block.effects() {
            let Effect::Receive(server) = effect else { continue };
            match self.streaming_interval(server).filter(|_| schedule.pipeline.is_some()) {
                Some(interval) => least_pace += f64::from(interval),
                None => pace += self.call(server),
            }
        }
        runs * pace.max(least_pace) + drains * f64::from(schedule.stages.saturating_sub(schedule.interval()))
    }

    /// Of a callee that has several calls under way.
    fn streaming_interval(&self, server: ServerId) -> Option<u32> {
        (self.clocked.calls_under_way[server] > 1).then(|| match self.clocked.system.servers[server].kind {
            ServerKind::Process(callee) => {
                let repeats = self.clocked.processes[callee].blocks.iter().filter_map(|block| block.repeat);
                repeats.map(|repeat| repeat.interval).fold(1, u32::max)
            }
            _ => 1,
        })
    }

    /// How long a caller waits for a result.
    fn call(&mut self, id: ServerId) -> f64 {
        let server = &self.clocked.system.servers[id];
        match server.kind {
            ServerKind::Process(callee) => self.process(callee) + CALL_CYCLES,
            ServerKind::Divider { .. } => server.operand_width().into(),
            _ => CALL_CYCLES,
        }
    }
}

/// The cycles of a process, from those that each thread spends in its own blocks. A fork takes as long
/// as its slowest task.
fn with_forks(process: &Process, mut threads: IndexVec<ThreadId, f64>) -> f64 {
    let mut forks = FxHashMap::default();
    for (id, thread) in process.threads.iter_enumerated().rev() {
        let Some(task) = &thread.task else { continue };
        let end = threads[id] + task.after.iter().map(|&before| threads[before]).sum::<f64>();
        let slowest: &mut f64 = forks.entry(task.fork).or_default();
        threads[task.parent] += (end - *slowest).max(0.0);
        *slowest = slowest.max(end);
    }
    threads[0]
}
