//! Chooses the loops whose phases are to overlap, and where to cut them: at most one loop in a process.

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Counted, LoopId, Loops, frequencies};
use crate::hardware::analysis::phases::{Arrays, Buffer, Footprint, Phase, Round, Scalars, Sites};
use crate::hardware::analysis::resources::{MemoryStyle, Resource};
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, ServerKind, System, VarId};
use crate::hardware::opt::ping_pong::{Plan, merge_tails, split};
use crate::hardware::schedule::{Analyses, Trial};

const TECHNIQUE: &str = "ping-pong";
/// The nodes that may be evaluated for one loop, and for all the loops of a design.
const FUEL_A_LOOP: usize = 1_000_000;
const FUEL: usize = 3_000_000;
/// What each loop is charged for its trial schedules and its plans.
const FUEL_A_NODE: usize = 100;
/// From the end of one round of a phase to the start of its next.
const HANDOVER_CYCLES: u64 = 4;
/// A phase may take this much longer than the slowest must, if that saves a cut.
const SLACK_PERCENT: u64 = 106;

/// What a level may spend on one loop.
struct Allowance {
    /// The time must fall to this.
    percent: u64,
    block_ram_bits: u64,
    lut_ram_bits: u64,
    /// Of one handover.
    scalar_bits: u32,
    /// Two phases may need the same kind of float unit, which they can then no longer share.
    copies_units: bool,
}

const DEFAULT: Allowance = Allowance {
    percent: 80,
    block_ram_bits: 8 << 14,
    lut_ram_bits: 2048,
    scalar_bits: 256,
    copies_units: false,
};
const FAST: Allowance = Allowance {
    percent: 90,
    block_ram_bits: 64 << 14,
    lut_ram_bits: 8192,
    scalar_bits: 2048,
    copies_units: true,
};

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let has_merged = shorten_tails(system);
    let plans = plans(system, tuner);
    for plan in &plans {
        remark(system, plan);
        split(system, plan);
    }
    has_merged || !plans.is_empty()
}

fn may_have_phases(process: &Process) -> bool {
    process.blocks.len() >= 3 && process.clock_enable.is_none()
}

/// Only the latch can be hoisted, and flattening may have left the loop's count in the block before it.
fn shorten_tails(system: &mut System) -> bool {
    let mut any = false;
    for id in system.processes.indices() {
        let process = &system.processes[id];
        let Some(loops) = may_have_phases(process).then(|| Loops::of(process)) else { continue };
        let rounds = loops.all.iter().filter_map(|the_loop| Round::of(system, process, &loops, the_loop));
        let is_optimised = |&block: &BlockId| process.blocks[block].level > Level::Plain;
        let tails =
            rounds.map(|round| round.tail()).filter(|tail| tail.len() > 1 && tail.iter().all(is_optimised));
        let tails: Vec<Vec<BlockId>> = tails.collect();
        if !tails.is_empty() {
            merge_tails(&mut system.processes[id], &tails);
            any = true;
        }
    }
    any
}

fn plans(system: &System, tuner: &Tuner) -> Vec<Plan> {
    let (shared, mut fuel) = (OnceCell::new(), FUEL);
    let mut plans = Vec::new();
    for (id, process) in system.processes.iter_enumerated() {
        if !may_have_phases(process) || fuel == 0 {
            continue;
        }
        let (loops, own) = (Loops::of(process), OnceCell::new());
        let choices = loops.all.iter_enumerated().filter_map(|(loop_id, the_loop)| {
            let round = Round::of(system, process, &loops, the_loop)?;
            let nodes: usize = round.blocks().iter().map(|&id| process.blocks[id].graph.len()).sum();
            fuel = fuel.checked_sub(FUEL_A_NODE * nodes).filter(|_| FUEL_A_NODE * nodes <= FUEL_A_LOOP)?;
            let (trial, sites) = shared.get_or_init(|| (tuner.trial(system), Sites::of(system)));
            let (liveness, frequencies) = own.get_or_init(|| (Liveness::of(process), frequencies(process)));
            let judge = Judge::new(id, &round, tuner.analyses(system), liveness, sites, &mut fuel)?;
            let (plan, saved) = judge.choose(trial, trips(&round, &loops, loop_id))?;
            let rounds = frequencies[round.latch] / judge.footprint.runs.get(&round.latch)?.passes as f64;
            Some((plan, saved as f64 * rounds))
        });
        plans.extend(choices.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(plan, _)| plan));
    }
    plans
}

