//! The cycles that one block takes, with its waits for callees and dividers.

use super::cycles::Cycles;
use crate::aa::sema::program::{PipeId, PipeKind};
use crate::base::source::Span;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Block, ServerId};
use crate::hardware::schedule::Clocked;
use crate::hardware::schedule::clocked::{Schedule, Stall};

/// What a module or a divider takes.
#[derive(Clone, Copy)]
pub struct Service {
    /// From the cycle of a call to the first in which its result can be taken.
    pub latency: Cycles,
    /// From one call to the next.
    pub interval: Cycles,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub server: ServerId,
    pub span: Span,
    pub is_conditional: bool,
    pub service: Service,
    /// The stages.
    sent: u32,
    received: u32,
}

impl Call {
    /// How long the stage that takes the result waits for it, if nothing else has held the call's pass up.
    pub fn wait(&self) -> Cycles {
        self.service.latency.less(self.received - self.sent)
    }

    fn if_made(&self, cycles: Cycles) -> Cycles {
        if self.is_conditional { cycles.or_none() } else { cycles }
    }
}

pub struct Passage<'a> {
    schedule: &'a Schedule,
    /// By the stage that takes the result.
    pub calls: Vec<Call>,
    /// The effects that wait for as long as other threads take: at an arbiter, or for a lock.
    pub contended: Vec<(Effect, Span)>,
    /// Its first use of a pipe that may make it wait for another thread of the design.
    pub exchange: Option<(PipeId, Span)>,
}

impl<'a> Passage<'a> {
    pub fn of(
        clocked: &Clocked,
        strand: Strand,
        block: &Block,
        schedule: &'a Schedule,
        mut service: impl FnMut(ServerId) -> Service,
    ) -> Self {
        let (graph, mut calls, mut contended) = (&block.graph, Vec::new(), Vec::new());
        let mut exchange = None;
        for (node, effect) in block.effects().filter(|&(node, _)| schedule.slots[node].is_some()) {
            let span = graph.origin(node).span;
            if let Effect::Receive(server) = effect {
                let [sent, received] = [graph[node].args[1], node].map(|end| schedule.slot(end).stage);
                let is_conditional = !graph.is_true(graph[node].args[0]);
                calls.push(Call { server, span, is_conditional, service: service(server), sent, received });
            } else if clocked.resources.contended(&clocked.system, effect, strand) {
                contended.push((effect, span));
            } else if let Effect::Read(id) | Effect::Write(id) = effect {
                let pipe = &clocked.system.pipes[id];
                let waits = pipe.boundary.is_none() && pipe.kind != PipeKind::Signal && !pipe.nonblocking;
                exchange = exchange.or(waits.then_some((id, span)));
            }
        }
        calls.sort_by_key(|call| call.received);
        Self { schedule, calls, contended, exchange }
    }

    /// From the cycle in which stage `first` fires to that in which `last` does.
    pub fn between(&self, first: u32, last: u32) -> Cycles {
        // All that the pass has waited, by each stage that takes a result.
        let mut delays = vec![(first, Cycles::exactly(0_u32))];
        let inside = &self.calls[..self.calls.partition_point(|call| call.received <= last)];
        for call in inside.iter().filter(|call| call.sent >= first) {
            let at_call = delays[delays.partition_point(|&(stage, _)| stage <= call.sent) - 1].1;
            let delay = delays[delays.len() - 1].1.both(at_call + call.if_made(call.wait()));
            delays.push((call.received, delay));
        }
        self.with_turns(Cycles::exactly(last.saturating_sub(first)) + delays[delays.len() - 1].1)
    }

    /// Each guard that can hold an iteration up, with the most that it adds.
    pub fn guards(&self) -> impl Iterator<Item = (&Stall, u32)> {
        let stalls = self.schedule.stalls().iter();
        stalls
            .map(|stall| (stall, stall.guard.delay(self.schedule.interval())))
            .filter(|&(_, delay)| delay > 0)
    }

    fn with_turns(&self, cycles: Cycles) -> Cycles {
        if self.contended.is_empty() { cycles } else { Cycles::at_least(cycles.least) }
    }

    pub fn latency(&self) -> Cycles {
        self.between(0, self.schedule.stages - 1) + Cycles::exactly(1_u32)
    }

    /// Of a block that is a loop by itself.
    pub fn interval(&self) -> Cycles {
        let Some(pipeline) = &self.schedule.pipeline else { return self.latency() };
        let scheduled = self.with_turns(Cycles::exactly(self.schedule.interval()));
        let interlocks = pipeline.interlocks.iter().filter(|_| !self.calls.is_empty());
        let held = interlocks.map(|lock| self.between(lock.first, lock.last) + Cycles::exactly(1_u32));
        let served = self.calls.iter().map(|call| call.if_made(call.service.interval));
        let guarded = Cycles::exactly(self.guards().map(|(_, delay)| delay).sum::<u32>());
        held.chain(served).fold(scheduled, Cycles::both) + guarded.or_none()
    }
}
