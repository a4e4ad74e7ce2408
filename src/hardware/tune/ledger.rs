//! The estimated time and area of a process, block by block, and whether a bargain is worth making.
//!
//! A change is judged by what it does to the whole process: one that makes it `gain` times faster and
//! `growth` times larger is taken if `gain` is at least a power of `growth` that the level sets.

use std::borrow::Cow;
use std::ops::{Add, Sub};

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::ports::{is_word, turns, with_ports_enough};
use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Counted, Loop, LoopId, Loops, frequencies};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{Block, BlockId, MemoryId, Process, ProcessId, System};
use crate::hardware::opt::{arithmetic, expand_arithmetic, long_division};
use crate::hardware::schedule::Trial;
use crate::hardware::schedule::clocked::Cause;
use crate::hardware::timing::delay::luts;
use crate::hardware::timing::unit::float_unit;

/// For each level: the power of the growth that the gain must reach, and the most growth.
const DEFAULT_TERMS: (f64, f64) = (2.5, 3.0);
const FAST_TERMS: (f64, f64) = (1.4, 24.0);
/// The loop itself must become this much faster, or the estimates cannot tell.
const LEAST_GAIN: f64 = 1.25;
/// The share of the time around an inner loop that counts, since flattening mostly hides it.
const UNHIDDEN: f64 = 0.125;
/// No change takes a process past this, about a quarter of a middling FPGA.
const MOST_LUTS: f64 = 12_000.0;
const MOST_DSPS: f64 = 40.0;
/// What a DSP block counts as.
const DSP_LUTS: f64 = 50.0;
/// The queues and the control that any process has.
const BASE_LUTS: f64 = 150.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub cycles: f64,
    /// With the DSP blocks.
    luts: f64,
    dsps: f64,
}

impl Cost {
    pub fn taking(self, cycles: f64) -> Self {
        Self { cycles, ..self }
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            cycles: self.cycles + other.cycles,
            luts: self.luts + other.luts,
            dsps: self.dsps + other.dsps,
        }
    }
}

impl Sub for Cost {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { cycles: -other.cycles, luts: -other.luts, dsps: -other.dsps }
    }
}

/// What a trial schedule says of a block.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub interval: u32,
    /// The same if no later step helps it, with its waits.
    pub sure_interval: u32,
    pub stages: u32,
    /// The cycles at a shared divider, which a trial does not know of.
    pub waits: u32,
    /// With no cycles.
    pub area: Cost,
    pub is_loop: bool,
    /// The interval is that of a recurrence, or of an exit test.
    pub recurs: bool,
}

impl Estimate {
    /// Of a loop, for so many iterations and entries.
    pub fn cost(self, runs: f64, entries: f64) -> Cost {
        let drain = f64::from(self.stages.saturating_sub(self.interval)) * UNHIDDEN;
        self.area.taking(runs * f64::from(self.interval + self.waits) + entries * drain)
    }
}

/// What is yet to be done to the blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Memories may still gain ports.
    BeforeMemories,
    BeforeArithmetic,
    AfterArithmetic,
}

pub struct Ledger<'a> {
    pub system: &'a System,
    pub process: &'a Process,
    pub loops: &'a Loops,
    pub shared: &'a IndexVec<MemoryId, bool>,
    trial: &'a Trial<'a>,
    id: ProcessId,
    budget_ps: u32,
    phase: Phase,
    runs: IndexVec<BlockId, f64>,
    /// Until a block has had a trial, it takes a cycle.
    costs: IndexVec<BlockId, Cost>,
    estimates: IndexVec<BlockId, Option<Estimate>>,
    total: Cost,
}

impl<'a> Ledger<'a> {
    pub fn new(
        system: &'a System,
        id: ProcessId,
        loops: &'a Loops,
        trial: &'a Trial<'a>,
        tuner: &'a Tuner,
        phase: Phase,
    ) -> Self {
        let process = &system.processes[id];
        let (budget_ps, shared) = (tuner.budget_ps, &tuner.analyses(system).resources.shared);
        let (mut runs, mut units) = (frequencies(process), FxHashSet::default());
        runs[BOOT] = 0.0;
        let rough = |(block, &cycles)| Cost { cycles, ..area(system, block, budget_ps, &mut units) };
        let costs: IndexVec<BlockId, Cost> = process.blocks.iter().zip(&runs).map(rough).collect();
        let total = costs.iter().fold(Cost { luts: BASE_LUTS, ..Cost::default() }, |sum, &cost| sum + cost);
        let estimates = process.blocks.iter().map(|_| None).collect();
        Self { system, process, loops, trial, id, shared, budget_ps, phase, runs, costs, estimates, total }
    }

