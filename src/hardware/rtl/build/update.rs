//! How a block writes its variables, and forwards them to the next iteration.

use super::client::Client;
use super::datapath::Datapath;
use super::wiring::Ordered;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::predicate::first_of;
use crate::hardware::ir::system::VarId;
use crate::hardware::rtl::netlist::SignalId;
use crate::hardware::schedule::clocked::{Forward, Update};

impl Datapath<'_, '_> {
    pub fn write_variables(&mut self) {
        let mut parts = Ordered::<VarId, Vec<&Update>>::default();
        self.schedule.updates.iter().for_each(|update| parts.entry(update.var).or_default().push(update));
        parts.into_iter().for_each(|(var, parts)| self.write_variable(var, parts));
    }

    /// Of the parts that are enabled, that of the oldest iteration is written: the younger ones wait
    /// for it, or are squashed by it.
    fn write_variable(&mut self, var: VarId, mut parts: Vec<&Update>) {
        parts.sort_by_key(|part| part.stage);
        let (mut tokens, mut commits, mut arms) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts.into_iter().rev() {
            self.builder.wiring.at(part.span);
            commits.push(self.fires_with(part.stage, part.enable));
            self.note_activity(part.span, part.stage, (part.enable, commits[commits.len() - 1]));
            tokens.push(self.builder.wiring.node(self.stages[part.stage as usize].token));
            arms.push((self.is_due(part), self.value(part.value, part.stage)));
        }
        let Some((_, youngest)) = arms.pop() else { return };
        let graph = self.builder.wiring.graph();
        let operands = [first_of(graph, &arms, youngest)].into_iter().collect();
        let (select, commit) = (graph.any(tokens), graph.any(commits));
        self.builder.write_variable(var, Client { select, commit, operands, group: 0 });
    }

    /// That an iteration is in the stage of a write, and enables it.
    fn is_due(&mut self, update: &Update) -> NodeId {
        let enable = self.value(update.enable, update.stage);
        let token = self.builder.wiring.node(self.stages[update.stage as usize].token);
        self.builder.wiring.graph().and(token, enable)
    }

    /// Gives a wire for the forwarded value. That is good only if the older iteration completes its stage.
    pub fn declare_forward(&mut self, forward: Forward) -> SignalId {
        let update = &self.schedule.updates[forward.update];
        let (fire, var) = (self.fire(update.stage), &self.builder.clocked.system.vars[update.var]);
        let wiring = &mut self.builder.wiring;
        let token = wiring.node(self.stages[update.stage as usize].token);
        let (settled, unblocked) = (wiring.implies(token, fire), &mut self.unblocked[forward.stage as usize]);
        *unblocked = wiring.graph().and(*unblocked, settled);
        wiring.at(update.span);
        wiring.wire(format!("{}_forwarded", var.name), var.width)
    }

    pub fn connect_forward(&mut self, forward: Forward, wire: SignalId) {
        let update = &self.schedule.updates[forward.update];
        self.builder.wiring.at(update.span);
        let (due, new) = (self.is_due(update), self.value(update.value, update.stage));
        let old = self.builder.variable(update.var);
        let value = self.builder.wiring.graph().mux(due, new, old);
        self.builder.wiring.drive(wire, value);
    }
}
