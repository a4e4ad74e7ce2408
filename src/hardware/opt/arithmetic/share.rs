//! Uses one adder for the sums and differences that a tree of multiplexers chooses between, when
//! they have an operand in common and the choice is known early enough.
//!
//! ```text
//! r = mux c (add a x) (sub a y)     =>     r = add a (mux c x (not y)) (not c)
//! ```

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::arrival::Arrivals;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// Narrower adders cost no more than the logic that would steer them.
const LEAST_WIDTH: u32 = 6;

/// How many nodes of an arm are searched for an adder.
const REACH: usize = 16;

/// By how many levels the choice may follow the operands: enough to decode an opcode.
const SLACK_LEVELS: u32 = 3;

pub fn run(graph: &Dataflow, roots: &mut [NodeId]) -> Option<Dataflow> {
    graph.ids().find(|&id| graph[id].op == Op::Mux)?;
    let uses = graph.uses(roots);
    chooses_between_adders(graph, &uses).then_some(())?;
    let mut sharing = Sharing::default();
    Some(graph.rebuild(
        roots,
        |id| uses[id] > 0,
        |new, id| {
            let kept = new.keep(id);
            let image = sharing.merge(&mut new.graph, kept).unwrap_or(kept);
            if uses[id] == 1 {
                sharing.private.insert(image);
            }
            image
        },
    ))
}

/// Whether both arms of some multiplexer lead to an adder that nothing else uses.
fn chooses_between_adders(graph: &Dataflow, uses: &IndexVec<NodeId, u32>) -> bool {
    let mut leads_to_one: IndexVec<NodeId, bool> = IndexVec::with_capacity(graph.len());
    graph.ids().any(|id| {
        let arms =
            graph.operands(id, &Op::Mux).map_or([false; 2], |[_, a, b]| [a, b].map(|arm| leads_to_one[arm]));
        leads_to_one.push(uses[id] == 1 && (is_adder(graph, id) || arms.contains(&true)));
        arms == [true; 2]
    })
}

fn is_adder(graph: &Dataflow, id: NodeId) -> bool {
    matches!(graph[id].op, Op::Add | Op::Sub) && graph.width(id) >= LEAST_WIDTH
}

/// The operands of an adder that are added, not subtracted.
fn addends(graph: &Dataflow, id: NodeId) -> &[NodeId] {
    &graph[id].args[..if graph[id].op == Op::Add { 2 } else { 1 }]
}

/// An adder as `common + other + carry`: the last two.
fn rest_of(graph: &mut Dataflow, adder: NodeId, common: NodeId) -> [NodeId; 2] {
    let args = graph[adder].args.clone();
    let other = if args[0] == common { args[1] } else { args[0] };
    match graph[adder].op {
        Op::Sub => [graph.not(other), graph.flag(true)],
        _ => [other, args.get(2).copied().unwrap_or_else(|| graph.flag(false))],
    }
}

/// A node within an arm, with the index of the multiplexer above it among those found.
#[derive(Clone, Copy)]
struct Found {
    id: NodeId,
    parent: Option<usize>,
}

#[derive(Default)]
struct Sharing {
    /// Nodes of the new graph that have one user.
    private: FxHashSet<NodeId>,
    arrivals: Arrivals,
}

impl Sharing {
    fn merge(&mut self, graph: &mut Dataflow, mux: NodeId) -> Option<NodeId> {
        let [test, then, otherwise] = graph.operands(mux, &Op::Mux)?;
        let arms = [then, otherwise].map(|arm| self.search(graph, arm));
        let (chosen, common) = self.best_pair(graph, test, &arms)?;
        let [[x, x_carry], [y, y_carry]] =
            [0, 1].map(|side| rest_of(graph, arms[side][chosen[side]].id, common));
        let (other, carry) = (graph.mux(test, x, y), graph.mux(test, x_carry, y_carry));
        let adder = graph.make(Op::Add, &[common, other, carry], graph.width(mux));
        self.private.insert(adder);

        let [(a_adds, a), (b_adds, b)] = [0, 1].map(|side| self.remove(graph, &arms[side], chosen[side]));
        let rest = match (a, b) {
            (Some(a), Some(b)) => graph.mux(test, a, b),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => return Some(adder),
        };
        self.private.insert(rest);
        let adds = graph.mux(test, a_adds, b_adds);
        Some(graph.mux(adds, adder, rest))
    }

    /// The nodes that only this arm uses, as far as multiplexers lead.
    fn search(&self, graph: &Dataflow, arm: NodeId) -> Vec<Found> {
        let mut found = Vec::new();
        let visit = |found: &mut Vec<Found>, id, parent| {
            if self.private.contains(&id) && found.len() < REACH {
                found.push(Found { id, parent });
            }
        };
        visit(&mut found, arm, None);
        let mut next = 0;
        while let Some(&Found { id, .. }) = found.get(next) {
            if let Some([_, a, b]) = graph.operands(id, &Op::Mux) {
                visit(&mut found, a, Some(next));
                visit(&mut found, b, Some(next));
            }
            next += 1;
        }
        found
    }

    /// An adder in each arm, and the operand that they have in common.
    fn best_pair(
        &mut self,
        graph: &Dataflow,
        test: NodeId,
        arms: &[Vec<Found>; 2],
    ) -> Option<([usize; 2], NodeId)> {
        let adders = |side: usize| {
            let ids = arms[side].iter().map(|found| found.id).enumerate();
            ids.filter(|&(_, id)| is_adder(graph, id))
        };
        let mut pairs = adders(0).flat_map(|a| adders(1).map(move |b| (a, b)));
        pairs.find_map(|((i, a), (j, b))| {
            let &common = addends(graph, a).iter().find(|&x| addends(graph, b).contains(x))?;
            let mut level = |id| self.arrivals.of(graph, id).level;
            let operands = graph[a].args.iter().chain(&graph[b].args);
            let ready = operands.map(|&operand| level(operand)).max()?;
            (level(test) <= ready + SLACK_LEVELS).then_some(([i, j], common))
        })
    }

    /// When an arm gives the adder at `index`, and the arm without it if anything is left.
    fn remove(&mut self, graph: &mut Dataflow, arm: &[Found], index: usize) -> (NodeId, Option<NodeId>) {
        let (mut adds, mut rest) = (graph.flag(true), None);
        let mut below = arm[index];
        while let Some(parent) = below.parent {
            let [test, a, b] = [0, 1, 2].map(|operand| graph[arm[parent].id].args[operand]);
            let (leads_down, aside) = if a == below.id { (test, b) } else { (graph.not(test), a) };
            adds = graph.and(leads_down, adds);
            let remaining = rest.map_or(aside, |rest| graph.mux(leads_down, rest, aside));
            self.private.extend(rest.map(|_| remaining));
            (rest, below) = (Some(remaining), arm[parent]);
        }
        (adds, rest)
    }
}
