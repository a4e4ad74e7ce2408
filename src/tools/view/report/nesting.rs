//! Which loop of the source a loop of the hardware is.
//!
//! The passes merge the head of an outer loop into other blocks, so its first block may be that of an inner
//! loop. But each block keeps the span of the source with which it begins, and the innermost loop of the
//! source that holds all of those, and has not been unrolled, is the one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::sema::program::Program;
use crate::base::source::Span;
use crate::hardware::analysis::loops::Loops;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{BlockId, Process};
use crate::hardware::ir::{Lowering, lower};

const UNROLL: &str = "unroll";

/// Where the source of each lowered block stands.
pub struct SourceLoops(FxHashMap<Span, Position>);

struct Position {
    /// The heads of the loops around it, innermost first.
    around: Vec<Span>,
    module: Span,
    /// The loops that it heads, of which inlining may have made several.
    copies: usize,
}

impl SourceLoops {
    pub fn of(program: &Program) -> Self {
        let mut positions: FxHashMap<Span, Position> = FxHashMap::default();
        for process in &lower(program, Lowering::Optimised).processes {
            let (loops, module) = (Loops::of(process), process.span);
            for (id, block) in process.blocks.iter_enumerated() {
                let known =
                    positions.entry(block.span).or_insert(Position { around: Vec::new(), module, copies: 0 });
                known.copies += usize::from(loops.innermost(id).is_some_and(|own| loops.all[own].head == id));
                for head in loops.around(id).map(|each| process.blocks[loops.all[each].head].span) {
                    // The copies of an inlined module may stand in different loops.
                    if head != module && !known.around.contains(&head) {
                        known.around.push(head);
                    }
                }
            }
        }
        Self(positions)
    }

    fn around(&self, span: Span) -> &[Span] {
        self.0.get(&span).map_or(&[], |position| &position.around)
    }
}

/// The loops of the source that one design still has.
pub struct Nesting<'a> {
    source: &'a SourceLoops,
    /// By the span that their remarks have, since loops that share a head share that too.
    unrolled: FxHashMap<Span, &'a [Span]>,
    gone: FxHashSet<Span>,
}

impl<'a> Nesting<'a> {
    pub fn of(source: &'a SourceLoops, remarks: &[Remark]) -> Self {
        let mut counts: FxHashMap<Span, usize> = FxHashMap::default();
        for remark in remarks.iter().filter(|remark| remark.technique == UNROLL) {
            if let Subject::Loop(span) = remark.subject {
                *counts.entry(span).or_default() += 1;
            }
        }
        let unrolled = counts.into_iter().filter_map(|(span, count)| {
            let Position { around, copies, .. } = source.0.get(&span)?;
            Some((span, &around[..count.checked_div(*copies)?.min(around.len())]))
        });
        let unrolled: FxHashMap<Span, &[Span]> = unrolled.filter(|(_, heads)| !heads.is_empty()).collect();
        Self { source, gone: unrolled.values().copied().flatten().copied().collect(), unrolled }
    }

    fn around(&self, span: Span) -> impl Iterator<Item = Span> {
        self.source.around(span).iter().copied().filter(|head| !self.gone.contains(head))
    }

    /// The loops of the source that a remark on the block at `span` is about.
    pub fn subjects(&self, technique: &str, span: Span) -> Vec<Span> {
        match self.source.0.get(&span) {
            Some(_) if technique == UNROLL => {
                self.unrolled.get(&span).map_or(vec![span], |heads| heads.to_vec())
            }
            Some(position) => vec![self.around(span).next().unwrap_or(position.module)],
            None => vec![span],
        }
    }

    /// The span of the head of the loop that these blocks form, or that of the module if they are its restart.
    pub fn source_of(&self, process: &Process, blocks: &[BlockId]) -> Span {
        let spans = blocks.iter().map(|&id| process.blocks[id].span);
        if spans.clone().any(|span| span == process.span) {
            return process.span;
        }
        let mut known = spans.filter(|span| self.source.0.contains_key(span));
        let Some(first) = known.next() else { return process.blocks[blocks[0]].span };
        let holds_all = |head: &Span| known.clone().all(|span| self.source.around(span).contains(head));
        self.around(first).find(holds_all).unwrap_or(process.span)
    }
}
