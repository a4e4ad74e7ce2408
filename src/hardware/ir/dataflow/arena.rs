//! The storage of a graph's nodes. It grows by chunks of one size, so a graph of millions of nodes is
//! never copied to make room, and the next graph fits exactly into the memory that the last one left.

use std::ops::{Index, IndexMut};

use super::NodeId;

const CHUNK: usize = 1 << 12;

#[derive(Clone, Debug)]
pub(super) struct Arena<T> {
    /// Most graphs need no more than a little of this one.
    first: Vec<T>,
    later: Vec<Vec<T>>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self { first: Vec::new(), later: Vec::new() }
    }
}

impl<T> Arena<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.later.last().map_or(self.first.len(), |last| self.later.len() * CHUNK + last.len())
    }

    pub fn reserve(&mut self, more: usize) {
        self.first.reserve(more.min(CHUNK - self.first.len()));
    }

    /// Gives the items, in no more room than they need, and keeps its own room for the next.
    pub fn take(&mut self) -> Self {
        let mut first = Vec::with_capacity(self.first.len());
        first.append(&mut self.first);
        Self { first, later: std::mem::take(&mut self.later) }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> NodeId {
        let id = NodeId::new(self.len());
        if id.index() > 0 && id.index().is_multiple_of(CHUNK) {
            self.later.push(Vec::with_capacity(CHUNK));
        }
        self.later.last_mut().unwrap_or(&mut self.first).push(item);
        id
    }
}

impl<T> Index<NodeId> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: NodeId) -> &T {
        match self.first.get(id.index()) {
            Some(item) => item,
            None => &self.later[id.index() / CHUNK - 1][id.index() % CHUNK],
        }
    }
}

impl<T> IndexMut<NodeId> for Arena<T> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut T {
        match self.first.get_mut(id.index()) {
            Some(item) => item,
            None => &mut self.later[id.index() / CHUNK - 1][id.index() % CHUNK],
        }
    }
}
