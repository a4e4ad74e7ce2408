//! Holds what the report says of each loop to what the simulated hardware does.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::streams::Case;

/// The cycles for which a design may wait for its first word.
const START: u64 = 2;
/// The share by which a mean may differ from a settled interval.
const TOLERANCE: f64 = 0.05;
/// The first rounds wait for the pipes between threads to fill, so fewer than this show no settled pace.
const FEWEST_SETTLED: usize = 3;

/// A report, and the wires of the design that show where its loops are.
pub struct Watch {
    pub report: Value,
    wires: Vec<String>,
    loops: Vec<Wires>,
}

/// By their places among the wires that are printed.
struct Wires {
    /// The loop's first stage holds a token.
    begins: usize,
    /// The last stage fires, of its first block and of those that lead there.
    head: usize,
    latches: Vec<usize>,
    entries: Vec<usize>,
}

impl Watch {
    /// Of the design in `top.v`. Writes `watch.v`, which prints the wires in each cycle of a run without stalls.
    pub fn new(case: &Case, level: &str) -> Result<Self, String> {
        let report = case.folder.aa2v(&format!("report case.aa --json {} {level}", case.flags)).success()?;
        let (report, verilog): (Value, _) =
            (serde_json::from_str(&report).unwrap(), case.folder.read("top.v"));
        let mut wires = Vec::new();
        let mut watch = |wire: String| {
            wires.push(wire);
            wires.len() - 1
        };
        let loops = report["loops"].as_array().unwrap().iter().map(|each| {
            let control = &each["control"];
            let stage =
                |block: &Value, stage| format!("{}_b{block}_s{stage}", control["process"].as_str().unwrap());
            // A stage that never waits has no wire but its token.
            let last = |block: &Value| {
                let tokens = (0..).map(|number| stage(block, number));
                let token =
                    tokens.take_while(|token| verilog.contains(&format!("reg {token};"))).last().unwrap();
                if verilog.contains(&format!("wire {token}_fire")) { token + "_fire" } else { token }
            };
            let [latches, entries] = ["latches", "entries"]
                .map(|key| control[key].as_array().unwrap().iter().map(last).map(&mut watch).collect());
            Wires {
                begins: watch(stage(&control["head"], 0)),
                head: watch(last(&control["head"])),
                latches,
                entries,
            }
        });
        let loops = loops.collect();
        let bits: Vec<String> = wires.iter().map(|wire| format!("stream_bench.dut.{wire}")).collect();
        let printer = format!(
            "module watch;
  always @(posedge stream_bench.clk)
    if (!stream_bench.reset && !stream_bench.stalls) $display(\"wires %b\", {{{}}});
endmodule\n",
            bits.join(", ")
        );
        case.folder.write("watch.v", printer);
        Ok(Self { report, wires, loops })
    }

    /// Gives how many loops the run has shown repeating.
    pub fn check(&self, log: &str) -> Result<usize, String> {
        let trace: Vec<&[u8]> =
            log.lines().filter_map(|line| Some(line.strip_prefix("wires ")?.as_bytes())).collect();
        assert!(trace.iter().all(|bits| bits.len() == self.wires.len()));
        let mut seen = 0;
        for (stated, wires) in self.report["loops"].as_array().unwrap().iter().zip(&self.loops) {
            let is_one_block = wires.latches.iter().any(|&latch| self.wires[latch] == self.wires[wires.head]);
            let runs = wires.runs(&trace, is_one_block);
            if let Some(measured) = Measured::of(&runs) {
                seen += 1;
                self.compare(stated, &measured, &runs, is_one_block).map_err(|fault| {
                    let Measured { least, usual, most, mean, .. } = measured;
                    let [line, from, to] = ["line", "interval", "most"].map(|key| &stated[key]);
                    format!("the loop at line {line}, of {from} to {to} cycles, {fault}: it takes {least} to {most}, mostly {usual}, and {mean:.2} on average")
                })?;
            }
        }
        Ok(seen)
    }

    fn compare(
        &self,
        stated: &Value,
        measured: &Measured,
        runs: &[Vec<u64>],
        is_one_block: bool,
    ) -> Result<(), &str> {
        let holds = |claim: bool, fault| if claim { Ok(()) } else { Err(fault) };
        if let Some(iterations) = stated["iterations"].as_u64() {
            let whole = &runs[..runs.len() - 1];
            holds(whole.iter().all(|run| run.len() as u64 + 1 == iterations), "has other iterations")?;
            holds((runs[whole.len()].len() as u64) < iterations, "has more iterations")?;
        }
        let is_filling = runs.concat().len() < FEWEST_SETTLED;
        if stated["settled"]["is_estimate"] == false {
            let settled = stated["settled"]["interval"].as_f64().unwrap();
            return holds(
                is_filling || (measured.late_mean / settled - 1.0).abs() <= TOLERANCE,
                "settles elsewhere",
            );
        }
        // Behind a stall, iterations may close up.
        let (least, stalls) = (stated["interval"].as_u64().unwrap(), stated["stalls"].as_array().unwrap());
        let closes_up = is_one_block && (!stalls.is_empty() || self.has_several_threads());
        holds(least <= if closes_up { measured.mean.ceil() as u64 } else { measured.least }, "is faster")?;
        let Some(most) = stated["most"].as_u64().filter(|_| !self.is_called(stated)) else { return Ok(()) };
        holds(!is_one_block || measured.least <= least, "is never as fast")?;
        match self.has_several_threads() {
            true => {
                holds(is_filling || measured.late_mean <= most as f64 * (1.0 + TOLERANCE), "settles lower")
            }
            false => holds(measured.most <= most + if is_one_block { 0 } else { START }, "is slower"),
        }
    }

    /// Such a module runs only as often as its callers ask.
    fn is_called(&self, stated: &Value) -> bool {
        let unit = format!("module `{}`", stated["module"].as_str().unwrap());
        stated["is_module"] == true
            && self.report["units"].as_array().unwrap().iter().any(|each| each["kind"] == unit)
    }

    /// While the pipes between them fill, a loop may be slower than it later is.
    fn has_several_threads(&self) -> bool {
        self.report["queues"].as_array().unwrap().iter().any(|queue| queue["port"].is_null())
    }
}

impl Wires {
    /// For each entry of the loop, the cycles from each iteration to the next. Those of a pipeline are taken
    /// at its last stage, since the first ones may crowd into its first stages.
    fn runs(&self, trace: &[&[u8]], is_one_block: bool) -> Vec<Vec<u64>> {
        let mut runs: Vec<Vec<u64>> = Vec::new();
        let (mut previous, mut is_due) = (None, false);
        for (cycle, bits) in (0..).zip(trace) {
            let high = |wire: &usize| bits[*wire] == b'1';
            if if is_one_block { high(&self.head) } else { is_due && high(&self.begins) } {
                match previous.replace(cycle) {
                    Some(previous) => runs.last_mut().unwrap().push(cycle - previous),
                    None => runs.push(Vec::new()),
                }
                is_due = false;
            }
            let is_entered = self.entries.iter().any(high);
            is_due |= is_entered || self.latches.iter().any(high);
            previous = previous.filter(|_| !is_entered);
        }
        runs
    }
}

#[derive(Clone, Copy)]
struct Measured {
    least: u64,
    usual: u64,
    most: u64,
    mean: f64,
    /// After the pipes have filled, and before the input runs out.
    late_mean: f64,
}

impl Measured {
    fn of(runs: &[Vec<u64>]) -> Option<Self> {
        let all = runs.concat();
        let mut counts = BTreeMap::<u64, usize>::new();
        all.iter().for_each(|&cycles| *counts.entry(cycles).or_default() += 1);
        let mean = |some: &[u64]| some.iter().sum::<u64>() as f64 / some.len() as f64;
        Some(Self {
            least: *counts.first_key_value()?.0,
            usual: *counts.iter().max_by_key(|(_, count)| **count)?.0,
            most: *counts.last_key_value()?.0,
            mean: mean(&all),
            late_mean: mean(&all[all.len() / 3..all.len() - all.len() / 4]),
        })
    }
}
