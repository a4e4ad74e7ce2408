//! An estimate of how often each part of a system runs.
//!
//! It is taken before nests are flattened, since that hides their trip counts but leaves the
//! iterations of the innermost loop as they were.

use index_vec::IndexVec;

use super::ids::{BlockId, ProcessId};

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// Of the blocks as they stood when it was taken.
    pub blocks: IndexVec<ProcessId, IndexVec<BlockId, Counts>>,
    /// The runs of each process for one of the first that it exchanges words with.
    pub rates: IndexVec<ProcessId, f64>,
}

/// In one run of a process.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    pub runs: f64,
    /// How often something waits for a run to end: a loop drains only when it is left.
    pub drains: f64,
}

impl Profile {
    pub fn counts(&self, process: ProcessId, profiled_as: Option<BlockId>) -> Option<Counts> {
        self.blocks.get(process)?.get(profiled_as?).copied()
    }
}
