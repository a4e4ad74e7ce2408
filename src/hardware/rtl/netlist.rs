//! The netlist: one flat, synchronous module.

use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::timing::memory::stays_in_lut_ram;
pub use crate::hardware::timing::unit::Parameter;

/// In a netlist's graph, `Op::Var` stands for a signal.
pub type SignalId = crate::hardware::ir::system::VarId;

define_index_type! { pub struct ArrayId = u32; }
define_index_type! { pub struct SectionId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Netlist {
    /// All combinational logic. It holds no effect, `Mul`, `Div` or `Float`.
    pub graph: Dataflow,
    pub signals: IndexVec<SignalId, Signal>,
    /// In order, after `clk` and `reset`. Their names are final.
    pub ports: Vec<SignalId>,
    /// The wires that synthesis is asked to keep, in order.
    pub kept: Vec<SignalId>,
    pub arrays: IndexVec<ArrayId, Array>,
    pub instances: Vec<Instance>,
    pub displays: Vec<Display>,
    pub assertions: Vec<Assertion>,
    /// Headings, such as "module main", under which the printer groups signals.
    pub sections: IndexVec<SectionId, String>,
}

#[derive(Clone, Debug)]
pub struct Signal {
    /// Any text; the printer makes it a legal and unique identifier.
    pub name: String,
    /// Never zero.
    pub width: u32,
    pub driver: Driver,
    pub section: SectionId,
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum Driver {
    Input,
    /// The module's `reset`, for logic that stands still during it.
    Reset,
    /// An output of an instance.
    Instance,
    Wire(NodeId),
    Register(Register),
    /// Reads an array at once, or, given an enable, at the clock edge (seeing the old word).
    ArrayRead {
        array: ArrayId,
        address: NodeId,
        enable: Option<NodeId>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Register {
    pub reset: Option<Bits>,
    /// It is zero at power-up, before any reset.
    pub starts_at_zero: bool,
    pub updates: Updates,
}

/// Pairs of enable and value. The first that is enabled wins; with none, a register holds.
pub type Updates = SmallVec<[(NodeId, NodeId); 2]>;

#[derive(Clone, Debug)]
pub struct Array {
    pub name: String,
    pub width: u32,
    pub depth: u64,
    /// The first words at power-up; the rest are zero.
    pub contents: Vec<Bits>,
    pub write: Option<ArrayWrite>,
    pub collisions: Collisions,
    /// Synthesis is told to make it block RAM, although LUT RAM would hold it.
    pub in_block: bool,
    pub section: SectionId,
    pub span: Span,
}

impl Array {
    /// Of one with clocked reads.
    pub fn is_block_ram(&self) -> bool {
        self.in_block || !stays_in_lut_ram(self.depth, self.width)
    }
}

/// What the design needs of a read that meets a write of the same word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collisions {
    /// Reads are clocked, and such a word is never used.
    Harmless,
    /// Reads are clocked, and give the old word.
    OldWord,
    /// Reads give the old word up to the clock edge, and the new one after it. That must still hold
    /// if synthesis takes a register before or behind the read into the RAM.
    Unclocked,
}

#[derive(Clone, Copy, Debug)]
pub struct ArrayWrite {
    pub enable: NodeId,
    pub address: NodeId,
    pub data: NodeId,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    pub of: Component,
    pub parameters: Vec<(&'static str, Parameter)>,
    pub connections: Vec<(String, Connection)>,
    pub section: SectionId,
    pub span: Span,
}

impl Instance {
    /// Zero if it has no such integer.
    pub fn parameter(&self, wanted: &str) -> u32 {
        match self.parameters.iter().find(|(name, _)| *name == wanted) {
            Some(&(_, Parameter::Integer(value))) => value,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Component {
    /// A module of `rtl-templates/`, by its name there.
    Template(&'static str),
    /// The user's own module, by its Verilog name.
    Foreign(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Connection {
    Clock,
    Reset,
    Input(NodeId),
    Output(SignalId),
}

/// Prints a line in simulation, out of reset: `text`, then ` LABEL=HEX` for each value.
#[derive(Clone, Debug)]
pub struct Display {
    pub when: NodeId,
    pub text: String,
    pub values: Vec<(String, NodeId)>,
    /// Stops the simulation afterwards.
    pub fatal: bool,
    /// In a design with probes, the harness's switch that must be on for it to print.
    pub switch: Option<usize>,
}

/// Holds at each clock edge out of reset; checked in simulation and by formal tools.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub holds: NodeId,
    pub claim: String,
}
