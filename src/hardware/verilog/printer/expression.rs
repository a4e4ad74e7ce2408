//! Nodes as Verilog expressions. Every operand has exactly the width of its context, so
//! Verilog's rules for extending operands never come into play.

use std::ops::Range;

use super::Printer;
use super::lines::{Piece, put};
use super::nets::{Form, NetId};
use super::reconvergence::reconverge;
use super::text::chunks;
use crate::base::value::{BinaryOp, Bits};
use crate::hardware::ir::dataflow::{NodeId, Op};

/// A node where it is read on its own.
pub struct Value(pub NodeId);

/// A node where it is read beside an operator.
struct Operand(NodeId);

/// The expression that computes a node.
pub struct Definition(pub NodeId);

/// Some bits of a node that has a name, or is a slice of one that has.
pub struct Part(pub NodeId, pub Range<u32>);

/// Some bits of a net.
pub struct Selection(pub NetId, pub Range<u32>);

impl Piece for Value {
    fn put(self, printer: &mut Printer) {
        match printer.nets.forms[self.0] {
            Form::Inline => printer.definition(self.0),
            Form::Wire(net) | Form::Signal(net) => {
                printer.reads.note_whole(net);
                put!(printer, net);
            }
        }
    }
}

impl Piece for Operand {
    fn put(self, printer: &mut Printer) {
        let is_primary = match printer.inline_op(self.0) {
            None | Some(Op::Const(_) | Op::Concat | Op::Slice { .. } | Op::SignExtend) => true,
            Some(Op::Not) => printer.negated_comparison(self.0).is_none(),
            Some(_) => false,
        };
        if is_primary { put!(printer, Value(self.0)) } else { put!(printer, "(", Value(self.0), ")") }
    }
}

impl Piece for Definition {
    fn put(self, printer: &mut Printer) {
        printer.definition(self.0);
    }
}

impl Piece for Part {
    fn put(self, printer: &mut Printer) {
        let Self(id, bits) = self;
        let (source, base) = match printer.nets.forms[id] {
            Form::Inline => printer.netlist.graph.slice_source(id),
            _ => (id, 0),
        };
        let (Form::Wire(net) | Form::Signal(net)) = printer.nets.forms[source] else {
            unreachable!("whatever bits are selected from has a name");
        };
        let bits = base + bits.start..base + bits.end;
        printer.reads.note(printer.nets, net, bits.clone());
        put!(printer, Selection(net, bits));
    }
}

impl Piece for Selection {
    fn put(self, printer: &mut Printer) {
        let Self(net, Range { start, end }) = self;
        match end - start {
            width if width == printer.nets.nets[net].width => put!(printer, net),
            1 => put!(printer, net, "[", start, "]"),
            _ => put!(printer, net, "[", end - 1, ":", start, "]"),
        }
    }
}

