//! The hazards between effects: dependences through memory, ports, order, and the exit test.

use indexmap::IndexMap;

use super::Finder;
use crate::hardware::analysis::resources::{MemoryStyle, Resource, is_plain};
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{MemoryId, ServerId};
use crate::hardware::schedule::alias::Steps;
use crate::hardware::schedule::clocked::{Cause, Limit};
use crate::hardware::schedule::guard::{Guard, Odds, When};
use crate::hardware::schedule::hazard::{Hazard, Source};
use crate::hardware::schedule::place::decision_stage;

/// With more accesses than this to one memory, each is taken to depend on every other.
const MOST_COMPARED: usize = 48;

type Effects = [(NodeId, Effect)];

impl Finder<'_> {
    pub(super) fn effects(&mut self) {
        let effects: Vec<(NodeId, Effect)> = self.body.effects().collect();
        self.memory_dependences(&effects);
        self.resources(&effects);
        self.overtaking(&effects);
        if self.body.speculation.is_some() {
            self.exit_test(&effects);
        }
    }

    fn stage(&self, node: NodeId) -> u32 {
        self.schedule.slot(node).stage
    }

    fn between(&self, older: NodeId, younger: NodeId, cause: Cause) -> Hazard {
        let [from, to] = [older, younger].map(|node| self.graph.origin(node).span);
        Hazard::new(younger, self.stage(younger), self.stage(older), Limit { cause, from, to })
    }

    /// Says whether `younger` waits only in the iterations that do the `older` effect.
    fn follow(&mut self, (older, effect): (NodeId, Effect), hazard: Hazard) -> bool {
        use Effect::*;
        // An arbiter or a callee tells its users apart by their stages alone.
        if matches!(effect, Read(_) | Write(_) | Drain(_) | Load(_) | Store(_) | Print(_))
            && !self.context.contended(effect)
        {
            return self.add_if(hazard, Source::Effect(older), self.graph[older].args[0], None);
        }
        self.add(hazard);
        false
    }

    /// The first of `younger` waits for all of `older`.
    fn order(&mut self, older: &Effects, younger: &Effects, cause: Cause) {
        let Some(&(first, _)) = younger.iter().min_by_key(|&&(node, _)| self.stage(node)) else {
            return;
        };
        let mut latest_last = older.to_vec();
        latest_last.sort_by_key(|&(node, _)| self.stage(node));
        while let Some(last) = latest_last.pop()
            && self.follow(last, self.between(last.0, first, cause))
        {}
    }

    fn memory_dependences(&mut self, effects: &Effects) {
        let mut accesses: IndexMap<MemoryId, [Vec<(NodeId, Effect)>; 2]> = IndexMap::new();
        for &(node, effect) in effects {
            match effect {
                Effect::Load(memory) => accesses.entry(memory).or_default()[0].push((node, effect)),
                Effect::Store(memory) => accesses.entry(memory).or_default()[1].push((node, effect)),
                _ => {}
            }
        }
        accesses.retain(|_, [loads, stores]| !loads.is_empty() && !stores.is_empty());
        if accesses.is_empty() {
            return;
        }
        let steps = Steps::of(self.body, self.context.known);
        for (memory, [loads, stores]) in accesses {
            let (store_before, load_before) = (Cause::StoreBefore(memory), Cause::LoadBefore(memory));
            if self.context.resources.shared[memory] || loads.len() + stores.len() > MOST_COMPARED {
                self.order(&stores, &loads, store_before);
                self.order(&loads, &stores, load_before);
                continue;
            }
            for (&load, &store) in loads.iter().flat_map(|load| stores.iter().map(move |store| (load, store)))
            {
                if !self.body.block.unaliased.contains(&memory) {
                    let distance = steps.iterations_between(store.0, load.0);
                    self.feed(store, Hazard { distance, ..self.between(store.0, load.0, store_before) });
                }
                let distance = steps.iterations_between(load.0, store.0);
                self.follow(load, Hazard { distance, ..self.between(load.0, store.0, load_before) });
            }
        }
    }

    /// A load that is patched with the latest stores, or that watches them, waits only for older ones.
    fn feed(&mut self, store: (NodeId, Effect), hazard: Hazard) {
        let Some(history) = self.body.histories.iter().find(|history| history.load == hazard.node) else {
            self.follow(store, hazard);
            return;
        };
        if let Some(clash) = history.clash {
            let guard = Guard {
                first: hazard.to,
                last: hazard.from,
                when: When::Clash(clash, history.iterations),
                odds: Odds::Rarely,
            };
            let guard = Some((Source::Watch(hazard.node), guard));
            if hazard.distance <= history.iterations {
                self.add(Hazard { distance: 1, guard, ..hazard.clone() });
            }
        }
        self.add(Hazard { distance: hazard.distance.max(history.iterations + 1), ..hazard });
    }

    /// Each port serves one iteration's effects before those of the next.
    fn resources(&mut self, effects: &Effects) {
        let mut users: IndexMap<(Resource, u8), Vec<(NodeId, Effect)>> = IndexMap::new();
        for &(node, effect) in effects {
            let resource = match effect {
                Effect::Load(memory) if self.context.resources.styles[memory] == MemoryStyle::Table => {
                    continue;
                }
                // What these give depends on whether a write came first.
                Effect::Read(pipe) if !is_plain(&self.context.system.pipes[pipe]) => Resource::Writer(pipe),
                Effect::Sample(var) => Resource::Updates(var),
                _ => effect.into(),
            };
            users.entry((resource, self.schedule.slot(node).port)).or_default().push((node, effect));
        }
        for ((resource, _), users) in users.into_iter().filter(|(_, users)| users.len() > 1) {
            let cause = match resource {
                Resource::Calls(server) if self.streams(server, &users) => continue,
                Resource::Calls(server) => Cause::Call(server),
                Resource::Reader(pipe) | Resource::Writer(pipe) => Cause::Pipe(pipe),
                Resource::Loads(memory) | Resource::Stores(memory) => Cause::MemoryPorts(memory),
                _ => Cause::Order,
            };
            self.order(&users, &users, cause);
        }
    }

    /// Whether the loop's only call of `server` may be made again before it is answered.
    fn streams(&self, server: ServerId, users: &Effects) -> bool {
        users.len() == 2 && self.context.latencies[server].is_some()
    }

    /// Each effect waits for those of the older iteration that it may not overtake.
    fn overtaking(&mut self, effects: &Effects) {
        let (order, strand, declared) = (self.context.order, self.context.strand, self.body.block.pipelined);
        // Effects that others can see stand in the order of their stages.
        let mut uses: IndexMap<Effect, Vec<(NodeId, Effect)>> = IndexMap::new();
        for &(node, effect) in effects.iter().filter(|&&(_, effect)| order.is_visible(effect)) {
            uses.entry(effect).or_default().push((node, effect));
        }
        // Unless it is guarded, the last use of a kind stands for the others.
        let kept = |all: &Vec<_>| all[if self.remedies.guards { 0 } else { all.len() - 1 }..].to_vec();
        let mut latest_first: Vec<(NodeId, Effect)> = uses.values().flat_map(kept).collect();
        latest_first.sort_unstable_by_key(|&(node, _)| std::cmp::Reverse(node));
        for (first, younger) in uses.values().map(|all| all[0]) {
            for &(last, older) in &latest_first {
                let is_done = self.stage(last) <= self.stage(first)
                    || (!order.may_overtake(strand, younger, older, declared)
                        && !self.follow((last, older), self.between(last, first, Cause::Order)));
                if is_done {
                    break;
                }
            }
        }
    }

    /// An iteration that may be squashed does nothing but load from memories of its own.
    fn exit_test(&mut self, effects: &Effects) {
        let known = decision_stage(self.schedule.slot(self.again), self.context.budget_ps);
        for &(node, effect) in effects {
            let is_private = matches!(effect, Effect::Load(memory) if !self.context.resources.shared[memory]);
            if !is_private || self.context.contended(effect) {
                self.add(Hazard { from: known, ..self.between(self.again, node, Cause::ExitTest) });
            }
        }
    }
}
