//! The back end from end to end: a checked program to verified, scheduled Verilog.

use std::mem::take;

use indexmap::IndexSet;

use crate::aa::sema::program::Program;
use crate::base::diagnostic::Diagnostic;
use crate::base::level::Level;
use crate::base::parallel;
use crate::base::source::Sources;
use crate::hardware::analysis::order::Policy;
use crate::hardware::ir::control::control_net;
use crate::hardware::ir::print::PrintAfter;
use crate::hardware::ir::system::System;
use crate::hardware::ir::{self, Lowering};
use crate::hardware::opt;
use crate::hardware::rtl::netlist::Netlist;
use crate::hardware::rtl::ports::{self, Port, Role};
use crate::hardware::rtl::probe::Probe;
use crate::hardware::rtl::{self, Instruments};
use crate::hardware::schedule::Clocked;
use crate::hardware::tune::{self, Target};
use crate::hardware::validate::{Lowered, Objection, validate};
use crate::hardware::verify::{Facts, Flaw, marked_graph, type2};
use crate::hardware::verilog::{self, Text};
use crate::hsys::netlist::Mark;

const INTERNAL_FAULT: &str = "this is a fault in aa2v, not in the program; no Verilog was written";

const LOWER: &str = "lower";
const SCHEDULE: &str = "schedule";

/// What `--print-after` may name, in the order in which each first runs.
pub fn pass_names() -> IndexSet<&'static str> {
    [LOWER].into_iter().chain(tune::pass_names()).chain([SCHEDULE]).collect()
}

#[derive(Clone)]
pub struct BackEndOptions {
    pub top_name: String,
    pub clock_mhz: Option<f64>,
    pub use_dsp: Option<bool>,
    pub use_lut_ram: bool,
    pub level: Level,
    pub tag_width: Option<u32>,
    pub assertions: bool,
    pub probes: bool,
    /// With probes, lets the harness ask for the design's state.
    pub snapshots: bool,
    /// For a report.
    pub explains: bool,
    /// The design keeps its schedule, and its netlist as it was built. Without them it takes far less memory.
    pub is_inspected: bool,
    pub print_after: PrintAfter,
}

pub struct Design {
    pub verilog: Text,
    pub ports: Vec<Port>,
    /// The bits of the probe port, if it was asked for.
    pub probes: Vec<Probe>,
    /// The input signals that are marked as clocks or resets, which a simulation drives from its own.
    pub marks: Vec<(Role, Mark)>,
    pub clocked: Clocked,
    pub netlist: Netlist,
}

pub fn emit(program: &Program, sources: &Sources, options: &BackEndOptions, mut clocked: Clocked) -> Design {
    let ports = ports::ports(program, options.tag_width);
    let instruments = Instruments { assertions: options.assertions, probes: options.probes };
    let (mut netlist, probes) = rtl::build(&clocked, program, &ports, instruments);
    if options.probes && options.snapshots {
        rtl::snapshot::add_displays(&mut netlist);
    }
    if !options.is_inspected {
        parallel::discard((
            take(&mut clocked.system),
            take(&mut clocked.processes),
            take(&mut clocked.units),
        ));
    }
    let mut copy = options.is_inspected.then(|| netlist.clone());
    let verilog = print(copy.as_mut().unwrap_or(&mut netlist), program, sources, &options.top_name);
    Design { verilog, ports, probes, marks: Vec::new(), clocked, netlist }
}

/// The module `name`, and the templates that it needs.
pub fn print(netlist: &mut Netlist, program: &Program, sources: &Sources, name: &str) -> Text {
    verilog::print(netlist, name, &verilog::templates::prefix(name, program), sources)
}

/// A schedule that the validator has passed. If it objects to the first, the second takes no
/// freedom at all, and comes with a warning.
pub fn clock(
    program: &Program,
    optimised: Optimised,
    facts: &Facts,
    options: &BackEndOptions,
) -> Result<(Clocked, Option<Diagnostic>), Diagnostic> {
    let attempt = |optimised, strict| schedule(program, optimised, Policy { facts, strict }, options);
    let objection = match attempt(optimised, false)? {
        Ok(clocked) => return Ok((clocked, None)),
        Err(objection) => objection,
    };
    let clocked = attempt(optimise(program, options)?, true)?.map_err(|objection| {
        let error = Diagnostic::error("internal", "internal error: the validator refuses the schedule");
        explain(error, &objection).help(INTERNAL_FAULT)
    })?;
    let warning = Diagnostic::warning(
        "validator",
        "the validator refused a schedule, so all effects keep strict order",
    );
    let help = "the hardware is right, but may be slow; this is a fault in aa2v, not in the program";
    Ok((clocked, Some(explain(warning, &objection).help(help))))
}

