//! The syntax tree. Hints that cannot change a result (`$buffering`, `$fullrate`, `$delay`, `$keep`,
//! the depth of a loop and the like) are parsed and left out.
//!
//! The forms that `elaborate` writes out are marked as *short forms*. Sema takes a tree without them.

use num_bigint::{BigInt, BigUint};

use crate::base::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// Parts the name that the user wrote from a number that makes it unique, as in `sum#3`.
pub const SERIAL_MARK: char = '#';

/// What the user wrote of a name.
pub fn as_written(name: &str) -> &str {
    name.split_once(SERIAL_MARK).map_or(name, |(written, _)| written)
}

#[derive(Clone, Debug)]
pub enum Item {
    /// `-D` may give another value to one that `is_default`, which is a short form.
    Parameter {
        name: Name,
        value: Size,
        is_default: bool,
    },
    /// A short form, which holds modules and others of its kind.
    Repeat {
        range: Box<Range>,
        items: Vec<Item>,
    },
    Record {
        name: Name,
        fields: Vec<Type>,
    },
    Mutex(Name),
    GatedClock {
        clock: Name,
        enable: Name,
    },
    UseGatedClock {
        module: Name,
        clock: Option<Name>,
    },
    Declaration(Declaration),
    Module(Box<Module>),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub names: Vec<Name>,
    pub ty: Type,
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DeclarationKind {
    /// An initial value is allowed, and ignored.
    Storage {
        initial: Option<Expr>,
    },
    Constant(Expr),
    Pipe(PipeOptions),
}

#[derive(Clone, Debug, Default)]
pub struct PipeOptions {
    pub lifo: bool,
    pub noblock: bool,
    pub depth: Option<Size>,
    pub input: bool,
    pub output: bool,
    pub signal: bool,
    pub p2p: bool,
    /// For each name, the lengths that make it an array of pipes, which is a short form.
    pub lengths: Vec<Vec<Size>>,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: Name,
    /// A module that has any is a short form.
    pub parameters: Vec<Name>,
    pub class: ModuleClass,
    /// The `$depth` after `$pipeline`.
    pub depth: Option<Size>,
    pub inputs: Vec<Argument>,
    pub outputs: Vec<Argument>,
    pub body: Option<Scope>,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    pub value: Option<Size>,
}

/// The keywords before `$module`.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModuleClass {
    pub foreign: bool,
    pub inline: bool,
    pub is_macro: bool,
    pub pipeline: bool,
    pub deterministic: bool,
    pub operator: bool,
    pub volatile: bool,
    pub opaque: bool,
    pub use_once: bool,
    /// No keyword, but the mark of a module that `-L` provides.
    pub library: bool,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Name,
    pub ty: Type,
}

/// What stands between braces.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

