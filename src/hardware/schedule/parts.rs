//! Cuts the write of a variable into parts that happen in different stages, so that an iteration
//! whose value comes early does not hold the next one up.
//!
//! ```text
//! k := more ? k + 1 : starts[i]      =>      k := k + 1 if more            in the first stage
//!                                            k := starts[i] if not more    when the word has come
//! ```

use super::body::{Body, update};
use super::clocked::{Schedule, Update};
use super::guard::unusual_terms;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::{VarId, VarWrite};

/// Of multiplexers in a row that are taken apart.
const MOST_DEPTH: u32 = 4;

/// A value, the condition under which it is written, and the stage by which both are there.
#[derive(Clone, Copy)]
struct Part {
    condition: NodeId,
    value: NodeId,
    stage: u32,
}

/// Cuts those of `vars` whose latest part is the exception; `None` if there is none such. `placed` is
/// any schedule of the body.
pub fn in_parts(body: &Body, again: NodeId, placed: &Schedule, vars: &[VarId]) -> Option<Body> {
    let usual = body.usual(again);
    let mut body = body.clone();
    let graph = &mut body.block.graph;
    for whole in body.updates.iter().filter(|update| vars.contains(&update.var)) {
        graph.set_span(whole.span);
        let root =
            Part { condition: whole.enable, value: whole.value, stage: placed.slot(whole.enable).ready };
        let parts = cut(graph, placed, root, MOST_DEPTH);
        let last = parts.iter().map(|part| part.stage).max().unwrap_or(0);
        let is_exception = |part: &Part| {
            let early = |&(node, _): &(NodeId, bool)| {
                placed.slots.get(node).copied().flatten().is_some_and(|slot| slot.ready < last)
            };
            unusual_terms(graph, part.condition, usual).iter().any(early)
        };
        if parts.iter().any(|part| part.stage < last)
            && parts.iter().all(|part| part.stage < last || is_exception(part))
        {
            body.parts.insert(
                whole.var,
                parts.into_iter().filter_map(|part| as_update(graph, whole, part)).collect(),
            );
        }
    }
    (!body.parts.is_empty()).then(|| body.recounted())
}

fn as_update(graph: &mut Dataflow, whole: &Update, part: Part) -> Option<Update> {
    let own = update(graph, VarWrite { var: whole.var, value: part.value, span: whole.span })?;
    let enable = graph.and(part.condition, own.enable);
    (!graph.is_false(enable)).then_some(Update { enable, ..own })
}

fn cut(graph: &mut Dataflow, placed: &Schedule, part: Part, depth: u32) -> Vec<Part> {
    let (node, ready) = (graph[part.value].clone(), |node| placed.slot(node).ready);
    let latest = (0..node.args.len())
        .max_by_key(|&index| (ready(node.args[index]), graph.constant_of(node.args[index]).is_none()));
    match (&node.op, &node.args[..], latest) {
        (Op::Mux, &[test, then, otherwise], _)
            if depth > 0 && ready(test).max(part.stage) < ready(part.value) =>
        {
            let arms = [(test, then), (graph.not(test), otherwise)].map(|(chosen, value)| Part {
                condition: graph.and(part.condition, chosen),
                value,
                stage: part.stage.max(ready(test)),
            });
            arms.into_iter().flat_map(|arm| cut(graph, placed, arm, depth - 1)).collect()
        }
        // The simplifier takes the bits that both arms share out of a multiplexer.
        (op, args, Some(index)) if op.is_wiring() => {
            let others = args.iter().enumerate().filter(|&(other, _)| other != index);
            let stage = others.map(|(_, &arg)| ready(arg)).fold(part.stage, u32::max);
            let inside = cut(graph, placed, Part { value: args[index], stage, ..part }, depth);
            let rewire = |part: Part| {
                let mut args = args.to_vec();
                args[index] = part.value;
                Part { value: graph.make(op.clone(), &args, node.width), ..part }
            };
            inside.into_iter().map(rewire).collect()
        }
        _ => vec![Part { stage: part.stage.max(ready(part.value)), ..part }],
    }
}
