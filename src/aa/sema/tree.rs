//! The resolved program, between the AST and the checked `Program`.
//!
//! Names are ids and control flow is a graph, but each module still stands once, as it was
//! written. So it is typed once, and its faults are reported once, however often it is expanded.

use index_vec::{IndexVec, define_index_type};

use super::flow::{self, FlowBlockId, Hint};
use super::limits;
use super::mention::Mention;
use super::operators::Operator;
use super::program::{Direction, Mutex, MutexId, PipeKind};
use super::types::{TypeId, Types};
use crate::aa::syntax::ast::Literal;
use crate::base::level::Level;
use crate::base::source::Span;
use crate::base::value::Bits;

define_index_type! { pub struct DefinitionId = u32; }
define_index_type! { pub struct StorageId = u32; }
define_index_type! { pub struct ChannelId = u32; }
define_index_type! { pub struct ConstantId = u32; }
define_index_type! { pub struct LocalId = u32; }
define_index_type! { pub struct TermId = u32; }

/// The module that calls every module marked `$attribute initializer`.
pub const GLOBAL_INITIALIZER: &str = "global_storage_initializer_";
/// The `$attribute` that gives a module its own level of optimisation.
pub const LEVEL_ATTRIBUTE: &str = "opt_level";

#[derive(Default)]
pub struct Tree {
    pub declarations: Declarations,
    pub bodies: IndexVec<DefinitionId, Body>,
}

#[derive(Default)]
pub struct Declarations {
    pub types: Types,
    pub storage: IndexVec<StorageId, Storage>,
    pub channels: IndexVec<ChannelId, Channel>,
    pub constants: IndexVec<ConstantId, Constant>,
    pub mutexes: IndexVec<MutexId, Mutex>,
    pub modules: IndexVec<DefinitionId, Definition>,
}

/// What every typed declaration has.
#[derive(Clone)]
pub struct Declared {
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
}

impl Declared {
    pub fn mention(&self) -> Mention {
        Mention::new(&self.name, self.span)
    }
}

pub struct Storage {
    pub declared: Declared,
    pub global: bool,
}

