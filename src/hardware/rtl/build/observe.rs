//! The assertions and probes of a design, when they are asked for.

use rustc_hash::FxHashSet;

use super::queue::Queue;
use super::wiring::{Ordered, Wiring};
use crate::aa::sema::program::{ModuleId, PipeId, Program};
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{ServerId, ServerKind, System};
use crate::hardware::rtl::netlist::{Assertion, Display, SignalId};
use crate::hardware::rtl::probe::{BlockStage, Probe, REPORT_MARK, Switches, Wait, report_switches};

/// A statement, the condition under which it executes if it has one, and its stage.
pub type Activity = (Span, Option<NodeId>, u32);

#[derive(Clone, Copy, Debug, Default)]
pub struct Instruments {
    pub assertions: bool,
    pub probes: bool,
}

pub struct Observer {
    instruments: Instruments,
    switches: Switches,
    busy: Vec<NodeId>,
    probes: Vec<(Probe, NodeId)>,
}

impl Observer {
    pub fn new(program: &Program, instruments: Instruments) -> Self {
        let switches = if instruments.probes { report_switches(program) } else { Switches::default() };
        Self { instruments, switches, busy: Vec::new(), probes: Vec::new() }
    }

    fn probe(&mut self, probe: Probe, condition: NodeId) {
        if self.instruments.probes {
            self.probes.push((probe, condition));
        }
    }

    pub fn busy(&mut self, condition: NodeId) {
        self.busy.push(condition);
    }

    /// Logic with no condition of its own counts as executed whenever its stage fires.
    pub fn active(&mut self, module: ModuleId, fires: &[NodeId], activity: Vec<Activity>) {
        if !self.instruments.probes {
            return;
        }
        self.busy.extend(fires);
        let (conditional, plain): (Vec<Activity>, _) =
            activity.into_iter().partition(|(_, condition, _)| condition.is_some());
        let mut seen = FxHashSet::default();
        let mut spans = Ordered::<NodeId, Vec<Span>>::default();
        for (span, condition, stage) in
            conditional.into_iter().chain(plain).filter(|(span, ..)| seen.insert(*span))
        {
            spans.entry(condition.unwrap_or(fires[stage as usize])).or_default().push(span);
        }
        spans
            .into_iter()
            .for_each(|(condition, spans)| self.probe(Probe::Active { module, spans }, condition));
    }

    pub fn waiting(&mut self, system: &System, stage: BlockStage, span: Span, effect: Effect, stuck: NodeId) {
        let callee = |server: ServerId| match system.servers[server].kind {
            ServerKind::Process(process) => Some(system.processes[process].module),
            ServerKind::Foreign(module) | ServerKind::Port(module) => Some(module),
            ServerKind::Divider { .. } => None,
        };
        let on = match effect {
            // What holds up the other phase says more.
            _ if system.is_handover(effect) => return,
            Effect::Read(pipe) => Wait::Read(pipe),
            Effect::Write(pipe) | Effect::Drain(pipe) => Wait::Write(pipe),
            Effect::Lock(mutex) => Wait::Lock(mutex),
            Effect::Send(server) => Wait::Call(callee(server)),
            Effect::Receive(server) => Wait::Answer(callee(server)),
            _ => return,
        };
        let module = system.processes[stage.process].module;
        self.probe(Probe::Waiting { module, span, on, stage: Some(stage.among_phases(system)) }, stuck);
    }

    pub fn gated(&mut self, module: ModuleId, span: Span, enable: PipeId, stopped: NodeId) {
        self.probe(Probe::Waiting { module, span, on: Wait::Clock(enable), stage: None }, stopped);
    }

    pub fn traffic(&mut self, wiring: &mut Wiring, pipe: PipeId, queue: &Queue, push: NodeId, pop: NodeId) {
        self.probe(Probe::Push(pipe), wiring.graph().and(push, queue.has_room));
        self.probe(Probe::Pop(pipe), wiring.graph().and(pop, queue.has_word));
    }

    /// The harness can silence any report but that of an assertion.
    pub fn report(&self, wiring: &mut Wiring, module: ModuleId, mut display: Display) {
        if self.instruments.probes {
            display.switch = (!display.fatal).then(|| self.switches[&(module, display.text.clone())]);
            display.text.insert(0, REPORT_MARK);
        }
        wiring.netlist.displays.push(display);
    }

    pub fn one_token(&self, wiring: &mut Wiring, place: SignalId, arrival: NodeId, stays: NodeId) {
        if self.instruments.assertions {
            let claim = format!("place {} never holds two tokens", wiring.netlist.signals[place].name);
            let second = wiring.graph().and(arrival, stays);
            let holds = wiring.graph().not(second);
            wiring.netlist.assertions.push(Assertion { holds, claim });
        }
    }

    pub fn no_overflow(&self, wiring: &mut Wiring, name: &str, push: NodeId, queue: &Queue) {
        if self.instruments.assertions {
            let holds = wiring.implies(push, queue.has_room);
            wiring.netlist.assertions.push(Assertion { holds, claim: format!("{name} never overflows") });
        }
    }

    pub fn offer_holds(&self, wiring: &mut Wiring, name: &str, queue: &Queue, pop: NodeId) {
        if !self.instruments.assertions {
            return;
        }
        let (left, always) = (wiring.and_not(queue.has_word, pop), wiring.graph().flag(true));
        let was_left = wiring.flag(format!("{name}_was_left"));
        wiring.always(was_left, left);
        let mut unchanged = queue.has_word;
        if wiring.graph().width(queue.word) > 0 {
            let offered = wiring.capture(format!("{name}_offered"), always, queue.word);
            let same = wiring.graph().eq(offered, queue.word);
            unchanged = wiring.graph().and(unchanged, same);
        }
        let was_left = wiring.node(was_left);
        let holds = wiring.implies(was_left, unchanged);
        wiring
            .netlist
            .assertions
            .push(Assertion { holds, claim: format!("the word that {name} offers holds until it is taken") });
    }

    /// Adds the probe port, and says what each of its bits means.
    pub fn finish(self, wiring: &mut Wiring) -> Vec<Probe> {
        if !self.instruments.probes {
            return Vec::new();
        }
        let busy = (Probe::Busy, wiring.graph().any(self.busy));
        let (probes, mut bits): (Vec<Probe>, Vec<NodeId>) = [busy].into_iter().chain(self.probes).unzip();
        bits.reverse();
        let value = wiring.graph().concat(&bits);
        wiring.add_probe_port(value);
        probes
    }
}
