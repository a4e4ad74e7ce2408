//! Flattens the loop nests that run sooner that way, judging by trial schedules.

use index_vec::IndexVec;

use super::arms::adds_units;
use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Counted, Loops};
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, MemoryId, Process, ProcessId, System, Var};
use crate::hardware::opt::flatten::{flatten, way_round};
use crate::hardware::opt::prefetch::{Prefetched, prefetch};
use crate::hardware::opt::reuse_loads::reuse_words;
use crate::hardware::schedule::Trial;
use crate::hardware::schedule::clocked::Schedule;
use crate::hardware::timing::delay::{PRODUCT_PS, REGISTER_OVERHEAD_PS};

/// Flattening costs some multiplexers and flip-flops, so it must bring the time down to this share.
const WORTHWHILE: f64 = 0.92;
/// The same under `-O2`, and for loading the bounds ahead.
const NOTICEABLE: f64 = 0.97;

/// An inner loop, its way round, and guesses at its iterations and at those of the whole nest.
struct Nest {
    inner: BlockId,
    way_round: Vec<BlockId>,
    trips: u32,
    nest_trips: u64,
}

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let nests: Vec<(ProcessId, Vec<Nest>)> = (system.processes.iter_enumerated())
        .map(|(id, process)| (id, nests(process)))
        .filter(|(_, nests)| !nests.is_empty())
        .collect();
    if nests.is_empty() {
        return false;
    }
    let (trial, shared) = (tuner.trial(system), &tuner.analyses(system).resources.shared);
    let has_block_ram =
        tuner.analyses(system).resources.styles.iter().any(|&style| style == MemoryStyle::Block);
    let multiplies = system.blocks().any(|(_, block)| block.has_node(|op| matches!(op, Op::Product { .. })));
    let least_ps = if has_block_ram || multiplies { PRODUCT_PS } else { 0 };
    let remarks = system.remarks.len();
    for (process, nests) in nests {
        let liveness = Liveness::of(&system.processes[process]);
        let mut judge = Judge { system, shared, trial: &trial, process, least_ps };
        let chosen: Vec<_> =
            nests.iter().filter_map(|nest| Some((nest.inner, judge.best_form(nest, &liveness)?))).collect();
        let process = &mut system.processes[process];
        chosen.iter().for_each(|(inner, (flat, _))| process.blocks[*inner] = flat.clone());
        process.insert_prologues(
            chosen.into_iter().filter_map(|(inner, (_, prologue))| Some((inner, prologue?))),
        );
        process.remove_unreachable_blocks();
    }
    system.remarks.len() > remarks
}

fn nests(process: &Process) -> Vec<Nest> {
    let optimised = process.blocks.indices().filter(|&inner| process.blocks[inner].level > Level::Plain);
    let found: Vec<_> = optimised.filter_map(|inner| Some((inner, way_round(process, inner)?))).collect();
    let loops = (!found.is_empty()).then(|| Loops::of(process));
    let nests = found.into_iter().zip(loops.iter().cycle()).map(|((inner, way_round), loops)| {
        let is_taken_in = |block: &BlockId| *block == inner || way_round.contains(block);
        let levels = loops.around(inner).take_while(|&id| loops.all[id].blocks.iter().all(is_taken_in));
        let trips = levels.map(|id| {
            if loops.all[id].is_endless(process) { 1 } else { Counted::of(process, loops, id).likely_trips }
        });
        let trips: Vec<u64> = trips.collect();
        let nest_trips = trips.iter().fold(1_u64, |product, &trips| product.saturating_mul(trips));
        let trips = trips.first().map_or(1, |&trips| trips.max(1) as u32);
        Nest { inner, way_round, trips, nest_trips }
    });
    nests.collect()
}

/// How one form of a nest runs.
#[derive(Clone, Copy)]
struct Pace {
    interval: f64,
    /// The cycles between one run of the inner loop and the next.
    idle: f64,
    longest_ps: u32,
}

impl Pace {
    /// Of one outer iteration. Cycles are certain and the period is not, so `-O2` counts them twice.
    fn time(self, trips: u32, level: Level) -> f64 {
        let period = f64::from(self.longest_ps + REGISTER_OVERHEAD_PS);
        let cycles = f64::from(trips) * self.interval + self.idle;
        cycles * if level == Level::Fast { period.sqrt() } else { period }
    }
}

