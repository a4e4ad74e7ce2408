//! The loops that set the words of an array to zero at power-up, past those that it is given.

use std::ops::Range;

use crate::hardware::rtl::netlist::Array;

/// Yosys takes time that grows with the square of the length of an `initial` block.
pub const BLOCK_WORDS: usize = 256;

/// Quartus refuses a loop of more than 5,000 rounds.
pub const LOOP_ROUNDS: u64 = 1024;

/// Synthesis is told of this many zero words. An array with more is a RAM block, which is zero
/// at power-up unless told otherwise, and those words keep Yosys from taking a bit to be constant.
const SYNTHESISED_ZEROS: u64 = 2048;

/// The loops for some words: the outermost has `rounds`, and each within it `LOOP_ROUNDS`.
pub struct Nest {
    pub first: u64,
    pub rounds: u64,
    pub inner_loops: u32,
}

/// The nests that every tool is given, and those that only a simulator is.
pub fn clearing(array: &Array) -> [Vec<Nest>; 2] {
    let given = array.contents.len() as u64;
    let listed = array.depth.min(given + SYNTHESISED_ZEROS);
    let blocks =
        (given..listed).step_by(BLOCK_WORDS).map(|start| start..listed.min(start + BLOCK_WORDS as u64));
    let (first, rest) = (blocks.flat_map(nests), nests(listed..array.depth));
    // A ROM may become logic, where an undefined word is whatever suits the optimiser.
    match array.write.is_none() && given > 0 {
        true => [first.chain(rest).collect(), Vec::new()],
        false => [first.collect(), rest.collect()],
    }
}

pub fn loop_count(array: &Array) -> u32 {
    clearing(array).iter().flatten().map(|nest| nest.inner_loops + 1).sum()
}

/// One for each digit of the number of words, in base `LOOP_ROUNDS`.
fn nests(mut words: Range<u64>) -> impl Iterator<Item = Nest> {
    std::iter::from_fn(move || {
        let inner_loops = (words.end - words.start).checked_ilog(LOOP_ROUNDS)?;
        let stride = LOOP_ROUNDS.pow(inner_loops);
        let nest = Nest { first: words.start, rounds: (words.end - words.start) / stride, inner_loops };
        words.start += nest.rounds * stride;
        Some(nest)
    })
}
