//! The guards of a pipelined loop: interlocks that hold only when a hazard is real.

use super::Builder;
use super::datapath::{Datapath, Stage};
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::netlist::SignalId;
use crate::hardware::schedule::clocked::Pipeline;
use crate::hardware::schedule::guard::{Guard, Pending, When};

/// The registers of a guard, which exist before the datapath that loads them.
pub struct GuardSignals {
    /// For `Pending`, one for each stage after the first term's; otherwise one.
    registers: Vec<SignalId>,
    /// For a guard that the waiting iteration may be excused from: a wire that says that it holds.
    holds: Option<SignalId>,
    /// That the older iterations meet the condition.
    met: NodeId,
}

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
            When::Clash(_) => {
                let register = self.wiring.register(name(self, guard.first, "clash"), 1, None);
                let (clash, occupied) = (self.wiring.node(register), self.wiring.graph().any(tokens));
                GuardSignals {
                    registers: vec![register],
                    holds: None,
                    met: self.wiring.graph().and(occupied, clash),
                }
            }
            &When::Crowded(most) => {
                let width = most.ilog2() + 1;
                let register =
                    self.wiring.register(name(self, guard.first, "ahead"), width, Some(Bits::zero(width)));
                let (count, most) =
                    (self.wiring.node(register), self.wiring.graph().literal(width, most.into()));
                GuardSignals {
                    registers: vec![register],
                    holds: None,
                    met: self.wiring.graph().eq(count, most),
                }
            }
        }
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
                &When::Clash(clash) => {
                    let clash = self.value(clash, guard.first - 1);
                    self.load_flag(signals.registers[0], guard.first - 1, clash);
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
        let [zero, one] = [0, 1].map(|value| wiring.graph().literal(width, value));
        ended.into_iter().for_each(|ended| wiring.update(register, ended, zero));
        let (more, fewer) = (wiring.graph().add(count, one), wiring.graph().sub(count, one));
        let (rises, falls) = (wiring.and_not(enters, leaves), wiring.and_not(leaves, enters));
        wiring.update(register, rises, more);
        wiring.update(register, falls, fewer);
    }
}
