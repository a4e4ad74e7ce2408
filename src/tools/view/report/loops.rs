//! The loops of a design: how often each can start an iteration, and why not more often.

use serde::Serialize;

use super::cycles::Cycles;
use super::limit::{Limit, Wording};
use super::names::Names;
use super::nesting::Nesting;
use super::network::{Coupling, Network, Settled};
use super::operations::{Operation, operations};
use super::stalls::Stall;
use super::timing::{Timed, TimedProcess, Timing};
use super::wording::Line;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{BlockId, Destination, Exit, Process, ProcessId};
use crate::hardware::schedule::clocked::{Cause, Clocked};

#[derive(Serialize)]
pub struct Loop {
    pub module: String,
    #[serde(flatten)]
    pub at: Line,
    #[serde(skip)]
    pub source: Span,
    /// An iteration is a whole run of the module: a restart, or a call.
    pub is_module: bool,
    #[serde(flatten)]
    pub interval: Interval,
    /// The least cycles from the start of an iteration to its end.
    pub latency: u64,
    pub iterations: Option<u64>,
    pub limit: Option<Limit>,
    /// The other limits that allow no shorter an interval.
    pub ties: Vec<Limit>,
    pub stalls: Vec<Stall>,
    /// Where other modules or pipes hold it back.
    pub settled: Option<Settled>,
    /// Where that is shorter.
    pub at_o2: Option<Interval>,
    pub control: Control,
    /// For a loop that is one block, or that mostly is.
    pub operations: Vec<Operation>,
    /// Of that block.
    #[serde(skip)]
    pub pipeline: Option<Stages>,
}

/// Cycles between the starts of iterations, while the outside never keeps the design waiting.
#[derive(Clone, Copy, Serialize)]
pub struct Interval {
    #[serde(rename = "interval")]
    pub least: u64,
    pub most: Option<u64>,
    pub exact: bool,
}

#[derive(Clone, Copy)]
pub struct Stages {
    pub count: u32,
    /// The one that an iteration has reached when the next starts.
    pub next_at: u32,
}

/// The blocks by which the loop can be followed in a simulation.
#[derive(Serialize)]
pub struct Control {
    process: String,
    head: usize,
    latches: Vec<usize>,
    entries: Vec<usize>,
}

impl From<Cycles> for Interval {
    fn from(cycles: Cycles) -> Self {
        Self { least: cycles.least, most: cycles.most, exact: cycles.is_exact() }
    }
}

impl Interval {
    pub fn cycles(self) -> Cycles {
        Cycles { least: self.least, most: self.most }
    }
}

pub fn loops(clocked: &Clocked, names: Names, nesting: &Nesting) -> Vec<Loop> {
    let timing = &Timing::of(clocked, nesting);
    let network = &Network::of(clocked, timing);
    let mut loops: Vec<Loop> = Vec::new();
    for (id, process) in clocked.system.processes.iter_enumerated() {
        let finder = Finder { clocked, names, timing, network, id, process, timed: &timing.processes[id] };
        let first = loops.len();
        let all = finder
            .timed
            .loops
            .iter()
            .rev()
            .filter(|timed| !finder.only_idles(timed) && !finder.hands_over(timed));
        loops.extend(all.map(|timed| finder.describe(timed)));
        loops[first..].sort_by(|a, b| a.at.cmp(&b.at));
    }
    loops
}

struct Finder<'a> {
    clocked: &'a Clocked,
    names: Names<'a>,
    timing: &'a Timing<'a>,
    network: &'a Network<'a>,
    id: ProcessId,
    process: &'a Process,
    timed: &'a TimedProcess<'a>,
}

