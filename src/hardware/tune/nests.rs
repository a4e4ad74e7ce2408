//! Flattens the loop nests that run sooner that way, judging by trial schedules.

use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Loops, likely_trips};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System};
use crate::hardware::opt::flatten::{flatten, way_round};
use crate::hardware::schedule::clocked::Schedule;
use crate::hardware::timing::delay::REGISTER_OVERHEAD_PS;

/// Flattening costs some multiplexers and flip-flops, so it must bring the time down to this.
const WORTHWHILE_PERCENT: u64 = 92;

/// An inner loop and its way round.
type Nest = (BlockId, Vec<BlockId>);

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let nests: Vec<(ProcessId, Vec<Nest>)> = (system.processes.iter_enumerated())
        .map(|(id, process)| (id, nests(process)))
        .filter(|(_, nests)| !nests.is_empty())
        .collect();
    if nests.is_empty() {
        return false;
    }
    let trial = tuner.trial(system);
    let mut any = false;
    for (id, nests) in nests {
        let (process, liveness) = (&system.processes[id], Liveness::of(&system.processes[id]));
        let loops = Loops::of(process);
        let flattened = nests.into_iter().filter_map(|(inner, way_round)| {
            let schedule = |block, data: &Block| trial.schedule(system, id, block, data);
            let flat = flatten(process, &liveness, inner, &way_round);
            let trips = likely_trips(process, &loops, inner);
            pays(process, schedule, inner, &way_round, &flat, trips).then_some((inner, flat))
        });
        let flattened: Vec<(BlockId, Block)> = flattened.collect();
        any |= !flattened.is_empty();
        system.remarks.extend(flattened.iter().map(|(_, flat)| Remark {
            technique: "flatten",
            subject: Subject::Loop(flat.span),
            text: "merged with the loop around it, so that it does not drain".to_owned(),
        }));
        let process = &mut system.processes[id];
        flattened.into_iter().for_each(|(inner, flat)| process.blocks[inner] = flat);
        process.remove_unreachable_blocks();
    }
    any
}

fn nests(process: &Process) -> Vec<Nest> {
    let optimised = process.blocks.indices().filter(|&inner| process.blocks[inner].level > Level::Plain);
    optimised.filter_map(|inner| Some((inner, way_round(process, inner)?))).collect()
}

fn pays(
    process: &Process,
    trial: impl Fn(BlockId, &Block) -> Schedule,
    inner: BlockId,
    way_round: &[BlockId],
    flat: &Block,
    trips: u64,
) -> bool {
    let blocks = &process.blocks;
    let (before, after) = (trial(inner, &blocks[inner]), trial(inner, flat));
    let around: Vec<Schedule> = way_round.iter().map(|&id| trial(id, &blocks[id])).collect();
    let idle = before.stages - before.interval() + around.iter().map(|block| block.stages).sum::<u32>();
    let longest_ps = around.iter().map(|block| block.longest_ps).fold(before.longest_ps, u32::max);
    let time = |schedule: &Schedule, idle: u32, longest_ps: u32| {
        let cycles = trips * u64::from(schedule.interval()) + u64::from(idle);
        cycles * u64::from(longest_ps + REGISTER_OVERHEAD_PS)
    };
    after.interval() <= before.interval()
        && time(&after, 0, after.longest_ps.max(longest_ps)) * 100
            <= time(&before, idle, longest_ps) * WORTHWHILE_PERCENT
}