/// A parameter expression: a number that is known at compile time.
#[derive(Clone, Debug)]
pub struct Size {
    pub kind: SizeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum SizeKind {
    Number(BigUint),
    Name(String),
    Not(Box<Size>),
    Negate(Box<Size>),
    Binary(BinaryOperator, Box<Size>, Box<Size>),
    Mux(Box<[Size; 3]>),
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Unsigned(Size),
    Signed(Size),
    Float {
        exponent: Size,
        mantissa: Size,
    },
    /// `$pointer<32>` points to `Void`.
    Pointer(Box<Type>),
    Void,
    Named(String),
    Array {
        dimensions: Vec<Size>,
        element: Box<Type>,
    },
    Record(Vec<Type>),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// Any statement parses anywhere; which are allowed where is a semantic check.
#[derive(Clone, Debug)]
pub enum StatementKind {
    Simple(Box<Simple>),
    Null,
    Barrier,
    Block(Box<Block>),
    Join {
        after: Vec<Name>,
        forked: Vec<Statement>,
    },
    Place(Name),
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: Vec<Statement>,
    },
    Merge(Merge),
    DoPipeline {
        depth: Option<Box<Size>>,
        merge: Merge,
        body: Vec<Statement>,
        condition: Expr,
    },
    /// A short form.
    Loop(Box<Loop>),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub control: Control,
    pub carried: Vec<Start>,
    pub pipelined: Option<Pipelined>,
    pub body: Vec<Statement>,
    /// From its keyword to the end of its range or test.
    pub header: Span,
}

#[derive(Clone, Debug)]
pub enum Control {
    For(Range),
    While(Expr),
    Repeat(Range),
}

#[derive(Clone, Debug)]
pub struct Pipelined {
    pub depth: Option<Size>,
}

/// A variable of a loop, and its first value.
#[derive(Clone, Debug)]
pub struct Start {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub counter: Start,
    pub direction: Direction,
    pub limit: Expr,
    pub step: Option<Size>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Below,
    To,
    DownTo,
}

#[derive(Clone, Debug)]
pub struct Callee {
    pub name: Name,
    /// A call that gives any is a short form.
    pub parameters: Vec<Size>,
}

#[derive(Clone, Debug)]
pub struct Simple {
    /// The condition is a reference, or else a `OneBit`.
    pub guard: Option<Guard>,
    pub volatile: bool,
    pub action: Action,
    pub mark: Option<Name>,
    /// The marks that `$synch` names.
    pub synch: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Guard {
    pub negated: bool,
    pub condition: Expr,
}

/// A target is an `Expr` that is a `Reference` or a `Dereference`.
#[derive(Clone, Debug)]
pub enum Action {
    Assign {
        target: Expr,
        value: Expr,
    },
    Call {
        module: Callee,
        arguments: Vec<Expr>,
        results: Vec<Expr>,
    },
    Split {
        source: Expr,
        widths: Vec<Size>,
        targets: Vec<Expr>,
    },
    /// `$report`, or `$rreport`, whose names label themselves.
    Report {
        assertion: Option<Expr>,
        tag: Name,
        text: Name,
        values: Vec<(Name, Expr)>,
    },
    Trace {
        name: Name,
        index: Option<Size>,
    },
    Sleep(Size),
    Lock(Name),
    Unlock(Name),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub kind: BlockKind,
    pub label: Option<Name>,
    pub scope: Scope,
    pub exports: Vec<Export>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    Series,
    Parallel,
    Fork,
    Branch,
}

#[derive(Clone, Debug)]
pub struct Export {
    pub inner: Name,
    pub outer: Name,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub value: Expr,
    pub body: Vec<Statement>,
}

/// Labels keep their spelling, so `$entry` and `$loopback` have their `$`.
#[derive(Clone, Debug)]
pub struct Merge {
    pub labels: Vec<Name>,
    pub phis: Vec<Phi>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Phi {
    pub target: Name,
    pub sources: Vec<PhiSource>,
    pub barrier: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct PhiSource {
    pub guard: Option<Guard>,
    pub value: Expr,
    pub labels: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// `{P op P}`. A bare parameter is a `Reference`.
    Size(Box<Size>),
    Zero(Box<Size>),
    One(Box<Size>),
    Reference(Box<Reference>),
    /// `->(p)`, only as a target or as the whole right side of an assignment.
    Dereference(Box<Expr>),
    /// `@(a)`, only as the whole right side of an assignment.
    AddressOf(Box<Expr>),
    Unary(Box<UnaryOperator>, Box<Expr>),
    Binary(BinaryOperator, Box<Expr>, Box<Expr>),
    /// `$mux` and `$prioritymux`: tests with their arms, then the arm for when none holds.
    Mux {
        arms: Vec<(Expr, Expr)>,
        default: Box<Expr>,
    },
    ExclusiveMux(Vec<(Expr, Expr)>),
    Concat(Vec<Expr>),
    Reduce(BinaryOperator, Vec<Expr>),
    Call {
        module: Box<Callee>,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Decimal(BigInt),
    /// `_b` or `_h`.
    Pattern(BigUint),
    /// As in `-1.25e+2`: the text after any `_f`.
    Float(String),
    /// `<1 2>` or `((1 2) (3 4))`.
    Composite(Vec<Literal>),
}

#[derive(Clone, Debug)]
pub struct Reference {
    /// How many `../` stand before the name.
    pub up: usize,
    /// The `%label`s that stand before the name.
    pub down: Vec<Name>,
    pub name: Name,
    pub indices: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum UnaryOperator {
    Not,
    Cast(Type),
    Bitcast(Type),
    Slice {
        high: Size,
        low: Size,
    },
    /// Pairs of a source bit and the result bit that it goes to.
    Bitmap(Vec<(Size, Size)>),
    Decode,
    Encode,
    PriorityEncode,
    /// `Or`, `And` or `Xor`.
    BitReduce(BinaryOperator),
    /// These three have no spelling. The first is its operand, which must have this type.
    Typed(Type),
    /// The operand of a guard, which must have one bit.
    OneBit,
    /// One bit: what an `$if` makes of its test.
    NonZero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Shl,
    Shr,
    RotateLeft,
    RotateRight,
    And,
    Or,
    Xor,
    Nand,
    Nor,
    Xnor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Unordered,
    Concat,
    BitSelect,
}

impl BinaryOperator {
    const SYMBOLS: [(Self, &str); 25] = [
        (Self::Add, "+"),
        (Self::Sub, "-"),
        (Self::Mul, "*"),
        (Self::Div, "/"),
        (Self::Rem, "%"),
        (Self::Pow, "**"),
        (Self::Shl, "<<"),
        (Self::Shr, ">>"),
        (Self::RotateLeft, "<o<"),
        (Self::RotateRight, ">o>"),
        (Self::And, "&"),
        (Self::Or, "|"),
        (Self::Xor, "^"),
        (Self::Nand, "~&"),
        (Self::Nor, "~|"),
        (Self::Xnor, "~^"),
        (Self::Eq, "=="),
        (Self::Ne, "!="),
        (Self::Lt, "<"),
        (Self::Le, "<="),
        (Self::Gt, ">"),
        (Self::Ge, ">="),
        (Self::Unordered, "><"),
        (Self::Concat, "&&"),
        (Self::BitSelect, "[]"),
    ];

    pub fn symbol(self) -> &'static str {
        Self::SYMBOLS[self as usize].1
    }

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        Self::SYMBOLS.iter().find(|(_, own)| *own == symbol).map(|&(operator, _)| operator)
    }
}
