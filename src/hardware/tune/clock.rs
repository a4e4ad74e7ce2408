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
const FASTER_CLOCKS_MHZ: [f64; 6] = [155.0, 170.0, 190.0, 210.0, 235.0, 265.0];
const SLOWER_CLOCK_MHZ: f64 = 127.0;
/// A design that is estimated at 130 MHz places at 120 or more.
const LONGEST_PERIOD_PS: u32 = 7_700;
/// A DSP block reaches nine tenths of this.
const FASTEST_DSP_CLOCK_MHZ: f64 = 190.0;
/// In a design of more operations than this, routing decides the clock, so no other is tried.
const MOST_NODES: usize = 5_000;
/// All further trials of a design schedule at most this many operations.
const EFFORT: usize = 10_000;
/// The search ends after this many faster clocks in a row that gain nothing.
const PATIENCE: u32 = 2;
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

/// How many clocks may be tried after the first.
pub fn further_trials(system: &System) -> usize {
    let nodes: usize = system.blocks().map(|(_, block)| block.graph.len()).sum();
    if nodes > MOST_NODES { 0 } else { EFFORT / nodes.max(1) }
}

/// The best of the designs that `schedule` makes for a clock.
pub fn choose(
    mut trials: usize,
    schedule: impl Fn(f64) -> Clocked,
    build: impl Fn(&Clocked) -> Netlist,
) -> Clocked {
    let candidate = |clock_mhz| Candidate::new(schedule(clock_mhz), &build);
    let mut best = candidate(MODEST_CLOCK_MHZ);
    let (mut longest_ps, mut misses) = (best.longest_ps(), 0);
    if trials > 1 && !best.too_slow() && best.clocked.schedules().any(|schedule| schedule.interval() > 1) {
        best.take_if_better(candidate(SLOWER_CLOCK_MHZ));
        trials -= 1;
    }
    for clock_mhz in FASTER_CLOCKS_MHZ {
        // The last schedule would come again.
        if longest_ps <= budget_ps(clock_mhz) {
            continue;
        }
        if trials == 0 || (misses >= PATIENCE && !best.too_slow()) {
            break;
        }
        let faster = candidate(clock_mhz);
        (longest_ps, trials) = (faster.longest_ps(), trials - 1);
        misses = if best.take_if_better(faster) { 0 } else { misses + 1 };
        // Something that no register can cut now sets the pace.
        if longest_ps > budget_ps(clock_mhz) {
            break;
        }
    }
    best.clocked
}

struct Candidate {
    clocked: Clocked,
    period_ps: u32,
    /// A logarithm.
    cost: f64,
}

impl Candidate {
    fn new(clocked: Clocked, build: impl Fn(&Clocked) -> Netlist) -> Self {
        let netlist = build(&clocked);
        let period_ps = CriticalPath::of(&netlist, &clocked).period_ps;
        let Area { luts, flip_flops, dsps, .. } = Area::of(&netlist, &clocked);
        let area = 1.0 + luts as f64 + FLIP_FLOP_LUTS * flip_flops as f64 + DSP_LUTS * dsps as f64;
        // Cycles are certain and the period is not, so `-O2` counts them twice.
        let is_fast = clocked.system.blocks().any(|(_, block)| block.level == Level::Fast);
        let (of_cycles, of_area) = if is_fast { (2.0, 0.125) } else { (1.125, 0.25) };
        let cost =
            of_cycles * estimated_cycles(&clocked).ln() + f64::from(period_ps).ln() + of_area * area.ln();
        Self { clocked, period_ps, cost }
    }

    fn longest_ps(&self) -> u32 {
        self.clocked.schedules().map(|schedule| schedule.longest_ps).fold(0, u32::max)
    }

    fn too_slow(&self) -> bool {
        self.period_ps > LONGEST_PERIOD_PS
    }

    /// Of two that are both too slow, the period counts for much more.
    fn take_if_better(&mut self, other: Self) -> bool {
        let rank = |candidate: &Self| {
            let excess = (f64::from(candidate.period_ps) / f64::from(LONGEST_PERIOD_PS)).max(1.0);
            (candidate.too_slow(), candidate.cost + 4.0 * excess.ln())
        };
        let better = rank(&other) < rank(self);
        if better {
            *self = other;
        }
        better
    }
}
