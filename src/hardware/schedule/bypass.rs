//! Store-to-load forwarding across the iterations of a loop.
//!
//! The loop remembers its last few stores and patches each load with the newest that matches, so
//! the load need not wait for those stores to reach the memory.
//!
//! ```text
//! seen := bins[b]                      seen := (stored && last_b == b) ? last_word : bins[b]
//! bins[b] := (seen + 1)        =>      bins[b] := (seen + 1)
//!                                      stored, last_b, last_word := again, b, (seen + 1)
//! ```

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::attempt::Attempt;
use super::body::{Body, History};
use super::clocked::Cause;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::predicate::first_of;
use crate::hardware::ir::system::{Block, BlockId, MemoryId, System, Var, VarId, VarWrite, address_width};

/// Each store remembered costs a comparator and a multiplexer for each load.
const MOST_REMEMBERED: usize = 4;

/// The private memories whose loads wait for the stores of older iterations.
pub fn awaited_memories(attempt: &Attempt, shared: &IndexVec<MemoryId, bool>) -> Vec<MemoryId> {
    let mut memories: Vec<MemoryId> = (attempt.hazards.iter())
        .filter_map(|hazard| match hazard.limit.cause {
            Cause::StoreBefore(memory) if !shared[memory] => Some(memory),
            _ => None,
        })
        .collect();
    memories.sort_unstable();
    memories.dedup();
    memories
}

/// Those of them that have few stores, and a load before the first; and how many iterations can be
/// remembered.
pub fn candidates(body: &Body, attempt: &Attempt, shared: &IndexVec<MemoryId, bool>) -> (Vec<MemoryId>, u32) {
    let mut memories = awaited_memories(attempt, shared);
    memories.retain(|&memory| {
        let mut before_store = body.effects().take_while(|&(_, effect)| effect != Effect::Store(memory));
        stores(body, memory) <= MOST_REMEMBERED
            && before_store.any(|(_, effect)| effect == Effect::Load(memory))
    });
    let most_stores = memories.iter().map(|&memory| stores(body, memory)).max();
    (memories, most_stores.map_or(0, |stores| MOST_REMEMBERED / stores) as u32)
}

fn stores(body: &Body, memory: MemoryId) -> usize {
    body.effects().filter(|&(_, effect)| effect == Effect::Store(memory)).count()
}

/// A form of a loop, and the variables that it adds after those of the system.
pub struct Extended {
    pub body: Body,
    pub vars: Vec<Var>,
}

/// One remembered store: whether it happened, its address and its word.
type Entry = [VarId; 3];
/// For each memory, its latest stores, newest first.
type Histories = IndexMap<MemoryId, Vec<Entry>>;

pub fn with_bypass(
    system: &System,
    id: BlockId,
    body: &Body,
    memories: &[MemoryId],
    iterations: u32,
) -> Extended {
    let mut vars = Vec::new();
    let mut history = |memory: MemoryId| -> Vec<Entry> {
        let ages = 1..=iterations * stores(body, memory) as u32;
        ages.map(|age| entry(system, memory, age, &mut vars)).collect()
    };
    let histories: Histories = memories.iter().map(|&memory| (memory, history(memory))).collect();
    let mut block = body.block.clone();
    let (mut bypassed, mut stored) = (Vec::new(), Vec::new());
    block.rewrite(|old, new, node, args| match old[node].op {
        Op::Effect(Effect::Store(memory)) => {
            stored.push(memory);
            None
        }
        // A later load would have to prefer the store of its own iteration.
        Op::Effect(Effect::Load(memory)) if !stored.contains(&memory) => {
            histories.get(&memory).map(|history| {
                let load = new.copy(old, node, args);
                bypassed.push(History { load, iterations, clash: None });
                patch(new, load, args[1], history)
            })
        }
        _ => None,
    });
    histories.iter().for_each(|(&memory, history)| remember(&mut block, id, memory, history));
    Extended { body: Body { histories: bypassed, ..Body::new(id, block) }, vars }
}

/// Shifts the stores of an iteration into the history.
fn remember(block: &mut Block, id: BlockId, memory: MemoryId, history: &[Entry]) {
    let again = block.repeat_condition(id);
    let stores: Vec<NodeId> = block
        .effects()
        .filter(|&(_, effect)| effect == Effect::Store(memory))
        .map(|(store, _)| store)
        .collect();
    let graph = &mut block.graph;
    for (age, &store) in stores.iter().rev().enumerate() {
        let (mut newer, span) = ([0, 1, 2].map(|field| graph[store].args[field]), graph.origin(store).span);
        graph.set_span(span);
        for entry in history.iter().skip(age).step_by(stores.len()) {
            // Leaving the loop forgets its stores, since other code may then write the memory.
            newer[0] = graph.and(newer[0], again);
            block.writes.extend(entry.iter().zip(newer).map(|(&var, value)| VarWrite { var, value, span }));
            newer = [0, 1, 2].map(|field| graph.var(entry[field], graph.width(newer[field])));
        }
    }
}

fn entry(system: &System, memory: MemoryId, age: u32, vars: &mut Vec<Var>) -> Entry {
    let (memory, first_var) = (&system.memories[memory], system.vars.next_idx());
    [("stored", 1), ("address", address_width(memory.depth)), ("word", memory.width)].map(|(field, width)| {
        vars.push(Var::temporary(format!("{}_past{age}_{field}", memory.name), width, memory.span));
        first_var + (vars.len() - 1)
    })
}

fn patch(graph: &mut Dataflow, load: NodeId, address: NodeId, history: &[Entry]) -> NodeId {
    let arms = history.iter().map(|&[stored, past_address, word]| {
        let (stored, past_address) = (graph.var(stored, 1), graph.var(past_address, graph.width(address)));
        let same = graph.eq(past_address, address);
        (graph.and(stored, same), graph.var(word, graph.width(load)))
    });
    let arms: Vec<(NodeId, NodeId)> = arms.collect();
    first_of(graph, &arms, load)
}
