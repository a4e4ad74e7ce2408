//! Abstract interpretation of one way round a loop, from its head to its latches.
//!
//! A value is unknown once paths disagree on it, or a loop further in may have changed it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::entry::value_on;
use super::nest::{Loop, LoopId, Loops};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::{BlockId, Destination, Process, VarId};

/// Nothing is worked out of a loop with more edges than this.
const MOST_EDGES: usize = 256;

/// What stands for values in an interpretation.
pub trait Domain {
    type Value: Copy + PartialEq;

    /// For any node but a variable or an effect.
    fn apply(&mut self, graph: &Dataflow, id: NodeId, args: &[Option<Self::Value>]) -> Option<Self::Value>;

    fn holds(&mut self, condition: Self::Value) -> Option<bool>;
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// To the block at this position in the loop.
    Forward(usize),
    Repeat,
    /// Back to the head of a loop further in.
    Inner,
    Leave,
}

struct Edge {
    condition: NodeId,
    way: Way,
    writes: FxHashMap<VarId, NodeId>,
}

struct Stop<'a> {
    graph: &'a Dataflow,
    /// What the loops that begin here change.
    clobbered: FxHashSet<VarId>,
    edges: Vec<Edge>,
}

pub struct Round<'a> {
    stops: Vec<Stop<'a>>,
}

/// The part of a round that some variables, or the tests that end the loop, depend on.
pub struct Slice {
    /// With their widths. A state has a value for each, in this order.
    pub vars: IndexMap<VarId, u32, FxBuildHasher>,
    /// For each block, in order.
    nodes: Vec<Vec<NodeId>>,
}

impl Slice {
    pub fn size(&self) -> usize {
        self.nodes.iter().map(|nodes| nodes.len() + self.vars.len()).sum()
    }
}

pub type State<V> = Vec<Option<V>>;

pub struct Outcome<V> {
    /// The state with which the next iteration begins, if there may be one.
    pub next: Option<State<V>>,
    pub may_leave: bool,
}

impl<'a> Round<'a> {
    /// With `whole`, the loops further in that have the same head count as ways round this one.
    pub fn of(process: &'a Process, loops: &Loops, id: LoopId, whole: bool) -> Option<Self> {
        let the_loop = &loops.all[id];
        let edges: usize = the_loop.blocks.iter().map(|&block| process.blocks[block].exits.len()).sum();
        if !the_loop.reducible || edges > MOST_EDGES {
            return None;
        }
        let stop = |&block: &BlockId| {
            let inner = loops.around(block).take_while(|&inner| inner != id).map(|inner| &loops.all[inner]);
            let skipped = whole && block == the_loop.head;
            let outermost = inner.filter(|inner| inner.head == block && !skipped).last();
            if outermost.is_some_and(|inner| !inner.reducible) {
                return None;
            }
            let clobbered = outermost.map(|inner| changed_by(process, inner)).unwrap_or_default();
            let edges = edges_of(process, the_loop, block, whole)?;
            Some(Stop { graph: &process.blocks[block].graph, clobbered, edges })
        };
        Some(Self { stops: the_loop.blocks.iter().map(stop).collect::<Option<_>>()? })
    }

    /// The variables that the loop writes outside the loops in it, with their widths, in order.
    pub fn written(&self) -> Vec<(VarId, u32)> {
        let mut written = Vec::new();
        for stop in &self.stops {
            let edges = stop.edges.iter().filter(|edge| matches!(edge.way, Way::Forward(_) | Way::Repeat));
            let writes = edges.flat_map(|edge| &edge.writes);
            written.extend(writes.map(|(&var, &value)| (var, stop.graph.width(value))));
        }
        written.retain(|(var, _)| self.stops.iter().all(|stop| !stop.clobbered.contains(var)));
        written.sort_unstable();
        written.dedup();
        written
    }

    /// What `vars` depend on, and with `tests` what decides whether the loop goes on.
    pub fn slice(&self, vars: &[(VarId, u32)], tests: bool) -> Slice {
        let mut vars: IndexMap<VarId, u32, FxBuildHasher> = vars.iter().copied().collect();
        let mut seen = vec![FxHashSet::default(); self.stops.len()];
        let mut pending = Vec::new();
        for (position, stop) in self.stops.iter().enumerate().filter(|_| tests) {
            if stop.edges.iter().any(|edge| matches!(edge.way, Way::Repeat | Way::Leave)) {
                pending.extend(stop.edges.iter().map(|edge| (position, edge.condition)));
            }
        }
        let mut followed = 0;
        loop {
            while let Some((position, id)) = pending.pop() {
                let node = &self.stops[position].graph[id];
                match node.op {
                    _ if !seen[position].insert(id) => {}
                    Op::Var(var) => drop(vars.insert(var, node.width)),
                    Op::Effect(_) => {}
                    _ => pending.extend(node.args.iter().map(|&arg| (position, arg))),
                }
            }
            let Some((var, _)) = vars.get_index(followed) else { break };
            followed += 1;
            for (position, stop) in self.stops.iter().enumerate() {
                pending.extend(stop.edges.iter().filter_map(|edge| Some((position, *edge.writes.get(var)?))));
            }
        }
        let in_order = |seen: FxHashSet<NodeId>| {
            let mut nodes = Vec::from_iter(seen);
            nodes.sort_unstable();
            nodes
        };
        Slice { vars, nodes: seen.into_iter().map(in_order).collect() }
    }

