//! What the whole system says about each pipe, memory and callee: who contends for it, and what
//! kind of hardware it gets.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::aa::sema::program::{MutexId, Pipe, PipeId, PipeKind};
use crate::hardware::ir::concurrency::{Groups, Strand};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{Memory, MemoryId, ProcessId, ServerId, System, VarId};

/// Read ports of a block RAM.
pub const CLOCKED_READ_PORTS: usize = 2;
/// Read ports that one thread may have on a LUT RAM. Each is a copy of the memory.
const UNCLOCKED_READ_PORTS: usize = 4;

/// Something that serves one effect in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Resource {
    Reader(PipeId),
    Writer(PipeId),
    Loads(MemoryId),
    Stores(MemoryId),
    Samples(VarId),
    Updates(VarId),
    Mutex(MutexId),
    Calls(ServerId),
    Accepts(ServerId),
    Replies(ServerId),
    Console,
}

impl From<Effect> for Resource {
    fn from(effect: Effect) -> Self {
        match effect {
            Effect::Read(pipe) => Self::Reader(pipe),
            Effect::Write(pipe) | Effect::Drain(pipe) => Self::Writer(pipe),
            Effect::Load(memory) => Self::Loads(memory),
            Effect::Store(memory) => Self::Stores(memory),
            Effect::Sample(var) => Self::Samples(var),
            Effect::Update(var) => Self::Updates(var),
            Effect::Lock(mutex) | Effect::Unlock(mutex) => Self::Mutex(mutex),
            Effect::Send(server) | Effect::Receive(server) => Self::Calls(server),
            Effect::Accept(server) => Self::Accepts(server),
            Effect::Reply(server) => Self::Replies(server),
            Effect::Print(_) => Self::Console,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryStyle {
    /// A small table that nothing stores to: plain logic, as often as it is needed.
    Table,
    /// LUT RAM or registers, read within the cycle.
    Distributed,
    /// Block RAM, whose word comes a cycle after its address.
    Block,
}

impl MemoryStyle {
    pub fn of(memory: &Memory, written: bool, lacks_lut_ram: bool) -> Self {
        let (words, bits) = if written && lacks_lut_ram { (4, 128) } else { (16, 2048) };
        let small = memory.depth <= words || memory.depth * u64::from(memory.width) <= bits;
        match (small, written) {
            _ if memory.in_block => Self::Block,
            (true, false) if memory.depth <= 256 => Self::Table,
            (true, true) if memory.depth <= 64 => Self::Distributed,
            _ => Self::Block,
        }
    }

    /// Those of a loop that has the memory to itself, without any `extra_ports`.
    pub fn read_ports(self) -> usize {
        if self == Self::Block { CLOCKED_READ_PORTS } else { UNCLOCKED_READ_PORTS }
    }
}

#[derive(Clone)]
pub struct Resources {
    /// The threads that use each resource. Those of one group never contend.
    groups: FxHashMap<Resource, Groups>,
    /// A process that uses each resource.
    user: FxHashMap<Resource, ProcessId>,
    pub styles: IndexVec<MemoryId, MemoryStyle>,
    /// One thread may store while another uses the memory.
    pub shared: IndexVec<MemoryId, bool>,
    /// Blocks write the variable in more than one place, so a multiplexer stands before it.
    pub multiplexed: IndexVec<VarId, bool>,
}

impl Resources {
    pub fn of(system: &System) -> Self {
        let mut resources = Self {
            groups: FxHashMap::default(),
            user: FxHashMap::default(),
            styles: IndexVec::new(),
            shared: system.shared_memories(),
            multiplexed: index_vec![false; system.vars.len()],
        };
        let mut written = index_vec![false; system.vars.len()];
        for (strand, block) in system.blocks() {
            for (_, effect) in block.effects() {
                resources.groups.entry(effect.into()).or_default().join(system, strand);
                resources.user.insert(effect.into(), strand.process);
            }
            for write in block.writes.iter().filter(|write| block.graph.constant_of(write.value).is_none()) {
                resources.multiplexed[write.var] = std::mem::replace(&mut written[write.var], true);
            }
        }
        let styles = (system.memories.iter_enumerated()).map(|(id, memory)| {
            MemoryStyle::of(memory, resources.group_count(Resource::Stores(id)) > 0, system.lacks_lut_ram)
        });
        resources.styles = styles.collect();
        resources
    }

    pub fn group_count(&self, resource: Resource) -> usize {
        self.groups.get(&resource).map_or(0, Groups::count)
    }

    pub fn group(&self, resource: Resource, strand: Strand) -> usize {
        self.groups.get(&resource).map_or(0, |groups| groups.of(strand))
    }

    pub fn user(&self, resource: Resource) -> Option<ProcessId> {
        self.user.get(&resource).copied()
    }

    /// How many loads of one memory a thread can make in a cycle, without its `extra_ports`.
    pub fn load_ports(&self, memory: MemoryId) -> usize {
        match self.styles[memory] {
            MemoryStyle::Block if self.group_count(Resource::Loads(memory)) > 1 => 1,
            style => style.read_ports(),
        }
    }

    /// Those that a loop may take as well. Concurrent threads would meet at them, and so get none.
    pub fn extra_ports(&self, system: &System, memory: MemoryId) -> usize {
        let is_alone = self.group_count(Resource::Loads(memory)) == 1;
        if is_alone { system.memories[memory].extra_ports.into() } else { 0 }
    }

    /// The memory's port that a thread knows as its `own`th.
    pub fn read_port(&self, memory: MemoryId, strand: Strand, own: u8) -> usize {
        let group = self.group(Resource::Loads(memory), strand);
        match self.styles[memory] {
            MemoryStyle::Block if usize::from(own) >= CLOCKED_READ_PORTS => own.into(),
            MemoryStyle::Block => (group + usize::from(own)) % CLOCKED_READ_PORTS,
            MemoryStyle::Table | MemoryStyle::Distributed => group * UNCLOCKED_READ_PORTS + usize::from(own),
        }
    }

    /// Whether an effect must win an arbiter before it can happen.
    pub fn contended(&self, system: &System, effect: Effect, strand: Strand) -> bool {
        let groups = self.group_count(effect.into());
        match effect {
            Effect::Read(pipe) | Effect::Write(pipe) => {
                groups > 1 && system.pipes[pipe].kind != PipeKind::Signal
            }
            Effect::Load(memory) => {
                self.styles[memory] == MemoryStyle::Block
                    && self.read_port(memory, strand, 0) + CLOCKED_READ_PORTS < groups
            }
            Effect::Store(_) | Effect::Lock(_) | Effect::Send(_) => groups > 1,
            _ => false,
        }
    }
}

/// A blocking first-in first-out pipe, whose words do not depend on when they are read.
pub fn is_plain(pipe: &Pipe) -> bool {
    pipe.kind == PipeKind::Fifo && !pipe.nonblocking
}
