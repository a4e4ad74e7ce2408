//! What a variable holds on one way out of a block, and the constant with which it enters a loop.

use rustc_hash::FxHashSet;

use super::nest::{Loop, Loops};
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{BlockId, Destination, Process, VarId};

/// The search for a constant passes at most this many edges.
const MOST_EDGES: usize = 256;

/// A value where `condition` holds: the arm that this chooses of the multiplexers that give it.
pub fn value_on(graph: &Dataflow, mut value: NodeId, condition: NodeId) -> NodeId {
    while let Some([test, then, otherwise]) = graph.operands(value, &Op::Mux) {
        value = match () {
            () if graph.implies(condition, test) => then,
            () if graph.exclusive(condition, test) => otherwise,
            () => break,
        };
    }
    value
}

/// The same if it is a constant, which the simplifier may have spread over bits.
fn constant_on(graph: &Dataflow, value: NodeId, condition: NodeId) -> Option<Bits> {
    let value = value_on(graph, value, condition);
    match &graph[value].op {
        Op::Const(bits) => Some(bits.clone()),
        Op::Concat => {
            let parts = graph[value].args.iter().map(|&part| constant_on(graph, part, condition));
            Some(Bits::concat(&parts.collect::<Option<Vec<_>>>()?))
        }
        _ if graph.width(value) > 1 => None,
        _ if graph.implies(condition, value) => Some(Bits::from_bool(true)),
        _ => graph.exclusive(condition, value).then(|| Bits::from_bool(false)),
    }
}

/// The value that a variable has whenever control enters the loop, if that is one constant.
pub fn constant_at_entry(
    process: &Process,
    loops: &Loops,
    the_loop: &Loop,
    var: VarId,
    width: u32,
) -> Option<Bits> {
    let (blocks, head) = (process.blocks.len(), the_loop.head.index());
    let outside = |&&from: &&usize| from >= blocks || !the_loop.contains(BlockId::new(from));
    let entries = loops.predecessors[head].iter().filter(outside);
    let mut pending: Vec<(usize, usize, VarId)> = entries.map(|&from| (from, head, var)).collect();
    let (mut seen, mut found, mut edges) = (FxHashSet::default(), None, 0);
    let mut agree = |bits: Bits| (*found.get_or_insert_with(|| bits.clone()) == bits).then_some(());
    while let Some((from, to, var)) = pending.pop() {
        edges += 1;
        if edges + pending.len() > MOST_EDGES {
            return None;
        }
        let block = process.blocks.get(BlockId::new(from));
        let write = block.and_then(|block| block.writes.iter().find(|write| write.var == var));
        let mut sources = Vec::from_iter(write.is_none().then_some(var));
        if let (Some(block), Some(write)) = (block, write) {
            let leads_there = |destination: Destination| destination.step_number(blocks) == to;
            for exit in block.exits.iter().filter(|exit| leads_there(exit.to)) {
                match block.graph[value_on(&block.graph, write.value, exit.condition)].op {
                    Op::Var(source) => sources.push(source),
                    _ => agree(constant_on(&block.graph, write.value, exit.condition)?)?,
                }
            }
        }
        for source in sources.into_iter().filter(|&source| seen.insert((from, source))) {
            if from == BOOT.index() {
                agree(Bits::zero(width))?;
            }
            pending.extend(loops.predecessors[from].iter().map(|&earlier| (earlier, from, source)));
        }
    }
    found
}
