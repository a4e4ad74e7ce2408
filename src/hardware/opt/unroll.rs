//! Unrolls loops in full, by running their blocks into one for as long as control can come round.
//! The counters are constants there, so the tests fold away. Where data may end a loop sooner, the
//! later copies are predicated.
//!
//! ```text
//! A: x := in; i := 0                        A: out := f(f(f(in, 0), 1), 2)
//! B: x := f(x, i); i := i + 1       =>         goto A
//!    if i < 3 then B
//! C: out := x; goto A
//! ```

use indexmap::IndexMap;

use super::region::Region;
use crate::hardware::analysis::loops::{LoopId, Loops, constant_at_entry};
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Process};

/// Of one loop.
pub const MOST_COPIES: u64 = 65;
/// Of all the blocks that are copied into one.
pub const MOST_NODES: usize = 8_000;

/// A block to stand for the head of a loop, which runs all of its iterations.
pub fn unroll(process: &Process, liveness: &Liveness, loops: &Loops, id: LoopId) -> Option<Block> {
    let mut unroller = Unroller::new(process, liveness, loops, id, true);
    unroller.run_out(id)?;
    unroller.finish(id)
}

/// A block to stand for the head of a loop, which runs one iteration with the loops in it unrolled.
pub fn merge_body(process: &Process, liveness: &Liveness, loops: &Loops, id: LoopId) -> Option<Block> {
    let mut unroller = Unroller::new(process, liveness, loops, id, false);
    unroller.run_once(id)?;
    unroller.finish(id)
}

struct Unroller<'a> {
    process: &'a Process,
    loops: &'a Loops,
    region: Region<'a>,
    fuel: usize,
}

impl<'a> Unroller<'a> {
    /// The loops that begin at the head have had their counters set before it.
    fn new(process: &'a Process, liveness: &'a Liveness, loops: &'a Loops, id: LoopId, whole: bool) -> Self {
        let head = loops.all[id].head;
        let mut region = Region::before(process, liveness, head);
        let inner = loops.around(head).take_while(|&inner| inner != id).chain(whole.then_some(id));
        for the_loop in inner.map(|inner| &loops.all[inner]) {
            let mut read = IndexMap::new();
            for graph in the_loop.blocks.iter().map(|&block| &process.blocks[block].graph) {
                read.extend(graph.ids().filter_map(|node| match graph[node].op {
                    Op::Var(var) => Some((var, graph.width(node))),
                    _ => None,
                }));
            }
            for (var, width) in read {
                if let Some(value) = constant_at_entry(process, loops, the_loop, var, width) {
                    region.assume(var, value);
                }
            }
        }
        Self { process, loops, region, fuel: MOST_NODES }
    }

    fn run_out(&mut self, id: LoopId) -> Option<()> {
        let mut copies = 0;
        while self.region.edges_to(self.loops.all[id].head) > 0 {
            copies += 1;
            (copies <= MOST_COPIES).then(|| self.run_once(id))??;
        }
        Some(())
    }

    fn run_once(&mut self, id: LoopId) -> Option<()> {
        let loops = self.loops;
        for &block in &loops.all[id].blocks {
            match loops.around(block).take_while(|&inner| inner != id).last() {
                Some(inner) if loops.all[inner].head == block => self.run_out(inner)?,
                None if self.region.edges_to(block) > 0 => self.absorb(block)?,
                _ => {}
            }
        }
        Some(())
    }

    fn absorb(&mut self, block: BlockId) -> Option<()> {
        self.fuel = self.fuel.checked_sub(self.process.blocks[block].graph.len())?;
        self.region.absorb(block);
        self.region.drop_impossible_ways();
        Some(())
    }

    /// `None` if a fork or a jump into the middle of a loop has kept any of its blocks out.
    fn finish(self, id: LoopId) -> Option<Block> {
        let the_loop = &self.loops.all[id];
        let forks =
            |&block: &BlockId| self.process.blocks[block].thread != self.process.blocks[the_loop.head].thread;
        let is_left_out = |to: BlockId| to != the_loop.head && the_loop.contains(to);
        // The program's leave to overlap freely held for an inner loop alone.
        let block = Block { pipelined: false, ..self.region.finish() };
        let is_whole =
            the_loop.reducible && !the_loop.blocks.iter().any(forks) && !block.successors().any(is_left_out);
        is_whole.then_some(block)
    }
}