    pub fn walk<D: Domain>(
        &self,
        slice: &Slice,
        domain: &mut D,
        start: State<D::Value>,
    ) -> Outcome<D::Value> {
        let mut arriving: Vec<Option<State<D::Value>>> = vec![None; self.stops.len()];
        arriving[0] = Some(start);
        let mut outcome = Outcome { next: None, may_leave: false };
        for (position, (stop, nodes)) in self.stops.iter().zip(&slice.nodes).enumerate() {
            let Some(mut state) = arriving[position].take() else { continue };
            for (value, var) in state.iter_mut().zip(slice.vars.keys()) {
                *value = value.filter(|_| !stop.clobbered.contains(var));
            }
            let values = evaluate(stop.graph, slice, nodes, domain, &state);
            let value_of = |id: NodeId| values[nodes.binary_search(&id).ok()?];
            for edge in &stop.edges {
                if value_of(edge.condition).and_then(|condition| domain.holds(condition)) == Some(false) {
                    continue;
                }
                let after = slice.vars.keys().zip(&state);
                let after = after.map(|(var, &old)| edge.writes.get(var).map_or(old, |&id| value_of(id)));
                match edge.way {
                    Way::Forward(to) => meet(&mut arriving[to], after),
                    Way::Repeat => meet(&mut outcome.next, after),
                    Way::Inner => {}
                    Way::Leave => outcome.may_leave = true,
                }
            }
        }
        outcome
    }
}

fn evaluate<D: Domain>(
    graph: &Dataflow,
    slice: &Slice,
    nodes: &[NodeId],
    domain: &mut D,
    state: &State<D::Value>,
) -> Vec<Option<D::Value>> {
    let mut values = Vec::with_capacity(nodes.len());
    for &id in nodes {
        values.push(match graph[id].op {
            Op::Var(var) => slice.vars.get_index_of(&var).and_then(|position| state[position]),
            Op::Effect(_) => None,
            _ => {
                let args = graph[id].args.iter().map(|arg| values[nodes.binary_search(arg).ok()?]);
                domain.apply(graph, id, &args.collect::<SmallVec<[_; 4]>>())
            }
        });
    }
    values
}

fn meet<V: Copy + PartialEq>(so_far: &mut Option<State<V>>, other: impl Iterator<Item = Option<V>>) {
    match so_far {
        None => *so_far = Some(other.collect()),
        Some(state) => state.iter_mut().zip(other).filter(|(a, b)| **a != *b).for_each(|(a, _)| *a = None),
    }
}

/// `None` where a junction closes a loop, as the nesting knows no such loop.
fn edges_of(process: &Process, the_loop: &Loop, id: BlockId, whole: bool) -> Option<Vec<Edge>> {
    let block = &process.blocks[id];
    let mut edges = Vec::new();
    for exit in &block.exits {
        let mut pending = vec![exit.to];
        for _ in 0..MOST_EDGES {
            let to = match pending.pop() {
                None => break,
                Some(Destination::Block(to)) => to,
                Some(Destination::Junction(junction, _)) => {
                    pending.extend(&process.junctions[junction].outputs);
                    continue;
                }
            };
            let way = match the_loop.blocks.binary_search(&to) {
                Err(_) => Way::Leave,
                Ok(position) if to > id => Way::Forward(position),
                Ok(_) if exit.to.block().is_none() => return None,
                Ok(0) if whole || the_loop.latches.contains(&id) => Way::Repeat,
                Ok(_) => Way::Inner,
            };
            let writes = block.writes.iter().filter(|_| matches!(way, Way::Forward(_) | Way::Repeat));
            let writes = writes.map(|write| (write.var, value_on(&block.graph, write.value, exit.condition)));
            edges.push(Edge { condition: exit.condition, way, writes: writes.collect() });
        }
        if !pending.is_empty() {
            return None;
        }
    }
    Some(edges)
}

/// The variables that may change on the ways that stay within a loop.
fn changed_by(process: &Process, the_loop: &Loop) -> FxHashSet<VarId> {
    let mut changed = FxHashSet::default();
    for block in the_loop.blocks.iter().map(|&id| &process.blocks[id]) {
        for exit in block.exits.iter().filter(|exit| exit.to.block().is_none_or(|to| the_loop.contains(to))) {
            let writes = block.writes.iter().filter(|write| {
                block.graph[value_on(&block.graph, write.value, exit.condition)].op != Op::Var(write.var)
            });
            changed.extend(writes.map(|write| write.var));
        }
    }
    changed
}
