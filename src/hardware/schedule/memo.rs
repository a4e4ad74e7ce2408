//! Answers about nodes and pairs of accesses, which hold however a body is placed. A loop is placed hundreds
//! of times in the search for its interval, and each answer may take a search of its own.

use std::cell::RefCell;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::hardware::ir::dataflow::NodeId;

pub struct Memo<T, K = [NodeId; 2]>(RefCell<FxHashMap<K, T>>);

impl<T: Copy, K: Eq + Hash> Memo<T, K> {
    pub fn recall(&self, question: K, work_out: impl FnOnce() -> T) -> T {
        *self.0.borrow_mut().entry(question).or_insert_with(work_out)
    }
}

impl<T, K> Default for Memo<T, K> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

/// A body is copied in order to be changed, so the copy knows nothing yet.
impl<T, K> Clone for Memo<T, K> {
    fn clone(&self) -> Self {
        Self::default()
    }
}
