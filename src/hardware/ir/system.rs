//! A lowered program: processes, and the resources through which they meet.

use std::collections::BTreeSet;

use index_vec::IndexVec;

pub use super::ids::{BlockId, JunctionId, MemoryId, MessageId, ProcessId, ServerId, ThreadId, VarId};

use super::dataflow::{Dataflow, Effect, NodeId, Op};
use super::effort::Effort;
use super::profile::Profile;
use super::remark::Remark;
use crate::aa::sema::program::{ModuleId, Mutex, MutexId, Pipe, PipeId};
use crate::base::level::Level;
use crate::base::source::Span;
use crate::base::value::Bits;

#[derive(Clone, Debug, Default)]
pub struct System {
    pub processes: IndexVec<ProcessId, Process>,
    pub vars: IndexVec<VarId, Var>,
    pub memories: IndexVec<MemoryId, Memory>,
    pub servers: IndexVec<ServerId, Server>,
    pub messages: IndexVec<MessageId, Message>,
    pub pipes: IndexVec<PipeId, Pipe>,
    /// Those of `pipes` that are not the program's: each passes the rounds of a loop from phase to phase.
    pub handovers: BTreeSet<PipeId>,
    pub mutexes: IndexVec<MutexId, Mutex>,
    /// On the chip, a memory that is read within the cycle costs a flip-flop a bit.
    pub lacks_lut_ram: bool,
    /// It is compiled for a report, so the scheduler takes the time to find what limits each loop.
    pub is_explained: bool,
    pub remarks: Vec<Remark>,
    /// Empty for a large system.
    pub profile: Profile,
    pub effort: Effort,
}

/// A module with hardware of its own, with the modules inlined into it. It starts at reset and
/// loops for ever: a free-running module restarts, and any other waits in `Accept`.
#[derive(Clone, Debug)]
pub struct Process {
    pub name: String,
    pub span: Span,
    pub module: ModuleId,
    /// Block 0 runs once, at reset. It has no effects, and no exit leads to it.
    pub blocks: IndexVec<BlockId, Block>,
    pub junctions: IndexVec<JunctionId, Junction>,
    /// Thread 0 is the module's body; the others are the tasks of its forks.
    pub threads: IndexVec<ThreadId, Thread>,
    pub clock_enable: Option<PipeId>,
}

/// Straight-line, predicated code: the effects of `graph` in order, then all of `writes` at once,
/// then the one exit whose condition holds. A block with no exits stops its thread for good.
#[derive(Clone, Debug)]
pub struct Block {
    pub graph: Dataflow,
    pub writes: Vec<VarWrite>,
    pub exits: Vec<Exit>,
    pub thread: ThreadId,
    pub span: Span,
    /// The block heads a loop whose iterations the program allows to overlap freely.
    pub pipelined: bool,
    /// That of the module in which the block begins.
    pub level: Level,
    /// The block whose counts in the profile are its own. A pass that drops this loses only speed.
    pub profiled_as: Option<BlockId>,
    /// If the block is a flattened nest. A pass that drops this loses only speed.
    pub inner: Option<Box<InnerLoop>>,
    /// If the block is a loop, memories from which it loads nothing that an earlier iteration of the
    /// same run has stored. A pass that drops this loses only speed.
    pub unaliased: Vec<MemoryId>,
}

/// What is known of the inner loop of a flattened nest.
#[derive(Clone, Debug)]
pub struct InnerLoop {
    /// That it goes on.
    pub again: NodeId,
    /// Guesses at its iterations, and at those of the whole nest.
    pub trips: u32,
    pub nest_trips: u64,
    /// The variables whose values matter only to an iteration that ends it.
    pub prefetched: Vec<VarId>,
}

impl Block {
    pub fn empty(thread: ThreadId, span: Span) -> Self {
        let (writes, exits) = (Vec::new(), Vec::new());
        Self {
            graph: Dataflow::default(),
            writes,
            exits,
            thread,
            span,
            pipelined: false,
            profiled_as: None,
            inner: None,
            unaliased: Vec::new(),
            level: Level::Default,
        }
    }

