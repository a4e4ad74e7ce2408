//! A nest as an inner loop and one block that runs between two jobs. That block has two parts. The
//! *early* one starts the next job, and needs nothing of the last; the *late* one is all the rest.

use index_vec::IndexVec;
use indexmap::IndexMap;

use crate::hardware::analysis::loops::{Loop, LoopId, Loops};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::predicate::assuming;
use crate::hardware::ir::system::{Block, BlockId, Destination, MemoryId, Process, VarId, VarWrite};
use crate::hardware::opt::region::Region;

/// Of the way from one job to the next.
const MOST_BLOCKS: usize = 16;
const MOST_NODES: usize = 512;

pub struct Nest {
    pub inner: BlockId,
    /// The outermost loop whose iterations become jobs.
    pub outer: LoopId,
    /// For the block of the lanes, once `independence` has found them.
    pub unaliased: Vec<MemoryId>,
    /// In the inner loop, the condition under which a job goes on.
    pub(super) again: NodeId,
    pub(super) between: Block,
    /// In `between`, the condition under which another job follows.
    pub(super) more: NodeId,
    /// The way out of the nest, and its condition.
    pub(super) leave: Option<(Destination, NodeId)>,
    pub(super) early: IndexVec<NodeId, bool>,
    pub(super) late: IndexVec<NodeId, bool>,
    /// What the next job starts with.
    pub(super) starts: IndexMap<VarId, VarWrite>,
    /// What each job leaves to the late part of the next.
    pub(super) carried: Vec<VarWrite>,
    /// What the last job leaves to the code after the nest.
    pub(super) results: Vec<VarWrite>,
}

impl Nest {
    /// The ways to see a block that is a loop by itself as the inside of a nest, the widest first.
    pub fn around(process: &Process, liveness: &Liveness, loops: &Loops, inner: BlockId) -> Vec<Self> {
        let is_chain = |outer: &LoopId| {
            let (the_loop, thread) = (&loops.all[*outer], process.blocks[inner].thread);
            let belongs = |&block: &BlockId| {
                let own = loops.innermost(block).map(|own| &loops.all[own]);
                process.blocks[block].thread == thread && own.is_some_and(|own| own.contains(inner))
            };
            the_loop.reducible && the_loop.blocks.len() <= MOST_BLOCKS && the_loop.blocks.iter().all(belongs)
        };
        let outer = loops.around(inner).skip(1).take_while(is_chain);
        let mut nests: Vec<Self> =
            outer.filter_map(|outer| Self::of(process, liveness, loops, inner, outer)).collect();
        nests.reverse();
        nests
    }

    fn of(
        process: &Process,
        liveness: &Liveness,
        loops: &Loops,
        inner: BlockId,
        outer: LoopId,
    ) -> Option<Self> {
        let (body, own) = (&process.blocks[inner], Destination::Block(inner));
        let [again, end] = body.exits[..] else { return None };
        let (again, end) = if again.to == own { (again, end) } else { (end, again) };
        let first = end.to.block().filter(|&first| again.to == own && first != inner)?;
        let between = way_to(process, liveness, &loops.all[outer], first, inner)?;
        let more = between.exits.iter().find(|exit| exit.to == own)?.condition;
        let leave = between.exits.iter().find(|exit| exit.to != own).map(|exit| (exit.to, exit.condition));
        if between.exits.len() > 2 || between.graph.len() > MOST_NODES {
            return None;
        }
        let (unaliased, early, late, starts, carried, results) = Default::default();
        let again = again.condition;
        let mut nest = Self {
            inner,
            outer,
            unaliased,
            again,
            between,
            more,
            leave,
            early,
            late,
            starts,
            carried,
            results,
        };
        nest.find_early_part(body)?;
        nest.find_late_part(body, liveness)?;
        Some(nest)
    }

    fn write_of(&self, var: VarId) -> Option<VarWrite> {
        self.between.writes.iter().find(|write| write.var == var).copied()
    }

    /// The same on one way out.
    fn write_on(&mut self, var: VarId, condition: NodeId) -> Option<VarWrite> {
        let write = self.write_of(var)?;
        Some(VarWrite { value: assuming(&mut self.between.graph, write.value, &[condition]), ..write })
    }

