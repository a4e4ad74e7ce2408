//! Decides which modules are inlined, and which tasks need a thread.
//!
//! The copies of an inlined module share its variables, so its state is still one. What inlining
//! loses is that calls take turns, so a module whose callers may be concurrent is inlined only
//! if it neither keeps nor changes anything.

use index_vec::{IndexVec, index_vec};

use super::storage::SpaceUse;
use super::summary::Summary;
use crate::aa::sema::program::{Module, ModuleClass, ModuleId, Program, SpaceId, Statement};
use crate::base::level::Level;

/// A task with branches runs ahead of its fork only up to this size; a larger one takes long
/// enough to be worth a thread.
const LARGEST_BRANCHING_TASK: u64 = 64;

/// How much lowering may reshape the program. The behaviour is the same in each case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lowering {
    /// For analyses: every fork is kept, and modules are inlined wherever calls cannot contend.
    Literal,
    /// For `-O0`: every fork is kept, and so is every module with several call sites.
    Plain,
    /// Small modules are inlined, and tasks that cannot wait run before their fork.
    Optimised,
}

pub struct Plan {
    pub lowering: Lowering,
    pub modules: IndexVec<ModuleId, ModulePlan>,
    pub spaces: IndexVec<SpaceId, SpaceUse>,
}

/// The facts about a module include those of the modules inlined into it.
#[derive(Clone, Default)]
pub struct ModulePlan {
    pub inline: bool,
    /// Each variable is assigned before it is read, so each copy may have its own.
    pub stateless: bool,
    /// Call sites, being a top counting as one.
    pub sites: u64,
    pub control: bool,
    pub level: Level,
    waits: bool,
    mutates: bool,
    size: u64,
    area: u64,
}

type Summaries<'a> = IndexVec<ModuleId, Option<Summary<'a>>>;

impl Plan {
    pub fn new(program: &Program, lowering: Lowering, level: Level) -> Self {
        let mut summaries: Summaries = program.modules.iter().map(|_| None).collect();
        let mut callees_first = Vec::new();
        let mut plan = Self {
            lowering,
            modules: index_vec![ModulePlan::default(); program.modules.len()],
            spaces: index_vec![SpaceUse::default(); program.spaces.len()],
        };
        for top in &program.tops {
            plan.reach(program, top.module, &mut summaries, &mut callees_first);
        }
        let contended = contended_modules(program, &summaries);
        for &id in &callees_first {
            if let Some(summary) = &summaries[id] {
                plan.modules[id] = plan.decide(&program.modules[id], id, summary, contended[id]);
                for &(address, width) in &summary.accesses {
                    plan.spaces[address.space].record(program, address, width);
                }
            }
        }
        plan.hand_down_levels(program, level, &summaries, &callees_first);
        plan
    }

    /// A module that asks for no level has the highest of its callers', and a top has `level`.
    fn hand_down_levels(
        &mut self,
        program: &Program,
        level: Level,
        summaries: &Summaries,
        callees_first: &[ModuleId],
    ) {
        let mut inherited = index_vec![Level::Plain; program.modules.len()];
        program.tops.iter().for_each(|top| inherited[top.module] = level);
        for &id in callees_first.iter().rev() {
            let own = program.modules[id].level.unwrap_or(inherited[id]);
            self.modules[id].level = own;
            for &callee in summaries[id].iter().flat_map(|summary| &summary.calls) {
                inherited[callee] = inherited[callee].max(own);
            }
        }
    }

    /// Whether running a task to its end before its fork is one of the orders that the fork allows.
    pub fn runs_ahead(&self, program: &Program, task: &[Statement]) -> bool {
        if self.lowering != Lowering::Optimised {
            return false;
        }
        let facts = self.facts(&Summary::of(program, task));
        !facts.waits && (!facts.control || facts.size <= LARGEST_BRANCHING_TASK)
    }

