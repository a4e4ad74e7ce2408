//! Gives an array that one thread has to itself another layout, in which more accesses fit a cycle.
//!
//! ```text
//! i is 0, 2, 4, ...
//! a[i] := x                     a_bank0[i >> 1] := x
//! a[i + 1] := y        =>       a_bank1[i >> 1] := y
//! out := a[k]                   out := k[0] ? a_bank1[k >> 1] : a_bank0[k >> 1]
//! ```

mod access;
mod banks;
mod coded;
mod cut;
mod words;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

pub use access::{scope_of, turns};
pub use cut::{Cut, Digits};

use super::dead_code;
use crate::hardware::analysis::affine::Affines;
use crate::hardware::analysis::ranges::{Known, Ranges, Scope};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, MemoryId, ProcessId, System};
use access::Access;
use banks::Banks;
use coded::{Coded, KnownWords};
use words::{Current, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A variable for each word.
    Words,
    Banks(Cut),
    /// Memories of the full size, each with a write port, whose exclusive or is the array.
    Coded {
        parts: usize,
        extra_ports: u8,
    },
}

enum Home {
    Words(Words),
    Banks(Banks),
    Coded(Coded),
}

/// The memories stay in the system's table, and nothing uses them. `ranges` are asked for the
/// processes that did.
pub fn lay_out<'a>(
    system: &mut System,
    layouts: &IndexMap<MemoryId, Layout>,
    ranges: impl Fn(ProcessId) -> &'a Ranges,
) {
    let homes = layouts.iter().map(|(&memory, &layout)| {
        let home = match layout {
            Layout::Words => Home::Words(Words::new(system, memory)),
            Layout::Banks(cut) => Home::Banks(Banks::new(system, memory, cut)),
            Layout::Coded { parts, extra_ports } => {
                Home::Coded(Coded::new(system, memory, parts, extra_ports))
            }
        };
        (memory, home)
    });
    let homes: FxHashMap<MemoryId, Home> = homes.collect();
    let moves =
        |op: &Op| matches!(op, Op::Effect(Effect::Load(id) | Effect::Store(id)) if homes.contains_key(id));
    for (id, process) in system.processes.iter_mut_enumerated() {
        let mut has_new_writes = false;
        for (block, data) in process.blocks.iter_mut_enumerated().filter(|(_, block)| block.has_node(moves)) {
            has_new_writes |= rewrite(data, ranges(id).at(block), &homes);
        }
        if has_new_writes {
            dead_code::run(process);
        }
    }
}

/// Says whether the block now writes more variables.
fn rewrite(block: &mut Block, known: &Known, homes: &FxHashMap<MemoryId, Home>) -> bool {
    let mut current = Current::default();
    let mut known_words = FxHashMap::<MemoryId, KnownWords>::default();
    block.rebuild(|old, roots| {
        let (uses, always) = (old.uses(roots), Scope::new(old, known));
        let is_live = |node: NodeId| uses[node] > 0;
        Some(old.rebuild(roots, is_live, |new, node| {
            let Op::Effect(Effect::Load(memory) | Effect::Store(memory)) = old[node].op else {
                return new.keep(node);
            };
            let Some(home) = homes.get(&memory) else {
                return new.keep(node);
            };
            let (access, mut affines) = (Access::of(old, new, node), Affines::new(scope_of(&always, node)));
            let word = match home {
                Home::Words(words) => words.access(&mut new.graph, &affines.scope, &access, &mut current),
                Home::Banks(banks) => banks.access(new, &mut affines, &access),
                Home::Coded(coded) => {
                    let known = known_words.entry(memory).or_insert_with(|| KnownWords::new(old, memory));
                    coded.access(&mut new.graph, &mut affines, &access, known)
                }
            };
            word.unwrap_or_else(|| new.graph.literal(old.width(node), 0))
        }))
    });
    let before = block.writes.len();
    block.writes.extend(current.into_values());
    block.writes.len() > before
}
