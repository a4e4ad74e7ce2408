//! What a transformation may know beside the system that it changes.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::hardware::analysis::order::Policy;
use crate::hardware::ir::system::System;
use crate::hardware::schedule::{Analyses, Trial};

#[derive(Clone)]
pub struct Tuner<'a> {
    policy: Policy<'a>,
    /// The time for logic at the clock that is asked for, or else at the one that is being tried.
    pub budget_ps: u32,
    analyses: OnceCell<Rc<Analyses<'a>>>,
}

impl<'a> Tuner<'a> {
    pub fn new(policy: Policy<'a>, budget_ps: u32) -> Self {
        Self { policy, budget_ps, analyses: OnceCell::new() }
    }

    /// They are made when first asked for, and kept until `forget`.
    pub fn analyses(&self, system: &System) -> &Analyses<'a> {
        self.analyses.get_or_init(|| Rc::new(Analyses::of(system, self.policy)))
    }

    /// For another system, such as a copy that a transformation is tried on.
    pub fn fresh(&self) -> Self {
        Self::new(self.policy, self.budget_ps)
    }

    /// Says that the system has changed.
    pub fn forget(&mut self) {
        self.analyses.take();
    }

    pub fn trial(&self, system: &System) -> Trial<'_> {
        Trial::new(system, self.analyses(system), self.budget_ps)
    }
}
