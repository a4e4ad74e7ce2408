//! The AXI4-Lite address map: for each `-t` module a control word, its arguments, its results;
//! then the registers of the wrapper itself, which thus move none of those.

use indexmap::IndexMap;

use crate::aa::sema::program::{ModuleId, Program, TypeKind, VariableId};
use crate::driver::interface::Plan;
use crate::hardware::rtl::ports::{Port, Role};

pub const WORD_BITS: u32 = 32;
pub const WORD_BYTES: u32 = WORD_BITS / 8;

/// The bits of [`Duty::MemoryErrors`], from bit 0.
pub const MEMORY_ERRORS: [&str; 4] = ["read_slverr", "read_decerr", "write_slverr", "write_decerr"];

#[derive(Clone, Debug, Default)]
pub struct Map {
    pub blocks: Vec<Block>,
    pub own: Vec<Register>,
    /// What each bit of the two interrupt registers stands for.
    pub interrupts: Vec<Interrupt>,
}

/// A register of the wrapper itself, in as many words as it needs.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub duty: Duty,
    pub offset: u32,
    pub width: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    InterruptEnable,
    InterruptStatus,
    MemoryBase,
    MemoryErrors,
    MemoryErrorAddress,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interrupt {
    Done(ModuleId),
    MemoryError,
}

/// The registers of one module.
#[derive(Clone, Debug)]
pub struct Block {
    pub module: ModuleId,
    /// The byte offset of the control word.
    pub control: u32,
    pub fields: Vec<Field>,
}

/// An argument, result or tag, in as many words as it needs, the least significant first.
#[derive(Clone, Debug)]
pub struct Field {
    pub port: Port,
    pub kind: TypeKind,
    pub offset: u32,
}

impl Field {
    pub fn words(&self) -> u32 {
        self.port.width.div_ceil(WORD_BITS)
    }
}

impl Block {
    fn end(&self) -> u32 {
        match self.fields.last() {
            Some(field) => field.offset + WORD_BYTES * field.words(),
            None => self.control + WORD_BYTES,
        }
    }
}

impl Duty {
    /// In Verilog and in C.
    pub fn name(self) -> &'static str {
        match self {
            Self::InterruptEnable => "irq_enable",
            Self::InterruptStatus => "irq_status",
            Self::MemoryBase => "memory_base",
            Self::MemoryErrors => "memory_errors",
            Self::MemoryErrorAddress => "memory_error_address",
        }
    }
}

impl Map {
    pub fn new(plan: &Plan, program: &Program, ports: &[Port]) -> Self {
        let mut map = Self { blocks: blocks(program, ports), ..Self::default() };
        if plan.interrupt {
            let calls = map.blocks.iter().map(|block| Interrupt::Done(block.module));
            map.interrupts = calls.chain(plan.manager.map(|_| Interrupt::MemoryError)).collect();
            map.append(Duty::InterruptEnable, map.interrupts.len() as u32);
            map.append(Duty::InterruptStatus, map.interrupts.len() as u32);
        }
        if let Some(manager) = plan.manager {
            map.append(Duty::MemoryBase, manager.address_bits);
            map.append(Duty::MemoryErrors, MEMORY_ERRORS.len() as u32);
            map.append(Duty::MemoryErrorAddress, manager.address_bits);
        }
        map
    }

    fn append(&mut self, duty: Duty, width: u32) {
        self.own.push(Register { duty, offset: self.end(), width });
    }

    fn end(&self) -> u32 {
        match self.own.last() {
            Some(last) => last.offset + WORD_BYTES * last.width.div_ceil(WORD_BITS),
            None => self.blocks.last().map_or(0, Block::end),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.end() == 0
    }

    pub fn find(&self, duty: Duty) -> Option<Register> {
        self.own.iter().copied().find(|register| register.duty == duty)
    }

    /// The width of a byte address; at least two words are decoded.
    pub fn address_bits(&self) -> u32 {
        self.end().max(2 * WORD_BYTES).next_power_of_two().trailing_zeros()
    }
}

/// Relies on the ports of each module standing together.
fn blocks(program: &Program, ports: &[Port]) -> Vec<Block> {
    let mut blocks: IndexMap<ModuleId, Block> = IndexMap::new();
    for port in ports {
        let offset = blocks.last().map_or(0, |(_, block)| block.end());
        let kind_of = |variable: VariableId| program.variables[variable].ty.kind;
        let (module, kind) = match port.role {
            Role::StartReq(module) => {
                blocks.insert(module, Block { module, control: offset, fields: Vec::new() });
                continue;
            }
            Role::TagIn(id) | Role::TagOut(id) => (id, TypeKind::Unsigned),
            Role::Argument(id, index) => (id, kind_of(program.modules[id].inputs[index])),
            Role::Result(id, index) => (id, kind_of(program.modules[id].outputs[index])),
            _ => continue,
        };
        let port = port.clone();
        blocks[&module].fields.push(Field { port, kind, offset });
    }
    blocks.into_values().collect()
}
