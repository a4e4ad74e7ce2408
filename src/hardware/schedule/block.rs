//! Schedules one block: one pass at a time, or with its iterations overlapped.

use super::body::Body;
use super::bypass::{self, Bypassed};
use super::clocked::{Cause, Limit, Repeat, Schedule};
use super::context::Context;
use super::modulo;
use super::place::{Floors, Style, place};
use crate::base::level::Level;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::{Block, BlockId, Var};

pub struct Scheduled {
    pub block: Block,
    pub schedule: Schedule,
    /// What the block now needs after the system's own variables.
    pub vars: Vec<Var>,
}

pub fn schedule_block(context: Context, id: BlockId, block: Block, optimise: bool) -> Scheduled {
    let takes_turns = block.accepts() && !block.pipelined;
    let optimise = optimise && block.level > Level::Plain;
    let body = Body::new(id, block);
    match body.again {
        Some(again) if optimise && !takes_turns => overlap(context, id, body, again),
        _ => Scheduled { schedule: sequential(context, &body), block: body.block, vars: Vec::new() },
    }
}

fn sequential(context: Context, body: &Body) -> Schedule {
    let schedule = place(context, body, Style::Serial, &Floors::default());
    let span = body.block.span;
    let limit = (schedule.stages > 1).then_some(Limit { cause: Cause::Sequential, from: span, to: span });
    Schedule { repeat: body.again.map(|_| Repeat { interval: schedule.stages, limit }), ..schedule }
}

/// Overlaps a loop, with forwarding if that shortens its interval.
fn overlap(context: Context, id: BlockId, body: Body, mut again: NodeId) -> Scheduled {
    let mut best = modulo::search(context, &body, again);
    let (memories, most_iterations) = bypass::candidates(&body, &best, &context.resources.shared);
    let mut forwarded = None;
    for iterations in 1..=most_iterations {
        let candidate = bypass::with_bypass(context.system, id, &body, &memories, iterations);
        let Some(repeats) = candidate.body.again.filter(|_| best.interval > 1) else {
            break;
        };
        let attempt = modulo::search(context, &candidate.body, repeats);
        if attempt.interval < best.interval {
            (best, again, forwarded) = (attempt, repeats, Some(candidate));
        }
    }
    let Bypassed { body, vars } = forwarded.unwrap_or(Bypassed { body, vars: Vec::new() });
    Scheduled { schedule: modulo::finish(context, &body, again, best), block: body.block, vars }
}
