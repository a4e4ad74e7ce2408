//! Modulo scheduling: overlaps the iterations of a loop at the least interval that fits.
//!
//! Any placement is correct, because each hazard becomes an interlock in the loop's net or a guard,
//! and the interval is the longest interlock. The search only shortens them, by moving the operation
//! that waits closer to the one that it waits for.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::attempt::{Attempt, Loop};
use super::clocked::Cause;
use super::guard::Odds;
use super::hazard::{Remedies, Source};
use super::place::{Floor, Floors};
use super::pool;

/// One attempt at an interval places about this many nodes at most, over all of its rounds.
const EFFORT: usize = 200_000;
const MOST_ROUNDS: usize = 128;
const MOST_REPEATS: u32 = 2;
/// At most this many guards, and as many forwarded variables, are tried without.
const MOST_PRUNED: usize = 16;
/// Nor is another tried once that has placed so many nodes.
const PRUNING_EFFORT: usize = 40_000;

/// With no remedy but to move operations.
pub fn search(the_loop: Loop) -> Attempt {
    let remedies = Remedies::default();
    let first = Attempt::new(the_loop, Floors::default(), &remedies);
    // Uses of one port are already as close as placement can put them, unless operands delay them.
    let least = first.issue + 1;
    if the_loop.body.nodes.len() <= EFFORT / 4 { bisect(the_loop, &remedies, least, first) } else { first }
}

/// With forwarding and guards, of which it keeps those that are needed; `None` unless that gives
/// one of the `intervals`.
pub fn search_with_remedies(the_loop: Loop, intervals: RangeInclusive<u32>, guards: bool) -> Option<Attempt> {
    let mut remedies = Remedies { forwarding: true, guards, ..Remedies::default() };
    let first = fit(the_loop, &remedies, *intervals.end(), Floors::default())?;
    let best = bisect(the_loop, &remedies, *intervals.start(), first);
    let best = shorten_stalls(the_loop, &mut remedies, best);
    Some(prune_forwarding(the_loop, &mut remedies, best))
}

fn bisect(the_loop: Loop, remedies: &Remedies, mut least: u32, mut best: Attempt) -> Attempt {
    let mut target = least;
    while least < best.interval {
        match fit(the_loop, remedies, target, Floors::default()) {
            Some(better) => best = better,
            None => least = target + 1,
        }
        target = (least + best.interval - 1) / 2;
    }
    best
}

/// Says whether pruning that begins now may go on.
fn pruning_budget(the_loop: Loop) -> impl Fn() -> bool {
    let effort = &the_loop.context.system.effort;
    let most = effort.spent() + PRUNING_EFFORT;
    move || effort.spent() < most
}

/// Takes the likeliest stall first, and makes it as short as the others allow. Most go altogether.
fn shorten_stalls(the_loop: Loop, remedies: &mut Remedies, mut best: Attempt) -> Attempt {
    let (interval, has_effort) = (best.interval, pruning_budget(the_loop));
    for _ in (0..MOST_PRUNED).take_while(|_| has_effort()) {
        let Some((source, odds, mut most)) = likeliest_stall(&best, remedies) else { break };
        remedies.likeliest_open = Some(odds);
        let (mut least, mut target) = (interval, interval);
        while least < most {
            remedies.longest_stalls.insert(source, target);
            match fit(the_loop, remedies, interval, best.floors.clone()) {
                Some(better) => (best, most) = (better, target),
                None => least = target + 1,
            }
            target = (least + most - 1) / 2;
        }
        remedies.longest_stalls.insert(source, most);
    }
    remedies.likeliest_open = Some(Odds::Never);
    best
}

/// Of those that are not yet bounded, with the interval that it imposes.
fn likeliest_stall(attempt: &Attempt, remedies: &Remedies) -> Option<(Source, Odds, u32)> {
    let open = attempt.stalls().filter(|(_, source, _)| !remedies.longest_stalls.contains_key(source));
    let (_, likeliest, guard) = open.min_by_key(|(_, _, guard)| guard.odds)?;
    let own = attempt.stalls().filter(|&(_, source, _)| source == likeliest);
    Some((likeliest, guard.odds, own.map(|(hazard, ..)| hazard.interval()).max()?))
}

/// Each forwarded variable costs a multiplexer.
fn prune_forwarding(the_loop: Loop, remedies: &mut Remedies, mut best: Attempt) -> Attempt {
    let none = (best.forwards.len() > 1).then(|| Remedies { forwarding: false, ..remedies.clone() });
    if let Some(plain) = none.and_then(|none| fit(the_loop, &none, best.interval, Floors::default())) {
        return plain;
    }
    let mut tried = Vec::new();
    let has_effort = pruning_budget(the_loop);
    while tried.len() < MOST_PRUNED && has_effort() {
        let mut forwarded = best.forwards.iter().map(|forward| best.schedule.updates[forward.update].var);
        let Some(var) = forwarded.find(|var| !tried.contains(var)) else { break };
        tried.push(var);
        remedies.unforwarded.insert(var);
        match fit(the_loop, remedies, best.interval, Floors::default()) {
            Some(plainer) => best = plainer,
            None => _ = remedies.unforwarded.remove(&var),
        }
    }
    best
}

pub fn fit(the_loop: Loop, remedies: &Remedies, interval: u32, floors: Floors) -> Option<Attempt> {
    let mut attempt = Attempt::new(the_loop, floors, remedies);
    // Without a cycle that is too long, each round settles at least one more hazard of a chain. A
    // forwarded variable may need one more for its time.
    let chain = (attempt.schedule.updates.len() + attempt.hazards.len() + 2 * the_loop.body.pools.len() + 2)
        << u32::from(remedies.forwarding);
    let mut seen = FxHashMap::default();
    for _ in 0..chain.min(EFFORT / the_loop.body.nodes.len().max(1)).min(MOST_ROUNDS) {
        let allowed = attempt.hazards.iter().map(|hazard| (hazard, remedies.allowed(hazard, interval)));
        let mut too_long = allowed.filter(|(hazard, allowed)| hazard.interval() > *allowed).peekable();
        // Pools follow from the interval, and so are never to blame for it.
        let pools = if remedies.heeded.is_none() { &the_loop.body.pools[..] } else { &[] };
        let misplaced = pool::misplaced(pools, &attempt.schedule, interval);
        match too_long.peek() {
            _ if attempt.issue >= interval && remedies.heeds(Cause::ExitTest) => break,
            None if misplaced.is_empty() => return Some(attempt),
            _ => {}
        }
        // A cycle that is too long moves the same operations by the same steps again and again.
        let steps = too_long.clone().map(|(hazard, allowed)| (hazard.node, hazard.interval() - allowed));
        let repeats: &mut u32 = seen.entry((steps.collect::<Vec<_>>(), misplaced.len())).or_default();
        *repeats += 1;
        if *repeats > MOST_REPEATS + 2 * misplaced.len() as u32 {
            break;
        }
        let mut floors = std::mem::take(&mut attempt.floors);
        for (hazard, allowed) in too_long {
            floors.entry(hazard.node).or_default().raise(hazard.floor_for(allowed));
        }
        floors.extend(misplaced.into_iter().map(|(member, stage)| (member, Floor::at(stage))));
        attempt = Attempt::new(the_loop, floors, remedies);
    }
    None
}
