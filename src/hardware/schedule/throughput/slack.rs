//! Slack matching: gives each pipe the slots that let its network run at full rate, and no more.
//!
//! While the critical path of a trace waits for room in some pipes, those grow. Then each is cut back as
//! far as costs no time.

use std::cell::Cell;
use std::cmp::Reverse;

use index_vec::index_vec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Capacities, ChannelId, EventId, Link, Times};
use super::network::{Network, Queue, networks};
use super::trace::{Horizon, Trace, trace};
use crate::aa::sema::program::PipeId;
use crate::base::level::Level;
use crate::hardware::analysis::order::Order;
use crate::hardware::analysis::resources::is_plain;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::schedule::clocked::Clocked;

/// The events that all traces of one design may have.
const MOST_EVENTS: usize = 300_000;
/// The edges that may be looked at for each of those.
const FUEL_AN_EVENT: usize = 100;
/// Enough for a few rounds of a module that works in bursts.
const MULTI_RATE_PASSES: usize = 4096;
/// A shorter trace would show little but the start.
const FEWEST_PASSES: usize = 32;
/// With fewer words of output, the last event of all ends a trace.
const FEWEST_OUTPUTS: usize = 8;
/// The head of a queue and one bank of LUT RAM. No guess earns a pipe more.
const SMALL_QUEUE: u32 = 17;
const BLOCK_RAM_BITS: u32 = 18 * 1024;
/// The share of the time that fewer slots may lose.
const TOLERANCE: u32 = 128;

pub fn match_slack(clocked: &mut Clocked, order: &Order) {
    let levels = levels(clocked);
    let may_grow = |pipe: &PipeId| is_plain(&clocked.system.pipes[*pipe]) && levels[pipe] > Level::Plain;
    if levels.is_empty() {
        return;
    }
    let mut networks = networks(clocked);
    for network in &mut networks {
        // Two slots give a chain or a tree of steady loops its full rate.
        let is_steady = network.is_single_rate;
        network.pipes.retain(|pipe| may_grow(pipe) && (!is_steady || order.lies_on_a_cycle(*pipe)));
    }
    networks.retain(|network| !network.pipes.is_empty());
    let all_stages: usize = networks.iter().map(|network| network.stages).sum();
    for network in networks.iter().filter(|_| all_stages * FEWEST_PASSES <= MOST_EVENTS) {
        let events = MOST_EVENTS * network.stages / all_stages;
        let trace = trace(clocked, network, horizon(clocked, network, events));
        let level = network.pipes.iter().map(|pipe| levels[pipe]).max().unwrap_or(Level::Default);
        let pipes = network.pipes.iter().filter_map(|&pipe| {
            let (channel, width) =
                (trace.queues.find(Queue::Pipe(pipe))?, clocked.system.pipes[pipe].ty.width);
            let most = if trace.has_guessed { SMALL_QUEUE } else { most_slots(width, levels[&pipe]) };
            Some(Candidate { pipe, channel, width, most: most.max(trace.queues.capacities[channel]) })
        });
        let sizer = Sizer { trace: &trace, pipes: pipes.collect(), fuel: Cell::new(events * FUEL_AN_EVENT) };
        let Some(capacities) = sizer.size(order, level) else { continue };
        for &Candidate { pipe, channel, .. } in &sizer.pipes {
            resize(clocked, pipe, capacities[channel]);
        }
    }
}

/// For each inner pipe, the lowest level of the blocks that use it.
fn levels(clocked: &Clocked) -> FxHashMap<PipeId, Level> {
    let mut levels = FxHashMap::default();
    for (_, block) in clocked.system.blocks() {
        for (_, effect) in block.effects() {
            let (pipe, level) = match effect {
                Effect::Read(pipe) | Effect::Write(pipe) => (pipe, block.level),
                // Its writer takes room to mean that it is empty.
                Effect::Drain(pipe) => (pipe, Level::Plain),
                _ => continue,
            };
            if clocked.system.pipes[pipe].boundary.is_none() {
                levels
                    .entry(pipe)
                    .and_modify(|lowest: &mut Level| *lowest = level.min(*lowest))
                    .or_insert(level);
            }
        }
    }
    levels
}

fn horizon(clocked: &Clocked, network: &Network, events: usize) -> Horizon {
    let deepest = network.pipes.iter().map(|&pipe| clocked.capacities[pipe] as usize).max().unwrap_or(0);
    // Each thread should get through its passes, so that the words reach the output.
    let steady = (128 + network.stages + 2 * deepest).min(events / network.stages);
    let bursts = MULTI_RATE_PASSES.min(events / (4 * network.processes.len())).max(steady);
    Horizon {
        passes: if network.is_single_rate { steady } else { bursts },
        enough: 2 * steady,
        events: 2 * events,
    }
}

fn most_slots(width: u32, level: Level) -> u32 {
    let block_rams = if level == Level::Fast { 4 } else { 1 };
    (1 + (1 << (block_rams * BLOCK_RAM_BITS / width.clamp(16, BLOCK_RAM_BITS)).ilog2())).max(SMALL_QUEUE)
}

