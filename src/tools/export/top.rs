//! The outermost Verilog module of a design, in either style of interface.

use super::pins::{self, Pin, Purpose};
use super::registers::Map;
use crate::aa::sema::program::Program;
use crate::driver::compile::Design;
use crate::driver::interface::{Interface, Plan};
use crate::hardware::rtl::names::Namer;
use crate::hardware::rtl::ports::{Role, added_module_name};
use crate::hsys::netlist::Mark;

#[derive(Clone, Debug)]
pub struct Top {
    pub name: String,
    /// Of the module that synthesis puts around it.
    pub shell_name: String,
    pub interface: Interface,
    /// All but the clock and the reset.
    pub pins: Vec<Pin>,
    /// The inputs of a system that are marked `$clk`.
    pub clocks: Vec<Role>,
    /// Those of the AXI4-Lite bus.
    pub registers: Map,
}

impl Top {
    pub fn new(name: &str, plan: &Plan, program: &Program, design: &Design) -> Self {
        let (interface, ports) = (plan.interface, &design.ports);
        let clocks =
            design.marks.iter().filter(|(_, mark)| *mark == Mark::Clock).map(|&(role, _)| role).collect();
        let (pins, registers) = match interface {
            Interface::Native => (ports.iter().map(Pin::native).collect(), Map::default()),
            Interface::Axi => {
                let registers = Map::new(plan, program, ports);
                (pins::axi(axi_namer(name), plan, program, ports, &registers), registers)
            }
        };
        let shell_name = added_module_name(program, format!("{name}_shell"));
        Self { name: name.to_owned(), shell_name, interface, pins, clocks, registers }
    }

    pub fn is_clock(&self, pin: &Pin) -> bool {
        matches!(pin.purpose, Purpose::Native(role) if self.clocks.contains(&role))
    }

    /// Hands out names that neither the module nor its ports have.
    pub fn namer(&self) -> Namer {
        let mut namer = axi_namer(&self.name);
        for pin in &self.pins {
            namer.reserve(&pin.name);
        }
        namer
    }
}

fn axi_namer(top: &str) -> Namer {
    let mut namer = Namer::default();
    for name in [top, Interface::Axi.clock(), Interface::Axi.reset()] {
        namer.reserve(name);
    }
    namer
}
