//! A `$thread` to a netlist.
//!
//! The statements are run once on nodes instead of values, and each choice becomes multiplexers, so
//! no latch can arise. A wire or a variable starts the cycle as a register that holds its last value.
//! Where every path assigns it before it is needed, nothing reads that register, and it is left out.

mod cells;
mod expressions;
mod memories;
mod observe;
mod paths;
mod statements;
mod storage;

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

pub use paths::{MOST_SHOWN, combinational_paths};

use self::cells::{CellId, Cells, Changes};
use self::storage::{Memory, Scalar, Storage, address_width};
use super::build::pipe_of;
use super::netlist::{Array, ArrayWrite, Collisions, Driver, Netlist, Register, SectionId, Signal, SignalId};
use super::ports::{Port, Role, leaf_ports};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::NodeId;
use crate::hsys::thread::limits;
use crate::hsys::thread::tree::{Kind, Object, ObjectId, Thread};

/// Fails on a combinational loop, and past the limit on operations. A build with probes comes with the
/// harness's switch for `$log`.
pub fn build(thread: &Thread, log_switch: Option<usize>) -> Result<Netlist, Diagnostic> {
    let ports = ports(thread);
    let mut builder = Builder::new(thread);
    let names: FxHashMap<ObjectId, &str> = ports.iter().map(|(id, name)| (*id, name.as_str())).collect();
    for (id, is_memory) in memories::memories(thread).into_iter_enumerated() {
        let object = &thread.objects[id];
        let storage = if is_memory {
            builder.memory(object)
        } else {
            builder.elements(object, names.get(&id).copied())
        };
        builder.storage.push(storage);
    }
    builder.cycle()?;
    builder.netlist.ports = ports.iter().map(|&(id, _)| builder.storage[id].scalar(0).signal).collect();
    paths::refuse_loops(&thread.name, &builder.netlist)?;
    log_switch.into_iter().for_each(|switch| builder.observe(switch));
    Ok(builder.netlist)
}

/// The object behind each port of the module, and the port's name. That says what the outside does, so
/// the port `_req` is the thread's `$ack`.
pub fn ports(thread: &Thread) -> Vec<(ObjectId, String)> {
    let object = |port: &Port| {
        let own = thread.ports[pipe_of(port).index()];
        match (port.role, own.handshake) {
            (Role::PipeReq(_), Some(handshake)) => handshake.ack,
            (Role::PipeAck(_), Some(handshake)) => handshake.req,
            _ => own.data,
        }
    };
    leaf_ports(&thread.wires()).into_iter().map(|port| (object(&port), port.name)).collect()
}

struct Builder<'a> {
    thread: &'a Thread,
    netlist: Netlist,
    storage: IndexVec<ObjectId, Storage>,
    cells: Cells,
    next_state: CellId,
    /// The variable that a cell belongs to, after which its values are named.
    variables: FxHashMap<CellId, Arc<str>>,
    /// The cells of wires and variables.
    held: FxHashSet<CellId>,
    /// The read port of each memory for each address.
    read_ports: FxHashMap<(ObjectId, NodeId), SignalId>,
    /// Whether control reaches the statement that is being built.
    reached: NodeId,
    /// That statement.
    span: Span,
    operations: usize,
}

const SECTION: SectionId = SectionId::from_raw_unchecked(0);

impl<'a> Builder<'a> {
    fn new(thread: &'a Thread) -> Self {
        let (mut netlist, mut cells) = (Netlist::default(), Cells::default());
        netlist.sections.push(format!("thread {}", thread.name));
        Self {
            thread,
            next_state: cells.add(None),
            reached: netlist.graph.flag(true),
            netlist,
            cells,
            storage: IndexVec::new(),
            variables: FxHashMap::default(),
            held: FxHashSet::default(),
            read_ports: FxHashMap::default(),
            span: thread.span,
            operations: 0,
        }
    }

    fn signal(&mut self, name: String, width: u32, driver: Driver, span: Span) -> SignalId {
        self.netlist.signals.push(Signal { name, width, driver, section: SECTION, span: Some(span) })
    }

    fn node(&mut self, signal: SignalId) -> NodeId {
        self.netlist.graph.var(signal, self.netlist.signals[signal].width)
    }

