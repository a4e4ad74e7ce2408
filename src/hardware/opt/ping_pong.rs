//! Gives each phase of a loop a thread, so that it works on one round while the next phase works on the
//! round before. The arrays between them hold several rounds, of which `buffer` picks one.
//!
//! ```text
//! A: a[i] := ...         =>     fork
//! B: ... := a[i]                  A: a[i, buffer] := ...; hand over buffer; buffer += 1
//!    if more then A                  if more then A, else hand over "stop"
//!                                 B: take buffer'; unless "stop": ... := a[i, buffer']; goto B
//! ```
//!
//! A *handover* is a pipe of depth 0, so a phase begins a round only when the next has finished the
//! round before the last. A buffer that spans `n` phases thus has at most `n` rounds under way. The word
//! holds, from its lowest bit: `buffer`, "stop" if the loop can end, and the scalars for later phases.

use rustc_hash::FxHashMap;

use super::dead_code;
use super::region::Region;
use crate::aa::sema::program::{Pipe, PipeId, PipeKind, Type, TypeKind};
use crate::base::source::Span;
use crate::hardware::analysis::phases::{Arrays, Phase, Scalars};
use crate::hardware::ir::cofactor::logic_cone;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{
    Block, BlockId, Destination, Exit, Junction, JunctionId, Memory, MemoryId, Process, ProcessId, System,
    TaskPosition, Thread, ThreadId, Var, VarId, VarWrite,
};

pub struct Plan {
    pub process: ProcessId,
    pub phases: Vec<Phase>,
    pub latch: BlockId,
    /// Of code that belongs to the loop, and to none inside it.
    pub span: Span,
    /// Where the loop goes when it ends.
    pub exit: Option<BlockId>,
    pub scalars: Scalars,
    pub arrays: Arrays,
}

/// What a phase has for itself.
struct Worker {
    thread: ThreadId,
    /// Its copies of variables.
    vars: FxHashMap<VarId, VarId>,
    buffer: VarId,
    /// From the phase before.
    handover: Option<PipeId>,
    /// Where each round begins: the entry of the first phase, and a wait for the handover in the others.
    start: BlockId,
    end: Destination,
}

struct Splitter<'a> {
    system: &'a mut System,
    plan: &'a Plan,
    workers: Vec<Worker>,
    /// For each buffer of the plan.
    memories: Vec<MemoryId>,
    buffer_bits: u32,
}

pub fn split(system: &mut System, plan: &Plan) {
    let rounds = plan.arrays.buffers.iter().map(|buffer| buffer.rounds).fold(2, u32::max);
    let memories = plan.arrays.buffers.iter().map(|buffer| {
        let memory = interleaved(&system.memories[buffer.memory], buffer.rounds);
        system.memories.push(memory)
    });
    let memories = memories.collect();
    let mut splitter = Splitter { system, plan, workers: Vec::new(), memories, buffer_bits: rounds.ilog2() };
    splitter.copy_table_stores();
    let fork = splitter.add_workers();
    for number in 0..plan.phases.len() {
        splitter.move_blocks(number);
    }
    let first = splitter.lead();
    let others: Vec<BlockId> = (1..plan.phases.len()).map(|number| splitter.follow(number)).collect();
    let process = splitter.process();
    process.junctions[fork].outputs = [first].into_iter().chain(others).map(Destination::Block).collect();
    process.remove_unreachable_blocks();
    dead_code::run(process);
}

/// Makes one block of each of these rows, in which each block leads only to the next.
pub fn merge_tails(process: &mut Process, tails: &[Vec<BlockId>]) {
    let liveness = Liveness::of(process);
    let merged = tails.iter().map(|tail| {
        let mut region = Region::new(process, &liveness, tail[0]);
        tail[1..].iter().for_each(|&block| region.absorb(block));
        (tail[0], region.finish())
    });
    for (id, block) in merged.collect::<Vec<_>>() {
        process.blocks[id] = block;
    }
    process.remove_unreachable_blocks();
}