fn resize(clocked: &mut Clocked, pipe: PipeId, capacity: u32) {
    let data = &clocked.system.pipes[pipe];
    if std::mem::replace(&mut clocked.capacities[pipe], capacity) < capacity && !data.hidden {
        let text = format!("given {capacity} slots, so that its writer does not hold the network back");
        clocked.system.remarks.push(Remark { technique: "slack", subject: Subject::Pipe(data.span), text });
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    pipe: PipeId,
    channel: ChannelId,
    width: u32,
    most: u32,
}

struct Sizer<'a> {
    trace: &'a Trace,
    pipes: Vec<Candidate>,
    fuel: Cell<usize>,
}

impl Sizer<'_> {
    /// `None` if more slots gain too little.
    fn size(&self, order: &Order, level: Level) -> Option<Capacities> {
        let Trace { queues, times, outputs, .. } = self.trace;
        let latency = self.ends().map(|event| times[event]).min().filter(|_| outputs.len() >= FEWEST_OUTPUTS);
        let (before, latency) = (self.finish(times), latency.unwrap_or(0));
        let least_percent = if level == Level::Fast { 2 } else { 5 };
        let pays = |after: u32| (before - after) * 100 > (before - latency) * least_percent;
        let mut largest = queues.capacities.clone();
        self.pipes.iter().for_each(|candidate| largest[candidate.channel] = candidate.most);
        let best = self.finish(&self.times(&largest));
        if !pays(best) {
            return None;
        }
        let (mut capacities, times) = self.grow(order, best);
        let after = self.finish(&times);
        pays(after).then(|| {
            self.shrink(&mut capacities, &times, after + after.saturating_sub(latency) / TOLERANCE);
            capacities
        })
    }

    fn times(&self, capacities: &Capacities) -> Times {
        self.fuel.set(self.fuel.get().saturating_sub(self.trace.events.size()));
        self.trace.events.times(capacities)
    }

    /// The events of which the last counts as the end.
    fn ends(&self) -> impl Iterator<Item = EventId> + '_ {
        let Trace { outputs, events, .. } = self.trace;
        let others = if outputs.len() < FEWEST_OUTPUTS { events.events.len() } else { 0 };
        outputs.iter().copied().chain((0..others).map(EventId::new))
    }

    fn finish(&self, times: &Times) -> u32 {
        self.ends().map(|event| times[event]).max().unwrap_or(0)
    }

    fn grow(&self, order: &Order, best: u32) -> (Capacities, Times) {
        let (mut capacities, mut times) = (self.trace.queues.capacities.clone(), self.trace.times.clone());
        let mut allowed = FxHashMap::default();
        while self.finish(&times) > best && self.fuel.get() > 0 {
            let (critical, mut has_grown) = (self.critical_pipes(&capacities, &times), false);
            for &Candidate { pipe, channel, most, .. } in &self.pipes {
                let slots = &mut capacities[channel];
                if critical.contains(&pipe)
                    && *slots < most
                    && *allowed.entry(pipe).or_insert_with(|| order.may_deepen(pipe))
                {
                    (*slots, has_grown) = (most.min(*slots + slots.div_ceil(2)), true);
                }
            }
            if !has_grown {
                break;
            }
            times = self.times(&capacities);
        }
        (capacities, times)
    }

    /// The pipes for whose room some longest path to the end waits.
    fn critical_pipes(&self, capacities: &Capacities, times: &Times) -> FxHashSet<PipeId> {
        let (finish, mut pipes) = (self.finish(times), FxHashSet::default());
        let mut critical = index_vec![false; times.len()];
        self.ends().for_each(|event| critical[event] = times[event] == finish);
        for event in times.indices().rev() {
            if !critical[event] {
                continue;
            }
            for (cause, link) in self.trace.events.binding(event, capacities, times) {
                critical[cause] = true;
                pipes.extend(if let Link::Room(pipe) = link { Some(pipe) } else { None });
            }
        }
        pipes
    }

    /// Takes the largest queues first.
    fn shrink(&self, capacities: &mut Capacities, times: &Times, deadline: u32) {
        let least = &self.trace.queues.capacities;
        let mut pipes = self.pipes.clone();
        for &Candidate { channel, .. } in &pipes {
            capacities[channel] =
                self.trace.events.peak(channel, times).clamp(least[channel], capacities[channel]);
        }
        pipes.sort_by_key(|candidate| {
            Reverse(u64::from(capacities[candidate.channel]) * u64::from(candidate.width))
        });
        for Candidate { channel, .. } in pipes {
            let (mut low, mut enough) = (least[channel], capacities[channel]);
            // Most pipes need all that they have, which one trial shows.
            let mut trial = enough - 1;
            while low < enough && self.fuel.get() > 0 {
                capacities[channel] = trial;
                if self.finish(&self.times(capacities)) <= deadline {
                    enough = trial;
                } else {
                    low = trial + 1;
                }
                trial = low.midpoint(enough);
            }
            capacities[channel] = enough;
        }
    }
}
