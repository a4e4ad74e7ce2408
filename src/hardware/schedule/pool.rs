//! Pools: operations of an overlapped loop that take turns at one unit.
//!
//! Stages stall one by one, so a fixed timetable would not keep the users of a unit apart. Instead an
//! iteration makes all its uses before the next makes any:
//!
//! - The members start in different stages, within one interval. An interlock over those stages
//!   leaves the unit's inputs to one iteration at a time.
//! - The first member's value enters a register of the unit only when the older iteration's last has
//!   left it, or leaves it in the same cycle. The others follow the first.
//!
//! An iteration waits only for older ones, so this cannot deadlock; and it never waits while they move.

use super::clocked::{Pool, Schedule, Slot};
use super::interlock::Interlock;
use crate::hardware::ir::dataflow::NodeId;

/// The members that must start later, and when, if each pool is to start in order within an interval.
pub fn misplaced(pools: &[Pool], schedule: &Schedule, interval: u32) -> Vec<(NodeId, u32)> {
    let mut misplaced = Vec::new();
    for pool in pools {
        let mut least = (ends(pool, schedule)[1].stage + 1).saturating_sub(interval);
        for &member in pool {
            let stage = schedule.slot(member).stage;
            misplaced.extend((stage < least).then_some((member, least)));
            least = least.max(stage) + 1;
        }
    }
    misplaced
}

pub fn interlocks(pools: &[Pool], schedule: &Schedule) -> impl Iterator<Item = Interlock> {
    let ends = pools.iter().map(|pool| ends(pool, schedule));
    ends.map(|[first, last]| Interlock { first: first.stage, last: last.stage })
}

/// Pairs of stages, in order: the first fires only if the second is empty or fires too.
pub fn rooms(pools: &[Pool], schedule: &Schedule) -> Vec<(u32, u32)> {
    let ends = pools.iter().map(|pool| ends(pool, schedule));
    let rooms = ends.flat_map(|[first, last]| (first.stage..first.ready).zip(last.stage + 1..));
    let mut rooms: Vec<(u32, u32)> = rooms.collect();
    rooms.sort_unstable();
    rooms.dedup();
    rooms
}

fn ends(pool: &Pool, schedule: &Schedule) -> [Slot; 2] {
    [pool[0], pool[pool.len() - 1]].map(|member| schedule.slot(member))
}
