//! A pipelined loop: which effects of one iteration can pass those of an older one, going by the net
//! from which its controller is built, and whether that could show.

use indexmap::IndexMap;

use super::objection::{Objection, Step, require};
use super::usage::Usage;
use super::waits::Waits;
use super::witness;
use crate::aa::sema::program::Direction;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::net::{ElementId, ElementKind};
use crate::hardware::ir::system::Block;
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::clocked::{Pipeline, Schedule};
use crate::hardware::schedule::guard::{Guard, Term, When};
use crate::hardware::schedule::pipeline_net::PipelineRole;

pub struct Loop<'a> {
    strand: Strand,
    block: &'a Block,
    /// For each stage, the last one that every older iteration has left before anything happens in it.
    cleared: Vec<u32>,
    pipeline: &'a Pipeline,
}

impl<'a> Loop<'a> {
    /// A marked place leads from a stage of one iteration to a stage of the next. `Room` does not
    /// count, since a stage may do its early effects without it.
    pub fn new(strand: Strand, block: &'a Block, stages: u32, pipeline: &'a Pipeline) -> Self {
        let net = &pipeline.net;
        let stage = |transition: ElementId| match net.graph[transition].role {
            PipelineRole::Fire(stage) => Some(stage),
            _ => None,
        };
        let mut cleared: Vec<u32> = (0..stages).collect();
        for place in net.graph.node_indices() {
            let element = &net.graph[place];
            if element.kind == (ElementKind::Place { marked: true })
                && !matches!(element.role, PipelineRole::Room(_))
                && let Some((older, younger)) =
                    net.inputs(place).find_map(stage).zip(net.outputs(place).find_map(stage))
            {
                cleared[younger as usize] = cleared[younger as usize].max(older);
            }
        }
        (1..cleared.len()).for_each(|stage| cleared[stage] = cleared[stage].max(cleared[stage - 1]));
        Self { strand, block, cleared, pipeline }
    }

    fn can_pass(&self, younger: &Step, older: &Step) -> bool {
        self.cleared[younger.stage as usize] < older.stage
            && !self.pipeline.stalls.iter().any(|stall| self.holds_back(&stall.guard, younger, older))
    }

    /// Whether a guard is sure to stop `younger` in every iteration that does `older`.
    fn holds_back(&self, guard: &Guard, younger: &Step, older: &Step) -> bool {
        let (graph, When::Pending(pending)) = (&self.block.graph, &guard.when) else { return false };
        let predicate = graph[older.node].args[0];
        let follows = |term: &Term| {
            if term.value {
                graph.implies(predicate, term.node)
            } else {
                graph.exclusive(predicate, term.node)
            }
        };
        guard.first <= younger.stage
            && older.stage <= guard.last
            && pending.unless.is_none()
            && pending.terms.iter().all(follows)
    }

    /// An iteration that may yet be squashed can only load what is its thread's alone.
    pub fn check_speculation(&self, usage: &Usage, schedule: &Schedule) -> Result<(), Objection> {
        let Some(squash) = self.pipeline.squash else { return Ok(()) };
        for (node, effect) in self.block.effects() {
            let is_sure = schedule.slots[node].is_none_or(|slot| self.cleared[slot.stage as usize] >= squash);
            let is_harmless = matches!(effect, Effect::Load(_)) && usage.is_private(effect);
            let what = "this effect may happen in an iteration that is squashed";
            require(is_sure || is_harmless, what, &[self.block.graph.origin(node).span])?;
        }
        Ok(())
    }

    pub fn check_order(&self, waits: &Waits, steps: &[Step]) -> Result<(), Objection> {
        let mut first_and_last = IndexMap::<Effect, [&Step; 2]>::new();
        steps.iter().for_each(|step| first_and_last.entry(step.effect).or_insert([step; 2])[1] = step);
        // A guard may cover the last effect of a kind and not the others.
        let olders: Vec<&Step> = match self.pipeline.stalls[..] {
            [] => first_and_last.values().map(|&[_, last]| last).collect(),
            _ => steps.iter().collect(),
        };
        for &[younger, _] in first_and_last.values() {
            for &older in olders.iter().filter(|older| self.can_pass(younger, older)) {
                let what = "this effect may pass that one of an older iteration, and others could tell";
                require(
                    may_pass(waits, self.strand, younger.effect, older.effect, self.block.pipelined),
                    what,
                    &[younger.span, older.span],
                )?;
            }
        }
        Ok(())
    }

    /// A callee never waits to give a result, so there must be a slot for each call under way.
    pub fn check_room_for_results(&self, clocked: &Clocked, steps: &[Step]) -> Result<(), Objection> {
        for receive in steps {
            let Effect::Receive(server) = receive.effect else { continue };
            let sent = self.block.graph[receive.node].args[1];
            let send = &steps[steps.partition_point(|step| step.node < sent)];
            let under_way = if self.can_pass(send, receive) { receive.stage - send.stage + 1 } else { 1 };
            let what = "there is no room for the results of all the calls that this can have under way";
            require(under_way <= clocked.calls_under_way[server], what, &[send.span])?;
        }
        Ok(())
    }
}

/// Whether an effect may happen before one of an earlier iteration, of a loop that the program may have
/// `declared` pipelined.
pub fn may_pass(waits: &Waits, strand: Strand, younger: Effect, older: Effect, declared: bool) -> bool {
    use Effect::*;
    let usage = waits.usage;
    match (younger, older) {
        _ if on_one_thing(usage, younger, older) => false,
        (Send(called), Receive(answered)) if called == answered => true,
        (Load(_) | Store(_) | Sample(_) | Update(_), Load(_) | Store(_) | Sample(_) | Update(_)) => declared,
        _ if usage.is_signal(younger, Direction::Output) && usage.reaches_outside(older) => false,
        _ => !witness::of_passing(waits, strand, younger, older, declared),
    }
}

/// Whether the two use one end of a queue, one storage object or the console, so that their order
/// decides their results whoever else there is.
fn on_one_thing(usage: &Usage, a: Effect, b: Effect) -> bool {
    use Effect::*;
    match (a, b) {
        (Write(a) | Drain(a), Write(b) | Drain(b)) => a == b,
        (Load(a), Store(b)) | (Store(a), Load(b)) => a == b,
        (Sample(a), Update(b)) | (Update(a), Sample(b)) => a == b,
        (Print(_), Print(_)) => true,
        _ => a == b && !usage.only_looks(a),
    }
}
