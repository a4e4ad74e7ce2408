//! Recurrences: an iteration uses a variable that the one before it writes in a later stage.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Finder;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::system::VarId;
use crate::hardware::schedule::clocked::{Cause, Forward, Limit, Update};
use crate::hardware::schedule::hazard::{Hazard, Source};
use crate::hardware::schedule::place::{Floor, forwarded, stall_stage};

impl Finder<'_> {
    pub(super) fn recurrences(&mut self) {
        let mut writes = FxHashMap::<VarId, SmallVec<[usize; 2]>>::default();
        for (index, update) in self.schedule.updates.iter().enumerate() {
            writes.entry(update.var).or_default().push(index);
        }
        for &node in &self.body.nodes {
            if let Op::Var(var) = self.graph[node].op
                && let (Some(writes), Some(first_use)) = (writes.get(&var), self.first_uses[node])
            {
                self.recurrence(node, first_use, writes);
            }
        }
    }

    fn recurrence(&mut self, node: NodeId, (used, user): (u32, NodeId), writes: &[usize]) {
        let updates = &self.schedule.updates;
        // An early write must not pass a late one of the iteration before, either.
        let to = writes.iter().map(|&index| updates[index].stage).fold(used, u32::min);
        let is_followed = |&index: &usize| !self.graph.exclusive(self.again, updates[index].enable);
        let late = writes.iter().copied().filter(|&index| updates[index].stage > to);
        let late: SmallVec<[usize; 2]> = late.filter(is_followed).collect();
        let single = late.len() == 1 && writes.iter().filter(|index| is_followed(index)).count() == 1;
        for index in late {
            let update = &updates[index];
            let cause = Cause::Recurrence(update.var);
            let limit = Limit { cause, from: update.span, to: self.graph.origin(user).span };
            let arrival = self.arrival(update).filter(|_| single);
            let mut hazard = Hazard { arrival, ..Hazard::new(node, to, update.stage, limit) };
            if arrival.is_some_and(|arrival| self.has_time_for(node, to, arrival)) {
                self.found.forwards.push(Forward { node, stage: to, update: index });
                hazard.from -= 1;
            }
            self.add_if(hazard, Source::Update(index), update.enable, self.needless_if(update, to));
        }
    }

    fn arrival(&self, update: &Update) -> Option<Floor> {
        // The addresses that loads watch lie on no cycle, so moving them is always enough.
        let is_watched = update.var >= self.context.system.vars.next_idx()
            && self.body.histories.iter().any(|history| history.clash.is_some());
        let allowed =
            self.remedies.forwarding && !is_watched && !self.remedies.unforwarded.contains(&update.var);
        let arrival = allowed.then(|| forwarded(self.schedule, update))?;
        (arrival.time_ps <= self.context.budget_ps).then_some(arrival)
    }

    /// Whether the variable's users were placed as if its value came that late.
    fn has_time_for(&self, node: NodeId, stage: u32, arrival: Floor) -> bool {
        let slot = self.schedule.slot(node);
        slot.stage == stage && slot.time_ps >= arrival.time_ps && slot.after_read >= arrival.after_read
    }

    /// A word that was loaded ahead for the outer loop is of no concern while the inner loop goes on.
    fn needless_if(&self, update: &Update, stage: u32) -> Option<NodeId> {
        let inner = self.body.block.inner.as_ref().filter(|inner| inner.prefetched.contains(&update.var))?;
        let known = stall_stage(self.schedule.slot(inner.again), self.context.budget_ps) <= stage;
        let is_real = self.body.speculation.is_none();
        (known && is_real && self.graph.exclusive(inner.again, update.enable)).then_some(inner.again)
    }
}
