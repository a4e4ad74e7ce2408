//! A run of a network as a graph of events, each of which must come some cycles after earlier ones.
//!
//! The pipes' capacities are left open, so one graph gives the timing for any that are no smaller than
//! those with which it was traced.

use std::ops::Range;

use index_vec::{IndexVec, define_index_type};

use crate::aa::sema::program::PipeId;
use crate::hardware::ir::system::{BlockId, ProcessId, ServerId};

define_index_type! { pub struct EventId = u32; }
define_index_type! {
    /// A pipe of this network, or one direction of the calls of a module.
    pub struct ChannelId = u32;
}

pub type Times = IndexVec<EventId, u32>;
pub type Capacities = IndexVec<ChannelId, u32>;

/// What one event waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Link {
    /// Its own thread: an earlier stage, or an older iteration.
    Own,
    Word(PipeId),
    Room(PipeId),
    Call(ServerId),
}

#[derive(Clone, Copy)]
pub enum Edge {
    After {
        event: EventId,
        cycles: u32,
        link: Link,
    },
    /// The write of this number needs the slot that an earlier read frees.
    Slot {
        channel: ChannelId,
        number: u32,
        link: Link,
    },
}

#[derive(Default)]
pub struct Channel {
    pub writes: Vec<EventId>,
    pub reads: Vec<EventId>,
}

/// A stage fires, or one of its effects happens early.
pub struct Event {
    edges: Range<usize>,
    pub place: (ProcessId, BlockId),
}

#[derive(Default)]
pub struct Events {
    /// Each comes after all that it waits for.
    pub events: IndexVec<EventId, Event>,
    edges: Vec<Edge>,
    pub channels: IndexVec<ChannelId, Channel>,
}

impl Events {
    pub fn push(&mut self, place: (ProcessId, BlockId), edges: impl Iterator<Item = Edge>) -> EventId {
        let first = self.edges.len();
        self.edges.extend(edges);
        self.events.push(Event { edges: first..self.edges.len(), place })
    }

    /// The work that `times` takes.
    pub fn size(&self) -> usize {
        self.edges.len()
    }

    /// What an event waits for, and how many cycles after it.
    fn causes<'s>(
        &'s self,
        event: EventId,
        capacities: &'s Capacities,
    ) -> impl Iterator<Item = (EventId, u32, Link)> + 's {
        self.edges[self.events[event].edges.clone()].iter().filter_map(|&edge| match edge {
            Edge::After { event, cycles, link } => Some((event, cycles, link)),
            Edge::Slot { channel, number, link } => {
                let freeing = number.checked_sub(capacities[channel])?;
                Some((self.channels[channel].reads[freeing as usize], 1, link))
            }
        })
    }

    /// The first cycle in which an event can happen, given the times of those before it.
    pub fn earliest(&self, event: EventId, capacities: &Capacities, times: &Times) -> u32 {
        self.causes(event, capacities).fold(0, |time, (cause, cycles, _)| time.max(times[cause] + cycles))
    }

    pub fn times(&self, capacities: &Capacities) -> Times {
        let mut times = Times::with_capacity(self.events.len());
        for event in self.events.indices() {
            times.push(self.earliest(event, capacities, &times));
        }
        times
    }

    /// The times if no thread ever waited for another.
    pub fn times_alone(&self, capacities: &Capacities) -> Times {
        let mut times = Times::with_capacity(self.events.len());
        for event in self.events.indices() {
            let own = self.causes(event, capacities).filter(|&(.., link)| link == Link::Own);
            times.push(own.fold(0, |time: u32, (cause, cycles, _)| time.max(times[cause] + cycles)));
        }
        times
    }

    /// The causes that an event follows without a cycle to spare.
    pub fn binding<'s>(
        &'s self,
        event: EventId,
        capacities: &'s Capacities,
        times: &'s Times,
    ) -> impl Iterator<Item = (EventId, Link)> + 's {
        let causes = self.causes(event, capacities);
        let binding = causes.filter(move |&(cause, cycles, _)| times[cause] + cycles == times[event]);
        binding.map(|(cause, _, link)| (cause, link))
    }

    /// The least capacity of a channel with which every event could keep its time.
    pub fn peak(&self, channel: ChannelId, times: &Times) -> u32 {
        let Channel { writes, reads } = &self.channels[channel];
        let (mut freed, mut peak) = (0, 0);
        for (number, &write) in writes.iter().enumerate() {
            freed += reads[freed..].iter().take_while(|&&read| times[read] < times[write]).count();
            peak = peak.max((number + 1).saturating_sub(freed));
        }
        peak as u32
    }
}
