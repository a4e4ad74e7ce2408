//! The nesting of loops, in a process whose blocks are numbered in reverse postorder.
//!
//! Jump threading leaves the loops of a nest with one head. They are told apart by their latches: a
//! latch that control reaches through another closes a loop around the other's. An irreducible loop
//! counts as headed by its first block.

use index_vec::{IndexVec, define_index_type, index_vec};

use crate::hardware::ir::system::{BlockId, Destination, Process};

define_index_type! { pub struct LoopId = u32; }

pub struct Loop {
    pub head: BlockId,
    /// The blocks whose exits to the head close this loop, and no loop inside it.
    pub latches: Vec<BlockId>,
    /// In order, with those of the loops inside it.
    pub blocks: Vec<BlockId>,
    pub outer: Option<LoopId>,
    /// Control enters at the head alone.
    pub reducible: bool,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    /// Whether nothing leaves it. The outputs of a junction lie all inside a loop, or all outside.
    pub fn is_endless(&self, process: &Process) -> bool {
        let onward = |&to: &Destination| match to {
            Destination::Junction(junction, _) => process.junctions[junction].outputs.first().copied(),
            Destination::Block(_) => None,
        };
        self.blocks.iter().flat_map(|&block| &process.blocks[block].exits).all(|exit| {
            let mut way = std::iter::successors(Some(exit.to), onward).take(process.junctions.len() + 1);
            way.find_map(Destination::block).is_some_and(|block| self.contains(block))
        })
    }
}

pub struct Loops {
    /// A loop comes before those around it.
    pub all: IndexVec<LoopId, Loop>,
    innermost: IndexVec<BlockId, Option<LoopId>>,
    /// By step number.
    pub(super) predecessors: Vec<Vec<usize>>,
}

/// At most this many loops are told apart at one head.
const MOST_AT_A_HEAD: usize = 6;

impl Loops {
    pub fn of(process: &Process) -> Self {
        let (predecessors, blocks) = (process.predecessors(), process.blocks.len());
        let mut visited = vec![None; predecessors.len()];
        let mut loops = Self { all: IndexVec::new(), innermost: index_vec![None; blocks], predecessors };
        for head in process.blocks.indices().rev() {
            let latches = loops.predecessors[head.index()].iter();
            let latches = latches.filter(|&step| (head.index()..blocks).contains(step));
            let mut latches: Vec<BlockId> = latches.map(|&step| BlockId::new(step)).collect();
            latches.dedup();
            loops.add_loops_at(head, &latches, &mut visited);
        }
        loops
    }

    fn add_loops_at(&mut self, head: BlockId, latches: &[BlockId], visited: &mut [Option<BlockId>]) {
        let first = self.all.len();
        let (mut blocks, mut reducible) = (vec![head], true);
        let mut last: Option<BlockId> = None;
        for &latch in latches {
            let mut pending = vec![latch.index()];
            let mut encloses = last.is_none_or(|last| last == head);
            while let Some(step) = pending.pop() {
                reducible &= step >= head.index();
                encloses |= last.is_some_and(|last| last.index() == step);
                if step > head.index() && visited[step].replace(head) != Some(head) {
                    blocks.extend((step < self.innermost.len()).then(|| BlockId::new(step)));
                    pending.extend(&self.predecessors[step]);
                }
            }
            if encloses && self.all.len() - first < MOST_AT_A_HEAD {
                if last.is_some() {
                    self.close_newest();
                }
                self.all.push(Loop { head, latches: Vec::new(), blocks: Vec::new(), outer: None, reducible });
            }
            let inner = (self.all.len() - first > 1).then(|| self.all.last_idx() - 1);
            let inherited = inner.filter(|_| self.all[self.all.last_idx()].blocks.is_empty());
            blocks.extend(inherited.map(|inner| self.all[inner].blocks.clone()).unwrap_or_default());
            let newest = self.all.last_idx();
            self.all[newest].latches.push(latch);
            self.all[newest].blocks.append(&mut blocks);
            self.all[newest].reducible = reducible;
            last = Some(latch);
        }
        if last.is_some() {
            self.close_newest();
        }
    }

    fn close_newest(&mut self) {
        let id = self.all.last_idx();
        let mut blocks = std::mem::take(&mut self.all[id].blocks);
        blocks.sort_unstable();
        for &block in &blocks {
            let mut inner = *self.innermost[block].get_or_insert(id);
            // Only a head need climb, and only past the loops that share it.
            while inner != id && self.all[inner].head == block {
                inner = *self.all[inner].outer.get_or_insert(id);
            }
        }
        self.all[id].blocks = blocks;
    }

    /// For a block that is a loop by itself, that loop.
    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }

    /// The step numbers of the blocks and junctions that lead to a block.
    pub fn ways_to(&self, block: BlockId) -> &[usize] {
        &self.predecessors[block.index()]
    }

    /// From the innermost outwards.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = LoopId> + '_ {
        std::iter::successors(self.innermost[block], |&id| self.all[id].outer)
    }

    fn head_of(&self, block: BlockId) -> Option<BlockId> {
        self.innermost[block].map(|id| self.all[id].head)
    }

    /// Loops with one head count as one.
    pub fn same_loop(&self, a: BlockId, b: BlockId) -> bool {
        self.head_of(a) == self.head_of(b)
    }

    /// Whether going from `from` to `to` leaves the innermost loop around `from`. Loops with one head
    /// count as one.
    pub fn leaves(&self, from: BlockId, to: Destination) -> bool {
        let (Some(own), Destination::Block(to)) = (self.head_of(from), to) else {
            return false;
        };
        self.around(to).map(|id| self.all[id].head).find(|&head| head != to || head == own) != Some(own)
    }
}