    fn reach<'a>(
        &mut self,
        program: &'a Program,
        id: ModuleId,
        summaries: &mut Summaries<'a>,
        callees_first: &mut Vec<ModuleId>,
    ) {
        self.modules[id].sites += 1;
        if self.modules[id].sites > 1 {
            return;
        }
        let module = &program.modules[id];
        let summary = Summary::of(program, &module.body);
        for &callee in &summary.calls {
            self.reach(program, callee, summaries, callees_first);
        }
        summaries[id] = Some(summary);
        callees_first.push(id);
    }

    fn facts(&self, summary: &Summary) -> ModulePlan {
        let mut facts = ModulePlan {
            control: summary.control,
            waits: summary.waits,
            mutates: summary.mutates,
            size: summary.size,
            area: summary.area,
            ..ModulePlan::default()
        };
        for callee in summary.calls.iter().map(|&callee| &self.modules[callee]) {
            facts.control |= callee.inline && callee.control;
            facts.waits |= !callee.inline || callee.waits;
            facts.mutates |= !callee.inline || callee.mutates || !callee.stateless;
            if callee.inline {
                facts.size = facts.size.saturating_add(callee.size);
                facts.area = facts.area.saturating_add(callee.area);
            }
        }
        facts
    }

    fn decide(&self, module: &Module, id: ModuleId, summary: &Summary, contended: bool) -> ModulePlan {
        let mut facts = self.facts(summary);
        facts.sites = self.modules[id].sites;
        facts.stateless = module.class == ModuleClass::Volatile
            || (!summary.control
                && summary.upward_exposed.iter().all(|variable| module.inputs.contains(variable))
                && module.outputs.iter().all(|&output| summary.assigns(output)));
        let may_copy = !contended || (facts.stateless && !facts.mutates);
        facts.inline = match module.class {
            ModuleClass::Volatile => true,
            ModuleClass::Foreign => false,
            _ if module.clock_enable.is_some() => false,
            _ => facts.sites == 1 || (may_copy && self.is_worth_copying(&facts, module.class)),
        };
        facts
    }

    /// Whether a module is small, or else its further copies are in all.
    fn is_worth_copying(&self, facts: &ModulePlan, class: ModuleClass) -> bool {
        let within = |measure: u64, small: u64, copies: u64| {
            measure <= small || measure.saturating_mul(facts.sites.saturating_sub(1)) <= copies
        };
        match (self.lowering, class) {
            (Lowering::Plain, _) => false,
            (Lowering::Literal, _) => within(facts.size, 200, 20_000),
            (Lowering::Optimised, ModuleClass::Pipeline) => {
                within(facts.size, 24, 1_000) && within(facts.area, 256, 6_000)
            }
            (Lowering::Optimised, _) => within(facts.size, 24, 300) && within(facts.area, 128, 1_200),
        }
    }
}

/// The modules that two tops, or two tasks of one fork, may be inside at once.
fn contended_modules(program: &Program, summaries: &Summaries) -> IndexVec<ModuleId, bool> {
    let tops: Vec<ModuleId> = program.tops.iter().map(|top| top.module).collect();
    let mut groups: Vec<Vec<&[ModuleId]>> = vec![tops.chunks(1).collect()];
    for summary in summaries.iter().flatten() {
        for tasks in &summary.forks {
            groups.push(tasks.iter().map(|calls| &summary.calls[calls.clone()]).collect());
        }
    }
    let mut contended = index_vec![false; summaries.len()];
    let mut visitor: IndexVec<ModuleId, Option<(usize, usize)>> = index_vec![None; summaries.len()];
    for (group, rivals) in groups.iter().enumerate() {
        for (rival, calls) in rivals.iter().enumerate() {
            let mut pending = calls.to_vec();
            while let Some(module) = pending.pop() {
                let earlier = visitor[module].replace((group, rival));
                if contended[module] || earlier == Some((group, rival)) {
                    continue;
                }
                contended[module] = earlier.is_some_and(|(earlier, _)| earlier == group);
                pending.extend(summaries[module].iter().flat_map(|summary| &summary.calls));
            }
        }
    }
    contended
}
