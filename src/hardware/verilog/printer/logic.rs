//! The statements that drive wires and instances.

use super::Printer;
use super::expression::{Definition, Value};
use super::lines::{Piece, Width, put, put_line};
use super::nets::{Form, NetId};
use super::text::literal;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::rtl::netlist::{Component, Connection, Driver, Parameter, SignalId};
use crate::hardware::verilog::templates;

/// `if (enable) `, or nothing when it always holds.
pub struct Condition(pub NodeId);

impl Piece for Condition {
    fn put(self, printer: &mut Printer) {
        if !printer.netlist.graph.is_true(self.0) {
            put!(printer, "if (", Value(self.0), ") ");
        }
    }
}

impl Piece for Connection {
    fn put(self, printer: &mut Printer) {
        match self {
            Self::Clock => put!(printer, "clk"),
            Self::Reset => put!(printer, "reset"),
            Self::Input(node) => put!(printer, Value(node)),
            Self::Output(signal) => put!(printer, printer.nets.of(signal)),
        }
    }
}

impl Printer<'_> {
    pub(super) fn declare_wire(&mut self, id: NodeId, net: NetId) {
        let (width, span) = (self.netlist.graph.width(id), self.netlist.graph.origin(id).span);
        put_line!(self at Some(span); "wire ", Width(width), net, " = ", Definition(id), ";");
    }

    /// Any but a register.
    pub(super) fn drive_signal(&mut self, id: SignalId) {
        let (netlist, names, net) = (self.netlist, self.names, self.nets.of(id));
        match netlist.signals[id].driver {
            Driver::Input | Driver::Instance | Driver::Register(_) => {}
            Driver::Reset => put_line!(self; "assign ", net, " = reset;"),
            Driver::Wire(node) if self.nets.forms[node] == Form::Signal(net) => {
                put_line!(self at Some(netlist.graph.origin(node).span); "assign ", net, " = ", Definition(node), ";");
            }
            Driver::Wire(node) => put_line!(self; "assign ", net, " = ", Value(node), ";"),
            Driver::ArrayRead { array, address, enable } => {
                let word = &*format!("{}[{}]", names.arrays[array], self.text(Value(address)));
                match enable.map(Condition) {
                    Some(condition) => {
                        put_line!(self; "always @(posedge clk) ", condition, net, " <= ", word, ";")
                    }
                    None => put_line!(self; "assign ", net, " = ", word, ";"),
                }
            }
        }
    }

    pub(super) fn instantiate(&mut self, index: usize) {
        let (instance, name) = (&self.netlist.instances[index], &*self.names.instances[index]);
        let mut head = match &instance.of {
            Component::Template(name) => templates::module_name(self.prefix, name),
            Component::Foreign(name) => name.clone(),
        };
        let parameters = instance.parameters.iter().map(|(name, value)| match value {
            Parameter::Integer(number) => format!(".{name}({number})"),
            Parameter::Bits(bits) => format!(".{name}({})", literal(bits)),
        });
        if !instance.parameters.is_empty() {
            head += &format!(" #({})", parameters.collect::<Vec<_>>().join(", "));
        }
        put_line!(self at Some(instance.span); &*head, " ", name, " (");
        for (position, (port, connection)) in instance.connections.iter().enumerate() {
            let comma = if position + 1 < instance.connections.len() { "," } else { "" };
            put_line!(self; "  .", &**port, "(", *connection, ")", comma);
        }
        put_line!(self; ");");
    }
}
