//! What a design became: its loops and what limits each, its parts, and its likely clock and size.

mod chart;
mod clock;
mod html;
mod limit;
mod listing;
mod loops;
mod operations;
mod parts;
mod pictures;
mod remarks;
mod text;
mod wording;

use serde::Serialize;

pub use html::Page;
pub use pictures::pictures;

use crate::base::source::Sources;
use crate::driver::compile::Design;
use crate::driver::system::System;
use crate::hardware::rtl::area::Area;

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
    /// Of a system.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    instances: Vec<parts::Instance>,
}

impl Report {
    pub fn of(name: &str, design: &Design, system: Option<&System>, sources: &Sources) -> Self {
        let Design { clocked, netlist, .. } = design;
        Self {
            version: FORMAT_VERSION,
            design: name.to_owned(),
            clock: clock::estimate(clocked, sources),
            area: Area::of(netlist, clocked),
            loops: loops::loops(clocked, sources),
            memories: parts::memories(clocked, sources),
            queues: parts::queues(clocked, sources),
            units: parts::units(clocked, sources),
            remarks: remarks::remarks(&clocked.system, sources),
            instances: system.map(|system| parts::instances(system, sources)).unwrap_or_default(),
        }
    }
}
