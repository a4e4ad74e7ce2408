//! One thing that an iteration of a loop must wait for in those before it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clocked::{Cause, Limit};
use super::guard::{Guard, Odds};
use super::interlock::Interlock;
use super::place::Floor;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::VarId;

/// `node`, in stage `to`, must come after stage `from` of the iteration `distance` before its own.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub node: NodeId,
    pub to: u32,
    pub from: u32,
    pub distance: u32,
    pub limit: Limit,
    /// For a variable that may be forwarded: the stage of its write, and when in it the value comes.
    pub arrival: Option<Floor>,
    /// It is real only at times, and this tells when.
    pub guard: Option<(Source, Guard)>,
}

/// What a guarded hazard waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// By its place among the body's writes.
    Update(usize),
    Effect(NodeId),
    /// The stores that this load watches.
    Watch(NodeId),
}

/// What may be done about a hazard, beyond moving the operation that waits.
#[derive(Clone, Default)]
pub struct Remedies {
    pub forwarding: bool,
    /// The variables that do without.
    pub unforwarded: FxHashSet<VarId>,
    pub guards: bool,
    /// The longest interval that a guard may impose when it holds, where that is bounded.
    pub longest_stalls: FxHashMap<Source, u32>,
    /// Any other guard that is likelier to hold than this may not stall at all.
    pub likeliest_open: Option<Odds>,
    /// The only cause that counts, in a search that asks what that alone would allow.
    pub heeded: Option<Cause>,
}

impl Remedies {
    pub fn heeds(&self, cause: Cause) -> bool {
        self.heeded.is_none_or(|heeded| heeded == cause)
    }

    /// The interval that a hazard may impose on a loop that aims for `interval`.
    pub fn allowed(&self, hazard: &Hazard, interval: u32) -> u32 {
        if !self.heeds(hazard.limit.cause) {
            return u32::MAX;
        }
        let Some((source, guard)) = &hazard.guard else { return interval };
        match self.longest_stalls.get(source) {
            Some(&longest) => longest.max(interval),
            None if Some(guard.odds) < self.likeliest_open => interval,
            None => u32::MAX,
        }
    }
}

impl Hazard {
    pub fn new(node: NodeId, to: u32, from: u32, limit: Limit) -> Self {
        Self { node, to, from, distance: 1, limit, arrival: None, guard: None }
    }

    /// Whether the older iteration may still be short of `from` when the younger reaches `to`.
    pub fn needs_interlock(&self) -> bool {
        self.from >= self.to.saturating_add(self.distance)
    }

    /// The interval that it imposes, if it is guarded then only while the guard holds.
    pub fn interval(&self) -> u32 {
        (self.from - self.to + 1).div_ceil(self.distance)
    }

    /// The first moment for `node` at which the hazard allows an interval.
    pub fn floor_for(&self, interval: u32) -> Floor {
        match self.arrival.filter(|arrival| arrival.stage >= interval) {
            Some(arrival) => Floor { stage: arrival.stage - interval, ..arrival },
            None => Floor::at((self.from + 1).saturating_sub(self.distance * interval)),
        }
    }

    /// One for each iteration of the distance, each beginning where the last one ends: when an
    /// iteration has passed the first, the one before it has passed the second, and so on. `None` if
    /// they would need more than `interval`.
    pub fn interlocks(&self, interval: u32) -> Option<impl Iterator<Item = Interlock> + use<>> {
        let (from, length) = (self.from, (self.from - self.to).div_ceil(self.distance));
        let firsts = (self.to..from).step_by(length as usize);
        (length < interval)
            .then(|| firsts.map(move |first| Interlock { first, last: from.min(first + length) }))
    }
}
