//! Passes from IR to IR, one to a file, and the order in which they run.
//!
//! `counters` and `remainder` are analyses that the passes ask, and `region` is how they merge blocks.
//! Each pass has a name for `--print-after`, and a case under that name in `tests/passes`.

pub mod arithmetic;
pub mod bank;
mod counters;
mod dead_code;
mod dividers;
pub mod flatten;
mod if_convert;
pub mod interleave;
pub mod long_division;
pub mod ping_pong;
pub mod prefetch;
mod propagate;
mod region;
mod remainder;
pub mod reuse;
pub mod reuse_loads;
pub mod tables;
mod thread_jumps;
pub mod unroll;

use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::hardware::ir::print::PrintAfter;
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System, VarId};
use arithmetic::Size;
use dividers::Dividers;

/// A pass, under the name by which `--print-after` knows it.
pub struct Pass {
    name: &'static str,
    run: fn(&mut System),
}

const DEAD_CODE: Pass = Pass { name: "dead-code", run: |system| each_process(system, dead_code::run) };
const PROPAGATE: Pass = Pass { name: "propagate", run: |system| each_process(system, propagate::run) };
const IF_CONVERT: Pass = Pass { name: "if-convert", run: |system| each_process(system, if_convert::run) };
const THREAD_JUMPS: Pass =
    Pass { name: "thread-jumps", run: |system| each_process(system, thread_jumps::run) };
const REUSE_LOADS: Pass = Pass { name: "reuse-loads", run: reuse_loads::run };

/// The passes that `-O0` turns off: these, and then `THREADING`.
pub const MERGING: [Pass; 4] = [DEAD_CODE, PROPAGATE, IF_CONVERT, DEAD_CODE];
pub const THREADING: [Pass; 6] = [THREAD_JUMPS, IF_CONVERT, PROPAGATE, DEAD_CODE, THREAD_JUMPS, REUSE_LOADS];

const ARITHMETIC: &str = "arithmetic";
const DIVIDERS: &str = "dividers";

/// The passes of `legalise`.
pub const LEGALISATIONS: [&str; 2] = [ARITHMETIC, DIVIDERS];

pub fn names(passes: &'static [Pass]) -> impl Iterator<Item = &'static str> {
    passes.iter().map(|pass| pass.name)
}

pub fn run(system: &mut System, passes: &[Pass], print_after: &PrintAfter) {
    for pass in passes {
        (pass.run)(system);
        print_after.pass(pass.name, system);
    }
}

/// Merges and prunes the blocks that a transformation has added to some processes.
pub fn absorb_new_blocks(system: &mut System, changed: &[ProcessId]) {
    let shared = if changed.is_empty() { Default::default() } else { system.shared_memories() };
    for &id in changed {
        let process = &mut system.processes[id];
        [dead_code::run, if_convert::run, thread_jumps::run, if_convert::run]
            .iter()
            .for_each(|pass| pass(process));
        reuse_loads::reuse_in(process, &shared);
        dead_code::run(process);
    }
}

#[cfg(test)]
pub fn optimise(system: &mut System, print_after: &PrintAfter) {
    run(system, &MERGING, print_after);
    run(system, &THREADING, print_after);
}

/// Drops the blocks and the writes that a transformation has left without a use.
pub fn tidy(process: &mut Process) {
    process.remove_unreachable_blocks();
    dead_code::run(process);
}

/// Replaces the operators that have no hardware of their own, unless that makes too much of it for a
/// clock that leaves `budget_ps` for logic.
pub fn legalise(
    system: &mut System,
    optimise: bool,
    use_dsp: bool,
    budget_ps: u32,
    print_after: &PrintAfter,
) -> Result<(), Diagnostic> {
    let expand = |(id, block): &mut (BlockId, &mut Block), size: &mut Size| {
        expand_arithmetic(*id, block, optimise, use_dsp, size);
        size.has_room()
    };
    let mut dividers = Dividers::default();
    dividers.take_remainders(system);
    // The blocks that count towards the limit take their turns, so that it is passed at one place.
    let mut blocks: Vec<_> =
        system.processes.iter_mut().flat_map(|process| process.blocks.iter_mut_enumerated()).collect();
    let done = parallel::map_mut(&mut blocks, |block| expand(block, &mut Size::free(budget_ps)));
    let mut size = Size::new(budget_ps);
    for (block, _) in blocks.iter_mut().zip(done).filter(|&(_, done)| !done) {
        expand(block, &mut size);
        size.check()?;
    }
    each_process(system, Process::remove_unreachable_blocks);
    print_after.pass(ARITHMETIC, system);
    dividers.take_quotients(system);
    print_after.pass(DIVIDERS, system);
    Ok(())
}

/// A block for which `size` has no room stays as it is.
pub fn expand_arithmetic(id: BlockId, block: &mut Block, optimise: bool, use_dsp: bool, size: &mut Size) {
    let carried = block.writes.iter().map(|write| write.var);
    let carried: Vec<VarId> = if block.loops_to(id) { carried.collect() } else { Vec::new() };
    block.rebuild(|graph, roots| {
        Some(arithmetic::expand(graph, roots, &carried, optimise, use_dsp, size)).filter(|_| size.has_room())
    });
}

fn each_process(system: &mut System, pass: fn(&mut Process)) {
    parallel::for_each(&mut system.processes.raw, pass);
}

#[cfg(test)]
pub mod tests;
