//! How many bits each enable and each choice of a multiplexer steers.

use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::rtl::live::Live;
use crate::hardware::rtl::netlist::{Driver, Netlist};

pub struct Loads(FxHashMap<NodeId, u32>);

impl Loads {
    pub fn of(netlist: &Netlist, live: &Live) -> Self {
        let (graph, mut loads) = (&netlist.graph, FxHashMap::<NodeId, u32>::default());
        let mut steer = |node, bits| {
            let load = loads.entry(driver(netlist, node)).or_default();
            *load = load.saturating_add(bits);
        };
        for id in graph.ids().filter(|&id| live.uses[id] > 0 && graph[id].op == Op::Mux) {
            steer(graph[id].args[0], graph.width(id));
        }
        for (signal, _) in netlist.signals.iter().zip(&live.signals).filter(|(_, live)| **live) {
            if let Driver::Register(register) = &signal.driver {
                register.updates.iter().for_each(|&(enable, _)| steer(enable, signal.width));
            }
        }
        Self(loads)
    }

    pub fn bits(&self, netlist: &Netlist, node: NodeId) -> u32 {
        let is_constant = netlist.graph.constant_of(node).is_some();
        self.0.get(&driver(netlist, node)).filter(|_| !is_constant).copied().unwrap_or(0)
    }
}

/// What a wire stands for.
fn driver(netlist: &Netlist, node: NodeId) -> NodeId {
    if let Op::Var(signal) = netlist.graph[node].op
        && let Driver::Wire(value) = netlist.signals[signal].driver
    {
        return value;
    }
    node
}
