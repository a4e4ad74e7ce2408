//! Widening. A range that grows round a loop jumps to the next *landmark*: a value at which some
//! test of the variable changes its outcome.

use rustc_hash::FxHashMap;

use super::interval::Interval;
use super::scope::{Scope, WIDEST, only_field};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::{Block, VarId};

const MOST_LANDMARKS: usize = 24;
const MOST_TESTS: usize = 32;
/// The operations that may stand between a variable and its test.
const MOST_STEPS: usize = 8;

#[derive(Default)]
pub struct Landmarks(FxHashMap<VarId, Vec<Mark>>);

/// A value, and whether it comes from a limit that is no constant, and so may yet move.
type Mark = (i128, bool);

impl Landmarks {
    /// Takes note of a block's comparisons. A copy of a variable gets its landmarks.
    pub fn survey(&mut self, block: &Block, scope: &Scope) {
        let graph = &block.graph;
        let is_test = |&node: &NodeId| {
            matches!(graph[node].op, Op::Lt { .. } | Op::Eq) && graph.width(graph[node].args[0]) <= WIDEST
        };
        for test in graph.ids().rev().filter(is_test).take(MOST_TESTS) {
            for side in 0..2 {
                let own = graph[test].args[side];
                if trace(graph, own, 0).is_some() {
                    let other = graph[test].args[1 - side];
                    let (limit, moves) = (scope.values(other), graph.constant_of(other).is_none());
                    let edges = [limit.least, limit.least + 1, limit.most, limit.most + 1];
                    for (var, edge) in edges.into_iter().filter_map(|edge| trace(graph, own, edge)) {
                        self.add(var, [(edge - 1, moves), (edge, moves)]);
                    }
                }
            }
        }
        for write in &block.writes {
            if let Some((source, _)) = trace(graph, write.value, 0).filter(|&(source, _)| source != write.var)
            {
                self.add(write.var, self.0.get(&source).cloned().unwrap_or_default());
            }
        }
    }

    fn add(&mut self, var: VarId, marks: impl IntoIterator<Item = Mark>) {
        let own = self.0.entry(var).or_default();
        for mark in marks {
            if !own.contains(&mark) {
                if own.len() >= MOST_LANDMARKS {
                    own.remove(own.iter().position(|&(_, moves)| moves).unwrap_or(0));
                }
                own.push(mark);
            }
        }
    }

    /// Holds all of `grown`, which holds all of `old`. Two counters that limit each other would creep
    /// up together, so a constant limit comes first; and with no `var`, only the ends of the type count.
    pub fn widen(&self, var: Option<VarId>, width: u32, old: Interval, grown: Interval) -> Interval {
        let (mask, step) = ((1 << width) - 1, grown.step.max(1));
        let marks = var.and_then(|var| self.0.get(&var)).map_or(&[][..], Vec::as_slice);
        let reach = |from: i128, was: i128, direction: i128| {
            let distance = |mark: i128| ((mark - from) * direction) & mask;
            let [wraps, turns] = [0, 1 << (width - 1)].map(|end| distance(end - direction.max(0)) / step);
            let marks = marks.iter().map(|&(mark, moves)| (moves, (distance(mark) + step - 1) / step));
            let ahead = marks.filter(|&(_, steps)| steps <= wraps.min(turns)).min();
            let steps = ahead.map_or(wraps.min(turns), |(_, steps)| steps);
            if distance(was) == 0 { from } else { from + direction * step * steps }
        };
        let (least, most) = (reach(grown.least, old.least, -1), reach(grown.most, old.most, 1));
        Interval { least, most, ..grown }.wrapped(width)
    }
}

/// The variable that a node follows, and about what that is when the node has `value`.
fn trace(graph: &Dataflow, mut node: NodeId, mut value: i128) -> Option<(VarId, i128)> {
    for _ in 0..MOST_STEPS {
        if graph.width(node) > WIDEST {
            break;
        }
        (node, value) = match (&graph[node].op, &graph[node].args[..]) {
            (&Op::Var(var), _) => return Some((var, value)),
            (&Op::Slice { low }, &[whole]) => (whole, value.checked_mul(1 << low.min(WIDEST))?),
            (Op::SignExtend, &[narrow]) => (narrow, value),
            (Op::Concat, _) => only_field(graph, node).map(|(part, low)| (part, value >> low))?,
            (Op::Add, &[count, step]) => (count, value - i128::from(graph.constant_of(step)?.to_i64()?)),
            _ => break,
        };
        value = Some(value).filter(|value| value.unsigned_abs() >> (WIDEST + 2) == 0)?;
    }
    None
}
