//! Rebuilds chains of one associative operation as trees, combining early values first. Values
//! that follow from a variable join later, and those on a recurrence last, which keeps it one
//! operation long.
//!
//! ```text
//! s = add (add (add (add total a) b) c) d     =>     s = add total (add (add a b) (add c d))
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::arrival::{ADDER_LEVELS, Arrivals};
use super::recurrence::Recurrences;
use super::sum::Term;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::VarId;

/// An operand of a chain, which is extended to the chain's width as `signed` says.
#[derive(Clone, Copy)]
struct Leaf {
    term: Term,
    signed: bool,
}

pub fn run(graph: &Dataflow, roots: &mut [NodeId], written: &[VarId]) -> Option<Dataflow> {
    let uses = graph.uses(roots);
    let mut absorbed = index_vec![false; graph.len()];
    let mut chains = FxHashMap::default();
    for id in graph.ids().rev() {
        if uses[id] > 0 && !absorbed[id] && family(graph, id).is_some() {
            let (links, leaves) = chain(graph, &uses, id);
            if leaves.len() > 2 {
                links.into_iter().for_each(|link| absorbed[link] = true);
                chains.insert(id, leaves);
            }
        }
    }
    if chains.is_empty() {
        return None;
    }
    let (mut arrivals, recurrences) = (Arrivals::default(), Recurrences::of(graph, roots, written));
    let wanted = |id: NodeId| uses[id] > 0 && !absorbed[id];
    Some(graph.rebuild(roots, wanted, |new, id| {
        let (Some(leaves), Some(op)) = (chains.get(&id), family(graph, id)) else {
            return new.keep(id);
        };
        let terms = leaves.iter().map(|leaf| {
            let image = new.image(leaf.term.value);
            let value = new.graph.resize(image, graph.width(id), leaf.signed);
            (Term { value, ..leaf.term }, recurrences.passes(leaf.term.value, id))
        });
        let terms = terms.collect();
        let (graph, arrivals) = (&mut new.graph, &mut arrivals);
        Tree { graph, arrivals, op }.build(terms)
    }))
}

/// The operation of the chains that a node can be a link of.
fn family(graph: &Dataflow, id: NodeId) -> Option<&Op> {
    let node = &graph[id];
    match node.op {
        Op::Add | Op::Sub if node.args.len() == 2 => Some(&Op::Add),
        Op::And | Op::Or | Op::Xor => Some(&node.op),
        _ => None,
    }
}

/// The nodes below `root` that only its chain uses, and the chain's operands from left to right.
fn chain(graph: &Dataflow, uses: &IndexVec<NodeId, u32>, root: NodeId) -> (Vec<NodeId>, Vec<Leaf>) {
    let (mut links, mut leaves) = (Vec::new(), Vec::new());
    let mut pending = vec![Leaf { term: Term::positive(root), signed: false }];
    while let Some(leaf) = pending.pop() {
        let id = leaf.term.value;
        let (core, signed) = unextended(graph, root, leaf);
        let is_link = family(graph, core) == family(graph, root)
            && (id == root || uses[id] == 1 && uses[core] == 1)
            && extends_exactly(graph, core, graph.width(root), signed);
        if !is_link {
            leaves.push(leaf);
            continue;
        }
        links.extend([id, core].into_iter().filter(|&link| link != root));
        let negates = [false, graph[core].op == Op::Sub];
        pending.extend([1, 0].map(|index| Leaf {
            term: Term { value: graph[core].args[index], negative: leaf.term.negative != negates[index] },
            signed,
        }));
    }
    (links, leaves)
}

/// Looks through the extension around an operation that was narrowed.
fn unextended(graph: &Dataflow, root: NodeId, leaf: Leaf) -> (NodeId, bool) {
    let id = leaf.term.value;
    match (&graph[id].op, &graph[id].args[..]) {
        (Op::Concat, &[zeros, core]) if graph.is_false(zeros) => (core, false),
        (Op::SignExtend, &[core]) if leaf.signed || graph.width(id) == graph.width(root) => (core, true),
        _ => (id, leaf.signed),
    }
}

/// Whether extending an operation's result to `width` is the same as extending its operands.
fn extends_exactly(graph: &Dataflow, id: NodeId, width: u32, signed: bool) -> bool {
    graph.width(id) == width || family(graph, id) != Some(&Op::Add) || graph.cannot_overflow(id, signed)
}

struct Tree<'a> {
    graph: &'a mut Dataflow,
    arrivals: &'a mut Arrivals,
    op: &'a Op,
}

impl Tree<'_> {
    /// Each term comes with whether it lies on a recurrence.
    fn build(&mut self, terms: Vec<(Term, bool)>) -> NodeId {
        let mut ranks = [const { Vec::new() }; 3];
        for (term, recurs) in terms {
            let arrival = self.arrivals.of(self.graph, term.value);
            // Constants meet each other before anything else.
            let level = arrival.level + u32::from(self.graph.constant_of(term.value).is_none());
            ranks[usize::from(arrival.carried) * (1 + usize::from(recurs))].push((level, term));
        }
        // A pipeline can finish the other operands' part in earlier stages.
        let whole = ranks.into_iter().fold(None, |early: Option<Term>, rank| {
            self.earliest_first(early.map(|term| (0, term)).into_iter().chain(rank).collect())
        });
        whole.expect("a chain has operands").resolve(self.graph)
    }

    /// Combines the two earliest terms until one is left.
    fn earliest_first(&mut self, terms: Vec<(u32, Term)>) -> Option<Term> {
        let mut order = 0..;
        let ranked = terms.into_iter().map(|(level, term)| Reverse((level, order.next(), term)));
        let mut queue: BinaryHeap<_> = ranked.collect();
        loop {
            let Reverse((_, _, first)) = queue.pop()?;
            let Some(Reverse((level, _, second))) = queue.pop() else {
                return Some(first);
            };
            let (both, cost) = match self.op {
                Op::Add => (first.plus(second, self.graph), ADDER_LEVELS),
                op => (Term::positive(self.graph.combine(op.clone(), first.value, second.value)), 1),
            };
            let cost = if self.graph.constant_of(both.value).is_some() { 0 } else { cost };
            queue.push(Reverse((level + cost, order.next(), both)));
        }
    }
}