    /// The area of `block`, and the time that its ports alone need. This takes no trial.
    pub fn at_best(&self, id: BlockId, block: &Block) -> Estimate {
        let area =
            self.expanded(id, block).map_or(Cost { luts: 2.0 * MOST_LUTS, ..Cost::default() }, |block| {
                area(self.system, &block, self.budget_ps, &mut FxHashSet::default())
            });
        let (interval, sure_interval) = turns(self.system, block);
        let waits = long_division::divisions(block).iter().map(|&node| block.graph.width(node) + 2).sum();
        let is_loop = block.loops_to(id);
        Estimate { interval, sure_interval, stages: interval, waits, area, is_loop, recurs: false }
    }

    /// What `block` would get in place of block `id`.
    pub fn estimate(&self, id: BlockId, block: &Block) -> Estimate {
        let bound = self.at_best(id, block);
        let may_gain_ports = self.phase == Phase::BeforeMemories && bound.is_loop;
        let ideal = may_gain_ports.then(|| with_ports_enough(self.system, block, self.shared)).flatten();
        // What fits no chip is not worth a schedule.
        let fits = bound.area.luts <= MOST_LUTS;
        let Some(tried) = fits.then(|| self.expanded(id, ideal.as_ref().unwrap_or(block))).flatten() else {
            return bound;
        };
        let schedule = self.trial.schedule(self.system, self.id, id, &tried);
        let (interval, cause) =
            (schedule.interval(), schedule.repeat.and_then(|repeat| Some(repeat.limit?.cause)));
        Estimate {
            interval,
            sure_interval: interval.max(if ideal.is_some() { bound.sure_interval } else { 1 }) + bound.waits,
            stages: schedule.stages,
            recurs: bound.waits == 0 && matches!(cause, Some(Cause::Recurrence(_) | Cause::ExitTest)),
            ..bound
        }
    }

    /// `None` past the limit on the size of arithmetic.
    fn expanded<'b>(&self, id: BlockId, block: &'b Block) -> Option<Cow<'b, Block>> {
        let (mut block, mut size) = (Cow::Borrowed(block), arithmetic::Size::new(self.budget_ps));
        if self.phase != Phase::AfterArithmetic {
            expand_arithmetic(id, block.to_mut(), true, true, &mut size);
        }
        size.check().is_ok().then_some(block)
    }

    /// What a block gets as it stands.
    pub fn measure(&mut self, id: BlockId) -> Estimate {
        self.estimates[id].unwrap_or_else(|| {
            let estimate = self.estimate(id, &self.process.blocks[id]);
            self.revise(id, estimate);
            estimate
        })
    }

    /// Takes an estimate for a block as it stands.
    pub fn revise(&mut self, id: BlockId, estimate: Estimate) {
        let (own, runs) = (self.loops.innermost(id), self.runs[id]);
        let is_loop = |&block: &BlockId| self.process.blocks[block].loops_to(block);
        let cost = match own {
            Some(own) if estimate.is_loop => estimate.cost(runs, self.entries(own)),
            _ => {
                let around_a_loop = own.is_some_and(|own| self.loops.all[own].blocks.iter().any(is_loop));
                let stages = f64::from(estimate.stages) * if around_a_loop { UNHIDDEN } else { 1.0 };
                estimate.area.taking(runs * (stages + f64::from(estimate.waits)))
            }
        };
        self.estimates[id] = Some(estimate);
        self.record(id, cost);
    }

    fn record(&mut self, id: BlockId, cost: Cost) {
        self.total = self.total + cost - std::mem::replace(&mut self.costs[id], cost);
    }

    pub fn iterations(&self, id: LoopId) -> f64 {
        let latch = self.loops.all[id].latches[0];
        let inner = self.loops.around(latch).take_while(|&inner| inner != id);
        let trips = inner.map(|inner| Counted::of(self.process, self.loops, inner).likely_trips as f64);
        self.runs[latch] / trips.product::<f64>()
    }

    /// How often control enters a loop. One that nothing leaves has no end to wait for.
    pub fn entries(&self, id: LoopId) -> f64 {
        let the_loop = &self.loops.all[id];
        let ends = !the_loop.is_endless(self.process);
        the_loop.outer.map_or(1.0, |outer| self.iterations(outer)) * f64::from(u8::from(ends))
    }

    /// The cycles that an iteration takes whatever the data: those of the blocks that no jump passes.
    pub fn sure_cycles(&mut self, id: LoopId) -> f64 {
        let (loops, mut passed_until) = (self.loops, None);
        let (the_loop, mut cycles) = (&loops.all[id], 0.0);
        for &block in &the_loop.blocks {
            if passed_until.is_none_or(|until| until <= block) {
                let inner = loops.around(block).take_while(|&inner| inner != id);
                let trips =
                    inner.map(|inner| Counted::of(self.process, loops, inner).trips.exact().unwrap_or(1));
                let runs: f64 = trips.map(|trips| trips as f64).product();
                cycles += runs * f64::from(self.measure(block).sure_interval);
            }
            let targets = self.process.blocks[block].successors().filter(|&to| the_loop.contains(to));
            let restarts = the_loop.latches.contains(&block).then(|| self.process.blocks.next_idx());
            passed_until = passed_until.max(targets.chain(restarts).max());
        }
        cycles
    }

    /// Puts `after` in place of the blocks of a loop, if that pays.
    pub fn offer(&mut self, the_loop: &Loop, after: Cost) -> bool {
        let pays = self.would_pay(the_loop, after);
        if pays {
            the_loop.blocks.iter().for_each(|&block| self.record(block, Cost::default()));
            self.record(the_loop.head, after);
        }
        pays
    }

    pub fn would_pay(&mut self, the_loop: &Loop, after: Cost) -> bool {
        the_loop.blocks.iter().for_each(|&block| _ = self.measure(block));
        let before = the_loop.blocks.iter().fold(Cost::default(), |sum, &block| sum + self.costs[block]);
        let total = self.total + after - before;
        let (gain, growth) = (self.total.cycles / total.cycles, total.luts / self.total.luts);
        let levels = || the_loop.blocks.iter().map(|&block| self.process.blocks[block].level);
        let (power, most_growth) =
            if levels().max() == Some(Level::Fast) { FAST_TERMS } else { DEFAULT_TERMS };
        let fits =
            total.luts <= MOST_LUTS.max(self.total.luts) && total.dsps <= MOST_DSPS.max(self.total.dsps);
        before.cycles >= after.cycles * LEAST_GAIN
            && growth <= most_growth
            && gain >= growth.powf(power)
            && fits
    }
}

