//! An array with several write ports, made of memories with one each: a word is the exclusive or of
//! theirs. A store changes one part so that the whole comes out right, whatever the indices are.
//!
//! ```text
//! x := a[i]                 x := p[i] ^ q[i]
//! y := a[j]                 y := p[j] ^ q[j]
//! a[i] := y        =>       p[i] := y ^ q[i]
//! a[j] := x                 q[j] := x ^ p[j]       as the store before has left it
//! ```

use rustc_hash::FxHashMap;

use super::access::{Access, turns};
use crate::hardware::analysis::affine::Affines;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Memory, MemoryId, System};

pub struct Coded {
    parts: Vec<MemoryId>,
    width: u32,
}

/// The words that a block has loaded from the parts, kept up with its stores so that none is loaded twice.
pub struct KnownWords {
    turns: FxHashMap<NodeId, usize>,
    words: Vec<KnownWord>,
}

struct KnownWord {
    part: MemoryId,
    predicate: NodeId,
    old_address: NodeId,
    address: NodeId,
    word: NodeId,
}

impl KnownWords {
    pub fn new(old: &Dataflow, memory: MemoryId) -> Self {
        let stores: Vec<NodeId> =
            old.ids().filter(|&id| old[id].op == Op::Effect(Effect::Store(memory))).collect();
        Self { turns: stores.iter().copied().zip(turns(old, &stores)).collect(), words: Vec::new() }
    }

    fn load(&mut self, graph: &mut Dataflow, part: MemoryId, access: &Access, width: u32) -> NodeId {
        let &Access { predicate, old_address, address, .. } = access;
        let mut same = self.words.iter().filter(|known| (known.part, known.address) == (part, address));
        same.find(|known| graph.implies(predicate, known.predicate)).map(|known| known.word).unwrap_or_else(
            || {
                let word = graph.effect(Effect::Load(part), &[predicate, address], width);
                self.words.push(KnownWord { part, predicate, old_address, address, word });
                word
            },
        )
    }

    fn store(
        &mut self,
        graph: &mut Dataflow,
        affines: &mut Affines,
        part: MemoryId,
        access: &Access,
        word: NodeId,
    ) {
        graph.effect(Effect::Store(part), &[access.predicate, access.address, word], 0);
        for known in self.words.iter_mut().filter(|known| known.part == part) {
            let gap = affines.of(known.old_address).minus(&affines.of(access.old_address));
            if gap.as_constant().is_none_or(|gap| gap == 0) {
                let same = graph.eq(known.address, access.address);
                let hit = graph.and(access.predicate, same);
                known.word = graph.mux(hit, word, known.word);
            }
        }
    }
}

impl Coded {
    pub fn new(system: &mut System, id: MemoryId, count: usize, extra_ports: u8) -> Self {
        let memory = system.memories[id].clone();
        let parts = (0..count).map(|part| {
            let contents = if part == 0 { memory.contents.clone() } else { Vec::new() };
            let (name, scalars) = (format!("{}_part{part}", memory.name), memory.scalars.clone());
            system.memories.push(Memory { name, contents, scalars, extra_ports, ..memory })
        });
        Self { parts: parts.collect(), width: memory.width }
    }

    /// The word, if it is a load.
    pub fn access(
        &self,
        graph: &mut Dataflow,
        affines: &mut Affines,
        access: &Access,
        known: &mut KnownWords,
    ) -> Option<NodeId> {
        let own = known.turns.get(&access.old).map(|turn| self.parts[turn % self.parts.len()]);
        let others = self.parts.iter().filter(|&&part| Some(part) != own);
        let words: Vec<NodeId> = others.map(|&part| known.load(graph, part, access, self.width)).collect();
        let sum = graph.tree(Op::Xor, words.into_iter().chain(access.word))?;
        let Some(part) = own else {
            return Some(sum);
        };
        known.store(graph, affines, part, access, sum);
        None
    }
}
