//! Schedules a whole system, callees before their callers.

use index_vec::{IndexVec, index_vec};

use super::body::Body;
use super::bypass::{self, Bypassed};
use super::clock::budget_ps;
use super::clocked::{Cause, Clocked, ClockedProcess, Limit, Repeat, Schedule};
use super::context::{Callee, Context};
use super::modulo::{self, Attempt};
use super::place::{Floors, Style, place};
use super::resources::Resources;
use super::sharing::bind_units;
use super::split::split;
use crate::ir::concurrency::Strand;
use crate::ir::control::staged_net;
use crate::ir::dataflow::{Effect, NodeId, Op};
use crate::ir::liveness::Liveness;
use crate::ir::system::{Block, BlockId, ProcessId, ServerId, ServerKind, System, Var, VarId};

pub fn schedule(mut system: System, clock_mhz: f64, optimise: bool) -> Clocked {
    let budget_ps = budget_ps(clock_mhz);
    for block in system.processes.iter_mut().flat_map(|process| &mut process.blocks) {
        block.rebuild(|graph, roots| split(graph, roots, budget_ps));
    }
    let resources = Resources::of(&system);
    if optimise {
        drop_needless_drains(&mut system, &resources);
    }
    let mut scheduler = Scheduler {
        callees: index_vec![Callee::default(); system.servers.len()],
        done: system.processes.iter().map(|_| None).collect(),
        system,
        resources,
        budget_ps,
        optimise,
    };
    scheduler.system.processes.indices().for_each(|process| scheduler.process(process));
    let Scheduler { system, resources, done, .. } = scheduler;
    let processes = done.into_iter().flatten().collect();
    let units = bind_units(&system, &processes, optimise);
    let calls_under_way = calls_under_way(&system, &processes);
    Clocked { system, resources, processes, units, calls_under_way, clock_mhz, budget_ps }
}

fn calls_under_way(
    system: &System,
    processes: &IndexVec<ProcessId, ClockedProcess>,
) -> IndexVec<ServerId, u32> {
    let mut most = index_vec![1; system.servers.len()];
    let schedules = processes.iter().flat_map(|process| &process.blocks);
    for ((_, block), schedule) in
        system.blocks().zip(schedules).filter(|(_, schedule)| schedule.pipeline.is_some())
    {
        for (node, effect) in block.effects() {
            let (server, first) = match effect {
                Effect::Receive(server) => (server, schedule.slot(block.graph[node].args[1]).stage),
                Effect::Reply(server) if matches!(system.servers[server].kind, ServerKind::Port(_)) => {
                    (server, 0)
                }
                _ => continue,
            };
            let last = schedule.slot(node).stage;
            if schedule.alone_until(first) < last {
                most[server] = most[server].max(last - first + 1);
            }
        }
    }
    most
}

/// The writer of a draining depth-0 pipe learns nothing by waiting for its reader.
fn drop_needless_drains(system: &mut System, resources: &Resources) {
    let needless = |op: &Op| {
        matches!(*op, Op::Effect(Effect::Drain(pipe))
            if resources.draining[pipe] && system.pipes[pipe].boundary.is_none())
    };
    for block in system.processes.iter_mut().flat_map(|process| &mut process.blocks) {
        if block.has_node(needless) {
            block.rewrite(|old, new, node, _| needless(&old[node].op).then(|| new.concat(&[])));
        }
    }
}

struct Scheduler {
    system: System,
    resources: Resources,
    callees: IndexVec<ServerId, Callee>,
    done: IndexVec<ProcessId, Option<ClockedProcess>>,
    budget_ps: u32,
    optimise: bool,
}

