//! What a use of each kind of queue waits for. The outside gives and takes a word as soon as it can.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::events::{Capacities, Channel, ChannelId, Edge, EventId, Events, Link};
use super::network::Queue;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Server, ServerKind};
use crate::hardware::schedule::clocked::Clocked;

/// From the use of a slot at a port to its next: one cycle for the outside, and one for the design.
const PORT_CYCLES: u32 = 2;
/// What a `$foreign` module is taken to need, with the way there and back.
const FOREIGN_CYCLES: u32 = 3;

/// The queues of a trace, each of which is a channel of its events.
#[derive(Default)]
pub struct Queues {
    names: IndexSet<Queue, FxBuildHasher>,
    pub capacities: Capacities,
}

impl Queues {
    pub fn find(&self, queue: Queue) -> Option<ChannelId> {
        self.names.get_index_of(&queue).map(ChannelId::new)
    }

    pub fn channel(&mut self, clocked: &Clocked, events: &mut Events, queue: Queue) -> ChannelId {
        let (index, is_new) = self.names.insert_full(queue);
        if is_new {
            self.capacities.push(capacity(clocked, queue));
            events.channels.push(Channel::default());
        }
        ChannelId::new(index)
    }
}

fn capacity(clocked: &Clocked, queue: Queue) -> u32 {
    match queue {
        Queue::Pipe(pipe) => clocked.capacities[pipe].max(1),
        Queue::Requests(server) | Queue::Replies(server) => match clocked.system.servers[server].kind {
            ServerKind::Port(module) => {
                let mut processes =
                    clocked.system.processes.iter().filter(|process| process.module == module);
                let streams =
                    processes.any(|it| it.blocks.iter().any(|block| block.pipelined && block.accepts()));
                1 + u32::from(streams)
            }
            _ => clocked.calls_under_way[server].min(2),
        },
    }
}

/// Whether an effect takes from its queue.
pub fn takes(effect: Effect) -> bool {
    matches!(effect, Effect::Read(_) | Effect::Accept(_) | Effect::Receive(_))
}

/// One use of a queue, at the moment when its thread has come to it.
pub struct Attempt<'a> {
    pub clocked: &'a Clocked,
    pub id: ChannelId,
    pub channel: &'a Channel,
    pub capacity: u32,
    /// For a `Send` or a `Receive`, the queues to and from the callee.
    pub calls: Option<[&'a Channel; 2]>,
    /// For a `Receive`, the number of its call.
    pub call: usize,
}

impl Attempt<'_> {
    /// Adds what the effect waits for. `None`, and nothing added, if some of that has yet to be traced.
    pub fn waits(&self, effect: Effect, edges: &mut Vec<Edge>) -> Option<()> {
        let (system, Channel { writes, reads }) = (&self.clocked.system, self.channel);
        let after =
            |event: Option<&EventId>, cycles, link| event.map(|&event| Edge::After { event, cycles, link });
        let at_port = |uses: &[EventId], link| {
            after(uses.len().checked_sub(self.capacity as usize).map(|last| &uses[last]), PORT_CYCLES, link)
        };
        let (wait, link) = match effect {
            Effect::Read(pipe) if system.pipes[pipe].boundary.is_some() => {
                (at_port(reads, Link::Room(pipe)), Link::Word(pipe))
            }
            Effect::Write(pipe) if system.pipes[pipe].boundary.is_some() => {
                (at_port(writes, Link::Room(pipe)), Link::Room(pipe))
            }
            Effect::Drain(pipe) if system.pipes[pipe].boundary.is_some() => {
                (after(writes.last(), PORT_CYCLES, Link::Room(pipe)), Link::Room(pipe))
            }
            Effect::Read(pipe) => (Some(self.word(reads.len(), Link::Word(pipe))?), Link::Word(pipe)),
            Effect::Write(pipe) => (Some(self.slot(Link::Room(pipe))?), Link::Room(pipe)),
            Effect::Drain(_) if reads.len() < writes.len() => return None,
            Effect::Drain(pipe) => (after(reads.last(), 1, Link::Room(pipe)), Link::Room(pipe)),
            Effect::Send(id) | Effect::Receive(id) | Effect::Accept(id) | Effect::Reply(id) => {
                let (server, link) = (&system.servers[id], Link::Call(id));
                let wait = match (server.kind, effect, self.calls) {
                    (ServerKind::Port(_), ..) => at_port(if takes(effect) { reads } else { writes }, link),
                    (ServerKind::Process(_), Effect::Send(_), _) => Some(self.slot(link)?),
                    (ServerKind::Process(_), Effect::Accept(_), _) => Some(self.word(reads.len(), link)?),
                    (ServerKind::Process(_), Effect::Receive(_), _) => Some(self.word(self.call, link)?),
                    (_, Effect::Send(_), Some([_, replies])) => after(replies.reads.last(), 1, link),
                    (_, _, Some([requests, _])) => {
                        after(requests.writes.get(self.call), latency(server), link)
                    }
                    (.., None) => None,
                };
                (wait, link)
            }
            _ => return Some(()),
        };
        // An end of a queue serves one thread in a cycle, but each caller has replies of its own.
        let previous = if takes(effect) { reads.last() } else { writes.last() };
        let has_rivals = self.clocked.resources.group_count(effect.into()) > 1;
        let takes_turns = has_rivals && !matches!(effect, Effect::Receive(_) | Effect::Drain(_));
        let turn = after(previous.filter(|_| takes_turns), 1, link);
        edges.extend(wait.into_iter().chain(turn));
        Some(())
    }

    fn word(&self, number: usize, link: Link) -> Option<Edge> {
        Some(Edge::After { event: *self.channel.writes.get(number)?, cycles: 1, link })
    }

    fn slot(&self, link: Link) -> Option<Edge> {
        let number = self.channel.writes.len();
        let has_room = number < self.channel.reads.len() + self.capacity as usize;
        has_room.then_some(Edge::Slot { channel: self.id, number: number as u32, link })
    }
}

/// From the call of something that has no process to its result.
fn latency(server: &Server) -> u32 {
    match server.kind {
        ServerKind::Divider { signed } => server.operand_width() + 1 + 2 * u32::from(signed),
        _ => FOREIGN_CYCLES,
    }
}
