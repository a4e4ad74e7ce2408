//! The clock: what a request leaves for logic, and which one to aim for when there is none.
//!
//! Without a request, a design is scheduled for a modest clock, which takes the fewest cycles, and
//! then for each faster one for as long as that costs no throughput. A recurrence that just misses
//! the modest clock gets a slower one.

use crate::hardware::analysis::loops::{Loops, likely_trips};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Block, BlockId, System};
use crate::hardware::schedule::{Analyses, Clocked, drop_needless_drains, schedule};
use crate::hardware::timing::delay::{REGISTER_OVERHEAD_PS, budget_ps};

const MODEST_CLOCK_MHZ: f64 = 140.0;
const FASTER_CLOCKS_MHZ: [f64; 6] = [155.0, 170.0, 190.0, 210.0, 235.0, 265.0];
/// Taken only where it shortens the interval of a loop.
const SLOWER_CLOCK_MHZ: f64 = 127.0;
/// A DSP block reaches nine tenths of this.
const FASTEST_DSP_CLOCK_MHZ: f64 = 190.0;
/// In a design of more operations than this, routing decides the clock, so no faster one is tried.
const MOST_NODES: usize = 5_000;
/// The stages, and so the flip-flops and the latency, that a faster clock may add to a stream.
const MOST_ADDED_STAGES: u32 = 2;
/// A loop of this many iterations hardly notices one more stage.
const LONG_LOOP_TRIPS: u64 = 64;
/// More stages must bring the period down to this.
const WORTHWHILE_PERCENT: u32 = 90;

/// For the clock that is asked for, or else for the first that is tried.
pub fn first_budget_ps(clock_mhz: Option<f64>) -> u32 {
    budget_ps(clock_mhz.unwrap_or(MODEST_CLOCK_MHZ))
}

pub fn schedule_for_clock(
    mut system: System,
    analyses: &Analyses,
    clock_mhz: Option<f64>,
    optimise: bool,
) -> Clocked {
    if optimise {
        drop_needless_drains(&mut system, &analyses.queues);
    }
    let schedule = |system, clock_mhz| schedule(system, analyses, clock_mhz, optimise);
    let nodes: usize = system.blocks().map(|(_, block)| block.graph.len()).sum();
    if clock_mhz.is_some() || !optimise || nodes > MOST_NODES {
        return schedule(system, clock_mhz.unwrap_or(MODEST_CLOCK_MHZ));
    }
    let modest = schedule(system.clone(), MODEST_CLOCK_MHZ);
    if intervals(&modest).any(|interval| interval > 1) {
        let slower = schedule(system.clone(), SLOWER_CLOCK_MHZ);
        if intervals(&slower).zip(intervals(&modest)).any(|(after, before)| after * 3 <= before * 2) {
            return slower;
        }
    }
    let faster = FASTER_CLOCKS_MHZ.into_iter().map(|clock| schedule(system.clone(), clock));
    let mut best = None;
    for faster in faster.take_while(|faster| keeps_pace(faster, &modest, analyses)) {
        if repays(&faster, best.as_ref().unwrap_or(&modest)) {
            best = Some(faster);
        }
    }
    best.unwrap_or(modest)
}

/// Whether multiplications fit DSP blocks at the clock that is asked for.
pub fn suits_dsp_blocks(clock_mhz: Option<f64>) -> bool {
    clock_mhz.is_none_or(|mhz| mhz <= FASTEST_DSP_CLOCK_MHZ)
}

/// Of the blocks that are loops.
fn intervals(clocked: &Clocked) -> impl Iterator<Item = u32> {
    clocked.schedules().filter_map(|schedule| Some(schedule.repeat?.interval))
}

/// Whether the period falls by enough to be worth any stages that are added.
fn repays(faster: &Clocked, slower: &Clocked) -> bool {
    let stages = |clocked: &Clocked| clocked.schedules().map(|schedule| schedule.stages).sum::<u32>();
    let period = |clocked: &Clocked| {
        clocked.schedules().map(|schedule| schedule.longest_ps).fold(0, u32::max) + REGISTER_OVERHEAD_PS
    };
    stages(faster) <= stages(slower) || period(faster) * 100 <= period(slower) * WORTHWHILE_PERCENT
}

fn keeps_pace(faster: &Clocked, modest: &Clocked, analyses: &Analyses) -> bool {
    let no_more_units = faster.units.len() <= modest.units.len();
    no_more_units
        && modest.processes.iter_enumerated().all(|(process, clocked)| {
            let data = &modest.system.processes[process];
            let loops = Loops::of(data);
            clocked.blocks.iter_enumerated().all(|(id, before)| {
                let after = &faster.processes[process].blocks[id];
                let block = &data.blocks[id];
                let slack = if is_stream(analyses, id, block) {
                    MOST_ADDED_STAGES
                } else {
                    u32::from(before.repeat.is_some() && likely_trips(data, &loops, id) >= LONG_LOOP_TRIPS)
                };
                after.longest_ps <= faster.budget_ps
                    && after.mean_interval() <= before.mean_interval()
                    && after.stages <= before.stages + slack
            })
        })
}

/// Whether a block loops for ever and feeds only the outside, so that nothing waits on its latency.
fn is_stream(analyses: &Analyses, id: BlockId, block: &Block) -> bool {
    block.loops_for_ever(id)
        && block.effects().all(|(_, effect)| match effect {
            Effect::Write(pipe) | Effect::Drain(pipe) => analyses.order.drains(pipe),
            Effect::Load(memory) | Effect::Store(memory) => !analyses.resources.shared[memory],
            Effect::Read(_) | Effect::Print(_) => true,
            _ => false,
        })
}
