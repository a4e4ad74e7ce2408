//! What is kept of the design as it was lowered, before any pass: the order of its effects, the
//! depths of its pipes, and the loops that the program lets overlap.

use std::ops::Range;

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::objection::{Objection, Step, require};
use crate::aa::sema::program::PipeId;
use crate::base::source::Span;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::remark::Subject;
use crate::hardware::ir::system::{Block, BlockId, ProcessId, System, ThreadId};

pub struct Lowered {
    pub depths: IndexVec<PipeId, u32>,
    /// Passes keep an effect's span, so that names it. One statement may give several effects of a
    /// name, through a macro or an inlined module.
    sites: FxHashMap<(ProcessId, ThreadId, Effect, Span), Vec<Site>>,
    /// For each block, the positions of the effects that every copy of it has, in order.
    certain: FxHashMap<(ProcessId, BlockId), Vec<usize>>,
    declared: FxHashSet<(ProcessId, Span)>,
    /// Of every block.
    spans: Vec<(Span, ProcessId)>,
}

/// A block, and a position among its effects.
type Site = (BlockId, usize);

/// How far a scheduled block has come in its latest copy of a lowered one.
#[derive(Default)]
struct Progress {
    next: usize,
    /// It has left out an effect that every copy has.
    has_gap: bool,
    /// Where a copy after the first began.
    repeated_at: Option<Span>,
}

impl Lowered {
    pub fn of(system: &System) -> Self {
        let depths = system.pipes.iter().map(|pipe| pipe.depth).collect();
        let (sites, certain, declared, spans) = Default::default();
        let mut lowered = Self { depths, sites, certain, declared, spans };
        let mut unconditional = Vec::new();
        let shared = system.shared_memories();
        let is_private = |effect| matches!(effect, Effect::Load(id) | Effect::Store(id) if !shared[id]);
        for (process, data) in system.processes.iter_enumerated() {
            lowered.spans.extend(data.blocks.iter().map(|block| (block.span, process)));
            for (id, block) in data.blocks.iter_enumerated() {
                lowered.declared.extend(block.pipelined.then_some((process, block.span)));
                let effects = block.effects().filter(|&(_, effect)| !is_private(effect));
                for (position, (node, effect)) in effects.enumerate() {
                    let name = (process, block.thread, effect, block.graph.origin(node).span);
                    lowered.sites.entry(name).or_default().push((id, position));
                    let may_go = matches!(effect, Effect::Drain(_) | Effect::Load(_) | Effect::Sample(_));
                    let always = !may_go && block.graph.is_true(block.graph[node].args[0]);
                    unconditional.extend(always.then_some((name, id, position)));
                }
            }
        }
        for (name, id, position) in unconditional {
            if in_one_block(&lowered.sites[&name]) {
                lowered.certain.entry((name.0, id)).or_default().push(position);
            }
        }
        lowered
    }

    /// Those in which the passes say that they have changed a loop.
    pub fn with_changed_loops(&self, system: &System) -> FxHashSet<ProcessId> {
        let loops = system.remarks.iter().filter_map(|remark| match remark.subject {
            Subject::Loop(span) => Some(span),
            _ => None,
        });
        let loops: FxHashSet<Span> = loops.collect();
        self.spans.iter().filter(|(span, _)| loops.contains(span)).map(|&(_, process)| process).collect()
    }

    /// Passes merge and copy blocks, and drop effects that cannot happen. They may not invent an
    /// effect, give it to another thread of the program, or exchange two that stood in one block.
    /// Only unrolling and the merging of loops repeat a block, and each copy must then be whole.
    pub fn check_block(
        &self,
        strand: Strand,
        block: &Block,
        steps: &[Step],
        may_repeat: bool,
    ) -> Result<(), Objection> {
        let Strand { process, thread } = strand;
        let declared = !block.pipelined || self.declared.contains(&(process, block.span));
        require(declared, "this loop overlaps as if the program had declared it pipelined", &[block.span])?;
        let mut reached = IndexMap::<BlockId, Progress>::new();
        let skips = |lowered: BlockId, positions: Range<usize>| {
            let certain = self.certain.get(&(process, lowered)).map_or(&[][..], Vec::as_slice);
            let first = certain.get(certain.partition_point(|&position| position < positions.start));
            first.is_some_and(|position| positions.contains(position))
        };
        let moved = "this effect has been moved behind a later one";
        for step in steps {
            let sites = self.sites.get(&(process, thread, step.effect, step.span));
            let sites = sites.map_or(&[][..], Vec::as_slice);
            require(!sites.is_empty(), "this effect is not in the program", &[step.span])?;
            if in_one_block(sites) {
                let (lowered, progress) = (sites[0].0, reached.entry(sites[0].0).or_default());
                let found = sites.get(sites.partition_point(|&(_, position)| position < progress.next));
                if found.is_none() {
                    progress.has_gap |= skips(lowered, progress.next..usize::MAX);
                    (progress.next, progress.repeated_at) = (0, Some(step.span));
                }
                let (_, position) = *found.unwrap_or(&sites[0]);
                progress.has_gap |= skips(lowered, progress.next..position);
                progress.next = position + 1;
            }
        }
        for (lowered, Progress { next, has_gap, repeated_at }) in reached {
            let is_whole = !has_gap && !skips(lowered, next..usize::MAX);
            require((may_repeat && is_whole) || repeated_at.is_none(), moved, repeated_at.as_slice())?;
        }
        Ok(())
    }
}

fn in_one_block(sites: &[Site]) -> bool {
    sites[0].0 == sites[sites.len() - 1].0
}
