//! The loads and stores of a loop, and whether two of them can reach the same word.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::level::Level;
use crate::hardware::analysis::affine::{Affine, Affines};
use crate::hardware::analysis::ranges::{Interval, Scope};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, Destination, MemoryId};

/// Each is compared with every access, so a memory to which a loop has more is left alone.
const MOST_STORES: usize = 16;

#[derive(Default)]
pub struct Accesses {
    pub loads: Vec<NodeId>,
    pub stores: Vec<NodeId>,
}

/// A loop of one block that may be changed.
pub struct Body<'a> {
    pub id: BlockId,
    pub block: &'a Block,
    pub again: NodeId,
    /// Those that it loads or stores.
    pub memories: IndexMap<MemoryId, Accesses, FxBuildHasher>,
}

impl<'a> Body<'a> {
    pub fn of(id: BlockId, block: &'a Block) -> Option<Self> {
        let mut repeats = block.exits.iter().filter(|exit| exit.to == Destination::Block(id));
        let again = repeats.next()?.condition;
        if repeats.next().is_some() || block.level == Level::Plain || block.accepts() {
            return None;
        }
        let (used, mut memories) = (block.used_nodes(), IndexMap::<_, Accesses, _>::default());
        for (node, effect) in block.effects().filter(|&(node, _)| used[node]) {
            match effect {
                Effect::Load(memory) => memories.entry(memory).or_default().loads.push(node),
                Effect::Store(memory) => memories.entry(memory).or_default().stores.push(node),
                _ => {}
            }
        }
        memories.retain(|_, accesses| accesses.stores.len() <= MOST_STORES);
        Some(Self { id, block, again, memories })
    }

    /// Whether it may well wait for something other than its memories.
    pub fn is_slow(&self) -> bool {
        let graph = &self.block.graph;
        graph.ids().any(|node| match graph[node].op {
            Op::Div { .. } => graph.constant_of(graph[node].args[1]).is_none(),
            ref op => matches!(op, Op::Float(_) | Op::Effect(Effect::Send(_))),
        })
    }
}

pub fn address_of(graph: &Dataflow, access: NodeId) -> NodeId {
    graph[access].args[1]
}

/// Reads each access under its own predicate, which may be all that keeps its index in range.
pub struct Reader<'a> {
    pub scope: Scope<'a>,
    by_predicate: FxHashMap<NodeId, Affines<'a>>,
}

impl<'a> Reader<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self { scope, by_predicate: FxHashMap::default() }
    }

    pub fn at(&mut self, access: NodeId) -> &mut Affines<'a> {
        let (scope, predicate) = (&self.scope, self.scope.graph[access].args[0]);
        let narrowed = || Affines::new(scope.assuming(predicate, true).unwrap_or_else(|| scope.clone()));
        self.by_predicate.entry(predicate).or_insert_with(narrowed)
    }

    /// Whether an access is sure to miss `address` plus each of `offsets`, in the same iteration.
    pub fn misses(
        &mut self,
        access: NodeId,
        address: &Affine,
        mut offsets: impl Iterator<Item = i64>,
    ) -> bool {
        let affines = self.at(access);
        let gap = address.clone().minus(&affines.of(address_of(affines.scope.graph, access)));
        affines.bounds(&gap).is_some_and(|bounds| {
            offsets.all(|offset| !may_be_zero(bounds.plus(Interval::only(offset.into())), gap.bits))
        })
    }
}

fn may_be_zero(values: Interval, bits: u32) -> bool {
    match values.least.abs().max(values.most.abs()) >> bits {
        0 => values.clamped(0, 0).is_some(),
        _ => values.read(bits, false).least == 0,
    }
}
