//! The interrupt line, and its two registers.

use super::Wrapper;
use super::decoder::{Decoder, Mapped};
use super::text::concatenation;
use crate::tools::export::pins::Purpose;
use crate::tools::export::registers::Duty;

impl Wrapper<'_> {
    /// Comes after all that may raise one.
    pub(super) fn interrupts(&mut self, decoder: &mut Decoder) {
        self.heading("interrupts");
        let (enable, register) = self.register("reg", Duty::InterruptEnable);
        decoder.show(Mapped::new(&enable, register));
        self.store(Mapped::new(&enable, register), true, decoder);
        let (status, register) = self.register("wire", Duty::InterruptStatus);
        decoder.show(Mapped::new(&status, register));
        let acknowledge = self.ones_written(Mapped::new(&status, register), "irq_acknowledge", decoder);
        let events = self.top.registers.interrupts.iter().map(|source| self.events[source].clone().into());
        let (raised, served): (Vec<String>, Vec<String>) = events.unzip();
        let ports = [
            ("raised", concatenation(raised)),
            ("served", concatenation(served)),
            ("acknowledge", acknowledge),
            ("enable", enable),
            ("pending", status),
            ("line", self.pins[&Purpose::Interrupt].name.clone()),
        ];
        self.instantiate("interrupts", &format!(".SOURCES({})", register.width), "interrupts", &ports);
    }
}
