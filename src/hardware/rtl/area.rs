//! An estimate of the cells that a netlist takes on a Lattice ECP5.

use std::iter::Sum;

use index_vec::{IndexVec, index_vec};
use serde::Serialize;

use super::live::Live;
use super::netlist::{Array, Component, Connection, Driver, Instance, Netlist, SignalId};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::schedule::Clocked;
use crate::hardware::timing::delay::luts;
use crate::hardware::timing::memory::ring_is_block_ram;
use crate::hardware::timing::unit::float_unit;

/// The shapes that a block RAM can take: words, and bits in each.
const BLOCK_RAM_SHAPES: [(u64, u64); 6] =
    [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];

/// A LUT RAM holds 16 words of 4 bits in 6 lookup tables.
const LUT_RAM: (u64, u64, u64) = (16, 4, 6);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Area {
    pub luts: u64,
    pub flip_flops: u64,
    pub block_rams: u64,
    pub dsps: u64,
}

impl Sum for Area {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |total, part| Self {
            luts: total.luts + part.luts,
            flip_flops: total.flip_flops + part.flip_flops,
            block_rams: total.block_rams + part.block_rams,
            dsps: total.dsps + part.dsps,
        })
    }
}

impl Area {
    /// Foreign modules are not counted.
    pub fn of(netlist: &Netlist, clocked: &Clocked) -> Self {
        let (live, graph) = (Live::of(netlist), &netlist.graph);
        let logic = graph.ids().filter(|&id| live.uses[id] > 0).map(|id| Self {
            luts: luts(graph, id).into(),
            dsps: matches!(graph[id].op, Op::Product { .. }).into(),
            ..Self::default()
        });
        let signals = netlist.signals.iter().zip(&live.signals).filter(|(_, live)| **live);
        let state = signals.map(|(signal, _)| match signal.driver {
            Driver::Register(ref register) => {
                let values = register.updates.iter().map(|&(_, value)| varying_bits(graph, value));
                Self::cells(0, values.max().unwrap_or(0))
            }
            Driver::ArrayRead { array, enable, .. } => {
                Self::read_port(&netlist.arrays[array], enable.is_some())
            }
            _ => Self::default(),
        });
        let floats = clocked.units.iter().filter_map(|unit| match unit.op {
            Op::Float(op) => Some((op, float_unit(op, clocked.budget_ps))),
            _ => None,
        });
        let floats = floats.map(|(op, plan)| {
            let flip_flops = u64::from(plan.latency * op.result_width()) * 3 / 2;
            Self { dsps: plan.dsps.into(), ..Self::cells(plan.luts.into(), flip_flops) }
        });
        let read = bits_read(netlist, &live);
        let templates = netlist.instances.iter().map(|instance| Self::template(instance, graph, &read));
        logic.chain(state).chain(floats).chain(templates).sum()
    }

    fn cells(luts: u64, flip_flops: u64) -> Self {
        Self { luts, flip_flops, ..Self::default() }
    }

    /// Each read port has a copy of the memory.
    fn read_port(array: &Array, is_clocked: bool) -> Self {
        let width = u64::from(array.width);
        match array.write {
            None if !is_clocked => Self::cells(width * array.depth.div_ceil(LUT_RAM.0), 0),
            _ => Self::ram(array.depth, width, is_clocked && array.is_block_ram()),
        }
    }

    pub fn ram(depth: u64, width: u64, in_blocks: bool) -> Self {
        if in_blocks {
            let counts = BLOCK_RAM_SHAPES.map(|(words, bits)| depth.div_ceil(words) * width.div_ceil(bits));
            return Self { block_rams: counts.into_iter().fold(u64::MAX, u64::min), ..Self::default() };
        }
        let (words, bits, luts) = LUT_RAM;
        let banks = depth.div_ceil(words);
        Self::cells(banks * width.div_ceil(bits) * luts + (banks - 1) * width * 2 / 3, 0)
    }

    /// Any but a float unit.
    fn template(instance: &Instance, graph: &Dataflow, read: &IndexVec<SignalId, u32>) -> Self {
        let parameter = |wanted| u64::from(instance.parameter(wanted));
        // Synthesis drops the bits of a queue that are constant or never read.
        let needed =
            instance.connections.iter().filter_map(|(port, connection)| match (&port[..], connection) {
                ("write_data", &Connection::Input(word)) => Some(varying_bits(graph, word)),
                ("read_data", &Connection::Output(word)) => Some(read[word].into()),
                _ => None,
            });
        let width = needed.fold(parameter("WIDTH"), u64::min);
        let (depth, clients) = (parameter("DEPTH"), parameter("CLIENTS"));
        match instance.of {
            Component::Template("arbiter") => Self::cells(4 * clients, clients),
            Component::Template("divider") => {
                let signs = parameter("SIGNED") * (4 + 2 * parameter("REMAINDER"));
                Self::cells(width * (3 + signs), 3 * width + 10)
            }
            Component::Template(_) if depth == 1 => Self::cells(2, width + 1),
            Component::Template(_) if depth == 2 => Self::cells(width + 4, 2 * width + 2),
            Component::Template(_) if depth > 2 => {
                let pointers = 3 * u64::from(depth.next_power_of_two().ilog2());
                let ring = Self::ram(depth - 1, width, ring_is_block_ram(depth - 1, width));
                [ring, Self::cells(width + 2 * pointers + 8, width + pointers + 3)].into_iter().sum()
            }
            _ => Self::default(),
        }
    }
}

fn varying_bits(graph: &Dataflow, id: NodeId) -> u64 {
    graph.unsigned_width(id).min(graph.signed_width(id)).into()
}

/// For each signal, how many of its bits are read: all, unless only slices of it are.
fn bits_read(netlist: &Netlist, live: &Live) -> IndexVec<SignalId, u32> {
    let (graph, mut read) = (&netlist.graph, index_vec![0; netlist.signals.len()]);
    let mut whole_uses = live.uses.clone();
    for id in graph.ids().rev().filter(|&id| live.uses[id] > 0) {
        let (source, _) = graph.slice_source(id);
        if let Op::Var(signal) = graph[source].op {
            whole_uses[source] -= u32::from(source != id);
            read[signal] += if whole_uses[id] > 0 { graph.width(id) } else { 0 };
        }
    }
    read
}
