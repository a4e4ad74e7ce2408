//! Chooses the pools of an overlapped loop, and moves their members into stages of their own where
//! that leaves the interval as it is.

use std::collections::VecDeque;

use index_vec::index_vec;
use indexmap::IndexMap;

use super::attempt::{Attempt, Loop};
use super::body::Body;
use super::clocked::Pool;
use super::context::Context;
use super::guard::{Odds, mean_interval};
use super::modulo::fit;
use super::sharing::{MOST_USERS, unit_op};
use crate::base::level::Level;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};

/// A multiplexer costs lookup tables, so a loop keeps this many DSP blocks unshared: those of a 32-bit product.
const UNSHARED_PRODUCTS: usize = 4;
/// Of a loop's costly operations, only so many are pooled.
const MOST_MEMBERS: usize = u128::BITS as usize;
/// A larger loop is left alone, and a smaller one is fitted again at most so many times.
const MOST_NODES: usize = 4_000;
const MOST_FITS: usize = 10;

/// The stages that pools may add, as a share of the cycles between two drains of the loop.
fn spare_share(level: Level) -> f64 {
    if level == Level::Fast { 0.01 } else { 0.04 }
}

pub fn stagger(context: Context, body: &mut Body, best: &mut Attempt) {
    let Some(again) = body.again.filter(|_| may_gain(context, body, best)) else { return };
    let counts = context.system.profile.counts(context.strand.process, body.block.profiled_as);
    let nest_trips = body.block.inner.as_ref().map(|inner| inner.nest_trips as f64);
    let trips = counts.map_or(0.0, |counts| counts.runs / counts.drains).max(nest_trips.unwrap_or(0.0));
    let (interval, plain) = (best.interval, cycles(best, trips));
    let most_cycles = plain + trips * f64::from(interval) * spare_share(body.block.level);
    let mut pending = VecDeque::from([propose(body, best)]);
    for _ in 0..MOST_FITS {
        let Some(batch) = pending.pop_front().filter(|batch| !batch.is_empty()) else { break };
        let kept = body.pools.len();
        body.pools.extend(batch);
        let pooled = fit(Loop { context, body, again }, &best.remedies, interval, best.floors.clone());
        let keeps_pace = |pooled: &Attempt| {
            pooled.interval == interval && cycles(pooled, trips) <= most_cycles && pooled.overlaps(body)
        };
        match pooled.filter(keeps_pace) {
            Some(pooled) => *best = pooled,
            None => pending.extend(smaller(body.pools.split_off(kept))),
        }
    }
}

fn may_gain(context: Context, body: &Body, attempt: &Attempt) -> bool {
    // An interlock across a stage that waits for a call would lengthen each iteration.
    let waits =
        |(_, effect)| matches!(effect, Effect::Receive(server) if context.latencies[server].is_none());
    attempt.interval > 1
        && body.pools.is_empty()
        && body.nodes.len() <= MOST_NODES
        && !body.effects().any(waits)
        && attempt.overlaps(body)
}

/// From one drain to the next, if no two addresses meet. Even a loop of unknown trips has a few.
fn cycles(attempt: &Attempt, trips: f64) -> f64 {
    let likely = attempt.stalls().map(|(.., guard)| guard).filter(|guard| guard.odds != Odds::Rarely);
    trips.max(2.0) * mean_interval(attempt.interval, likely) + f64::from(attempt.schedule.stages)
}

/// What to try when these pools do not fit together: pools of half the size, or else half of the pools.
fn smaller(mut batch: Vec<Pool>) -> Vec<Vec<Pool>> {
    let largest = batch.iter().map(Vec::len).fold(0, usize::max);
    if largest > 2 {
        let halves = batch.iter().flat_map(|pool| pool.chunks(largest.div_ceil(2)));
        return vec![halves.filter(|half| half.len() > 1).map(Vec::from).collect()];
    }
    let rest = batch.split_off(batch.len() / 2);
    if batch.is_empty() { Vec::new() } else { vec![batch, rest] }
}

/// Operations of one kind, in the order of their stages. One that needs the result of another joins
/// its pool only if that is at hand within an interval.
fn propose(body: &Body, attempt: &Attempt) -> Vec<Pool> {
    let graph = &body.block.graph;
    let (members, stage) = (members(body), |node| attempt.schedule.slot(node).stage);
    let mut own = index_vec![0_u128; graph.len()];
    members.iter().enumerate().for_each(|(bit, &member)| own[member] = 1 << bit);
    let mut needs = own.clone();
    for &node in &body.nodes {
        needs[node] = graph[node].args.iter().fold(own[node], |all, &operand| all | needs[operand]);
    }
    let mut in_order = members;
    in_order.sort_by_key(|&node| (stage(node), widths(graph, node)));
    let mut kinds: IndexMap<Op, Vec<Pool>> = IndexMap::new();
    for node in in_order {
        let in_reach = |&member: &NodeId| {
            needs[node] & own[member] == 0 || stage(node) - stage(member) < attempt.interval
        };
        let pools = kinds.entry(unit_op(graph, node)).or_default();
        let has_room = |pool: &Pool| pool.len() < MOST_USERS.min(attempt.interval as usize);
        match pools.iter_mut().rfind(|pool| has_room(pool) && pool.iter().all(in_reach)) {
            Some(pool) => pool.push(node),
            None => pools.push(vec![node]),
        }
    }
    kinds.into_values().flatten().filter(|pool| pool.len() > 1).collect()
}

/// The operations that are worth a multiplexer.
fn members(body: &Body) -> Vec<NodeId> {
    let op = |node: NodeId| &body.block.graph[node].op;
    let products = body.nodes.iter().filter(|&&node| matches!(op(node), Op::Product { .. })).count();
    let costly = |&node: &NodeId| match op(node) {
        Op::Product { .. } => products > UNSHARED_PRODUCTS && body.block.level < Level::Fast,
        op => matches!(op, Op::Float(_)),
    };
    body.nodes.iter().copied().filter(costly).take(MOST_MEMBERS).collect()
}

/// Of the narrowest operand and of all, so that like products stand together.
fn widths(graph: &Dataflow, node: NodeId) -> (Option<u32>, u32) {
    let widths = graph[node].args.iter().map(|&operand| graph.width(operand));
    (widths.clone().min(), widths.sum())
}
