//! The ports and registers of a design as JSON, for scripts that connect it.

use serde::Serialize;

use super::pins::{Pin, Purpose};
use super::registers::{Block, Duty, Interrupt, Register, WORD_BITS};
use super::top::Top;
use crate::aa::sema::program::{Direction, ModuleId, PipeId, Program, VariableId};
use crate::driver::interface::{Interface, Plan};
use crate::hardware::rtl::ports::Role;

#[derive(Serialize)]
struct Manifest<'a> {
    version: u32,
    top: &'a str,
    interface: Interface,
    ports: Vec<PortEntry<'a>>,
    registers: Vec<RegisterEntry<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    interrupts: Vec<Meaning<'a>>,
}

#[derive(Serialize)]
struct PortEntry<'a> {
    name: &'a str,
    direction: &'static str,
    width: u32,
    #[serde(flatten)]
    meaning: Meaning<'a>,
}

#[derive(Serialize)]
struct RegisterEntry<'a> {
    offset: u32,
    width: u32,
    #[serde(flatten)]
    meaning: Meaning<'a>,
}

#[derive(Default, Serialize)]
struct Meaning<'a> {
    role: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pipe: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    module: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<&'a str>,
    /// Where it lies in the word of its pipe, or in the interrupt registers.
    #[serde(skip_serializing_if = "Option::is_none")]
    bit: Option<u32>,
}

pub fn manifest(top: &Top, plan: &Plan, program: &Program) -> String {
    let reset = if top.interface.resets_on_low() { "reset-low" } else { "reset" };
    let common = [(top.interface.clock(), "clock"), (top.interface.reset(), reset)];
    let common =
        common.map(|(name, role)| PortEntry { name, direction: "input", width: 1, meaning: plain(role) });
    let of_calls = top.registers.blocks.iter().flat_map(|block| registers(block, program));
    let interrupts = top.registers.interrupts.iter().zip(0..);
    let manifest = Manifest {
        version: 1,
        top: &top.name,
        interface: top.interface,
        ports: common.into_iter().chain(top.pins.iter().map(|pin| port(pin, plan, program))).collect(),
        registers: of_calls.chain(top.registers.own.iter().map(own_register)).collect(),
        interrupts: interrupts.map(|(&source, bit)| interrupt(source, bit, program)).collect(),
    };
    serde_json::to_string_pretty(&manifest).expect("a manifest is plain data") + "\n"
}

fn port<'a>(pin: &'a Pin, plan: &Plan, program: &'a Program) -> PortEntry<'a> {
    let sideband =
        |role, id: PipeId, bit| Meaning { pipe: Some(&program.pipes[id].name), bit, ..plain(role) };
    PortEntry {
        name: &pin.name,
        direction: match pin.direction {
            Direction::Input => "input",
            Direction::Output => "output",
        },
        width: pin.width,
        meaning: match pin.purpose {
            Purpose::Native(role) => meaning(role, pin.direction, program),
            Purpose::Lite => plain("axi-lite"),
            Purpose::Last(id) => sideband("last", id, plan.framing(id).last),
            Purpose::Keep(id) => sideband("keep", id, plan.framing(id).keep.map(|keep| keep.start)),
            Purpose::Interrupt => plain("interrupt"),
            Purpose::Manager(_) => plain("axi-manager"),
        },
    }
}

fn registers<'a>(block: &'a Block, program: &'a Program) -> impl Iterator<Item = RegisterEntry<'a>> {
    let module = Some(program.modules[block.module].name.as_str());
    let control = RegisterEntry {
        offset: block.control,
        width: WORD_BITS,
        meaning: Meaning { module, ..plain("control") },
    };
    let fields = block.fields.iter().map(|field| RegisterEntry {
        offset: field.offset,
        width: field.port.width,
        meaning: meaning(field.port.role, field.port.direction, program),
    });
    [control].into_iter().chain(fields)
}

fn own_register<'a>(register: &Register) -> RegisterEntry<'a> {
    let role = match register.duty {
        Duty::InterruptEnable => "interrupt-enable",
        Duty::InterruptStatus => "interrupt-status",
        Duty::MemoryBase => "memory-base",
        Duty::MemoryErrors => "memory-errors",
        Duty::MemoryErrorAddress => "memory-error-address",
    };
    RegisterEntry { offset: register.offset, width: register.width, meaning: plain(role) }
}

fn interrupt(source: Interrupt, bit: u32, program: &Program) -> Meaning<'_> {
    let (role, module) = match source {
        Interrupt::Done(id) => ("done", Some(program.modules[id].name.as_str())),
        Interrupt::MemoryError => ("memory-error", None),
    };
    Meaning { module, bit: Some(bit), ..plain(role) }
}

fn plain<'a>(role: &'static str) -> Meaning<'a> {
    Meaning { role, ..Meaning::default() }
}

fn meaning(role: Role, direction: Direction, program: &Program) -> Meaning<'_> {
    let of_pipe = |role, id: PipeId| Meaning { pipe: Some(&program.pipes[id].name), ..plain(role) };
    let of_module = |role, id: ModuleId| Meaning { module: Some(&program.modules[id].name), ..plain(role) };
    let of_variable = |role, id, variable: VariableId| Meaning {
        variable: Some(&program.variables[variable].name),
        ..of_module(role, id)
    };
    match role {
        Role::PipeData(id) => of_pipe("data", id),
        Role::PipeReq(id) | Role::PipeAck(id) => {
            let with_data = program.pipes[id].boundary == Some(direction);
            of_pipe(if with_data { "valid" } else { "ready" }, id)
        }
        Role::Signal(id) => of_pipe("signal", id),
        Role::StartReq(id) => of_module("start-req", id),
        Role::StartAck(id) => of_module("start-ack", id),
        Role::FinReq(id) => of_module("fin-req", id),
        Role::FinAck(id) => of_module("fin-ack", id),
        Role::TagIn(id) => of_module("tag-in", id),
        Role::TagOut(id) => of_module("tag-out", id),
        Role::Argument(id, index) => of_variable("argument", id, program.modules[id].inputs[index]),
        Role::Result(id, index) => of_variable("result", id, program.modules[id].outputs[index]),
    }
}