    pub fn successors(&self) -> impl Iterator<Item = BlockId> + '_ {
        self.exits.iter().filter_map(|exit| exit.to.block())
    }

    /// Whether the block, whose own number is `id`, is a loop by itself.
    pub fn loops_to(&self, id: BlockId) -> bool {
        self.successors().any(|next| next == id)
    }

    pub fn loops_for_ever(&self, id: BlockId) -> bool {
        self.exits.len() == 1 && self.loops_to(id)
    }

    /// The condition under which the block, whose own number is `id`, runs again at once.
    pub fn repeat_condition(&mut self, id: BlockId) -> NodeId {
        let repeats = self.exits.iter().filter(|exit| exit.to == Destination::Block(id));
        self.graph.any(repeats.map(|exit| exit.condition))
    }

    /// Whether a call of its module begins here.
    pub fn accepts(&self) -> bool {
        self.effects().any(|(_, effect)| matches!(effect, Effect::Accept(_)))
    }

    pub fn effects(&self) -> impl Iterator<Item = (NodeId, Effect)> + '_ {
        self.graph.ids().filter_map(|id| match self.graph[id].op {
            Op::Effect(effect) => Some((id, effect)),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct VarWrite {
    pub var: VarId,
    pub value: NodeId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub condition: NodeId,
    pub to: Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    Block(BlockId),
    /// One input of a junction.
    Junction(JunctionId, u32),
}

impl Destination {
    pub fn block(self) -> Option<BlockId> {
        match self {
            Self::Block(block) => Some(block),
            Self::Junction(..) => None,
        }
    }
}

/// A fork, a join or both: once every input has a token, it sends one to each output. One that
/// control cannot reach has neither.
#[derive(Clone, Debug)]
pub struct Junction {
    pub inputs: u32,
    pub outputs: Vec<Destination>,
    /// On the join that ends a fork, the junction that begins it.
    pub closes: Option<JunctionId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Thread {
    /// For every thread but the first.
    pub task: Option<TaskPosition>,
    pub span: Span,
}

/// Where a thread stands in the fork that starts it.
#[derive(Clone, Debug)]
pub struct TaskPosition {
    pub parent: ThreadId,
    pub fork: JunctionId,
    /// The tasks of the same fork that end before it starts, directly or not.
    pub after: Vec<ThreadId>,
    /// Where its token goes when it ends, if it ever does.
    pub end: Destination,
    /// It is no task of the program's, but one phase of a loop of its parent. Phases stand in order.
    pub is_phase: bool,
}

/// A register that starts at zero: an implicit variable, an argument, or a piece of storage that
/// is never indexed at run time.
#[derive(Clone, Debug)]
pub struct Var {
    pub name: String,
    pub span: Span,
    pub width: u32,
    pub kind: VarKind,
    /// Threads that may be concurrent use it, so it is reached only by `Sample` and `Update`.
    pub shared: bool,
}

impl Var {
    pub fn temporary(name: String, width: u32, span: Span) -> Self {
        Self { name, span, width, kind: VarKind::Temporary, shared: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    Implicit,
    Storage,
    /// Made by the compiler.
    Temporary,
}

#[derive(Clone, Debug)]
pub struct Memory {
    pub name: String,
    pub span: Span,
    pub width: u32,
    /// Every address is below this, but that of a load whose word is not used.
    pub depth: u64,
    /// The first words at power-up; the rest are zero.
    pub contents: Vec<Bits>,
    /// The words that a reset must clear, in order.
    pub scalars: Vec<std::ops::Range<u64>>,
    /// It is block RAM however small it is.
    pub in_block: bool,
    /// The read ports that a loop may take beyond the usual ones, each of which copies the memory.
    pub extra_ports: u8,
}

impl Memory {
    /// A small memory is rounded up to a power of two, which spares it a range check.
    pub fn depth_for(words: u64) -> u64 {
        const DEEPEST_PADDED: u64 = 1024;
        if words <= DEEPEST_PADDED { words.max(2).next_power_of_two() } else { words }
    }
}

/// The width of an address into a memory, which has at least two words.
pub fn address_width(depth: u64) -> u32 {
    depth.next_power_of_two().ilog2()
}

/// Something that takes calls, one `Send` and one `Receive` each, and answers them in order.
#[derive(Clone, Debug)]
pub struct Server {
    pub name: String,
    pub span: Span,
    pub kind: ServerKind,
    pub argument_width: u32,
    pub result_width: u32,
}

impl Server {
    /// Of a divider.
    pub fn operand_width(&self) -> u32 {
        self.argument_width / 2
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServerKind {
    /// A module that was not inlined.
    Process(ProcessId),
    /// A top module's start and finish ports: the outside is the only caller.
    Port(ModuleId),
    Foreign(ModuleId),
    /// Takes the dividend (lowest) and the divisor. Gives the quotient, and above it any remainder.
    Divider {
        signed: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Message {
    pub module: ModuleId,
    pub text: String,
    pub labels: Vec<String>,
    /// A failed assertion, which ends the simulation.
    pub fatal: bool,
}
