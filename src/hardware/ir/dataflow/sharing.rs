//! Finds the node that equals a new one (hash consing).
//!
//! Equal nodes have the same newest operand, which is seldom far back and seldom has many users.
//! So each node heads a short list of those whose newest operand it is, and only what overflows a
//! list goes into a hash table, where a large graph would miss the cache at every look.

use std::hash::BuildHasher;
use std::num::NonZeroU32;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Dataflow, Node, NodeId};

const LONGEST_LIST: usize = 6;

/// A node or none, in four bytes.
#[derive(Clone, Copy, Debug, Default)]
struct Link(Option<NonZeroU32>);

impl Link {
    fn to(id: NodeId) -> Self {
        Self(NonZeroU32::new(id.raw() + 1))
    }

    fn node(self) -> Option<NodeId> {
        self.0.map(|number| NodeId::from_raw(number.get() - 1))
    }
}

/// A node's part in the lists.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Links {
    /// The head of its own list.
    users: Link,
    /// What follows it in the list that it is on.
    next: Link,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shared {
    /// The list of the nodes that have no operand.
    leaves: Link,
    /// Each with its hash, so that the table can grow without reading the nodes.
    overflow: HashTable<(NodeId, u32)>,
}

/// The table takes some bits from each end of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << u32::BITS | u64::from(hash)
}

impl Dataflow {
    /// Finds or adds a pure node, exactly as given.
    pub(super) fn intern(&mut self, node: Node) -> NodeId {
        let newest = node.args.iter().copied().max();
        let head = *self.list(newest);
        let mut link = head;
        for _ in 0..LONGEST_LIST {
            let Some(id) = link.node() else {
                let id = self.push(node);
                self.entries[id].links.next = head;
                *self.list(newest) = Link::to(id);
                return id;
            };
            let entry = &self.entries[id];
            if entry.node == node {
                return id;
            }
            link = entry.links.next;
        }
        self.intern_overflow(node)
    }

    fn list(&mut self, newest_operand: Option<NodeId>) -> &mut Link {
        match newest_operand {
            Some(id) => &mut self.entries[id].links.users,
            None => &mut self.shared.leaves,
        }
    }

    fn intern_overflow(&mut self, node: Node) -> NodeId {
        let hash = FxBuildHasher.hash_one(&node) as u32;
        let equal = |&(id, own): &(NodeId, u32)| own == hash && self[id] == node;
        if let Some(&(id, _)) = self.shared.overflow.find(spread(hash), equal) {
            return id;
        }
        let id = self.push(node);
        self.shared.overflow.insert_unique(spread(hash), (id, hash), |&(_, hash)| spread(hash));
        id
    }
}
