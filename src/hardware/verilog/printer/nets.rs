//! Decides which nodes get wires of their own.

use index_vec::{IndexVec, define_index_type, index_vec};

use super::text::CHUNK_BITS;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::rtl::live::Live;
use crate::hardware::rtl::netlist::{Driver, Netlist, SignalId};

/// The most leaves in one expression, unless a single concatenation has more.
const MOST_LEAVES: u32 = 7;

define_index_type! { pub struct NetId = u32; }

/// A declared `wire` or `reg`.
pub struct Net {
    pub owner: Owner,
    pub width: u32,
}

#[derive(Clone, Copy)]
pub enum Owner {
    Signal(SignalId),
    Wire(NodeId),
}

/// How a node appears in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Inline,
    /// A wire that is declared with its value.
    Wire(NetId),
    /// A signal, which the node either reads or alone drives.
    Signal(NetId),
}

pub struct Nets {
    /// In the order in which they are named: ports, other signals, wires with names, other wires.
    pub nets: IndexVec<NetId, Net>,
    pub forms: IndexVec<NodeId, Form>,
    pub signals: IndexVec<SignalId, Option<NetId>>,
    ports: usize,
}

impl Nets {
    pub fn new(netlist: &Netlist, live: &Live) -> Self {
        let graph = &netlist.graph;
        let mut this = Self {
            nets: IndexVec::new(),
            forms: index_vec![Form::Inline; graph.len()],
            signals: index_vec![None; netlist.signals.len()],
            ports: netlist.ports.len(),
        };
        for id in
            netlist.ports.iter().copied().chain(netlist.signals.indices().filter(|&id| live.signals[id]))
        {
            let net = Net { owner: Owner::Signal(id), width: netlist.signals[id].width };
            this.signals[id].get_or_insert_with(|| this.nets.push(net));
        }
        this.adopt_signals(netlist, live);
        let wires = this.choose_wires(netlist, live).into_iter();
        let (named, unnamed): (Vec<_>, Vec<_>) = wires.partition(|&id| graph.origin(id).name.is_some());
        for id in named.into_iter().chain(unnamed) {
            this.forms[id] =
                Form::Wire(this.nets.push(Net { owner: Owner::Wire(id), width: graph.width(id) }));
        }
        this
    }

    pub fn of(&self, signal: SignalId) -> NetId {
        self.signals[signal].expect("only live signals are printed")
    }

    pub fn is_port(&self, net: NetId) -> bool {
        net.index() < self.ports
    }

    /// The source of a value, for a line that reads it, if that is where it is computed.
    pub fn computed_at(&self, graph: &Dataflow, value: NodeId) -> Option<Span> {
        (self.forms[value] == Form::Inline && !graph[value].op.is_wiring()).then(|| graph.origin(value).span)
    }

    /// Lets nodes go by the names of the signals that they read or drive.
    fn adopt_signals(&mut self, netlist: &Netlist, live: &Live) {
        let graph = &netlist.graph;
        for id in graph.ids().filter(|&id| live.uses[id] > 0) {
            if let Op::Var(signal) = graph[id].op {
                self.forms[id] = self.signals[signal].map_or(Form::Inline, Form::Signal);
            }
        }
        for (signal, &net) in netlist.signals.iter().zip(&self.signals) {
            if let (Driver::Wire(id), Some(net)) = (&signal.driver, net)
                && self.forms[*id] == Form::Inline
                && graph.constant_of(*id).is_none()
                && graph.origin(*id).name.is_none()
            {
                self.forms[*id] = Form::Signal(net);
            }
        }
    }

    fn choose_wires(&self, netlist: &Netlist, live: &Live) -> Vec<NodeId> {
        let graph = &netlist.graph;
        let live_ids = || graph.ids().filter(|&id| live.uses[id] > 0);
        let mut wired: IndexVec<NodeId, bool> = index_vec![false; graph.len()];
        // Verilog can select bits only from a name.
        for id in live_ids().filter(|&id| matches!(graph[id].op, Op::Slice { .. } | Op::SignExtend)) {
            wired[graph.slice_source(graph[id].args[0]).0] = true;
            wired[graph[id].args[0]] |= graph[id].op != Op::SignExtend;
        }
        for id in widened(netlist, live) {
            wired[id] |= !graph[id].op.is_wiring();
        }
        for &(_, value) in netlist.displays.iter().flat_map(|display| &display.values) {
            wired[value] |= graph.width(value) > CHUNK_BITS;
        }
        let mut leaves: IndexVec<NodeId, u32> = index_vec![1; graph.len()];
        for id in live_ids().filter(|&id| self.forms[id] == Form::Inline) {
            let node = &graph[id];
            let count =
                |leaves: &IndexVec<NodeId, u32>| node.args.iter().map(|&arg| leaves[arg]).sum::<u32>();
            while count(&leaves) > MOST_LEAVES
                && let Some(&largest) =
                    node.args.iter().filter(|&&arg| leaves[arg] > 1).max_by_key(|&&arg| leaves[arg])
            {
                (wired[largest], leaves[largest]) = (true, 1);
            }
            let is_trivial = match node.op {
                Op::Const(_) => node.width <= CHUNK_BITS,
                Op::Slice { .. } | Op::Not => count(&leaves) == 1,
                _ => false,
            };
            // Among unsigned operands, or at another width, these would mean something else.
            let needs_own_context = matches!(node.op, Op::Product { .. } | Op::Shr { signed: true });
            wired[id] |=
                graph.origin(id).name.is_some() || needs_own_context || (live.uses[id] > 1 && !is_trivial);
            if !wired[id] {
                leaves[id] = count(&leaves).max(1);
            }
        }
        live_ids().filter(|&id| wired[id] && self.forms[id] == Form::Inline).collect()
    }
}

/// The nodes that would be computed at more than their own width if they stood inline: factors, by
/// Verilog's rules, and indices, in Icarus.
fn widened<'a>(netlist: &'a Netlist, live: &'a Live) -> impl Iterator<Item = NodeId> + 'a {
    let graph = &netlist.graph;
    let products = graph.ids().filter(|&id| live.uses[id] > 0 && matches!(graph[id].op, Op::Product { .. }));
    let reads = netlist.signals.iter().filter_map(|signal| match signal.driver {
        Driver::ArrayRead { address, .. } => Some(address),
        _ => None,
    });
    let writes = netlist.arrays.iter().filter_map(|array| Some(array.write?.address));
    products.flat_map(|id| graph[id].args.iter().copied()).chain(reads).chain(writes)
}
