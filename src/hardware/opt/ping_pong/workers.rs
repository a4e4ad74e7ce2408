//! The thread of each phase, with its own variables and its side of the buffers.

use rustc_hash::FxHashMap;

use crate::aa::sema::program::{Pipe, PipeId, PipeKind, Type, TypeKind};
use crate::base::source::Span;
use crate::hardware::analysis::phases::{Arrays, Phase, Scalars};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{
    Block, BlockId, Destination, Junction, JunctionId, Memory, MemoryId, Process, ProcessId, System,
    TaskPosition, Thread, ThreadId, Var, VarId,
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
pub struct Worker {
    pub thread: ThreadId,
    /// Its copies of variables.
    vars: FxHashMap<VarId, VarId>,
    pub buffer: VarId,
    /// From the phase before.
    pub handover: Option<PipeId>,
    /// Where each round begins: the entry of the first phase, and a wait for the handover in the others.
    pub start: BlockId,
    pub end: Destination,
}

pub struct Splitter<'a> {
    pub system: &'a mut System,
    pub plan: &'a Plan,
    pub workers: Vec<Worker>,
    /// For each buffer of the plan.
    memories: Vec<MemoryId>,
    pub buffer_bits: u32,
}

/// Each word is followed by its copies for the other rounds.
fn interleaved(memory: &Memory, rounds: u32) -> Memory {
    let contents = memory.contents.iter().flat_map(|word| std::iter::repeat_n(word.clone(), rounds as usize));
    Memory { depth: memory.depth * u64::from(rounds), contents: contents.collect(), ..memory.clone() }
}

impl Worker {
    pub fn own(&self, var: VarId) -> VarId {
        self.vars.get(&var).copied().unwrap_or(var)
    }

    pub fn original(&self, own: VarId) -> VarId {
        self.vars.iter().find(|&(_, &copy)| copy == own).map_or(own, |(&var, _)| var)
    }
}

impl<'a> Splitter<'a> {
    pub fn new(system: &'a mut System, plan: &'a Plan) -> Self {
        let rounds = plan.arrays.buffers.iter().map(|buffer| buffer.rounds).fold(2, u32::max);
        let memories = plan.arrays.buffers.iter().map(|buffer| {
            let memory = interleaved(&system.memories[buffer.memory], buffer.rounds);
            system.memories.push(memory)
        });
        let memories = memories.collect();
        Self { system, plan, workers: Vec::new(), memories, buffer_bits: rounds.ilog2() }
    }

    pub fn process(&mut self) -> &mut Process {
        &mut self.system.processes[self.plan.process]
    }

    fn head(&self) -> &Block {
        &self.system.processes[self.plan.process].blocks[self.plan.phases[0].entry]
    }

    /// A profile charges handovers to the module, since they are no statement's work.
    pub fn module_span(&self) -> Span {
        self.system.processes[self.plan.process].span
    }

    pub fn new_block(&self, thread: ThreadId) -> Block {
        let mut block = Block { level: self.head().level, ..Block::empty(thread, self.plan.span) };
        block.graph.set_span(self.module_span());
        block
    }

    /// The loop has no store to a table, so this leaves its blocks as the plan knows them.
    pub fn copy_table_stores(&mut self) {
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
    pub fn add_workers(&mut self) -> JunctionId {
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
    pub fn move_blocks(&mut self, number: usize) {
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
}