struct Judge<'a, 'b> {
    system: &'a mut System,
    shared: &'a IndexVec<MemoryId, bool>,
    trial: &'a Trial<'b>,
    process: ProcessId,
    /// No path of the nest matters that is shorter than this, which the design has anyway.
    least_ps: u32,
}

impl Judge<'_, '_> {
    fn schedule(&self, id: BlockId, block: &Block) -> Schedule {
        self.trial.schedule(self.system, self.process, id, block)
    }

    /// The flattened nest, and any block that must come before it.
    fn best_form(&mut self, nest: &Nest, liveness: &Liveness) -> Option<(Block, Option<Block>)> {
        let process = &self.system.processes[self.process];
        let mut flat = flatten(process, liveness, nest.inner, &nest.way_round, (nest.trips, nest.nest_trips));
        // What follows a search often loads the word at which it ended.
        reuse_words(&mut flat, self.shared, true);
        if flat.level < Level::Fast && adds_units(&flat, &process.blocks[nest.inner]) {
            return None;
        }
        let level = flat.level;
        let before = self.as_it_is(nest);
        let allowed =
            before.time(nest.trips, level) * if level == Level::Fast { NOTICEABLE } else { WORTHWHILE };
        // Even no idle cycle at all may not be enough.
        if allowed < (Pace { idle: 0.0, ..before }).time(nest.trips, level) {
            return None;
        }
        let plain = self.flat_pace(nest, &flat, before);
        let ahead = (plain.interval > 1.0).then(|| self.prefetched(&flat, nest.inner)).flatten();
        let ahead = ahead.map(|ahead| (self.flat_pace(nest, &ahead.nest, before), ahead));
        let is_sooner = |ahead: &Pace| ahead.time(1, level) <= plain.time(1, level) * NOTICEABLE;
        let (after, flat, prologue) = match ahead.filter(|(ahead, _)| is_sooner(ahead)) {
            Some((sooner, Prefetched { prologue, nest })) => (sooner, nest, Some(prologue)),
            None => (plain, flat, None),
        };
        (after.time(nest.trips, level) <= allowed).then(|| {
            self.remark(&flat, "flatten", "merged with the loop around it, so that it does not drain");
            if prologue.is_some() {
                self.remark(&flat, "prefetch", "loads its bounds one outer iteration ahead");
            }
            (flat, prologue)
        })
    }

    fn as_it_is(&self, nest: &Nest) -> Pace {
        let blocks = &self.system.processes[self.process].blocks;
        let inner = self.schedule(nest.inner, &blocks[nest.inner]);
        let around: Vec<Schedule> = nest.way_round.iter().map(|&id| self.schedule(id, &blocks[id])).collect();
        let idle = inner.stages - inner.interval() + around.iter().map(|block| block.stages).sum::<u32>();
        let longest_ps =
            around.iter().map(|block| block.longest_ps).fold(inner.longest_ps.max(self.least_ps), u32::max);
        Pace { interval: inner.cautious_interval(), idle: idle.into(), longest_ps }
    }

    fn flat_pace(&self, nest: &Nest, flat: &Block, before: Pace) -> Pace {
        let schedule = self.schedule(nest.inner, flat);
        let longest_ps = schedule.longest_ps.max(before.longest_ps);
        Pace { interval: schedule.cautious_interval(), idle: 0.0, longest_ps }
    }

    fn prefetched(&mut self, flat: &Block, id: BlockId) -> Option<Prefetched> {
        let System { vars, memories, .. } = self.system;
        prefetch(flat, id, |id| {
            let memory = &memories[id];
            (!self.shared[id]).then(|| {
                vars.push(Var::temporary(format!("{}_next", memory.name), memory.width, memory.span))
            })
        })
    }

    fn remark(&mut self, nest: &Block, technique: &'static str, text: &str) {
        self.system.remarks.push(Remark {
            technique,
            subject: Subject::Loop(nest.span),
            text: text.to_owned(),
        });
    }
}