fn explain(diagnostic: Diagnostic, objection: &Objection) -> Diagnostic {
    let labels = objection.spans.iter().zip([objection.what, "that effect"]);
    labels.fold(diagnostic, |diagnostic, (&span, text)| diagnostic.label(span, text))
}

/// A program, as far as the back end gets without the facts that the search proves.
pub struct Optimised {
    system: System,
    lowered: Lowered,
    target: Target,
}

/// Lowers a program, proves its control nets and runs the passes that need no analysis of order.
pub fn optimise(program: &Program, options: &BackEndOptions) -> Result<Optimised, Diagnostic> {
    let mut levels = program.modules.iter().filter_map(|module| module.level).chain([options.level]);
    let optimise = levels.any(|level| level > Level::Plain);
    let lowering = if optimise { Lowering::Optimised } else { Lowering::Plain };
    let mut system = ir::lower_at(program, lowering, options.level);
    system.lacks_lut_ram = !options.use_lut_ram;
    system.is_explained = options.explains;
    options.print_after.pass(LOWER, &system);
    let (proof, lowered) = parallel::join(|| prove_lowered(&system), || Lowered::of(&system));
    proof?;
    if optimise {
        opt::run(&mut system, &opt::MERGING, &options.print_after);
    }
    let target = Target { clock_mhz: options.clock_mhz, use_dsp: options.use_dsp, optimise };
    Ok(Optimised { system, lowered, target })
}

/// Schedules a program, proves its nets again, and asks the validator.
fn schedule(
    program: &Program,
    Optimised { system, lowered, target }: Optimised,
    policy: Policy,
    options: &BackEndOptions,
) -> Result<Result<Clocked, Objection>, Diagnostic> {
    let print_after = &options.print_after;
    let ports = ports::ports(program, options.tag_width);
    let build = |clocked: &Clocked| rtl::build(clocked, program, &ports, Instruments::default()).0;
    let clocked = tune::schedule(system, target, policy, print_after, build)?;
    print_after.pass(SCHEDULE, &clocked);
    let (proof, consent) =
        parallel::join(|| prove_scheduled(&clocked), || validate(&lowered, &clocked, policy.facts));
    proof?;
    Ok(consent.map(|()| clocked))
}

fn prove_lowered(system: &System) -> Result<(), Diagnostic> {
    system.processes.iter().try_for_each(|process| {
        type2::reduce(&control_net(process)).map_err(|flaw| unsound("control net", &process.name, &flaw))
    })
}

fn prove_scheduled(clocked: &Clocked) -> Result<(), Diagnostic> {
    for (process, clocked) in clocked.system.processes.iter().zip(&clocked.processes) {
        type2::reduce(&clocked.net).map_err(|flaw| unsound("scheduled net", &process.name, &flaw))?;
        for pipeline in clocked.blocks.iter().filter_map(|schedule| schedule.pipeline.as_ref()) {
            marked_graph::check(&pipeline.net).map_err(|flaw| unsound("pipeline", &process.name, &flaw))?;
        }
    }
    Ok(())
}

fn unsound(net: &str, module: &str, flaw: &Flaw) -> Diagnostic {
    Diagnostic::error("internal", format!("internal error: the {net} of `{module}` is not live and safe"))
        .label(flaw.span, flaw.to_string())
        .help(INTERNAL_FAULT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::{self, Input};
    use crate::hardware::ir::system::Destination;

    #[test]
    fn a_fork_that_ends_in_a_merge_stops_the_compile() {
        let text = "$pipe a b: $uint<8>\n$module [main] $in () $out () $is {\n  $parallelblock [p] { a := 1  b := 2 }\n}\n";
        let input = Input::Text { name: "test.aa".into(), text: text.into() };
        let (sources, _) = source::load(&[input], &Default::default());
        let mut system = ir::lower(&crate::aa::sema::tests::check(text).0.unwrap(), Lowering::Plain);
        assert_eq!(prove_lowered(&system), Ok(()));
        let process = &mut system.processes[0];
        let join = process.junctions.position(|junction| junction.closes.is_some()).unwrap();
        process.junctions[join].inputs = 1;
        let exits = process.blocks.iter_mut().flat_map(|block| &mut block.exits).map(|exit| &mut exit.to);
        let ends = process.threads.iter_mut().flat_map(|thread| &mut thread.task).map(|task| &mut task.end);
        exits
            .chain(ends)
            .filter(|to| **to == Destination::Junction(join, 1))
            .for_each(|to| *to = Destination::Junction(join, 0));
        insta::assert_snapshot!(prove_lowered(&system).unwrap_err().render(&sources, false));
    }
}
