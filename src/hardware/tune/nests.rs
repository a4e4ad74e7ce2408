//! Flattens the loop nests that run sooner that way, judging by trial schedules.

use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System};
use crate::hardware::opt::flatten::{flatten, way_round};
use crate::hardware::schedule::clocked::Schedule;
use crate::hardware::timing::delay::REGISTER_OVERHEAD_PS;

/// The iterations assumed of a loop whose exit test holds no bound.
const USUAL_TRIPS: u64 = 32;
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
        let flattened = nests.into_iter().filter_map(|(inner, way_round)| {
            let schedule = |block, data: &Block| trial.schedule(system, id, block, data);
            let flat = flatten(process, &liveness, inner, &way_round);
            pays(process, schedule, inner, &way_round, &flat).then_some((inner, flat))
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
) -> bool {
    let blocks = &process.blocks;
    let (before, after) = (trial(inner, &blocks[inner]), trial(inner, flat));
    let around: Vec<Schedule> = way_round.iter().map(|&id| trial(id, &blocks[id])).collect();
    let idle = before.stages - before.interval() + around.iter().map(|block| block.stages).sum::<u32>();
    let longest_ps = around.iter().map(|block| block.longest_ps).fold(before.longest_ps, u32::max);
    let trips = trips(&blocks[inner]);
    let time = |schedule: &Schedule, idle: u32, longest_ps: u32| {
        let cycles = trips * u64::from(schedule.interval()) + u64::from(idle);
        cycles * u64::from(longest_ps + REGISTER_OVERHEAD_PS)
    };
    after.interval() <= before.interval()
        && time(&after, 0, after.longest_ps.max(longest_ps)) * 100
            <= time(&before, idle, longest_ps) * WORTHWHILE_PERCENT
}

/// A guess at a loop's iterations: the constant that its exit test compares a count with.
pub fn trips(block: &Block) -> u64 {
    let bounds = block.exits.iter().filter_map(|exit| bound(&block.graph, exit.condition));
    bounds.max().filter(|&bound| bound > 1).unwrap_or(USUAL_TRIPS).min(1 << 20)
}

fn bound(graph: &Dataflow, test: NodeId) -> Option<u64> {
    let node = &graph[test];
    match node.op {
        Op::Not => bound(graph, node.args[0]),
        // The simplifier compares only the bits from the lowest one of the limit up.
        Op::Slice { low } => 1_u64.checked_shl(low),
        Op::Eq | Op::Lt { .. } => {
            let constant = node.args.iter().find_map(|&operand| graph.constant_of(operand)?.to_u64())?;
            constant.max(1).checked_mul(bound(graph, node.args[0]).unwrap_or(1))
        }
        _ => None,
    }
}
