//! The timing that a block will have once its memories have ports enough, for the steps that come
//! before banks, copies and shift registers. The block that stands for it computes something else.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, MemoryId, System};

/// An array of up to this many words can become variables.
const MOST_WORDS: u64 = 64;

/// Whether a node is an access of a small array at a constant index.
pub fn is_word(system: &System, graph: &Dataflow, id: NodeId) -> bool {
    let Op::Effect(Effect::Load(memory) | Effect::Store(memory)) = graph[id].op else { return false };
    system.memories[memory].depth <= MOST_WORDS && graph.constant_of(graph[id].args[1]).is_some()
}

/// The cycles for which the busiest port serves a block: at best, and with no layout but the plain one.
pub fn turns(system: &System, block: &Block) -> (u32, u32) {
    let (graph, mut turns) = (&block.graph, FxHashMap::<Effect, [f64; 2]>::default());
    for (id, effect) in block.effects() {
        let [best, plain] = turns.entry(effect).or_default();
        match effect {
            Effect::Load(_) => *plain += 0.5,
            Effect::Store(_) if is_word(system, graph, id) => *plain += 1.0,
            // Two under predicates may exclude each other.
            Effect::Store(_) | Effect::Read(_) | Effect::Write(_) if graph.is_true(graph[id].args[0]) => {
                (*best, *plain) = (*best + 1.0, *plain + 1.0);
            }
            _ => {}
        }
    }
    let most = |which: usize| turns.values().map(|turns| turns[which].ceil() as u32).fold(1, u32::max);
    (most(0), most(1))
}

/// All the loads of a memory whose addresses follow from counters take their words from the first,
/// and words that are stored at constant indices are kept. `None` if that changes nothing.
pub fn with_ports_enough(system: &System, block: &Block, shared: &IndexVec<MemoryId, bool>) -> Option<Block> {
    let graph = &block.graph;
    let mut from_data: IndexVec<NodeId, bool> = IndexVec::with_capacity(graph.len());
    for node in graph.ids().map(|id| &graph[id]) {
        from_data.push(matches!(node.op, Op::Effect(_)) || node.args.iter().any(|&arg| from_data[arg]));
    }
    let (mut ideal, mut first, mut kept) = (block.clone(), FxHashMap::default(), FxHashMap::default());
    let mut any = false;
    ideal.rewrite(|old, new, id, args| match old[id].op {
        Op::Effect(Effect::Store(memory)) if !shared[memory] && is_word(system, old, id) => {
            any = true;
            kept.insert((memory, args[1]), args[2]);
            Some(new.literal(0, 0))
        }
        Op::Effect(Effect::Load(memory)) if !shared[memory] && !from_data[old[id].args[1]] => {
            any |= first.contains_key(&memory);
            let word = *first.entry(memory).or_insert_with(|| new.copy(old, id, args));
            // Equal words would let the logic behind them merge.
            let mark = new.literal(old.width(id), id.raw().into());
            Some(kept.get(&(memory, args[1])).copied().unwrap_or_else(|| new.xor(word, mark)))
        }
        _ => None,
    });
    any.then_some(ideal)
}