/// A declared pipe. One declared in a module becomes a `Pipe` in each copy of that module.
pub struct Channel {
    pub declared: Declared,
    pub global: bool,
    pub traits: ChannelTraits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ChannelTraits {
    pub kind: PipeKind,
    pub depth: Option<u32>,
    pub nonblocking: bool,
    pub direction: Option<Direction>,
    pub point_to_point: bool,
}

pub struct Constant {
    pub declared: Declared,
    pub value: Bits,
}

/// The outside of a module.
pub struct Definition {
    pub name: String,
    pub span: Span,
    pub class: Class,
    pub inputs: Vec<Declared>,
    pub outputs: Vec<Declared>,
    pub clock_enable: Option<ChannelId>,
}

impl Definition {
    pub fn mention(&self) -> Mention {
        Mention::new(&self.name, self.span)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Class {
    pub linkage: Linkage,
    pub pipeline: bool,
    /// The `$depth` of a pipeline.
    pub depth: u32,
    pub level: Option<Level>,
    pub opaque: bool,
    pub use_once: bool,
    /// The global initializer, when the program does not define one itself.
    pub generated: bool,
    /// `-L` provides it, so it is no top unless it is named as one.
    pub library: bool,
    /// A foreign module that stands for an `$operator`, and so has an instance for each call site.
    pub foreign_operator: bool,
}

/// What a call of a module turns into.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Linkage {
    #[default]
    Shared,
    /// An `$operator` or `$inline` module: a copy for each call site.
    Copied,
    Macro,
    Volatile,
    Foreign,
}

/// The inside of a module.
#[derive(Default)]
pub struct Body {
    /// The inputs, the outputs, then the implicit variables.
    pub locals: IndexVec<LocalId, Local>,
    /// Operands come before their operator.
    pub terms: IndexVec<TermId, Term>,
    pub statements: Vec<Statement>,
    /// Those within blocks included.
    pub statement_count: u64,
    /// What the statements ask of their terms' types, in source order.
    pub constraints: Vec<Constraint>,
    pub calls: Vec<CallSite>,
    /// The arguments and results of calls of macros.
    pub passed_by_name: Vec<TermId>,
    /// The concatenations that were written with `&&`.
    pub double_ampersands: Vec<TermId>,
    pub pipe_uses: Vec<PipeUse>,
}

pub struct Local {
    /// The type is `TypeId::ERROR` until that of an implicit variable is inferred.
    pub declared: Declared,
    pub role: Role,
    /// The right side of the assignment that defines an implicit variable.
    pub source: Option<TermId>,
    /// Its value, if that right side is constant.
    pub constant: Option<Bits>,
}

impl Local {
    pub fn new(declared: Declared, role: Role) -> Self {
        Self { declared, role, source: None, constant: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Implicit,
}

pub struct PipeUse {
    pub channel: ChannelId,
    pub span: Span,
    pub writing: bool,
}

pub struct CallSite {
    pub callee: DefinitionId,
    pub span: Span,
    /// How many blocks lie around it.
    pub depth: u64,
}

pub struct Term {
    pub span: Span,
    pub kind: TermKind,
    /// `TypeId::ERROR` until it is inferred.
    pub ty: TypeId,
}

pub enum TermKind {
    /// Stands where an error has been reported.
    Error,
    Literal(Literal),
    /// The value of a parameter expression, which is typed as a literal is.
    Parameter(i64),
    /// A literal or a constant expression, once it has been folded.
    Value(Bits),
    /// `$zero<N>` or `$one<N>`.
    Sized(TypeId, u64),
    Constant(ConstantId),
    Local(LocalId),
    Storage(StorageId),
    Channel(ChannelId),
    /// Part of an aggregate or, if the root is a pointer, another pointer.
    Index {
        root: TermId,
        indices: Vec<TermId>,
    },
    Dereference(TermId),
    AddressOf(TermId),
    Operation(Operator, Vec<TermId>),
    Call(DefinitionId, Vec<TermId>),
}

impl TermKind {
    pub fn is_literal(&self) -> bool {
        matches!(self, Self::Literal(_) | Self::Parameter(_))
    }

    pub fn operands(&self) -> impl Iterator<Item = TermId> {
        let (first, rest) = match self {
            Self::Index { root, indices } => (Some(*root), indices.as_slice()),
            Self::Dereference(operand) | Self::AddressOf(operand) => (Some(*operand), &[][..]),
            Self::Operation(_, operands) | Self::Call(_, operands) => (None, operands.as_slice()),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(rest.iter().copied())
    }
}

#[derive(Clone, Copy)]
pub enum Constraint {
    Same(TermId, TermId, Reason),
    /// The term has the type of the argument or result that is declared at the span.
    Matches(TermId, TypeId, Span),
    /// The term needs some type, and any will do.
    Any(TermId),
}

/// Why two types must be identical.
#[derive(Clone, Copy)]
pub enum Reason {
    Assignment,
    Phi,
    Carried,
    Argument,
    Operands,
    Count,
    Arms,
    Case,
    Use,
}

impl Body {
    /// Roughly how many operations one copy of it has.
    pub fn size(&self, types: &Types) -> u64 {
        let terms = self.terms.iter().map(|term| limits::weight(types.bits(term.ty)));
        1 + self.statement_count + self.locals.len() as u64 + terms.sum::<u64>()
    }

    pub fn push(&mut self, span: Span, kind: TermKind) -> TermId {
        self.terms.push(Term { span, kind, ty: TypeId::ERROR })
    }

    /// The value of a term that is constant, once it has been folded.
    pub fn value<'a>(&'a self, term: TermId, declarations: &'a Declarations) -> Option<&'a Bits> {
        match self.terms[term].kind {
            TermKind::Value(ref bits) => Some(bits),
            TermKind::Constant(id) => Some(&declarations.constants[id].value),
            TermKind::Local(id) => self.locals[id].constant.as_ref(),
            _ => None,
        }
    }
}

pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

pub enum StatementKind {
    Assign { target: TermId, value: TermId, volatile: bool },
    Call { callee: DefinitionId, arguments: Vec<TermId>, results: Vec<TermId>, volatile: bool },
    Guarded { condition: TermId, body: Vec<Statement> },
    Hint(Hint),
    Series(Vec<Statement>),
    Fork(Vec<Task>),
    Flow(IndexVec<FlowBlockId, FlowBlock>),
    Lock(MutexId),
    Unlock(MutexId),
    Report { assertion: Option<TermId>, text: String, values: Vec<(String, TermId)> },
}

pub type Task = flow::Task<Statement>;
pub type FlowBlock = flow::Block<Statement, FlowExit>;
pub type FlowExit = flow::Exit<TermId, TermId, Edge>;
pub type Edge = flow::Edge<TermId, TermId>;
pub type PhiCopy = flow::PhiCopy<TermId, TermId>;
