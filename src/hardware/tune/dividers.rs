//! Gives a loop pipelined dividers where a shared one, at a bit a cycle, is what holds it back.

use super::interleave::{FUEL, will_serve};
use super::ledger::{Ledger, Phase, may_change};
use super::tuner::Tuner;
use crate::base::level::Level;
use crate::hardware::analysis::loops::{Counted, LoopId, Loops};
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, System};
use crate::hardware::opt::flatten::way_round;
use crate::hardware::opt::unroll::merge_body;
use crate::hardware::opt::{self, long_division};

/// More divisions than this are not tried in one compile, nor in one loop: they would fit no chip.
const MOST_DIVISIONS: usize = 256;
/// Of the quotients between two rows of a nest in all, and the rows that make them worth their area.
const MOST_BITS_BETWEEN_ROWS: u64 = 64;
const LEAST_ROWS: u64 = 8;

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let between_rows = between_rows(system);
    in_inner_loops(system, tuner) || between_rows
}

/// Under `-O2`, a division after each run of a short inner loop is written out, so that the nest can
/// be flattened.
fn between_rows(system: &mut System) -> bool {
    let divides =
        |block: &Block| block.level == Level::Fast && block.has_node(|op| matches!(op, Op::Div { .. }));
    let remarks = system.remarks.len();
    for process in system.processes.iter_mut().filter(|process| process.blocks.iter().any(divides)) {
        let loops = Loops::of(process);
        let nests = process.blocks.indices().filter_map(|inner| Some((inner, way_round(process, inner)?)));
        let outweighed = |(inner, around): &(BlockId, Vec<BlockId>)| {
            let bits = |block: &Block| {
                long_division::divisions(block).iter().map(|&node| block.graph.width(node)).sum::<u32>()
            };
            let bits: u32 = around.iter().map(|&id| bits(&process.blocks[id])).sum();
            let trips = loops.innermost(*inner).map_or(1, |id| Counted::of(process, &loops, id).likely_trips);
            let repeats = loops.around(*inner).nth(1).is_some_and(|outer| {
                loops.all[outer].is_endless(process)
                    || Counted::of(process, &loops, outer).likely_trips >= LEAST_ROWS
            });
            !divides(&process.blocks[*inner])
                && repeats
                && (trips..=MOST_BITS_BETWEEN_ROWS).contains(&bits.into())
        };
        let blocks = nests
            .filter(outweighed)
            .flat_map(|(inner, around)| around.into_iter().map(move |id| (inner, id)));
        for (inner, id) in blocks.collect::<Vec<_>>() {
            let subject = Subject::Loop(process.blocks[inner].span);
            system.remarks.extend(remark(&process.blocks[id]).map(|remark| Remark { subject, ..remark }));
            long_division::run(&mut process.blocks[id]);
        }
    }
    system.remarks.len() > remarks
}

fn in_inner_loops(system: &mut System, tuner: &Tuner) -> bool {
    let divides = |block: &Block| block.has_node(|op| matches!(op, Op::Div { .. }));
    let mut effort = MOST_DIVISIONS;
    let processes =
        system.processes.iter_enumerated().filter(|(_, process)| process.blocks.iter().any(divides));
    let surveys = processes.filter_map(|(id, process)| {
        let loops = Loops::of(process);
        let candidates = survey(process, &loops, &mut effort);
        (!candidates.is_empty()).then_some((id, loops, candidates))
    });
    let surveys: Vec<_> = surveys.collect();
    if surveys.is_empty() {
        return false;
    }
    let (trial, mut plans, mut fuel) = (tuner.trial(system), Vec::new(), FUEL);
    for (process, loops, candidates) in &surveys {
        let mut ledger = Ledger::new(system, *process, loops, &trial, tuner, Phase::BeforeArithmetic);
        let liveness = Liveness::of(ledger.process);
        for &id in candidates {
            let plan = consider(&mut ledger, &liveness, id, &mut fuel);
            plans.extend(plan.map(|plan| (*process, loops.all[id].head, plan)));
        }
    }
    let any = !plans.is_empty();
    for (process, head, (block, remark)) in plans {
        system.processes[process].blocks[head] = block;
        system.remarks.push(remark);
    }
    if any {
        system.processes.iter_mut().for_each(opt::tidy);
    }
    any
}

/// The innermost loops that divide.
fn survey(process: &Process, loops: &Loops, effort: &mut usize) -> Vec<LoopId> {
    let candidates = loops.all.iter_enumerated().filter(|&(id, the_loop)| {
        if !the_loop.blocks.iter().all(|&block| loops.innermost(block) == Some(id)) {
            return false;
        }
        let divisions = the_loop.blocks.iter().map(|&block| long_division::divisions(&process.blocks[block]));
        let count: usize = divisions.map(|divisions| divisions.len()).sum();
        let suits = (1..=*effort).contains(&count) && may_change(process, the_loop);
        *effort -= if suits { count } else { 0 };
        suits
    });
    candidates.map(|(id, _)| id).collect()
}

/// If-conversion has left a division in an arm, or behind a test at the top, as a block of its own.
fn consider(
    ledger: &mut Ledger,
    liveness: &Liveness,
    id: LoopId,
    fuel: &mut usize,
) -> Option<(Block, Remark)> {
    let (process, the_loop) = (ledger.process, &ledger.loops.all[id]);
    let mut block = match the_loop.blocks[..] {
        [only] => process.blocks[only].clone(),
        _ => merge_body(process, liveness, ledger.loops, id)?,
    };
    let remark = remark(&block)?;
    long_division::run(&mut block);
    let mut after = ledger.estimate(the_loop.head, &block);
    if after.recurs && will_serve(ledger, liveness, the_loop.head, fuel) {
        after.interval = 1;
    }
    let pays = f64::from(after.sure_interval) <= ledger.sure_cycles(id)
        && ledger.offer(the_loop, after.cost(ledger.iterations(id), ledger.entries(id)));
    pays.then_some((block, remark))
}

/// What is said once the divisions of a block are written out, if it has any.
pub fn remark(block: &Block) -> Option<Remark> {
    let text = match long_division::divisions(block).len() {
        0 => return None,
        1 => "given a pipelined divider".to_owned(),
        count => format!("given {count} pipelined dividers"),
    };
    Some(Remark { technique: "long-division", subject: Subject::Loop(block.span), text })
}
