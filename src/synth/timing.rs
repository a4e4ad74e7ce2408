//! nextpnr's timing report, led back through the Verilog to lines of Aa.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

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
}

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
        let lines: Vec<&str> = verilog.lines().collect();
        let mut steps: Vec<Step> = Vec::new();
        let mut ns = 0.0;
        for segment in path.iter().flat_map(|path| &path.path) {
            let origins = segment.net.as_ref().map(|net| netlist.origins(net, file));
            steps.extend(step(&origins.unwrap_or_default(), &lines, ns));
            ns += segment.delay;
        }
        // A carry chain runs along many bits of one signal.
        steps.dedup_by(|later, earlier| later.signal == earlier.signal);
        Some(Timing { mhz: rounded(clock.achieved), critical_path: steps })
    }
}

/// Of the names of a net, the outermost that has a line of Aa, else the outermost.
fn step(origins: &[(&str, usize)], lines: &[&str], ns: f64) -> Option<Step> {
    let steps = origins.iter().map(|&(name, line)| Step {
        ns: rounded(ns),
        signal: name
            .split('.')
            .skip_while(|part| ["dut", "_core"].contains(part))
            .collect::<Vec<_>>()
            .join("."),
        source: lines.get(line.wrapping_sub(1)).and_then(|text| source_line(text)),
    });
    steps.min_by_key(|step| (step.source.is_none(), step.signal.matches('.').count()))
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
