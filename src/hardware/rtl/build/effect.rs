//! The handshake of one effect with its stage.
//!
//! Every resource says from its state alone whether it can serve, so the handshakes of a design
//! never form a combinational loop.

use rustc_hash::FxHashMap;

use super::Builder;
use super::client::{Client, Offer};
use super::datapath::Datapath;
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{MemoryId, MessageId};
use crate::hardware::rtl::netlist::Display;
use crate::hardware::rtl::probe::BlockStage;
use crate::hardware::schedule::sharing::take_turns;

/// For each kind of effect and port, the effects of a block that use it, in order.
pub type PortUsers = FxHashMap<(Effect, u8), Vec<NodeId>>;

impl Datapath<'_, '_> {
    pub fn port_users(&self) -> PortUsers {
        let mut users = PortUsers::default();
        for (source, effect) in self.block.effects() {
            if let Some(slot) = self.schedule.slots[source] {
                users.entry((effect, slot.port)).or_default().push(source);
            }
        }
        users
    }

    /// Gives the effect's result, if it has one.
    pub fn effect(&mut self, source: NodeId, effect: Effect, users: &PortUsers) -> Option<NodeId> {
        let clocked = self.builder.clocked;
        let (slot, args) = (self.schedule.slot(source), &self.block.graph[source].args);
        let rivals = &users[&(effect, slot.port)];
        let operands =
            self.operands(if matches!(effect, Effect::Receive(_)) { &[] } else { &args[1..] }, slot.stage);
        let predicate = if slot.speculative {
            self.builder.wiring.graph().flag(true)
        } else {
            self.value(args[0], slot.stage)
        };
        let group = clocked.resources.group(effect.into(), self.strand);
        let port = match effect {
            Effect::Load(memory) if clocked.resources.styles[memory] == MemoryStyle::Table => {
                return Some(self.builder.look_up(memory, operands[0]));
            }
            Effect::Load(memory) => clocked.resources.read_port(memory, self.strand, slot.port),
            _ => 0,
        };
        let offer = self.builder.offer(effect, port, group);
        let (mut commit, grant) = self.handshake(source, effect, port, predicate, offer.ready);
        self.note_activity(self.block.graph.origin(source).span, slot.stage, (args[0], commit));
        if let Effect::Print(message) = effect {
            self.builder.print(message, commit, &operands);
            return None;
        }
        if let Effect::Store(_) = effect {
            // A stray token would store at the first edge of the reset, which nothing could undo.
            self.builder.wiring.start_at_zero(self.stages[slot.stage as usize].token);
        }
        let steered = self.shares_stage(source, rivals).then_some(predicate);
        let pending = self.pending.get(&source).copied();
        let select = self.builder.wiring.graph().all(
            [self.stages[slot.stage as usize].active].into_iter().chain(steered).chain(pending).chain(grant),
        );
        let mut result = offer.result;
        if let (Effect::Load(memory), Some(word)) = (effect, result.filter(|_| slot.ready > slot.stage)) {
            // Reading needlessly does no harm, and keeps the predicate off the enable.
            commit = if grant.is_some() { commit } else { self.fire(slot.stage) };
            commit = self.builder.wiring.graph().all([commit].into_iter().chain(pending));
            if grant.is_some() || self.overlaps_a_rival(source, rivals) {
                result = Some(self.builder.hold_word(memory, commit, word));
            }
        }
        self.builder.endpoints.entry((effect, port)).or_default().clients.push(Client {
            select,
            commit,
            operands,
            group,
        });
        result
    }

    /// Users of a port are placed in order, so those of one stage are neighbours.
    fn shares_stage(&self, source: NodeId, rivals: &[NodeId]) -> bool {
        let position = rivals.partition_point(|&rival| rival < source);
        let neighbours =
            [position.wrapping_sub(1), position + 1].into_iter().filter_map(|index| rivals.get(index));
        neighbours
            .into_iter()
            .any(|&rival| self.schedule.slot(rival).stage == self.schedule.slot(source).stage)
    }

    /// Whether another iteration can load through the same port before this word has been used.
    fn overlaps_a_rival(&self, source: NodeId, rivals: &[NodeId]) -> bool {
        let clocked = self.builder.clocked;
        rivals.first().is_some_and(|&first| {
            self.schedule.slot(first).stage != self.schedule.slot(source).stage
                && !take_turns(&clocked.system, &clocked.processes, self.site(first), self.site(source))
        })
    }

