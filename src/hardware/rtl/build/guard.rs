//! The guards of a pipelined loop: interlocks that hold only when a hazard is real.

use super::Builder;
use super::datapath::{Datapath, GuardSignals, Stage};
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::netlist::SignalId;
use crate::hardware::schedule::clocked::Pipeline;
use crate::hardware::schedule::guard::{Guard, Pending, When};

/// The last stage in which nothing is known yet.
fn blind_until(pending: &Pending, guard: &Guard) -> u32 {
    pending.terms.iter().map(|term| term.stage).min().unwrap_or(guard.last)
}

impl Builder<'_> {
    /// Makes the stages wait for their guards.
    pub(super) fn declare_guards(&mut self, pipeline: &Pipeline, stages: &mut [Stage]) -> Vec<GuardSignals> {
        let guards = pipeline.stalls.iter().map(|stall| {
            let signals = self.declare_guard(&stall.guard, stages);
            let stage = &mut stages[stall.guard.first as usize];
            if signals.holds.is_none() {
                stage.active = self.wiring.and_not(stage.active, signals.met);
            }
            signals
        });
        guards.collect()
    }

    fn declare_guard(&mut self, guard: &Guard, stages: &[Stage]) -> GuardSignals {
        let name = |builder: &Self, stage: u32, role: &str| {
            format!("{}_{role}", builder.wiring.netlist.signals[stages[stage as usize].token].name)
        };
        let between = &stages[guard.first as usize + 1..=guard.last as usize];
        let mut tokens: Vec<NodeId> = between.iter().map(|stage| self.wiring.node(stage.token)).collect();
        match &guard.when {
            When::Pending(pending) => {
                let known = blind_until(pending, guard) + 1..=guard.last;
                let registers: Vec<SignalId> =
                    known.map(|stage| self.wiring.register(name(self, stage, "pending"), 1, None)).collect();
                for (token, &register) in tokens.iter_mut().rev().zip(registers.iter().rev()) {
                    let register = self.wiring.node(register);
                    *token = self.wiring.graph().and(*token, register);
                }
                let holds = pending.unless.map(|_| self.wiring.wire(name(self, guard.first, "waits"), 1));
                GuardSignals { registers, holds, met: self.wiring.graph().any(tokens) }
            }
            &When::Clash(_, ages) => {
                let counter = self.counter(name(self, guard.first, "ahead"), guard);
                let flags = (1..=ages).map(|age| {
                    self.wiring.register(name(self, guard.first, &format!("clash{age}")), 1, None)
                });
                let registers: Vec<SignalId> = [counter].into_iter().chain(flags).collect();
                let under_way = (1..).zip(&registers[1..]).map(|(age, &flag)| {
                    let (flag, is_there) = (self.wiring.node(flag), self.at_least(counter, age));
                    self.wiring.graph().and(flag, is_there)
                });
                let under_way: Vec<NodeId> = under_way.collect();
                GuardSignals { registers, holds: None, met: self.wiring.graph().any(under_way) }
            }
            &When::Crowded(most) => {
                let counter = self.counter(name(self, guard.first, "ahead"), guard);
                GuardSignals { registers: vec![counter], holds: None, met: self.at_least(counter, most) }
            }
        }
    }

    /// Counts the iterations that a guard looks at in unary, so that it needs no comparison.
    fn counter(&mut self, name: String, guard: &Guard) -> SignalId {
        let most = match guard.when {
            When::Crowded(most) => most,
            _ => guard.last - guard.first,
        };
        self.wiring.register(name, most, Some(Bits::zero(most)))
    }

    fn at_least(&mut self, counter: SignalId, count: u32) -> NodeId {
        let counter = self.wiring.node(counter);
        self.wiring.graph().slice(counter, count - 1, 1)
    }
}

