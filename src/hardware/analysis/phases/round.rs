//! One round of a loop as a series of regions, each of which control enters once, at one block.

use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::value::Bits;
use crate::hardware::analysis::loops::{Loop, Loops, constant_at_entry};
use crate::hardware::ir::system::{BlockId, Destination, Exit, Process, System, VarId};

/// These keep the analysis of each loop within a constant time.
const MOST_BLOCKS: usize = 128;
const MOST_REGIONS: usize = 24;

/// One region, or several that follow each other.
#[derive(Clone)]
pub struct Phase {
    pub entry: BlockId,
    /// In order.
    pub blocks: Vec<BlockId>,
}

pub struct Round<'a> {
    pub system: &'a System,
    pub process: &'a Process,
    loops: &'a Loops,
    the_loop: &'a Loop,
    /// The one block that begins the next round.
    pub latch: BlockId,
    /// Only the first can leave the loop, apart from the latch.
    pub regions: Vec<Phase>,
    /// Where the loop goes when it ends.
    pub exit: Option<BlockId>,
    /// The immediate post-dominator of each block that has one in the round.
    joins: FxHashMap<BlockId, BlockId>,
}

impl Phase {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    /// Whether control can come back within it.
    pub fn has_loop(&self, process: &Process) -> bool {
        let goes_back = |id: BlockId| process.blocks[id].successors().any(|to| to <= id && self.contains(to));
        self.blocks.iter().copied().any(goes_back)
    }
}

impl<'a> Round<'a> {
    /// `None` unless at least two regions have loops of their own.
    pub fn of(
        system: &'a System,
        process: &'a Process,
        loops: &'a Loops,
        the_loop: &'a Loop,
    ) -> Option<Self> {
        let &[latch] = &the_loop.latches[..] else { return None };
        if !the_loop.reducible || !(2..=MOST_BLOCKS).contains(&the_loop.blocks.len()) {
            return None;
        }
        let exits = the_loop.blocks.iter().flat_map(|&id| &process.blocks[id].exits);
        let mut beyond: Vec<BlockId> = exits.map(|exit| exit.to.block()).collect::<Option<_>>()?;
        beyond.retain(|&to| !the_loop.contains(to));
        let exit = beyond.first().copied();
        let (regions, joins) = Default::default();
        let mut round = Self { system, process, loops, the_loop, latch, regions, exit, joins };
        round.joins = round.post_dominators();
        round.regions = round.find_regions();
        let with_loops = round.regions.iter().filter(|region| region.has_loop(process)).count();
        let is_simple =
            beyond.iter().all(|&to| Some(to) == exit) && (round.has_plain_latch() || !round.leaves(latch));
        (is_simple && with_loops >= 2 && round.regions.len() <= MOST_REGIONS).then_some(round)
    }

    pub fn head(&self) -> BlockId {
        self.the_loop.head
    }

    pub fn blocks(&self) -> &[BlockId] {
        &self.the_loop.blocks
    }

    /// The blocks with which each round ends, and which it passes once. The last is the latch.
    pub fn tail(&self) -> Vec<BlockId> {
        let is_plain = |region: &&Phase| region.blocks.len() == 1 && !region.has_loop(self.process);
        let length = self.regions.iter().rev().take_while(is_plain).count();
        self.regions[self.regions.len() - length..].iter().map(|region| region.entry).collect()
    }

    /// Whether the latch runs once in a round.
    pub fn has_plain_latch(&self) -> bool {
        !self.tail().is_empty()
    }

    pub fn leaves(&self, id: BlockId) -> bool {
        self.process.blocks[id].successors().any(|to| !self.the_loop.contains(to))
    }

    /// The exits of a block that stay in the loop, and the block to which each leads within the round.
    pub fn ways(&self, id: BlockId) -> impl Iterator<Item = (Exit, Option<BlockId>)> + '_ {
        self.process.blocks[id].exits.iter().filter_map(move |&exit| match exit.to {
            Destination::Block(to) if id == self.latch && to == self.head() => Some((exit, None)),
            Destination::Block(to) if self.the_loop.contains(to) => Some((exit, Some(to))),
            _ => None,
        })
    }

    /// The first block that all ways from `id` pass; `None` if they meet only at the end of the round.
    pub fn join(&self, id: BlockId) -> Option<BlockId> {
        self.joins.get(&id).copied()
    }

    /// The blocks that control can pass after `id` and before its join.
    pub fn between(&self, id: BlockId) -> Vec<BlockId> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![id]);
        while let Some(from) = pending.pop() {
            let onward = self.ways(from).filter_map(|(_, to)| to);
            pending.extend(onward.filter(|&to| Some(to) != self.join(id) && seen.insert(to)));
        }
        self.blocks().iter().copied().filter(|block| seen.contains(block)).collect()
    }

    /// The phases that result from a cut before each of these regions.
    pub fn phases(&self, cuts: &[usize]) -> Vec<Phase> {
        let bounds: Vec<usize> =
            [0].into_iter().chain(cuts.iter().copied()).chain([self.regions.len()]).collect();
        bounds.windows(2).map(|bounds| merge(&self.regions[bounds[0]..bounds[1]])).collect()
    }

    /// The value that a variable has whenever a phase begins, if that is one constant.
    pub fn constant_before(&self, phase: &Phase, var: VarId) -> Option<Bits> {
        let (head, blocks) = (phase.entry, phase.blocks.clone());
        let as_loop = Loop { head, blocks, latches: Vec::new(), outer: None, reducible: true };
        constant_at_entry(self.process, self.loops, &as_loop, var, self.system.vars[var].width)
    }

    fn post_dominators(&self) -> FxHashMap<BlockId, BlockId> {
        let blocks = self.blocks();
        let end = NodeIndex::new(blocks.len());
        let vertex = |block: BlockId| NodeIndex::new(blocks.partition_point(|&other| other < block));
        let reversed = blocks
            .iter()
            .flat_map(|&id| self.ways(id).map(move |(_, to)| (to.map_or(end, vertex), vertex(id))));
        let tree = simple_fast(&DiGraph::<(), ()>::from_edges(reversed), end);
        let join = |id| blocks.get(tree.immediate_dominator(vertex(id))?.index()).copied();
        blocks.iter().filter_map(|&id| Some((id, join(id)?))).collect()
    }

    /// A region begins at each block that every round passes, unless control can go back from behind it.
    fn find_regions(&self) -> Vec<Phase> {
        let mut regions: Vec<Phase> = Vec::new();
        for entry in std::iter::successors(Some(self.head()), |&id| self.join(id)) {
            let mut blocks = self.between(entry);
            blocks.push(entry);
            let leaves = blocks.iter().any(|&id| id != self.latch && self.leaves(id));
            let goes_back_to = |region: &Phase| leaves || blocks.iter().any(|&id| region.contains(id));
            let first = regions.iter().position(goes_back_to).unwrap_or(regions.len());
            regions.push(Phase { entry, blocks });
            let merged = merge(&regions[first..]);
            regions.splice(first.., [merged]);
        }
        regions
    }
}

fn merge(regions: &[Phase]) -> Phase {
    let mut blocks: Vec<BlockId> = regions.iter().flat_map(|region| &region.blocks).copied().collect();
    blocks.sort_unstable();
    blocks.dedup();
    Phase { entry: regions[0].entry, blocks }
}
