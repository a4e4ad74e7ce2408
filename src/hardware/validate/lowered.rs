//! What is kept of the design as it was lowered, before any pass: the order of its effects, the
//! depths of its pipes, and the loops that the program lets overlap.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::objection::{Objection, Step, require};
use crate::aa::sema::program::PipeId;
use crate::base::source::Span;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Block, BlockId, ProcessId, System, ThreadId};

pub struct Lowered {
    pub depths: IndexVec<PipeId, u32>,
    /// Passes keep an effect's span, so that names it. One statement may give several effects of a
    /// name, through a macro or an inlined module.
    sites: FxHashMap<(ProcessId, ThreadId, Effect, Span), Vec<Site>>,
    declared: FxHashSet<(ProcessId, Span)>,
}

/// A block, and a position among its effects.
type Site = (BlockId, usize);

impl Lowered {
    pub fn of(system: &System) -> Self {
        let depths = system.pipes.iter().map(|pipe| pipe.depth).collect();
        let mut lowered = Self { depths, sites: FxHashMap::default(), declared: FxHashSet::default() };
        let shared = system.shared_memories();
        let is_private = |effect| matches!(effect, Effect::Load(id) | Effect::Store(id) if !shared[id]);
        for (process, data) in system.processes.iter_enumerated() {
            for (id, block) in data.blocks.iter_enumerated() {
                lowered.declared.extend(block.pipelined.then_some((process, block.span)));
                let effects = block.effects().filter(|&(_, effect)| !is_private(effect));
                for (position, (node, effect)) in effects.enumerate() {
                    let name = (process, block.thread, effect, block.graph.origin(node).span);
                    lowered.sites.entry(name).or_default().push((id, position));
                }
            }
        }
        lowered
    }

    /// Passes merge and copy blocks, and drop effects that cannot happen. They may not invent an
    /// effect, give it to another thread of the program, or exchange two that stood in one block.
    pub fn check_block(&self, strand: Strand, block: &Block, steps: &[Step]) -> Result<(), Objection> {
        let Strand { process, thread } = strand;
        let declared = !block.pipelined || self.declared.contains(&(process, block.span));
        require(declared, "this loop overlaps as if the program had declared it pipelined", &[block.span])?;
        let mut reached = FxHashMap::<BlockId, usize>::default();
        for step in steps {
            let sites = self.sites.get(&(process, thread, step.effect, step.span));
            let sites = sites.map_or(&[][..], Vec::as_slice);
            require(!sites.is_empty(), "this effect is not in the program", &[step.span])?;
            if sites[0].0 == sites[sites.len() - 1].0 {
                let next = reached.entry(sites[0].0).or_default();
                let found = sites.get(sites.partition_point(|&(_, position)| position < *next));
                require(found.is_some(), "this effect has been moved behind a later one", &[step.span])?;
                *next = found.map_or(*next, |&(_, position)| position + 1);
            }
        }
        Ok(())
    }
}
