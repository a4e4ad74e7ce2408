//! The order of a module's text. Signals and arrays are declared first, by section. Then each section
//! has its logic, where a node that needs a name is declared just before its first use.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::nets::{Form, NetId, Nets};
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::live::{Live, inputs};
use crate::hardware::rtl::netlist::{ArrayId, Connection, Driver, Netlist, SectionId, SignalId};

/// Synthesis slows down on longer `always` blocks.
const MOST_IN_BLOCK: usize = 32;

#[derive(Clone, Copy)]
pub enum Item {
    SignalsHeading(SectionId),
    LogicHeading(SectionId),
    ChecksHeading,
    /// These three are declarations.
    Array(ArrayId),
    Signal(SignalId),
    Wire(NodeId, NetId),
    /// Of any signal but a register.
    Driver(SignalId),
    /// The `always` block of some of `Layout::registers`.
    Registers {
        first: u32,
        count: u32,
    },
    Contents(ArrayId),
    Write(ArrayId),
    Instance(u32),
    Checks,
}

#[derive(Default)]
pub struct Layout {
    pub items: Vec<Item>,
    pub registers: Vec<SignalId>,
    /// Whether anything reads `clk`, and `reset`.
    pub clocked: bool,
    pub resets: bool,
}

/// What is live in one section.
#[derive(Clone, Default)]
struct Section {
    arrays: Vec<ArrayId>,
    signals: Vec<SignalId>,
    instances: Vec<u32>,
}

impl Layout {
    pub fn of(netlist: &Netlist, live: &Live, nets: &Nets) -> Self {
        let mut planner = Planner {
            netlist,
            nets,
            layout: Self::default(),
            visited: index_vec![false; netlist.graph.len()],
            pending: Vec::new(),
            wires: Vec::new(),
        };
        let sections = sections(netlist, live, nets);
        for (id, section) in sections.iter_enumerated() {
            planner.under(Item::SignalsHeading(id), |planner| planner.declarations(section));
        }
        for (id, section) in sections.iter_enumerated() {
            planner.under(Item::LogicHeading(id), |planner| planner.logic(section));
        }
        planner.checks();
        planner.layout
    }
}

fn sections(netlist: &Netlist, live: &Live, nets: &Nets) -> IndexVec<SectionId, Section> {
    let mut sections = index_vec![Section::default(); netlist.sections.len()];
    for (id, array) in netlist.arrays.iter_enumerated().filter(|&(id, _)| live.arrays[id]) {
        sections[array.section].arrays.push(id);
    }
    for (id, signal) in netlist.signals.iter_enumerated().filter(|&(id, _)| nets.signals[id].is_some()) {
        sections[signal.section].signals.push(id);
    }
    for (index, instance) in (0..).zip(&netlist.instances) {
        sections[instance.section].instances.push(index);
    }
    sections
}

struct Planner<'a> {
    netlist: &'a Netlist,
    nets: &'a Nets,
    layout: Layout,
    /// The nodes whose wires have been declared.
    visited: IndexVec<NodeId, bool>,
    /// Room for the search of `declare_wires`.
    pending: Vec<NodeId>,
    wires: Vec<(NodeId, NetId)>,
}

