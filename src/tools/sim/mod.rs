//! Runs a design in Verilator.
//!
//! `layout` wraps the design so that one harness (`testbench/`) fits them all, `build` compiles it
//! through the `cache`, `job` tells the harness what to do, and `play` runs it: `relay` and `report`
//! read what happens as it does.

mod bench_run;
mod bound;
mod build;
mod c_bench;
mod cache;
mod crash;
mod ending;
mod foreign;
mod history;
mod inspection;
mod job;
mod layout;
pub mod literal;
mod model_header;
pub mod other_order;
mod play;
mod profile;
mod relay;
mod report;
mod stubs;
pub mod tool;
pub mod vectors;
mod verilator;
mod vigil;

use std::path::Path;

pub use bench_run::BenchRunner;
pub use bound::{DEFAULT_MAX_CYCLES, TRIAL_CYCLES, bound_by_default};
pub use build::{BuildOptions, WaveFormat};
pub use c_bench::CBench;
pub use ending::fault;
pub use profile::Profile;

use crate::aa::interp::Ending;
use crate::aa::sema::program::Program;
use crate::base::diagnostic::Diagnostic;
use crate::driver::compile::Design;
use crate::hardware::rtl::netlist::Component;
use crate::hardware::rtl::ports::added_module_name;
use build::Built;
use history::History;
use layout::Layout;

/// What a run records besides its words and results.
#[derive(Clone, Copy, Debug, Default)]
pub struct Recording<'a> {
    pub profile: bool,
    /// Needs a simulator that was built with a wave format.
    pub wave: Option<&'a Path>,
}

pub struct Run {
    pub ending: Ending,
    /// From the end of reset up to the last word or result; without any, up to the last activity.
    pub cycles: u64,
    pub profile: Profile,
    /// What a C test bench did before it hung.
    pub history: Option<History>,
}

/// A design, built and ready to run any number of times.
pub struct Simulator<'a> {
    program: &'a Program,
    design: &'a Design,
    layout: Layout<'a>,
    built: Built,
}

impl<'a> Simulator<'a> {
    /// The design must have been compiled with probes, under the name `top`.
    pub fn build(
        program: &'a Program,
        design: &'a Design,
        top: &str,
        options: &BuildOptions,
    ) -> Result<Self, Diagnostic> {
        let layout = Layout::new(&design.ports, &design.marks, design.probes.len());
        let bench = added_module_name(program, format!("{top}_bench"));
        let built = build::build(&design.verilog.to_string(), &layout, top, &bench, options)?;
        Ok(Self { program, design, layout, built })
    }

    /// Whether it holds Verilog that aa2v did not write, or a placeholder for such.
    pub fn has_foreign_verilog(&self) -> bool {
        let mut instances = self.design.netlist.instances.iter();
        self.built.has_foreign_verilog
            || instances.any(|instance| matches!(instance.of, Component::Foreign(_)))
    }
}
