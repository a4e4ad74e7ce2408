//! Indices at run time into what is not storage: a multiplexer with an arm for each element.

use super::Writer;
use super::constants::{bitcast, number, slice};
use super::problem::Problem;
use crate::aa::sema::types::TypeId;
use crate::aa::syntax::ast::{BinaryOperator, Expr, ExprKind, Name, Type, as_written};
use crate::base::source::Span;
use crate::base::value::Bits;

/// More are no work for a multiplexer.
const MOST_ARMS: u64 = 1 << 10;

/// A `$uint`.
pub struct Index {
    pub value: Expr,
    pub width: u32,
}

/// The words of a constant that some indices can reach.
#[derive(Default)]
pub struct Table {
    /// Of the first, in bits.
    offset: u32,
    /// Each with its length, and its stride in bits.
    indices: Vec<(Index, u64, u32)>,
}

impl Table {
    pub fn step(&mut self, bits: u32) {
        self.offset += bits;
    }

    pub fn index(&mut self, index: Index, length: u64, stride: u32) {
        self.indices.push((index, length, stride));
    }

    /// Of the word that all the indices name, side by side, unless one is out of range.
    fn offset_of(&self, mut key: u64) -> Option<u32> {
        self.indices.iter().rev().try_fold(self.offset, |offset, (index, length, stride)| {
            let position = key % (1 << index.width);
            key >>= index.width;
            (position < *length).then(|| offset + position as u32 * stride)
        })
    }
}

fn choice(index: &Expr, parts: impl Iterator<Item = Expr>) -> Expr {
    let span = index.span;
    let test = |at| Expr::binary(BinaryOperator::Eq, index.clone(), number(at, span), span);
    Expr { kind: ExprKind::ExclusiveMux((0..).map(test).zip(parts).collect()), span }
}

impl Writer<'_> {
    pub(super) fn element(&mut self, array: Expr, ty: TypeId, index: Index, length: u64) -> Expr {
        let span = array.span;
        let Some((element, _)) = self.notes.types().part(ty, 0).filter(|_| self.affords(length, span)) else {
            return array;
        };
        let stride = self.width(element);
        let passed = [(self.ty(ty, span), array), (Type::integer(index.width, false, span), index.value)];
        let bits = self.helper("element", passed, Type::integer(stride, false, span), |_, [array, index]| {
            choice(&index, (0..length).map(|at| slice(array.clone(), at as u32 * stride, stride)))
        });
        self.as_type(bits, element)
    }

    /// It has an arm for every value of its index, by which sema knows it for a table.
    pub(super) fn look_up(&mut self, name: &Name, bits: &Bits, table: Table, word: TypeId) -> Expr {
        let (span, width) = (name.span, self.width(word));
        let key_width: u32 = table.indices.iter().map(|(index, ..)| index.width).sum();
        let arms = 1_u64.checked_shl(key_width).unwrap_or(u64::MAX);
        if !self.affords(arms, span) {
            return name.expr();
        }
        let mut parts: Vec<Expr> = table.indices.iter().map(|(index, ..)| index.value.clone()).collect();
        let key =
            if parts.len() == 1 { parts.remove(0) } else { Expr { kind: ExprKind::Concat(parts), span } };
        let [key_type, result] = [key_width, width].map(|width| Type::integer(width, false, span));
        let found = self.helper(as_written(&name.text), [(key_type, key)], result.clone(), |this, [key]| {
            let word = |at: u64| {
                let value =
                    table.offset_of(at).map_or_else(|| Bits::zero(width), |low| bits.slice(low, width));
                let literal = this.literal(&value, TypeId::BIT, span);
                if at == 0 { bitcast(literal, result.clone()) } else { literal }
            };
            choice(&key, (0..arms).map(word))
        });
        self.as_type(found, word)
    }

    fn affords(&mut self, arms: u64, at: Span) -> bool {
        if arms > MOST_ARMS {
            self.report(Problem::LongTable { at, most: MOST_ARMS });
        }
        arms <= MOST_ARMS
    }
}