/// Each word is followed by its copies for the other rounds.
fn interleaved(memory: &Memory, rounds: u32) -> Memory {
    let contents = memory.contents.iter().flat_map(|word| std::iter::repeat_n(word.clone(), rounds as usize));
    Memory { depth: memory.depth * u64::from(rounds), contents: contents.collect(), ..memory.clone() }
}

impl Worker {
    fn own(&self, var: VarId) -> VarId {
        self.vars.get(&var).copied().unwrap_or(var)
    }

    fn original(&self, own: VarId) -> VarId {
        self.vars.iter().find(|&(_, &copy)| copy == own).map_or(own, |(&var, _)| var)
    }
}

impl Splitter<'_> {
    fn process(&mut self) -> &mut Process {
        &mut self.system.processes[self.plan.process]
    }

    fn head(&self) -> &Block {
        &self.system.processes[self.plan.process].blocks[self.plan.phases[0].entry]
    }

    /// A profile charges handovers to the module, since they are no statement's work.
    fn module_span(&self) -> Span {
        self.system.processes[self.plan.process].span
    }

    fn new_block(&self, thread: ThreadId) -> Block {
        let mut block = Block { level: self.head().level, ..Block::empty(thread, self.plan.span) };
        block.graph.set_span(self.module_span());
        block
    }

    /// The loop has no store to a table, so this leaves its blocks as the plan knows them.
    fn copy_table_stores(&mut self) {
        let buffers = self.plan.arrays.buffers.iter().zip(self.memories.clone());
        for (table, copy) in buffers.filter(|(buffer, _)| buffer.writer.is_none()) {
            let is_store = |op: &Op| *op == Op::Effect(Effect::Store(table.memory));
            for block in self.process().blocks.iter_mut().filter(|block| block.has_node(is_store)) {
                block.rewrite(|old, new, node, args| {
                    if is_store(&old[node].op) {
                        new.effect(Effect::Store(copy), args, 0);
                    }
                    None
                });
            }
        }
    }

    /// Puts a fork, as yet without outputs, in the place of the loop.
    fn add_workers(&mut self) -> JunctionId {
        let (plan, parent, span) = (self.plan, self.head().thread, self.plan.span);
        let (head, never) = (Destination::Block(plan.phases[0].entry), self.new_block(parent));
        let process = self.process();
        let rest = Destination::Block(plan.exit.unwrap_or_else(|| process.blocks.push(never)));
        let fork = process.junctions.push(Junction { inputs: 1, outputs: Vec::new(), closes: None, span });
        let outside = |id: BlockId| !plan.phases.iter().any(|phase| phase.contains(id));
        let blocks = process.blocks.iter_mut_enumerated().filter(|(id, _)| outside(*id));
        let exits = blocks.flat_map(|(_, block)| &mut block.exits).map(|exit| &mut exit.to);
        let outputs = process.junctions.iter_mut().flat_map(|junction| &mut junction.outputs);
        exits.chain(outputs).filter(|to| **to == head).for_each(|to| *to = Destination::Junction(fork, 0));
        let inputs = plan.phases.len() as u32;
        let join = process.junctions.push(Junction { inputs, outputs: vec![rest], closes: Some(fork), span });
        for number in 0..inputs {
            let end = Destination::Junction(join, number);
            self.add_worker(TaskPosition { parent, fork, after: Vec::new(), end, is_phase: true });
        }
        fork
    }

    fn add_worker(&mut self, position: TaskPosition) {
        let (number, end) = (self.workers.len(), position.end);
        let entry = self.plan.phases[number].entry;
        let span = self.process().blocks[entry].span;
        let thread = self.process().threads.push(Thread { task: Some(position), span });
        let name = format!("{}_phase{}", self.process().name, number + 1);
        let vars = &mut self.system.vars;
        let buffer = vars.push(Var::temporary(format!("{name}_buffer"), self.buffer_bits, span));
        let away = self.plan.scalars.homes.iter().filter(|&(_, &home)| home != number);
        let vars = away.map(|(&var, _)| (var, vars.push(vars[var].clone()))).collect();
        let (mut handover, mut start) = (None, entry);
        if number > 0 {
            let block = self.new_block(thread);
            (handover, start) = (Some(self.add_handover(number, name)), self.process().blocks.push(block));
        }
        self.workers.push(Worker { thread, vars, buffer, handover, start, end });
    }

    fn add_handover(&mut self, number: usize, name: String) -> PipeId {
        let received = self.plan.scalars.inputs[number].received.iter();
        let scalar_bits: u32 = received.map(|&var| self.system.vars[var].width).sum();
        let width = self.buffer_bits + u32::from(self.plan.exit.is_some()) + scalar_bits;
        let pipe = Pipe {
            name,
            span: self.module_span(),
            ty: Type { width, kind: TypeKind::Unsigned },
            kind: PipeKind::Fifo,
            depth: 0,
            nonblocking: false,
            boundary: None,
            counter: None,
            hidden: true,
            keeps_room: false,
        };
        let id = self.system.pipes.push(pipe);
        self.system.handovers.insert(id);
        id
    }

    /// Gives the blocks of a phase their thread, their variables and their buffers.
    fn move_blocks(&mut self, number: usize) {
        let (plan, worker, buffer_bits) = (self.plan, &self.workers[number], self.buffer_bits);
        let buffers = || plan.arrays.buffers.iter().zip(self.memories.iter().copied());
        let access = |new: &mut Dataflow, effect, rounds: u32, args: &[NodeId], width| {
            let (mut args, buffer) = (args.to_vec(), new.var(worker.buffer, buffer_bits));
            let buffer = new.slice(buffer, 0, rounds.ilog2());
            args[1] = new.concat(&[args[1], buffer]);
            new.effect(effect, &args, width)
        };
        for &id in &plan.phases[number].blocks {
            let block = &mut self.system.processes[plan.process].blocks[id];
            block.thread = worker.thread;
            let unaliased = buffers().filter(|(buffer, _)| block.unaliased.contains(&buffer.memory));
            block.unaliased.extend(unaliased.map(|(_, copy)| copy).collect::<Vec<_>>());
            block.writes.iter_mut().for_each(|write| write.var = worker.own(write.var));
            block
                .inner
                .iter_mut()
                .flat_map(|inner| &mut inner.prefetched)
                .for_each(|var| *var = worker.own(*var));
            block.rewrite(|old, new, node, args| match old[node].op {
                Op::Var(var) => Some(new.var(worker.own(var), old.width(node))),
                Op::Effect(Effect::Load(_)) => {
                    let (buffer, copy) = buffers().find(|(buffer, _)| buffer.loads.contains(&(id, node)))?;
                    Some(access(new, Effect::Load(copy), buffer.rounds, args, old.width(node)))
                }
                Op::Effect(Effect::Store(memory)) => {
                    for (buffer, copy) in
                        buffers().filter(|(it, _)| (it.memory, it.writer) == (memory, Some(number)))
                    {
                        access(new, Effect::Store(copy), buffer.rounds, args, 0);
                    }
                    plan.arrays.replaced.contains(&memory).then(|| new.concat(&[]))
                }
                _ => None,
            });
        }
    }

    /// Ends each round of the first phase with the handover and the hoisted part of the latch. Gives the
    /// first block of its thread.
    fn lead(&mut self) -> BlockId {
        let (plan, head) = (self.plan, self.workers[0].start);
        let (stop, mut block) = (self.stop(0), self.handing_over(0, false));
        let buffer = block.graph.var(self.workers[0].buffer, self.buffer_bits);
        let one = block.graph.literal(self.buffer_bits, 1);
        let next = block.graph.add(buffer, one);
        block.writes.push(VarWrite { var: self.workers[0].buffer, value: next, span: self.module_span() });
        self.set_constants(0, &mut block);
        let ends = self.hoist(&mut block);
        let again = block.graph.not(ends);
        block.exits =
            vec![Exit { condition: again, to: Destination::Block(head) }, Exit { condition: ends, to: stop }];
        let hand_over = Destination::Block(self.process().blocks.push(block));
        self.redirect(0, |to| if Some(to) == plan.exit { stop } else { hand_over });
        let constants = &plan.scalars.inputs[0].constants;
        if constants.iter().all(|&(var, _)| self.workers[0].own(var) == var) {
            return head;
        }
        let mut first = self.new_block(self.workers[0].thread);
        self.set_constants(0, &mut first);
        self.add_jump(first, Destination::Block(head))
    }

    /// Adds the hoisted writes to a block of the first phase, and gives the condition that ends the loop.
    fn hoist(&self, block: &mut Block) -> NodeId {
        let (plan, first, last) = (self.plan, &self.workers[0], &self.workers[self.workers.len() - 1]);
        let latch = &self.system.processes[plan.process].blocks[plan.latch];
        let read = |graph: &mut Dataflow, var, width| graph.var(first.own(last.original(var)), width);
        for write in &latch.writes {
            let var = last.original(write.var);
            if plan.scalars.hoisted.contains(&var) {
                let value = copy_logic(&latch.graph, write.value, &mut block.graph, read);
                block.writes.push(VarWrite { var, value, ..*write });
            }
        }
        let ends = latch.exits.iter().filter(|exit| exit.to.block() == plan.exit);
        let ends: Vec<NodeId> =
            ends.map(|exit| copy_logic(&latch.graph, exit.condition, &mut block.graph, read)).collect();
        block.graph.any(ends)
    }

    /// Moves writes from the phase before to the end of a block that takes over from it.
    fn sink(&mut self, number: usize, block: &mut Block) {
        let (before, worker) = (&self.workers[number - 1], &self.workers[number]);
        for sunk in &self.plan.scalars.inputs[number].sunk {
            let from = &mut self.system.processes[self.plan.process].blocks[sunk.block];
            let position = from.writes.iter().position(|write| write.var == before.own(sunk.var));
            let Some(write) = position.map(|position| from.writes.remove(position)) else { continue };
            let read = |graph: &mut Dataflow, var, width| {
                let var = worker.own(before.original(var));
                let written = block.writes.iter().find(|write| write.var == var);
                written.map_or_else(|| graph.var(var, width), |write| write.value)
            };
            let value = copy_logic(&from.graph, write.value, &mut block.graph, read);
            block.writes.push(VarWrite { var: worker.own(sunk.var), value, ..write });
        }
    }

    /// Makes a later phase wait for each round, and pass it on. Gives the first block of its thread.
    fn follow(&mut self, number: usize) -> BlockId {
        let (start, stop) = (self.workers[number].start, self.stop(number));
        let block = self.taking_over(number, stop);
        self.process().blocks[start] = block;
        let mut done = start;
        if number + 1 < self.workers.len() {
            let block = self.handing_over(number, false);
            done = self.add_jump(block, Destination::Block(start));
        }
        self.redirect(number, |_| Destination::Block(done));
        start
    }

    /// Where a phase goes when there is no more round.
    fn stop(&mut self, number: usize) -> Destination {
        let end = self.workers[number].end;
        if number + 1 == self.workers.len() || self.plan.exit.is_none() {
            return end;
        }
        let block = self.handing_over(number, true);
        Destination::Block(self.add_jump(block, end))
    }

    fn handing_over(&self, number: usize, stops: bool) -> Block {
        let worker = &self.workers[number];
        let mut block = self.new_block(worker.thread);
        let graph = &mut block.graph;
        let received = self.plan.scalars.inputs[number + 1].received.iter().rev();
        let mut parts: Vec<NodeId> =
            received.map(|&var| graph.var(worker.own(var), self.system.vars[var].width)).collect();
        parts.extend(self.plan.exit.map(|_| graph.flag(stops)));
        parts.push(graph.var(worker.buffer, self.buffer_bits));
        let (word, always) = (graph.concat(&parts), graph.flag(true));
        if let Some(pipe) = self.workers[number + 1].handover {
            graph.effect(Effect::Write(pipe), &[always, word], 0);
            graph.effect(Effect::Drain(pipe), &[always], 0);
        }
        block
    }

    fn taking_over(&mut self, number: usize, stop: Destination) -> Block {
        let (plan, worker) = (self.plan, &self.workers[number]);
        let mut block = self.new_block(worker.thread);
        let Some(pipe) = worker.handover else { return block };
        let (span, always) = (self.module_span(), block.graph.flag(true));
        let word = block.graph.effect(Effect::Read(pipe), &[always], self.system.pipes[pipe].ty.width);
        let mut low = 0;
        let mut field = |graph: &mut Dataflow, width| {
            low += width;
            graph.slice(word, low - width, width)
        };
        block.writes.push(VarWrite {
            var: worker.buffer,
            value: field(&mut block.graph, self.buffer_bits),
            span,
        });
        let stops = if plan.exit.is_some() { field(&mut block.graph, 1) } else { block.graph.flag(false) };
        for &var in &plan.scalars.inputs[number].received {
            let value = field(&mut block.graph, self.system.vars[var].width);
            block.writes.push(VarWrite { var: worker.own(var), value, span });
        }
        self.set_constants(number, &mut block);
        self.sink(number, &mut block);
        for write in block.writes.iter_mut().filter(|write| plan.scalars.live_out.contains(&write.var)) {
            let last = block.graph.var(write.var, self.system.vars[write.var].width);
            write.value = block.graph.mux(stops, last, write.value);
        }
        let (goes_on, entry) = (block.graph.not(stops), Destination::Block(plan.phases[number].entry));
        block.exits = vec![Exit { condition: goes_on, to: entry }, Exit { condition: stops, to: stop }];
        block
    }

    fn set_constants(&self, number: usize, block: &mut Block) {
        for (var, value) in &self.plan.scalars.inputs[number].constants {
            let (var, value) = (self.workers[number].own(*var), block.graph.constant(value.clone()));
            block.writes.push(VarWrite { var, value, span: self.module_span() });
        }
    }

    fn add_jump(&mut self, mut block: Block, to: Destination) -> BlockId {
        block.exits = vec![Exit { condition: block.graph.flag(true), to }];
        self.process().blocks.push(block)
    }

    /// Changes the exits that leave a phase, and merges those that then lead to one place.
    fn redirect(&mut self, number: usize, destination: impl Fn(BlockId) -> Destination) {
        let phase = &self.plan.phases[number];
        for &id in &phase.blocks {
            let block = &mut self.process().blocks[id];
            for mut exit in std::mem::take(&mut block.exits) {
                exit.to = exit.to.block().filter(|&to| !phase.contains(to)).map_or(exit.to, &destination);
                match block.exits.iter_mut().find(|earlier| earlier.to == exit.to) {
                    Some(earlier) => earlier.condition = block.graph.or(earlier.condition, exit.condition),
                    None => block.exits.push(exit),
                }
            }
            if let [only] = &mut block.exits[..] {
                only.condition = block.graph.flag(true);
            }
        }
    }
}

/// Copies a value that needs no effect and no unit to another graph, where `read` gives its variables.
fn copy_logic(
    from: &Dataflow,
    value: NodeId,
    to: &mut Dataflow,
    read: impl Fn(&mut Dataflow, VarId, u32) -> NodeId,
) -> NodeId {
    let mut copies = FxHashMap::default();
    for node in logic_cone(from, &[value]) {
        let args: Vec<NodeId> = from[node].args.iter().map(|arg| copies[arg]).collect();
        let copy = match from[node].op {
            Op::Var(var) => read(to, var, from.width(node)),
            _ => to.copy(from, node, &args),
        };
        copies.insert(node, copy);
    }
    copies[&value]
}
