//! Runs a network for a while, each thread in program order, and records what each stage waits for.
//!
//! The thread that is furthest behind in time moves first, so rivals for a queue are served about in the
//! order in which they come.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::events::{ChannelId, Edge, EventId, Events, Link, Times};
use super::itinerary::{Itinerary, Transfer};
use super::network::{Network, Queue};
use super::queues::{Attempt, Queues, takes};
use crate::aa::sema::program::Direction;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{BlockId, Destination, JunctionId, ProcessId, ServerId, ServerKind};
use crate::hardware::schedule::clocked::{Clocked, Schedule};

/// Evaluating this many nodes takes about as long as recording an event.
const NODES_AN_EVENT: usize = 4;

/// How long a trace may be.
#[derive(Clone, Copy)]
pub struct Horizon {
    /// Of each thread, through any of its blocks.
    pub passes: usize,
    /// Once each process has been seen to repeat itself, this many passes of one thread are enough.
    pub enough: usize,
    pub events: usize,
}

#[derive(Default)]
pub struct Trace {
    pub events: Events,
    pub queues: Queues,
    /// With the capacities of `queues`.
    pub times: Times,
    pub passes: IndexMap<(ProcessId, BlockId), Vec<Pass>>,
    /// The words and results that go to the outside.
    pub outputs: Vec<EventId>,
    /// A branch or a predicate that depends on data has been guessed.
    pub has_guessed: bool,
    /// So has something about time: a stall, or which thread comes first.
    pub is_rough: bool,
    /// It has met the limit on events.
    pub is_cut_short: bool,
}

#[derive(Clone, Copy)]
pub struct Pass {
    /// Its last stage fires.
    pub end: EventId,
    /// Control has come back to the block, so this is not the first iteration of a loop.
    pub repeats: bool,
}

/// Where a thread stands.
#[derive(Default)]
struct Cursor {
    block: Option<BlockId>,
    next: Option<Destination>,
    repeats: bool,
    passes: usize,
    transfers: Vec<Transfer>,
    /// How many of `transfers` it has got past.
    done: usize,
    /// The stages of this pass that have fired, and those of the last if the two overlap.
    fired: Vec<EventId>,
    older: Vec<EventId>,
    /// What the present stage has waited for so far, and the transfers that happen when it fires.
    edges: Vec<Edge>,
    pending: Vec<(Effect, ChannelId)>,
    /// The calls whose results it has yet to take, by number.
    calls: VecDeque<(ServerId, usize)>,
}

struct Tracer<'a> {
    clocked: &'a Clocked,
    horizon: Horizon,
    trace: Trace,
    work: usize,
    /// The processes that have yet to repeat themselves.
    unsettled: usize,
    has_enough: bool,
    itineraries: FxHashMap<ProcessId, Itinerary<'a>>,
    cursors: FxHashMap<Strand, Cursor>,
    ready: BinaryHeap<Reverse<(u32, Strand)>>,
    blocked: FxHashMap<ChannelId, Vec<(u32, Strand)>>,
    arrivals: FxHashMap<(ProcessId, JunctionId), Vec<Vec<EventId>>>,
}

pub fn trace(clocked: &Clocked, network: &Network, horizon: Horizon) -> Trace {
    let itineraries = network.processes.iter().map(|&id| (id, Itinerary::new(clocked, id))).collect();
    let (trace, cursors, ready, blocked, arrivals) = Default::default();
    let mut tracer = Tracer {
        clocked,
        horizon,
        trace,
        work: 0,
        unsettled: network.processes.len(),
        has_enough: false,
        itineraries,
        cursors,
        ready,
        blocked,
        arrivals,
    };
    for &process in &network.processes {
        tracer.arrive(process, Destination::Block(BOOT), &[], None);
    }
    while let Some(Reverse((_, strand))) = tracer.ready.pop() {
        let mut cursor = tracer.cursors.remove(&strand).unwrap_or_default();
        let left = tracer.advance(strand, &mut cursor).map(|end| (end, cursor.next, cursor.block));
        tracer.cursors.insert(strand, cursor);
        if let Some((end, Some(next), from)) = left {
            tracer.arrive(strand.process, next, &[end], from);
        }
    }
    tracer.trace.has_guessed = tracer.itineraries.values().any(|itinerary| itinerary.has_guessed);
    tracer.trace.is_rough = network.processes.iter().any(|&process| depends_on_timing(clocked, process));
    tracer.trace
}

