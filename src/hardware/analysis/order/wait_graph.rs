//! The wait-for graph: an edge leads from a thread to each channel at which it may wait, and from a
//! channel to each thread that can end such a wait. Forks and joins link threads directly.
//!
//! One more vertex, the world, leads to every thread with an observer, and every thread with a gate
//! leads to it. A wait chain from an observer to a gate is then a simple cycle through the world.

use std::ops::{Add, Sub};

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::exposure::{Channel, Exposure, Exposures, Port, Touch};
use crate::aa::sema::program::PipeId;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Process, ProcessId, ServerKind, System};
use crate::hardware::verify::Facts;

pub type Vertex = NodeIndex;
pub type Vertices = SmallVec<[Vertex; 2]>;

pub fn world() -> Vertex {
    NodeIndex::new(0)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Wait,
    /// A writer waits for room, unless the search has shown that it never does so for long.
    BackPressure(PipeId),
    /// To or from the world.
    World(Touch),
}

/// What a thread, or a part of the graph, has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub observers: u32,
    pub gates: u32,
    /// Effects that only look. Each is an observer and a gate, but not counted as either.
    pub lookers: u32,
    /// Ports at which the design waits for the outside.
    pub handshakes: u32,
    /// Top modules that are not proved live.
    pub unproved: u32,
}

/// The threads at the two ends of a pipe inside the design.
#[derive(Default)]
pub struct Ends {
    pub writers: Vertices,
    pub readers: Vertices,
}

pub struct WaitGraph {
    /// The world's counts are those of the whole design.
    pub edges: DiGraph<Counts, Edge>,
    threads: FxHashMap<Strand, Vertex>,
    channels: FxHashMap<Channel, Vertex>,
    ends: FxHashMap<PipeId, Ends>,
}

impl WaitGraph {
    pub fn of(system: &System, exposures: &Exposures, facts: &Facts) -> Self {
        let (threads, channels, ends) = Default::default();
        let mut graph = Self { edges: DiGraph::new(), threads, channels, ends };
        graph.edges.add_node(Counts::default());
        let callees: FxHashSet<ProcessId> = (system.servers.iter())
            .filter_map(|server| if let ServerKind::Process(id) = server.kind { Some(id) } else { None })
            .collect();
        for (id, process) in system.processes.iter_enumerated() {
            graph.add_threads(id, process, !callees.contains(&id) && !facts.is_live(process.module));
        }
        let mut seen = FxHashSet::default();
        for (strand, block) in system.blocks() {
            let strand = system.in_program(strand);
            // A gated thread takes each step only if it finds its signal set.
            let gate = system.processes[strand.process].clock_enable.map(Effect::Read);
            for effect in block.effects().map(|(_, effect)| effect).chain(gate) {
                if let Some(&exposure) = exposures.get(&effect).filter(|_| seen.insert((strand, effect))) {
                    graph.add_effect(graph.thread(strand), effect, exposure);
                }
            }
        }
        graph.edges[world()] = graph.edges.node_weights().fold(Counts::default(), |sum, &own| sum + own);
        graph
    }

    pub fn thread(&self, strand: Strand) -> Vertex {
        self.threads[&strand]
    }

    pub fn channel(&self, channel: Channel) -> Vertex {
        self.channels[&channel]
    }

    pub fn counts(&self, vertex: Vertex) -> Counts {
        self.edges[vertex]
    }

    /// `None` for a pipe with an end outside, and for a signal.
    pub fn ends(&self, pipe: PipeId) -> Option<&Ends> {
        self.ends.get(&pipe)
    }

    /// The pipes that one thread both writes and reads, with that thread.
    pub fn self_loops(&self) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
        self.ends.iter().flat_map(move |(&pipe, ends)| {
            let both = ends.writers.iter().filter(|writer| ends.readers.contains(writer));
            both.map(move |&thread| (thread, self.channel(Channel::Pipe(pipe))))
        })
    }

    /// A task waits for its fork and for the tasks that it follows, and a join for the tasks that end.
    /// The phases of a loop are one thread in the program, and so one vertex.
    fn add_threads(&mut self, id: ProcessId, process: &Process, unproved: bool) {
        let exits = process.blocks.iter().flat_map(|block| &block.exits).map(|exit| exit.to);
        let outputs = process.junctions.iter().flat_map(|junction| junction.outputs.iter().copied());
        let reached: FxHashSet<_> = exits.chain(outputs).collect();
        for (thread, data) in process.threads.iter_enumerated() {
            if let Some(task) = data.task.as_ref().filter(|task| task.is_phase) {
                let parent = self.thread(Strand { process: id, thread: task.parent });
                self.threads.insert(Strand { process: id, thread }, parent);
                continue;
            }
            let vertex = self.edges.add_node(Counts { unproved: unproved.into(), ..Counts::default() });
            self.threads.insert(Strand { process: id, thread }, vertex);
            let Some(task) = &data.task else { continue };
            for &thread in task.after.iter().chain([&task.parent]) {
                self.edges.add_edge(vertex, self.thread(Strand { process: id, thread }), Edge::Wait);
            }
            if reached.contains(&task.end) {
                let parent = self.thread(Strand { process: id, thread: task.parent });
                self.edges.add_edge(parent, vertex, Edge::Wait);
            }
        }
    }

    fn add_effect(&mut self, thread: Vertex, effect: Effect, exposure: Exposure) {
        self.edges[thread] = self.edges[thread] + Counts::of(exposure);
        if let Some(touch) = exposure.observer {
            self.edges.add_edge(world(), thread, Edge::World(touch));
        }
        if let Some(touch) = exposure.gate {
            self.edges.add_edge(thread, world(), Edge::World(touch));
        }
        if let Some(channel) = exposure.waits_on {
            let edge = match effect {
                Effect::Write(pipe) | Effect::Drain(pipe) => Edge::BackPressure(pipe),
                _ => Edge::Wait,
            };
            let channel = self.add_channel(channel);
            self.edges.add_edge(thread, channel, edge);
        }
        if let Some(channel) = exposure.wakes {
            let channel = self.add_channel(channel);
            self.edges.add_edge(channel, thread, Edge::Wait);
            match effect {
                Effect::Write(pipe) => self.ends.entry(pipe).or_default().writers.push(thread),
                Effect::Read(pipe) => self.ends.entry(pipe).or_default().readers.push(thread),
                _ => {}
            }
        }
    }

    fn add_channel(&mut self, channel: Channel) -> Vertex {
        *self.channels.entry(channel).or_insert_with(|| self.edges.add_node(Counts::default()))
    }
}

impl Counts {
    fn of(exposure: Exposure) -> Self {
        Self {
            observers: (exposure.observer == Some(Touch::Acts)).into(),
            gates: (exposure.gate == Some(Touch::Acts)).into(),
            lookers: (exposure.observer == Some(Touch::Looks)).into(),
            handshakes: (exposure.port == Port::Handshake).into(),
            unproved: 0,
        }
    }

    fn zip(self, other: Self, join: fn(u32, u32) -> u32) -> Self {
        Self {
            observers: join(self.observers, other.observers),
            gates: join(self.gates, other.gates),
            lookers: join(self.lookers, other.lookers),
            handshakes: join(self.handshakes, other.handshakes),
            unproved: join(self.unproved, other.unproved),
        }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, u32::add)
    }
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, u32::sub)
    }
}