    fn memory(&mut self, object: &Object) -> Storage {
        let array = self.netlist.arrays.push(Array {
            name: object.name.clone(),
            width: object.width,
            depth: object.elements() as u64,
            contents: if let Kind::Constant(words) = &object.kind { words.clone() } else { Vec::new() },
            write: None,
            collisions: Collisions::Unclocked,
            in_block: false,
            section: SECTION,
            span: object.span,
        });
        let never = self.netlist.graph.flag(false);
        let [enable, address, data] = [Some(never), None, None].map(|value| self.cells.add(value));
        Storage::Memory(Memory { array, enable, address, data })
    }

    /// All but the inputs get their drivers once the statements have run.
    fn elements(&mut self, object: &Object, port: Option<&str>) -> Storage {
        let scalar = |element| {
            let name: Arc<str> = object.element_name(element).replace(']', "").replace('$', "_").into();
            let mut signal = |name: String| self.signal(name, object.width, Driver::Input, object.span);
            let own = || port.unwrap_or(&name).to_owned();
            let is_held = matches!(object.kind, Kind::Wire | Kind::Variable);
            let stored = signal(if is_held { format!("{name}_held") } else { own() });
            let signal = if object.kind == Kind::Wire { signal(own()) } else { stored };
            let start = self.node(stored);
            let cell = self.cells.add(Some(start));
            self.variables.extend((object.kind == Kind::Variable).then_some((cell, name)));
            self.held.extend(is_held.then_some(cell));
            Scalar { signal, stored, cell }
        };
        // A scalar constant has been folded into all that reads it.
        let count = if matches!(object.kind, Kind::Constant(_)) { 0 } else { object.elements() };
        Storage::Elements((0..count).map(scalar).collect())
    }

    fn cycle(&mut self) -> Result<(), Diagnostic> {
        let thread = self.thread;
        let state = self.signal("state".to_owned(), self.state_width(), Driver::Input, thread.span);
        self.statements(&thread.default)?;
        self.states(state)?;
        self.statements(&thread.now)?;
        let next = self.cells.value(self.next_state);
        self.netlist.signals[state].driver =
            register(Some(Bits::zero(self.state_width())), self.reached, next);
        self.drive_wires();

        let in_reset = self.signal("in_reset".to_owned(), 1, Driver::Reset, thread.span);
        let in_reset = self.node(in_reset);
        let running = self.netlist.graph.not(in_reset);
        let mark = self.cells.mark();
        self.statements(&thread.tick)?;
        // Reset stops the registers by their enables. What is held goes on, but without `$tick`.
        let (held, registers): (Changes, _) =
            self.cells.undo(mark).into_iter().partition(|(cell, _)| self.held.contains(cell));
        registers.into_iter().for_each(|(cell, value)| self.cells.set(cell, value));
        self.cells.join(&mut self.netlist.graph, &[(running, held), (in_reset, Changes::new())]);
        thread.objects.indices().for_each(|id| self.store(id, running));
        Ok(())
    }

    fn state_width(&self) -> u32 {
        address_width(self.thread.states.len())
    }

    fn drive_wires(&mut self) {
        for (id, object) in
            self.thread.objects.iter_enumerated().filter(|(_, object)| object.kind == Kind::Wire)
        {
            for scalar in (0..object.elements()).map(|element| self.storage[id].scalar(element)) {
                self.netlist.signals[scalar.signal].driver = Driver::Wire(self.cells.value(scalar.cell));
            }
        }
    }

    /// What an object does at the clock edge.
    fn store(&mut self, id: ObjectId, running: NodeId) {
        let Self { netlist, cells, .. } = self;
        match (&self.storage[id], &self.thread.objects[id].kind) {
            (_, Kind::Constant(_) | Kind::Input) => {}
            (Storage::Memory(memory), _) => {
                let enable = netlist.graph.and(running, cells.value(memory.enable));
                let pins = cells.get(memory.address).zip(cells.get(memory.data));
                netlist.arrays[memory.array].write =
                    pins.map(|(address, data)| ArrayWrite { enable, address, data });
            }
            (Storage::Elements(elements), kind) => {
                let enable = if *kind == Kind::Register { running } else { netlist.graph.flag(true) };
                for scalar in elements {
                    netlist.signals[scalar.stored].driver = register(None, enable, cells.value(scalar.cell));
                }
            }
        }
    }

    fn spend(&mut self, operations: usize) -> Result<(), Diagnostic> {
        self.operations += operations;
        if self.operations > limits::OPERATIONS {
            Err(limits::too_many_operations(self.span))
        } else {
            Ok(())
        }
    }
}

fn register(reset: Option<Bits>, enable: NodeId, value: NodeId) -> Driver {
    Driver::Register(Register { reset, starts_at_zero: true, updates: smallvec::smallvec![(enable, value)] })
}