/// The rounds from one drain of the phases to the next, as far as they matter.
fn trips(round: &Round, loops: &Loops, id: LoopId) -> u64 {
    const MANY: u64 = 64;
    round.exit.map_or(MANY, |_| Counted::of(round.process, loops, id).likely_trips.clamp(1, MANY))
}

fn remark(system: &mut System, plan: &Plan) {
    let blocks = &system.processes[plan.process].blocks;
    let mut remarks = Vec::new();
    for (number, phase) in plan.phases.iter().enumerate() {
        let is_head =
            |&&id: &&BlockId| phase.blocks.iter().any(|&from| from >= id && blocks[from].loops_to(id));
        let text = format!(
            "given a thread, as phase {} of {} that work on successive rounds at once",
            number + 1,
            plan.phases.len()
        );
        let first = phase.blocks.iter().find(is_head).unwrap_or(&phase.entry);
        remarks.push((Subject::Loop(blocks[*first].span), text));
    }
    for buffer in &plan.arrays.buffers {
        let text = match buffer.rounds {
            1 => "copied, so that phases which overlap need not share its ports".to_owned(),
            rounds => {
                format!("kept for {rounds} rounds, so that one phase fills it while a later one reads it")
            }
        };
        remarks.push((Subject::Array(system.memories[buffer.memory].span), text));
    }
    remarks.dedup();
    system.remarks.extend(remarks.into_iter().map(|(subject, text)| Remark {
        technique: TECHNIQUE,
        subject,
        text,
    }));
}

struct Judge<'a> {
    process: ProcessId,
    round: &'a Round<'a>,
    analyses: &'a Analyses<'a>,
    liveness: &'a Liveness,
    sites: &'a Sites,
    footprint: Footprint,
    allowance: &'static Allowance,
}

impl<'a> Judge<'a> {
    /// `None` where it is plain, before a round is evaluated, that no cut will do.
    fn new(
        process: ProcessId,
        round: &'a Round<'a>,
        analyses: &'a Analyses<'a>,
        liveness: &'a Liveness,
        sites: &'a Sites,
        fuel: &mut usize,
    ) -> Option<Self> {
        let levels = || round.blocks().iter().map(|&id| round.process.blocks[id].level);
        if levels().any(|level| level == Level::Plain) {
            return None;
        }
        let allowance = if levels().any(|level| level == Level::Fast) { &FAST } else { &DEFAULT };
        let mut judge =
            Self { process, round, analyses, liveness, sites, footprint: Footprint::default(), allowance };
        (1..round.regions.len()).find(|&cut| {
            let phases = round.phases(&[cut]);
            phases.iter().all(|phase| phase.has_loop(round.process)) && judge.scalars(&phases).is_some()
        })?;
        let lent = FUEL_A_LOOP.min(*fuel);
        let mut left = lent;
        let footprint = Footprint::of(round, &mut left);
        *fuel -= lent - left;
        judge.footprint = footprint?;
        Some(judge)
    }

