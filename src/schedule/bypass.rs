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

use super::body::Body;
use super::clocked::Cause;
use super::modulo::Attempt;
use crate::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::ir::predicate::first_of;
use crate::ir::rewrite::transfer;
use crate::ir::system::{BlockId, MemoryId, System, Var, VarId, VarWrite, address_width};

/// Each iteration remembered costs a comparator and a multiplexer.
pub const MOST_ITERATIONS: u32 = 4;

/// The memories whose loads wait for the loop's one store to them, which follows them all.
pub fn candidates(body: &Body, attempt: &Attempt, shared: &IndexVec<MemoryId, bool>) -> Vec<MemoryId> {
    let mut memories: Vec<MemoryId> = (attempt.hazards.iter())
        .filter_map(|hazard| match hazard.limit.cause {
            Cause::StoreBefore(memory) if !shared[memory] => Some(memory),
            _ => None,
        })
        .collect();
    memories.sort_unstable();
    memories.dedup();
    memories.retain(|&memory| {
        let from_store = body.effects().skip_while(|&(_, effect)| effect != Effect::Store(memory));
        from_store
            .filter(|&(_, effect)| effect == Effect::Store(memory) || effect == Effect::Load(memory))
            .count()
            == 1
    });
    memories
}

/// A loop with forwarding, and the variables that it adds after `first_var`.
pub struct Bypassed {
    pub body: Body,
    pub vars: Vec<Var>,
}

/// One remembered store: whether it happened, its address and its word.
type Entry = [VarId; 3];

pub fn with_bypass(
    system: &System,
    id: BlockId,
    body: &Body,
    memories: &[MemoryId],
    iterations: u32,
    first_var: VarId,
) -> Bypassed {
    let mut vars = Vec::new();
    let histories: Vec<(MemoryId, Vec<Entry>)> = (memories.iter())
        .map(|&memory| {
            (memory, (1..=iterations).map(|age| entry(system, memory, age, first_var, &mut vars)).collect())
        })
        .collect();
    let history =
        |memory: MemoryId| histories.iter().find(|(own, _)| *own == memory).map(|(_, history)| history);
    let mut block = body.block.clone();
    let (mut bypassed, mut stores) = (Vec::new(), Vec::new());
    block.rebuild(|old, roots| {
        let mut new = Dataflow::default();
        transfer(old, roots, &mut new, |new, node, args| match old[node].op {
            Op::Effect(Effect::Load(memory)) => history(memory).map(|history| {
                let load = new.copy(old, node, args);
                bypassed.push((load, iterations));
                patch(new, load, args[1], history)
            }),
            Op::Effect(Effect::Store(memory)) => {
                stores.extend(
                    history(memory)
                        .map(|history| (history, [args[0], args[1], args[2]], old.origin(node).span)),
                );
                None
            }
            _ => None,
        });
        Some(new)
    });
    let repeats = block.exits.iter().filter(|exit| exit.to.block() == Some(id));
    let again = block.graph.any(repeats.map(|exit| exit.condition));
    for (history, mut newer, span) in stores {
        for entry in history {
            // Leaving the loop forgets its stores, since other code may then write the memory.
            newer[0] = block.graph.and(newer[0], again);
            block.writes.extend(entry.iter().zip(newer).map(|(&var, value)| VarWrite { var, value, span }));
            newer = [0, 1, 2].map(|field| block.graph.var(entry[field], block.graph.width(newer[field])));
        }
    }
    Bypassed { body: Body { bypassed, ..Body::new(id, block) }, vars }
}

fn entry(system: &System, memory: MemoryId, age: u32, first_var: VarId, vars: &mut Vec<Var>) -> Entry {
    let memory = &system.memories[memory];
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
