//! The values that each variable can have as each block begins: bounds, and a step between them.
//!
//! ```text
//! i := 1;  loop { ...; i := (i + 4); again if (i < 48) }      i is 1, 5, ... 45 in the loop
//! ```
//!
//! This is abstract interpretation over strided intervals, in which an exit narrows what its
//! condition tests. It allows for wrap-around, so what it says holds for every run.

mod interval;
mod landmarks;
mod scope;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

pub use interval::Interval;
pub use scope::{Known, Scope, WIDEST};

use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, Process, VarId};
use landmarks::Landmarks;
use scope::look_up;

/// The variables that are followed into one block.
const MOST_FOLLOWED: usize = 48;
/// A range that grows more often than this at one loop passes all landmarks; after twice as often it is given up.
const MOST_WIDENINGS: u32 = 12;
/// The analysis gives up once it has visited the average node this often.
const MOST_VISITS: usize = 64;
const LEAST_FUEL: usize = 200_000;

type State = Vec<(VarId, Interval)>;

/// It holds until the process's blocks are renumbered, or its variables get other values.
#[derive(Clone, Default)]
pub struct Ranges(IndexVec<BlockId, Option<State>>);

impl Ranges {
    pub fn of(process: &Process) -> Self {
        let mut solver = Solver::new(process);
        let cost = |block: &Block| block.graph.len() + MOST_FOLLOWED * block.exits.len();
        let mut fuel = LEAST_FUEL + MOST_VISITS * process.blocks.iter().map(cost).sum::<usize>();
        while let Some(block) = solver.pending.pop_first() {
            let Some(rest) = fuel.checked_sub(cost(&process.blocks[block])) else {
                return Self::default();
            };
            fuel = rest;
            solver.visit(block);
        }
        Self(solver.states)
    }

    pub fn at(&self, block: BlockId) -> &Known {
        self.0.get(block).and_then(Option::as_deref).unwrap_or_default()
    }

    pub fn scope<'a>(&'a self, id: BlockId, block: &'a Block) -> Scope<'a> {
        Scope::new(&block.graph, self.at(id))
    }
}

struct Solver<'a> {
    process: &'a Process,
    liveness: Liveness,
    widths: BTreeMap<VarId, u32>,
    states: IndexVec<BlockId, Option<State>>,
    pending: BTreeSet<BlockId>,
    landmarks: Landmarks,
    widenings: FxHashMap<(BlockId, VarId), u32>,
}

impl<'a> Solver<'a> {
    fn new(process: &'a Process) -> Self {
        let nodes = process.blocks.iter().flat_map(|block| block.graph.ids().map(|id| &block.graph[id]));
        let widths = nodes.filter_map(|node| match node.op {
            Op::Var(var) if node.width <= WIDEST => Some((var, node.width)),
            _ => None,
        });
        let (widths, liveness): (BTreeMap<_, _>, _) = (widths.collect(), Liveness::of(process));
        let zeros = widths.keys().filter(|&&var| liveness.at_reset(var)).map(|&var| (var, Interval::only(0)));
        let mut states = index_vec![None; process.blocks.len()];
        states[BOOT] = Some(zeros.take(MOST_FOLLOWED / 2).collect());
        let (landmarks, widenings) = Default::default();
        Self { process, liveness, widths, states, pending: [BOOT].into(), landmarks, widenings }
    }

    fn visit(&mut self, id: BlockId) {
        let (block, state) = (&self.process.blocks[id], self.states[id].clone().unwrap_or_default());
        let scope = Scope::new(&block.graph, &state);
        self.landmarks.survey(block, &scope);
        for exit in &block.exits {
            if let Some(taken) = scope.assuming(exit.condition, true) {
                let after = self.after(block, &state, exit, &taken);
                for next in self.blocks_behind(exit.to) {
                    self.arrive(next, &after, next <= id);
                }
            }
        }
    }

    fn after(&self, block: &Block, before: &Known, exit: &Exit, scope: &Scope) -> State {
        let followed = |var: VarId| self.widths.contains_key(&var) && self.liveness.at(var, exit.to);
        let mut after: BTreeMap<VarId, Interval> =
            before.iter().copied().chain(scope.narrowed_vars()).collect();
        for write in &block.writes {
            after.remove(&write.var);
        }
        let writes = block.writes.iter().filter(|write| followed(write.var)).take(4 * MOST_FOLLOWED);
        after.extend(writes.map(|write| (write.var, scope.values(write.value))));
        let says_something =
            |&(var, values): &(VarId, Interval)| followed(var) && values != Interval::any(self.widths[&var]);
        after.into_iter().filter(says_something).take(MOST_FOLLOWED).collect()
    }

    /// After a join a variable has the value that one of the tasks left, so each may stand for all.
    fn blocks_behind(&self, destination: Destination) -> Vec<BlockId> {
        let (mut blocks, mut seen, mut pending) = (Vec::new(), BTreeSet::new(), vec![destination]);
        while let Some(destination) = pending.pop() {
            match destination {
                Destination::Block(block) => blocks.push(block),
                Destination::Junction(junction, _) if seen.insert(junction) => {
                    pending.extend(&self.process.junctions[junction].outputs);
                }
                Destination::Junction(..) => {}
            }
        }
        blocks
    }

    fn arrive(&mut self, block: BlockId, arriving: &Known, goes_back: bool) {
        let Some(old) = self.states[block].take() else {
            self.states[block] = Some(arriving.to_vec());
            self.pending.insert(block);
            return;
        };
        let merged = old.iter().filter_map(|&(var, old)| {
            let width = self.widths[&var];
            let mut new = old.join(look_up(arriving, var)?, width);
            if goes_back && new != old {
                let count = self.widenings.entry((block, var)).or_default();
                *count += 1;
                let guide = (*count <= MOST_WIDENINGS).then_some(var);
                new = (*count <= 2 * MOST_WIDENINGS).then(|| self.landmarks.widen(guide, width, old, new))?;
            }
            Some((var, new))
        });
        let merged: State = merged.collect();
        if merged != old {
            self.pending.insert(block);
        }
        self.states[block] = Some(merged);
    }
}
