//! Builds a hyperblock: one block out of several that are entered only through the first, with the
//! branches between them turned into predicates.
//!
//! A region begins as its head block, and absorbs one at a time the blocks that it leads to. Their
//! effects take the condition of the path as a predicate, and their writes of variables become
//! multiplexers where they are read. If-conversion, jump threading and flattening differ only in
//! which blocks they absorb.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::predicate::{assuming, first_of, without_given_terms};
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, Process, VarId, VarWrite};

/// The writes of one variable so far, oldest first, each with its predicate.
struct History {
    writes: SmallVec<[(NodeId, NodeId); 1]>,
    span: Span,
}

pub struct Region<'a> {
    process: &'a Process,
    graph: Dataflow,
    values: Values<'a>,
    /// The ways out so far: for each destination, the condition of each edge to it.
    open: IndexMap<Destination, Vec<NodeId>, FxBuildHasher>,
    /// Variables written under a predicate since all paths last met.
    unsettled: Vec<VarId>,
}

struct Values<'a> {
    liveness: &'a Liveness,
    head: BlockId,
    histories: IndexMap<VarId, History, FxBuildHasher>,
}

impl<'a> Region<'a> {
    pub fn new(process: &'a Process, liveness: &'a Liveness, head: BlockId) -> Self {
        let mut region = Self::before(process, liveness, head);
        region.absorb(head);
        region
    }

    /// A region that leads to its head, and has yet to absorb it.
    pub fn before(process: &'a Process, liveness: &'a Liveness, head: BlockId) -> Self {
        let mut graph = Dataflow::default();
        let entry = (Destination::Block(head), vec![graph.flag(true)]);
        let values = Values { liveness, head, histories: IndexMap::default() };
        Self { process, graph, values, open: [entry].into_iter().collect(), unsettled: Vec::new() }
    }

    /// Says what a variable holds as the region begins.
    pub fn assume(&mut self, var: VarId, value: Bits) {
        let (always, value) = (self.graph.flag(true), self.graph.constant(value));
        self.write(&VarWrite { var, value, span: self.process.blocks[self.values.head].span }, always, value);
    }

    pub fn drop_impossible_ways(&mut self) {
        self.open.retain(|_, edges| {
            edges.retain(|&condition| !self.graph.is_false(condition));
            !edges.is_empty()
        });
    }

