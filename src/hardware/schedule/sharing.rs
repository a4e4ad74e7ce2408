//! Binds multiplications and float operations to units. Operations share one when the net never
//! has a token at both, or when they form a pool.

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::clocked::{Clocked, ClockedProcess, Schedule, Site, Unit};
use crate::base::value::FloatOp;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{ProcessId, System};
use crate::hardware::timing::delay::{LUT_PS, PRODUCT_PS};

/// The operands of a unit pass a multiplexer with an input for each user.
pub const MOST_USERS: usize = 12;
/// Bounds the search for a unit that can take another user.
const MOST_TRIED: usize = 32;
/// The widest unsigned operand that a DSP block takes as a signed one.
const MOST_MAGNITUDE_BITS: u32 = 17;

/// What units must have in common to become one: an operator, widths and a latency.
type Shape = (Op, Vec<u32>, u32);

/// Whether a cycle has time for a multiplexer before a DSP block.
pub fn may_share_products(budget_ps: u32) -> bool {
    LUT_PS + PRODUCT_PS <= budget_ps
}

/// The operator of the most general unit that can serve a node. An adder subtracts if the sign of an
/// operand is turned.
pub fn unit_op(graph: &Dataflow, node: NodeId) -> Op {
    let is_narrow = graph[node].args.iter().all(|&operand| graph.width(operand) <= MOST_MAGNITUDE_BITS);
    match graph[node].op {
        Op::Float(FloatOp::Sub(format)) => Op::Float(FloatOp::Add(format)),
        Op::Product { signed } => Op::Product { signed: signed || is_narrow },
        ref op => op.clone(),
    }
}

pub fn bind_units(
    system: &System,
    processes: &IndexVec<ProcessId, ClockedProcess>,
    share: bool,
    budget_ps: u32,
) -> Vec<Unit> {
    let mut units: Vec<Unit> = Vec::new();
    for (process, clocked) in processes.iter_enumerated() {
        let mut open: IndexMap<Shape, Vec<usize>> = IndexMap::new();
        for (block, schedule) in clocked.blocks.iter_enumerated() {
            let graph = &system.processes[process].blocks[block].graph;
            for nodes in inseparable(graph, schedule) {
                let users = nodes.iter().map(|&node| Site { process, block, node }).collect();
                let new = unit_for(graph, schedule, users);
                let is_float = matches!(new.op, Op::Float(_));
                let op = if is_float { unit_op(graph, nodes[0]) } else { new.op.clone() };
                let open = open.entry((op.clone(), new.widths.clone(), new.latency)).or_default();
                let has_time = is_float || new.latency > 1 || may_share_products(budget_ps);
                open.retain(|&unit| share && has_time && units[unit].users.len() < MOST_USERS);
                open.drain(..open.len().saturating_sub(MOST_TRIED));
                let apart = |&old| new.users.iter().all(|&user| take_turns(system, processes, old, user));
                if let Some(&unit) = open.iter().find(|&&unit| units[unit].users.iter().all(apart)) {
                    let unit = &mut units[unit];
                    unit.op = if unit.op == new.op { new.op } else { op };
                    unit.users.extend(new.users);
                } else {
                    open.push(units.len());
                    units.push(new);
                }
            }
        }
    }
    units
}

/// A block's pools, and each of its other costly operations alone.
fn inseparable(graph: &Dataflow, schedule: &Schedule) -> Vec<Vec<NodeId>> {
    let pools = schedule.pipeline.iter().flat_map(|pipeline| &pipeline.pools);
    let pool_of: FxHashMap<NodeId, _> =
        pools.flat_map(|pool| pool.iter().map(move |&node| (node, pool))).collect();
    let costly = |&node: &NodeId| matches!(graph[node].op, Op::Product { .. } | Op::Float(_));
    let nodes = graph.ids().filter(costly).filter(|&node| schedule.slots[node].is_some());
    let groups = nodes.filter_map(|node| match pool_of.get(&node) {
        Some(&pool) => (pool[0] == node).then(|| pool.clone()),
        None => Some(vec![node]),
    });
    groups.collect()
}

/// The least unit that serves operations of one block. A pool's multiplier takes the wider factor first.
fn unit_for(graph: &Dataflow, schedule: &Schedule, users: Vec<Site>) -> Unit {
    let first = users[0].node;
    let alike = users.iter().all(|user| graph[user.node].op == graph[first].op);
    let op = if alike { graph[first].op.clone() } else { unit_op(graph, first) };
    let mut widths = vec![0; 1 + graph[first].args.len()];
    for node in users.iter().map(|user| &graph[user.node]) {
        let sign_bit = u32::from(node.op != op && matches!(op, Op::Product { .. }));
        let mut operands: Vec<u32> =
            node.args.iter().map(|&operand| graph.width(operand) + sign_bit).collect();
        if users.len() > 1 {
            operands.sort_by_key(|&width| std::cmp::Reverse(width));
        }
        let own = [node.width].into_iter().chain(operands);
        widths.iter_mut().zip(own).for_each(|(most, width)| *most = width.max(*most));
    }
    let slot = schedule.slot(first);
    Unit { op, widths, latency: slot.ready - slot.stage, users }
}

/// One for each loop that has pools.
pub fn remarks(clocked: &Clocked) -> Vec<Remark> {
    let loops = clocked.system.blocks().zip(clocked.schedules()).filter_map(|((_, block), schedule)| {
        let pools = &schedule.pipeline.as_ref().filter(|pipeline| !pipeline.pools.is_empty())?.pools;
        let units = if pools.len() == 1 { "1 unit".to_owned() } else { format!("{} units", pools.len()) };
        let members: usize = pools.iter().map(Vec::len).sum();
        let text = format!("shares {units} between {members} products or float operations");
        Some(Remark { technique: "share", subject: Subject::Loop(block.span), text })
    });
    loops.collect()
}

/// Whether two operations can go through one set of registers without either overwriting a value
/// of the other that is still needed.
pub fn take_turns(
    system: &System,
    processes: &IndexVec<ProcessId, ClockedProcess>,
    a: Site,
    b: Site,
) -> bool {
    if (a.process, a.block) != (b.process, b.block) {
        let strand = |site: Site| Strand {
            process: site.process,
            thread: system.processes[site.process].blocks[site.block].thread,
        };
        return !system.concurrent(strand(a), strand(b));
    }
    let schedule = &processes[a.process].blocks[a.block];
    let (a, b) = (schedule.slot(a.node), schedule.slot(b.node));
    a.stage != b.stage && schedule.alone_until(a.stage.min(b.stage)) >= a.ready.max(b.ready)
}
