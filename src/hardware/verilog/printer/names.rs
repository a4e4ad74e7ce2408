//! Names everything. Ports are named first, then the program's own names, and made-up ones last.

use index_vec::{IndexVec, index_vec};

use super::clearing::loop_count;
use super::nets::{NetId, Nets, Owner};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::rtl::live::{Live, inputs};
use crate::hardware::rtl::names::Namer;
use crate::hardware::rtl::netlist::{ArrayId, Connection, Netlist};

#[derive(Default)]
pub struct Names {
    /// Those of the nets, end to end, and where each begins and the last ends.
    text: String,
    bounds: Vec<usize>,
    pub arrays: IndexVec<ArrayId, String>,
    /// The counters of the loops that clear each array.
    pub counters: IndexVec<ArrayId, Vec<String>>,
    pub instances: Vec<String>,
}

impl Names {
    /// With the namer that gave them, which can give more.
    pub fn new(netlist: &Netlist, live: &Live, nets: &Nets, top: &str) -> (Self, Namer) {
        let mut namer = Namer::with_capacity(nets.nets.len() + nets.nets.len() / 4);
        let mut this = Self { bounds: vec![0], ..Self::default() };
        for &port in &netlist.ports {
            namer.reserve(&netlist.signals[port].name);
            this.push(&netlist.signals[port].name);
        }
        namer.reserve(top);
        this.arrays = netlist.arrays.iter().map(|array| namer.name(&array.name)).collect();
        for net in nets.nets.iter().skip(netlist.ports.len()) {
            if let Owner::Signal(id) = net.owner {
                this.push(namer.lend_name(&netlist.signals[id].name));
            }
        }
        this.instances = netlist.instances.iter().map(|instance| namer.name(&instance.name)).collect();
        this.name_wires(netlist, live, nets, &mut namer);
        this.name_counters(netlist, live, &mut namer);
        (this, namer)
    }

    pub fn of(&self, net: NetId) -> &str {
        &self.text[self.bounds[net.index()]..self.bounds[net.index() + 1]]
    }

    /// Names the next net.
    fn push(&mut self, name: &str) {
        self.text += name;
        self.bounds.push(self.text.len());
    }

    fn name_wires(&mut self, netlist: &Netlist, live: &Live, nets: &Nets, namer: &mut Namer) {
        let (graph, feeds) = (&netlist.graph, consumers(netlist, live));
        for net in &nets.nets {
            let Owner::Wire(id) = net.owner else {
                continue;
            };
            self.push(match &graph.origin(id).name {
                Some(name) => namer.lend_name(name),
                None => {
                    let described = graph.describe(id, &|signal| &netlist.signals[signal].name);
                    let by_use = || [feeds[id].unwrap_or("check"), "_", role(graph, id)].concat();
                    namer.lend_name(&described.unwrap_or_else(by_use))
                }
            });
        }
    }

    fn name_counters(&mut self, netlist: &Netlist, live: &Live, namer: &mut Namer) {
        self.counters = index_vec![Vec::new(); netlist.arrays.len()];
        let mut arrays: Vec<_> =
            netlist.arrays.iter_enumerated().filter(|&(id, _)| live.arrays[id]).collect();
        arrays.sort_by_key(|(_, array)| array.section);
        for (id, array) in arrays {
            let name = format!("{}_i", self.arrays[id]);
            self.counters[id] = (0..loop_count(array)).map(|_| namer.name(&name)).collect();
        }
    }
}

/// For each node, the name of something near that it feeds.
fn consumers<'a>(netlist: &'a Netlist, live: &Live) -> IndexVec<NodeId, Option<&'a str>> {
    let graph = &netlist.graph;
    let mut feeds = index_vec![None; graph.len()];
    for instance in &netlist.instances {
        for (_, connection) in &instance.connections {
            if let Connection::Input(node) = *connection {
                feeds[node] = Some(&*instance.name);
            }
        }
    }
    for array in &netlist.arrays {
        for node in array.write.iter().flat_map(|write| [write.enable, write.address, write.data]) {
            feeds[node] = Some(&*array.name);
        }
    }
    for (_, signal) in netlist.signals.iter_enumerated().filter(|&(id, _)| live.signals[id]) {
        for node in inputs(&signal.driver) {
            feeds[node] = Some(&*signal.name);
        }
    }
    for id in graph.ids().rev().filter(|&id| live.uses[id] > 0) {
        let name = graph.origin(id).name.as_deref().or(feeds[id]);
        for &arg in &graph[id].args {
            feeds[arg] = feeds[arg].or(name);
        }
    }
    feeds
}

/// A word for what a node is.
fn role(graph: &Dataflow, id: NodeId) -> &'static str {
    match graph[id].op {
        Op::Eq => "equal",
        Op::Lt { .. } => "less",
        _ if graph.width(id) == 1 => "when",
        Op::Add => "sum",
        Op::Sub => "difference",
        Op::Product { .. } => "product",
        Op::Shl | Op::Shr { .. } => "shifted",
        Op::Mux => "choice",
        Op::Const(_) => "constant",
        Op::Concat | Op::SignExtend => "word",
        _ => "bits",
    }
}
