//! Finds what an iteration of a loop must wait for in the iterations before it, given a placement.

mod effects;
mod variables;

use index_vec::{IndexVec, index_vec};

use super::body::Body;
use super::clocked::{Forward, Schedule};
use super::context::Context;
use super::guard::{Guard, Odds, Pending, Term, When, unusual_terms};
use super::hazard::{Hazard, Remedies, Source};
use super::place::decision_stage;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

pub struct Found {
    pub hazards: Vec<Hazard>,
    /// Each has taken one stage off a hazard.
    pub forwards: Vec<Forward>,
}

pub fn find(context: Context, body: &Body, again: NodeId, schedule: &Schedule, remedies: &Remedies) -> Found {
    let (graph, first_uses) = (&body.block.graph, first_uses(body, schedule));
    let found = Found { hazards: Vec::new(), forwards: Vec::new() };
    let mut finder = Finder { context, body, graph, again, schedule, remedies, first_uses, found };
    finder.recurrences();
    finder.effects();
    finder.found
}

struct Finder<'a> {
    context: Context<'a>,
    body: &'a Body,
    graph: &'a Dataflow,
    again: NodeId,
    schedule: &'a Schedule,
    remedies: &'a Remedies,
    first_uses: FirstUses,
    found: Found,
}

/// For each node, the first stage that needs it and a node that does so there.
type FirstUses = IndexVec<NodeId, Option<(u32, NodeId)>>;

fn first_uses(body: &Body, schedule: &Schedule) -> FirstUses {
    let graph = &body.block.graph;
    let mut uses = index_vec![None; graph.len()];
    let note = |first: &mut Option<(u32, NodeId)>, new| *first = Some(first.map_or(new, |old| old.min(new)));
    for update in &schedule.updates {
        [update.enable, update.value]
            .into_iter()
            .for_each(|node| note(&mut uses[node], (update.stage, node)));
    }
    for node in body.conditions() {
        note(&mut uses[node], (schedule.slot(node).ready, node));
    }
    for &node in body.nodes.iter().rev() {
        let own =
            if graph[node].op.is_wiring() { uses[node] } else { Some((schedule.slot(node).stage, node)) };
        if let Some(own) = own {
            graph[node].args.iter().for_each(|&operand| note(&mut uses[operand], own));
        }
    }
    uses
}

impl Finder<'_> {
    fn add(&mut self, hazard: Hazard) {
        if hazard.needs_interlock() {
            self.found.hazards.push(hazard);
        }
    }

    /// Adds a hazard that is real only if `predicate` holds of the older iteration, and says whether
    /// a guard can tell that in time. Until it can, the younger iteration waits regardless.
    fn add_if(&mut self, hazard: Hazard, source: Source, predicate: NodeId, unless: Option<NodeId>) -> bool {
        let terms = if self.remedies.guards { self.terms(predicate, &hazard) } else { Vec::new() };
        let known = terms.iter().map(|term| term.stage).min();
        let Some(known) = known.filter(|_| hazard.distance == 1 && hazard.needs_interlock()) else {
            self.add(hazard);
            return false;
        };
        let effects = if let Source::Effect(effect) = source { vec![effect] } else { Vec::new() };
        let (when, odds) = (When::Pending(Pending { terms, effects, unless }), self.odds(predicate, unless));
        let guard = Guard { first: hazard.to, last: hazard.from, when, odds };
        self.add(Hazard { from: known, arrival: None, ..hazard.clone() });
        self.add(Hazard { guard: Some((source, guard)), ..hazard });
        true
    }

    fn terms(&self, predicate: NodeId, hazard: &Hazard) -> Vec<Term> {
        let terms = unusual_terms(self.graph, predicate, self.body.usual(self.again)).into_iter();
        let terms =
            terms.filter(|&term| !self.is_in_range(term) || self.odds(predicate, None) != Odds::Sometimes);
        let terms = terms.map(|(node, value)| Term { node, value, stage: self.known(node).max(hazard.to) });
        terms.filter(|term| term.stage < hazard.from).collect()
    }

    /// Whether a term asks only for counters to be in some range, as they nearly always are.
    fn is_in_range(&self, (node, value): (NodeId, bool)) -> bool {
        let is_effect = |node: &NodeId| matches!(self.graph[*node].op, Op::Effect(_));
        let is_counted = || !self.body.block.backward_slice(node).iter().any(is_effect);
        !(value && self.graph[node].op == Op::Eq) && self.body.counted.recall(node, is_counted)
    }

    /// The first stage in which a bit can be put into a register. A variable is right only from its
    /// first use on.
    fn known(&self, node: NodeId) -> u32 {
        let op = &self.graph[node].op;
        let used = self.first_uses[node].filter(|_| op.is_wiring() || matches!(op, Op::Var(_)));
        decision_stage(self.schedule.slot(node), self.context.budget_ps)
            .max(used.map_or(0, |(stage, _)| stage))
    }

    fn odds(&self, predicate: NodeId, unless: Option<NodeId>) -> Odds {
        let inner =
            self.body.block.inner.as_ref().filter(|inner| self.graph.exclusive(inner.again, predicate));
        match (inner, unless) {
            _ if self.graph.exclusive(self.again, predicate) => Odds::Never,
            (Some(inner), None) => Odds::AtRestart(inner.trips),
            (Some(inner), Some(_)) => Odds::AfterShortRun(inner.trips),
            (None, _) => Odds::Sometimes,
        }
    }
}
