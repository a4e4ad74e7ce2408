//! The control-flow graph of a process, whose vertices (*steps*) are its blocks and its junctions:
//! successors, predecessors, reverse postorder, and the removal of what cannot be reached.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::system::{Block, BlockId, Destination, JunctionId, Process};

/// The block that runs at reset.
pub const BOOT: BlockId = BlockId::from_raw_unchecked(0);

/// A block or a junction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Block(BlockId),
    Junction(JunctionId),
}

impl From<Destination> for Step {
    fn from(destination: Destination) -> Self {
        match destination {
            Destination::Block(block) => Self::Block(block),
            Destination::Junction(junction, _) => Self::Junction(junction),
        }
    }
}

impl Step {
    fn number(self, blocks: usize) -> usize {
        match self {
            Self::Block(block) => block.index(),
            Self::Junction(junction) => blocks + junction.index(),
        }
    }
}

impl Destination {
    /// Numbers the blocks first and then the junctions, for tables over both.
    pub fn step_number(self, blocks: usize) -> usize {
        Step::from(self).number(blocks)
    }
}

impl Process {
    fn step_count(&self) -> usize {
        self.blocks.len() + self.junctions.len()
    }

    fn number(&self, step: impl Into<Step>) -> usize {
        step.into().number(self.blocks.len())
    }

    /// A task's end counts as a successor even if the task loops for ever, so that a fork keeps
    /// its join.
    fn successors(&self, step: Step) -> SmallVec<[Step; 2]> {
        match step {
            Step::Junction(id) => self.junctions[id].outputs.iter().map(|&to| to.into()).collect(),
            Step::Block(id) => {
                let block = &self.blocks[id];
                let end = self.threads[block.thread].task.as_ref().map(|task| task.end);
                block.exits.iter().map(|exit| exit.to).chain(end).map(Step::from).collect()
            }
        }
    }

    fn reverse_postorder(&self) -> Vec<Step> {
        let mut seen = vec![false; self.step_count()];
        let mut order = Vec::new();
        let mut path = vec![(Step::Block(BOOT), self.successors(Step::Block(BOOT)))];
        while let Some((step, successors)) = path.last_mut() {
            match successors.pop() {
                Some(next) if !std::mem::replace(&mut seen[self.number(next)], true) => {
                    path.push((next, self.successors(next)));
                }
                Some(_) => {}
                None => {
                    order.push(*step);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }

    /// Drops what control cannot reach, and numbers the remaining blocks in reverse postorder:
    /// an exit to a block that is not later than its own closes a loop.
    pub fn remove_unreachable_blocks(&mut self) {
        for block in &mut self.blocks {
            block.exits.retain(|exit| !block.graph.is_false(exit.condition));
        }
        let mut numbers: IndexVec<BlockId, Option<BlockId>> = index_vec![None; self.blocks.len()];
        let mut reached = index_vec![false; self.junctions.len()];
        let mut kept = 0;
        for step in self.reverse_postorder() {
            match step {
                Step::Block(id) if numbers[id].is_none() => {
                    (numbers[id], kept) = (Some(BlockId::new(kept)), kept + 1)
                }
                Step::Block(_) => {}
                Step::Junction(id) => reached[id] = true,
            }
        }
        // In place, since there may be hundreds of thousands, and most stay where they are.
        let mut places = numbers.clone();
        for id in self.blocks.indices() {
            while let Some(place) = places[id].filter(|&place| place != id) {
                self.blocks.swap(id, place);
                places.swap(id, place);
            }
        }
        self.blocks.truncate(kept);
        if 2 * kept < self.blocks.raw.capacity() {
            self.blocks.shrink_to_fit();
        }
        for (junction, _) in self.junctions.iter_mut().zip(reached).filter(|(_, reached)| !reached) {
            junction.inputs = 0;
            junction.outputs.clear();
        }
        let exits = self.blocks.iter_mut().flat_map(|block| &mut block.exits).map(|exit| &mut exit.to);
        for to in exits.chain(self.junctions.iter_mut().flat_map(|junction| &mut junction.outputs)) {
            if let Destination::Block(block) = to {
                *block = numbers[*block].unwrap_or(*block);
            }
        }
    }

    /// Puts each block before a loop of one block, on every way in. The blocks are then out of order.
    pub fn insert_prologues(&mut self, prologues: impl IntoIterator<Item = (BlockId, Block)>) {
        let first = self.blocks.next_idx();
        let entries: FxHashMap<BlockId, BlockId> =
            prologues.into_iter().map(|(head, block)| (head, self.blocks.push(block))).collect();
        let redirect = |from: Option<BlockId>, to: &mut Destination| {
            if let Some(&entry) =
                to.block().filter(|&head| Some(head) != from).and_then(|head| entries.get(&head))
            {
                *to = Destination::Block(entry);
            }
        };
        for (id, block) in self.blocks.iter_mut_enumerated().take(first.index()) {
            block.exits.iter_mut().for_each(|exit| redirect(Some(id), &mut exit.to));
        }
        self.junctions
            .iter_mut()
            .flat_map(|junction| &mut junction.outputs)
            .for_each(|to| redirect(None, to));
    }

    /// For each step number, the step numbers that lead to it, once for each way.
    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.step_count()];
        for (id, block) in self.blocks.iter_enumerated() {
            block.exits.iter().for_each(|exit| predecessors[self.number(exit.to)].push(id.index()));
        }
        for (id, junction) in self.junctions.iter_enumerated() {
            let from = self.number(Step::Junction(id));
            junction.outputs.iter().for_each(|&to| predecessors[self.number(to)].push(from));
        }
        predecessors
    }
}