impl Planner<'_> {
    /// A heading stays only if something follows it.
    fn under(&mut self, heading: Item, plan: impl FnOnce(&mut Self)) {
        self.layout.items.push(heading);
        let length = self.layout.items.len();
        plan(self);
        if self.layout.items.len() == length {
            self.layout.items.pop();
        }
    }

    fn declarations(&mut self, section: &Section) {
        let signals = section.signals.iter().filter(|&&id| !self.nets.is_port(self.nets.of(id)));
        self.layout.items.extend(section.arrays.iter().map(|&id| Item::Array(id)));
        self.layout.items.extend(signals.map(|&id| Item::Signal(id)));
    }

    fn logic(&mut self, section: &Section) {
        section.signals.iter().for_each(|&id| self.driver(id));
        self.registers(&section.signals);
        section.arrays.iter().for_each(|&id| self.array(id));
        section.instances.iter().for_each(|&index| self.instance(index));
    }

    /// Declares the wires that these nodes need and that have not been declared yet.
    fn declare_wires(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.pending.extend(nodes);
        while let Some(id) = self.pending.pop() {
            let form = self.nets.forms[id];
            if matches!(form, Form::Signal(_)) || std::mem::replace(&mut self.visited[id], true) {
                continue;
            }
            if let Form::Wire(net) = form {
                self.wires.push((id, net));
            }
            self.pending.extend(&self.netlist.graph[id].args);
        }
        self.wires.sort_unstable();
        self.layout.items.extend(self.wires.drain(..).map(|(id, net)| Item::Wire(id, net)));
    }

    fn driver(&mut self, id: SignalId) {
        let driver = &self.netlist.signals[id].driver;
        match *driver {
            Driver::Input | Driver::Instance | Driver::Register(_) => return,
            Driver::Reset => self.layout.resets = true,
            Driver::Wire(node) if self.nets.forms[node] == Form::Signal(self.nets.of(id)) => {
                self.declare_wires(self.netlist.graph[node].args.iter().copied());
            }
            Driver::Wire(_) => {}
            Driver::ArrayRead { enable, .. } => self.layout.clocked |= enable.is_some(),
        }
        self.declare_wires(inputs(driver));
        self.layout.items.push(Item::Driver(id));
    }

    /// Those that load together share a block.
    fn registers(&mut self, signals: &[SignalId]) {
        let (mut groups, mut members) = (FxHashMap::default(), Vec::new());
        for (own, &id) in (0_u32..).zip(signals) {
            if let Driver::Register(register) = &self.netlist.signals[id].driver {
                let group = match register.updates[..] {
                    [(enable, _)] => *groups.entry((enable, register.reset.is_some())).or_insert(own),
                    _ => own,
                };
                members.push((group, id));
                self.layout.resets |= register.reset.is_some();
                self.layout.clocked = true;
            }
        }
        members.sort_by_key(|&(group, _)| group);
        let netlist = self.netlist;
        for block in members.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(MOST_IN_BLOCK)) {
            self.declare_wires(block.iter().flat_map(|&(_, id)| inputs(&netlist.signals[id].driver)));
            let first = self.layout.registers.len() as u32;
            self.layout.registers.extend(block.iter().map(|&(_, id)| id));
            self.layout.items.push(Item::Registers { first, count: block.len() as u32 });
        }
    }

    fn array(&mut self, id: ArrayId) {
        self.layout.items.push(Item::Contents(id));
        if let Some(write) = self.netlist.arrays[id].write {
            self.declare_wires([write.enable, write.address, write.data]);
            self.layout.items.push(Item::Write(id));
            self.layout.clocked = true;
        }
    }

    fn instance(&mut self, index: u32) {
        let mut inputs = Vec::new();
        for &(_, connection) in &self.netlist.instances[index as usize].connections {
            match connection {
                Connection::Clock => self.layout.clocked = true,
                Connection::Reset => self.layout.resets = true,
                Connection::Input(node) => inputs.push(node),
                Connection::Output(_) => {}
            }
        }
        self.declare_wires(inputs);
        self.layout.items.push(Item::Instance(index));
    }

    fn checks(&mut self) {
        let Netlist { displays, assertions, .. } = self.netlist;
        if displays.is_empty() && assertions.is_empty() {
            return;
        }
        self.layout.items.push(Item::ChecksHeading);
        for display in displays {
            self.declare_wires(display.values.iter().map(|&(_, value)| value).chain([display.when]));
        }
        self.declare_wires(assertions.iter().map(|assertion| assertion.holds));
        self.layout.items.push(Item::Checks);
        (self.layout.clocked, self.layout.resets) = (true, true);
    }
}
