//! Who does each effect, and what follows from that for the language's meaning of it.

use std::cell::RefCell;

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::aa::sema::program::{Direction, PipeId, PipeKind};
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{BlockId, Destination, MemoryId, Process, ServerId, ServerKind, System};

pub struct Usage<'a> {
    pub system: &'a System,
    /// The threads that do each effect which is not private.
    pub doers: IndexMap<Effect, IndexSet<Strand, FxBuildHasher>, FxBuildHasher>,
    /// The effects that two concurrent threads do.
    rivalled: FxHashSet<Effect>,
    shared: IndexVec<MemoryId, bool>,
    emptied: RefCell<FxHashMap<PipeId, bool>>,
    functions: RefCell<FxHashMap<ServerId, bool>>,
}

impl<'a> Usage<'a> {
    pub fn of(system: &'a System) -> Self {
        let (doers, rivalled, emptied, functions) = Default::default();
        let mut usage =
            Self { system, doers, rivalled, shared: system.shared_memories(), emptied, functions };
        for (strand, block) in system.blocks() {
            for (_, effect) in block.effects() {
                if !usage.is_private(effect) {
                    usage.doers.entry(effect).or_default().insert(system.in_program(strand));
                }
            }
        }
        let meet = |doers: &IndexSet<Strand, _>| {
            doers
                .iter()
                .enumerate()
                .any(|(index, &a)| doers[..index].iter().any(|&b| system.concurrent(a, b)))
        };
        usage.rivalled =
            usage.doers.iter().filter(|(_, doers)| meet(doers)).map(|(&effect, _)| effect).collect();
        usage
    }

