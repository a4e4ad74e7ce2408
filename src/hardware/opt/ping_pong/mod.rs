//! Gives each phase of a loop a thread, so that it works on one round while the next phase works on the
//! round before. The arrays between them hold several rounds, of which `buffer` picks one.
//!
//! ```text
//! A: a[i] := ...         =>     fork
//! B: ... := a[i]                  A: a[i, buffer] := ...; hand over buffer; buffer += 1
//!    if more then A                  if more then A, else hand over "stop"
//!                                 B: take buffer'; unless "stop": ... := a[i, buffer']; goto B
//! ```
//!
//! A *handover* is a pipe of depth 0, so a phase begins a round only when the next has finished the
//! round before the last. A buffer that spans `n` phases thus has at most `n` rounds under way. The word
//! holds, from its lowest bit: `buffer`, "stop" if the loop can end, and the scalars for later phases.

mod handover;
mod workers;

pub use workers::Plan;

use super::{dead_code, flatten};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{BlockId, Destination, Process, System};
use workers::Splitter;

pub fn split(system: &mut System, plan: &Plan) {
    let mut splitter = Splitter::new(system, plan);
    splitter.copy_table_stores();
    let fork = splitter.add_workers();
    for number in 0..plan.phases.len() {
        splitter.move_blocks(number);
    }
    let first = splitter.lead();
    let others: Vec<BlockId> = (1..plan.phases.len()).map(|number| splitter.follow(number)).collect();
    let process = splitter.process();
    process.junctions[fork].outputs = [first].into_iter().chain(others).map(Destination::Block).collect();
    process.remove_unreachable_blocks();
    dead_code::run(process);
}

/// Makes one block of each of these rows, in which each block leads only to the next.
pub fn merge_tails(process: &mut Process, tails: &[Vec<BlockId>]) {
    let liveness = Liveness::of(process);
    let merged = tails.iter().map(|tail| (tail[0], flatten::merge(process, &liveness, tail)));
    for (id, block) in merged.collect::<Vec<_>>() {
        process.blocks[id] = block;
    }
    process.remove_unreachable_blocks();
}
