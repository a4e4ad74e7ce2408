//! Values over a stretch of iterations, in which each grows by a constant. Every operation shortens
//! the stretch as far as it must to stay exact, so that a long loop is counted in a few steps.

use smallvec::SmallVec;

use super::round::Domain;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// In iteration `n` of the stretch, the value is `(base + n * step) >> shift`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub base: i128,
    pub step: i128,
    shift: u32,
}

impl Line {
    pub fn new(base: i128, step: i128) -> Self {
        Self { base, step, shift: 0 }
    }

    /// In the first iteration of the stretch.
    pub fn first(self) -> i128 {
        self.base >> self.shift
    }
}

pub struct Stretch {
    /// The iterations for which all lines so far hold: at least one.
    pub length: i128,
}

impl Stretch {
    pub const ENDLESS: Self = Self { length: i128::MAX };

    /// Ends the stretch before `base + n * step` gets to the other side of `limit`.
    fn keep_side(&mut self, Line { base, step, .. }: Line, limit: i128) {
        if step > 0 && base < limit {
            self.length = self.length.min((limit - 1 - base) / step + 1);
        } else if step < 0 && base >= limit {
            self.length = self.length.min((base - limit) / -step + 1);
        }
    }

    /// The low bits of a line, until they wrap.
    pub fn fit(&mut self, base: i128, step: i128, width: u32) -> Line {
        let (modulus, spare) = (1 << width, i128::BITS - width);
        let line = Line::new(base & (modulus - 1), step << spare >> spare);
        self.keep_side(line, 0);
        self.keep_side(line, modulus);
        line
    }

    /// The same with no shift.
    pub fn plain(&mut self, line: Line) -> Line {
        if line.step.trailing_zeros() >= line.shift {
            return Line::new(line.first(), line.step >> line.shift);
        }
        Line::new(self.constant(line), 0)
    }

    fn constant(&mut self, line: Line) -> i128 {
        self.keep_side(line, line.first() << line.shift);
        self.keep_side(line, (line.first() + 1) << line.shift);
        line.first()
    }

    fn signed(&mut self, line: Line, width: u32) -> Line {
        let half = 1 << (width + line.shift - 1);
        self.keep_side(line, half);
        Line { base: if line.base < half { line.base } else { line.base - 2 * half }, ..line }
    }

    fn compare(&mut self, a: Line, b: Line) -> std::cmp::Ordering {
        let (moving, limit) = match (a.step, b.step) {
            (_, 0) => (a, b.first()),
            (0, _) => (b, a.first()),
            _ => {
                let (a, b) = (self.plain(a), self.plain(b));
                (Line::new(a.base - b.base, a.step - b.step), 0)
            }
        };
        self.keep_side(moving, limit << moving.shift);
        self.keep_side(moving, (limit + 1) << moving.shift);
        a.first().cmp(&b.first())
    }

    /// The base and the step of the result before it wraps, for an operation on known operands.
    fn unwrapped(&mut self, graph: &Dataflow, id: NodeId, args: &[Line]) -> Option<(i128, i128)> {
        let node = &graph[id];
        let width = |position: usize| graph.width(node.args[position]);
        if let Op::Eq | Op::Lt { .. } = node.op {
            let is_signed = node.op == Op::Lt { signed: true };
            let [a, b] = [0, 1].map(|k| if is_signed { self.signed(args[k], width(k)) } else { args[k] });
            let order = self.compare(a, b);
            return Some((i128::from(if node.op == Op::Eq { order.is_eq() } else { order.is_lt() }), 0));
        }
        let args: SmallVec<[Line; 4]> = args.iter().map(|&arg| self.plain(arg)).collect();
        Some(match (&node.op, &args[..]) {
            (Op::Add, _) => args.iter().fold((0, 0), |sum, arg| (sum.0 + arg.base, sum.1 + arg.step)),
            (Op::Sub, [a, b]) => (a.base - b.base, a.step - b.step),
            (Op::Not, [a]) => (!a.base, -a.step),
            (Op::Mul, [a, b] | [b, a]) if b.step == 0 => {
                (a.base.wrapping_mul(b.base), a.step.wrapping_mul(b.base))
            }
            (Op::SignExtend, &[a]) => (self.signed(a, width(0)).base, a.step),
            (Op::Concat, _) => args.iter().enumerate().fold((0, 0), |high, (k, part)| {
                ((high.0 << width(k)) + part.base, (high.1 << width(k)) + part.step)
            }),
            _ => {
                let bits = |(k, &arg): (usize, &Line)| Bits::from_u64(width(k), self.constant(arg) as u64);
                let bits: SmallVec<[Bits; 3]> = args.iter().enumerate().map(bits).collect();
                let bits: SmallVec<[&Bits; 3]> = bits.iter().collect();
                (node.op.evaluate(&bits, node.width)?.to_u64()?.into(), 0)
            }
        })
    }
}

impl Domain for Stretch {
    type Value = Line;

    fn apply(&mut self, graph: &Dataflow, id: NodeId, args: &[Option<Line>]) -> Option<Line> {
        let node = &graph[id];
        match (&node.op, args) {
            _ if !(1..=u64::BITS).contains(&node.width) => None,
            (Op::Mux, &[Some(test), then, otherwise]) => [otherwise, then][self.constant(test) as usize],
            (Op::Mux, &[None, then, otherwise]) => then.filter(|_| then == otherwise),
            (Op::And | Op::Or, &[Some(known), None] | &[None, Some(known)]) if node.width == 1 => {
                let value = self.constant(known);
                (value == i128::from(node.op == Op::Or)).then_some(Line::new(value, 0))
            }
            (&Op::Slice { low }, &[Some(whole)]) => {
                let shift = whole.shift + low;
                Some(Line { shift, ..self.fit(whole.base, whole.step, shift + node.width) })
            }
            _ => {
                let args: SmallVec<[Line; 4]> = args.iter().copied().collect::<Option<_>>()?;
                let (base, step) = self.unwrapped(graph, id, &args)?;
                Some(self.fit(base, step, node.width))
            }
        }
    }

    fn holds(&mut self, condition: Line) -> Option<bool> {
        Some(self.constant(condition) != 0)
    }
}
