//! Stores at several places of a window become one, of the word that has passed them all. The words
//! that have not yet done so when the loop ends are stored after it.
//!
//! ```text
//! loop {                                  loop {
//!   a[i] := x                    =>         a[i] := x
//!   a[(i + 1)] := y                         a_lag1 := y
//! }                                       }
//!                                         a[(i + 1)] := a_lag1
//! ```

use super::address::{Position, Stream};
use super::window::{Storage, Window, Words};
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId};
use crate::hardware::ir::system::{MemoryId, Var, VarId, VarWrite};

pub struct WriteBack {
    memory: MemoryId,
    /// The address of the oldest store, and the variable that keeps it for after the loop.
    tail: Stream,
    last_address: VarId,
    /// By age, whether a word has been stored to. A warm-up shifts in only words that have not.
    dirty: Vec<NodeId>,
    /// For each age but the last, the variables that take its flag and its word.
    next: Vec<[VarId; 2]>,
    span: Span,
}

impl WriteBack {
    pub fn new(graph: &mut Dataflow, storage: &mut Storage, window: &Window, words: &Words) -> Option<Self> {
        let (oldest, Window { memory, head, .. }) = (window.written_back_at?, window);
        let (name, span) = (&storage.memories[*memory].name, storage.memories[*memory].span);
        let mut add =
            |role: String, width| storage.vars.push(Var::temporary(format!("{name}_{role}"), width, span));
        let next =
            (0..oldest).map(|age| [add(format!("lag{}_dirty", age + 1), 1), words.register_behind(age)]);
        let next: Vec<[VarId; 2]> = next.collect();
        let dirty = [graph.flag(false)].into_iter().chain(next.iter().map(|&[flag, _]| graph.var(flag, 1)));
        let first = head.first.clone().plus_constant(head.stride.wrapping_mul(-i64::from(oldest)));
        let last_address = add("last_address".to_owned(), first.bits);
        let tail = Stream { first, ..head.clone() };
        Some(Self { memory: *memory, tail, last_address, dirty: dirty.collect(), next, span: words.span })
    }

    /// Stands for a store of the word of some age.
    pub fn mark(&mut self, graph: &mut Dataflow, age: u32, predicate: NodeId, span: Span) {
        let dirty = &mut self.dirty[age as usize];
        (*dirty, self.span) = (graph.or(*dirty, predicate), span);
    }

    /// Ends an iteration.
    pub fn store(
        &self,
        graph: &mut Dataflow,
        position: &Position,
        words: &Words,
        writes: &mut Vec<VarWrite>,
    ) {
        let (oldest, span) = (self.next.len(), self.span);
        graph.set_span(span);
        let address = position.address(graph, &self.tail, 0);
        let args = [graph.and(position.active, self.dirty[oldest]), address, words.by_age[&(oldest as u32)]];
        graph.effect(Effect::Store(self.memory), &args, 0);
        writes.push(VarWrite { var: self.last_address, value: address, span });
        writes.extend(self.next.iter().zip(&self.dirty).map(|(&[var, _], &value)| VarWrite {
            var,
            value,
            span,
        }));
    }

    /// Ends the loop, in a block after it.
    pub fn flush(&self, graph: &mut Dataflow, storage: &Storage) {
        graph.set_span(self.span);
        for (steps, &[flag, word]) in (1..).zip(self.next.iter().rev()) {
            let [flag, last, word] =
                [flag, self.last_address, word].map(|var| graph.var(var, storage.vars[var].width));
            let ahead =
                graph.constant(Bits::from_i64(graph.width(last), self.tail.stride.wrapping_mul(steps)));
            let args = [flag, graph.add(last, ahead), word];
            graph.effect(Effect::Store(self.memory), &args, 0);
        }
    }
}
