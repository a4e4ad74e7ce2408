//! Places each operation of a block in the first stage that its operands, the clock, the order of
//! effects and the ports allow.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::body::Body;
use super::clocked::{Schedule, Slot, Update};
use super::context::Context;
use super::ports::{MemoryOrder, Ports, UnitIssue};
use super::sequence::{Sequence, Waiting};
use super::sharing::may_share_products;
use crate::aa::sema::program::{PipeId, PipeKind};
use crate::base::source::Span;
use crate::hardware::analysis::resources::{MemoryStyle, Resource, is_plain};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{MemoryId, ServerKind, VarId};
use crate::hardware::timing::delay::{
    BLOCK_RAM_OUTPUT_PS, Delay, Ending, LUT_PS, PRODUCT_PS, divider_ps, lut_ram_read_ps, mux_ps,
};
use crate::hardware::timing::memory::stays_in_lut_ram;
use crate::hardware::timing::unit::float_unit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// One pass at a time: ports and costly units are used sparingly.
    Serial,
    /// Iterations may overlap: take whatever lets them.
    Overlapped,
}

/// The first moment for some nodes, by which a recurrence is made to fit its interval.
pub type Floors = FxHashMap<NodeId, Floor>;

/// A stage, and for a forwarded variable when in it the value comes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Floor {
    pub stage: u32,
    pub time_ps: u32,
    pub after_read: bool,
}

impl Floor {
    pub fn at(stage: u32) -> Self {
        Self { stage, ..Self::default() }
    }

    pub fn raise(&mut self, to: Self) {
        if to.stage > self.stage {
            *self = to;
        } else if to.stage == self.stage {
            self.time_ps = self.time_ps.max(to.time_ps);
            self.after_read |= to.after_read;
        }
    }
}

pub fn place(context: Context, body: &Body, style: Style, floors: &Floors) -> Schedule {
    let graph = &body.block.graph;
    context.system.effort.spend(body.nodes.len());
    let mut placer = Placer {
        context,
        body,
        graph,
        style,
        slots: index_vec![None; graph.len()],
        sequence: Sequence::default(),
        ports: Ports::default(),
        memories: MemoryOrder::new(body, context.known),
        units: UnitIssue::default(),
        requests: FxHashMap::default(),
        last_stage: 0,
        longest: (0, body.block.span),
    };
    let mut var_floors: FxHashMap<VarId, u32> = FxHashMap::default();
    for &node in &body.nodes {
        let floor = floors.get(&node).copied().unwrap_or_default();
        if let (&Op::Var(var), 1..) = (&graph[node].op, floor.stage) {
            var_floors.insert(var, floor.stage);
        }
        let slot = placer.node(node, floor);
        placer.last_stage = placer.last_stage.max(slot.ready);
        placer.slots[node] = Some(slot);
    }
    let updates = placer.updates(var_floors);
    for condition in body.conditions() {
        let stage = decision_stage(placer.slot(condition), context.budget_ps);
        placer.finish(&[condition], Delay::MUX, stage, graph.origin(condition).span);
        placer.last_stage = placer.last_stage.max(stage);
    }
    let (longest_ps, longest_at) = placer.longest;
    let stages = placer.last_stage + 1;
    Schedule {
        slots: placer.slots,
        updates,
        stages,
        repeat: None,
        pipeline: None,
        binding: Vec::new(),
        longest_ps,
        longest_at,
    }
}

/// The first stage in which a condition is known in time to steer a token.
pub fn decision_stage(condition: Slot, budget_ps: u32) -> u32 {
    Need { slot: condition, setup: Delay::MUX }.stage(budget_ps)
}

/// The first stage in which a condition is known in time to stall that very stage.
pub fn stall_stage(condition: Slot, budget_ps: u32) -> u32 {
    Need { slot: condition, setup: Delay::STALL }.stage(budget_ps)
}

