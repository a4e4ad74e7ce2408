//! Affine forms, and their arithmetic.

use smallvec::SmallVec;

use crate::hardware::ir::dataflow::NodeId;

/// The value of a node, read as `signed` says, without its low `shift` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    pub node: NodeId,
    pub shift: u32,
    pub signed: bool,
}

impl Term {
    pub fn unsigned(node: NodeId) -> Self {
        Self { node, shift: 0, signed: false }
    }
}

/// A sum of multiples of terms, plus an offset, modulo two to the power `bits`. Equal sums are equal
/// as values of this type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Affine {
    /// In order, each with a coefficient that is not zero. Numbers are signed ones of `bits` bits.
    pub terms: SmallVec<[(Term, i64); 2]>,
    pub offset: i64,
    /// At most 64.
    pub bits: u32,
}

impl Affine {
    pub fn constant(value: i64, bits: u32) -> Self {
        Self { terms: SmallVec::new(), offset: reduced(value, bits), bits }
    }

    pub fn term(term: Term, bits: u32) -> Self {
        Self { terms: [(term, 1)].into_iter().collect(), offset: 0, bits }.modulo(bits)
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.offset)
    }

    /// The same numbers, for another count of bits. With more bits that is another claim.
    pub fn modulo(mut self, bits: u32) -> Self {
        self.terms.retain(|(_, coefficient)| {
            *coefficient = reduced(*coefficient, bits);
            *coefficient != 0
        });
        Self { terms: self.terms, offset: reduced(self.offset, bits), bits }
    }

    /// A factor of two makes it hold in one more bit.
    pub fn times(mut self, factor: i64) -> Self {
        for (_, coefficient) in &mut self.terms {
            *coefficient = coefficient.wrapping_mul(factor);
        }
        self.offset = self.offset.wrapping_mul(factor);
        let bits = (self.bits + factor.trailing_zeros()).min(u64::BITS);
        self.modulo(bits)
    }

    /// It holds in the bits in which both do.
    pub fn plus(self, other: &Self) -> Self {
        self.plus_multiple(other, 1)
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus_multiple(other, -1)
    }

    pub fn plus_constant(self, value: i64) -> Self {
        Self { offset: reduced(self.offset.wrapping_add(value), self.bits), ..self }
    }

    fn plus_multiple(mut self, other: &Self, factor: i64) -> Self {
        for &(term, coefficient) in &other.terms {
            let added = coefficient.wrapping_mul(factor);
            match self.terms.binary_search_by_key(&term, |&(term, _)| term) {
                Ok(index) => self.terms[index].1 = self.terms[index].1.wrapping_add(added),
                Err(index) => self.terms.insert(index, (term, added)),
            }
        }
        self.offset = self.offset.wrapping_add(other.offset.wrapping_mul(factor));
        let bits = self.bits.min(other.bits);
        self.modulo(bits)
    }

    /// Without the low `count` bits, if those are constant.
    pub fn shifted_right(mut self, count: u32) -> Option<Self> {
        let bits = self.bits.checked_sub(count).filter(|&bits| bits > 0)?;
        for (_, coefficient) in &mut self.terms {
            *coefficient = (coefficient.trailing_zeros() >= count).then_some(*coefficient >> count)?;
        }
        Some(Self { terms: self.terms, offset: self.offset >> count, bits })
    }
}

/// The low `bits` of a number, read as signed.
fn reduced(value: i64, bits: u32) -> i64 {
    let spare = u64::BITS - bits;
    if bits == 0 { 0 } else { value << spare >> spare }
}
