//! The parts of a netlist that reach a port, an instance, a display or an assertion.

use index_vec::{IndexVec, index_vec};

use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::rtl::netlist::{ArrayId, Connection, Driver, Netlist, SignalId};

pub struct Live {
    /// How many live things read each node.
    pub uses: IndexVec<NodeId, u32>,
    pub signals: IndexVec<SignalId, bool>,
    pub arrays: IndexVec<ArrayId, bool>,
}

impl Live {
    pub fn of(netlist: &Netlist) -> Self {
        let mut live = Self {
            uses: index_vec![0; netlist.graph.len()],
            signals: index_vec![false; netlist.signals.len()],
            arrays: index_vec![false; netlist.arrays.len()],
        };
        let mut pending = Vec::new();
        for &port in &netlist.ports {
            live.reach(netlist, port, &mut pending);
        }
        for (_, connection) in netlist.instances.iter().flat_map(|instance| &instance.connections) {
            match *connection {
                Connection::Input(node) => pending.push(node),
                Connection::Output(signal) => live.signals[signal] = true,
                Connection::Clock | Connection::Reset => {}
            }
        }
        for display in &netlist.displays {
            pending.push(display.when);
            pending.extend(display.values.iter().map(|&(_, node)| node));
        }
        pending.extend(netlist.assertions.iter().map(|assertion| assertion.holds));

        while let Some(id) = pending.pop() {
            live.uses[id] += 1;
            match netlist.graph[id].op {
                _ if live.uses[id] > 1 => {}
                Op::Var(signal) => live.reach(netlist, signal, &mut pending),
                _ => pending.extend(&netlist.graph[id].args),
            }
        }
        live
    }

    fn reach(&mut self, netlist: &Netlist, signal: SignalId, pending: &mut Vec<NodeId>) {
        if std::mem::replace(&mut self.signals[signal], true) {
            return;
        }
        let driver = &netlist.signals[signal].driver;
        pending.extend(inputs(driver));
        if let Driver::ArrayRead { array, .. } = *driver
            && !std::mem::replace(&mut self.arrays[array], true)
            && let Some(write) = netlist.arrays[array].write
        {
            pending.extend([write.enable, write.address, write.data]);
        }
    }
}

/// The nodes that a driver reads.
pub fn inputs(driver: &Driver) -> impl Iterator<Item = NodeId> {
    let (updates, others) = match *driver {
        Driver::Input | Driver::Reset | Driver::Instance => (&[][..], [None; 2]),
        Driver::Wire(node) => (&[][..], [Some(node), None]),
        Driver::Register(ref register) => (&register.updates[..], [None; 2]),
        Driver::ArrayRead { address, enable, .. } => (&[][..], [enable, Some(address)]),
    };
    updates.iter().flat_map(|&(enable, value)| [value, enable]).chain(others.into_iter().flatten())
}
