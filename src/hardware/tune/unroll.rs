//! Unrolls the short loops whose copies repay their area: above all where the loop around them then
//! becomes one block, and overlaps.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::dividers;
use super::interleave::{FUEL, will_serve};
use super::ledger::{Estimate, Ledger, Phase, may_change};
use super::tuner::Tuner;
use crate::hardware::analysis::loops::{Counted, LoopId, Loops};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System};
use crate::hardware::opt::tables::Tables;
use crate::hardware::opt::unroll::{MOST_COPIES, MOST_NODES, merge_body, unroll};
use crate::hardware::opt::{long_division, tidy};

/// About this many nodes are copied for trials in one compile, so that a long program stays quick.
const EFFORT: usize = 120_000;
/// To one array, at indices that are not constant.
const MOST_STORES: usize = 16;

/// A loop whose iterations can be counted out.
#[derive(Clone, Copy)]
struct Short {
    /// `None` where it is known only once the loop around it is unrolled.
    trips: Option<u64>,
    /// Of one iteration, with the loops in it unrolled.
    nodes: usize,
}

/// One block in place of a loop's.
struct Plan {
    block: Block,
    remarks: Vec<Remark>,
}

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let mut effort = EFFORT;
    let surveys = system.processes.iter_enumerated().filter_map(|(id, process)| {
        let loops = Loops::of(process);
        let candidates = survey(process, &loops, &mut effort);
        (!candidates.is_empty()).then_some((id, loops, candidates))
    });
    let surveys: Vec<_> = surveys.collect();
    if surveys.is_empty() {
        return false;
    }
    let (trial, tables) = (tuner.trial(system), Tables::of(system));
    let mut fuel = FUEL;
    let mut plans: Vec<(ProcessId, BlockId, Plan)> = Vec::new();
    for (process, loops, candidates) in &surveys {
        let mut ledger = Ledger::new(system, *process, loops, &trial, tuner, Phase::BeforeMemories);
        let liveness = Liveness::of(ledger.process);
        // Lanes are the cheaper cure for a recurrence, so copies must beat those.
        for head in candidates.iter().filter(|&&(_, whole)| whole).map(|&(id, _)| loops.all[id].head) {
            let estimate = ledger.measure(head);
            if estimate.recurs && will_serve(&ledger, &liveness, head, &mut fuel) {
                ledger.revise(head, Estimate { interval: 1, ..estimate });
            }
        }
        let mut judge = Judge { ledger, liveness, tables: &tables };
        let mut chosen: IndexVec<LoopId, Option<Plan>> = loops.all.iter().map(|_| None).collect();
        for &(id, whole) in candidates {
            if let Some(plan) = judge.consider(id, whole) {
                inner_loops(loops, id).for_each(|inner| chosen[inner] = None);
                chosen[id] = Some(plan);
            }
        }
        plans
            .extend(loops.all.iter().zip(chosen).filter_map(|(own, plan)| Some((*process, own.head, plan?))));
    }
    let any = !plans.is_empty();
    for (process, head, plan) in plans {
        system.processes[process].blocks[head] = plan.block;
        system.remarks.extend(plan.remarks);
    }
    if any {
        system.processes.iter_mut().for_each(tidy);
    }
    any
}

/// The loops to try, from the inside out: each with those in it unrolled, and then unrolled itself.
fn survey(process: &Process, loops: &Loops, effort: &mut usize) -> Vec<(LoopId, bool)> {
    // The nodes of the loops directly within each, if they can all be unrolled.
    let mut within: IndexVec<LoopId, Option<usize>> = index_vec![Some(0); loops.all.len()];
    // Whether one of those is counted only once this loop is unrolled.
    let mut depends = index_vec![false; loops.all.len()];
    let mut candidates = Vec::new();
    for (id, the_loop) in loops.all.iter_enumerated() {
        let short = within[id].filter(|_| *effort > 0).and_then(|inner| short(process, loops, id, inner));
        let mut unrolled = None;
        if let Some(Short { trips, nodes }) = short {
            let mut propose = |whole, nodes: usize| {
                candidates.push((id, whole));
                *effort = effort.saturating_sub(nodes);
            };
            if within[id] > Some(0) && !depends[id] && !process.blocks[the_loop.head].accepts() {
                propose(false, nodes);
            }
            let fits = |trips: &u64| *trips <= MOST_COPIES && nodes * *trips as usize <= MOST_NODES;
            unrolled = Some(trips.unwrap_or(1)).filter(fits).map(|trips| nodes * trips as usize);
            if let Some(nodes) = unrolled.filter(|_| trips.is_some() && !calls(process, &the_loop.blocks)) {
                propose(true, nodes);
            }
        }
        if let Some(outer) = the_loop.outer {
            depends[outer] |= short.is_some_and(|short| short.trips.is_none());
            let unrolled = unrolled.filter(|_| !calls(process, &the_loop.blocks));
            within[outer] = within[outer].zip(unrolled).map(|(others, own)| others + own);
        }
    }
    candidates
}