impl Printer<'_> {
    fn definition(&mut self, id: NodeId) {
        let node = &self.netlist.graph[id];
        let (args, is_flag) = (&node.args[..], node.width == 1);
        match node.op {
            Op::Const(ref bits) => put!(self, bits),
            Op::Not => self.not(id),
            Op::And => self.associative(id, if is_flag { " && " } else { " & " }),
            Op::Or => self.associative(id, if is_flag { " || " } else { " | " }),
            Op::Xor => self.associative(id, " ^ "),
            Op::Parity => put!(self, "^(", Value(args[0]), ")"),
            Op::Add => self.sum(id),
            Op::Sub => self.infix(args, " - ", false),
            Op::Product { signed } => self.infix(args, " * ", signed),
            Op::Shl => self.infix(args, " << ", false),
            Op::Shr { signed: false } => self.infix(args, " >> ", false),
            Op::Shr { signed: true } => put!(self, "$signed(", Value(args[0]), ") >>> ", Operand(args[1])),
            Op::Eq => self.infix(args, " == ", false),
            Op::Lt { signed } => self.infix(args, " < ", signed),
            Op::Mux if reconverge(self.netlist, args[1], args[2]) => self.split_choice(args, node.width),
            Op::Mux => {
                put!(self, Operand(args[0]), " ? ", Operand(args[1]), " : ");
                self.operand_unless(args[2], &Op::Mux);
            }
            Op::Concat => {
                put!(self, "{", Value(args[0]));
                args[1..].iter().for_each(|&part| put!(self, ", ", Value(part)));
                put!(self, "}");
            }
            Op::Slice { low } => put!(self, Part(args[0], low..low + node.width)),
            Op::SignExtend => self.sign_extension(args[0], node.width),
            Op::Var(_) | Op::Mul | Op::Div { .. } | Op::Float(_) | Op::Effect(_) => {
                unreachable!("a netlist has no {} to print", node.op)
            }
        }
    }

    fn split_choice(&mut self, args: &[NodeId], width: u32) {
        let zero = Bits::zero(width);
        put!(self, "(", Operand(args[0]), " ? ", Operand(args[1]), " : ", &zero, ") | ");
        put!(self, "(", Operand(args[0]), " ? ", &zero, " : ", Operand(args[2]), ")");
    }

    fn inline_op(&self, id: NodeId) -> Option<&Op> {
        (self.nets.forms[id] == Form::Inline).then(|| &self.netlist.graph[id].op)
    }

    /// An operand, without parentheses if it continues a chain of `op`.
    fn operand_unless(&mut self, id: NodeId, op: &Op) {
        if self.inline_op(id) == Some(op) { put!(self, Value(id)) } else { put!(self, Operand(id)) }
    }

    fn infix(&mut self, args: &[NodeId], symbol: &str, signed: bool) {
        match signed {
            true => put!(self, "$signed(", Value(args[0]), ")", symbol, "$signed(", Value(args[1]), ")"),
            false => put!(self, Operand(args[0]), symbol, Operand(args[1])),
        }
    }

    /// Parentheses on the right keep the shape of a balanced tree.
    fn associative(&mut self, id: NodeId, symbol: &str) {
        let node = &self.netlist.graph[id];
        let [a, b] = match self.inline_op(node.args[1]) == Some(&node.op) {
            true if self.inline_op(node.args[0]) != Some(&node.op) => [node.args[1], node.args[0]],
            _ => [node.args[0], node.args[1]],
        };
        self.operand_unless(a, &node.op);
        put!(self, symbol, Operand(b));
    }

    /// The operator opposite to that of the comparison which a `Not` inverts, and its signedness.
    fn negated_comparison(&self, not: NodeId) -> Option<(&'static str, bool)> {
        match self.inline_op(self.netlist.graph[not].args[0])? {
            Op::Eq => Some((" != ", false)),
            Op::Lt { signed } => Some((" >= ", *signed)),
            _ => None,
        }
    }

    fn not(&mut self, id: NodeId) {
        let graph = &self.netlist.graph;
        let inverse = graph[id].args[0];
        if let Some((symbol, signed)) = self.negated_comparison(id) {
            return self.infix(&graph[inverse].args, symbol, signed);
        }
        let symbol = if graph.width(id) == 1 { "!" } else { "~" };
        match self.inline_op(inverse) {
            Some(Op::Not) => put!(self, symbol, "(", Value(inverse), ")"),
            _ => put!(self, symbol, Operand(inverse)),
        }
    }

    fn sum(&mut self, id: NodeId) {
        let graph = &self.netlist.graph;
        let (args, width) = (&graph[id].args, graph.width(id));
        let step = graph.constant_of(args[1]).filter(|_| self.inline_op(args[1]).is_some());
        match step.map(|step| BinaryOp::Sub.apply(&Bits::zero(width), step)) {
            Some(down) if !down.is_negative() => put!(self, Operand(args[0]), " - ", &down),
            _ => self.associative(id, " + "),
        }
        let Some(&carry) = args.get(2) else {
            return;
        };
        match graph.constant_of(carry) {
            Some(bit) => put!(self, " + ", &bit.resize(width, false)),
            None if width == 1 => put!(self, " + ", Operand(carry)),
            None => put!(self, " + {", &Bits::zero(width - 1), ", ", Value(carry), "}"),
        }
    }

    fn sign_extension(&mut self, a: NodeId, width: u32) {
        let narrow = self.netlist.graph.width(a);
        let sign = self.text(Part(a, narrow - 1..narrow));
        let copies = |(_, count)| match count {
            1 => sign.clone(),
            _ => format!("{{{count}{{{sign}}}}}"),
        };
        let rest = (narrow > 1).then(|| self.text(Value(a)));
        let copied = if narrow > 1 { width - narrow } else { width };
        let parts: Vec<String> = chunks(copied).map(copies).chain(rest).collect();
        match &parts[..] {
            [only] => put!(self, &**only),
            _ => put!(self, "{", &*parts.join(", "), "}"),
        }
    }
}
