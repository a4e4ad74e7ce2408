//! External memory as an AXI4 manager port, and its registers.

use super::Wrapper;
use super::decoder::{Decoder, Mapped};
use crate::aa::sema::memory::Port;
use crate::driver::interface::Manager;
use crate::hardware::rtl::ports::Role;
use crate::tools::export::pins::Purpose;
use crate::tools::export::registers::{Duty, Interrupt};

type Connections = Vec<(&'static str, String)>;

impl Wrapper<'_> {
    pub(super) fn manager(&mut self, manager: Manager, decoder: &mut Decoder) {
        self.heading("AXI4 manager");
        let mut ports = self.memory_pipes(manager.pipes);
        ports.push(("base", self.memory_base(decoder)));
        ports.extend(self.memory_errors(decoder));
        ports.extend(self.top.pins.iter().filter_map(|pin| match pin.purpose {
            Purpose::Manager(signal) => Some((signal, pin.name.clone())),
            _ => None,
        }));
        let parameters = format!(".ADDRESS_BITS({})", manager.address_bits);
        self.instantiate("axi_manager", &parameters, "manager", &ports);
    }

    fn memory_pipes(&mut self, Port { request, response }: Port) -> Connections {
        let ends = [
            ("request", Role::PipeData(request), Port::LANES + Port::ADDRESS_BITS + Port::DATA_BITS),
            ("request_valid", Role::PipeAck(request), 1),
            ("request_ready", Role::PipeReq(request), 1),
            ("response", Role::PipeData(response), Port::DATA_BITS),
            ("response_valid", Role::PipeReq(response), 1),
            ("response_ready", Role::PipeAck(response), 1),
        ];
        let wire = |(port, role, width)| {
            let wire = self.declare("wire", width, &format!("memory_{port}"));
            self.connect(role, &wire);
            (port, wire)
        };
        ends.map(wire).into()
    }

    /// Its two low bits read as zero, since the strobes of a request suit only an aligned word.
    fn memory_base(&mut self, decoder: &mut Decoder) -> String {
        let (base, register) = self.register("reg", Duty::MemoryBase);
        self.store(Mapped::new(&base, register), true, decoder);
        let aligned = self.declare("wire", register.width, "memory_aligned_base");
        self.line(&format!("assign {aligned} = {base} & ~{}'d{};", register.width, Port::LANES - 1));
        decoder.show(Mapped::new(&aligned, register));
        aligned
    }

    fn memory_errors(&mut self, decoder: &mut Decoder) -> Connections {
        let (errors, register) = self.register("wire", Duty::MemoryErrors);
        decoder.show(Mapped::new(&errors, register));
        let clear = self.ones_written(Mapped::new(&errors, register), "memory_clear_errors", decoder);
        self.events.insert(Interrupt::MemoryError, [format!("|{errors}"), format!("|{clear}")]);
        let (address, register) = self.register("wire", Duty::MemoryErrorAddress);
        decoder.show(Mapped::new(&address, register));
        vec![("errors", errors), ("clear_errors", clear), ("error_address", address)]
    }
}
