//! The delays at the ports of each template, and inside it.

use crate::hardware::rtl::netlist::{Component, Instance};
use crate::hardware::timing::delay::{
    BLOCK_RAM_OUTPUT_PS, Delay, LUT_PS, divider_ps, fanout_ps, lut_ram_read_ps,
};
use crate::hardware::timing::memory::ring_is_block_ram;
use crate::hardware::timing::unit::UnitPlan;

#[derive(Default)]
pub struct Ports {
    /// From a word, and from a handshake, to the registers behind them.
    word: Delay,
    handshake: Delay,
    /// The longest logic between two registers of its own.
    pub inside_ps: u32,
    /// From its registers to its outputs.
    pub output_ps: u32,
}

impl Ports {
    pub fn of(instance: &Instance, floats: &[UnitPlan]) -> Self {
        let Component::Template(template) = instance.of else {
            return Self::default();
        };
        let (width, depth) = (instance.parameter("WIDTH"), u64::from(instance.parameter("DEPTH")));
        let plan =
            floats.iter().find(|plan| plan.template == template && plan.parameters == instance.parameters);
        if let Some(plan) = plan {
            return Self {
                word: Delay::GATE.then(plan.input_delay_ps.saturating_sub(LUT_PS)),
                handshake: Delay::fixed(fanout_ps(2 * (instance.parameter("E") + instance.parameter("M")))),
                // Among other logic, a unit is placed less well than alone.
                inside_ps: plan.worst_delay_ps * 11 / 10,
                output_ps: plan.output_delay_ps,
            };
        }
        let inside_ps = match template {
            "divider" => divider_ps(width),
            _ if depth > 2 && ring_is_block_ram(depth - 1, width.into()) => BLOCK_RAM_OUTPUT_PS + LUT_PS,
            _ if depth > 2 => lut_ram_read_ps(depth - 1) + LUT_PS,
            _ => 0,
        };
        // A ring's pointers and an arbiter's grant lie one table further in.
        let further_ps = if depth > 2 || template == "arbiter" { LUT_PS / 2 } else { 0 };
        let handshake = Delay::GATE.then(fanout_ps(width) + further_ps);
        Self { word: Delay::MUX, handshake, inside_ps, output_ps: 0 }
    }

    pub fn setup(&self, port: &str) -> Delay {
        if matches!(port, "a" | "b" | "write_data" | "operands") { self.word } else { self.handshake }
    }
}
