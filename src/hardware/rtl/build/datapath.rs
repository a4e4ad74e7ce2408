//! The datapath of one block. A value gets a register only where it crosses a clock edge.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Builder;
use super::lookahead::{self, Link};
use super::observe::Activity;
use super::unit::User;
use crate::base::source::Span;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::system::{Block, BlockId, ProcessId, VarId};
use crate::hardware::rtl::netlist::SignalId;
use crate::hardware::schedule::clocked::{Schedule, Site};

#[derive(Clone, Copy)]
pub struct Stage {
    /// The flip-flop of its place.
    pub token: SignalId,
    /// It has a token, and may act on it.
    pub active: NodeId,
    /// It can hand its token on.
    pub room: NodeId,
    /// That it completes in this cycle: a wire, or `token` itself if it never waits.
    pub fire: SignalId,
}

/// The registers of a guard, which exist before the datapath that loads them.
pub struct GuardSignals {
    /// For `Pending`, one for each stage after the first term's. Otherwise a counter, and then any flags.
    pub registers: Vec<SignalId>,
    /// For a guard that the waiting iteration may be excused from: a wire that says that it holds.
    pub holds: Option<SignalId>,
    /// That the older iterations meet the condition.
    pub met: NodeId,
}

/// Nodes of the block are *sources* here; those of the netlist are plain nodes.
pub struct Datapath<'a, 'b> {
    pub builder: &'b mut Builder<'a>,
    pub block: &'a Block,
    pub schedule: &'a Schedule,
    pub stages: &'b [Stage],
    pub strand: Strand,
    pub id: BlockId,
    /// For each source, what carries it: a node, and the last stage in which that is good.
    /// Wiring is made again in each stage that uses it.
    carriers: IndexVec<NodeId, SmallVec<[(NodeId, u32); 2]>>,
    /// The same in every iteration, so that one register serves all stages.
    invariant: IndexVec<NodeId, bool>,
    /// The first stage in which each variable may be written.
    written_in: FxHashMap<VarId, u32>,
    /// Sources that a variable takes as soon as they exist, so that its register can carry them.
    kept_in: FxHashMap<NodeId, VarId>,
    /// For each stage, that nothing so far holds it back.
    pub unblocked: Vec<NodeId>,
    /// For an effect that younger iterations wait for only at times, that they are waiting.
    pub pending: FxHashMap<NodeId, NodeId>,
    pub activity: Vec<Activity>,
}

impl<'a, 'b> Datapath<'a, 'b> {
    pub fn new(builder: &'b mut Builder<'a>, process: ProcessId, id: BlockId, stages: &'b [Stage]) -> Self {
        let clocked = builder.clocked;
        let (block, schedule) =
            (&clocked.system.processes[process].blocks[id], &clocked.processes[process].blocks[id]);
        let (mut written_in, mut in_parts) = (FxHashMap::<VarId, u32>::default(), Vec::new());
        for update in &schedule.updates {
            let first = written_in.entry(update.var).and_modify(|_| in_parts.push(update.var));
            first.and_modify(|first| *first = update.stage.min(*first)).or_insert(update.stage);
        }
        let at_once = schedule.updates.iter().filter(|update| {
            let is_whole = block.graph.is_true(update.enable) && !in_parts.contains(&update.var);
            is_whole && update.stage == schedule.slot(update.value).ready
        });
        Self {
            builder,
            block,
            schedule,
            stages,
            strand: Strand { process, thread: block.thread },
            id,
            carriers: index_vec![SmallVec::new(); block.graph.len()],
            invariant: index_vec![false; block.graph.len()],
            written_in,
            kept_in: at_once.map(|update| (update.value, update.var)).collect(),
            pending: FxHashMap::default(),
            unblocked: stages.iter().map(|stage| stage.active).collect(),
            activity: Vec::new(),
        }
    }

    fn unit(&mut self, source: NodeId) -> NodeId {
        let (node, slot) = (&self.block.graph[source], self.schedule.slot(source));
        let token = self.builder.wiring.node(self.stages[slot.stage as usize].token);
        let user = User {
            block: self.id,
            stage: slot.stage,
            token,
            may_wait: self.stages[slot.stage as usize].active != token,
            operands: self.operands(&node.args, slot.stage),
            advances: (slot.stage..slot.ready).map(|stage| self.fire(stage)).collect(),
        };
        let (name, site) = (self.name_of(source), self.site(source));
        self.builder.use_unit(site, node, name, user)
    }

