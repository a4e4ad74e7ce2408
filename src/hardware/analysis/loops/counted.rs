//! What is known of one loop: its induction variables and its trip count.

use super::entry::constant_at_entry;
use super::induction::{Induction, inductions};
use super::nest::{Loop, LoopId, Loops};
use super::round::Round;
use super::trips::{Trips, count};
use crate::hardware::ir::cofactor::logic_cone;
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::system::{Process, VarId};

/// The iterations assumed of a loop whose tests hold no bound.
const USUAL_TRIPS: u64 = 32;
/// Of one that goes on until it finds something in memory, as a probe of a hash table does. One that
/// also has a bound on its counter scans a row.
const SEARCH_TRIPS: u64 = 2;
/// Of an inner loop that counts up to a bound from the data.
pub const ROW_TRIPS: u64 = 8;
/// No more than this many are assumed of any loop.
const MOST_LIKELY_TRIPS: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub struct Counted {
    pub inductions: Vec<Induction>,
    pub trips: Trips,
    /// For estimates: the trips where they are known, and else a guess.
    pub likely_trips: u64,
}

impl Counted {
    /// Takes time in the size of the loop's blocks, and hardly any in its trips.
    pub fn of(process: &Process, loops: &Loops, id: LoopId) -> Self {
        Self::of_round(process, loops, id, false)
    }

    /// The same where every way back to the head begins an iteration, also that of a loop further in
    /// with the same head. This suits a loop with a slow arm, which looks like a nest.
    pub fn of_whole(process: &Process, loops: &Loops, id: LoopId) -> Self {
        Self::of_round(process, loops, id, true)
    }

    fn of_round(process: &Process, loops: &Loops, id: LoopId, whole: bool) -> Self {
        let (trips, likely_trips) = (Trips::Unknown, USUAL_TRIPS);
        let mut counted = Self { inductions: Vec::new(), trips, likely_trips };
        let Some(round) = Round::of(process, loops, id, whole) else { return counted };
        let start = |var, width| {
            let constant = constant_at_entry(process, loops, &loops.all[id], var, width);
            constant.filter(|_| (1..=u64::BITS).contains(&width))?.to_u64()
        };
        counted.inductions = inductions(&round, start);
        let slice = round.slice(&[], true);
        let mut state: Vec<Option<i128>> =
            slice.vars.iter().map(|(&var, &width)| start(var, width).map(i128::from)).collect();
        let trips = count(&round, &slice, state.clone());
        counted.trips = trips;
        let guess = || {
            // A count from anywhere up to a constant goes half the way, as in a triangular nest.
            let mut guessed = false;
            for (value, (&var, &width)) in state.iter_mut().zip(&slice.vars) {
                let rises = counted.induction(var).is_some_and(|induction| induction.step > 0);
                if value.is_none() && rises && width <= u64::BITS {
                    (*value, guessed) = (Some(0), true);
                }
            }
            let trips = guessed.then(|| count(&round, &slice, state))?;
            trips.exact().filter(|trips| (2..MOST_LIKELY_TRIPS).contains(trips)).map(|trips| trips / 2 + 1)
        };
        counted.likely_trips = match trips {
            Trips::AtMost(trips) if trips > MOST_LIKELY_TRIPS => USUAL_TRIPS,
            Trips::Exactly(trips) | Trips::AtMost(trips) => trips.min(MOST_LIKELY_TRIPS),
            Trips::Unknown => guess().unwrap_or_else(|| counted.guess_by_kind(process, &loops.all[id])),
        };
        counted
    }

    fn guess_by_kind(&self, process: &Process, the_loop: &Loop) -> u64 {
        let [only] = the_loop.blocks[..] else { return USUAL_TRIPS };
        let block = &process.blocks[only];
        let conditions: Vec<NodeId> = block.exits.iter().map(|exit| exit.condition).collect();
        let (graph, tested) = (&block.graph, logic_cone(&block.graph, &conditions));
        let is_counter =
            |node: NodeId| matches!(graph[node].op, Op::Var(var) if self.induction(var).is_some());
        let is_count = |&node: &NodeId| {
            let stepped =
                graph.operands(node, &Op::Add).filter(|&[_, step]| graph.constant_of(step).is_some());
            is_counter(stepped.map_or(node, |[counter, _]| counter))
        };
        let is_bound = |node: NodeId| {
            matches!(graph[node].op, Op::Eq | Op::Lt { .. }) && graph[node].args.iter().any(is_count)
        };
        let any = |wanted: &dyn Fn(NodeId) -> bool| tested.iter().any(|&node| wanted(node));
        if any(&|node| matches!(graph[node].op, Op::Effect(Effect::Load(_)))) && !any(&is_bound) {
            SEARCH_TRIPS
        } else if any(&is_counter) {
            ROW_TRIPS
        } else {
            USUAL_TRIPS
        }
    }

    pub fn induction(&self, var: VarId) -> Option<&Induction> {
        self.inductions.iter().find(|induction| induction.var == var)
    }
}
