//! Builds the netlist of a clocked system.
//!
//! Each process comes first: its control from its nets, and its datapath stage by stage. An effect
//! leaves a *client* with the resource that it uses; the resources are wired up last, when all of
//! their clients are known.

mod cleared;
mod client;
mod control;
mod counter;
mod datapath;
mod effect;
mod guard;
mod lookahead;
mod memory;
mod observe;
mod pipe;
mod queue;
mod server;
mod top;
mod unit;
mod update;
mod variable;
mod wiring;

use rustc_hash::FxHashMap;

pub use observe::Instruments;
pub use top::{Part, pipe_of, top};

use super::netlist::{Netlist, SignalId};
use super::ports::{Port, Role};
use super::probe::Probe;
use crate::aa::sema::program::{MutexId, PipeId, Program};
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::{ServerId, VarId};
use crate::hardware::schedule::Clocked;
use client::{Client, Endpoint};
use observe::Observer;
use queue::Queue;
use wiring::{Ordered, Wiring};

pub fn build(
    clocked: &Clocked,
    program: &Program,
    ports: &[Port],
    instruments: Instruments,
) -> (Netlist, Vec<Probe>) {
    let mut builder = Builder::new(clocked, program, instruments);
    builder.declare_ports(ports);
    builder.declare_pipes();
    builder.declare_servers();
    builder.declare_units();
    clocked.processes.indices().for_each(|process| builder.process(process));
    builder.connect_variables();
    builder.connect_pipes();
    builder.connect_mutexes();
    builder.connect_memories();
    builder.connect_servers();
    builder.connect_units();
    builder.connect_arbiters();
    let probes = builder.observer.finish(&mut builder.wiring);
    (builder.wiring.netlist, probes)
}

struct Builder<'a> {
    clocked: &'a Clocked,
    program: &'a Program,
    wiring: Wiring,
    observer: Observer,
    ports: FxHashMap<Role, SignalId>,
    /// The register of each variable, and the stages that write it.
    variables: Ordered<VarId, (SignalId, Vec<Client>)>,
    endpoints: Ordered<client::Key, Endpoint>,
    queues: FxHashMap<PipeId, Queue>,
    signals: FxHashMap<PipeId, SignalId>,
    mutexes: Ordered<MutexId, SignalId>,
    servers: Ordered<ServerId, server::Channels>,
    memories: memory::Memories,
    units: unit::Units,
}

impl<'a> Builder<'a> {
    fn new(clocked: &'a Clocked, program: &'a Program, instruments: Instruments) -> Self {
        Self {
            clocked,
            program,
            wiring: Wiring::new("ports"),
            observer: Observer::new(program, instruments),
            ports: FxHashMap::default(),
            variables: Ordered::default(),
            endpoints: Ordered::default(),
            queues: FxHashMap::default(),
            signals: FxHashMap::default(),
            mutexes: Ordered::default(),
            servers: Ordered::default(),
            memories: memory::Memories::default(),
            units: unit::Units::default(),
        }
    }

    fn declare_ports(&mut self, ports: &[Port]) {
        for port in ports {
            let signal = self.wiring.port(port);
            self.ports.insert(port.role, signal);
        }
    }

    fn input(&mut self, role: Role) -> NodeId {
        self.wiring.node(self.ports[&role])
    }

    fn output(&mut self, role: Role, value: NodeId) {
        self.wiring.drive(self.ports[&role], value);
    }
}
