//! The checked program: what the interpreter runs and the compiler lowers.
//!
//! Names are resolved, macros expanded, constants folded and every type is explicit. A series
//! runs strictly in order and operands are evaluated left to right; its hints are only for
//! `aa::order`, which writes another order out as threads. Aggregates are bit vectors with element 0 lowest.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;

pub use super::flow::{FlowBlockId, Hint, Mark, Pipelined, dominator_tree, may_loop};

use super::circuit::Circuit;
use super::flow;
use crate::base::level::Level;
use crate::base::source::Span;
use crate::base::value::{BinaryOp, Bits, FloatFormat, UnaryOp};

define_index_type! { pub struct ModuleId = u32; }
define_index_type! { pub struct VariableId = u32; }
define_index_type! { pub struct ObjectId = u32; }
define_index_type! { pub struct SpaceId = u32; }
define_index_type! { pub struct PipeId = u32; }
define_index_type! { pub struct MutexId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub modules: IndexVec<ModuleId, Module>,
    pub variables: IndexVec<VariableId, Variable>,
    pub objects: IndexVec<ObjectId, Object>,
    pub spaces: IndexVec<SpaceId, Space>,
    pub pipes: IndexVec<PipeId, Pipe>,
    pub mutexes: IndexVec<MutexId, Mutex>,
    pub tops: Vec<Top>,
    pub peers: Peers,
}

/// What stands beside the program in a system: Verilog leaves, strings, and Aa on other clocks.
#[derive(Clone, Debug, Default)]
pub struct Peers {
    /// The pipes and signals that lead to one or come from one, each with the name of that instance.
    pub pipes: IndexMap<PipeId, (Direction, String)>,
    /// Whether any of them reads an input of the system.
    pub take_input: bool,
    /// The modules of the Verilog leaves.
    pub modules: Vec<String>,
    /// Whether there is a Verilog leaf or a string.
    pub exist: bool,
    /// Whether a string has a `$log`.
    pub logs: bool,
    /// The strings, in a program that is linked for the interpreter.
    pub circuit: Option<Box<dyn Circuit<PipeId>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Top {
    pub module: ModuleId,
    /// Started at reset and restarted when it ends (with zero arguments, if it has any);
    /// otherwise it has start and finish ports.
    pub free_running: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub width: u32,
    pub kind: TypeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Unsigned,
    Signed,
    Float(FloatFormat),
    Pointer,
    Aggregate,
}

/// One instance of a module. An `$operator` or `$inline` module has a copy, with variables and
/// objects of its own, for each call site.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub span: Span,
    pub class: ModuleClass,
    pub inputs: Vec<VariableId>,
    pub outputs: Vec<VariableId>,
    pub body: Vec<Statement>,
    /// A `$signal` that gates the module's clock: it starts no statement while that is zero.
    pub clock_enable: Option<PipeId>,
    /// The `$depth` of a `$pipeline`: the calls that dataflow order has room for.
    pub depth: u32,
    /// In dataflow order, a call of it does not wait for its caller's uses of the same pipes.
    pub opaque: bool,
    /// The level of optimisation that it asks for, for itself and the modules that it calls.
    pub level: Option<Level>,
}

impl Module {
    /// Whether its body is no longer as written, but in dataflow order.
    pub fn is_reordered(&self) -> bool {
        matches!(self.body.first(), Some(Statement { kind: StatementKind::Hint(Hint::Reordered), .. }))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleClass {
    /// Calls take turns.
    Plain,
    /// Calls may overlap, as the iterations of a `$dopipeline` do.
    Pipeline,
    /// A pure function with no state, whose body assigns each variable before it is read.
    Volatile,
    /// The user's own Verilog.
    Foreign,
}

/// An implicit variable or an argument: a register that starts at zero and lasts between calls.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub module: ModuleId,
    /// For a `$volatile` target, the expression that gives its value whenever it is read. It
    /// reads only variables, signals and constant objects, calls only volatile modules, and
    /// never depends on itself.
    pub wire: Option<Expr>,
}

/// A `$storage` object, or a composite constant that is indexed at run time.
#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub span: Span,
    pub bits: u64,
    /// The contents of a constant. Storage starts at zero.
    pub contents: Option<Bits>,
    /// The bits that a reset must clear: those of storage that lie in no array.
    pub scalars: Vec<std::ops::Range<u64>>,
    pub space: SpaceId,
    /// Where it begins in its space; a multiple of the space's word.
    pub offset_bits: u64,
}

