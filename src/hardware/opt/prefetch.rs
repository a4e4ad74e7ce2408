//! Runs the loads that bound an inner loop one outer iteration ahead, so that a flattened nest whose
//! bounds come from memory does not wait for them.
//!
//! ```text
//!                                        P: next := ends[i + 1]
//! B: ...                                 B: ...
//!    unless k < end:             =>         unless k < end:
//!      i, end := i + 1, ends[i + 1]           i, end, next := i + 1, next, ends[i + 2]
//! ```

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::hardware::ir::cofactor::cofactors;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, MemoryId, VarId, VarWrite};

/// Each costs a register.
const MOST_LOADS: usize = 8;

pub struct Prefetched {
    /// Loads the first words, and goes on to the nest.
    pub prologue: Block,
    pub nest: Block,
}

/// `id` is the number of the flattened `nest`. `register` gives a variable for a word of a memory, or
/// `None` if another thread may store to it.
pub fn prefetch(
    nest: &Block,
    id: BlockId,
    mut register: impl FnMut(MemoryId) -> Option<VarId>,
) -> Option<Prefetched> {
    let (mut nest, goes_on) = (nest.clone(), nest.inner.as_ref()?.again);
    let mut ahead = IndexMap::<NodeId, VarId>::new();
    let within = next_values(&mut nest, goes_on);
    for (load, memory) in bounding_loads(&nest, goes_on).into_iter().take(MOST_LOADS) {
        if keeps_address(&mut nest.graph, load, &within, &ahead) {
            ahead.extend(register(memory).map(|var| (load, var)));
        }
    }
    if ahead.is_empty() {
        return None;
    }
    let prologue = prologue(&nest, id, &ahead);
    load_ahead(&mut nest, goes_on, &ahead);
    nest.rewrite(|old, new, node, _| ahead.get(&node).map(|&var| new.var(var, old.width(node))));
    nest.inner.as_mut()?.prefetched.extend(ahead.values());
    Some(Prefetched { prologue, nest })
}

/// The loads that only the outer loop does, of memories that the nest leaves alone, on which the inner
/// loop's test depends.
fn bounding_loads(nest: &Block, goes_on: NodeId) -> Vec<(NodeId, MemoryId)> {
    let (graph, feeding) = (&nest.graph, nest.backward_slice(goes_on));
    let effects: FxHashSet<Effect> = nest.effects().map(|(_, effect)| effect).collect();
    let loads = nest.effects().filter_map(|(node, effect)| match effect {
        Effect::Load(memory) if !effects.contains(&Effect::Store(memory)) => Some((node, memory)),
        _ => None,
    });
    loads
        .filter(|&(load, _)| feeding.contains(&load) && graph.exclusive(goes_on, graph[load].args[0]))
        .collect()
}

/// What the nest writes to each variable whenever `premise` holds.
fn next_values(nest: &mut Block, premise: NodeId) -> FxHashMap<VarId, NodeId> {
    let values: Vec<NodeId> = nest.writes.iter().map(|write| write.value).collect();
    nest.writes.iter().map(|write| write.var).zip(cofactors(&mut nest.graph, &values, premise)).collect()
}

/// Whether a load's address stays as it is for as long as the inner loop goes on.
fn keeps_address(
    graph: &mut Dataflow,
    load: NodeId,
    within: &FxHashMap<VarId, NodeId>,
    ahead: &IndexMap<NodeId, VarId>,
) -> bool {
    let (old, address) = (graph.clone(), graph[load].args[1]);
    let mut images: FxHashMap<NodeId, NodeId> = ahead.keys().map(|&load| (load, load)).collect();
    substitute(&old, graph, address, within, &mut images) == Some(address)
}

/// Builds `node` in `new`, with some variables replaced; `None` if it needs an effect that has no image.
fn substitute(
    old: &Dataflow,
    new: &mut Dataflow,
    node: NodeId,
    vars: &FxHashMap<VarId, NodeId>,
    images: &mut FxHashMap<NodeId, NodeId>,
) -> Option<NodeId> {
    let image = match old[node].op {
        _ if images.contains_key(&node) => images[&node],
        Op::Var(var) if vars.contains_key(&var) => vars[&var],
        Op::Effect(_) => return None,
        _ => {
            let args = old[node].args.iter().map(|&arg| substitute(old, new, arg, vars, images));
            let args: SmallVec<[NodeId; 3]> = args.collect::<Option<_>>()?;
            new.copy(old, node, &args)
        }
    };
    images.insert(node, image);
    Some(image)
}

/// Does the loads again in `new`, as if the variables had other values.
fn reload(
    old: &Dataflow,
    new: &mut Dataflow,
    (predicate, vars): (NodeId, &FxHashMap<VarId, NodeId>),
    ahead: &IndexMap<NodeId, VarId>,
) -> Vec<VarWrite> {
    let mut images = FxHashMap::default();
    let writes = ahead.iter().map(|(&load, &var)| {
        let address = substitute(old, new, old[load].args[1], vars, &mut images);
        let value = new.copy(old, load, &[predicate, address.expect("the address needs only earlier loads")]);
        images.insert(load, value);
        VarWrite { var, value, span: old.origin(load).span }
    });
    writes.collect()
}

fn prologue(nest: &Block, id: BlockId, ahead: &IndexMap<NodeId, VarId>) -> Block {
    let mut block = Block { level: nest.level, ..Block::empty(nest.thread, nest.span) };
    let always = block.graph.flag(true);
    block.writes = reload(&nest.graph, &mut block.graph, (always, &FxHashMap::default()), ahead);
    block.exits.push(Exit { condition: always, to: Destination::Block(id) });
    block
}

fn load_ahead(nest: &mut Block, goes_on: NodeId, ahead: &IndexMap<NodeId, VarId>) {
    let restarts = nest.graph.not(goes_on);
    let (around, old) = (next_values(nest, restarts), nest.graph.clone());
    for write in reload(&old, &mut nest.graph, (restarts, &around), ahead) {
        let own = nest.graph.var(write.var, nest.graph.width(write.value));
        nest.writes.push(VarWrite { value: nest.graph.mux(goes_on, own, write.value), ..write });
    }
}
