//! The memories, queues and units of a design.

use indexmap::IndexMap;
use serde::Serialize;

use super::names::Names;
use super::wording::Line;
use crate::aa::sema::program::{Direction, PipeKind};
use crate::base::source::{Sources, Span};
use crate::driver::system;
use crate::hardware::analysis::resources::{MemoryStyle, Resource};
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::system::{MemoryId, ServerId, ServerKind};
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::clocked::Site;

#[derive(PartialEq, Serialize)]
pub struct Memory {
    /// The banks and the copies of an array all have its name.
    pub name: String,
    #[serde(flatten)]
    pub at: Line,
    pub words: u64,
    pub width: u32,
    pub kind: &'static str,
    pub read_ports: usize,
    /// Threads wait their turn at an arbiter.
    pub arbitrated: bool,
}

#[derive(Serialize)]
pub struct Queue {
    pub name: String,
    #[serde(flatten)]
    pub at: Line,
    pub words: u32,
    pub width: u32,
    pub kind: &'static str,
    pub port: Option<&'static str>,
}

#[derive(Serialize)]
pub struct Unit {
    pub kind: String,
    /// In cycles, where that is fixed.
    pub latency: Option<u32>,
    pub users: Vec<Line>,
}

/// Only a memory that something reads is built.
pub fn memories(clocked: &Clocked, names: Names) -> Vec<Memory> {
    let Clocked { system, resources, .. } = clocked;
    let mut ports: IndexMap<MemoryId, (Vec<usize>, bool)> = IndexMap::new();
    for ((strand, block), schedule) in system.blocks().zip(clocked.schedules()) {
        for (node, effect) in block.effects() {
            if let (Effect::Load(memory), Some(slot)) = (effect, schedule.slots[node]) {
                let (used, arbitrated) = ports.entry(memory).or_default();
                used.push(match resources.styles[memory] {
                    MemoryStyle::Table => used.len(),
                    _ => resources.read_port(memory, strand, slot.port),
                });
                *arbitrated |= resources.contended(system, effect, strand);
            }
        }
    }
    ports.sort_keys();
    let memories = ports.into_iter().map(|(id, (mut used, arbitrated))| {
        let memory = &system.memories[id];
        used.sort_unstable();
        used.dedup();
        Memory {
            name: names.array(id),
            at: names.line(memory.span),
            words: memory.depth,
            width: memory.width,
            kind: match resources.styles[id] {
                MemoryStyle::Table => "logic",
                MemoryStyle::Distributed => "LUT RAM",
                MemoryStyle::Block => "block RAM",
            },
            read_ports: used.len(),
            arbitrated: arbitrated || resources.group_count(Resource::Stores(id)) > 1,
        }
    });
    memories.collect()
}

pub fn queues(clocked: &Clocked, names: Names) -> Vec<Queue> {
    let Clocked { system, resources, .. } = clocked;
    let queues = system.pipes.iter_enumerated().filter_map(|(id, pipe)| {
        let is_used = [Resource::Reader(id), Resource::Writer(id)].map(|side| resources.user(side).is_some());
        let kind = match pipe.kind {
            PipeKind::Fifo => "FIFO",
            PipeKind::Lifo => "LIFO",
            PipeKind::Signal => return None,
        };
        (pipe.boundary.is_some() || is_used.contains(&true)).then(|| Queue {
            name: names.pipe(id),
            at: names.line(pipe.span),
            words: clocked.capacities[id],
            width: pipe.ty.width,
            kind,
            port: pipe
                .boundary
                .map(|direction| if direction == Direction::Input { "input" } else { "output" }),
        })
    });
    queues.collect()
}

/// Multipliers and float units, then dividers and the modules that were not inlined.
pub fn units(clocked: &Clocked, sources: &Sources) -> Vec<Unit> {
    let system = &clocked.system;
    let graph = |site: &Site| &system.processes[site.process].blocks[site.block].graph;
    let operators = clocked.units.iter().map(|unit| {
        let kind = match unit.op {
            Op::Float(_) => unit.op.to_string(),
            _ => format!("multiplier, {} x {} bits", unit.widths[1], unit.widths[2]),
        };
        let spans = unit.users.iter().map(|site| graph(site).origin(site.node).span);
        Unit { kind, latency: Some(unit.latency), users: lines(spans, sources) }
    });
    let servers = calls(clocked).into_iter().map(|(id, spans)| {
        let server = &system.servers[id];
        let kind = match server.kind {
            ServerKind::Divider { signed: true } => {
                format!("signed divider, {} bits", server.operand_width())
            }
            ServerKind::Divider { signed: false } => format!("divider, {} bits", server.operand_width()),
            ServerKind::Foreign(_) => format!("foreign module `{}`", server.name),
            ServerKind::Process(_) | ServerKind::Port(_) => format!("module `{}`", server.name),
        };
        Unit { kind, latency: None, users: lines(spans, sources) }
    });
    operators.chain(servers).collect()
}

fn calls(clocked: &Clocked) -> IndexMap<ServerId, Vec<Span>> {
    let mut calls: IndexMap<ServerId, Vec<Span>> = IndexMap::new();
    for (_, block) in clocked.system.blocks() {
        for (node, effect) in block.effects() {
            if let Effect::Send(server) = effect {
                calls.entry(server).or_default().push(block.graph.origin(node).span);
            }
        }
    }
    calls
}

fn lines(spans: impl IntoIterator<Item = Span>, sources: &Sources) -> Vec<Line> {
    let mut lines: Vec<Line> = spans.into_iter().map(|span| Line::of(span, sources)).collect();
    lines.sort();
    lines.dedup();
    lines
}

/// An instance of a leaf, or a string.
#[derive(Serialize)]
pub struct Instance {
    pub name: String,
    #[serde(flatten)]
    pub at: Line,
    pub leaf: String,
    pub kind: &'static str,
    pub clock: String,
    pub reset: String,
    /// Whether the rest of the report takes it in.
    pub counted: bool,
}

pub fn instances(system: &system::System, sources: &Sources) -> Vec<Instance> {
    let netlist = &system.netlist;
    let instances = netlist.instances.iter().map(|instance| Instance {
        name: instance.path.clone(),
        at: Line::of(instance.span, sources),
        leaf: netlist.leaves[instance.leaf].name.clone(),
        kind: system.kind(instance.leaf),
        clock: netlist.source_name(instance.domain.clock, "clk").to_owned(),
        reset: netlist.source_name(instance.domain.reset, "reset").to_owned(),
        counted: system.is_linked(instance.leaf),
    });
    instances.collect()
}
