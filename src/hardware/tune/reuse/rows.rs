//! The rows of a nest: the passes of its inner loop, and what each adds to an address.

use rustc_hash::FxHashSet;

use crate::hardware::analysis::affine::{Affine, Affines, Term};
use crate::hardware::analysis::loops::{Counted, Induction, Loop, Loops, value_on};
use crate::hardware::analysis::ranges::{Interval, Ranges};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::system::{BlockId, Destination, MemoryId, Process, VarId};

/// A larger loop around the inner one is not looked at.
const MOST_BLOCKS: usize = 16;

/// A loop of which each iteration, bar the last, enters an inner loop once.
pub struct Rows<'a> {
    process: &'a Process,
    ranges: &'a Ranges,
    outer: &'a Loop,
    counted: Counted,
    inner: BlockId,
    /// The blocks from the inner loop back to the outer one's head, each with its way to the one before.
    way_in: Vec<(BlockId, NodeId)>,
    written: FxHashSet<VarId>,
}

impl<'a> Rows<'a> {
    pub fn around(
        process: &'a Process,
        loops: &'a Loops,
        ranges: &'a Ranges,
        inner: BlockId,
    ) -> Option<Self> {
        let id = loops.around(inner).nth(1)?;
        let outer =
            Some(&loops.all[id]).filter(|outer| outer.reducible && outer.blocks.len() <= MOST_BLOCKS)?;
        let blocks = || outer.blocks.iter().map(|&block| &process.blocks[block]);
        if blocks().flat_map(|block| &block.exits).any(|exit| exit.to.block().is_none()) {
            return None;
        }
        let (mut way_in, mut reached) = (Vec::new(), outer.head);
        while reached != inner {
            let stays = |to: Destination| to.block().is_some_and(|to| outer.contains(to));
            let mut exits = process.blocks[reached].exits.iter().filter(|exit| stays(exit.to));
            let exit = exits.next().filter(|_| exits.next().is_none())?;
            way_in.insert(0, (reached, exit.condition));
            reached =
                exit.to.block().filter(|&next| next > reached && loops.innermost(reached) == Some(id))?;
        }
        let written = blocks().flat_map(|block| &block.writes).map(|write| write.var).collect();
        Some(Self {
            process,
            ranges,
            outer,
            counted: Counted::of(process, loops, id),
            inner,
            way_in,
            written,
        })
    }

    pub fn likely(&self) -> u64 {
        self.counted.likely_trips
    }

    pub fn store_to(&self, memory: MemoryId) -> bool {
        let stores = |op: &Op| *op == Op::Effect(Effect::Store(memory));
        self.outer.blocks.iter().any(|&block| self.process.blocks[block].has_node(stores))
    }

    /// What one row adds to a form, whose terms are as the inner loop finds them.
    pub fn pitch(&self, form: &Affine) -> Option<i64> {
        self.pitch_in(self.inner, form, &self.way_in)
    }

    fn pitch_in(&self, block: BlockId, form: &Affine, way_in: &[(BlockId, NodeId)]) -> Option<i64> {
        let graph = &self.process.blocks[block].graph;
        let sum = form.terms.iter().try_fold(Affine::constant(0, form.bits), |sum, &(term, factor)| {
            let Op::Var(var) = graph[term.node].op else {
                return None;
            };
            let step =
                self.step(var, graph.width(term.node), term, form.bits - factor.trailing_zeros(), way_in)?;
            Some(sum.plus_constant(step.wrapping_mul(factor)))
        });
        Some(sum?.offset)
    }

    /// What one row adds to a variable that is read as `term` is, in so many bits.
    fn step(
        &self,
        var: VarId,
        width: u32,
        term: Term,
        bits: u32,
        way_in: &[(BlockId, NodeId)],
    ) -> Option<i64> {
        let Some((&(id, taken), earlier)) = way_in.split_first() else {
            return self.step_at_head(var, width, term, bits);
        };
        let block = &self.process.blocks[id];
        let Some(write) = block.writes.iter().find(|write| write.var == var) else {
            return self.step(var, width, term, bits, earlier);
        };
        let mut affines = Affines::new(self.ranges.scope(id, block).assuming(taken, true)?);
        let node = value_on(&block.graph, write.value, taken);
        self.pitch_in(id, &affines.expand(Term { node, ..term }, bits), earlier)
    }

    /// An induction variable has its step in its low bits alone, unless it is sure not to wrap.
    fn step_at_head(&self, var: VarId, width: u32, term: Term, needed: u32) -> Option<i64> {
        if !self.written.contains(&var) {
            return Some(0);
        }
        let &Induction { bits, step, start, .. } = self.counted.induction(var).filter(|_| term.shift == 0)?;
        let step = Affine::constant(step, bits).offset;
        if bits >= needed {
            return Some(step);
        }
        let known = self.ranges.at(self.outer.head).iter().find(|&&(own, _)| own == var)?;
        let Interval { least, most, .. } = known.1.read(width, term.signed);
        let ends = start.zip(self.counted.trips.most()).map(|(start, trips)| {
            [i128::from(start), i128::from(start) + i128::from(trips - 1) * i128::from(step)]
        });
        let stays = ends.is_some_and(|ends| ends.iter().all(|end| (least..=most).contains(end)));
        let leap = if stays { 0 } else { i128::from(step).abs() };
        ((most - least + leap) >> bits == 0).then_some(step)
    }
}
