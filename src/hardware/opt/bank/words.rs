//! An array as a variable for each word. A load at an index that varies is a multiplexer, and such a
//! store a decoder.

use indexmap::IndexMap;

use super::access::{Access, select};
use crate::hardware::analysis::ranges::Scope;
use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::ir::system::{Memory, MemoryId, System, Var, VarId, VarKind, VarWrite};

/// What a block has stored so far.
pub type Current = IndexMap<VarId, VarWrite>;

pub struct Words {
    /// If it has contents, nothing stores to it.
    memory: Memory,
    first: VarId,
}

impl Words {
    pub fn new(system: &mut System, id: MemoryId) -> Self {
        let (memory, first) = (system.memories[id].clone(), system.vars.next_idx());
        system.vars.extend((0..memory.depth).map(|word| Var {
            kind: VarKind::Storage,
            ..Var::temporary(format!("{}_{word}", memory.name), memory.width, memory.span)
        }));
        Self { memory, first }
    }

    /// The word, if it is a load.
    pub fn access(
        &self,
        graph: &mut Dataflow,
        scope: &Scope,
        access: &Access,
        current: &mut Current,
    ) -> Option<NodeId> {
        let reached = scope.values(access.old_address).read(graph.width(access.address), false);
        let index = reached.constant().is_none().then_some(access.address);
        let mut words = vec![None; self.memory.depth as usize];
        for word in
            reached.values().take_while(|&word| word < self.memory.depth.into()).map(|word| word as usize)
        {
            let var = self.first + word;
            let old = match (current.get(&var), self.memory.contents.get(word)) {
                (Some(write), _) => write.value,
                (None, Some(constant)) => graph.constant(constant.clone()),
                (None, None) if self.memory.contents.is_empty() => graph.var(var, self.memory.width),
                (None, None) => graph.literal(self.memory.width, 0),
            };
            if let Some(stored) = access.word {
                let (chosen, span) =
                    (access.when(graph, index, word as u64), scope.graph.origin(access.old).span);
                current.insert(var, VarWrite { var, value: graph.mux(chosen, stored, old), span });
            } else {
                words[word] = Some(old);
            }
        }
        select(graph, index, words)
    }
}
