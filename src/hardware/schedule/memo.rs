//! Answers about pairs of accesses, which hold however a body is placed. A loop is placed hundreds
//! of times in the search for its interval, and each answer may take a search of its own.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::NodeId;

#[derive(Default)]
pub struct Memo<T>(RefCell<FxHashMap<[NodeId; 2], T>>);

impl<T: Copy> Memo<T> {
    pub fn recall(&self, pair: [NodeId; 2], work_out: impl FnOnce() -> T) -> T {
        *self.0.borrow_mut().entry(pair).or_insert_with(work_out)
    }
}

/// A body is copied in order to be changed, so the copy knows nothing yet.
impl<T> Clone for Memo<T> {
    fn clone(&self) -> Self {
        Self(RefCell::default())
    }
}