    /// Makes the stage wait for the effect. Gives the cycle in which the effect happens, and the
    /// grant that it needs, if any.
    fn handshake(
        &mut self,
        source: NodeId,
        effect: Effect,
        port: usize,
        predicate: NodeId,
        ready: Option<NodeId>,
    ) -> (NodeId, Option<NodeId>) {
        let (clocked, slot) = (self.builder.clocked, self.schedule.slot(source));
        let (fire, before) = (self.fire(slot.stage), self.unblocked[slot.stage as usize]);
        let builder = &mut *self.builder;
        let done = slot.early.then(|| builder.wiring.flag(format!("{}_done", builder.subject(effect))));
        let done_already = done.map(|done| builder.wiring.node(done));
        let pending = done_already.map_or(predicate, |done| builder.wiring.and_not(predicate, done));
        let wanted = builder.wiring.graph().and(before, pending);
        if let Some(ready) = ready {
            let stuck = builder.wiring.and_not(wanted, ready);
            let stage = BlockStage { process: self.strand.process, block: self.id, index: slot.stage };
            builder.observer.waiting(
                &clocked.system,
                stage,
                self.block.graph.origin(source).span,
                effect,
                stuck,
            );
        }
        let grant = clocked.resources.contended(&clocked.system, effect, self.strand).then(|| {
            let request = builder.wiring.graph().all([wanted].into_iter().chain(ready));
            let group = clocked.resources.group(effect.into(), self.strand);
            let grant = builder.arbitrate((effect, port), &builder.subject(effect), group, request);
            let turning = builder.wiring.graph().and(request, self.stages[slot.stage as usize].room);
            builder.observer.busy(turning);
            grant
        });
        let served = builder.wiring.graph().all(ready.into_iter().chain(grant));
        let satisfied = builder.wiring.implies(pending, served);
        self.unblocked[slot.stage as usize] = builder.wiring.graph().and(before, satisfied);
        let Some((done, done_already)) = done.zip(done_already) else {
            return (builder.wiring.graph().and(fire, predicate), grant);
        };
        let commit = builder.wiring.graph().and(wanted, served);
        let happened = builder.wiring.graph().or(done_already, commit);
        let remembered = builder.wiring.and_not(happened, fire);
        builder.wiring.always(done, remembered);
        builder.observer.busy(commit);
        (commit, grant)
    }
}

impl Builder<'_> {
    /// What an effect acts on, for the names of its signals.
    pub(super) fn subject(&self, effect: Effect) -> String {
        let system = &self.clocked.system;
        let (name, verb) = match effect {
            Effect::Read(pipe) => (&system.pipes[pipe].name, "read"),
            Effect::Write(pipe) => (&system.pipes[pipe].name, "write"),
            Effect::Drain(pipe) => (&system.pipes[pipe].name, "drain"),
            Effect::Load(memory) => (&system.memories[memory].name, "load"),
            Effect::Store(memory) => (&system.memories[memory].name, "store"),
            Effect::Sample(var) => (&system.vars[var].name, "read"),
            Effect::Update(var) => (&system.vars[var].name, "write"),
            Effect::Lock(mutex) => (&system.mutexes[mutex].name, "lock"),
            Effect::Unlock(mutex) => (&system.mutexes[mutex].name, "unlock"),
            Effect::Send(server) | Effect::Accept(server) => (&system.servers[server].name, "call"),
            Effect::Receive(server) | Effect::Reply(server) => (&system.servers[server].name, "result"),
            Effect::Print(_) => return "report".to_owned(),
        };
        format!("{name}_{verb}")
    }

    fn offer(&mut self, effect: Effect, port: usize, group: usize) -> Offer {
        match effect {
            Effect::Read(pipe) => self.offer_word(pipe),
            Effect::Write(pipe) | Effect::Drain(pipe) => self.offer_room(pipe),
            Effect::Load(memory) => Offer { ready: None, result: Some(self.read_port(memory, port)) },
            Effect::Sample(var) => Offer { ready: None, result: Some(self.variable(var)) },
            Effect::Update(var) => {
                self.variable(var);
                Offer::default()
            }
            Effect::Lock(mutex) => self.offer_lock(mutex),
            Effect::Send(server)
            | Effect::Receive(server)
            | Effect::Accept(server)
            | Effect::Reply(server) => self.offer_call(server, effect, group),
            Effect::Store(_) | Effect::Unlock(_) | Effect::Print(_) => Offer::default(),
        }
    }

    /// Keeps a loaded word for as long as its stage waits, while the port serves others.
    fn hold_word(&mut self, memory: MemoryId, loaded: NodeId, word: NodeId) -> NodeId {
        let name = self.subject(Effect::Load(memory));
        let always = self.wiring.graph().flag(true);
        let fresh = self.wiring.capture(format!("{name}_fresh"), always, loaded);
        let held = self.wiring.capture(format!("{name}_held"), fresh, word);
        self.wiring.graph().mux(fresh, word, held)
    }

    fn print(&mut self, message: MessageId, when: NodeId, values: &[NodeId]) {
        let message = &self.clocked.system.messages[message];
        let values = message.labels.iter().cloned().zip(values.iter().copied()).collect();
        let display =
            Display { when, text: message.text.clone(), values, fatal: message.fatal, switch: None };
        self.observer.report(&mut self.wiring, message.module, display);
    }
}
