//! What synthesis builds a memory with a clocked read of.
//!
//! Left to itself, Yosys makes LUT RAM of one that fits about 32 cells of 16 by 4 bits. The read then
//! lies before the register and not behind it, so the address is needed much sooner.

use std::ops::RangeInclusive;

/// In cells of LUT RAM, the memories that are worth a block RAM, but may not get one unless asked.
const DOUBTFUL_CELLS: RangeInclusive<u64> = 12..=32;

/// Synthesis puts the ring of a queue in block RAM when it has more bits than this.
const MOST_RING_BITS: u64 = 2048;

fn cells(depth: u64, width: u32) -> u64 {
    depth.div_ceil(16).saturating_mul(width.div_ceil(4).into())
}

/// Whether it is so small that it becomes LUT RAM and a register, unless it asks for a block RAM.
pub fn stays_in_lut_ram(depth: u64, width: u32) -> bool {
    cells(depth, width) < *DOUBTFUL_CELLS.start()
}

pub fn must_ask_for_block_ram(depth: u64, width: u32) -> bool {
    DOUBTFUL_CELLS.contains(&cells(depth, width))
}

pub fn ring_is_block_ram(depth: u64, width: u64) -> bool {
    depth * width > MOST_RING_BITS
}
