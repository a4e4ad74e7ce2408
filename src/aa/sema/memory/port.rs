//! Turns accesses to memory outside the design into calls of modules that talk over two pipes.
//!
//! ```text
//! x := ->(p)      becomes   x := ($call extmem_load_32 (bit position of p))
//! ->(p) := x      becomes   $call extmem_store_32 (x, bit position of p) ()
//! ```
//!
//! Each of those calls `extmem_transfer` once for every aligned word that the value overlaps.

use indexmap::IndexMap;

use super::build::{self, any_bit, binary, resize, slice, take, with_number};
use super::layout::alignment;
use super::points_to::Solution;
use super::problem::Problem;
use super::walk::{Use, for_each_access, for_each_expr, for_each_statement};
use crate::aa::sema::program::{
    Address, Base, Direction, Expr, ExprKind, Hint, Module, ModuleClass, ModuleId, Pipe, PipeId, PipeKind,
    Program, Statement, StatementKind, Target, Variable, VariableId,
};
use crate::base::source::Span;
use crate::base::value::{BinaryOp, Bits, UnaryOp};

const POINTER_BITS: u32 = 32;
pub const BYTE: u64 = 8;

/// A request is byte strobes, address and data, from the top down; with no strobe it only reads.
/// Each gets one response: the word as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub request: PipeId,
    pub response: PipeId,
}

impl Port {
    pub const LANES: u32 = 4;
    pub const ADDRESS_BITS: u32 = POINTER_BITS;
    pub const DATA_BITS: u32 = 8 * Self::LANES;
}

const WORD: u32 = Port::DATA_BITS;
const REQUEST_BITS: u32 = Port::LANES + Port::ADDRESS_BITS + WORD;
/// The width of a position in bits, and of the part of it that lies within a word.
const POSITION_BITS: u32 = Port::ADDRESS_BITS + BYTE.ilog2();
const SHIFT_BITS: u32 = WORD.ilog2();

const PIPES: [(&str, u32, Direction); 2] =
    [("extmem_request", REQUEST_BITS, Direction::Output), ("extmem_response", WORD, Direction::Input)];

/// The pipes of the external memory port, if the program has it.
pub fn external_port(program: &Program) -> Option<Port> {
    let [request, response] = PIPES.map(|(name, width, direction)| {
        program
            .pipes
            .position(|pipe| pipe.name == name && pipe.ty.width == width && pipe.boundary == Some(direction))
    });
    Some(Port { request: request?, response: response? })
}

/// Rewrites each access whose pointer comes from outside, and counts `unit` bits.
pub fn route_outside(program: &mut Program, solution: &Solution, unit: u64) -> Option<Problem> {
    let is_outside = |address: &Address| solution.points_to(address).outside.is_some();
    let mut whole_bytes = unit == BYTE;
    let mut first_use = None;
    for_each_access(program, &mut |address, usage| {
        if let (Use::Data(width), true) = (usage, is_outside(address)) {
            whole_bytes &= (u64::from(width) | alignment(address)).is_multiple_of(BYTE);
            first_use.get_or_insert(address.span);
        }
    });
    let transfer = program.modules.next_idx();
    let mut accessors: IndexMap<Accessor, Span> = IndexMap::new();
    let mut accessor = |accessor: Accessor, span: Span| {
        let entry = accessors.entry(accessor);
        let id = transfer + 1 + entry.index();
        entry.or_insert(span);
        id
    };
    for_each_expr(program, &mut |expr| match &mut expr.kind {
        ExprKind::AddressOf(address) if is_outside(address) => {
            expr.kind = linear(address, POINTER_BITS, 1, unit).kind;
        }
        ExprKind::Load(address) if is_outside(address) => {
            expr.kind = ExprKind::Call {
                module: accessor(Accessor::Load(expr.ty.width), expr.span),
                arguments: vec![linear(address, POSITION_BITS, unit, 1)],
            };
        }
        _ => {}
    });
    for_each_statement(program, &mut |statement| {
        if let StatementKind::Assign { target, value } = &mut statement.kind
            && let Target::Store(address) = target
            && is_outside(address)
        {
            statement.kind = StatementKind::Call {
                module: accessor(Accessor::Store(value.ty.width), address.span),
                arguments: vec![take(value), linear(address, POSITION_BITS, unit, 1)],
                results: Vec::new(),
            };
        }
    });
    let span = first_use?;
    let mut pipes = program.pipes.iter();
    let taken = pipes.find(|pipe| PIPES.iter().any(|(name, ..)| pipe.name == *name));
    let taken = taken.map(|pipe| Problem::PortNameTaken { span: pipe.span, name: pipe.name.clone() });
    ModuleBuilder::new(program, "extmem_transfer".to_owned(), span).transfer();
    for (accessor, span) in accessors {
        accessor.build(program, span, transfer, whole_bytes);
    }
    taken
}

