//! Translation validation: holds the scheduled design to the lowered one, on every compile.
//!
//! The scheduler asks the analysis of order before it takes a freedom. This goes the other way. It
//! reads off the stages, the pipelines' nets and the queues every way in which the hardware can
//! depart from program order, and looks for a run in which that shows. It imports neither the
//! analysis nor the scheduler's reasons, and works out for itself who shares what.

mod iterations;
mod lowered;
mod objection;
mod phases;
mod queues;
mod stages;
#[cfg(test)]
mod tests;
mod usage;
mod waits;
mod witness;

pub use lowered::Lowered;
pub use objection::Objection;

use crate::hardware::schedule::Clocked;
use crate::hardware::verify::Facts;
use objection::Step;
use usage::Usage;
use waits::Waits;

pub fn validate(lowered: &Lowered, clocked: &Clocked, facts: &Facts) -> Result<(), Objection> {
    let usage = Usage::of(&clocked.system);
    let waits = Waits::of(&usage, facts);
    let mut queues = queues::Check::new(lowered, clocked, &waits);
    let may_repeat = lowered.with_changed_loops(&clocked.system);
    for ((strand, block), schedule) in clocked.system.blocks().zip(clocked.schedules()) {
        let strand = clocked.system.in_program(strand);
        let steps = block.effects().filter(|&(_, effect)| !usage.is_private(effect));
        let steps: Vec<Step> = steps
            .filter_map(|(node, effect)| {
                let (slot, span) = (schedule.slots[node]?, block.graph.origin(node).span);
                Some(Step { node, effect, stage: slot.stage, early: slot.early, span })
            })
            .collect();
        lowered.check_block(strand, block, &steps, may_repeat.contains(&strand.process))?;
        for held in stages::check(&usage, &block.graph, &steps)? {
            queues.held_word(held)?;
        }
        queues.note_writes(&steps);
        if let Some(pipeline) = &schedule.pipeline {
            let the_loop = iterations::Loop::new(strand, block, schedule.stages, pipeline);
            the_loop.check_speculation(&usage, schedule)?;
            the_loop.check_order(&waits, &steps)?;
            the_loop.check_room_for_results(clocked, &steps)?;
        }
    }
    phases::check(clocked, &waits)?;
    queues.capacities()
}
