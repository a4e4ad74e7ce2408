//! The ports of the outermost module.

use super::registers::Map;
use crate::aa::sema::memory;
use crate::aa::sema::program::{Direction, PipeId, Program};
use crate::driver::interface::Plan;
use crate::hardware::rtl::names::Namer;
use crate::hardware::rtl::ports::{Port, Role};

/// What the names of the AXI4-Lite pins begin with.
pub const BUS: &str = "s_axi_";
/// The same for the AXI4 manager.
const MANAGER: &str = "m_axi_";

#[derive(Clone, Debug)]
pub struct Pin {
    pub name: String,
    pub direction: Direction,
    pub width: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// It stands for this port of the core.
    Native(Role),
    Lite,
    Last(PipeId),
    Keep(PipeId),
    Interrupt,
    /// A signal of the AXI4 manager, by its name in the standard.
    Manager(&'static str),
}

impl Pin {
    pub fn native(port: &Port) -> Self {
        Self {
            name: port.name.clone(),
            direction: port.direction,
            width: port.width,
            purpose: Purpose::Native(port.role),
        }
    }

    /// As in `input wire [7:0] name`.
    pub fn declaration(&self) -> String {
        let direction = match self.direction {
            Direction::Input => "input ",
            Direction::Output => "output",
        };
        format!("{direction} wire {}{}", range(self.width), self.name)
    }
}

/// What stands before the name in the declaration of a word this wide.
pub fn range(width: u32) -> String {
    match width {
        1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}

/// Those of an AXI wrapper.
pub fn axi(mut namer: Namer, plan: &Plan, program: &Program, ports: &[Port], registers: &Map) -> Vec<Pin> {
    let mut pins = if registers.is_empty() { Vec::new() } else { bus_pins(registers.address_bits()) };
    pins.extend(ports.iter().flat_map(|port| stream_pins(plan, program, port)));
    pins.extend(ports.iter().filter(|port| matches!(port.role, Role::Signal(_))).map(Pin::native));
    pins.extend(plan.manager.iter().flat_map(|manager| manager_pins(manager.address_bits)));
    if plan.interrupt {
        pins.push(Pin {
            name: "irq".to_owned(),
            direction: Direction::Output,
            width: 1,
            purpose: Purpose::Interrupt,
        });
    }
    // The optional pins are named last, so that asking for them renames no other.
    let is_basic = |pin: &&mut Pin| matches!(pin.purpose, Purpose::Native(_) | Purpose::Lite);
    let (basic, optional): (Vec<_>, Vec<_>) = pins.iter_mut().partition(is_basic);
    for group in [basic, optional] {
        let wishes: Vec<String> = group.iter().map(|pin| pin.name.clone()).collect();
        for (pin, name) in group.into_iter().zip(namer.name_all(&wishes)) {
            pin.name = name;
        }
    }
    pins
}

fn stream_pins(plan: &Plan, program: &Program, port: &Port) -> Vec<Pin> {
    let id = match port.role {
        Role::PipeData(id) | Role::PipeReq(id) | Role::PipeAck(id) if !plan.manages(id) => id,
        _ => return Vec::new(),
    };
    let (pipe, direction, native) = (&program.pipes[id], port.direction, Purpose::Native(port.role));
    let pin =
        |suffix, width, purpose| Pin { name: format!("{}_{suffix}", pipe.name), direction, width, purpose };
    if port.role != Role::PipeData(id) {
        return vec![pin(if pipe.boundary == Some(direction) { "tvalid" } else { "tready" }, 1, native)];
    }
    let framing = plan.framing(id);
    let bytes = framing.data_bits(port.width).div_ceil(8);
    let mut pins = vec![pin("tdata", 8 * bytes, native)];
    // A DMA engine stores only the bytes that `tkeep` marks, so packets that go out always have it.
    if framing.keep.is_some() || framing.last.is_some() && direction == Direction::Output {
        pins.push(pin("tkeep", bytes, Purpose::Keep(id)));
    }
    pins.extend(framing.last.map(|_| pin("tlast", 1, Purpose::Last(id))));
    pins
}

fn bus_pins(address: u32) -> Vec<Pin> {
    use Direction::{Input, Output};
    let signals = [
        ("awaddr", Input, address),
        ("awprot", Input, 3),
        ("awvalid", Input, 1),
        ("awready", Output, 1),
        ("wdata", Input, 32),
        ("wstrb", Input, 4),
        ("wvalid", Input, 1),
        ("wready", Output, 1),
        ("bresp", Output, 2),
        ("bvalid", Output, 1),
        ("bready", Input, 1),
        ("araddr", Input, address),
        ("arprot", Input, 3),
        ("arvalid", Input, 1),
        ("arready", Output, 1),
        ("rdata", Output, 32),
        ("rresp", Output, 2),
        ("rvalid", Output, 1),
        ("rready", Input, 1),
    ];
    let pin = |(name, direction, width)| Pin {
        name: format!("{BUS}{name}"),
        direction,
        width,
        purpose: Purpose::Lite,
    };
    signals.map(pin).into()
}

fn manager_pins(address: u32) -> Vec<Pin> {
    let (data, lanes) = (memory::Port::DATA_BITS, memory::Port::LANES);
    let command = [1, address, 8, 3, 2, 1, 4, 3, 1, 1];
    // Each channel: whether it goes out, its signals, and their widths. Its `ready` goes the other way.
    let channels: [(bool, &'static str, &[u32]); 5] = [
        (true, "awid awaddr awlen awsize awburst awlock awcache awprot awvalid awready", &command),
        (true, "wdata wstrb wlast wvalid wready", &[data, lanes, 1, 1, 1]),
        (false, "bid bresp bvalid bready", &[1, 2, 1, 1]),
        (true, "arid araddr arlen arsize arburst arlock arcache arprot arvalid arready", &command),
        (false, "rid rdata rresp rlast rvalid rready", &[1, data, 2, 1, 1, 1]),
    ];
    let mut pins = Vec::new();
    for (goes_out, signals, widths) in channels {
        pins.extend(signals.split(' ').zip(widths).map(|(signal, &width)| Pin {
            name: format!("{MANAGER}{signal}"),
            direction: if goes_out == signal.ends_with("ready") {
                Direction::Input
            } else {
                Direction::Output
            },
            width,
            purpose: Purpose::Manager(signal),
        }));
    }
    pins
}
