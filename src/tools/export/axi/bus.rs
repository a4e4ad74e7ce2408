//! The AXI4-Lite subordinate, and the registers through which modules are called.

use super::Wrapper;
use super::decoder::{Decoder, Mapped, written};
use super::text::{bits, concatenation};
use crate::aa::sema::program::{Direction, Program};
use crate::hardware::rtl::ports::Role;
use crate::tools::export::pins::BUS;
use crate::tools::export::registers::{Block, Duty, Field, Interrupt, Register, WORD_BITS};

impl Wrapper<'_> {
    /// The registers of each `-t` module. Others may be added before `decode`.
    pub(super) fn calls(&mut self, program: &Program) -> Decoder {
        self.heading("AXI4-Lite");
        let mut decoder = Decoder {
            write: self.declare("wire", 1, "bus_write"),
            address_bits: self.top.registers.address_bits(),
            writable: Vec::new(),
            readable: Vec::new(),
        };
        for block in &self.top.registers.blocks {
            self.block(&program.modules[block.module].name, block, &mut decoder);
        }
        decoder
    }

    pub(super) fn decode(&mut self, decoder: Decoder) {
        self.heading("decoding");
        let answer = self.answer(&decoder);
        let writable: Vec<_> = decoder.writable.iter().map(|&offset| decoder.addressed(offset)).collect();
        let handshakes =
            "awvalid awready wvalid wready bvalid bresp bready arvalid arready rvalid rresp rdata rready";
        let mut ports: Vec<_> = handshakes.split(' ').map(|name| (name, format!("{BUS}{name}"))).collect();
        ports.extend([
            ("write", decoder.write),
            ("writable", writable.join("\n      || ")),
            ("readable", format!("{answer}[{WORD_BITS}]")),
            ("word", bits(&answer, WORD_BITS + 1, 0, WORD_BITS)),
        ]);
        self.instantiate("axi_lite", &format!(".WIDTH({WORD_BITS})"), "bus", &ports);
        let partly_used = ["awaddr", "awprot", "wdata", "wstrb", "araddr", "arprot"];
        self.unused.extend(partly_used.map(|name| format!("{BUS}{name}")));
    }

    /// The word at the read address, under a bit that tells whether there is one.
    fn answer(&mut self, decoder: &Decoder) -> String {
        let answer = self.namer.name("bus_answer");
        self.line(&format!("reg [{WORD_BITS}:0] {answer};"));
        self.line(&format!("always @* case ({})", decoder.address("ar")));
        for (offset, word) in &decoder.readable {
            self.line(&format!("  {}: {answer} = {{1'b1, {word}}};", decoder.index(*offset)));
        }
        self.line(&format!("  default: {answer} = 0;\n  endcase"));
        answer
    }

    fn block(&mut self, name: &str, block: &Block, decoder: &mut Decoder) {
        self.heading(&format!("module {name}"));
        let id = block.module;
        let [start, started, finish, done] = [
            (Role::StartReq(id), "reg", "start_req"),
            (Role::StartAck(id), "wire", "start_ack"),
            (Role::FinReq(id), "reg", "fin_req"),
            (Role::FinAck(id), "wire", "fin_ack"),
        ]
        .map(|(role, kind, part)| {
            let signal = self.declare(kind, 1, &format!("{name}_{part}"));
            self.connect(role, &signal);
            signal
        });
        let written = decoder.writes(block.control, 0);
        self.line("always @(posedge aclk) begin");
        self.line(&format!("  if ({started}) {start} <= 1'b0;"));
        self.line(&format!("  if ({written} && {BUS}wdata[0]) {start} <= 1'b1;"));
        self.line(&format!("  {finish} <= {written} && {BUS}wdata[1];"));
        self.line(&format!("  if (!aresetn) {{{start}, {finish}}} <= 2'b0;\n  end"));
        decoder.writable.push(block.control);
        decoder.readable.push((block.control, format!("30'b0, {done}, {start}")));
        for field in &block.fields {
            self.field(field, &done, decoder);
        }
        self.events.insert(Interrupt::Done(id), [done, finish]);
    }

    fn field(&mut self, field: &Field, done: &str, decoder: &mut Decoder) {
        let (width, argument) = (field.port.width, field.port.direction == Direction::Input);
        let signal = self.declare(if argument { "reg" } else { "wire" }, width, &field.port.name);
        self.connect(field.port.role, &signal);
        let mapped = Mapped { signal: &signal, width, offset: field.offset };
        let readings = mapped.readings(field.kind);
        if argument {
            decoder.readable.extend(readings);
            self.store(mapped, false, decoder);
        } else {
            decoder
                .readable
                .extend(readings.map(|(offset, word)| (offset, format!("{done} ? {word} : 32'b0"))));
        }
    }

    /// Declares the signal behind one of the wrapper's own registers.
    pub(super) fn register(&mut self, kind: &str, duty: Duty) -> (String, Register) {
        let register = self.top.registers.find(duty).expect("the map follows the plan");
        (self.declare(kind, register.width, duty.name()), register)
    }

    /// Lets the bus write a `reg`.
    pub(super) fn store(&mut self, mapped: Mapped, has_reset: bool, decoder: &mut Decoder) {
        for word in mapped.words() {
            decoder.writable.push(word.offset);
            self.line("always @(posedge aclk) begin");
            for (byte, count) in word.bytes() {
                let (target, source) = (mapped.bits(word.low + 8 * byte, count), written(byte, count));
                self.line(&format!("  if ({}) {target} <= {source};", decoder.writes(word.offset, byte)));
            }
            if has_reset {
                self.line(&format!("  if (!aresetn) {} <= 0;", mapped.bits(word.low, word.used)));
            }
            self.line("end");
        }
    }

    /// A wire that has each bit high in the cycle in which the bus writes 1 to that bit of a register.
    pub(super) fn ones_written(&mut self, mapped: Mapped, wish: &str, decoder: &mut Decoder) -> String {
        let mut bytes = Vec::new();
        for word in mapped.words() {
            decoder.writable.push(word.offset);
            bytes.extend(word.bytes().map(|(byte, count)| {
                format!("{} ? {} : {count}'b0", decoder.writes(word.offset, byte), written(byte, count))
            }));
        }
        let ones = self.declare("wire", mapped.width, wish);
        self.line(&format!("assign {ones} = {};", concatenation(bytes)));
        ones
    }
}
