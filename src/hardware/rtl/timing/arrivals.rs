//! When in its cycle each node of a netlist settles.
//!
//! Words follow the scheduler's delay model. Gates of one bit do not: synthesis packs many into a
//! table, so their delay depends on the *leaves* that they read and on when those settle. Only a long
//! chain, such as that by which a stall passes back through a pipeline, takes longer than a tree.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::loads::Loads;
use super::ports::Ports;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::rtl::live::Live;
use crate::hardware::rtl::netlist::{Connection, Driver, Netlist, SignalId};
use crate::hardware::timing::delay::{
    BLOCK_RAM_OUTPUT_PS, Delay, Ending, dsp_spread_ps, fanout_ps, lut_ram_read_ps, tree_ps,
};

/// Gates that read more leaves than this are a leaf themselves.
const MOST_LEAVES: usize = 48;
/// For each gate of a chain, of which about a dozen fit one of the widest tables.
const CHAINED_GATE_PS: u32 = 90;
/// The delay model is that of a usual path. Of many that are about as long, one is routed worse.
const WORST_PATH_PERCENT: u32 = 108;

#[derive(Clone, Default)]
pub struct Arrival {
    pub time_ps: u32,
    pub ending: Ending,
    /// The slowest operation on the way: its delay, and its place.
    pub slowest: (u32, Option<Span>),
    /// Of a gate, in order.
    leaves: Option<Rc<[NodeId]>>,
}

impl Arrival {
    fn after(&self, delay_ps: u32, ending: Ending, at: Option<Span>) -> Self {
        let slowest = if delay_ps > self.slowest.0 { (delay_ps, at) } else { self.slowest };
        Self { time_ps: self.time_ps + delay_ps, ending, slowest, leaves: None }
    }
}

pub struct Arrivals<'a> {
    netlist: &'a Netlist,
    loads: Loads,
    /// Of the outputs of instances.
    outputs_ps: IndexVec<SignalId, u32>,
    to_dsp_ps: u32,
    known: IndexVec<NodeId, Option<Arrival>>,
}

impl<'a> Arrivals<'a> {
    pub fn new(netlist: &'a Netlist, live: &Live, instances: &[Ports]) -> Self {
        let mut outputs_ps = index_vec![0; netlist.signals.len()];
        for (instance, ports) in netlist.instances.iter().zip(instances) {
            for (_, connection) in &instance.connections {
                if let Connection::Output(signal) = *connection {
                    outputs_ps[signal] = ports.output_ps;
                }
            }
        }
        let graph = &netlist.graph;
        let products =
            graph.ids().filter(|&id| live.uses[id] > 0 && matches!(graph[id].op, Op::Product { .. }));
        let (to_dsp_ps, known) = (dsp_spread_ps(products.count()), index_vec![None; graph.len()]);
        Self { netlist, loads: Loads::of(netlist, live), outputs_ps, to_dsp_ps, known }
    }

    /// A wire may be read before the node that drives it, so the graph's own order will not do.
    pub fn of(&mut self, node: NodeId) -> Arrival {
        let mut pending = vec![(node, false)];
        while let Some((id, inputs_known)) = pending.pop() {
            if inputs_known {
                self.known[id] = Some(self.settle(id));
            } else if self.known[id].is_none() {
                pending.push((id, true));
                pending.extend(self.inputs(id).into_iter().map(|input| (input, false)));
            }
        }
        self.get(node)
    }

    /// What a node loses on its way to all the bits that it steers.
    pub fn steering_ps(&self, node: NodeId) -> u32 {
        fanout_ps(self.loads.bits(self.netlist, node))
    }

    fn get(&self, node: NodeId) -> Arrival {
        self.known[node].clone().unwrap_or_default()
    }

    fn inputs(&self, id: NodeId) -> SmallVec<[NodeId; 3]> {
        let Op::Var(signal) = self.netlist.graph[id].op else {
            return self.netlist.graph[id].args[..].into();
        };
        match self.netlist.signals[signal].driver {
            Driver::Wire(input) | Driver::ArrayRead { address: input, enable: None, .. } => {
                SmallVec::from_slice(&[input])
            }
            _ => SmallVec::new(),
        }
    }

    fn settle(&self, id: NodeId) -> Arrival {
        let node = &self.netlist.graph[id];
        match node.op {
            Op::Var(signal) => self.signal(signal),
            Op::Not | Op::And | Op::Or | Op::Xor | Op::Mux if node.width == 1 => self.gate(id),
            _ => self.word(id),
        }
    }

    fn signal(&self, id: SignalId) -> Arrival {
        let signal = &self.netlist.signals[id];
        let (start, delay_ps) = match signal.driver {
            Driver::Wire(value) => return self.get(value),
            Driver::ArrayRead { array, address, enable } => {
                let array = &self.netlist.arrays[array];
                match enable {
                    Some(_) => (Arrival::default(), u32::from(array.is_block_ram()) * BLOCK_RAM_OUTPUT_PS),
                    None => (self.get(address), lut_ram_read_ps(array.depth) + fanout_ps(array.width)),
                }
            }
            _ => (Arrival::default(), self.outputs_ps[id]),
        };
        start.after(delay_ps, Ending::Fixed, signal.span)
    }

    fn word(&self, id: NodeId) -> Arrival {
        let graph = &self.netlist.graph;
        let (delay, at) = (Delay::of(graph, id), Some(graph.origin(id).span));
        let ways = graph[id].args.iter().enumerate().map(|(position, &operand)| {
            let mut start = self.get(operand);
            if graph[id].op == Op::Mux && position == 0 {
                // The delay of a multiplexer already allows for some of this.
                start.time_ps += self.steering_ps(operand) / 2;
            }
            let delay_ps = match graph[id].op {
                Op::Product { .. } => delay.alone_ps + self.to_dsp_ps,
                _ => delay.after(start.ending) * WORST_PATH_PERCENT / 100,
            };
            start.after(delay_ps, delay.ending(graph, id, start.ending), at)
        });
        ways.max_by_key(|way| way.time_ps).unwrap_or_default()
    }

    fn gate(&self, id: NodeId) -> Arrival {
        let graph = &self.netlist.graph;
        let mut leaves = Vec::new();
        for &operand in graph[id].args.iter().filter(|&&operand| graph.constant_of(operand).is_none()) {
            leaves.extend_from_slice(self.get(operand).leaves.as_deref().unwrap_or(&[operand]));
        }
        leaves.sort_unstable();
        leaves.dedup();
        let starts = leaves.iter().map(|&leaf| self.get(leaf));
        let latest = starts.clone().max_by_key(|start| start.time_ps).unwrap_or_default();
        let (time_ps, ending) = match leaves.len() {
            0 | 1 => (latest.time_ps, latest.ending),
            _ => {
                let before =
                    graph[id].args.iter().map(|&operand| self.get(operand).time_ps).fold(0, u32::max);
                let as_chain = before + if graph[id].op == Op::Not { 0 } else { CHAINED_GATE_PS };
                (tree_ps(starts.map(|start| (start.time_ps, start.ending))).max(as_chain), Ending::Table)
            }
        };
        let leaves = (leaves.len() <= MOST_LEAVES).then(|| leaves.into());
        Arrival { time_ps, ending, slowest: latest.slowest, leaves }
    }
}
