//! A count of the scheduler's work. Searches are bounded by it and not by time, so that a program gives
//! the same hardware on any machine.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The operations placed so far, in a system and in all its copies.
#[derive(Clone, Debug, Default)]
pub struct Effort(Arc<AtomicUsize>);

impl Effort {
    pub fn spend(&self, operations: usize) {
        self.0.fetch_add(operations, Ordering::Relaxed);
    }

    pub fn spent(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    /// What `work` gives, and the operations that it places.
    pub fn measure<T>(&self, work: impl FnOnce() -> T) -> (T, usize) {
        let before = self.spent();
        (work(), self.spent() - before)
    }
}
