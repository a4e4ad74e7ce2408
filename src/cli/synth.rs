//! `aa2v synth`: a design's size and clock on an FPGA, and its bitstream.

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use super::args::CompileArgs;
use super::{Failure, console, export, output};
use crate::base::diagnostic::Diagnostic;
use crate::driver::interface_flags::InterfaceFlags;
use crate::driver::options::Options;
use crate::driver::request::Request;
use crate::driver::unit::Unit;
use crate::hardware::verilog::stub;
use crate::tools::sim::tool::{file_error, read, scratch};
use crate::tools::synth::{self, Device, Job, Source, Target};

const EXAMPLES: &str = "\
Examples:
  aa2v synth gcd.aa --target ecp5 --clock 200
  aa2v synth gcd.aa --target xilinx --json
  aa2v synth echo.aa --target ice40 --clock 12 --pins board.pcf -o echo.bin";

/// Find a program's size and clock on an FPGA, with Yosys and nextpnr
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The family of FPGAs
    #[arg(long, value_enum)]
    target: Target,
    /// The chip, as nextpnr names it [default: up5k for ice40, 45k for ecp5]
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// The chip's package, as nextpnr names it
    #[arg(long, value_name = "NAME")]
    package: Option<String>,
    /// Stop after Yosys: a size, and no clock
    #[arg(long, conflicts_with = "pins")]
    no_place: bool,
    /// The seed of the placer
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(..1 << 31))]
    seed: u32,
    /// Put the ports on the pins of an iCE40, and go on to a bitstream
    #[arg(long, value_name = "FILE.pcf", requires_all = ["output", "clock"])]
    pins: Option<PathBuf>,
    /// Write the bitstream here
    #[arg(short, long, value_name = "OUT.bin", requires = "pins")]
    output: Option<PathBuf>,
    /// Link a Verilog file that holds $foreign modules or Verilog leaves
    #[arg(long, value_name = "FILE")]
    verilog: Vec<PathBuf>,
    /// Measure this Verilog, for comparison; its module has the design's name (-e) and ports
    #[arg(long, value_name = "FILE")]
    instead: Option<PathBuf>,
    /// Work in this folder, and leave the scripts, netlists and logs there
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    interface: InterfaceFlags,
    #[command(flatten)]
    program: CompileArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let device = args.device()?;
    let request = Request { verilog: &args.verilog, interface: Some(&args.interface), ..Request::default() };
    let mut unit = args.program.check_for(request)?;
    args.protect_inputs(&unit)?;
    let goal_mhz = unit.options.clock_mhz;
    suit_the_chip(&mut unit.options, args.target, device.as_ref());
    let (design, top) = export::build(&mut unit)?;
    let source = |path: &PathBuf| read(path).map(|text| Source { path: path.clone(), text });
    let instead = args.instead.as_ref().map(source).transpose()?;
    let foreign_modules = stub::instantiated(&unit.program, &design.netlist).into_keys();
    let foreign_modules: Vec<String> = foreign_modules.chain(unit.program.peers.modules.clone()).collect();
    let foreign = unit.verilog.iter().map(source).collect::<Result<Vec<_>, _>>()?;
    let pins = args.pins.as_deref().map(read).transpose()?;

    let scratch = scratch()?;
    let folder = args.keep.as_deref().unwrap_or(scratch.path());
    fs::create_dir_all(folder).map_err(|error| file_error("make", folder, &error))?;
    let start = Instant::now();
    let progress = |step: &str| console::progress(format!("[{:3} s] {step}", start.elapsed().as_secs()));
    let job = Job {
        top: &top,
        verilog: &design.verilog.to_string(),
        instead: instead.as_ref(),
        foreign: &foreign,
        foreign_modules: &foreign_modules,
        target: args.target,
        device,
        place: !args.no_place,
        goal_mhz,
        seed: args.seed,
        pins: pins.as_deref(),
        folder,
        progress: &progress,
    };
    let outcome = synth::synthesize(&job).map_err(Diagnostic::from)?;

    let summary = if args.json { outcome.json() } else { outcome.text(&unit.sources) };
    if args.output.as_deref().is_some_and(output::is_stream) {
        console::say(summary.trim_end());
    } else {
        output::print(summary)?;
    }
    let bitstream = outcome.bitstream().map_err(Diagnostic::from)?;
    args.output.as_ref().zip(bitstream).map_or(Ok(()), |(path, bits)| output::write(path, bits))
}

/// The compiler's defaults and its delays are those of an ECP5. Says which flags give the same design.
fn suit_the_chip(options: &mut Options, target: Target, device: Option<&Device>) {
    let mut flags = String::new();
    if let Some(goal) = options.clock_mhz
        && let Some(device) = device.filter(|device| device.slowdown > 1.0)
    {
        let scaled = (goal * device.slowdown).ceil();
        options.clock_mhz = Some(scaled);
        flags += &format!(" --clock {scaled}");
    }
    if target != Target::Ecp5 && options.use_dsp.is_none() {
        let has_dsps = device.is_none_or(Device::has_dsps);
        options.use_dsp = Some(has_dsps);
        flags += if has_dsps { " --multipliers dsp" } else { " --multipliers logic" };
    }
    if target == Target::Ice40 && options.use_lut_ram.is_none() {
        options.use_lut_ram = Some(false);
        flags += " --small-arrays block";
    }
    if !flags.is_empty() {
        console::progress(format!("To suit the chip, compiling as with{flags}"));
    }
}

impl Args {
    fn device(&self) -> Result<Option<Device>, Failure> {
        if self.pins.is_some() && self.target != Target::Ice40 {
            return Err(Failure::Usage("--pins makes a bitstream only for `--target ice40`".to_owned()));
        }
        self.target.device(self.device.as_deref(), self.package.as_deref()).map_err(Failure::Usage)
    }

    fn protect_inputs(&self, unit: &Unit) -> Result<(), Failure> {
        let others = self.verilog.iter().chain(&self.instead).chain(&self.pins).map(PathBuf::as_path);
        let kept = self.keep.iter().flat_map(|folder| synth::files(folder, unit.verilog.len()));
        let outputs: Vec<PathBuf> = kept.chain(self.output.clone()).collect();
        output::keep_apart(outputs.iter().map(PathBuf::as_path), unit.files().chain(others))
    }
}
