//! The controller, emitted from the nets that were verified: a place is a flip-flop, and a
//! transition is an enable.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Builder;
use super::datapath::{Datapath, Stage};
use crate::base::value::Bits;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::control::Role;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::net::{ElementId, ElementKind, Net};
use crate::hardware::ir::system::{BlockId, ProcessId};
use crate::hardware::rtl::netlist::SignalId;
use crate::hardware::schedule::clocked::{Clocked, Pipeline};
use crate::hardware::schedule::pipeline_net::PipelineRole;

/// The control signals of one block.
struct BlockControl {
    stages: Vec<Stage>,
    /// For each exit, that the last stage fires and takes it.
    exits: Vec<NodeId>,
    /// In a pipelined loop, that the next iteration is issued.
    reissue: Option<NodeId>,
    /// A stage, and that it finds all younger iterations to be too many.
    squash: Option<(u32, NodeId)>,
}

impl Builder<'_> {
    pub(super) fn process(&mut self, id: ProcessId) {
        let process = &self.clocked.system.processes[id];
        self.wiring.begin_section(format!("module {}", process.name), process.span);
        let blocks: IndexVec<BlockId, BlockControl> =
            process.blocks.indices().map(|block| self.block(id, block)).collect();
        self.outer_net(id, &blocks);
        self.reset_variables(&self.clocked.processes[id].reset);
    }

    fn block(&mut self, process: ProcessId, id: BlockId) -> BlockControl {
        let schedule = &self.clocked.processes[process].blocks[id];
        let mut stages = self.stages(process, id);
        let mut guards = Vec::new();
        if let Some(pipeline) = &schedule.pipeline {
            self.interlock(pipeline, &mut stages);
            guards = self.declare_guards(pipeline, &mut stages);
        }
        let mut datapath = Datapath::new(self, process, id, &stages);
        datapath.build(&guards);
        let last = schedule.stages - 1;
        let exits =
            datapath.block.exits.iter().map(|exit| datapath.fires_with(last, exit.condition)).collect();
        let (reissue, squash) = match schedule.pipeline {
            None => (None, None),
            Some(Pipeline { issue, again, squash: None, .. }) => {
                (Some(datapath.fires_with(issue, again)), None)
            }
            Some(Pipeline { issue, again, squash: Some(stage), .. }) => {
                (Some(datapath.fire(issue)), Some((stage, datapath.fires_without(stage, again))))
            }
        };
        BlockControl { stages, exits, reissue, squash }
    }

    fn stages(&mut self, process: ProcessId, id: BlockId) -> Vec<Stage> {
        let (data, may_wait) = (&self.clocked.system.processes[process], self.may_wait(process, id));
        self.wiring.at(data.blocks[id].span);
        let always = self.wiring.graph().flag(true);
        let clock = data.clock_enable.map(|pipe| (pipe, self.signal_is_set(pipe)));
        let stages = may_wait.into_iter().enumerate().map(|(stage, may_wait)| {
            let name = format!("{}_b{}_s{stage}", data.name, id.index());
            let fire_name = may_wait.then(|| format!("{name}_fire"));
            let token = self.wiring.flag(name);
            let marked = self.wiring.node(token);
            if let Some((pipe, running)) = clock {
                let stopped = self.wiring.and_not(marked, running);
                self.observer.gated(data.module, data.blocks[id].span, pipe, stopped);
            }
            let active = self.wiring.graph().and(marked, clock.map_or(always, |(_, running)| running));
            let fire = fire_name.map_or(token, |name| self.wiring.wire(name, 1));
            Stage { token, active, room: always, fire }
        });
        stages.collect()
    }

    /// For each stage, whether anything can keep it from firing as soon as it has a token.
    fn may_wait(&self, process: ProcessId, id: BlockId) -> Vec<bool> {
        let Clocked { system, resources, processes, .. } = self.clocked;
        let (data, schedule) = (&system.processes[process], &processes[process].blocks[id]);
        let strand = Strand { process, thread: data.blocks[id].thread };
        let mut waits = vec![data.clock_enable.is_some(); schedule.stages as usize];
        for (node, effect) in data.blocks[id].effects() {
            let is_access = matches!(effect, Effect::Load(_) | Effect::Store(_));
            waits[schedule.slot(node).stage as usize] |=
                !is_access || resources.contended(system, effect, strand);
        }
        let Some(Pipeline { net, stalls, forwards, .. }) = &schedule.pipeline else { return waits };
        let guarded = stalls.iter().map(|stall| stall.guard.first);
        guarded
            .chain(forwards.iter().map(|forward| forward.stage))
            .for_each(|stage| waits[stage as usize] = true);
        for transition in net.graph.node_indices() {
            if let PipelineRole::Fire(stage) = net.graph[transition].role {
                let holds = |place: ElementId| !matches!(net.graph[place].role, PipelineRole::Stage(_));
                waits[stage as usize] |= net.inputs(transition).any(holds);
            }
        }
        waits
    }

    /// Makes each stage of a pipelined loop wait for the input places of its transition.
    fn interlock(&mut self, pipeline: &Pipeline, stages: &mut [Stage]) {
        let net = &pipeline.net;
        for transition in net.graph.node_indices() {
            let PipelineRole::Fire(own) = net.graph[transition].role else {
                continue;
            };
            for place in net.inputs(transition) {
                match net.graph[place].role {
                    PipelineRole::Room(next) => {
                        let [held, leaves] = [stages[next as usize].token, stages[next as usize].fire]
                            .map(|signal| self.wiring.node(signal));
                        let room = self.wiring.implies(held, leaves);
                        stages[own as usize].room = self.wiring.graph().and(stages[own as usize].room, room);
                    }
                    PipelineRole::Clear(interlock) => {
                        let between = &stages[interlock.first as usize + 1..=interlock.last as usize];
                        let tokens: Vec<NodeId> =
                            between.iter().map(|stage| self.wiring.node(stage.token)).collect();
                        let occupied = self.wiring.graph().any(tokens);
                        stages[own as usize].active =
                            self.wiring.and_not(stages[own as usize].active, occupied);
                    }
                    PipelineRole::Stage(_) | PipelineRole::Fire(_) => {}
                }
            }
        }
    }

    fn outer_net(&mut self, id: ProcessId, blocks: &IndexVec<BlockId, BlockControl>) {
        let (process, net) = (&self.clocked.system.processes[id], &self.clocked.processes[id].net);
        let mut junctions: FxHashMap<ElementId, SignalId> = FxHashMap::default();
        for transition in net.graph.node_indices() {
            if let Role::Junction(junction) = net.graph[transition].role {
                self.wiring.at(net.graph[transition].span);
                let name = format!("{}_j{}_fire", process.name, junction.index());
                junctions.insert(transition, self.wiring.wire(name, 1));
            }
        }
        let mut present: FxHashMap<ElementId, NodeId> = FxHashMap::default();
        for place in net.graph.node_indices() {
            let ElementKind::Place { marked } = net.graph[place].kind else {
                continue;
            };
            self.wiring.at(net.graph[place].span);
            let arrival = self.arrival(net, place, blocks, &junctions);
            match net.graph[place].role {
                Role::Stage { block, .. } if blocks[block].reissue.is_some() => {
                    self.pipeline_places(id, block, &blocks[block], arrival)
                }
                Role::Stage { block, stage } => {
                    let stage = blocks[block].stages[stage as usize];
                    self.wiring.set_reset(stage.token, Bits::from_bool(marked));
                    self.place(stage, arrival, None);
                }
                Role::Arrived { junction, input } => {
                    let waits = process.junctions[junction].inputs > 1;
                    let name = format!("{}_j{}_arrived{input}", process.name, junction.index());
                    let fire =
                        net.outputs(place).next().filter(|_| waits).map(|transition| junctions[&transition]);
                    present.insert(place, fire.map_or(arrival, |fire| self.join_place(name, arrival, fire)));
                }
                _ => {}
            }
        }
        for transition in net.graph.node_indices().filter(|transition| junctions.contains_key(transition)) {
            let all = self.wiring.graph().all(net.inputs(transition).map(|place| present[&place]));
            self.wiring.drive(junctions[&transition], all);
        }
    }

    /// That one of the transitions into `place` fires.
    fn arrival(
        &mut self,
        net: &Net<Role>,
        place: ElementId,
        blocks: &IndexVec<BlockId, BlockControl>,
        junctions: &FxHashMap<ElementId, SignalId>,
    ) -> NodeId {
        let firings = net.inputs(place).filter_map(|transition| match net.graph[transition].role {
            Role::Advance { block, stage } => {
                Some(self.wiring.node(blocks[block].stages[stage as usize].fire))
            }
            // A pipelined loop goes round inside its place.
            Role::Exit { block, .. }
                if blocks[block].reissue.is_some() && net.inputs(transition).any(|from| from == place) =>
            {
                None
            }
            Role::Exit { block, exit } => Some(blocks[block].exits[exit]),
            Role::Junction(_) => Some(self.wiring.node(junctions[&transition])),
            Role::Never | Role::Stage { .. } | Role::Arrived { .. } => None,
        });
        let firings: Vec<NodeId> = firings.collect();
        self.wiring.graph().any(firings)
    }

    fn pipeline_places(&mut self, process: ProcessId, block: BlockId, control: &BlockControl, entry: NodeId) {
        let Some(Pipeline { net, .. }) = &self.clocked.processes[process].blocks[block].pipeline else {
            return;
        };
        for place in net.graph.node_indices() {
            let PipelineRole::Stage(stage) = net.graph[place].role else {
                continue;
            };
            let firings = net.inputs(place).filter_map(|transition| match net.graph[transition].role {
                PipelineRole::Fire(_) if stage == 0 => control.reissue,
                PipelineRole::Fire(before) => Some(self.wiring.node(control.stages[before as usize].fire)),
                _ => None,
            });
            let firings: Vec<NodeId> = firings.collect();
            let squashed = control.squash.filter(|&(last, _)| stage <= last).map(|(_, squashed)| squashed);
            let moves = self.wiring.graph().any(firings);
            let moves = squashed.map_or(moves, |squashed| self.wiring.and_not(moves, squashed));
            let arrival = if stage == 0 { self.wiring.graph().or(moves, entry) } else { moves };
            self.place(control.stages[stage as usize], arrival, squashed);
        }
    }

    fn place(&mut self, stage: Stage, arrival: NodeId, squashed: Option<NodeId>) {
        let [marked, leaves] = [stage.token, stage.fire].map(|signal| self.wiring.node(signal));
        let stays = self.wiring.and_not(marked, leaves);
        let stays = squashed.map_or(stays, |squashed| self.wiring.and_not(stays, squashed));
        let next = self.wiring.graph().or(arrival, stays);
        self.wiring.always(stage.token, next);
        self.observer.one_token(&mut self.wiring, stage.token, arrival, stays);
    }

    /// A token that arrives last passes the join in the same cycle; the others wait in flip-flops.
    fn join_place(&mut self, name: String, arrival: NodeId, fire: SignalId) -> NodeId {
        let token = self.wiring.flag(name);
        let [waiting, fire] = [token, fire].map(|signal| self.wiring.node(signal));
        let present = self.wiring.graph().or(waiting, arrival);
        let stays = self.wiring.and_not(present, fire);
        self.wiring.always(token, stays);
        self.observer.one_token(&mut self.wiring, token, arrival, waiting);
        present
    }
}