/// Whether no block of a loop is at `-O0`.
pub fn may_change(process: &Process, the_loop: &Loop) -> bool {
    the_loop.blocks.iter().all(|&block| process.blocks[block].level != Level::Plain)
}

/// Float units of the kinds in `shared` are there already; it gains those of the block.
fn area(system: &System, block: &Block, budget_ps: u32, shared: &mut FxHashSet<Op>) -> Cost {
    let (graph, used) = (&block.graph, block.used_nodes());
    let (mut area, mut units, mut effects) = (Cost::default(), Vec::new(), FxHashSet::default());
    for id in graph.ids().filter(|&id| used[id]) {
        let node = &graph[id];
        let bits = |operands: &[NodeId]| {
            operands
                .iter()
                .filter(|&&arg| graph.constant_of(arg).is_none())
                .map(|&arg| graph.width(arg))
                .sum()
        };
        let (luts, dsps): (u32, u32) = match node.op {
            Op::Float(_) if shared.contains(&node.op) => (bits(&node.args), 0),
            Op::Float(op) => {
                let plan = float_unit(op, budget_ps);
                units.push(node.op.clone());
                (plan.luts, plan.dsps)
            }
            Op::Mul | Op::Product { .. } => (0, 1),
            Op::Div { signed } => (node.width * if signed { 7 } else { 3 }, 0),
            Op::Effect(_) if is_word(system, graph, id) => (0, 0),
            Op::Effect(effect) => {
                // Each further use of a port needs a multiplexer, or a bank and the choice between banks.
                let steering = if effects.insert(effect) { 0 } else { bits(&node.args[1..]) };
                let word = match effect {
                    Effect::Load(memory) if system.memories[memory].depth <= 256 => {
                        node.width * (system.memories[memory].depth as u32).div_ceil(64).max(1)
                    }
                    Effect::Load(_) => node.width,
                    _ => 1,
                };
                (steering + word, 0)
            }
            _ => (luts(graph, id), 0),
        };
        area = area
            + Cost { cycles: 0.0, luts: f64::from(luts) + f64::from(dsps) * DSP_LUTS, dsps: dsps.into() };
    }
    shared.extend(units);
    // A variable that a loop changes has a multiplexer for its first value.
    let carried =
        block.writes.iter().filter(|write| !matches!(graph[write.value].op, Op::Const(_) | Op::Var(_)));
    let muxes: u32 = carried.map(|write| graph.unsigned_width(write.value) / 2).sum();
    Cost { luts: area.luts + f64::from(muxes), ..area }
}
