//! Partial evaluation: runs the blocks of a process on the values that the program fixes, such as
//! counters and flags. The result of an effect is unknown, and so is whatever depends on one.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::loops::value_on;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Effect, Node, NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, Destination, Process, VarId, VarWrite};

/// The variables whose values are known.
pub type Values = FxHashMap<VarId, Bits>;

pub struct Evaluator<'a> {
    process: &'a Process,
    slices: FxHashMap<BlockId, Slice>,
    /// The variables that are followed.
    followed: FxHashSet<VarId>,
    pub vars: Values,
    /// Of the block that was run last, by node.
    nodes: Vec<Option<Bits>>,
}

/// The part of a block on which the wanted values depend.
#[derive(Default)]
struct Slice {
    nodes: Vec<NodeId>,
    writes: Vec<VarWrite>,
}

impl<'a> Evaluator<'a> {
    /// Follows the exits of `blocks`, and as many of each effect's operands as `wanted` says.
    /// No variable is known at first.
    pub fn new(process: &'a Process, blocks: &[BlockId], wanted: impl Fn(Effect) -> usize) -> Self {
        let mut writes = FxHashMap::<VarId, Vec<(BlockId, NodeId)>>::default();
        let mut pending = Vec::new();
        for &id in blocks {
            let block = &process.blocks[id];
            block
                .writes
                .iter()
                .for_each(|write| writes.entry(write.var).or_default().push((id, write.value)));
            pending.extend(block.exits.iter().map(|exit| (id, exit.condition)));
            for (node, effect) in block.effects() {
                pending.extend(block.graph[node].args.iter().take(wanted(effect)).map(|&arg| (id, arg)));
            }
        }
        let (mut followed, mut seen) = (FxHashSet::default(), FxHashSet::default());
        while let Some((id, node)) = pending.pop() {
            let data = &process.blocks[id].graph[node];
            match data.op {
                _ if !seen.insert((id, node)) => {}
                Op::Effect(_) => {}
                Op::Var(var) => {
                    followed.insert(var);
                    pending.extend(writes.remove(&var).into_iter().flatten());
                }
                _ => pending.extend(data.args.iter().map(|&arg| (id, arg))),
            }
        }
        let slice = |id: BlockId, block: &Block| Slice {
            nodes: block.graph.ids().filter(|&node| seen.contains(&(id, node))).collect(),
            writes: block.writes.iter().filter(|write| followed.contains(&write.var)).copied().collect(),
        };
        let slices = blocks.iter().map(|&id| (id, slice(id, &process.blocks[id]))).collect();
        let longest = blocks.iter().map(|&id| process.blocks[id].graph.len()).max().unwrap_or(0);
        Self { process, slices, followed, vars: Values::default(), nodes: vec![None; longest] }
    }

    pub fn followed(&self) -> &FxHashSet<VarId> {
        &self.followed
    }

    /// The work that one run of a block takes.
    pub fn cost(&self, id: BlockId) -> usize {
        1 + self.slices[&id].nodes.len()
    }

    /// Evaluates a block, and does its writes.
    pub fn run(&mut self, id: BlockId) {
        let (graph, slice) = (&self.process.blocks[id].graph, &self.slices[&id]);
        for &node in &slice.nodes {
            self.nodes[node.index()] = match graph[node].op {
                Op::Var(var) => self.vars.get(&var).cloned(),
                _ => evaluate(&graph[node], &self.nodes),
            };
        }
        for write in &slice.writes {
            match &self.nodes[write.value.index()] {
                Some(value) => self.vars.insert(write.var, value.clone()),
                None => self.vars.remove(&write.var),
            };
        }
    }

    /// Learns what it can from knowing that a condition held in the block that was run last.
    pub fn assume(&mut self, id: BlockId, condition: NodeId) {
        if self.truth(condition).is_some() {
            return;
        }
        let graph = &self.process.blocks[id].graph;
        for write in &self.slices[&id].writes {
            if let Some(value) = &self.nodes[value_on(graph, write.value, condition).index()] {
                self.vars.insert(write.var, value.clone());
            }
        }
    }

    /// Allows for a block that may have run any number of times.
    pub fn forget_writes(&mut self, id: BlockId) {
        self.slices[&id].writes.iter().for_each(|write| _ = self.vars.remove(&write.var));
    }

    /// Of a node that is followed, in the block that was run last.
    pub fn value(&self, node: NodeId) -> Option<&Bits> {
        self.nodes[node.index()].as_ref()
    }

    pub fn truth(&self, node: NodeId) -> Option<bool> {
        self.value(node).map(|value| !value.is_zero())
    }

    /// Where the block that was run last may go.
    pub fn destinations(&self, id: BlockId) -> SmallVec<[Destination; 2]> {
        let exits = &self.process.blocks[id].exits;
        match exits.iter().find(|exit| self.truth(exit.condition) == Some(true)) {
            Some(taken) => [taken.to].into_iter().collect(),
            None => {
                exits.iter().filter(|exit| self.truth(exit.condition).is_none()).map(|exit| exit.to).collect()
            }
        }
    }
}

/// Of any node but a variable, given what is known of the earlier ones.
pub fn evaluate(node: &Node, values: &[Option<Bits>]) -> Option<Bits> {
    let args = || node.args.iter().map(|arg| values[arg.index()].as_ref());
    let arg = |index: usize| values[node.args[index].index()].as_ref();
    let decisive = match node.op {
        Op::Effect(_) => return None,
        Op::And => args().flatten().find(|value| value.is_zero()),
        Op::Or => args().flatten().find(|value| value.is_ones()),
        Op::Mux => match arg(0) {
            Some(test) => arg(if test.is_zero() { 2 } else { 1 }),
            None => arg(1).filter(|_| arg(1) == arg(2)),
        },
        _ => None,
    };
    decisive.cloned().or_else(|| node.op.evaluate(&args().collect::<Option<SmallVec<[_; 3]>>>()?, node.width))
}
