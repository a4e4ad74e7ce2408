//! Carries constants and known leading zeros, those of counters included, from block to block.
//!
//! ```text
//! step := 4                               step := 4
//! wide := (0 && byte)             =>      wide := (0 && byte)
//! loop { out := (wide * step) }           loop { out := ((0 && wide[7:0]) * 4) }
//! ```

use rustc_hash::FxHashMap;

use super::counters::greatest_values;
use crate::base::parallel;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Process, VarId};

#[derive(Clone, PartialEq)]
enum Known {
    Constant(Bits),
    /// Only this many low bits may be set.
    Fits(u32),
}

impl Known {
    fn of(graph: &Dataflow, value: NodeId) -> Self {
        match (graph.constant_of(value), graph.max_value(value)) {
            (Some(constant), _) => Self::Constant(constant.clone()),
            (None, Some(most)) => Self::Fits(u64::BITS - most.leading_zeros()),
            (None, None) => Self::Fits(graph.width(value)),
        }
    }

    fn bits(&self) -> u32 {
        match self {
            Self::Constant(constant) => constant.width() - constant.leading_zeros(),
            Self::Fits(bits) => *bits,
        }
    }

    fn merge(&mut self, other: &Self) {
        if self != other {
            *self = Self::Fits(self.bits().max(other.bits()));
        }
    }
}

pub fn run(process: &mut Process) {
    let known = known_values(process);
    // A variable that is not shared is written only by the process that reads it, if at all.
    let lookup = |var: VarId, width| known.get(&var).cloned().unwrap_or(Known::Constant(Bits::zero(width)));
    parallel::for_each(&mut process.blocks.raw, |block| {
        let gains = |id: NodeId| match block.graph[id].op {
            Op::Var(var) => lookup(var, block.graph.width(id)) != Known::Fits(block.graph.width(id)),
            _ => false,
        };
        if !block.graph.ids().any(gains) {
            return;
        }
        block.rewrite(|old, new, id, _| {
            let (Op::Var(var), width) = (&old[id].op, old.width(id)) else {
                return None;
            };
            Some(match lookup(*var, width) {
                Known::Constant(constant) => new.constant(constant),
                Known::Fits(bits) => {
                    let whole = new.var(*var, width);
                    let low = new.slice(whole, 0, bits);
                    new.resize(low, width, false)
                }
            })
        });
    });
    process.remove_unreachable_blocks();
}

fn known_values(process: &Process) -> FxHashMap<VarId, Known> {
    let liveness = Liveness::of(process);
    let mut known: FxHashMap<VarId, Known> = FxHashMap::default();
    for block in &process.blocks {
        for write in &block.writes {
            let written = Known::of(&block.graph, write.value);
            let entry = known.entry(write.var).or_insert_with(|| written.clone());
            entry.merge(&written);
            if liveness.at_reset(write.var) {
                entry.merge(&Known::Constant(Bits::zero(block.graph.width(write.value))));
            }
        }
    }
    for (var, most) in greatest_values(process, &liveness) {
        if let Some(Known::Fits(bits)) = known.get_mut(&var) {
            *bits = (u64::BITS - most.leading_zeros()).min(*bits);
        }
    }
    known
}