impl Datapath<'_, '_> {
    /// Notes what the effects and the handshakes need of the guards.
    pub fn obey_guards(&mut self, pipeline: &Pipeline, signals: &[GuardSignals]) {
        for (stall, signals) in pipeline.stalls.iter().zip(signals) {
            let (When::Pending(pending), wiring) = (&stall.guard.when, &mut self.builder.wiring) else {
                continue;
            };
            for &effect in &pending.effects {
                let early_by = (stall.guard.last - self.schedule.slot(effect).stage) as usize;
                let register = wiring.node(signals.registers[signals.registers.len() - 1 - early_by]);
                let so_far = self.pending.entry(effect).or_insert(register);
                *so_far = wiring.graph().and(*so_far, register);
            }
            // This comes late in the cycle, so it must not steer ports as `active` does.
            if let Some(holds) = signals.holds {
                let (holds, unblocked) =
                    (wiring.node(holds), &mut self.unblocked[stall.guard.first as usize]);
                *unblocked = wiring.and_not(*unblocked, holds);
            }
        }
    }

    pub fn connect_guards(&mut self, pipeline: &Pipeline, signals: &[GuardSignals]) {
        for (stall, signals) in pipeline.stalls.iter().zip(signals) {
            let guard = &stall.guard;
            self.builder.wiring.at(stall.limit.from);
            match &guard.when {
                When::Pending(pending) => self.track(guard, pending, signals),
                &When::Clash(clashes, _) => {
                    self.count(pipeline, guard, signals.registers[0]);
                    let clashes = self.value(clashes, guard.first - 1);
                    for (bit, &flag) in (0..).zip(&signals.registers[1..]) {
                        let clash = self.builder.wiring.graph().slice(clashes, bit, 1);
                        self.load_flag(flag, guard.first - 1, clash);
                    }
                }
                When::Crowded(_) => self.count(pipeline, guard, signals.registers[0]),
            }
        }
    }

    fn track(&mut self, guard: &Guard, pending: &Pending, signals: &GuardSignals) {
        let mut so_far = self.builder.wiring.graph().flag(true);
        for (stage, &register) in (blind_until(pending, guard)..).zip(&signals.registers) {
            for term in pending.terms.iter().filter(|term| term.stage == stage) {
                let (bit, wiring) = (self.value(term.node, stage), &mut self.builder.wiring);
                so_far =
                    if term.value { wiring.graph().and(so_far, bit) } else { wiring.and_not(so_far, bit) };
            }
            self.load_flag(register, stage, so_far);
            so_far = self.builder.wiring.node(register);
        }
        if let Some((holds, unless)) = signals.holds.zip(pending.unless) {
            let unless = self.value(unless, guard.first);
            let held = self.builder.wiring.and_not(signals.met, unless);
            self.builder.wiring.drive(holds, held);
        }
    }

    /// In simulation, a bit that nothing needs may be unknown. An `if` takes that for zero, and so
    /// keeps it out of the control.
    fn load_flag(&mut self, register: SignalId, stage: u32, bit: NodeId) {
        let (fire, wiring) = (self.fire(stage), &mut self.builder.wiring);
        let [set, one, zero] =
            [wiring.graph().and(fire, bit), wiring.graph().flag(true), wiring.graph().flag(false)];
        wiring.update(register, set, one);
        wiring.update(register, fire, zero);
    }

    fn count(&mut self, pipeline: &Pipeline, guard: &Guard, register: SignalId) {
        let (enters, leaves) = (self.fire(guard.first), self.fire(guard.last));
        // Squashed iterations never leave.
        let ended = pipeline.squash.map(|_| self.fires_without(self.schedule.stages - 1, pipeline.again));
        let wiring = &mut self.builder.wiring;
        let (count, width) = (wiring.node(register), wiring.netlist.signals[register].width);
        let [zero, one] = [(width, 0), (1, 1)].map(|(width, value)| wiring.graph().literal(width, value));
        ended.into_iter().for_each(|ended| wiring.update(register, ended, zero));
        let kept = wiring.graph().slice(count, 0, width - 1);
        let (more, fewer) =
            (wiring.graph().concat(&[kept, one]), wiring.graph().shift_right(count, 1, false));
        let (rises, falls) = (wiring.and_not(enters, leaves), wiring.and_not(leaves, enters));
        wiring.update(register, rises, more);
        wiring.update(register, falls, fewer);
    }
}
