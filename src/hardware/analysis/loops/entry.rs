//! What a variable holds on one way out of a block, and the constant with which it enters a loop.

use rustc_hash::FxHashSet;

use super::nest::{Loop, Loops};
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{BlockId, Destination, Process, VarId};

/// The search for a constant passes at most this many edges.
const MOST_EDGES: usize = 256;
/// What one operation counts as, against that bound.
const OPERATION_EDGES: usize = 16;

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
    constant_by(process, loops, entries.map(|&from| (from, head, var)).collect(), width, &mut 0)
}

/// The same on these edges, each from one step to another with the variable that is asked of it.
fn constant_by(
    process: &Process,
    loops: &Loops,
    mut pending: Vec<(usize, usize, VarId)>,
    width: u32,
    edges: &mut usize,
) -> Option<Bits> {
    let (blocks, mut seen, mut found) = (process.blocks.len(), FxHashSet::default(), None);
    let mut agree = |bits: Bits| (*found.get_or_insert_with(|| bits.clone()) == bits).then_some(());
    while let Some((from, to, var)) = pending.pop() {
        *edges += 1;
        if *edges + pending.len() > MOST_EDGES {
            return None;
        }
        let block = process.blocks.get(BlockId::new(from));
        let write = block.and_then(|block| block.writes.iter().find(|write| write.var == var));
        let mut sources = Vec::from_iter(write.is_none().then_some(var));
        if let (Some(block), Some(write)) = (block, write) {
            let leads_there = |destination: Destination| destination.step_number(blocks) == to;
            for exit in block.exits.iter().filter(|exit| leads_there(exit.to)) {
                let value = value_on(&block.graph, write.value, exit.condition);
                match block.graph[value].op {
                    Op::Var(source) => sources.push(source),
                    _ => {
                        let constant = constant_on(&block.graph, value, exit.condition);
                        agree(constant.or_else(|| computed(process, loops, from, value, edges))?)?
                    }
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

/// A value that a block computes from variables with which it always begins as constants.
fn computed(
    process: &Process,
    loops: &Loops,
    block: usize,
    value: NodeId,
    edges: &mut usize,
) -> Option<Bits> {
    let graph = &process.blocks[block].graph;
    // This also ends the search for a counter, which is computed from itself.
    *edges += OPERATION_EDGES;
    match graph[value].op {
        _ if *edges > MOST_EDGES || block == BOOT.index() => None,
        Op::Var(var) => {
            let ways = loops.predecessors[block].iter().map(|&from| (from, block, var));
            constant_by(process, loops, ways.collect(), graph.width(value), edges)
        }
        Op::Effect(_) => None,
        ref op => {
            let args = graph[value].args.iter().map(|&arg| computed(process, loops, block, arg, edges));
            let args: Vec<Bits> = args.collect::<Option<_>>()?;
            op.evaluate(&args.iter().collect::<Vec<_>>(), graph.width(value))
        }
    }
}
