//! The room in each pipe: never less than the program's, and more only where that cannot show.

use index_vec::{IndexVec, index_vec};

use super::lowered::Lowered;
use super::objection::{Objection, Step, require};
use super::stages::HeldWord;
use super::waits::Waits;
use super::witness;
use crate::aa::sema::program::{Direction, PipeId, PipeKind};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::schedule::Clocked;

pub struct Check<'a> {
    lowered: &'a Lowered,
    clocked: &'a Clocked,
    waits: &'a Waits<'a>,
    /// Some write of the pipe is not followed by a wait for its reader.
    undrained: IndexVec<PipeId, bool>,
    /// The pipes of which a held word has been found harmless.
    may_hold: IndexVec<PipeId, bool>,
}

impl<'a> Check<'a> {
    pub fn new(lowered: &'a Lowered, clocked: &'a Clocked, waits: &'a Waits<'a>) -> Self {
        let none = index_vec![false; lowered.depths.len()];
        Self { lowered, clocked, waits, undrained: none.clone(), may_hold: none }
    }

    fn slots_needed(&self, pipe: PipeId) -> u32 {
        self.lowered.depths[pipe].max(1)
    }

    pub fn note_writes(&mut self, steps: &[Step]) {
        for (index, step) in steps.iter().enumerate() {
            if let Effect::Write(pipe) = step.effect {
                self.undrained[pipe] |=
                    steps.get(index + 1).is_none_or(|next| next.effect != Effect::Drain(pipe));
            }
        }
    }

    /// In the program the word has left the pipe, so it needs a slot of its own, or a writer whose
    /// pace is nobody's concern.
    pub fn held_word(&mut self, HeldWord { pipe, spans }: HeldWord) -> Result<(), Objection> {
        self.may_hold[pipe] = self.may_hold[pipe]
            || self.clocked.capacities[pipe] > self.slots_needed(pipe)
            || self.waits.writers_stand_apart(pipe);
        require(self.may_hold[pipe], "this read keeps a slot of its pipe while that effect waits", &spans)
    }

    pub fn capacities(&self) -> Result<(), Objection> {
        let pipes = self.clocked.system.pipes.iter_enumerated();
        let pipes = pipes.filter(|(id, _)| !self.clocked.system.handovers.contains(id));
        for (id, pipe) in pipes.filter(|(_, pipe)| pipe.kind != PipeKind::Signal) {
            let (capacity, needed) = (self.clocked.capacities[id], self.slots_needed(id));
            require(capacity >= needed, "this pipe holds fewer words than its depth", &[pipe.span])?;
            if capacity > needed || (self.lowered.depths[id] == 0 && self.undrained[id]) {
                let harmless = pipe.kind == PipeKind::Fifo
                    && match pipe.boundary {
                        Some(Direction::Input) => true,
                        Some(Direction::Output) => self.lowered.depths[id] > 0,
                        None => !witness::of_room(self.waits, id),
                    };
                require(
                    harmless,
                    "this pipe holds more words than its depth, and others could tell",
                    &[pipe.span],
                )?;
            }
        }
        Ok(())
    }
}
