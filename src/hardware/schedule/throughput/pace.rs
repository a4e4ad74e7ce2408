//! The pace of each loop once its network has settled, and who sets it.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::events::{EventId, Link, Times};
use super::network::{Network, networks};
use super::trace::{Horizon, Pass, Trace, trace};
use crate::aa::sema::program::PipeId;
use crate::hardware::ir::system::{Block, BlockId, ProcessId, ServerId, System};
use crate::hardware::schedule::clocked::Clocked;

/// The events that all traces of one design may have.
const MOST_EVENTS: usize = 2_000_000;
/// Enough for several rounds of a module that works in bursts.
const MULTI_RATE_PASSES: usize = 16_384;
/// A loop that loses less than this to others is not held back.
const NOTICEABLE: f64 = 1.02;
/// A critical path that crosses a link this often goes round a cycle through it.
const RECURRING: usize = 3;

/// By the first block of each loop. A loop that a trace has not seen repeat has no entry.
pub type Paces = FxHashMap<(ProcessId, BlockId), Pace>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    /// The mean cycles from one iteration to the next, while the outside never keeps the design waiting.
    /// The way from the last iteration to the loop's next start does not count.
    pub interval: f64,
    /// The same, if it never waited for a pipe, a call or a divider.
    pub alone: f64,
    /// `None` if the two are about equal.
    pub bottleneck: Option<Bottleneck>,
    /// It rests on a guess: at a branch on data, a stall, a rival or a foreign module, or because the network
    /// takes too long to settle.
    pub is_estimate: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bottleneck {
    /// A slower block, whose words reach the loop through `pipe`, perhaps by way of other modules.
    Producer { process: ProcessId, block: BlockId, pipe: PipeId },
    /// A slower block, whose back pressure reaches the loop through `pipe`.
    Consumer { process: ProcessId, block: BlockId, pipe: PipeId },
    /// This pipe, which need not be the loop's own, has too few slots.
    Shallow(PipeId),
    /// Too few words go round a cycle of modules, on which this pipe lies.
    Cycle(PipeId),
    /// A module or a divider, or the way to it and back.
    Callee(ServerId),
}

pub fn paces(clocked: &Clocked) -> Paces {
    let networks = networks(clocked);
    let all_stages: usize = networks.iter().map(|network| network.stages).sum();
    let mut paces = Paces::default();
    for network in &networks {
        let events = MOST_EVENTS * network.stages / all_stages.max(1);
        let trace = trace(clocked, network, horizon(clocked, network, events));
        let alone = trace.events.times_alone(&trace.queues.capacities);
        for (&(process, block), passes) in &trace.passes {
            if let Some(mut pace) = pace(&clocked.system, &trace, &alone, passes) {
                pace.is_estimate |=
                    refills(&clocked.system, &clocked.system.processes[process].blocks[block]);
                paces.insert((process, block), pace);
            }
        }
    }
    paces
}

/// Whether a block heads a phase of a loop that can end, and so waits anew for the phases before it to fill.
fn refills(system: &System, head: &Block) -> bool {
    head.exits.len() > 1 && head.effects().any(|(_, effect)| system.is_handover(effect))
}

/// Back pressure shows only once the stages and the pipes on its way have filled.
fn horizon(clocked: &Clocked, network: &Network, events: usize) -> Horizon {
    let slots: usize = network.pipes.iter().map(|&pipe| clocked.capacities[pipe] as usize).sum();
    let enough = 512 + 16 * (slots + network.stages);
    Horizon { passes: enough + if network.is_single_rate { 0 } else { MULTI_RATE_PASSES }, enough, events }
}

/// Measures late in the trace, but before the network runs dry.
fn pace(system: &System, trace: &Trace, alone: &Times, passes: &[Pass]) -> Option<Pace> {
    let window = &passes[passes.len().saturating_sub(1) / 2..passes.len() - passes.len() / 16];
    let runs: Vec<&[Pass]> = window.chunk_by(|_, next| next.repeats).filter(|run| run.len() > 1).collect();
    let cycles =
        |run: &[Pass], times: &Times| times[run[run.len() - 1].end].saturating_sub(times[run[0].end]);
    let iterations: usize = runs.iter().map(|run| run.len() - 1).sum();
    let mean = |times| runs.iter().map(|run| f64::from(cycles(run, times))).sum::<f64>() / iterations as f64;
    let worst = runs.iter().max_by_key(|run| cycles(run, &trace.times).saturating_sub(cycles(run, alone)))?;
    let (interval, alone) = (mean(&trace.times), mean(alone));
    let is_held_back = interval > alone * NOTICEABLE;
    let bottleneck =
        is_held_back.then(|| blame(system, trace, worst[0].end, worst[worst.len() - 1].end)).flatten();
    Some(Pace {
        interval,
        alone,
        bottleneck,
        is_estimate: trace.has_guessed || trace.is_rough || trace.is_cut_short,
    })
}

/// Follows the critical path back from `last` to the time of `first`.
fn blame(system: &System, trace: &Trace, first: EventId, last: EventId) -> Option<Bottleneck> {
    let Trace { events, queues, times, .. } = trace;
    let mut crossings = IndexMap::<Link, usize>::new();
    let mut spent = IndexMap::<(ProcessId, BlockId), u32>::new();
    let mut event = last;
    while times[event] > times[first] {
        let binding = events.binding(event, &queues.capacities, times);
        let Some((cause, link)) = binding.min_by_key(|&(_, link)| link) else { break };
        *spent.entry(events.events[event].place).or_default() += times[event] - times[cause];
        if link != Link::Own {
            *crossings.entry(link).or_default() += 1;
        }
        event = cause;
    }
    let nearest = *crossings.first()?.0;
    let recurring = || crossings.iter().filter(|&(_, &count)| count >= RECURRING).map(|(&link, _)| link);
    // The handshake of a handover is part of what a phase takes.
    let is_handover =
        |link: &Link| matches!(link, Link::Word(id) | Link::Room(id) if system.handovers.contains(id));
    let on_cycle = recurring().filter(|link| !is_handover(link)).min_by_key(|link| match link {
        Link::Room(_) => 0,
        Link::Call(_) => 1,
        _ => 2,
    });
    let (&(process, block), _) = spent.iter().max_by_key(|&(_, &cycles)| cycles)?;
    match (on_cycle, nearest) {
        (Some(Link::Room(pipe)), _) => Some(Bottleneck::Shallow(pipe)),
        (Some(Link::Word(pipe)), _) => Some(Bottleneck::Cycle(pipe)),
        (Some(Link::Call(server)), _) | (_, Link::Call(server)) => Some(Bottleneck::Callee(server)),
        (_, Link::Word(pipe)) => Some(Bottleneck::Producer { process, block, pipe }),
        (_, Link::Room(pipe)) => Some(Bottleneck::Consumer { process, block, pipe }),
        (_, Link::Own) => None,
    }
}
