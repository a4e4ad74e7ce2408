//! Small steps in the building of a netlist.

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::aa::sema::program::Direction;
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::ir::predicate::first_of;
use crate::hardware::rtl::netlist::{
    Component, Connection, Driver, Instance, Netlist, Parameter, Register, SectionId, Signal, SignalId,
};
use crate::hardware::rtl::ports::Port;
use crate::hardware::rtl::probe::PROBE_PORT;

/// Keeps the order of insertion, and with it the order of the output.
pub type Ordered<K, V> = IndexMap<K, V, FxBuildHasher>;

pub struct Wiring {
    pub netlist: Netlist,
    /// Where new signals go, and the source that they come from.
    pub section: SectionId,
    pub span: Option<Span>,
    /// The node that reads each signal, once one has been asked for.
    nodes: IndexVec<SignalId, Option<NodeId>>,
}

impl Wiring {
    pub fn new(first_section: &str) -> Self {
        let mut netlist = Netlist::default();
        let section = netlist.sections.push(first_section.to_owned());
        Self { netlist, section, span: None, nodes: IndexVec::new() }
    }

    pub fn begin_section(&mut self, heading: String, span: Span) {
        self.section = self.netlist.sections.push(heading);
        self.at(span);
    }

    /// Goes on with the section, and at the source, of an earlier signal.
    pub fn beside(&mut self, signal: SignalId) {
        let Signal { section, span, .. } = self.netlist.signals[signal];
        self.section = section;
        self.at(span.unwrap_or_default());
    }

    pub fn at(&mut self, span: Span) {
        self.span = Some(span);
        self.netlist.graph.set_span(span);
    }

    pub fn graph(&mut self) -> &mut Dataflow {
        &mut self.netlist.graph
    }

    pub fn signal(&mut self, name: String, width: u32, driver: Driver) -> SignalId {
        self.netlist.signals.push(Signal { name, width, driver, section: self.section, span: self.span })
    }

    pub fn node(&mut self, signal: SignalId) -> NodeId {
        let Netlist { graph, signals, .. } = &mut self.netlist;
        self.nodes.resize(signals.len(), None);
        *self.nodes[signal].get_or_insert_with(|| graph.unshared_var(signal, signals[signal].width))
    }

    /// A wire that is zero until it is driven.
    pub fn wire(&mut self, name: String, width: u32) -> SignalId {
        let zero = self.graph().literal(width, 0);
        self.signal(name, width, Driver::Wire(zero))
    }

    pub fn port(&mut self, port: &Port) -> SignalId {
        let signal = match port.direction {
            Direction::Input => self.signal(port.name.clone(), port.width, Driver::Input),
            Direction::Output => self.wire(port.name.clone(), port.width),
        };
        self.netlist.ports.push(signal);
        signal
    }

    pub fn add_probe_port(&mut self, probes: NodeId) {
        (self.section, self.span) = (SectionId::new(0), None);
        let port = self.wire(PROBE_PORT.to_owned(), self.netlist.graph.width(probes));
        self.drive(port, probes);
        self.netlist.ports.push(port);
    }

    pub fn drive(&mut self, wire: SignalId, value: NodeId) {
        self.netlist.signals[wire].driver = Driver::Wire(value);
    }

    pub fn register(&mut self, name: String, width: u32, reset: Option<Bits>) -> SignalId {
        self.signal(name, width, Driver::Register(Register { reset, ..Register::default() }))
    }

    /// A one-bit register that reset clears.
    pub fn flag(&mut self, name: String) -> SignalId {
        self.register(name, 1, Some(Bits::zero(1)))
    }

    pub fn set_reset(&mut self, register: SignalId, value: Bits) {
        if let Driver::Register(register) = &mut self.netlist.signals[register].driver {
            register.reset = Some(value);
        }
    }

    pub fn start_at_zero(&mut self, register: SignalId) {
        if let Driver::Register(register) = &mut self.netlist.signals[register].driver {
            register.starts_at_zero = true;
        }
    }

    /// Adds an update, below those that the register already has.
    pub fn update(&mut self, register: SignalId, enable: NodeId, value: NodeId) {
        if let Driver::Register(register) = &mut self.netlist.signals[register].driver {
            register.updates.push((enable, value));
        }
    }

    pub fn always(&mut self, register: SignalId, value: NodeId) {
        let always = self.graph().flag(true);
        self.update(register, always, value);
    }

    /// A register without reset that takes `value` whenever `enable` holds.
    pub fn capture(&mut self, name: String, enable: NodeId, value: NodeId) -> NodeId {
        let register = self.register(name, self.netlist.graph.width(value), None);
        self.update(register, enable, value);
        self.node(register)
    }

    pub fn and_not(&mut self, a: NodeId, b: NodeId) -> NodeId {
        if a == b {
            return self.netlist.graph.literal(self.netlist.graph.width(a), 0);
        }
        let not_b = self.graph().not(b);
        self.graph().and(a, not_b)
    }

    pub fn implies(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let not_a = self.graph().not(a);
        self.graph().or(not_a, b)
    }

    /// The value of the one choice whose condition holds; when none does, any of them.
    pub fn select(&mut self, choices: impl IntoIterator<Item = (NodeId, NodeId)>, width: u32) -> NodeId {
        let mut by_value = Ordered::<NodeId, SmallVec<[NodeId; 4]>>::default();
        choices.into_iter().for_each(|(condition, value)| by_value.entry(value).or_default().push(condition));
        let graph = self.graph();
        // Constants go outermost, where they become the set and reset inputs of flip-flops.
        let mut by_value = Vec::from_iter(by_value);
        by_value.sort_by_key(|&(value, _)| graph.constant_of(value).is_none());
        let default = by_value.pop().map_or_else(|| graph.literal(width, 0), |(value, _)| value);
        let arms: Vec<_> =
            by_value.into_iter().map(|(value, conditions)| (graph.any(conditions), value)).collect();
        first_of(graph, &arms, default)
    }

    pub fn instance(
        &mut self,
        name: String,
        of: Component,
        parameters: Vec<(&'static str, Parameter)>,
        connections: Vec<(&str, Connection)>,
    ) {
        self.netlist.instances.push(Instance {
            name,
            of,
            parameters,
            connections: connections.into_iter().map(|(port, to)| (port.to_owned(), to)).collect(),
            section: self.section,
            span: self.span.unwrap_or_default(),
        });
    }
}