impl Finder<'_> {
    fn only_idles(&self, timed: &Timed) -> bool {
        let head = &self.process.blocks[timed.head];
        timed.blocks.len() == 1 && head.writes.is_empty() && head.effects().next().is_none()
    }

    /// Each phase of a loop goes round with it, and the last speaks for them all.
    fn hands_over(&self, timed: &Timed) -> bool {
        let mut effects = timed.own.iter().flat_map(|&block| self.process.blocks[block].effects());
        effects
            .any(|(_, effect)| matches!(effect, Effect::Write(_)) && self.clocked.system.is_handover(effect))
    }

    fn describe(&self, timed: &Timed) -> Loop {
        let (head, schedule) =
            (&self.process.blocks[timed.head], &self.clocked.processes[self.id].blocks[timed.head]);
        let (at, clock_mhz) = (self.names.line(timed.source), self.clocked.clock_mhz);
        let wording = &Wording { names: self.names, clock_mhz, subject: at.clone(), head };
        let is_one_block = timed.latches.contains(&timed.head);
        let mut limits =
            if is_one_block { self.limits(timed.head, wording) } else { vec![self.body(timed, wording)] };
        limits.dedup();
        let mut limits = limits.into_iter();
        let numbers = |blocks: &[BlockId]| blocks.iter().map(|block| block.index()).collect();
        let mut described = Loop {
            module: self.names.module(self.id).to_owned(),
            at,
            source: timed.source,
            is_module: timed.source == self.process.span,
            interval: timed.interval.into(),
            latency: if is_one_block { self.timed.passages[timed.head].latency() } else { timed.interval }
                .least,
            iterations: timed.trips.exact(),
            limit: limits.next(),
            ties: limits.collect(),
            stalls: self.stalls(timed, wording),
            settled: None,
            at_o2: None,
            control: Control {
                process: self.process.name.clone(),
                head: timed.head.index(),
                latches: numbers(&timed.latches),
                entries: numbers(&self.timed.entries(timed)),
            },
            operations: if is_one_block { operations(self.names, head, schedule) } else { Vec::new() },
            pipeline: is_one_block.then(|| Stages { count: schedule.stages, next_at: schedule.interval() }),
        };
        described.couple(self.network.coupling(self.id, timed, wording));
        described
    }

    /// Of a block that is a loop by itself.
    fn limits(&self, id: BlockId, wording: &Wording) -> Vec<Limit> {
        let (passage, schedule) = (&self.timed.passages[id], &self.clocked.processes[self.id].blocks[id]);
        let certain = passage.calls.iter().filter(|call| !call.is_conditional);
        let slowest = certain.max_by_key(|call| call.service.latency.least);
        match slowest.filter(|_| passage.interval().least > schedule.interval().into()) {
            Some(call) => vec![wording.call(call)],
            None => {
                let first = schedule.repeat.and_then(|repeat| repeat.limit);
                let is_overlapped = first.is_some_and(|limit| limit.cause != Cause::Sequential);
                let limits = if is_overlapped { &schedule.binding[..] } else { first.as_slice() };
                limits.iter().map(|&limit| wording.scheduled(limit, schedule.interval())).collect()
            }
        }
    }

    /// Why a loop is more than one block.
    fn body(&self, timed: &Timed, wording: &Wording) -> Limit {
        let inner = self.timed.inside(timed).map(|inner| (inner.source, inner.whole()));
        if let Some((source, cycles)) = inner.max_by_key(|(_, cycles)| (cycles.most.is_none(), cycles.least))
        {
            return wording.not_overlapped("inner-loop", "the loop", source, Some(cycles));
        }
        let junction = |exit: &Exit| if let Destination::Junction(id, _) = exit.to { Some(id) } else { None };
        let blocks = || timed.blocks.iter().map(|&block| &self.process.blocks[block]);
        if let Some(fork) = blocks().flat_map(|block| &block.exits).find_map(junction) {
            return wording.not_overlapped("fork", "the fork", self.process.junctions[fork].span, None);
        }
        wording.not_overlapped("branch", "the separately scheduled code", self.slowest_arm(timed), None)
    }

    fn slowest_arm(&self, timed: &Timed) -> Span {
        let arms = timed.blocks.iter().skip(1).rev();
        let slowest = arms.max_by_key(|&&block| self.timed.passages[block].latency().least);
        self.process.blocks[slowest.copied().unwrap_or(timed.head)].span
    }

    fn stalls(&self, timed: &Timed, wording: &Wording) -> Vec<Stall> {
        let own = timed.own.iter().map(|&block| &self.timed.passages[block]);
        let mut stalls: Vec<Stall> =
            own.flat_map(|passage| wording.stalls(passage, |effect| self.timing.turn(effect))).collect();
        let detour = timed.detour.map(|cycles| cycles.less(timed.interval.least));
        stalls.extend(detour.map(|cycles| wording.detour(cycles, self.slowest_arm(timed))));
        stalls.dedup();
        stalls
    }
}

impl Loop {
    pub fn limits(&self) -> impl Iterator<Item = &Limit> {
        self.limit.iter().chain(&self.ties)
    }

    fn couple(&mut self, coupling: Coupling) {
        let why = match coupling {
            Coupling::Free => return,
            Coupling::Unknown(why) => why,
            Coupling::Held(settled, why) => {
                self.settled = Some(settled);
                if !settled.is_estimate {
                    (self.interval, self.limit, self.ties) = (settled.cycles().into(), Some(why), Vec::new());
                    return;
                }
                why
            }
        };
        self.interval = Cycles::at_least(self.interval.least).into();
        self.stalls.push(Stall { why, cycles: None });
    }
}