impl Scheduler {
    fn context(&self, process: ProcessId, block: &Block) -> Context<'_> {
        let strand = Strand { process, thread: block.thread };
        let Self { system, resources, callees, budget_ps, .. } = self;
        Context { system, resources, callees, strand, budget_ps: *budget_ps }
    }

    fn process(&mut self, id: ProcessId) {
        if self.done[id].is_some() {
            return;
        }
        let effects = self.system.processes[id].blocks.iter().flat_map(Block::effects);
        let called: Vec<ServerId> = effects
            .filter_map(|(_, effect)| if let Effect::Send(server) = effect { Some(server) } else { None })
            .collect();
        called.into_iter().for_each(|server| self.callee(server));
        let blocks: IndexVec<BlockId, Schedule> =
            self.system.processes[id].blocks.indices().map(|block| self.block(id, block)).collect();
        let process = &self.system.processes[id];
        let net =
            staged_net(
                process,
                |block| {
                    if blocks[block].pipeline.is_some() { 1 } else { blocks[block].stages }
                },
            );
        let liveness = Liveness::of(process);
        let written = blocks.iter().flat_map(|schedule| &schedule.updates).map(|update| update.var);
        let reset = written.filter(|&var| liveness.at_reset(var)).collect();
        self.done[id] = Some(ClockedProcess { blocks, net, reset });
    }

    fn callee(&mut self, server: ServerId) {
        let ServerKind::Process(id) = self.system.servers[server].kind else {
            return;
        };
        if self.callees[server].known {
            return;
        }
        self.process(id);
        let process = &self.system.processes[id];
        let quiet = process.clock_enable.is_none()
            && process.blocks.iter().all(|block| {
                block.effects().all(|(_, effect)| match effect {
                    Effect::Accept(_) | Effect::Reply(_) => true,
                    Effect::Send(inner) | Effect::Receive(inner) if self.callees[inner].quiet => {
                        !self.context(id, block).contended(Effect::Send(inner))
                    }
                    _ => self.context(id, block).manner(effect).is_none(),
                })
            });
        let schedules = self.done[id].iter().flat_map(|clocked| &clocked.blocks);
        let mut loops = process.blocks.iter().zip(schedules);
        let streaming = loops.find(|(block, _)| block.pipelined && accepts(block) && self.optimise);
        self.callees[server] =
            Callee { known: true, quiet, latency: streaming.map(|(_, schedule)| schedule.stages + 1) };
    }

    fn block(&mut self, process: ProcessId, id: BlockId) -> Schedule {
        let slot = &mut self.system.processes[process].blocks[id];
        let block = std::mem::replace(slot, Block::empty(slot.thread, slot.span));
        let mut body = Body::new(id, block);
        let context = self.context(process, &body.block);
        let takes_turns = accepts(&body.block) && !body.block.pipelined;
        let mut vars = Vec::new();
        let schedule = match body.again {
            Some(again) if self.optimise && !takes_turns => {
                let first_var = self.system.vars.next_idx();
                overlap(context, id, &mut body, again, first_var, &mut vars)
            }
            _ => sequential(context, &body),
        };
        self.system.vars.extend(vars);
        self.system.processes[process].blocks[id] = body.block;
        schedule
    }
}

fn accepts(block: &Block) -> bool {
    block.effects().any(|(_, effect)| matches!(effect, Effect::Accept(_)))
}

fn sequential(context: Context, body: &Body) -> Schedule {
    let schedule = place(context, body, Style::Serial, &Floors::default());
    let span = body.block.span;
    let limit = (schedule.stages > 1).then_some(Limit { cause: Cause::Sequential, from: span, to: span });
    Schedule { repeat: body.again.map(|_| Repeat { interval: schedule.stages, limit }), ..schedule }
}

/// Overlaps a loop, with forwarding if that shortens its interval; `body` and `vars` then change.
fn overlap(
    context: Context,
    id: BlockId,
    body: &mut Body,
    mut again: NodeId,
    first_var: VarId,
    vars: &mut Vec<Var>,
) -> Schedule {
    let mut best: Attempt = modulo::search(context, body, again);
    let memories = bypass::candidates(body, &best, &context.resources.shared);
    let mut forwarded: Option<Bypassed> = None;
    for iterations in (1..=bypass::MOST_ITERATIONS).filter(|_| !memories.is_empty()) {
        let candidate = bypass::with_bypass(context.system, id, body, &memories, iterations, first_var);
        let Some(repeats) = candidate.body.again else {
            break;
        };
        let attempt = modulo::search(context, &candidate.body, repeats);
        if attempt.interval < best.interval {
            (best, again, forwarded) = (attempt, repeats, Some(candidate));
        }
        if best.interval == 1 {
            break;
        }
    }
    if let Some(forwarded) = forwarded {
        (*body, *vars) = (forwarded.body, forwarded.vars);
    }
    modulo::finish(context, body, again, best)
}