    pub fn site(&self, node: NodeId) -> Site {
        Site { process: self.strand.process, block: self.id, node }
    }

    pub fn fire(&mut self, stage: u32) -> NodeId {
        self.builder.wiring.node(self.stages[stage as usize].fire)
    }

    pub fn fires_with(&mut self, stage: u32, condition: NodeId) -> NodeId {
        let (fire, condition) = (self.fire(stage), self.value(condition, stage));
        self.builder.wiring.graph().and(fire, condition)
    }

    pub fn fires_without(&mut self, stage: u32, condition: NodeId) -> NodeId {
        let (fire, condition) = (self.fire(stage), self.value(condition, stage));
        self.builder.wiring.and_not(fire, condition)
    }

    pub fn build(&mut self, guards: &[GuardSignals]) {
        let pipeline = self.schedule.pipeline.as_ref();
        pipeline.into_iter().for_each(|pipeline| self.obey_guards(pipeline, guards));
        let forwards = pipeline.into_iter().flat_map(|pipeline| &pipeline.forwards);
        let forwards: Vec<_> = forwards.map(|&forward| (forward, self.declare_forward(forward))).collect();
        for &(forward, wire) in &forwards {
            self.carriers[forward.node].push((self.builder.wiring.node(wire), forward.stage));
        }
        self.operations();
        self.write_variables();
        forwards.into_iter().for_each(|(forward, wire)| self.connect_forward(forward, wire));
        pipeline.into_iter().for_each(|pipeline| self.connect_guards(pipeline, guards));
        self.drive_fires();
        self.observe();
    }

    fn drive_fires(&mut self) {
        let wiring = &mut self.builder.wiring;
        let links = self.stages.iter().zip(&self.unblocked).map(|(stage, &unblocked)| Link {
            place: stage.token,
            token: wiring.node(stage.token),
            fire: wiring.node(stage.fire),
            unblocked,
            room: stage.room,
        });
        let links: Vec<Link> = links.collect();
        for ((stage, link), room) in self.stages.iter().zip(&links).zip(lookahead::rooms(wiring, &links)) {
            let fire = wiring.graph().and(link.unblocked, room);
            if stage.fire == stage.token {
                assert_eq!(fire, link.token, "a stage without a wire for its firing never waits");
            } else {
                wiring.drive(stage.fire, fire);
            }
        }
    }

    fn operations(&mut self) {
        let port_users = self.port_users();
        for source in self.block.graph.ids().filter(|&source| self.schedule.slots[source].is_some()) {
            let node = &self.block.graph[source];
            let (slot, span) = (self.schedule.slot(source), self.block.graph.origin(source).span);
            self.builder.wiring.at(span);
            let steady = node.args.iter().all(|&operand| self.invariant[operand]);
            let (carrier, invariant) = match node.op {
                Op::Var(var) => {
                    let last = self.written_in.get(&var).copied().unwrap_or(u32::MAX);
                    let is_needed = self.carriers[source].iter().all(|&(_, forwarded)| forwarded < last);
                    (is_needed.then(|| (self.builder.variable(var), last)), last == u32::MAX)
                }
                Op::Effect(effect) => {
                    (self.effect(source, effect, &port_users).map(|result| (result, slot.ready)), false)
                }
                Op::Product { .. } | Op::Float(_) => (Some((self.unit(source), slot.ready)), steady),
                ref op if op.is_wiring() => (None, steady),
                _ => (Some((self.compute(source, slot.stage), slot.ready)), steady),
            };
            self.carriers[source].extend(carrier);
            self.invariant[source] = invariant;
            if !node.args.is_empty() && !matches!(node.op, Op::Effect(_)) {
                self.activity.push((span, None, slot.stage.max(self.first_sure_stage())));
            }
        }
    }

    /// Before it, an iteration may yet be squashed.
    fn first_sure_stage(&self) -> u32 {
        self.schedule.pipeline.as_ref().and_then(|pipeline| pipeline.squash).unwrap_or(0)
    }