    /// The plan with the fewest cuts that comes near the least time, and the cycles that it saves a round.
    fn choose(&self, trial: &Trial, trips: u64) -> Option<(Plan, u64)> {
        let regions = &self.round.regions;
        let cycles =
            regions.iter().map(|region| region.blocks.iter().map(|&id| self.cycles(trial, id)).sum());
        let cycles: Vec<u64> = cycles.collect();
        let total: u64 = cycles.iter().sum();
        let time = |longest: u64| (total + (longest + HANDOVER_CYCLES) * (trips - 1)) / trips;
        let pays = |longest: u64| time(longest) * 100 <= total * self.allowance.percent;
        if !pays(*cycles.iter().max()?) {
            return None;
        }
        let legal: Vec<usize> = (1..regions.len()).filter(|&cut| self.plan(&[cut]).is_some()).collect();
        let mut cuts = fewest_cuts(&cycles, &legal);
        // Cuts that are right one by one may cost too much together.
        loop {
            let longest = spans(&cycles, &cuts).max().filter(|&longest| pays(longest))?;
            if let Some(plan) = self.plan(&cuts) {
                return Some((plan, total - time(longest)));
            }
            let lengths: Vec<u64> = spans(&cycles, &cuts).collect();
            cuts.remove((0..cuts.len()).min_by_key(|&index| lengths[index] + lengths[index + 1])?);
        }
    }

    /// That a round spends in a block.
    fn cycles(&self, trial: &Trial, id: BlockId) -> u64 {
        let (system, block) = (self.round.system, &self.round.process.blocks[id]);
        let (runs, schedule) =
            (self.footprint.runs.get(&id), trial.schedule(system, self.process, id, block));
        let division = |(_, effect)| match effect {
            Effect::Send(server) if matches!(system.servers[server].kind, ServerKind::Divider { .. }) => {
                system.servers[server].operand_width()
            }
            _ => 0,
        };
        let interval = schedule.mean_interval() + f64::from(block.effects().map(division).sum::<u32>());
        let drain = schedule.stages.saturating_sub(schedule.interval());
        runs.map_or(0, |runs| (runs.passes as f64 * interval) as u64 + runs.entries * u64::from(drain))
    }

    fn plan(&self, cuts: &[usize]) -> Option<Plan> {
        let (round, phases) = (self.round, self.round.phases(cuts));
        let scalars = self.scalars(&phases)?;
        let arrays = Arrays::of(round, &phases, &self.footprint, &self.analyses.resources, self.sites)?;
        // A module that only computes must stay one, since its callers may count on that.
        let acts = |(_, effect)| !matches!(effect, Effect::Load(_) | Effect::Send(_) | Effect::Receive(_));
        let has_effects =
            phases.iter().flat_map(|phase| self.blocks(phase)).flat_map(Block::effects).any(acts);
        let (process, latch, exit) = (self.process, round.latch, round.exit);
        let span =
            if round.has_plain_latch() { round.process.blocks[latch].span } else { round.process.span };
        (has_effects && self.affords(&arrays)).then_some(Plan {
            process,
            phases,
            latch,
            span,
            exit,
            scalars,
            arrays,
        })
    }

    fn blocks<'s>(&'s self, phase: &'s Phase) -> impl Iterator<Item = &'s Block> {
        phase.blocks.iter().map(|&id| &self.round.process.blocks[id])
    }

    /// All that can be judged without the footprint.
    fn scalars(&self, phases: &[Phase]) -> Option<Scalars> {
        let scalars = Scalars::of(self.round, phases, self.liveness)?;
        let bits = |vars: &[VarId]| vars.iter().map(|&var| self.round.system.vars[var].width).sum::<u32>();
        let is_narrow =
            scalars.inputs.iter().all(|inputs| bits(&inputs.received) <= self.allowance.scalar_bits);
        let keeps_units = self.allowance.copies_units || !self.have_a_unit_in_common(phases);
        (is_narrow && keeps_units && self.keeps_order(phases)).then_some(scalars)
    }

    fn have_a_unit_in_common(&self, phases: &[Phase]) -> bool {
        let mut users = FxHashMap::default();
        phases.iter().enumerate().any(|(number, phase)| {
            let ops =
                self.blocks(phase).flat_map(|block| block.graph.ids().map(|node| &block.graph[node].op));
            ops.filter(|op| matches!(op, Op::Float(_))).any(|op| *users.entry(op).or_insert(number) != number)
        })
    }

