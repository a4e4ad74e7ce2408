//! How an array is cut into banks, and in which of them an address may lie.

use crate::hardware::analysis::affine::{Affine, Affines};
use crate::hardware::analysis::ranges::{Interval, WIDEST};
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::{Memory, address_width};

/// A bank of more bits than this stays block RAM, if the array was: as LUT RAM it would take logic.
const MOST_LUT_RAM_BITS: u64 = 256;
/// Two integers below two to this power are equal if their forms are.
const SMALL_BITS: u32 = 32;

/// The banks take runs of `stride` words in turn. With the length of a row for a stride, that is by
/// the index before the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    pub stride: u64,
    /// At least 2, and at most 64 and the number of runs.
    pub count: u64,
}

impl Cut {
    /// The runs of one bank. A run's place among them is the low bits of its number, above those that
    /// `count` divides. Those and the bank name it (the Chinese remainder theorem), with no division.
    pub(super) fn runs(self, depth: u64) -> u64 {
        let runs = depth.div_ceil(self.stride).div_ceil(self.count);
        if self.count.is_power_of_two() { runs } else { runs.next_power_of_two() }
    }

    /// The bank and the row of a word.
    pub(super) fn place(self, depth: u64, word: u64) -> (usize, u64) {
        let run = word / self.stride;
        let position = (run >> self.count.trailing_zeros()) % self.runs(depth).next_power_of_two();
        ((run % self.count) as usize, position << address_width(self.stride) | (word % self.stride))
    }

    /// One bank of a memory of this style, as yet empty.
    pub fn bank(self, memory: &Memory, style: MemoryStyle) -> Memory {
        let depth = Memory::depth_for(self.runs(memory.depth) << address_width(self.stride));
        let in_block = style == MemoryStyle::Block && depth * u64::from(memory.width) > MOST_LUT_RAM_BITS;
        let (name, contents, scalars) = (memory.name.clone(), Vec::new(), Vec::new());
        Memory { name, depth, contents, scalars, in_block, extra_ports: 0, ..*memory }
    }
}

/// An address as the number of a run, and a position in that.
pub struct Digits {
    pub runs: Interval,
    pub forms: Option<(Affine, Affine)>,
}

impl Digits {
    pub fn of(affines: &mut Affines, address: NodeId, stride: u64) -> Self {
        let width = affines.scope.graph.width(address);
        let divided = if stride.is_power_of_two() {
            let form = affines.of(address);
            affines.divide(&form, stride as i64).and_then(|(run, position)| {
                Some((affines.bounds(&run)?.read(run.bits, false), (run, position)))
            })
        } else {
            let form = affines.low_bits(address, WIDEST);
            let is_small = |bounds: &Interval| bounds.least.abs().max(bounds.most.abs()) >> SMALL_BITS == 0;
            affines.bounds(&form).filter(is_small).and_then(|_| {
                let (run, position) = affines.divide(&form, stride as i64)?;
                Some((affines.bounds(&run).filter(is_small)?, (run, position)))
            })
        };
        let (runs, forms) = divided.unzip();
        let runs = runs.unwrap_or_else(|| {
            let words = affines.scope.values(address).read(width, false);
            Interval::between(words.least / i128::from(stride), words.most / i128::from(stride))
        });
        Self { runs, forms }
    }

    /// A bit for each of `count` banks that it may be in.
    pub fn banks(&self, count: u64) -> u64 {
        let runs = self.runs.values().take(count as usize);
        runs.fold(0, |banks, run| banks | 1 << run.rem_euclid(count.into()))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn each_word_has_a_row_of_its_own() {
        for (depth, stride) in
            [16, 45, 64, 100, 1500].into_iter().flat_map(|depth| (1..14).map(move |s| (depth, s)))
        {
            for cut in (2..=12.min(u64::div_ceil(depth, stride))).map(|count| Cut { stride, count }) {
                let places: HashSet<_> = (0..depth).map(|word| cut.place(depth, word)).collect();
                let rows = cut.runs(depth) << address_width(stride);
                assert_eq!(places.len() as u64, depth, "{cut:?} of {depth}");
                assert!(places.iter().all(|&(bank, row)| bank < cut.count as usize && row < rows));
            }
        }
    }
}
