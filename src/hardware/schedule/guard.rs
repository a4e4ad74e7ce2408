//! Guards: interlocks that hold an iteration back only when a hazard is real.
//!
//! A guard only delays a stage until older iterations have moved on, and those never wait for a
//! younger one. So it is no part of the loop's net, and cannot harm its liveness.

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// Bounds the search for the terms of one predicate.
const MOST_TERMS: usize = 16;

/// Stage `first` does nothing while the iterations in the later stages up to `last` meet `when`.
#[derive(Clone, Debug)]
pub struct Guard {
    pub first: u32,
    pub last: u32,
    pub when: When,
    pub odds: Odds,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum When {
    /// One of them may yet do what the stage must follow.
    Pending(Pending),
    /// One of them has stored, or will, where the waiting iteration loads. A word of so many bits says
    /// which have, the lowest for the one just before.
    Clash(NodeId, u32),
    /// There are this many.
    Crowded(u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pending {
    /// An iteration is pending until one of these is known to be false of it.
    pub terms: Vec<Term>,
    /// The effects that are waited for. Each takes its port only while it is pending.
    pub effects: Vec<NodeId>,
    /// The younger iteration has no need to wait if this holds of it.
    pub unless: Option<NodeId>,
}

/// That a bit has a value, and the stage in which that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub node: NodeId,
    pub value: bool,
    pub stage: u32,
}

/// How often a guard is expected to hold. The likeliest come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Odds {
    /// On a condition of the data.
    Sometimes,
    /// At each end of an inner loop of about this many iterations.
    AtRestart(u32),
    /// When two addresses meet.
    Rarely,
    /// At the end of such a loop, if it was shorter than the guard.
    AfterShortRun(u32),
    /// Only behind some other stall.
    Never,
}

impl Guard {
    /// Takes on the work of another that differs only in how far it looks, and says whether it did.
    pub fn absorb(&mut self, other: &Self) -> bool {
        match (&mut self.when, &other.when) {
            _ if self.first != other.first => return false,
            (When::Pending(own), When::Pending(theirs))
                if own.terms == theirs.terms && own.unless == theirs.unless =>
            {
                own.effects.extend(&theirs.effects);
            }
            (When::Clash(own, _), When::Clash(theirs, _)) if own == theirs => {}
            (When::Crowded(own), When::Crowded(theirs)) if own == theirs && self.last == other.last => {}
            _ => return false,
        }
        (self.last, self.odds) = (self.last.max(other.last), self.odds.min(other.odds));
        true
    }

    /// The most cycles that it adds to an interval.
    pub fn delay(&self, interval: u32) -> u32 {
        match self.odds {
            Odds::Never => 0,
            _ => (self.last - self.first + 1).saturating_sub(interval),
        }
    }

    /// A guess at the cycles that it adds to the average iteration.
    pub fn mean_delay(&self, interval: u32) -> f64 {
        let delay = f64::from(self.delay(interval));
        match self.odds {
            Odds::Sometimes => delay / 3.0,
            Odds::AtRestart(trips) => delay / f64::from(trips),
            Odds::Rarely => delay / 16.0,
            Odds::AfterShortRun(trips) => delay / f64::from(trips) * (delay / f64::from(2 * trips)).min(1.0),
            Odds::Never => 0.0,
        }
    }
}

/// The expected cycles of an iteration. Guards of the same odds tend to hold together.
pub fn mean_interval<'a>(interval: u32, guards: impl Iterator<Item = &'a Guard>) -> f64 {
    let mut delays: Vec<(Odds, f64)> = guards.map(|guard| (guard.odds, guard.mean_delay(interval))).collect();
    delays.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    delays.dedup_by_key(|&mut (odds, _)| odds);
    delays.into_iter().fold(f64::from(interval), |sum, (_, delay)| sum + delay)
}

/// Bits that have these values whenever `predicate` holds, and that `usual` does not settle.
pub fn unusual_terms(graph: &Dataflow, predicate: NodeId, usual: NodeId) -> Vec<(NodeId, bool)> {
    let mut terms = Vec::new();
    let mut pending = vec![(predicate, true)];
    while let Some((node, value)) = pending.pop() {
        match (&graph[node].op, value) {
            (Op::Not, _) => pending.push((graph[node].args[0], !value)),
            (Op::And, true) | (Op::Or, false) if terms.len() + pending.len() < MOST_TERMS => {
                pending.extend(graph[node].args.iter().map(|&arg| (arg, value)));
            }
            (Op::Const(_), _) => {}
            _ => terms.push((node, value)),
        }
    }
    terms.retain(
        |&(node, value)| !if value { graph.implies(usual, node) } else { graph.exclusive(usual, node) },
    );
    if graph.constant_of(usual).is_none() && graph.exclusive(usual, predicate) {
        terms.push(graph.operands(usual, &Op::Not).map_or((usual, false), |[inverse]| (inverse, true)));
    }
    terms.sort_unstable();
    terms.dedup();
    terms
}
