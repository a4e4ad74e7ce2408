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
        process
            .add_preheaders(chosen.into_iter().filter_map(|(inner, (_, prologue))| Some((inner, prologue?))));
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
            let around = &loops.all[id];
            let mut ways = around.blocks.iter().flat_map(|&block| process.blocks[block].successors());
            if ways.all(|to| around.contains(to)) { 1 } else { Counted::of(process, loops, id).likely_trips }
        });
        let trips: Vec<u64> = trips.collect();
        let nest_trips = trips.iter().fold(1_u64, |product, &trips| product.saturating_mul(trips));
        Nest { inner, way_round, trips: trips.first().map_or(1, |&trips| trips.max(1) as u32), nest_trips }
    });
    nests.collect()
}

/// Cycles are certain and the period is not, so `-O2` counts them twice.
fn time(cycles: f64, longest_ps: u32, level: Level) -> f64 {
    let period = f64::from(longest_ps + REGISTER_OVERHEAD_PS);
    cycles * if level == Level::Fast { period.sqrt() } else { period }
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
        let flat = flatten(process, liveness, nest.inner, &nest.way_round, (nest.trips, nest.nest_trips));
        if flat.level < Level::Fast && adds_units(&flat, &process.blocks[nest.inner]) {
            return None;
        }
        let level = flat.level;
        let (before, least_ps) = self.time_as_it_is(nest, level)?;
        let time = |schedule: &Schedule| {
            time(
                f64::from(nest.trips) * schedule.cautious_interval(),
                schedule.longest_ps.max(least_ps),
                level,
            )
        };
        let schedule = self.schedule(nest.inner, &flat);
        let waits = schedule.cautious_interval() > 1.0;
        let ahead = waits.then(|| self.prefetched(&flat, nest.inner)).flatten();
        let ahead = ahead.map(|ahead| (time(&self.schedule(nest.inner, &ahead.nest)), ahead));
        let (after, nest, prologue) =
            match ahead.filter(|&(sooner, _)| sooner <= time(&schedule) * NOTICEABLE) {
                Some((sooner, Prefetched { prologue, nest })) => (sooner, nest, Some(prologue)),
                None => (time(&schedule), flat, None),
            };
        (after <= before).then(|| {
            self.remark(&nest, "flatten", "merged with the loop around it, so that it does not drain");
            if prologue.is_some() {
                self.remark(&nest, "prefetch", "loads its bounds one outer iteration ahead");
            }
            (nest, prologue)
        })
    }

    /// The time for one outer iteration that flattening must reach, and the longest path. `None` if
    /// even no idle cycle at all would not be enough.
    fn time_as_it_is(&self, nest: &Nest, level: Level) -> Option<(f64, u32)> {
        let blocks = &self.system.processes[self.process].blocks;
        let inner = self.schedule(nest.inner, &blocks[nest.inner]);
        let around: Vec<Schedule> = nest.way_round.iter().map(|&id| self.schedule(id, &blocks[id])).collect();
        let idle = inner.stages - inner.interval() + around.iter().map(|block| block.stages).sum::<u32>();
        let longest_ps =
            around.iter().map(|block| block.longest_ps).fold(inner.longest_ps.max(self.least_ps), u32::max);
        let busy = f64::from(nest.trips) * inner.cautious_interval();
        let cycles = (busy + f64::from(idle)) * if level == Level::Fast { NOTICEABLE } else { WORTHWHILE };
        (cycles >= busy).then(|| (time(cycles, longest_ps, level), longest_ps))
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
