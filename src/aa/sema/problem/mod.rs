//! All that the checker can find wrong with a program. `wording` turns each into a diagnostic.

mod collector;
mod wording;

pub use collector::Problems;

pub use super::mention::Mention;

use super::tree::Reason;
use crate::base::source::Span;

/// What AHIR makes of most things that are said twice.
pub const SECOND_IS_IGNORED: &str = "the second is ignored";

pub enum Problem {
    Name(NameProblem),
    Type(TypeProblem),
    Flow(FlowProblem),
    Call(CallProblem),
    Effect(EffectProblem),
    OverLimit { span: Span, limit: Limit },
}

/// Declarations, and who may read or write what.
pub enum NameProblem {
    Unknown {
        kind: Namespace,
        at: Mention,
        suggestion: Option<String>,
    },
    /// The name exists, but in a block that cannot be seen from here.
    OutOfScope {
        at: Mention,
        defined: Span,
    },
    OutOfLoop {
        at: Mention,
        defined: Span,
    },
    AboveTheProgram(Span),
    Duplicate {
        at: Mention,
        first: Span,
    },
    ConflictingRepeat {
        at: Mention,
        first: Span,
    },
    SecondWriter {
        at: Mention,
        first: Span,
        output: bool,
    },
    UnwrittenOutput(Mention),
    ReadOnly {
        at: Mention,
        what: &'static str,
        declared: Span,
    },
    NotAssignable(Span),
    NotAddressable(Span),
    WrongDirection {
        at: Mention,
        declared: Span,
        writing: bool,
    },
    SecondReader {
        at: Mention,
        first: Span,
    },
    ContraryPipeFlags {
        span: Span,
        flags: [&'static str; 2],
    },
    ClockEnable {
        at: Mention,
        declared: Span,
    },
    ParameterCycle(Mention),
    ParameterArithmetic {
        span: Span,
        reason: &'static str,
    },
    IgnoredInitializer(Span),
    UnknownMark(Mention),
    MissingLevel(Span),
    MisspeltLevel(Mention),
    /// The level of a module whose statements become those of its caller.
    LevelOfCaller(Span),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Parameter,
    Record,
    Module,
    Mutex,
    Clock,
    Block,
}

pub enum TypeProblem {
    Clash { expected: Side, found: Side, reason: Reason },
    Unknown(Span),
    WrongOperand { span: Span, ty: String, operator: String, needs: &'static str },
    BadSize { span: Span, what: &'static str, value: i64, least: i64, most: Option<i64> },
    NoValues { span: Span, ty: String },
    HoldsItself(Span),
    NotIndexable { span: Span, ty: String },
    VariableField(Span),
    IndexOutOfRange { span: Span, index: String, ty: String, length: u64 },
    BitOutOfRange { span: Span, bit: u32, ty: String, width: u64 },
    BackwardSlice { span: Span, high: u32, low: u32 },
    SplitCount { span: Span, widths: usize, targets: usize },
    NotConstant { span: Span, what: &'static str },
    BadLiteral { span: Span, ty: String, reason: &'static str },
    LiteralTruncated { span: Span, ty: String, becomes: String },
    CastDiffers { span: Span, from: String, to: String, signed_source: bool },
    LogicalAnd { span: Span, test: Span, truth: Truth },
}

/// How a value of several bits becomes true or false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    AnyBit,
    LowBit,
    ComparedWithZero,
}

/// One of two types that should be identical.
pub struct Side {
    pub span: Span,
    /// Where the type came from.
    pub origin: Span,
    pub ty: String,
}

pub enum FlowProblem {
    Misplaced { span: Span, keyword: &'static str, home: &'static str },
    OnlySimple { span: Span, within: &'static str },
    NoMerge { at: Mention, suggestion: Option<String> },
    TwoMerges { at: Mention, first: Span },
    NoPlace { at: Mention, suggestion: Option<String> },
    PhiLacksLabel { phi: Mention, label: Mention },
    PhiStrayLabel { at: Mention, merge: Span },
    PhiRepeatsLabel { at: Mention, first: Span },
    JoinOfLater { at: Mention, defined: Span },
    RepeatedCase { span: Span, first: Span },
    ImpossibleCase { span: Span, ty: String },
    UnreachableEntry(Span),
}

pub enum CallProblem {
    Count {
        at: Mention,
        what: &'static str,
        expected: usize,
        found: usize,
        declared: Span,
    },
    NotOneOutput {
        at: Mention,
        outputs: usize,
        declared: Span,
    },
    NotVolatile {
        at: Mention,
        declared: Span,
    },
    /// Each call, under the name of the module that makes it.
    Recursion(Vec<Mention>),
    UsedTwice {
        at: Mention,
        first: Span,
    },
    MissingBody(Mention),
    UnknownTop {
        name: String,
        suggestion: Option<String>,
    },
    BadTop {
        at: Mention,
        reason: &'static str,
    },
    NoTop,
    LeftOut {
        module: Mention,
        pipe: Mention,
    },
}

/// What an expression may do, where that is restricted.
pub enum EffectProblem {
    NotCombinational {
        span: Span,
        what: &'static str,
        within: Mention,
    },
    /// Each wire reads the next, and the last reads the first.
    CombinationalLoop(Vec<Mention>),
    ReadTooEarly {
        at: Mention,
        defined: Span,
    },
    WireWrittenTwice {
        at: Mention,
        first: Span,
    },
    VolatileIgnored(Span),
    ReportIgnored {
        span: Span,
        reason: &'static str,
    },
    MuxDiffers {
        span: Span,
        what: &'static str,
    },
}

#[derive(Clone, Copy)]
pub enum Limit {
    ValueBits,
    ObjectBits,
    ConstantBits,
    PipeDepth,
    PowerBits,
    PriorityChoices,
    DefinitionDepth,
    MacroDepth,
    MacroArgument,
    Expansion,
}

macro_rules! families {
    ($($variant:ident($family:ty)),*) => {$(
        impl From<$family> for Problem {
            fn from(problem: $family) -> Self {
                Self::$variant(problem)
            }
        }
    )*};
}
families!(Name(NameProblem), Type(TypeProblem), Flow(FlowProblem), Call(CallProblem), Effect(EffectProblem));