    /// `None` if a job starts from anything that the one before it has computed.
    fn find_early_part(&mut self, body: &Block) -> Option<()> {
        let mut wanted: Vec<VarId> = vars_in(&body.graph, &body.used_nodes()).collect();
        let mut roots = vec![self.more];
        loop {
            let from_roots = mark(&self.between.graph, &mut self.early, &mut roots, |_| false);
            if from_roots.iter().any(|&var| writes(body, var)) {
                return None;
            }
            wanted.extend(from_roots);
            let Some(var) = wanted.pop() else { return Some(()) };
            match self.write_on(var, self.more) {
                Some(write) if self.starts.insert(var, write).is_none() => roots.push(write.value),
                None if writes(body, var) => return None,
                _ => {}
            }
        }
    }

    /// `None` if it needs what an effect of the early part has given.
    fn find_late_part(&mut self, body: &Block, liveness: &Liveness) -> Option<()> {
        let is_dead = |effect| matches!(effect, Effect::Load(_) | Effect::Sample(_));
        let effects = self.between.effects().filter(|&(id, effect)| !self.early[id] && !is_dead(effect));
        let mut roots: Vec<NodeId> = effects.map(|(id, _)| id).collect();
        if let Some((to, condition)) = self.leave {
            for write in [&self.between.writes[..], &body.writes].concat() {
                if liveness.at(write.var, to) && self.results.iter().all(|result| result.var != write.var) {
                    let result = self.write_on(write.var, condition).unwrap_or_else(|| VarWrite {
                        value: self.between.graph.var(write.var, body.graph.width(write.value)),
                        ..write
                    });
                    self.results.push(result);
                    roots.push(result.value);
                }
            }
        }
        let tests = [Some(self.more), self.leave.map(|(_, condition)| condition)];
        while !roots.is_empty() {
            for var in mark(&self.between.graph, &mut self.late, &mut roots, |id| tests.contains(&Some(id))) {
                let carried =
                    self.write_of(var).filter(|_| !self.starts.contains_key(&var) && !writes(body, var));
                roots.extend(carried.map(|write| write.value));
                self.carried.extend(carried);
            }
        }
        self.results.retain(|result| self.carried.iter().all(|carried| carried.var != result.var));
        self.early.resize(self.between.graph.len(), false);
        self.late.resize(self.between.graph.len(), false);
        self.between.effects().all(|(id, _)| !(self.early[id] && self.late[id])).then_some(())
    }
}

/// One block for all the ways from `first` to `inner` within a loop, unless they go round and round.
pub(super) fn way_to(
    process: &Process,
    liveness: &Liveness,
    the_loop: &Loop,
    first: BlockId,
    inner: BlockId,
) -> Option<Block> {
    let mut region = Region::before(process, liveness, first);
    for _ in 0..2 * MOST_BLOCKS {
        let ways = region.ways_out().filter_map(Destination::block);
        let within = ways.filter(|&block| block != inner && the_loop.contains(block));
        // The ends of the loops come first, from the inside out, and then their heads.
        let Some(next) = within.min_by_key(|&block| (block < inner, block)) else {
            return Some(region.finish());
        };
        (process.blocks[next].graph.len() <= MOST_NODES).then(|| region.absorb(next))?;
        region.drop_impossible_ways();
    }
    None
}

pub(super) fn writes(block: &Block, var: VarId) -> bool {
    block.writes.iter().any(|write| write.var == var)
}

pub(super) fn vars_in<'a>(
    graph: &'a Dataflow,
    nodes: &'a IndexVec<NodeId, bool>,
) -> impl Iterator<Item = VarId> + 'a {
    graph.ids().filter_map(|id| match graph[id].op {
        Op::Var(var) if nodes[id] => Some(var),
        _ => None,
    })
}

/// Marks what `roots` depend on, short of the nodes that are `given`. Returns the variables newly marked.
pub(super) fn mark(
    graph: &Dataflow,
    marks: &mut IndexVec<NodeId, bool>,
    roots: &mut Vec<NodeId>,
    given: impl Fn(NodeId) -> bool,
) -> Vec<VarId> {
    marks.resize(graph.len(), false);
    let mut vars = Vec::new();
    while let Some(id) = roots.pop() {
        match graph[id].op {
            _ if std::mem::replace(&mut marks[id], true) || given(id) => {}
            Op::Var(var) => vars.push(var),
            _ => roots.extend(&graph[id].args),
        }
    }
    vars
}
