//! The `always` blocks of registers.

use super::Printer;
use super::expression::Value;
use super::lines::{Piece, put_line};
use super::logic::Condition;
use super::nets::NetId;
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::rtl::netlist::{Driver, Register, SignalId};

impl Printer<'_> {
    /// They have the same enables, and either all have a reset or none has. The first case whose
    /// condition holds is taken.
    pub(super) fn registers(&mut self, signals: &[SignalId]) {
        let (netlist, nets) = (self.netlist, self.nets);
        let members = signals.iter().filter_map(|&id| match &netlist.signals[id].driver {
            Driver::Register(register) => Some((nets.of(id), register)),
            _ => None,
        });
        let members: Vec<(NetId, &Register)> = members.collect();
        for &(net, _) in members.iter().filter(|(_, register)| register.starts_at_zero) {
            put_line!(self; "initial ", net, " = ", &Bits::zero(nets.nets[net].width), ";");
        }
        put_line!(self; "always @(posedge clk)");
        let (_, first) = members[0];
        if first.reset.is_some() {
            self.case("", "if (reset) ", &members, |register| {
                (register.reset.as_ref().expect("all have a reset"), None)
            });
        }
        for (index, &(enable, _)) in first.updates.iter().enumerate() {
            let otherwise = if index > 0 || first.reset.is_some() { "else " } else { "" };
            self.case(otherwise, Condition(enable), &members, |register| {
                let (_, value) = register.updates[index];
                (Value(value), nets.computed_at(&netlist.graph, value))
            });
        }
    }

    /// `load` gives what a register takes, and the source that its line cites.
    fn case<'r, P: Piece>(
        &mut self,
        otherwise: &str,
        condition: impl Piece,
        members: &[(NetId, &'r Register)],
        load: impl Fn(&'r Register) -> (P, Option<Span>),
    ) {
        if let [(net, register)] = *members {
            let (value, span) = load(register);
            return put_line!(self at span; "  ", otherwise, condition, net, " <= ", value, ";");
        }
        put_line!(self; "  ", otherwise, condition, "begin");
        for &(net, register) in members {
            let (value, span) = load(register);
            put_line!(self at span; "    ", net, " <= ", value, ";");
        }
        put_line!(self; "  end");
    }
}
