//! Finds which of the hazards that are as long as a loop's interval really set it.
//!
//! The modulo scheduler shortens a hazard only as far as the interval asks, so many end up that long
//! which could be shorter. A cause is to blame if the loop fits no shorter interval with all others lifted.

use super::attempt::{Attempt, Loop};
use super::clocked::{Cause, Limit};
use super::hazard::Remedies;
use super::modulo::fit;
use super::place::Floors;

/// Each is tried by a search of its own.
const MOST_CAUSES: usize = 16;

/// One for each cause. If none is to blame alone, they are so together.
pub fn binding_limits(the_loop: Loop, attempt: &Attempt) -> Vec<Limit> {
    let mut tied: Vec<Limit> = Vec::new();
    for limit in attempt.longest_limits(the_loop) {
        if tied.len() < MOST_CAUSES && tied.iter().all(|known| known.cause != limit.cause) {
            tied.push(limit);
        }
    }
    // What waits for a late exit test is often late for that reason.
    tied.sort_by_key(|limit| limit.cause != Cause::ExitTest);
    let binds = |limit: &&Limit| {
        let remedies = Remedies {
            forwarding: !attempt.forwards.is_empty(),
            guards: attempt.hazards.iter().any(|hazard| hazard.guard.is_some()),
            heeded: Some(limit.cause),
            ..Remedies::default()
        };
        fit(the_loop, &remedies, attempt.interval - 1, Floors::default()).is_none()
    };
    let binding: Vec<Limit> = tied.iter().filter(|_| tied.len() > 1).filter(binds).copied().collect();
    if binding.is_empty() { tied } else { binding }
}
