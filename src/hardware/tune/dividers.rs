//! Gives a loop pipelined dividers where a shared one, at a bit a cycle, is what holds it back.

use super::interleave::{FUEL, will_serve};
use super::ledger::{Ledger, Phase, may_change};
use super::tuner::Tuner;
use crate::hardware::analysis::loops::{LoopId, Loops};
use crate::hardware::ir::dataflow::Op;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, Process, System};
use crate::hardware::opt::unroll::merge_body;
use crate::hardware::opt::{self, long_division};

/// More divisions than this are not tried in one compile, nor in one loop: they would fit no chip.
const MOST_DIVISIONS: usize = 256;

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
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
