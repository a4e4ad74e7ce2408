//! What the back end may take as proved of the in-order program.
//!
//! The facts always come from a search at the budget of a compile, so that the hardware is the same
//! under every command and any `--budget`.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use super::{occupancy, quiescence};
use crate::aa::sema::program::{ModuleId, PipeId, Program};

pub struct Facts<'p> {
    /// `None` where nothing is known.
    program: Option<&'p Program>,
    live: FxHashSet<ModuleId>,
    /// Each is found on demand, from a lowering of its own, since most compiles never ask.
    never_full: OnceLock<FxHashSet<PipeId>>,
    clear_at_rest: OnceLock<FxHashSet<PipeId>>,
}

impl<'p> Facts<'p> {
    /// Nothing is known: no module is live, and every pipe may fill.
    #[cfg(test)]
    pub fn none() -> Self {
        Self {
            program: None,
            live: FxHashSet::default(),
            never_full: OnceLock::new(),
            clear_at_rest: OnceLock::new(),
        }
    }

    pub(super) fn new(program: &'p Program, live: FxHashSet<ModuleId>) -> Self {
        Self { program: Some(program), live, never_full: OnceLock::new(), clear_at_rest: OnceLock::new() }
    }

    /// Whether the part of the system that holds this top module is `proved`.
    pub fn is_live(&self, top: ModuleId) -> bool {
        self.live.contains(&top)
    }

    /// Whether a writer of this pipe can be kept waiting for as long as other threads wait for the
    /// outside, or stand before a use of shared state. Only then can its back pressure order anything.
    pub fn may_push_back(&self, pipe: PipeId) -> bool {
        let search = || self.program.map(quiescence::clear_at_rest).unwrap_or_default();
        !self.clear_at_rest.get_or_init(search).contains(&pipe) && self.may_fill(pipe)
    }

    /// False only if, for all data and timing, no thread ever stands at a write of this pipe while it
    /// is full. Always true of a pipe of depth 0, a signal, and a pipe with an end outside.
    pub(super) fn may_fill(&self, pipe: PipeId) -> bool {
        let search = || self.program.map(occupancy::never_full).unwrap_or_default();
        !self.never_full.get_or_init(search).contains(&pipe)
    }
}