    pub fn doers_of(&self, effect: Effect) -> impl Iterator<Item = Strand> + '_ {
        self.doers.get(&effect).into_iter().flatten().copied()
    }

    pub fn is_private(&self, effect: Effect) -> bool {
        match effect {
            Effect::Load(memory) | Effect::Store(memory) => !self.shared[memory],
            Effect::Send(server) | Effect::Receive(server) => {
                matches!(self.system.servers[server].kind, ServerKind::Divider { .. })
            }
            _ => self.system.is_handover(effect),
        }
    }

    /// Whether what it gives, or what it leaves for others, depends on when it happens.
    pub fn is_timed(&self, effect: Effect) -> bool {
        let rivalled = self.rivalled.contains(&effect);
        match effect {
            Effect::Read(id) => {
                rivalled || self.system.pipes[id].kind != PipeKind::Fifo || self.system.pipes[id].nonblocking
            }
            Effect::Write(id) | Effect::Drain(id) => rivalled || self.system.pipes[id].kind != PipeKind::Fifo,
            Effect::Send(server) => rivalled && !self.is_function(server),
            Effect::Receive(_) | Effect::Accept(_) | Effect::Reply(_) | Effect::Print(_) => false,
            _ => !self.is_private(effect),
        }
    }

    /// Whether it reads storage or an input signal, and leaves that as it was.
    pub fn only_looks(&self, effect: Effect) -> bool {
        matches!(effect, Effect::Load(_) | Effect::Sample(_)) || self.is_signal(effect, Direction::Input)
    }

    pub fn is_signal(&self, effect: Effect, direction: Direction) -> bool {
        let (Effect::Read(id) | Effect::Write(id)) = effect else { return false };
        self.system.pipes[id].kind == PipeKind::Signal && self.system.pipes[id].boundary == Some(direction)
    }

    pub fn reaches_outside(&self, effect: Effect) -> bool {
        match effect {
            Effect::Write(id) | Effect::Drain(id) => self.system.pipes[id].boundary.is_some(),
            Effect::Reply(id) => matches!(self.system.servers[id].kind, ServerKind::Port(_)),
            Effect::Send(id) => matches!(self.system.servers[id].kind, ServerKind::Foreign(_)),
            _ => matches!(effect, Effect::Print(_)),
        }
    }

    pub fn waits_for_outside(&self, effect: Effect) -> bool {
        match effect {
            Effect::Read(id) | Effect::Write(id) | Effect::Drain(id) => {
                let pipe = &self.system.pipes[id];
                pipe.kind != PipeKind::Signal
                    && (pipe.boundary == Some(Direction::Input)
                        || (pipe.boundary.is_some() && pipe.depth == 0))
            }
            Effect::Accept(id) => matches!(self.system.servers[id].kind, ServerKind::Port(_)),
            _ => false,
        }
    }

    /// Whether others can see that it has happened.
    pub fn shows(&self, effect: Effect) -> bool {
        self.is_timed(effect) || self.reaches_outside(effect) || self.is_polled(effect)
    }

    fn is_polled(&self, effect: Effect) -> bool {
        matches!(effect, Effect::Write(id) if self.system.pipes[id].nonblocking)
    }

    /// Whether the program may have to stand in front of it for as long as the hardware does.
    pub fn delays(&self, effect: Effect) -> bool {
        self.is_timed(effect)
            || self.waits_for_outside(effect)
            || (self.is_polled(effect) && !self.reaches_outside(effect))
    }

    /// Whether it can wait for longer than an arbiter, or the outside's taking of a word, needs.
    pub fn may_block(&self, effect: Effect) -> bool {
        match effect {
            Effect::Read(id) => {
                self.system.pipes[id].kind != PipeKind::Signal && !self.system.pipes[id].nonblocking
            }
            Effect::Write(id) | Effect::Drain(id) => {
                self.system.pipes[id].kind != PipeKind::Signal && !self.is_emptied(id)
            }
            Effect::Lock(_) | Effect::Send(_) | Effect::Receive(_) | Effect::Accept(_) => {
                !self.is_private(effect)
            }
            _ => false,
        }
    }

    /// Whether the outside takes each word of a pipe, or a thread that never waits for anything else.
    pub fn is_emptied(&self, id: PipeId) -> bool {
        if let Some(&known) = self.emptied.borrow().get(&id) {
            return known;
        }
        // A way that comes back to this pipe leads nowhere.
        self.emptied.borrow_mut().insert(id, false);
        let pipe = &self.system.pipes[id];
        let emptied = match self.doers_of(Effect::Read(id)).next() {
            None => pipe.boundary == Some(Direction::Output) && pipe.depth > 0,
            Some(reader) => {
                !self.is_timed(Effect::Read(id))
                    && self.only_forwards(&self.system.processes[reader.process], id)
            }
        };
        self.emptied.borrow_mut().insert(id, emptied);
        emptied
    }

    fn only_forwards(&self, process: &Process, source: PipeId) -> bool {
        let [_, body] = &process.blocks.raw[..] else { return false };
        let mut reads = 0;
        let passes_on = body.effects().all(|(node, effect)| {
            if effect == Effect::Read(source) {
                reads += 1;
                return body.graph.is_true(body.graph[node].args[0]);
            }
            !self.delays(effect) && !self.may_block(effect)
        });
        passes_on && reads == 1 && process.clock_enable.is_none() && body.loops_for_ever(BlockId::new(1))
    }

    /// Whether each call of a module gives what its arguments say, and leaves nothing behind.
    pub fn is_function(&self, server: ServerId) -> bool {
        if let Some(&known) = self.functions.borrow().get(&server) {
            return known;
        }
        let is_function = match self.system.servers[server].kind {
            ServerKind::Process(id) => self.forgets_each_call(&self.system.processes[id]),
            kind => matches!(kind, ServerKind::Divider { .. }),
        };
        self.functions.borrow_mut().insert(server, is_function);
        is_function
    }

    fn forgets_each_call(&self, process: &Process) -> bool {
        let leaves_no_mark = |(_, effect)| match effect {
            Effect::Send(callee) | Effect::Receive(callee) => self.is_function(callee),
            Effect::Load(_) => self.is_private(effect),
            _ => matches!(effect, Effect::Accept(_) | Effect::Reply(_)),
        };
        if process.clock_enable.is_some()
            || !process.blocks.iter().all(|block| block.effects().all(leaves_no_mark))
        {
            return false;
        }
        let liveness = Liveness::of(process);
        let written = || process.blocks.iter().flat_map(|block| &block.writes).map(|write| write.var);
        (process.blocks.iter_enumerated()).all(|(id, block)| {
            !block.accepts() || written().all(|var| !liveness.at(var, Destination::Block(id)))
        })
    }
}
