//! nextpnr's timing report, led back through the Verilog to lines of Aa.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::netlist::Module;

#[derive(Deserialize)]
pub struct Report {
    #[serde(default)]
    fmax: BTreeMap<String, Clock>,
    #[serde(default)]
    critical_paths: Vec<Path>,
    #[serde(default)]
    utilization: BTreeMap<String, Use>,
}

#[derive(Deserialize)]
struct Use {
    used: u32,
}

#[derive(Deserialize)]
struct Clock {
    achieved: f64,
}

#[derive(Deserialize)]
struct Path {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
    net: Option<String>,
    to: End,
}

#[derive(Deserialize)]
struct End {
    cell: String,
}

/// Yosys names a net that it has made after a neighbour and a cell of one of these kinds.
const MADE_BY_YOSYS: [&str; 8] =
    ["_SB_", "_LUT4_", "_CCU2C_", "_TRELLIS_", "_PFUMX_", "_L6MUX21_", "_MULT18X18D_", "_DP16KD_"];
const UNNAMED: &str = "(logic)";

#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    pub mhz: f64,
    pub critical_path: Vec<Step>,
}

/// A named signal on the critical path.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    /// When it is driven, after the clock edge.
    pub ns: f64,
    pub signal: String,
    #[serde(flatten)]
    pub source: Option<SourceLine>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct SourceLine {
    pub file: String,
    pub line: u32,
}

impl Report {
    /// On an ECP5, packing adds LUTs at the ends of carry chains.
    pub fn luts(&self) -> Option<u32> {
        self.utilization.get("TRELLIS_COMB").map(|cells| cells.used)
    }

    /// None if no path runs from a register to a register. `verilog` is the text of `file`.
    pub fn timing(&self, netlist: &Module, file: &str, verilog: &str) -> Option<Timing> {
        let slowest = |a: &(_, &Clock), b: &(_, &Clock)| a.1.achieved.total_cmp(&b.1.achieved);
        let (name, clock) = self.fmax.iter().filter(|(name, _)| name.contains("clk")).min_by(slowest)?;
        let path =
            self.critical_paths.iter().find(|path| path.from.ends_with(name) && path.to.ends_with(name));
        let segments = path.map_or(&[][..], |path| &path.path);
        let lines: Vec<&str> = verilog.lines().collect();
        let describe = |bit: Option<&Value>, ns| step(&netlist.origins(bit?, file), &lines, ns);
        let mut steps: Vec<Step> = Vec::new();
        let mut ns = 0.0;
        for segment in segments {
            steps.extend(describe(segment.net.as_ref().and_then(|net| netlist.bit(net)), ns));
            ns += segment.delay;
        }
        // A carry chain runs along many bits of one signal.
        steps.dedup_by(|later, earlier| {
            later.source == earlier.source && [UNNAMED, &earlier.signal].contains(&later.signal.as_str())
        });
        steps.extend(describe(segments.last().and_then(|last| netlist.register_bit(&last.to.cell)), ns));
        Some(Timing { mhz: rounded(clock.achieved), critical_path: steps })
    }
}

/// Of the names of a net, the outermost that has a line of Aa, else the outermost.
fn step(origins: &[(&str, usize)], lines: &[&str], ns: f64) -> Option<Step> {
    let steps = origins.iter().map(|&(name, line)| Step {
        ns: rounded(ns),
        signal: signal(name),
        source: lines.get(line.wrapping_sub(1)).and_then(|text| source_line(text)),
    });
    let telling = steps.filter(|step| step.signal != UNNAMED || step.source.is_some());
    telling
        .min_by_key(|step| (step.source.is_none(), step.signal == UNNAMED, step.signal.matches('.').count()))
}

/// A wire's name as the design has it, without the shells around it.
fn signal(name: &str) -> String {
    if name.starts_with('$') || MADE_BY_YOSYS.iter().any(|mark| name.contains(mark)) {
        return UNNAMED.to_owned();
    }
    name.split('.').skip_while(|part| ["dut", "_core"].contains(part)).collect::<Vec<_>>().join(".")
}

/// Reads the comment in `wire x = a + b; // sum.aa:12`.
fn source_line(verilog: &str) -> Option<SourceLine> {
    let (_, comment) = verilog.split_once("// ")?;
    let (file, line) = comment.trim().rsplit_once(':')?;
    Some(SourceLine { file: file.to_owned(), line: line.parse().ok()? })
}

fn rounded(figure: f64) -> f64 {
    (figure * 100.0).round() / 100.0
}