/// The pointer times `scale`, plus the offset and the indexed strides in units of `unit` bits.
fn linear(address: &mut Address, width: u32, scale: u64, unit: u64) -> Expr {
    let Base::Pointer(pointer) = &mut address.base else {
        unreachable!("only a pointer can lead outside");
    };
    let times = |value: &mut Expr, factor: u64| {
        let value = resize(take(value), width);
        with_number(BinaryOp::Mul, value, factor.cast_signed())
    };
    let offset = address.offset_bits / unit.cast_signed();
    let base = with_number(BinaryOp::Add, times(pointer, scale), offset);
    address.indices.iter_mut().fold(base, |sum, index| {
        let step = times(&mut index.value, index.stride_bits / unit);
        binary(BinaryOp::Add, sum, step)
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Accessor {
    Load(u32),
    Store(u32),
}

impl Accessor {
    fn build(self, program: &mut Program, span: Span, transfer: ModuleId, whole_bytes: bool) {
        match self {
            Self::Load(width) => {
                let name = format!("extmem_load_{width}");
                ModuleBuilder::new(program, name, span).load(width, transfer);
            }
            Self::Store(width) => {
                let name = format!("extmem_store_{width}");
                ModuleBuilder::new(program, name, span).store(width, transfer, whole_bytes);
            }
        }
    }
}

struct ModuleBuilder<'p> {
    program: &'p mut Program,
    id: ModuleId,
    span: Span,
}

/// The aligned words that a value may overlap.
struct Window {
    words: u32,
    /// Where the value starts in the first word.
    shift: Expr,
    first_address: Expr,
    /// Ones where the value lies.
    mask: Expr,
}

impl Window {
    fn address(&self, word: u32) -> Expr {
        let distance = (word * Port::LANES).into();
        with_number(BinaryOp::Add, self.first_address.clone(), distance)
    }
}

fn word_of(value: &Expr, word: u32) -> Expr {
    slice(value.clone(), word * WORD, WORD)
}

impl<'p> ModuleBuilder<'p> {
    fn new(program: &'p mut Program, name: String, span: Span) -> Self {
        let id = program.modules.push(Module {
            name,
            span,
            class: ModuleClass::Plain,
            inputs: Vec::new(),
            outputs: Vec::new(),
            body: Vec::new(),
            clock_enable: None,
            depth: 1,
            opaque: false,
            level: None,
        });
        Self { program, id, span }
    }

    fn variable(&mut self, name: &str, width: u32) -> (VariableId, Expr) {
        let id = self.program.variables.push(Variable {
            name: name.to_owned(),
            span: self.span,
            ty: build::unsigned(width),
            module: self.id,
            wire: None,
        });
        (id, build::expr(width, self.span, ExprKind::Variable(id)))
    }

    fn input(&mut self, name: &str, width: u32) -> Expr {
        let (id, value) = self.variable(name, width);
        self.program.modules[self.id].inputs.push(id);
        value
    }

    fn push(&mut self, kind: StatementKind) {
        let span = self.span;
        let body = &mut self.program.modules[self.id].body;
        body.push(Statement { span, kind });
    }

    fn define(&mut self, name: &str, value: Expr) -> Expr {
        let (id, read) = self.variable(name, value.ty.width);
        let target = Target::Variable(id);
        self.push(StatementKind::Assign { target, value });
        read
    }

    fn output(&mut self, name: &str, value: Expr) {
        let id = self.program.variables.next_idx();
        self.program.modules[self.id].outputs.push(id);
        self.define(name, value);
    }

    fn zero(&self, width: u32) -> Expr {
        build::constant(Bits::zero(width), self.span)
    }

    /// Transfers a word only if `needed` is not zero, and gives its old value.
    fn call(&mut self, transfer: ModuleId, needed: Expr, request: [Expr; 3]) -> Expr {
        let (span, name) = (self.span, format!("word{}", self.program.variables.len()));
        let (result, old) = self.variable(&name, WORD);
        let kind = StatementKind::Call {
            module: transfer,
            arguments: vec![build::concat(request.into(), span)],
            results: vec![Target::Variable(result)],
        };
        self.push(StatementKind::Guarded {
            condition: any_bit(needed),
            body: vec![Statement { span, kind }],
        });
        old
    }

    fn read(&mut self, transfer: ModuleId, window: &Window, word: u32) -> Expr {
        let request = [self.zero(Port::LANES), window.address(word), self.zero(WORD)];
        self.call(transfer, word_of(&window.mask, word), request)
    }

    fn window(&mut self, width: u32) -> Window {
        let position = self.input("position", POSITION_BITS);
        let words = (width + WORD - 1).div_ceil(WORD).max(1);
        let shift = slice(position.clone(), 0, SHIFT_BITS);
        let ones = build::constant(Bits::ones(width).resize(words * WORD, false), self.span);
        let address = slice(position, BYTE.ilog2(), Port::ADDRESS_BITS);
        Window {
            words,
            first_address: with_number(BinaryOp::And, address, -i64::from(Port::LANES)),
            mask: self.define("mask", binary(BinaryOp::Shl, ones, shift.clone())),
            shift,
        }
    }

    fn transfer(mut self) {
        let span = self.span;
        let [request, response] = PIPES.map(|(name, width, direction)| {
            self.program.pipes.push(Pipe {
                name: name.to_owned(),
                span,
                ty: build::unsigned(width),
                kind: PipeKind::Fifo,
                depth: 1,
                nonblocking: false,
                hidden: false,
                keeps_room: false,
                boundary: Some(direction),
                counter: None,
            })
        });
        let (target, value) = (Target::Pipe(request, span), self.input("request", REQUEST_BITS));
        self.push(StatementKind::Assign { target, value });
        // Dataflow order would gain nothing by a fork here.
        self.push(StatementKind::Hint(Hint::Barrier));
        self.output("response", build::expr(WORD, span, ExprKind::PipeRead(response)));
    }

    fn load(mut self, width: u32, transfer: ModuleId) {
        let window = self.window(width);
        let words = (0..window.words).map(|word| self.read(transfer, &window, word));
        let mut words: Vec<Expr> = words.collect();
        words.reverse();
        let all = build::concat(words, self.span);
        let shifted = binary(BinaryOp::Shr { signed: false }, all, window.shift);
        self.output("value", slice(shifted, 0, width));
    }

    /// Unless every store covers whole bytes, each word is first read, to keep its other bits.
    fn store(mut self, width: u32, transfer: ModuleId, whole_bytes: bool) {
        let value = self.input("value", width);
        let window = self.window(width);
        let wide = resize(value, window.words * WORD);
        let placed = self.define("placed", binary(BinaryOp::Shl, wide, window.shift.clone()));
        for word in 0..window.words {
            let (mask, mut data) = (word_of(&window.mask, word), word_of(&placed, word));
            if !whole_bytes {
                let others = build::unary(UnaryOp::Not, WORD, mask.clone());
                let kept = binary(BinaryOp::And, self.read(transfer, &window, word), others);
                data = binary(BinaryOp::Or, data, kept);
            }
            let lanes = (0..Port::LANES).rev();
            let strobes = lanes.map(|lane| any_bit(slice(mask.clone(), 8 * lane, 8)));
            let strobes = build::concat(strobes.collect(), self.span);
            self.call(transfer, mask, [strobes, window.address(word), data]);
        }
    }
}
