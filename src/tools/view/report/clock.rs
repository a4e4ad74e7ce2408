//! The clock that the delay model expects, and the paths that miss the one aimed for.

use serde::Serialize;

use super::wording::Line;
use crate::base::source::Sources;
use crate::hardware::rtl::netlist::Netlist;
use crate::hardware::rtl::timing::CriticalPath;
use crate::hardware::schedule::Clocked;
use crate::hardware::timing::delay::REGISTER_OVERHEAD_PS;
use crate::hardware::tune::estimated_cycles;

#[derive(Serialize)]
pub struct Clock {
    /// What the design was scheduled for.
    pub target_mhz: f64,
    pub estimated_mhz: f64,
    /// For one run, by which the clock was chosen.
    pub estimated_cycles: f64,
    /// The longest path, and then each operation that is too slow for the clock by itself.
    pub paths: Vec<Path>,
}

#[derive(Serialize)]
pub struct Path {
    /// Its slowest operation.
    #[serde(flatten)]
    pub at: Line,
    pub ns: f64,
    pub meets_clock: bool,
    /// That operation misses the clock even between two registers.
    #[serde(skip)]
    pub irreducible: bool,
}

pub fn estimate(clocked: &Clocked, netlist: &Netlist, sources: &Sources) -> Clock {
    let path = |ps: u32, span, irreducible| Path {
        at: Line::of(span, sources),
        ns: f64::from(ps / 10) / 100.0,
        meets_clock: f64::from(ps) <= 1e6 / clocked.clock_mhz,
        irreducible,
    };
    let timed = clocked.schedules().filter(|schedule| schedule.longest_ps > 0);
    let mut ends: Vec<_> =
        timed.map(|schedule| (schedule.longest_ps + REGISTER_OVERHEAD_PS, schedule.longest_at)).collect();
    ends.sort_by_key(|&(ps, span)| (std::cmp::Reverse(ps), span));
    ends.dedup();
    let critical = CriticalPath::of(netlist, clocked);
    let slow = ends.into_iter().map(|(ps, span)| path(ps.min(critical.period_ps), span, true));
    let mut paths: Vec<Path> = slow.take_while(|path| !path.meets_clock).collect();
    if let Some(mut longest) = critical.at.map(|span| path(critical.period_ps, span, false)) {
        longest.irreducible = paths.iter().any(|path| path.at == longest.at);
        paths.retain(|path| path.at != longest.at);
        paths.insert(0, longest);
    }
    Clock {
        target_mhz: clocked.clock_mhz,
        estimated_mhz: (1e6 / f64::from(critical.period_ps)).floor(),
        estimated_cycles: (estimated_cycles(clocked) * 10.0).round() / 10.0,
        paths,
    }
}
