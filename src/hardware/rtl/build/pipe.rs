//! Pipes and signals, and their ports.

use super::Builder;
use super::client::{Offer, any_commit, selected_operand};
use super::queue::{Queue, Shape};
use crate::aa::sema::program::{Counter, Direction, Pipe, PipeId, PipeKind};
use crate::hardware::analysis::resources::Resource;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::rtl::ports::Role;

impl Builder<'_> {
    pub(super) fn declare_pipes(&mut self) {
        for (id, pipe) in self.clocked.system.pipes.iter_enumerated() {
            let used = [Resource::Reader(id), Resource::Writer(id)]
                .map(|side| self.clocked.resources.group_count(side));
            if pipe.kind == PipeKind::Signal {
                self.declare_signal(id, pipe);
            } else if pipe.boundary.is_some() || used != [0, 0] {
                self.wiring.begin_section(format!("pipe {}", pipe.name), pipe.span);
                self.queues.insert(id, Queue::declare(&mut self.wiring, pipe.name.clone(), pipe.ty.width));
            }
        }
    }

    fn declare_signal(&mut self, id: PipeId, pipe: &Pipe) {
        let signal = match (pipe.boundary, pipe.counter) {
            (Some(Direction::Input), _) => self.ports[&Role::Signal(id)],
            (_, Some(counter)) => self.declare_counter(pipe, counter),
            _ => {
                self.wiring.begin_section(format!("signal {}", pipe.name), pipe.span);
                self.wiring.register(format!("{}_level", pipe.name), pipe.ty.width, None)
            }
        };
        self.signals.insert(id, signal);
    }

    pub(super) fn signal_is_set(&mut self, pipe: PipeId) -> NodeId {
        let level = self.wiring.node(self.signals[&pipe]);
        self.wiring.graph().nonzero(level)
    }

    pub(super) fn offer_word(&mut self, id: PipeId) -> Offer {
        let pipe = &self.clocked.system.pipes[id];
        let Some(&Queue { has_word, word, .. }) = self.queues.get(&id) else {
            return Offer { ready: None, result: Some(self.wiring.node(self.signals[&id])) };
        };
        if !pipe.nonblocking {
            return Offer { ready: Some(has_word), result: Some(word) };
        }
        let zero = self.wiring.graph().literal(pipe.ty.width, 0);
        Offer { ready: None, result: Some(self.wiring.graph().mux(has_word, word, zero)) }
    }

    /// A pipe that is drained has one slot, so room in it means that it is empty.
    pub(super) fn offer_room(&mut self, id: PipeId) -> Offer {
        Offer { ready: self.queues.get(&id).map(|queue| queue.has_room), result: None }
    }

    pub(super) fn connect_pipes(&mut self) {
        for (id, pipe) in self.clocked.system.pipes.iter_enumerated() {
            if let Some(queue) = self.queues.remove(&id) {
                self.connect_queue(id, pipe, &queue);
            } else if let Some(&register) = self
                .signals
                .get(&id)
                .filter(|_| pipe.boundary != Some(Direction::Input) && pipe.counter != Some(Counter::Up))
            {
                self.wiring.beside(register);
                self.connect_shared_register(register, Effect::Write(id));
                if pipe.counter.is_some() {
                    self.count_down(register);
                }
                if pipe.boundary.is_some() {
                    let level = self.wiring.node(register);
                    self.output(Role::Signal(id), level);
                }
            }
        }
    }

    fn connect_queue(&mut self, id: PipeId, pipe: &Pipe, queue: &Queue) {
        queue.resume_section(&mut self.wiring);
        let (push, word) = if pipe.boundary == Some(Direction::Input) {
            self.output(Role::PipeAck(id), queue.has_room);
            (self.input(Role::PipeReq(id)), self.input(Role::PipeData(id)))
        } else {
            let writers = self.take_clients(Effect::Write(id), 0);
            let push = any_commit(&mut self.wiring, &writers);
            self.observer.no_overflow(&mut self.wiring, &pipe.name, push, queue);
            (push, selected_operand(&mut self.wiring, &writers, 0, pipe.ty.width))
        };
        let visible = pipe.boundary == Some(Direction::Output);
        let pop = if visible {
            self.output(Role::PipeAck(id), queue.has_word);
            self.output(Role::PipeData(id), queue.word);
            self.input(Role::PipeReq(id))
        } else {
            let readers = self.take_clients(Effect::Read(id), 0);
            any_commit(&mut self.wiring, &readers)
        };
        let newest_first = pipe.kind == PipeKind::Lifo;
        let shape = Shape { depth: self.clocked.capacities[id], newest_first, visible };
        queue.connect(&mut self.wiring, shape, push, word, pop);
        if !self.clocked.system.handovers.contains(&id) {
            self.observer.traffic(&mut self.wiring, id, queue, push, pop);
        }
        if !newest_first {
            self.observer.offer_holds(&mut self.wiring, &pipe.name, queue, pop);
        }
    }
}
