//! Shortens the way by which a stall passes back through a long pipeline.
//!
//! A stage has room if the next is empty or fires. Where the next waits for nothing but room itself,
//! that is the same as: one of the next two is empty, or the second fires; and so on. As in a
//! carry-skip adder, a stall then passes a whole group of stages in one gate.

use super::wiring::Wiring;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::netlist::{Driver, SignalId};

/// Synthesis flattens the chain of a pipeline this short by itself.
const MOST_RIPPLED: usize = 12;
const GROUP: usize = 6;

/// What is known of a stage.
#[derive(Clone, Copy)]
pub struct Link {
    pub place: SignalId,
    pub token: NodeId,
    pub fire: NodeId,
    /// It fires when both of these hold.
    pub unblocked: NodeId,
    pub room: NodeId,
}

/// For each stage, a node that equals its `room`.
pub fn rooms(wiring: &mut Wiring, links: &[Link]) -> Vec<NodeId> {
    let mut rooms: Vec<NodeId> = links.iter().map(|link| link.room).collect();
    if links.len() <= MOST_RIPPLED {
        return rooms;
    }
    let follows = links.windows(2).map(|pair| {
        !wiring.graph().is_true(pair[0].room) && pair[0].room == wiring.implies(pair[1].token, pair[1].fire)
    });
    let follows: Vec<bool> = follows.chain([false]).collect();
    let only_follows = |stage: usize| follows[stage] && links[stage].unblocked == links[stage].token;
    for stage in (0..links.len()).filter(|&stage| follows[stage]) {
        let mut last = stage + 1;
        while only_follows(last) && !last.is_multiple_of(GROUP) {
            last += 1;
        }
        if last > stage + 1 {
            let full = full(wiring, &links[stage + 1..=last]);
            rooms[stage] = wiring.implies(full, links[last].fire);
        }
    }
    rooms
}

/// That each of some stages has a token. Synthesis would make a chain of it again, were it not kept.
fn full(wiring: &mut Wiring, group: &[Link]) -> NodeId {
    let all = wiring.graph().all(group.iter().map(|link| link.token));
    let name = format!("{}_on_full", wiring.netlist.signals[group[0].place].name);
    let wire = wiring.signal(name, 1, Driver::Wire(all));
    wiring.netlist.kept.push(wire);
    wiring.node(wire)
}