    /// An effect of one phase can overtake those of all later phases, in earlier rounds.
    fn keeps_order(&self, phases: &[Phase]) -> bool {
        let Analyses { resources, order, .. } = self.analyses;
        let strand =
            Strand { process: self.process, thread: self.round.process.blocks[self.round.latch].thread };
        let is_private =
            |effect| matches!(effect, Effect::Load(id) | Effect::Store(id) if !resources.shared[id]);
        let (mut earlier, mut taken) = (IndexSet::new(), FxHashSet::default());
        for phase in phases {
            let effects = self.blocks(phase).flat_map(Block::effects).map(|(_, effect)| effect);
            let effects: IndexSet<Effect> = effects.filter(|&effect| !is_private(effect)).collect();
            let may_be_passed = |&older: &Effect| {
                !matches!(older, Effect::Accept(_) | Effect::Reply(_))
                    && !taken.contains(&object(older))
                    && earlier.iter().all(|&younger| order.may_overtake(strand, younger, older, false))
            };
            if !effects.iter().all(may_be_passed) {
                return false;
            }
            taken.extend(effects.iter().map(|&effect| object(effect)));
            earlier.extend(effects);
        }
        true
    }

    fn affords(&self, arrays: &Arrays) -> bool {
        let (system, styles) = (self.round.system, &self.analyses.resources.styles);
        let (mut block_ram, mut lut_ram) = (0, 0);
        for buffer in &arrays.buffers {
            let mut copy = system.memories[buffer.memory].clone();
            copy.depth *= u64::from(buffer.rounds);
            let bits = copy.depth * u64::from(copy.width);
            match MemoryStyle::of(&copy, true, system.lacks_lut_ram) {
                MemoryStyle::Block if styles[buffer.memory] != MemoryStyle::Block && is_busy(buffer) => {
                    return false;
                }
                MemoryStyle::Block => block_ram += bits,
                _ => lut_ram += bits,
            }
        }
        for &id in &arrays.replaced {
            let pool = if styles[id] == MemoryStyle::Block { &mut block_ram } else { &mut lut_ram };
            *pool = pool.saturating_sub(system.memories[id].depth * u64::from(system.memories[id].width));
        }
        block_ram <= self.allowance.block_ram_bits && lut_ram <= self.allowance.lut_ram_bits
    }
}

/// Whether some block loads more words at once than a block RAM can give.
fn is_busy(buffer: &Buffer) -> bool {
    buffer.loads.chunk_by(|a, b| a.0 == b.0).any(|loads| loads.len() > 2)
}

/// The same for all effects on one thing.
fn object(effect: Effect) -> Resource {
    match effect {
        Effect::Read(pipe) => Resource::Writer(pipe),
        Effect::Load(memory) => Resource::Stores(memory),
        Effect::Sample(var) => Resource::Updates(var),
        _ => effect.into(),
    }
}

/// The cycles of each phase.
fn spans<'a>(cycles: &'a [u64], cuts: &'a [usize]) -> impl Iterator<Item = u64> + 'a {
    let (starts, ends) =
        ([0].into_iter().chain(cuts.iter().copied()), cuts.iter().copied().chain([cycles.len()]));
    starts.zip(ends).map(|(start, end)| cycles[start..end].iter().sum())
}

/// Of the `legal` ones, those without which a phase would take much longer than the slowest must.
fn fewest_cuts(cycles: &[u64], legal: &[usize]) -> Vec<usize> {
    let limit = spans(cycles, legal).max().unwrap_or(0) * SLACK_PERCENT / 100 + HANDOVER_CYCLES;
    let (mut cuts, mut length) = (Vec::new(), 0);
    for (start, span) in [0].into_iter().chain(legal.iter().copied()).zip(spans(cycles, legal)) {
        if length + span > limit {
            cuts.push(start);
            length = 0;
        }
        length += span;
    }
    cuts
}
