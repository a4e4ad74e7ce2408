//! What other modules, and the pipes that lead to them, do to the pace of a loop.

use serde::Serialize;

use super::cycles::Cycles;
use super::limit::{Limit, Wording};
use super::timing::{Timed, Timing};
use crate::aa::sema::program::PipeId;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{BlockId, ProcessId, ServerId};
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::throughput::{Bottleneck, Paces, paces};

/// The share by which the mean of a trace may be off.
const TOLERANCE: f64 = 0.02;

/// The pace of a loop that others hold back, once the pipes between them have filled.
#[derive(Clone, Copy, Serialize)]
pub struct Settled {
    /// A mean, so it need not be whole.
    pub interval: f64,
    /// It rests on a guess at the data.
    pub is_estimate: bool,
    /// The least that the loop would take by itself.
    pub alone: u64,
}

impl Settled {
    /// The whole numbers next to it.
    pub fn cycles(self) -> Cycles {
        Cycles { least: self.interval.floor() as u64, most: Some(self.interval.ceil() as u64) }
    }
}

pub enum Coupling {
    /// Nothing in the design holds the loop back for good.
    Free,
    Held(Settled, Limit),
    /// It may wait for this, and nothing says how long.
    Unknown(Limit),
}

pub struct Network<'a> {
    timing: &'a Timing<'a>,
    paces: Paces,
}

impl<'a> Network<'a> {
    pub fn of(clocked: &Clocked, timing: &'a Timing<'a>) -> Self {
        Self {
            timing,
            paces: if has_queues_that_matter(clocked) { paces(clocked) } else { Paces::default() },
        }
    }

    pub fn coupling(&self, process: ProcessId, timed: &Timed, wording: &Wording) -> Coupling {
        let own = &self.timing.processes[process];
        // A trace does not tell apart the loops that have one head.
        let is_traced = own.loops_at(timed.head) == 1;
        let pace = self.paces.get(&(process, timed.head));
        let held = pace.and_then(|pace| Some((pace, pace.bottleneck?))).filter(|(pace, bottleneck)| {
            let is_counted = matches!(bottleneck, Bottleneck::Callee(_)) && (pace.is_estimate || !is_traced);
            !is_counted && pace.interval > timed.interval.least as f64 * (1.0 + TOLERANCE)
        });
        let exchange = timed.blocks.iter().find_map(|&block| own.passages[block].exchange);
        match (held, exchange) {
            (Some((pace, bottleneck)), _) if is_traced => {
                let (interval, alone) = (rounded(pace.interval), timed.interval.least);
                let settled = Settled { interval, is_estimate: pace.is_estimate, alone };
                Coupling::Held(settled, self.blame(process, bottleneck, wording))
            }
            (_, None) => Coupling::Free,
            (None, _) if is_traced && pace.is_some_and(|pace| !pace.is_estimate) => Coupling::Free,
            (_, Some((pipe, span))) => {
                let (pipe, at) = (wording.names.the_pipe(pipe), wording.place(span));
                let text = format!("it waits at {at} whenever the other end of {pipe} is slower");
                Coupling::Unknown(wording.limit("other-module", text, &[span], None))
            }
        }
    }

    fn blame(&self, own: ProcessId, bottleneck: Bottleneck, wording: &Wording) -> Limit {
        let names = wording.names;
        let declared = |pipe: PipeId| names.system.pipes[pipe].span;
        match bottleneck {
            Bottleneck::Producer { process, block, pipe } if names.system.handovers.contains(&pipe) => {
                self.neighbour(process, block, "sets the pace of the phases that overlap", wording)
            }
            Bottleneck::Producer { process, block, pipe } => self.neighbour(
                process,
                block,
                &format!("gives words no faster to {}", names.the_pipe(pipe)),
                wording,
            ),
            Bottleneck::Consumer { process, block, pipe } => self.neighbour(
                process,
                block,
                &format!("takes words no faster from {}", names.the_pipe(pipe)),
                wording,
            ),
            Bottleneck::Shallow(pipe) | Bottleneck::Cycle(pipe) if names.declared_pipe(pipe).is_none() => {
                let text =
                    format!("the threads made for {} wait for each other", wording.place(declared(pipe)));
                wording.limit("other-module", text, &[declared(pipe)], None)
            }
            Bottleneck::Shallow(pipe) => {
                let text = format!("{} has too few slots for the words under way", names.the_pipe(pipe));
                let help = format!("a greater `$depth` for {}", names.the_pipe(pipe));
                wording.limit("pipe-depth", text, &[declared(pipe)], Some(help))
            }
            Bottleneck::Cycle(pipe) => {
                let text = format!("it waits for words to go round a cycle through {}", names.the_pipe(pipe));
                let help = "more words under way on that cycle, or fewer modules on it".to_owned();
                wording.limit("round-trip", text, &[declared(pipe)], Some(help))
            }
            Bottleneck::Callee(server) => {
                if let Some((process, block)) = self.caller(server).filter(|&(caller, _)| caller != own) {
                    return self.neighbour(
                        process,
                        block,
                        &format!("waits for {}", names.the_server(server)),
                        wording,
                    );
                }
                let text = format!("{} takes calls no faster", names.the_server(server));
                wording.limit(
                    "call",
                    text,
                    &[names.system.servers[server].span],
                    Some(wording.quicker(server)),
                )
            }
        }
    }

    /// The only process that calls a server, if there is one, and a block in which it does.
    fn caller(&self, server: ServerId) -> Option<(ProcessId, BlockId)> {
        let mut callers = self.timing.processes.iter_enumerated().filter_map(|(id, process)| {
            Some((
                id,
                process
                    .passages
                    .position(|passage| passage.calls.iter().any(|call| call.server == server))?,
            ))
        });
        callers.next().filter(|_| callers.next().is_none())
    }

    fn neighbour(&self, process: ProcessId, block: BlockId, does: &str, wording: &Wording) -> Limit {
        let mut loops = self.timing.processes[process].loops.iter();
        let innermost = loops.find(|timed| timed.blocks.binary_search(&block).is_ok());
        let span = innermost.map_or(wording.names.system.processes[process].span, |timed| timed.source);
        let text = format!("`{}`, at {}, {does}", wording.names.module(process), wording.place(span));
        wording.limit("other-module", text, &[span], None)
    }
}

/// Whether a thread may wait for anything but the outside and dividers. A trace takes time.
fn has_queues_that_matter(clocked: &Clocked) -> bool {
    let mut effects = clocked.system.blocks().flat_map(|(_, block)| block.effects());
    effects.any(|(_, effect)| match effect {
        Effect::Read(pipe) | Effect::Write(pipe) => {
            clocked.system.pipes[pipe].boundary.is_none() || clocked.capacities[pipe] < 2
        }
        Effect::Drain(_) | Effect::Accept(_) => true,
        _ => false,
    })
}

/// To a whole number if it is close to one, and else to two decimals.
fn rounded(mean: f64) -> f64 {
    let is_whole = (mean - mean.round()).abs() <= (mean * TOLERANCE).min(0.1);
    if is_whole { mean.round() } else { (mean * 100.0).round() / 100.0 }
}