/// When the value of an update would reach the next iteration, through the multiplexer that forwards it.
pub fn forwarded(schedule: &Schedule, update: &Update) -> Floor {
    let inputs = [(update.value, Delay::MUX), (update.enable, Delay::ENABLE)];
    let mut arrival = Floor::at(update.stage);
    for (node, setup) in inputs {
        let (slot, stage) = (schedule.slot(node), update.stage);
        let after_read = slot.after_read && slot.ready == stage;
        arrival.raise(Floor { stage, time_ps: Need { slot, setup }.met(stage), after_read });
    }
    arrival
}

/// An operand, and how long before the clock edge its user needs it.
#[derive(Clone, Copy)]
struct Need {
    slot: Slot,
    setup: Delay,
}

impl Need {
    fn stage(self, budget_ps: u32) -> u32 {
        self.slot.ready + u32::from(self.slot.time_ps > 0 && self.met(self.slot.ready) > budget_ps)
    }

    /// When the user is done with the operand in `stage`. One from a register arrives at once.
    fn met(self, stage: u32) -> u32 {
        let Slot { ready, time_ps, ending, .. } = self.slot;
        if ready == stage { time_ps + self.setup.after(ending) } else { self.setup.alone_ps }
    }
}

struct Placer<'a> {
    context: Context<'a>,
    body: &'a Body,
    graph: &'a Dataflow,
    style: Style,
    slots: IndexVec<NodeId, Option<Slot>>,
    sequence: Sequence,
    ports: Ports,
    memories: MemoryOrder<'a>,
    units: UnitIssue,
    /// The stage of the latest write to each pipe.
    requests: FxHashMap<PipeId, u32>,
    last_stage: u32,
    longest: (u32, Span),
}

