//! What a design became: its loops and what limits each, its parts, and its likely clock and size.

mod chart;
mod clock;
mod cycles;
mod faster;
mod html;
mod limit;
mod listing;
mod loops;
mod names;
mod nesting;
mod network;
mod notes;
mod operations;
mod parts;
mod passage;
mod pictures;
mod remarks;
mod stalls;
mod text;
mod timing;
mod wording;

use serde::Serialize;

pub use html::Page;
pub use notes::Brief;
pub use pictures::pictures;

use crate::base::level::Level;
use crate::driver::compile::Design;
use crate::driver::unit::Unit;
use crate::hardware::rtl::area::Area;
use names::Names;
use nesting::{Nesting, SourceLoops};

/// Changes when a field of the JSON form is removed or changes its meaning.
const FORMAT_VERSION: u32 = 1;

/// Its `Display` form is the text report.
#[derive(Serialize)]
pub struct Report {
    version: u32,
    design: String,
    clock: clock::Clock,
    area: Area,
    loops: Vec<loops::Loop>,
    memories: Vec<parts::Memory>,
    queues: Vec<parts::Queue>,
    units: Vec<parts::Unit>,
    remarks: Vec<remarks::Remark>,
    /// None at that level.
    at_o2: Option<faster::Faster>,
    /// Of a system.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    instances: Vec<parts::Instance>,
}

impl Report {
    /// Of the unit's `explained_design`.
    pub fn of(unit: &Unit, design: &Design) -> Self {
        let source = SourceLoops::of(unit.built());
        let mut report = Self::alone(unit, design, &source);
        let is_below = unit.options.effective_level() < Level::Fast;
        if let Some(fast) = is_below.then(|| unit.trial_design(Level::Fast)).flatten() {
            report.compare(
                Self::alone(unit, &fast, &source),
                fast.verilog.to_string() == design.verilog.to_string(),
            );
        }
        report
    }

    /// Only its loops, without the comparison that doubles the time.
    pub fn briefs(unit: &Unit, design: &Design) -> Vec<Brief> {
        let report = Self::alone(unit, design, &SourceLoops::of(unit.built()));
        report.loops.iter().map(|repeated| report.brief(repeated)).collect()
    }

    fn alone(unit: &Unit, design: &Design, source: &SourceLoops) -> Self {
        let (Design { clocked, netlist, .. }, sources) = (design, &unit.sources);
        let (names, system) =
            (Names { system: &clocked.system, program: unit.built(), sources }, unit.system.as_ref());
        let nesting = &Nesting::of(source, &clocked.system.remarks);
        Self {
            version: FORMAT_VERSION,
            design: unit.top_name.clone(),
            clock: clock::estimate(clocked, netlist, sources),
            area: Area::of(netlist, clocked),
            loops: loops::loops(clocked, names, nesting),
            memories: parts::memories(clocked, names),
            queues: parts::queues(clocked, names),
            units: parts::units(clocked, sources),
            remarks: remarks::remarks(names, nesting),
            at_o2: None,
            instances: system.map(|system| parts::instances(system, sources)).unwrap_or_default(),
        }
    }
}
