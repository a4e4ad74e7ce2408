//! One placement of a loop, what it implies, and the pipeline that it becomes.

use index_vec::index_vec;

use super::body::Body;
use super::clocked::{Cause, Forward, Limit, Pipeline, Repeat, Schedule, Stall};
use super::context::Context;
use super::guard::{Guard, Odds, When, mean_interval};
use super::hazard::{Hazard, Remedies, Source};
use super::hazards::{self, Found};
use super::interlock::{Interlock, alone_until, outermost};
use super::pipeline_net::pipeline_net;
use super::place::{Floors, Style, decision_stage, place};
use super::pool;
use crate::hardware::ir::dataflow::NodeId;

/// Beyond this interval, a loop is overlapped only if that at least halves it.
const LONG_INTERVAL: u32 = 32;
/// An overlapped loop has at most this many pipeline registers beyond a few for each operation.
const MOST_REGISTERS: u64 = 20_000;

#[derive(Clone, Copy)]
pub struct Loop<'a> {
    pub context: Context<'a>,
    pub body: &'a Body,
    pub again: NodeId,
}

pub struct Attempt {
    pub floors: Floors,
    pub remedies: Remedies,
    pub schedule: Schedule,
    pub hazards: Vec<Hazard>,
    pub forwards: Vec<Forward>,
    /// The stage in which the exit test is known.
    pub decided: u32,
    pub issue: u32,
    /// When no guard holds.
    pub interval: u32,
}

impl Attempt {
    pub fn new(Loop { context, body, again }: Loop, floors: Floors, remedies: &Remedies) -> Self {
        let schedule = place(context, body, Style::Overlapped, &floors);
        let Found { hazards, forwards } = hazards::find(context, body, again, &schedule, remedies);
        let decided = decision_stage(schedule.slot(again), context.budget_ps);
        let issue = if body.speculation.is_some() { 0 } else { decided };
        let certain = hazards.iter().filter(|hazard| hazard.guard.is_none());
        let interval = certain.map(Hazard::interval).fold(issue + 1, u32::max);
        Self { floors, remedies: remedies.clone(), schedule, hazards, forwards, decided, issue, interval }
    }

    /// The guarded hazards that the interval does not cover.
    pub fn stalls(&self) -> impl Iterator<Item = (&Hazard, Source, &Guard)> {
        let long = self.hazards.iter().filter(|hazard| hazard.interval() > self.interval);
        long.filter_map(|hazard| hazard.guard.as_ref().map(|(source, guard)| (hazard, *source, guard)))
    }

    pub fn mean_interval(&self) -> f64 {
        mean_interval(self.interval, self.stalls().map(|(.., guard)| guard))
    }

    /// Whether it is worth a pipeline.
    pub fn overlaps(&self, body: &Body) -> bool {
        let gain = if self.interval > LONG_INTERVAL { self.interval } else { 1 };
        self.interval + gain <= self.schedule.stages && self.has_room(body)
    }

    /// A value needs a register for each iteration that starts while it is alive, so a long body
    /// with long-lived values would grow with the square of its length.
    fn has_room(&self, body: &Body) -> bool {
        let graph = &body.block.graph;
        let mut lifetimes = index_vec![0; graph.len()];
        for &node in body.nodes.iter().rev() {
            let kept_for = if graph[node].op.is_wiring() { lifetimes[node] } else { 0 };
            for &operand in graph[node].args.iter().filter(|&&operand| graph.constant_of(operand).is_none()) {
                let alive = (self.schedule.slot(node).stage + kept_for)
                    .saturating_sub(self.schedule.slot(operand).ready);
                lifetimes[operand] = alive.max(lifetimes[operand]);
            }
        }
        let carried = body.nodes.iter().filter(|&&node| !graph[node].op.is_wiring());
        let registers: u64 = carried.map(|&node| u64::from(lifetimes[node] / self.interval)).sum();
        registers <= MOST_REGISTERS + 2 * body.nodes.len() as u64
    }

    /// Those that are as long as the interval, unless that is 1.
    pub fn longest_limits(&self, Loop { body, again, .. }: Loop) -> impl Iterator<Item = Limit> {
        let binds = |hazard: &&Hazard| hazard.guard.is_none() && hazard.interval() == self.interval;
        let exit_test =
            Limit { cause: Cause::ExitTest, from: body.block.graph.origin(again).span, to: body.block.span };
        let limits = self.hazards.iter().filter(binds).map(|hazard| hazard.limit);
        limits.chain((self.issue + 1 == self.interval).then_some(exit_test)).filter(|_| self.interval > 1)
    }

    fn limit(&self, the_loop: Loop) -> Option<Limit> {
        self.longest_limits(the_loop).next()
    }

    pub fn finish(self, the_loop: Loop) -> Schedule {
        let Loop { body, again, .. } = the_loop;
        if !self.overlaps(body) {
            return self.one_at_a_time(the_loop);
        }
        let repeat = Some(Repeat { interval: self.interval, limit: self.limit(the_loop) });
        let (interlocks, stalls) = self.waits(body);
        let Self { schedule, mut forwards, issue, decided, .. } = self;
        forwards.retain(|forward| {
            alone_until(&interlocks, forward.stage) < schedule.updates[forward.update].stage
        });
        let (rooms, pools) = (pool::rooms(&body.pools, &schedule), body.pools.clone());
        let net = pipeline_net(schedule.stages, issue, &interlocks, &rooms, body.block.span);
        let squash = (decided > issue).then_some(decided);
        let pipeline = Some(Pipeline { issue, again, squash, interlocks, pools, stalls, forwards, net });
        Schedule { repeat, pipeline, ..schedule }
    }

    fn one_at_a_time(self, the_loop: Loop) -> Schedule {
        let Loop { context, body, .. } = the_loop;
        let too_long = Limit { cause: Cause::Sequential, from: body.block.span, to: body.block.span };
        let limit = if self.has_room(body) { self.limit(the_loop) } else { Some(too_long) };
        // Serial placement shares more, and is kept unless it is much slower.
        let serial = place(context, body, Style::Serial, &Floors::default());
        let schedule = if serial.stages * 4 <= self.schedule.stages * 5 { serial } else { self.schedule };
        let limit = limit.filter(|_| schedule.stages > 1);
        Schedule { repeat: Some(Repeat { interval: schedule.stages, limit }), ..schedule }
    }

    /// An interlock costs no register and lets stages share theirs, so it is used wherever it fits.
    fn waits(&self, body: &Body) -> (Vec<Interlock>, Vec<Stall>) {
        let mut interlocks = vec![Interlock { first: 0, last: self.issue }];
        interlocks.extend(pool::interlocks(&body.pools, &self.schedule));
        let mut stalls: Vec<Stall> = Vec::new();
        for hazard in &self.hazards {
            let guard = match (hazard.interlocks(self.interval), &hazard.guard) {
                (Some(own), _) => {
                    interlocks.extend(own);
                    continue;
                }
                (None, Some((_, guard))) => guard.clone(),
                (None, None) => {
                    // This spaces the iterations evenly, so that the count never stops one by itself.
                    interlocks.push(Interlock { first: hazard.to, last: hazard.to + hazard.interval() - 1 });
                    Guard {
                        first: hazard.to,
                        last: hazard.from,
                        when: When::Crowded(hazard.distance),
                        odds: Odds::Never,
                    }
                }
            };
            if !stalls.iter_mut().any(|stall| stall.guard.absorb(&guard)) {
                stalls.push(Stall { guard, limit: hazard.limit });
            }
        }
        (outermost(interlocks), stalls)
    }
}