/// Whether a process can wait for something that a trace leaves out, or cannot foresee.
fn depends_on_timing(clocked: &Clocked, id: ProcessId) -> bool {
    let (system, process) = (&clocked.system, &clocked.system.processes[id]);
    process.clock_enable.is_some()
        || clocked.processes[id].blocks.iter().any(|schedule| !schedule.stalls().is_empty())
        || process.blocks.iter().any(|block| {
            block.effects().any(|(_, effect)| match effect {
                Effect::Lock(_) => true,
                Effect::Write(pipe) if system.pipes[pipe].nonblocking => true,
                Effect::Send(server) if matches!(system.servers[server].kind, ServerKind::Foreign(_)) => true,
                _ => {
                    clocked.resources.contended(system, effect, Strand { process: id, thread: block.thread })
                }
            })
        })
}

/// The cycles from the last iteration to this one, if it has a share of what the loop's stalls cost.
fn stall(schedule: &Schedule, pass: usize) -> Option<u32> {
    let lost =
        |passes: usize| ((schedule.mean_interval() - f64::from(schedule.interval())) * passes as f64) as u32;
    let share = if schedule.stalls().is_empty() { 0 } else { lost(pass) - lost(pass - 1) };
    (share > 0).then(|| schedule.interval() + share)
}

fn own(event: EventId, cycles: u32) -> Edge {
    Edge::After { event, cycles, link: Link::Own }
}

