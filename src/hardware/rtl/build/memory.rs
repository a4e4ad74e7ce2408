//! Memories and their ports.

use rustc_hash::FxHashMap;

use super::cleared::WrittenFlags;
use super::client::{any_commit, selected_operand};
use super::{Builder, Ordered};
use crate::hardware::analysis::resources::{CLOCKED_READ_PORTS, MemoryStyle};
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{MemoryId, address_width};
use crate::hardware::rtl::netlist::{Array, ArrayId, ArrayWrite, Collisions, Driver, SignalId};
use crate::hardware::timing::memory::must_ask_for_block_ram;

#[derive(Default)]
pub struct Memories {
    /// Only memories that something reads exist. Block RAM has a copy for each pair of read ports, since
    /// not every tool infers more.
    arrays: Ordered<(MemoryId, usize), ArrayId>,
    read_ports: Ordered<(MemoryId, usize), SignalId>,
    look_ups: FxHashMap<(MemoryId, NodeId), SignalId>,
}

type WritePort = (ArrayWrite, Option<WrittenFlags>);

impl Builder<'_> {
    fn array(&mut self, id: MemoryId, port: usize) -> ArrayId {
        let (memory, netlist) = (&self.clocked.system.memories[id], &mut self.wiring.netlist);
        let resources = &self.clocked.resources;
        // Only for block RAM does the schedule keep a thread's load out of the cycle of a store that it
        // may alias, unless the word is forwarded or unused. Nothing keeps two threads apart.
        let collisions = match resources.styles[id] {
            MemoryStyle::Block if resources.shared[id] => Collisions::OldWord,
            MemoryStyle::Block => Collisions::Harmless,
            MemoryStyle::Table | MemoryStyle::Distributed => Collisions::Unclocked,
        };
        // The schedule leaves no time for a read of LUT RAM before the clock edge.
        let in_doubt =
            resources.styles[id] == MemoryStyle::Block && must_ask_for_block_ram(memory.depth, memory.width);
        let in_block = memory.in_block || in_doubt;
        let copy = if resources.styles[id] == MemoryStyle::Block { port / CLOCKED_READ_PORTS } else { 0 };
        *self.memories.arrays.entry((id, copy)).or_insert_with(|| {
            let name = if copy == 0 { memory.name.clone() } else { format!("{}_copy{copy}", memory.name) };
            netlist.arrays.push(Array {
                width: memory.width,
                depth: memory.depth,
                contents: memory.contents.clone(),
                write: None,
                collisions,
                in_block,
                section: netlist.sections.push(format!("memory {name}")),
                name,
                span: memory.span,
            })
        })
    }

    fn word_signal(&mut self, id: MemoryId, driver: Driver) -> SignalId {
        let memory = &self.clocked.system.memories[id];
        self.wiring.signal(format!("{}_word", memory.name), memory.width, driver)
    }

    /// Reads a table.
    pub(super) fn look_up(&mut self, id: MemoryId, address: NodeId) -> NodeId {
        let array = self.array(id, 0);
        let known = self.memories.look_ups.get(&(id, address)).copied();
        let word =
            known.unwrap_or_else(|| self.word_signal(id, Driver::ArrayRead { array, address, enable: None }));
        self.memories.look_ups.insert((id, address), word);
        self.wiring.node(word)
    }

    /// The word at a read port.
    pub(super) fn read_port(&mut self, id: MemoryId, port: usize) -> NodeId {
        let known = self.memories.read_ports.get(&(id, port)).copied();
        let word = known.unwrap_or_else(|| self.word_signal(id, Driver::Instance));
        self.memories.read_ports.insert((id, port), word);
        self.wiring.node(word)
    }

    pub(super) fn connect_memories(&mut self) {
        let mut writes: FxHashMap<MemoryId, Option<WritePort>> = FxHashMap::default();
        for ((id, port), word) in std::mem::take(&mut self.memories.read_ports) {
            let array = self.resume_memory(id, port);
            let write = writes.entry(id).or_insert_with(|| self.write_port(id)).as_ref();
            self.wiring.netlist.arrays[array].write = write.map(|(write, _)| *write);
            self.connect_read_port((id, array), port, word, write.and_then(|(_, flags)| flags.as_ref()));
        }
    }

    /// Goes on with the section of a memory's array.
    fn resume_memory(&mut self, id: MemoryId, port: usize) -> ArrayId {
        let array = self.array(id, port);
        self.wiring.section = self.wiring.netlist.arrays[array].section;
        self.wiring.at(self.clocked.system.memories[id].span);
        array
    }

    fn write_port(&mut self, id: MemoryId) -> Option<WritePort> {
        let memory = &self.clocked.system.memories[id];
        let stores = self.take_clients(Effect::Store(id), 0);
        let write = (!stores.is_empty()).then(|| ArrayWrite {
            enable: any_commit(&mut self.wiring, &stores),
            address: selected_operand(&mut self.wiring, &stores, 0, address_width(memory.depth)),
            data: selected_operand(&mut self.wiring, &stores, 1, memory.width),
        })?;
        Some((write, WrittenFlags::new(&mut self.wiring, memory, write)))
    }

    fn connect_read_port(
        &mut self,
        (id, array): (MemoryId, ArrayId),
        port: usize,
        word: SignalId,
        flags: Option<&WrittenFlags>,
    ) {
        let memory = &self.clocked.system.memories[id];
        let (loads, wiring) = (self.take_clients(Effect::Load(id), port), &mut self.wiring);
        let address = selected_operand(wiring, &loads, 0, address_width(memory.depth));
        let clocked = self.clocked.resources.styles[id] == MemoryStyle::Block;
        let enable = clocked.then(|| any_commit(wiring, &loads));
        let mut driver = Driver::ArrayRead { array, address, enable };
        if let Some(flags) = flags {
            let mut cleared = flags.cleared(wiring, address);
            if let Some(enable) = enable {
                cleared = wiring.capture(format!("{}_cleared", memory.name), enable, cleared);
            }
            let stored = wiring.signal(format!("{}_stored", memory.name), memory.width, driver);
            let (stored, zero) = (wiring.node(stored), wiring.graph().literal(memory.width, 0));
            driver = Driver::Wire(wiring.graph().mux(cleared, zero, stored));
        }
        wiring.netlist.signals[word].driver = driver;
        wiring.netlist.signals[word].section = wiring.section;
    }
}
