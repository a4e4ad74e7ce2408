//! A block made ready for scheduling: each write of a variable has an enable of its own.

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::clocked::{Pool, Update};
use super::memo::Memo;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, VarId, VarWrite};

/// Bounds the search for a variable's own value among the multiplexers before it.
const MOST_MUXES: u32 = 256;

#[derive(Clone)]
pub struct Body {
    pub block: Block,
    /// One for each variable that the block may change.
    pub updates: Vec<Update>,
    /// What is built in place of a variable's update. No two parts are enabled together.
    pub parts: IndexMap<VarId, Vec<Update>>,
    /// The condition under which the block runs again at once, if it is a loop.
    pub again: Option<NodeId>,
    /// The nodes that are used, in order.
    pub nodes: Vec<NodeId>,
    pub histories: Vec<History>,
    /// The next iteration starts before `again` is known.
    pub speculation: Option<Speculation>,
    pub pools: Vec<Pool>,
    /// Whether two accesses miss each other within an iteration, and after how many they may meet.
    pub distinct: Memo<bool>,
    pub distances: Memo<u32>,
    /// Whether a bit depends on no effect, in any iteration.
    pub counted: Memo<bool, NodeId>,
}

/// A load that knows of the stores of the last few iterations.
#[derive(Clone, Copy)]
pub struct History {
    pub load: NodeId,
    pub iterations: u32,
    /// A bit for each that may have stored to its address, so that it must wait. Without this, it is
    /// patched with their words.
    pub clash: Option<NodeId>,
}

/// How the variables that are read after the loop are kept from squashed iterations.
#[derive(Clone, Default)]
pub struct Speculation {
    /// These are written only once `again` is known.
    pub held_back: Vec<VarId>,
    /// The others run ahead, and the last iteration writes them once more.
    pub restores: Vec<Update>,
}

impl Body {
    pub fn new(id: BlockId, mut block: Block) -> Self {
        let updates = block.writes.iter().filter_map(|write| update(&mut block.graph, *write)).collect();
        let again = block.loops_to(id).then(|| block.repeat_condition(id));
        let (parts, nodes, histories, pools, distinct, distances, counted) = Default::default();
        Self {
            block,
            updates,
            parts,
            again,
            nodes,
            histories,
            speculation: None,
            pools,
            distinct,
            distances,
            counted,
        }
        .recounted()
    }

    /// The same, with `nodes` brought up to date.
    pub fn recounted(mut self) -> Self {
        let writes = self.writes().chain(self.restores());
        let roots = writes.flat_map(|update| [update.enable, update.value]).chain(self.conditions());
        let used: IndexVec<NodeId, bool> = self.block.graph.used_nodes(roots);
        self.nodes = self.block.graph.ids().filter(|&node| used[node]).collect();
        self
    }

    /// The updates as they are built.
    pub fn writes(&self) -> impl Iterator<Item = &Update> {
        let updates = self.updates.iter();
        updates
            .flat_map(|whole| self.parts.get(&whole.var).map_or(std::slice::from_ref(whole), Vec::as_slice))
    }

    pub fn restores(&self) -> impl Iterator<Item = &Update> {
        self.speculation.iter().flat_map(|speculation| &speculation.restores)
    }

    /// The bits that steer the block's control.
    pub fn conditions(&self) -> impl Iterator<Item = NodeId> {
        let inner = self.block.inner.as_ref().map(|inner| inner.again);
        self.block.exits.iter().map(|exit| exit.condition).chain(self.again).chain(inner)
    }

    /// What holds in most iterations of the loop.
    pub fn usual(&self, again: NodeId) -> NodeId {
        self.block.inner.as_ref().map_or(again, |inner| inner.again)
    }

    pub fn effects(&self) -> impl Iterator<Item = (NodeId, Effect)> + '_ {
        self.nodes.iter().filter_map(|&node| match self.block.graph[node].op {
            Op::Effect(effect) => Some((node, effect)),
            _ => None,
        })
    }
}

/// `None` if the write never changes its variable.
pub fn update(graph: &mut Dataflow, VarWrite { var, value, span }: VarWrite) -> Option<Update> {
    graph.set_span(span);
    let (enable, value) = change(graph, var, value, &mut { MOST_MUXES })?;
    Some(Update { var, enable, value, stage: 0, span })
}

/// When `value` is anything but the variable's own, and what it then is; `None` if never.
fn change(graph: &mut Dataflow, var: VarId, value: NodeId, fuel: &mut u32) -> Option<(NodeId, NodeId)> {
    let (test, then, otherwise) = match (&graph[value].op, &graph[value].args[..]) {
        (&Op::Var(own), _) if own == var => return None,
        (Op::Mux, &[test, then, otherwise]) if *fuel > 0 => (test, then, otherwise),
        _ => return Some((graph.flag(true), value)),
    };
    *fuel -= 1;
    let never = graph.flag(false);
    let (enables, value) = match (change(graph, var, then, fuel), change(graph, var, otherwise, fuel)) {
        (None, None) => return None,
        (Some((enable, value)), None) => ([enable, never], value),
        (None, Some((enable, value))) => ([never, enable], value),
        (Some(then), Some(otherwise)) => ([then.0, otherwise.0], graph.mux(test, then.1, otherwise.1)),
    };
    Some((graph.mux(test, enables[0], enables[1]), value))
}