impl Tracer<'_> {
    /// A token comes to a block or a junction, a cycle after the last of `causes`.
    fn arrive(&mut self, process: ProcessId, to: Destination, causes: &[EventId], from: Option<BlockId>) {
        let id = match to {
            Destination::Block(block) => return self.begin(process, block, causes, from),
            Destination::Junction(id, _) => id,
        };
        let junction = &self.clocked.system.processes[process].junctions[id];
        let arrivals = self.arrivals.entry((process, id)).or_default();
        arrivals.push(causes.to_vec());
        if arrivals.len() == junction.inputs as usize {
            let causes = std::mem::take(arrivals).concat();
            junction.outputs.iter().for_each(|&output| self.arrive(process, output, &causes, None));
        }
    }

    fn begin(&mut self, process: ProcessId, block: BlockId, causes: &[EventId], from: Option<BlockId>) {
        let strand = Strand { process, thread: self.clocked.system.processes[process].blocks[block].thread };
        let cursor = self.cursors.entry(strand).or_default();
        self.trace.is_cut_short |= self.trace.times.len() + self.work / NODES_AN_EVENT > self.horizon.events;
        let Some(itinerary) = self.itineraries.get_mut(&process) else { return };
        self.has_enough |= self.unsettled == 0 && cursor.passes > self.horizon.enough;
        if cursor.passes >= self.horizon.passes || self.has_enough || self.trace.is_cut_short {
            return;
        }
        let task = self.clocked.system.processes[process].threads[strand.thread].task.as_ref();
        let starts_task = task.is_some_and(|task| cursor.next == Some(task.end));
        self.work += itinerary.cost(block);
        cursor.next = itinerary.pass(block, &mut cursor.transfers);
        self.unsettled -= usize::from(itinerary.has_just_settled());
        cursor.repeats = cursor.block.is_some_and(|last| last >= block) && !starts_task;
        (cursor.block, cursor.passes, cursor.done) = (Some(block), cursor.passes + 1, 0);
        std::mem::swap(&mut cursor.older, &mut cursor.fired);
        cursor.fired.clear();
        let schedule = &self.clocked.processes[process].blocks[block];
        match schedule.pipeline.as_ref().filter(|_| from == Some(block)) {
            Some(pipeline) => {
                cursor.edges.push(own(cursor.older[pipeline.issue as usize], 1));
                cursor
                    .edges
                    .extend(stall(schedule, cursor.passes).map(|cycles| own(cursor.older[0], cycles)));
            }
            None => {
                cursor.older.clear();
                cursor.edges.extend(causes.iter().map(|&cause| own(cause, 1)));
            }
        }
        cursor.enter_stage(schedule);
        self.ready.push(Reverse((cursor.time(&self.trace.times), strand)));
    }

    /// Takes a thread to the end of its pass, unless it must wait for another.
    fn advance(&mut self, strand: Strand, cursor: &mut Cursor) -> Option<EventId> {
        let place = (strand.process, cursor.block?);
        let schedule = &self.clocked.processes[place.0].blocks[place.1];
        loop {
            let stage = cursor.fired.len();
            while let Some(&transfer) =
                cursor.transfers.get(cursor.done).filter(|it| it.stage as usize == stage)
            {
                self.transfer(strand, cursor, transfer)?;
                cursor.done += 1;
            }
            cursor.edges.extend(cursor.older.get(stage + 1).map(|&leaves| own(leaves, 0)));
            let fire = self.event(place, cursor);
            while let Some((effect, channel)) = cursor.pending.pop() {
                self.commit(cursor, effect, channel, fire);
                if self.clocked.system.is_handover(effect) && cursor.next.is_none() {
                    cursor.next = self.after_handover(place, channel);
                }
            }
            cursor.fired.push(fire);
            if stage + 1 >= schedule.stages as usize {
                self.trace.passes.entry(place).or_default().push(Pass { end: fire, repeats: cursor.repeats });
                return Some(fire);
            }
            cursor.edges.push(own(fire, 1));
            cursor.enter_stage(schedule);
        }
    }

    fn after_handover(&self, (process, block): (ProcessId, BlockId), id: ChannelId) -> Option<Destination> {
        let events = &self.trace.events;
        let (_, giver) = events.events[*events.channels[id].writes.last()?].place;
        self.itineraries[&process].after_handover(block, giver)
    }

    fn transfer(&mut self, strand: Strand, cursor: &mut Cursor, transfer: Transfer) -> Option<()> {
        let (clocked, Trace { events, queues, times, .. }) = (self.clocked, &mut self.trace);
        let id = queues.channel(clocked, events, transfer.queue);
        let (calls, position) = match transfer.effect {
            Effect::Send(server) | Effect::Receive(server) => {
                let both = [Queue::Requests(server), Queue::Replies(server)];
                let both = both.map(|queue| queues.channel(clocked, events, queue));
                (Some(both), cursor.calls.iter().position(|&(called, _)| called == server))
            }
            _ => (None, None),
        };
        let attempt = Attempt {
            clocked,
            id,
            channel: &events.channels[id],
            capacity: queues.capacities[id],
            calls: calls.map(|both| both.map(|id| &events.channels[id])),
            call: position.map_or(usize::MAX, |position| cursor.calls[position].1),
        };
        if attempt.waits(transfer.effect, &mut cursor.edges).is_none() {
            self.blocked.entry(id).or_default().push((cursor.time(times), strand));
            return None;
        }
        match transfer.effect {
            Effect::Receive(_) => _ = position.and_then(|position| cursor.calls.remove(position)),
            Effect::Drain(_) => return Some(()),
            _ => {}
        }
        if transfer.early {
            let event = self.event((strand.process, cursor.block?), cursor);
            self.commit(cursor, transfer.effect, id, event);
            cursor.edges.push(own(event, 0));
        } else {
            cursor.pending.push((transfer.effect, id));
        }
        Some(())
    }

    fn event(&mut self, place: (ProcessId, BlockId), cursor: &mut Cursor) -> EventId {
        let Trace { events, queues, times, .. } = &mut self.trace;
        let event = events.push(place, cursor.edges.drain(..));
        times.push(events.earliest(event, &queues.capacities, times))
    }

    fn commit(&mut self, cursor: &mut Cursor, effect: Effect, id: ChannelId, event: EventId) {
        let (system, channel) = (&self.clocked.system, &mut self.trace.events.channels[id]);
        match effect {
            Effect::Send(server) => cursor.calls.push_back((server, channel.writes.len())),
            Effect::Write(pipe) if system.pipes[pipe].boundary == Some(Direction::Output) => {
                self.trace.outputs.push(event);
            }
            Effect::Reply(server) if matches!(system.servers[server].kind, ServerKind::Port(_)) => {
                self.trace.outputs.push(event);
            }
            _ => {}
        }
        if takes(effect) { &mut channel.reads } else { &mut channel.writes }.push(event);
        if let Some(blocked) = self.blocked.get_mut(&id) {
            self.ready.extend(blocked.drain(..).map(Reverse));
        }
    }
}

impl Cursor {
    /// The next stage does nothing until the older iteration has left it, and has passed its interlocks.
    fn enter_stage(&mut self, schedule: &Schedule) {
        let stage = self.fired.len() as u32;
        if !self.older.is_empty() {
            self.edges.push(own(self.older[schedule.alone_until(stage) as usize], 1));
        }
    }

    /// About how far it has come.
    fn time(&self, times: &Times) -> u32 {
        let time = |edge: &Edge| if let Edge::After { event, .. } = *edge { times[event] } else { 0 };
        self.edges.iter().map(time).max().unwrap_or(0)
    }
}
