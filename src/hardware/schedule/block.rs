//! Schedules one block: one pass at a time, or with its iterations overlapped.

use super::blame::binding_limits;
use super::body::Body;
use super::bypass::Extended;
use super::clocked::{Cause, Limit, Repeat, Schedule};
use super::context::Context;
use super::overlap::{Choice, choose, the_loop};
use super::place::{Floors, Style, place};
use super::remarks::remarks;
use crate::base::level::Level;
use crate::hardware::ir::remark::Remark;
use crate::hardware::ir::system::{Block, BlockId, Var};

pub struct Scheduled {
    pub block: Block,
    pub schedule: Schedule,
    /// What the block now needs after the system's own variables.
    pub vars: Vec<Var>,
    pub remarks: Vec<Remark>,
}

pub fn schedule_block(context: Context, id: BlockId, block: Block, optimise: bool) -> Scheduled {
    let takes_turns = block.accepts() && !block.pipelined;
    let optimise = optimise && block.level > Level::Plain;
    let body = Body::new(id, block);
    if body.again.is_none() || !optimise || takes_turns {
        let schedule = sequential(context, &body);
        return Scheduled { schedule, block: body.block, vars: Vec::new(), remarks: Vec::new() };
    }
    let Choice { form: Extended { body, vars }, attempt } = choose(context, id, body);
    let the_loop = the_loop(context, &body);
    let binding = if context.system.is_explained { binding_limits(the_loop, &attempt) } else { Vec::new() };
    let schedule = Schedule { binding, ..attempt.finish(the_loop) };
    Scheduled { remarks: remarks(context.system, &body, &schedule), schedule, block: body.block, vars }
}

fn sequential(context: Context, body: &Body) -> Schedule {
    let schedule = place(context, body, Style::Serial, &Floors::default());
    let span = body.block.span;
    let limit = (schedule.stages > 1).then_some(Limit { cause: Cause::Sequential, from: span, to: span });
    Schedule { repeat: body.again.map(|_| Repeat { interval: schedule.stages, limit }), ..schedule }
}
