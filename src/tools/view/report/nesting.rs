//! Which loop of the source a loop of the hardware is.
//!
//! The passes merge the head of an outer loop into other blocks, so its first block may be that of an inner
//! loop. But each block keeps the span of the source with which it begins, and the innermost loop of the
//! source that holds all of those is the one.

use rustc_hash::FxHashMap;

use crate::aa::sema::program::Program;
use crate::base::source::Span;
use crate::hardware::analysis::loops::Loops;
use crate::hardware::ir::system::{BlockId, Process};
use crate::hardware::ir::{Lowering, lower};

pub struct Nesting {
    /// For the span of each lowered block, the heads of the loops around it, innermost first. A module's
    /// restart is not among them.
    around: FxHashMap<Span, Vec<Span>>,
}

impl Nesting {
    pub fn of(program: &Program) -> Self {
        let mut around: FxHashMap<Span, Vec<Span>> = FxHashMap::default();
        for process in &lower(program, Lowering::Optimised).processes {
            let loops = Loops::of(process);
            for (id, block) in process.blocks.iter_enumerated() {
                let heads = loops.around(id).map(|each| process.blocks[loops.all[each].head].span);
                // The copies of an inlined module have the same spans, and may stand in different loops.
                let known = around.entry(block.span).or_default();
                let new: Vec<Span> =
                    heads.filter(|head| *head != process.span && !known.contains(head)).collect();
                known.extend(new);
            }
        }
        Self { around }
    }

    /// The span of the head of the loop that these blocks form, or that of the module if they are its restart.
    pub fn source_of(&self, process: &Process, blocks: &[BlockId]) -> Span {
        let spans = blocks.iter().map(|&id| process.blocks[id].span);
        if spans.clone().any(|span| span == process.span) {
            return process.span;
        }
        let mut known = spans.filter_map(|span| self.around.get(&span));
        let Some(first) = known.next() else { return process.blocks[blocks[0]].span };
        let holds_all = |head: &&Span| known.clone().all(|heads| heads.contains(head));
        first.iter().find(holds_all).copied().unwrap_or(process.span)
    }
}
