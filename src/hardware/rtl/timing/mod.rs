//! Static timing analysis of a netlist on a Lattice ECP5.
//!
//! The scheduler times operations alone. This sees all that is built around them too: handshakes,
//! interlocks, the multiplexers before shared ports, and the routing of a signal that steers many bits.

mod arrivals;
mod loads;
mod ports;
#[cfg(test)]
mod tests;

use indexmap::IndexSet;

use super::live::Live;
use super::netlist::{Connection, Driver, Netlist};
use crate::base::source::Span;
use crate::base::value::FloatOp;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::schedule::Clocked;
use crate::hardware::timing::delay::{
    Delay, LEAST_PERIOD_PS, REGISTER_OVERHEAD_PS, fanout_ps, lut_ram_read_ps,
};
use crate::hardware::timing::unit::{UnitPlan, float_unit};
use arrivals::Arrivals;
use ports::Ports;

/// A block RAM lies further off than a flip-flop.
const TO_BLOCK_RAM_PS: u32 = 600;

/// The longest path between two registers.
#[derive(Clone, Copy, Debug)]
pub struct CriticalPath {
    pub period_ps: u32,
    /// Its slowest operation, or else where it ends.
    pub at: Option<Span>,
}

impl CriticalPath {
    /// A foreign module counts as registers.
    pub fn of(netlist: &Netlist, clocked: &Clocked) -> Self {
        let floats = clocked.units.iter().filter_map(|unit| match unit.op {
            Op::Float(op) => Some(op),
            _ => None,
        });
        let plans =
            IndexSet::<FloatOp>::from_iter(floats).into_iter().map(|op| float_unit(op, clocked.budget_ps));
        Self::with_floats(netlist, &Vec::from_iter(plans))
    }

    fn with_floats(netlist: &Netlist, floats: &[UnitPlan]) -> Self {
        let live = Live::of(netlist);
        let instances: Vec<Ports> =
            netlist.instances.iter().map(|instance| Ports::of(instance, floats)).collect();
        let arrivals = Arrivals::new(netlist, &live, &instances);
        let mut search = Search { netlist, arrivals, longest: (0, None) };
        search.registers(&live);
        search.stores(&live);
        search.instances(&instances);
        let (logic_ps, at) = search.longest;
        Self { period_ps: (logic_ps + REGISTER_OVERHEAD_PS).max(LEAST_PERIOD_PS), at }
    }
}

/// Tries each end of a path.
struct Search<'a> {
    netlist: &'a Netlist,
    arrivals: Arrivals<'a>,
    longest: (u32, Option<Span>),
}

impl Search<'_> {
    fn note(&mut self, time_ps: u32, at: Option<Span>) {
        if time_ps > self.longest.0 {
            self.longest = (time_ps, at);
        }
    }

    fn end(&mut self, node: NodeId, setup: Delay, at: Option<Span>) {
        let arrival = self.arrivals.of(node);
        self.note(arrival.time_ps + setup.after(arrival.ending), arrival.slowest.1.or(at));
    }

    fn enable(&mut self, node: NodeId, at: Option<Span>) {
        self.end(node, Delay::fixed(self.arrivals.steering_ps(node)), at);
    }

    /// The choice of a constant becomes the set or reset input of a flip-flop. Gives the other value.
    fn behind_resets(&mut self, value: NodeId, at: Option<Span>) -> NodeId {
        let graph = &self.netlist.graph;
        match (&graph[value].op, &graph[value].args[..]) {
            (Op::Mux, &[test, constant, other] | &[test, other, constant])
                if graph.constant_of(constant).is_some() =>
            {
                self.enable(test, at);
                self.behind_resets(other, at)
            }
            // A narrow value in a wide register.
            (Op::Concat, &[high, low]) if graph.constant_of(high).is_some() => self.behind_resets(low, at),
            _ => value,
        }
    }

    fn registers(&mut self, live: &Live) {
        let netlist = self.netlist;
        for (signal, _) in netlist.signals.iter().zip(&live.signals).filter(|(_, live)| **live) {
            match signal.driver {
                Driver::Register(ref register) => {
                    let choice = if register.updates.len() > 1 { Delay::MUX } else { Delay::default() };
                    for &(enable, value) in &register.updates {
                        self.enable(enable, signal.span);
                        let value = self.behind_resets(value, signal.span);
                        self.end(value, choice, signal.span);
                    }
                }
                Driver::ArrayRead { array, address, enable: Some(enable) } => {
                    let array = &netlist.arrays[array];
                    let setup_ps =
                        if array.is_block_ram() { TO_BLOCK_RAM_PS } else { lut_ram_read_ps(array.depth) };
                    self.enable(enable, signal.span);
                    self.end(address, Delay::fixed(setup_ps), signal.span);
                }
                _ => {}
            }
        }
        for &port in &netlist.ports {
            if let Driver::Wire(value) = netlist.signals[port].driver {
                self.end(value, Delay::default(), netlist.signals[port].span);
            }
        }
    }

    fn stores(&mut self, live: &Live) {
        for (array, _) in self.netlist.arrays.iter().zip(&live.arrays).filter(|(_, live)| **live) {
            for node in array.write.iter().flat_map(|write| [write.enable, write.address, write.data]) {
                self.end(node, Delay::fixed(fanout_ps(array.width)), Some(array.span));
            }
        }
    }

    fn instances(&mut self, instances: &[Ports]) {
        for (instance, ports) in self.netlist.instances.iter().zip(instances) {
            self.note(ports.inside_ps, Some(instance.span));
            for (port, connection) in &instance.connections {
                if let Connection::Input(node) = *connection {
                    self.end(node, ports.setup(port), Some(instance.span));
                }
            }
        }
    }
}