    pub fn ways_out(&self) -> impl Iterator<Item = Destination> + '_ {
        self.open.keys().copied()
    }

    pub fn edges_to(&self, block: BlockId) -> usize {
        self.open.get(&Destination::Block(block)).map_or(0, Vec::len)
    }

    /// Under which the region so far leads to a block.
    pub fn condition_of(&mut self, block: BlockId) -> NodeId {
        self.graph.any(self.open.get(&Destination::Block(block)).into_iter().flatten().copied())
    }

    /// Takes in a copy of a block that the region leads to.
    pub fn absorb(&mut self, id: BlockId) {
        let block = &self.process.blocks[id];
        let cases = self.open.swap_remove(&Destination::Block(id)).unwrap_or_default();
        self.graph.set_span(block.span);
        let predicate = self.predicate(id, &cases);
        let mut roots = block.roots();
        block.graph.copy_into(&mut self.graph, &mut roots, |graph, node, args| match block.graph[node].op {
            Op::Var(var) => Some(self.values.read(graph, var, block.graph.width(node), &cases)),
            Op::Effect(_) => {
                let mut args = args.to_vec();
                args[0] = graph.and(predicate, args[0]);
                Some(graph.copy(&block.graph, node, &args))
            }
            _ => None,
        });
        let (values, conditions) = roots.split_at(block.writes.len());
        for (write, &value) in block.writes.iter().zip(values) {
            self.write(write, predicate, value);
        }
        for (exit, &condition) in block.exits.iter().zip(conditions) {
            let condition = self.graph.and(predicate, condition);
            self.open.entry(exit.to).or_default().push(condition);
        }
    }

    fn predicate(&mut self, id: BlockId, cases: &[NodeId]) -> NodeId {
        match self.open.first() {
            None => {
                self.settle(id, cases);
                self.graph.flag(true)
            }
            Some((_, others)) if self.open.len() == 1 && others.len() == 1 && cases.len() > 1 => {
                self.graph.not(others[0])
            }
            Some(_) => self.graph.any(cases.iter().copied()),
        }
    }

    /// Where all paths meet, at `id`, each variable gets a single value again.
    fn settle(&mut self, id: BlockId, cases: &[NodeId]) {
        let always = self.graph.flag(true);
        for var in std::mem::take(&mut self.unsettled) {
            let Some(&(_, newest)) =
                self.values.histories.get(&var).and_then(|history| history.writes.last())
            else {
                continue;
            };
            if self.values.liveness.at(var, Destination::Block(id)) {
                let width = self.graph.width(newest);
                let value = self.values.read(&mut self.graph, var, width, cases);
                self.values.histories[&var].writes = [(always, value)].into();
            } else {
                self.values.histories.swap_remove(&var);
            }
        }
    }

    fn write(&mut self, write: &VarWrite, predicate: NodeId, value: NodeId) {
        let fresh = || History { writes: SmallVec::new(), span: write.span };
        let history = self.values.histories.entry(write.var).or_insert_with(fresh);
        if self.graph.is_true(predicate) {
            history.writes.clear();
        } else if history.writes.last().is_none_or(|&(earlier, _)| self.graph.is_true(earlier)) {
            self.unsettled.push(write.var);
        }
        history.writes.push((predicate, value));
    }

    pub fn finish(mut self) -> Block {
        let mut writes = Vec::new();
        for (&var, history) in &self.values.histories {
            // On the ways out where the variable is dead, any value will do.
            let live = self.open.iter().filter(|&(&to, _)| self.values.liveness.at(var, to));
            let cases: Vec<NodeId> = live.flat_map(|(_, edges)| edges).copied().collect();
            if let (Some(&(_, newest)), false) = (history.writes.last(), cases.is_empty()) {
                self.graph.set_span(history.span);
                let width = self.graph.width(newest);
                let value = self.values.read(&mut self.graph, var, width, &cases);
                writes.push(VarWrite { var, value, span: history.span });
            }
        }
        writes.retain(|write| self.graph[write.value].op != Op::Var(write.var));
        let only_one = self.open.len() == 1;
        let exits = self.open.into_iter().map(|(to, edges)| Exit {
            condition: if only_one { self.graph.flag(true) } else { self.graph.any(edges) },
            to,
        });
        let mut exits: Vec<Exit> = exits.collect();
        exits.retain(|exit| !self.graph.is_false(exit.condition));
        let Block { thread, span, pipelined, level, profiled_as, .. } = self.process.blocks[self.values.head];
        Block {
            graph: self.graph,
            writes,
            exits,
            thread,
            span,
            pipelined,
            level,
            profiled_as,
            inner: None,
            unaliased: Vec::new(),
        }
    }
}

impl Values<'_> {
    /// The variable's value, given that control has come by an edge with one of these conditions.
    fn read(&self, graph: &mut Dataflow, var: VarId, width: u32, cases: &[NodeId]) -> NodeId {
        let history = self.histories.get(&var).map_or(&[][..], |history| &history.writes);
        let mut unexplained = cases.to_vec();
        let mut arms = Vec::new();
        for &(predicate, value) in history.iter().rev() {
            if graph.is_true(predicate) {
                unexplained.clear();
            } else if unexplained.iter().all(|&case| graph.exclusive(case, predicate)) {
                continue;
            }
            unexplained.retain(|&case| !graph.implies(case, predicate));
            arms.push((without_given_terms(graph, predicate, cases), value));
            if unexplained.is_empty() {
                break;
            }
        }
        let may_be_unwritten =
            !unexplained.is_empty() && self.liveness.at(var, Destination::Block(self.head));
        let default = match arms.pop_if(|_| !may_be_unwritten) {
            Some((_, oldest)) => oldest,
            None => graph.var(var, width),
        };
        let value = first_of(graph, &arms, default);
        assuming(graph, value, cases)
    }
}
