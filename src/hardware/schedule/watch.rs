//! Lets a load run ahead of stores that only might be to its address, and stall if one is.
//!
//! The loop remembers where its last few iterations store, which is known long before what they
//! store. A load that finds its address among those waits until that iteration has stored.
//!
//! ```text
//!                                   clash := stored && last_j == i
//! x := a[i]               =>        x := a[i], after the last store if clash
//! a[j] := slow(x)                   stored, last_j := 1, j
//! ```

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::body::{Body, History};
use super::bypass::Extended;
use super::clocked::Schedule;
use super::guard::unusual_terms;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{BlockId, MemoryId, System, Var, VarId, VarWrite, address_width};

/// One remembered store: whether it may happen, and its address.
type Entry = [VarId; 2];

/// `placed` is any schedule of the body, and says which terms of a predicate come early.
pub fn with_watches(
    system: &System,
    id: BlockId,
    (body, placed): (&Body, &Schedule),
    memories: &[MemoryId],
    iterations: u32,
) -> Extended {
    let mut watcher = Watcher { system, body, placed, vars: Vec::new(), writes: Vec::new() };
    let mut histories = IndexMap::<MemoryId, IndexMap<NodeId, Vec<Entry>>>::new();
    for (node, effect) in body.effects() {
        if let Effect::Store(memory) = effect
            && memories.contains(&memory)
        {
            let entries = (1..=iterations).map(|age| watcher.entry(memory, age)).collect();
            histories.entry(memory).or_default().insert(node, entries);
        }
    }
    let mut block = body.block.clone();
    let mut watched = Vec::new();
    let mut images = FxHashMap::<NodeId, NodeId>::default();
    block.rewrite(|old, new, node, args| {
        let mut clash = None;
        match old[node].op {
            Op::Effect(Effect::Load(memory)) if histories.contains_key(&memory) => {
                let wanted = watcher.early_predicate(new, node, &images);
                clash = Some(watcher.clash(new, memory, (wanted, args[1]), &histories[&memory]));
            }
            Op::Effect(Effect::Store(memory)) if histories.contains_key(&memory) => {
                let wanted = watcher.early_predicate(new, node, &images);
                watcher.remember(new, (node, [wanted, args[1]]), &histories[&memory][&node]);
            }
            _ => {}
        }
        let image = new.copy(old, node, args);
        watched.extend(clash.map(|_| History { load: image, iterations, clash }));
        images.insert(node, image);
        Some(image)
    });
    block.writes.extend(watcher.writes);
    Extended { body: Body { histories: watched, ..Body::new(id, block) }, vars: watcher.vars }
}

struct Watcher<'a> {
    system: &'a System,
    body: &'a Body,
    placed: &'a Schedule,
    vars: Vec<Var>,
    writes: Vec<VarWrite>,
}

impl Watcher<'_> {
    fn var(&mut self, memory: MemoryId, role: &str, width: u32) -> VarId {
        let memory = &self.system.memories[memory];
        self.vars.push(Var::temporary(format!("{}_{role}", memory.name), width, memory.span));
        self.system.vars.next_idx() + (self.vars.len() - 1)
    }

    fn entry(&mut self, memory: MemoryId, age: u32) -> Entry {
        let width = address_width(self.system.memories[memory].depth);
        [("stored", 1), ("address", width)]
            .map(|(field, width)| self.var(memory, &format!("past{age}_{field}"), width))
    }

    /// As much of an access's predicate as is known when its address is.
    fn early_predicate(
        &self,
        new: &mut Dataflow,
        access: NodeId,
        images: &FxHashMap<NodeId, NodeId>,
    ) -> NodeId {
        let old = &self.body.block.graph;
        let [predicate, address] = [0, 1].map(|index| old[access].args[index]);
        let is_early = |node| self.placed.slot(node).ready <= self.placed.slot(address).ready;
        let terms = self.body.again.map(|again| unusual_terms(old, predicate, self.body.usual(again)));
        let terms = terms.into_iter().flatten().filter(|&(node, _)| is_early(node));
        let terms = terms.filter_map(|(node, value)| Some((*images.get(&node)?, value)));
        let terms: Vec<NodeId> =
            terms.map(|(node, value)| if value { node } else { new.not(node) }).collect();
        new.all(terms)
    }

    /// A bit for each age, the oldest highest.
    fn clash(
        &mut self,
        graph: &mut Dataflow,
        memory: MemoryId,
        (wanted, address): (NodeId, NodeId),
        stores: &IndexMap<NodeId, Vec<Entry>>,
    ) -> NodeId {
        let bits = (0..stores[0].len()).rev().map(|age| {
            let matches = stores.values().map(|entries| {
                let [stored, past] = entries[age];
                let (stored, past) = (graph.var(stored, 1), graph.var(past, graph.width(address)));
                let same = graph.eq(past, address);
                graph.and(stored, same)
            });
            let matches: Vec<NodeId> = matches.collect();
            let any = graph.any(matches);
            graph.and(wanted, any)
        });
        let bits: Vec<NodeId> = bits.collect();
        let clash = graph.concat(&bits);
        // Nothing reads this. It keeps the comparison alive, and gives the entries a reset.
        let (var, span) = (self.var(memory, "clash", graph.width(clash)), self.system.memories[memory].span);
        self.writes.push(VarWrite { var, value: clash, span });
        clash
    }

    /// An entry left from an earlier run of the loop can only make a load wait needlessly.
    fn remember(
        &mut self,
        graph: &mut Dataflow,
        (store, mut newer): (NodeId, [NodeId; 2]),
        entries: &[Entry],
    ) {
        let span = self.body.block.graph.origin(store).span;
        for entry in entries {
            self.writes.extend(entry.iter().zip(newer).map(|(&var, value)| VarWrite { var, value, span }));
            newer = [0, 1].map(|field| graph.var(entry[field], graph.width(newer[field])));
        }
    }
}
