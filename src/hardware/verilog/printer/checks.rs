//! Displays and assertions, which synthesis never sees.

use std::mem::take;

use super::Printer;
use super::expression::{Part, Value};
use super::lines::{Piece, put, put_line};
use super::logic::Condition;
use super::text::{CHUNK_BITS, LONGEST_TEXT, chunks, escaped, inert, wrapped};
use crate::hardware::rtl::netlist::Display;

impl Printer<'_> {
    pub(super) fn checks(&mut self) {
        let (displays, assertions) = (&self.netlist.displays, &self.netlist.assertions);
        self.directive("`ifdef FORMAL");
        for assertion in assertions {
            let code = format!("always @* if (!reset) assert ({});", self.text(Value(assertion.holds)));
            put!(self, "  ", &*wrapped(&code), "  // ", &*inert(&assertion.claim), "\n");
        }
        self.directive("`elsif SYNTHESIS");
        self.directive("`else");
        // One block keeps the lines of a cycle in order.
        put_line!(self; "always @(posedge clk) if (!reset) begin");
        for display in displays {
            self.display(display);
        }
        for assertion in assertions {
            let (holds, mut message) = (self.text(Value(assertion.holds)), Message::default());
            message.text(&format!("assertion failed: {}", assertion.claim));
            put_line!(self; "  if (!(", &*holds, ")) ", &*message.statement(true));
        }
        put_line!(self; "end");
        self.directive("`endif");
    }

    fn display(&mut self, display: &Display) {
        let mut message = Message::default();
        message.text(&display.text);
        for &(ref label, value) in &display.values {
            message.text(&format!(" {label}="));
            let parts = match self.netlist.graph.width(value) {
                0 => vec!["1'b0".to_owned()],
                1..=CHUNK_BITS => vec![self.text(Value(value))],
                width => chunks(width).map(|(low, width)| self.text(Part(value, low..low + width))).collect(),
            };
            parts.iter().for_each(|part| message.hexadecimal(part));
        }
        let switch = display.switch.map(|switch| format!("if ($c1(\"aa2v::model::switches[{switch}]\")) "));
        let (switch, statement) = (switch.unwrap_or_default(), message.statement(display.fatal));
        put_line!(self; "  ", Condition(display.when), &*switch, &*statement);
    }
}

/// One line of output, in as many calls as keep each format string short.
#[derive(Default)]
struct Message {
    calls: Vec<String>,
    format: String,
    values: String,
}

impl Message {
    fn text(&mut self, text: &str) {
        text.chars().for_each(|c| self.append(&escaped(c.encode_utf8(&mut [0; 4]))));
    }

    fn hexadecimal(&mut self, value: &str) {
        self.append("%h");
        self.values += &format!(", {value}");
    }

    fn append(&mut self, format: &str) {
        if self.format.len() + format.len() > LONGEST_TEXT {
            self.call("$write");
        }
        self.format += format;
    }

    fn call(&mut self, task: &str) {
        self.calls.push(format!("{task}(\"{}\"{});", take(&mut self.format), take(&mut self.values)));
    }

    fn statement(mut self, fatal: bool) -> String {
        self.call("$display");
        self.calls.extend(fatal.then(|| "$stop;".to_owned()));
        match &self.calls[..] {
            [only] => only.clone(),
            calls => format!("begin {} end", calls.join(" ")),
        }
    }
}
