//! Simplifies a value given what is known about the path that reaches its use.
//!
//! ```text
//! x := c ? a : x
//! out := x if c      =>      out := a if c
//! ```

use smallvec::SmallVec;

use super::dataflow::{Dataflow, NodeId, Op};

/// Bounds the work on one value.
const MOST_MUXES: u32 = 24;
/// Halving makes the tests of the early arms anew at each level, which takes too long for more than these.
const MOST_HALVED: usize = 64;
const GROUP: usize = 4;

/// A value that equals `value` whenever one of `cases` holds: multiplexer arms that none of the
/// cases can choose are dropped.
pub fn assuming(graph: &mut Dataflow, value: NodeId, cases: &[NodeId]) -> NodeId {
    if cases.iter().any(|&case| graph.is_true(case)) {
        return value;
    }
    prune(graph, value, cases, &mut { MOST_MUXES })
}

fn prune(graph: &mut Dataflow, value: NodeId, cases: &[NodeId], fuel: &mut u32) -> NodeId {
    let node = &graph[value];
    let (Op::Mux, &[test, then, otherwise], 1..) = (&node.op, &node.args[..], *fuel) else {
        return value;
    };
    *fuel -= 1;
    let those = |unless: &dyn Fn(NodeId) -> bool| -> SmallVec<[NodeId; 4]> {
        cases.iter().copied().filter(|&case| !unless(case)).collect()
    };
    let choosing = those(&|case| graph.exclusive(case, test));
    let refusing = those(&|case| graph.implies(case, test));
    if refusing.is_empty() {
        return prune(graph, then, cases, fuel);
    }
    if choosing.is_empty() {
        return prune(graph, otherwise, cases, fuel);
    }
    // A test that the cases say nothing about belongs to the program's own arithmetic, which other
    // uses share; rebuilding it would only copy logic.
    if choosing.len() == cases.len() && refusing.len() == cases.len() {
        return value;
    }
    let then = prune(graph, then, &choosing, fuel);
    let otherwise = prune(graph, otherwise, &refusing, fuel);
    graph.mux(test, then, otherwise)
}

/// A test that equals `test` whenever one of `cases` holds: without the terms that hold in them all.
/// That keeps a loop's exit test, which is often late, off the multiplexers of its body.
pub fn without_given_terms(graph: &Dataflow, mut test: NodeId, cases: &[NodeId]) -> NodeId {
    let is_given = |term| !cases.is_empty() && cases.iter().all(|&case| graph.implies(case, term));
    while let Some(rest) = (graph.operands(test, &Op::And))
        .and_then(|[a, b]| is_given(a).then_some(b).or_else(|| is_given(b).then_some(a)))
    {
        test = rest;
    }
    test
}

/// The value of the first arm whose condition holds, or else `default`; a tree when arms are many.
pub fn first_of(graph: &mut Dataflow, arms: &[(NodeId, NodeId)], default: NodeId) -> NodeId {
    if arms.len() <= 3 {
        return arms.iter().rfold(default, |rest, &(test, value)| graph.mux(test, value, rest));
    }
    if arms.len() > MOST_HALVED {
        return first_of_groups(graph, arms, default);
    }
    let (early, late) = arms.split_at(arms.len().div_ceil(2));
    let in_early = graph.any(early.iter().map(|&(test, _)| test));
    let (last, others) = (early[early.len() - 1].1, &early[..early.len() - 1]);
    let (early, late) = (first_of(graph, others, last), first_of(graph, late, default));
    graph.mux(in_early, early, late)
}

/// Each group of arms becomes one arm, which holds if any of them does.
fn first_of_groups(graph: &mut Dataflow, arms: &[(NodeId, NodeId)], default: NodeId) -> NodeId {
    let groups = arms.chunks(GROUP).map(|group| {
        let (last, others) = (group[group.len() - 1].1, &group[..group.len() - 1]);
        (graph.any(group.iter().map(|&(test, _)| test)), first_of(graph, others, last))
    });
    let groups: Vec<_> = groups.collect();
    first_of(graph, &groups, default)
}