impl Placer<'_> {
    fn slot(&self, node: NodeId) -> Slot {
        self.slots[node].unwrap_or_default()
    }

    fn needs(&self, operands: &[NodeId], setup: Delay) -> impl Iterator<Item = Need> + Clone {
        operands.iter().map(move |&operand| Need { slot: self.slot(operand), setup })
    }

    fn earliest(&self, needs: impl Iterator<Item = Need>, floor: u32) -> u32 {
        needs.map(|need| need.stage(self.context.budget_ps)).fold(floor, u32::max)
    }

    /// When logic of this delay is done with its operands in `stage`.
    fn finish(&mut self, operands: &[NodeId], delay: Delay, stage: u32, span: Span) -> u32 {
        let time = self.needs(operands, delay).map(|need| need.met(stage)).fold(delay.alone_ps, u32::max);
        self.note_path(time, span);
        time
    }

    fn note_path(&mut self, time_ps: u32, span: Span) {
        if time_ps > self.longest.0 {
            self.longest = (time_ps, span);
        }
    }

    fn after_read(&self, operands: &[NodeId], stage: u32) -> bool {
        self.needs(operands, Delay::default()).any(|need| need.slot.after_read && need.slot.ready == stage)
    }

    fn node(&mut self, node: NodeId, Floor { stage: floor, time_ps, after_read }: Floor) -> Slot {
        match self.graph[node].op {
            Op::Var(_) => {
                let ending = if time_ps > 0 { Ending::Table } else { Ending::Fixed };
                Slot { stage: floor, ready: floor, time_ps, ending, after_read, ..Slot::default() }
            }
            Op::Effect(Effect::Load(memory)) => self.load(node, memory, floor.max(self.after_clash(node))),
            Op::Effect(effect) => self.effect(node, effect, floor),
            Op::Product { .. } if self.pool_mux_ps(node) > 0 => {
                self.note_path(PRODUCT_PS, self.graph.origin(node).span);
                self.unit(node, self.pool_mux_ps(node), 2, 0, floor)
            }
            Op::Product { .. } => {
                let steering_ps = if may_share_products(self.context.budget_ps) { LUT_PS } else { 0 };
                self.unit(node, steering_ps + PRODUCT_PS, 1, 0, floor)
            }
            Op::Float(op) => {
                let plan = float_unit(op, self.context.budget_ps);
                self.note_path(plan.worst_delay_ps, self.graph.origin(node).span);
                let pool_ps = self.pool_mux_ps(node);
                if pool_ps > 0 && pool_ps + plan.input_delay_ps > self.context.budget_ps {
                    return self.unit(node, pool_ps, plan.latency + 1, plan.output_delay_ps, floor);
                }
                self.unit(
                    node,
                    pool_ps.max(LUT_PS) + plan.input_delay_ps,
                    plan.latency,
                    plan.output_delay_ps,
                    floor,
                )
            }
            _ => self.logic(node, Delay::of(self.graph, node)),
        }
    }

    /// Zero outside a pool. A register follows this multiplexer unless the unit's first stage has time for it.
    fn pool_mux_ps(&self, node: NodeId) -> u32 {
        self.body.pools.iter().find(|pool| pool.contains(&node)).map_or(0, |pool| mux_ps(pool.len()))
    }

    fn logic(&mut self, node: NodeId, delay: Delay) -> Slot {
        let operands = &self.graph[node].args;
        let slots = operands.iter().map(|&operand| self.slot(operand));
        let latest = slots.max_by_key(|slot| (slot.ready, slot.time_ps)).unwrap_or_default();
        let stage = match delay.alone_ps {
            0 => latest.ready,
            _ => self.earliest(self.needs(operands, delay), 0),
        };
        Slot {
            stage,
            ready: stage,
            time_ps: self.finish(operands, delay, stage, self.graph.origin(node).span),
            ending: delay.ending(self.graph, node, latest.ending),
            after_read: self.after_read(operands, stage),
            ..Slot::default()
        }
    }

    /// A multiplier or float unit. `input_ps` includes the multiplexer by which it may be shared.
    fn unit(&mut self, node: NodeId, input_ps: u32, latency: u32, output_ps: u32, floor: u32) -> Slot {
        let (operands, input) = (&self.graph[node].args, Delay::fixed(input_ps));
        let mut stage = self.earliest(self.needs(operands, input), floor);
        if self.style == Style::Serial {
            stage = self.units.reserve(&self.graph[node].op, stage);
        }
        self.finish(operands, input, stage, self.graph.origin(node).span);
        Slot { stage, ready: stage + latency, time_ps: output_ps, ..Slot::default() }
    }

    /// A load's guard takes the comparison of addresses from a register.
    fn after_clash(&self, load: NodeId) -> u32 {
        let clash =
            self.body.histories.iter().find(|history| history.load == load).and_then(|history| history.clash);
        clash.map_or(0, |clash| self.slot(clash).ready + 1)
    }

    /// No variable is written before it is read, which `floors` says when it is.
    fn updates(&mut self, mut floors: FxHashMap<VarId, u32>) -> Vec<Update> {
        let body = self.body;
        let decided = body.again.map_or(0, |again| decision_stage(self.slot(again), self.context.budget_ps));
        for &var in body.speculation.iter().flat_map(|speculation| &speculation.held_back) {
            floors.insert(var, decided.max(floors.get(&var).copied().unwrap_or(0)));
        }
        let floor = |update: &Update| floors.get(&update.var).copied().unwrap_or(0);
        let mut updates: Vec<Update> =
            body.writes().map(|update| self.update(update, floor(update))).collect();
        for restore in body.restores() {
            let ahead = updates.iter().filter(|update| update.var == restore.var).map(|update| update.stage);
            updates.push(self.update(restore, ahead.fold(decided.max(floor(restore)), u32::max)));
        }
        updates
    }

    fn update(&mut self, update: &Update, floor: u32) -> Update {
        let multiplexed = self.context.resources.multiplexed.get(update.var).is_some_and(|&many| many)
            || self.body.parts.get(&update.var).is_some_and(|parts| parts.len() > 1)
            || self.body.restores().any(|restore| restore.var == update.var);
        let inputs = [
            (update.value, if multiplexed { Delay::MUX } else { Delay::default() }),
            (update.enable, Delay::ENABLE),
        ];
        let needs = inputs.map(|(node, setup)| Need { slot: self.slot(node), setup });
        let stage = self.earliest(needs.into_iter(), floor);
        for (node, setup) in inputs {
            self.finish(&[node], setup, stage, update.span);
        }
        self.last_stage = self.last_stage.max(stage);
        Update { stage, ..*update }
    }

    /// The first stage from `earliest` on that keeps an effect in order with those before it.
    fn in_order(&self, node: NodeId, effect: Effect, earliest: u32) -> u32 {
        match self.context.access(effect) {
            Some(access) => self.sequence.admit(self.graph, node, access, earliest),
            None => earliest,
        }
    }

    fn record(&mut self, node: NodeId, effect: Effect, stage: u32) {
        if let Some(access) = self.context.access(effect) {
            let Waiting { early, held } = self.sequence.place(self.graph, node, access, stage);
            early
                .into_iter()
                .for_each(|write| self.slots[write].iter_mut().for_each(|slot| slot.early = true));
            held.into_iter().for_each(|read| self.slots[read].iter_mut().for_each(|slot| slot.held = true));
        }
    }

    fn effect(&mut self, node: NodeId, effect: Effect, floor: u32) -> Slot {
        let (predicate, operands) = self.graph[node].args.split_at(1);
        let span = self.graph.origin(node).span;
        let (predicate_setup, operand_setup) = match effect {
            Effect::Print(_) => Default::default(),
            Effect::Store(_) if !self.context.contended(effect) => Delay::STORE,
            _ => (Delay::STALL, Delay::MUX),
        };
        let needs = self.needs(predicate, predicate_setup).chain(self.needs(operands, operand_setup));
        let mut stage = self.earliest(needs, floor.max(self.effect_floor(node, effect)));
        stage = self.in_order(node, effect, stage);
        if !self.is_free(effect) {
            stage = self.ports.first_free(self.graph, (effect.into(), 0), Some(node), stage);
            self.ports.take((effect.into(), 0), Some(node), stage);
        }
        self.record(node, effect, stage);
        self.finish(predicate, predicate_setup, stage, span);
        self.finish(operands, operand_setup, stage, span);
        match effect {
            Effect::Store(memory) => self.memories.record(memory, node, stage, true),
            Effect::Send(server) => {
                let server = &self.context.system.servers[server];
                if let ServerKind::Divider { .. } = server.kind {
                    self.note_path(divider_ps(server.operand_width()), span);
                }
            }
            Effect::Write(pipe) => _ = self.requests.insert(pipe, stage),
            _ => {}
        }
        let registered = !matches!(effect, Effect::Read(pipe) if !is_plain(&self.context.system.pipes[pipe]));
        // Another writer could refill the pipe in the cycle after it was seen empty.
        let early = matches!(effect, Effect::Drain(_));
        Slot { stage, ready: stage, time_ps: if registered { 0 } else { LUT_PS }, early, ..Slot::default() }
    }

    /// Whether any number of such effects fit one cycle.
    fn is_free(&self, effect: Effect) -> bool {
        match effect {
            Effect::Read(pipe) => self.context.system.pipes[pipe].kind == PipeKind::Signal,
            Effect::Sample(_) | Effect::Print(_) => true,
            _ => false,
        }
    }

    fn effect_floor(&self, node: NodeId, effect: Effect) -> u32 {
        let overlapped = self.style == Style::Overlapped;
        match effect {
            Effect::Store(memory) => {
                // A block RAM does not promise the old word to a read that meets a write.
                let gap = u32::from(self.context.resources.styles[memory] == MemoryStyle::Block);
                self.memories.first_stage_for_store(self.graph, memory, node, gap)
            }
            Effect::Receive(server) => {
                let latency = self.context.latencies[server].filter(|_| overlapped);
                self.slot(self.graph[node].args[1]).stage + latency.unwrap_or(1)
            }
            // Stages between a request and its reply let further requests go out meanwhile.
            Effect::Read(reply) if overlapped && self.body.block.pipelined => {
                let trips = self.context.round_trips.get(&reply).into_iter().flatten();
                let Context { order, strand, .. } = self.context;
                let overlaps =
                    |&&(request, _): &&_| order.may_overtake(strand, Effect::Write(request), effect, true);
                let replies = trips
                    .filter(overlaps)
                    .filter_map(|(request, cycles)| Some(self.requests.get(request)? + cycles));
                replies.max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    fn load(&mut self, node: NodeId, memory: MemoryId, floor: u32) -> Slot {
        let effect = Effect::Load(memory);
        let (predicate, address) = self.graph[node].args.split_at(1);
        let style = self.context.resources.styles[memory];
        let (span, shared_address) = (self.graph.origin(node).span, self.context.addresses[memory]);
        let words = &self.context.system.memories[memory];
        let read_ps = lut_ram_read_ps(words.depth);
        let read = match style {
            MemoryStyle::Block if words.in_block || self.context.system.lacks_lut_ram => Delay::MUX,
            MemoryStyle::Block if stays_in_lut_ram(words.depth, words.width) => Delay::MUX.then(read_ps),
            MemoryStyle::Block => Delay::MUX,
            MemoryStyle::Distributed if shared_address.is_some() => Delay::MUX.then(read_ps),
            _ => Delay::fixed(read_ps),
        };
        let floor = floor.max(self.memories.first_stage_for_load(self.graph, memory, node));
        let mut stage = self.earliest(self.needs(address, read), floor);
        let contended = self.context.contended(effect);
        if contended {
            stage = self.earliest(self.needs(predicate, Delay::STALL), stage);
        }
        // Shared ports that fed each other within a cycle would form a combinational loop.
        stage += u32::from(style == MemoryStyle::Distributed && self.after_read(address, stage));
        stage = self.in_order(node, effect, stage);
        let steers =
            self.earliest(self.needs(predicate, read), stage) == stage && !self.after_read(predicate, stage);
        let speculative = !contended && !steers;
        let (port, stage) = match style {
            MemoryStyle::Table => (0, stage),
            _ => self.take_read_port(memory, Some(node).filter(|_| !speculative), stage),
        };
        self.record(node, effect, stage);
        self.memories.record(memory, node, stage, false);
        let time_ps = self.finish(address, read, stage, span);
        let slot = Slot { stage, ready: stage, time_ps, port, speculative, ..Slot::default() };
        let slot = match style {
            MemoryStyle::Block => Slot {
                ready: stage + 1,
                time_ps: BLOCK_RAM_OUTPUT_PS + u32::from(contended) * LUT_PS,
                ..slot
            },
            MemoryStyle::Distributed => {
                let time_ps = time_ps.max(shared_address.unwrap_or(0) + read_ps);
                Slot { after_read: true, time_ps, ..slot }
            }
            MemoryStyle::Table => Slot { after_read: self.after_read(address, stage), ..slot },
        };
        self.note_path(slot.time_ps, span);
        slot
    }

    fn take_read_port(&mut self, memory: MemoryId, steered: Option<NodeId>, earliest: u32) -> (u8, u32) {
        let available = self.context.resources.load_ports(memory);
        let extra = self.context.resources.extra_ports(self.context.system, memory);
        // Every port but the first copies the memory, which only a loop repays.
        let ports = if self.body.again.is_some() { available + extra } else { available / 2 }.max(1);
        let options = (0..ports as u8).map(|port| {
            let key = (Resource::Loads(memory), port);
            let stage = self.ports.first_free(self.graph, key, steered, earliest);
            let lengthens = self.style == Style::Overlapped && self.ports.used_before(key, stage);
            (stage, lengthens, port)
        });
        let (stage, _, port) = options.min().unwrap_or((earliest, false, 0));
        self.ports.take((Resource::Loads(memory), port), steered, stage);
        (port, stage)
    }
}