fn short(process: &Process, loops: &Loops, id: LoopId, inner_nodes: usize) -> Option<Short> {
    let the_loop = &loops.all[id];
    let own = the_loop.blocks.iter().filter(|&&block| loops.innermost(block) == Some(id));
    let nodes = inner_nodes + own.map(|&block| process.blocks[block].graph.len()).sum::<usize>();
    (nodes <= MOST_NODES && may_change(process, the_loop))
        .then(|| Short { trips: Counted::of(process, loops, id).trips.most(), nodes })
}

/// Copies of a call or a lock only wait for each other.
fn calls(process: &Process, blocks: &[BlockId]) -> bool {
    let calls = |op: &Op| matches!(op, Op::Effect(Effect::Send(_) | Effect::Accept(_) | Effect::Lock(_)));
    blocks.iter().any(|&block| process.blocks[block].has_node(calls))
}

/// A trial counts on the memories getting ports enough. No layout gives that to so many stores.
fn outnumbers_banks(block: &Block) -> bool {
    let mut stores = FxHashMap::<Effect, usize>::default();
    let is_indexed = |node: NodeId| block.graph.constant_of(block.graph[node].args[1]).is_none();
    let indexed =
        block.effects().filter(|&(node, effect)| matches!(effect, Effect::Store(_)) && is_indexed(node));
    indexed.for_each(|(_, effect)| *stores.entry(effect).or_default() += 1);
    stores.into_values().any(|count| count > MOST_STORES)
}

/// The loops strictly within one.
fn inner_loops(loops: &Loops, id: LoopId) -> impl Iterator<Item = LoopId> + '_ {
    loops.all[id].blocks.iter().flat_map(move |&block| {
        loops.around(block).take_while(move |&inner| inner != id && loops.all[inner].head == block)
    })
}

struct Judge<'a> {
    ledger: Ledger<'a>,
    liveness: Liveness,
    tables: &'a Tables,
}

impl Judge<'_> {
    fn consider(&mut self, id: LoopId, whole: bool) -> Option<Plan> {
        let Ledger { system, process, loops, .. } = self.ledger;
        let the_loop = &loops.all[id];
        let mut block = if whole { unroll } else { merge_body }(process, &self.liveness, loops, id)?;
        self.tables.fold(system, &mut block);
        if outnumbers_banks(&block) {
            return None;
        }
        let divides = dividers::remark(&block);
        if divides.is_some() {
            long_division::run(&mut block);
        }
        let (iterations, entries) = (self.ledger.iterations(id), self.ledger.entries(id));
        let cost = |estimate: Estimate| match whole {
            true => estimate.area.taking(entries * f64::from(estimate.stages)),
            false => estimate.cost(iterations, entries),
        };
        // A trial of a long block takes long, so the hopeless ones get none.
        if !self.ledger.would_pay(the_loop, cost(self.ledger.at_best(the_loop.head, &block))) {
            return None;
        }
        let after = self.ledger.estimate(the_loop.head, &block);
        let trips = if whole { Counted::of(process, loops, id).trips.exact().unwrap_or(1) } else { 1 };
        if f64::from(after.sure_interval) > trips as f64 * self.ledger.sure_cycles(id) {
            return None;
        }
        let remarks = inner_loops(loops, id).chain(whole.then_some(id)).map(|inner| Remark {
            technique: "unroll",
            subject: Subject::Loop(process.blocks[loops.all[inner].head].span),
            text: if whole { "unrolled" } else { "unrolled, so that the loop around it overlaps" }.to_owned(),
        });
        self.ledger
            .offer(the_loop, cost(after))
            .then(|| Plan { block, remarks: remarks.chain(divides).collect() })
    }
}
