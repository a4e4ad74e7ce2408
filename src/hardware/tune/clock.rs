//! The clock: what a request leaves for logic, and which one to aim for when there is none.
//!
//! Without a request, a design is made for several clocks. The one with the least estimated time wins,
//! once its area has been weighed in.

use super::cycles::estimated_cycles;
use crate::base::level::Level;
use crate::hardware::ir::system::System;
use crate::hardware::rtl::area::Area;
use crate::hardware::rtl::netlist::Netlist;
use crate::hardware::rtl::timing::CriticalPath;
use crate::hardware::schedule::Clocked;
use crate::hardware::timing::delay::budget_ps;

/// The first that is tried, and that of a design too large for trials.
pub const MODEST_CLOCK_MHZ: f64 = 140.0;
const FASTER_CLOCKS_MHZ: [f64; 5] = [170.0, 190.0, 210.0, 235.0, 265.0];
/// For a design that loses cycles at the first of those.
const BETWEEN_CLOCK_MHZ: f64 = 155.0;
const SLOWER_CLOCK_MHZ: f64 = 127.0;
/// A design that is estimated at 128 MHz places at 120 or more.
const LONGEST_PERIOD_PS: u32 = 7_800;
/// A DSP block reaches nine tenths of this.
const FASTEST_DSP_CLOCK_MHZ: f64 = 190.0;
/// In a design of more operations than this, routing decides the clock, so no other is tried.
const MOST_NODES: usize = 5_000;
/// No further clock is tried once the trials have placed this many operations.
const MOST_EFFORT: usize = 60_000;
/// A trial also copies the system and builds its netlist, which is like placing it this often.
const OVERHEAD_PLACEMENTS: usize = 6;
/// Transformations whose decisions take more effort than this are decided only for the first clock.
pub const MOST_EFFORT_TO_DECIDE: usize = 15_000;
/// The search for faster clocks ends at a cost this much above the best.
const HOPELESS: f64 = 1.08;
/// What other cells count as in a design's area.
const FLIP_FLOP_LUTS: f64 = 0.5;
const DSP_LUTS: f64 = 200.0;

/// For the clock that is asked for, or else for the first that is tried.
pub fn first_budget_ps(clock_mhz: Option<f64>) -> u32 {
    budget_ps(clock_mhz.unwrap_or(MODEST_CLOCK_MHZ))
}

/// Whether multiplications fit DSP blocks at the clock that is asked for.
pub fn suits_dsp_blocks(clock_mhz: Option<f64>) -> bool {
    clock_mhz.is_none_or(|mhz| mhz <= FASTEST_DSP_CLOCK_MHZ)
}

/// Whether a design is small enough for trials.
pub fn allows_trials(system: &System) -> bool {
    nodes(system) <= MOST_NODES
}

fn nodes(system: &System) -> usize {
    system.blocks().map(|(_, block)| block.graph.len()).sum()
}

/// The best of `modest` and of the designs that `schedule` makes for other clocks.
pub fn choose(
    modest: Clocked,
    schedule: impl Fn(f64) -> Clocked,
    build: impl Fn(&Clocked) -> Netlist,
) -> Clocked {
    let (effort, overhead) = (modest.system.effort.clone(), OVERHEAD_PLACEMENTS * nodes(&modest.system));
    let mut best = Candidate::new(modest, &build);
    let modest = best.merit;
    let overlaps_fully = best.clocked.schedules().all(|schedule| schedule.mean_interval() == 1.0);
    let mut spent = 0;
    // Gives the merit of the design, and that of the best so far.
    let mut try_clock = |clock_mhz| {
        (spent < MOST_EFFORT).then(|| {
            let (clocked, placed) = effort.measure(|| schedule(clock_mhz));
            spent += placed + overhead;
            let candidate = Candidate::new(clocked, &build);
            let merit = candidate.merit;
            if merit.rank() < best.merit.rank() {
                best = candidate;
            }
            (merit, best.merit)
        })
    };
    let mut last = modest;
    for clock_mhz in FASTER_CLOCKS_MHZ {
        if last.meets(clock_mhz) {
            continue;
        }
        let Some((faster, best)) = try_clock(clock_mhz) else { break };
        if clock_mhz == FASTER_CLOCKS_MHZ[0]
            && faster.cycles > 1.01 * modest.cycles
            && !modest.meets(BETWEEN_CLOCK_MHZ)
        {
            try_clock(BETWEEN_CLOCK_MHZ);
        }
        // Where a schedule misses its clock, something that no register can cut sets the pace.
        if !faster.meets(clock_mhz) || (faster.cost > HOPELESS * best.cost && !best.too_slow()) {
            break;
        }
        last = faster;
    }
    if !overlaps_fully && !modest.too_slow() {
        try_clock(SLOWER_CLOCK_MHZ);
    }
    best.clocked
}

struct Candidate {
    clocked: Clocked,
    merit: Merit,
}

#[derive(Clone, Copy)]
struct Merit {
    cycles: f64,
    period_ps: u32,
    /// The longest logic as the scheduler sees it.
    longest_ps: u32,
    cost: f64,
}

impl Candidate {
    fn new(clocked: Clocked, build: impl Fn(&Clocked) -> Netlist) -> Self {
        let netlist = build(&clocked);
        let (cycles, period_ps) =
            (estimated_cycles(&clocked), CriticalPath::of(&netlist, &clocked).period_ps);
        let Area { luts, flip_flops, dsps, .. } = Area::of(&netlist, &clocked);
        let area = 1.0 + luts as f64 + FLIP_FLOP_LUTS * flip_flops as f64 + DSP_LUTS * dsps as f64;
        // Cycles are certain and the period is not, so `-O2` counts them twice.
        let is_fast = clocked.system.blocks().any(|(_, block)| block.level == Level::Fast);
        let (of_cycles, of_area) = if is_fast { (2.0, 0.125) } else { (1.125, 0.25) };
        let cost = cycles.powf(of_cycles) * f64::from(period_ps) * area.powf(of_area);
        let longest_ps = clocked.schedules().map(|schedule| schedule.longest_ps).fold(0, u32::max);
        Self { clocked, merit: Merit { cycles, period_ps, longest_ps, cost } }
    }
}

impl Merit {
    /// If so, a schedule for that clock would be much the same.
    fn meets(self, clock_mhz: f64) -> bool {
        self.longest_ps <= budget_ps(clock_mhz)
    }

    fn too_slow(self) -> bool {
        self.period_ps > LONGEST_PERIOD_PS
    }

    /// The lower the better. Of two that are both too slow, the period counts for much more.
    fn rank(self) -> (bool, f64) {
        let excess = (f64::from(self.period_ps) / f64::from(LONGEST_PERIOD_PS)).max(1.0);
        (self.too_slow(), self.cost * excess.powi(4))
    }
}