    /// Says that a statement executes with `commit`, unless its iteration is squashed.
    pub fn note_activity(&mut self, span: Span, stage: u32, (predicate, commit): (NodeId, NodeId)) {
        let sure = self.first_sure_stage();
        let executes = if stage < sure && self.schedule.slot(predicate).ready <= sure {
            self.fires_with(sure, predicate)
        } else {
            commit
        };
        self.activity.push((span, Some(executes), stage.max(sure)));
    }

    pub fn operands(&mut self, sources: &[NodeId], stage: u32) -> SmallVec<[NodeId; 2]> {
        sources.iter().map(|&source| self.value(source, stage)).collect()
    }

    fn compute(&mut self, source: NodeId, stage: u32) -> NodeId {
        let operands = self.operands(&self.block.graph[source].args, stage);
        self.builder.wiring.graph().copy(&self.block.graph, source, &operands)
    }

    /// What a source is worth to the iteration that is in `stage`.
    pub fn value(&mut self, source: NodeId, stage: u32) -> NodeId {
        if self.block.graph[source].op.is_wiring() {
            return self.rewire(source, stage);
        }
        while let Some(&(node, last)) = self.carriers[source].last().filter(|(_, last)| *last < stage) {
            let next = self.carry(source, node, last);
            self.carriers[source].push(next);
        }
        let carriers = &self.carriers[source];
        carriers[carriers.partition_point(|&(_, last)| last < stage)].0
    }

    fn rewire(&mut self, source: NodeId, stage: u32) -> NodeId {
        let stage = if self.block.graph[source].args.is_empty() { 0 } else { stage };
        match self.carriers[source].binary_search_by_key(&stage, |&(_, stage)| stage) {
            Ok(place) => self.carriers[source][place].0,
            Err(place) => {
                let node = self.compute(source, stage);
                self.carriers[source].insert(place, (node, stage));
                node
            }
        }
    }

    /// Carries a value out of `stage`. The register is good until the next iteration can reload it.
    fn carry(&mut self, source: NodeId, node: NodeId, stage: u32) -> (NodeId, u32) {
        let last =
            if self.invariant[source] { u32::MAX } else { self.schedule.alone_until(stage).max(stage + 1) };
        if self.builder.wiring.graph().constant_of(node).is_some() {
            return (node, u32::MAX);
        }
        if let Some(&var) = self.kept_in.get(&source).filter(|var| self.written_in[var] == stage) {
            return (self.builder.variable(var), last);
        }
        let (fire, name) = (self.fire(stage), self.name_of(source));
        let outer = self.builder.wiring.span;
        self.builder.wiring.at(self.block.graph.origin(source).span);
        let register = self.builder.wiring.capture(format!("{name}_s{}", stage + 1), fire, node);
        self.builder.wiring.at(outer.unwrap_or_default());
        (register, last)
    }

    pub fn name_of(&self, source: NodeId) -> String {
        let graph = &self.block.graph;
        let role = match graph[source].op {
            Op::Var(var) => return self.builder.clocked.system.vars[var].name.clone(),
            Op::Effect(effect) => {
                return graph
                    .origin(source)
                    .name
                    .as_deref()
                    .map_or_else(|| self.builder.subject(effect), str::to_owned);
            }
            Op::Add | Op::Sub => "sum",
            Op::Product { .. } => "product",
            Op::Float(_) => "float",
            Op::Shl | Op::Shr { .. } => "shifted",
            Op::Mux => "chosen",
            _ if graph.width(source) == 1 => "test",
            _ => "bits",
        };
        let described = || graph.describe(source, &|var| &self.builder.clocked.system.vars[var].name);
        let name = graph.origin(source).name.as_deref().map(str::to_owned);
        name.or_else(described).unwrap_or_else(|| role.to_owned())
    }

    fn observe(&mut self) {
        let fires: Vec<NodeId> = (0..self.schedule.stages).map(|stage| self.fire(stage)).collect();
        let module = self.builder.clocked.system.processes[self.strand.process].module;
        let idle = self.activity.is_empty() && self.block.loops_for_ever(self.id);
        if !idle {
            self.builder.observer.active(module, &fires, std::mem::take(&mut self.activity));
        }
    }
}