/// Objects that one pointer may reach, laid out in one address space.
#[derive(Clone, Debug)]
pub struct Space {
    pub objects: Vec<ObjectId>,
    /// Divides the width, offset and strides of every access to the space.
    pub word_bits: u32,
    pub words: u64,
    /// The value of a pointer to word 0: a multiple of `words` rounded up to a power of two,
    /// so that hardware needs only a pointer's low bits.
    pub pointer_base: u32,
}

#[derive(Clone, Debug)]
pub struct Pipe {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub kind: PipeKind,
    /// At depth 0 a write waits until its word has been read.
    pub depth: u32,
    /// Reading it when it is empty gives zero.
    pub nonblocking: bool,
    pub boundary: Option<Direction>,
    /// Only for a signal of the timer library.
    pub counter: Option<Counter>,
    /// It is not the user's: it joins two of the threads that dataflow order makes of one loop.
    pub hidden: bool,
    /// The outside may fill the design before it takes a word, so a word that has been read leaves its slot.
    pub keeps_room: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    /// It gains one in each clock cycle, from zero at reset. Nothing writes it.
    Up,
    /// It loses one in each clock cycle, from what was written until it is zero.
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PipeKind {
    Fifo,
    Lifo,
    Signal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

#[derive(Clone, Debug)]
pub struct Mutex {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

impl Statement {
    pub fn is_hint(&self) -> bool {
        matches!(self.kind, StatementKind::Hint(_))
    }
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// The value is evaluated first, then the target's indices.
    Assign {
        target: Target,
        value: Expr,
    },
    /// Results are written left to right once the call has returned.
    Call {
        module: ModuleId,
        arguments: Vec<Expr>,
        results: Vec<Target>,
    },
    /// Where a wire is declared. It does nothing, but shows a good place to compute the wire.
    Wire(VariableId),
    /// The one-bit condition is evaluated once. The body may hold any statement.
    Guarded {
        condition: Expr,
        body: Vec<Statement>,
    },
    /// A parallel block or a fork block; it ends when all of its tasks have.
    Fork(Vec<Task>),
    /// A branch block. Control starts in block 0, to which no edge leads.
    Flow(IndexVec<FlowBlockId, FlowBlock>),
    Lock(MutexId),
    Unlock(MutexId),
    Report(Report),
    /// Does nothing.
    Hint(Hint),
}

pub type Task = flow::Task<Statement>;
pub type FlowBlock = flow::Block<Statement, FlowExit>;
pub type FlowExit = flow::Exit<Expr, Bits, Edge>;
pub type Edge = flow::Edge<Target, Expr>;
pub type PhiCopy = flow::PhiCopy<Target, Expr>;

#[derive(Clone, Debug)]
pub enum Target {
    Variable(VariableId),
    Store(Address),
    Pipe(PipeId, Span),
}

/// Prints one line: `text`, then ` LABEL=HEX` for each value, in lower case and padded to its
/// width. Its expressions read no blocking pipe.
#[derive(Clone, Debug)]
pub struct Report {
    /// One bit. When present, the line is printed only if it is zero, and the run then fails.
    pub assertion: Option<Expr>,
    pub text: String,
    pub values: Vec<(String, Expr)>,
}

/// A position in a space, in bits: the base, plus `offset_bits`, plus each index times its stride.
#[derive(Clone, Debug)]
pub struct Address {
    pub space: SpaceId,
    pub base: Base,
    pub offset_bits: i64,
    /// Only those that are not constant.
    pub indices: Vec<Index>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Base {
    Object(ObjectId),
    /// A 32-bit pointer, which counts the words of its space from `pointer_base`.
    Pointer(Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Index {
    /// Of any width; extended with its sign if its type is signed.
    pub value: Expr,
    pub stride_bits: u64,
    /// The length of the array; a step of the pointer itself has none.
    pub bound: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub ty: Type,
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Bits),
    Variable(VariableId),
    Load(Box<Address>),
    AddressOf(Box<Address>),
    PipeRead(PipeId),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `ty.width` bits, from bit `low` up.
    Slice {
        value: Box<Expr>,
        low: u32,
    },
    /// The first part is the highest.
    Concat(Vec<Expr>),
    /// Bit `i` of the result is bit `sources[i]` of the value.
    Shuffle {
        value: Box<Expr>,
        sources: Vec<u32>,
    },
    /// The value, which indexes something that is not in memory and must be below `length`.
    Bounded {
        value: Box<Expr>,
        length: u64,
    },
    /// Only the chosen arm is evaluated, unless `eager`.
    Mux {
        test: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
        eager: bool,
    },
    /// The callee has exactly one output.
    Call {
        module: ModuleId,
        arguments: Vec<Expr>,
    },
}
