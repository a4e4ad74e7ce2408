//! An estimate of how often each part of a system runs.
//!
//! It is taken before nests are flattened, since that hides their trip counts but leaves the
//! iterations of the innermost loop as they were.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::ids::ProcessId;
use crate::base::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// By the span of the block, and whether it is a loop by itself.
    blocks: FxHashMap<(ProcessId, Span, bool), Counts>,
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
    /// Of blocks with one span, the busiest stands for all.
    pub fn record(&mut self, process: ProcessId, span: Span, is_loop: bool, counts: Counts) {
        let known = self.blocks.entry((process, span, is_loop)).or_insert(counts);
        *known = Counts { runs: known.runs.max(counts.runs), drains: known.drains.max(counts.drains) };
    }

    /// A block may have become a loop since, by taking in the rest of one.
    pub fn counts(&self, process: ProcessId, span: Span, is_loop: bool) -> Option<Counts> {
        [is_loop, !is_loop].iter().find_map(|&is_loop| self.blocks.get(&(process, span, is_loop))).copied()
    }
}
