//! The delay and area of each operation on a Lattice ECP5 of speed grade 8, as Yosys and nextpnr
//! build it. Delays include routing, which is most of them.
//!
//! Delays do not simply add up. Gates that follow each other share lookup tables, and a carry chain
//! starts on the low bits of another before that is done. So a delay depends on how the logic before
//! it ends.

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// Clock to output of a flip-flop, and the routing from it.
pub const REGISTER_OVERHEAD_PS: u32 = 1000;
/// However fast the clock, a stage has time for a little logic.
const LEAST_BUDGET_PS: u32 = 1_000;

/// What the handshakes alone allow.
pub const LEAST_PERIOD_PS: u32 = 3000;

/// One level of logic.
pub const LUT_PS: u32 = 900;

/// More, for a signal that steers a whole word.
const FANOUT_PS: u32 = 350;

/// Clock to output of a block RAM, beyond that of a flip-flop.
pub const BLOCK_RAM_OUTPUT_PS: u32 = 4100;

/// Through a DSP block, whose own registers Yosys does not use.
pub const PRODUCT_PS: u32 = 4750;

/// Into and out of a carry chain, and along it for each bit.
const CARRY_ENDS_PS: u32 = 1350;
const CARRY_BIT_PS: u32 = 26;

/// Yosys makes shorter adders of lookup tables.
const LEAST_CHAIN_BITS: u32 = 5;

const LUT_INPUTS: u32 = 4;

/// Words in one LUT RAM; deeper memories add a multiplexer tree.
const LUT_RAM_DEPTH: u64 = 16;

/// The last logic that a value has passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// A register, a memory or a unit, with which nothing merges.
    #[default]
    Fixed,
    Table,
    /// An inverter, which is free only if a table follows.
    Inverter,
    /// A carry chain of this many bits.
    Carry(u32),
}

/// The time that an operation takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    pub alone_ps: u32,
    /// What it saves after logic that ends as it does itself.
    saving_ps: u32,
    ending: Ending,
}

impl Delay {
    pub const GATE: Self = Self::table(LUT_PS, LUT_PS * 2 / 3);
    pub const MUX: Self = Self::table(LUT_PS, LUT_PS * 2 / 5);
    /// From a condition to the enable of a register.
    pub const ENABLE: Self = Self::table(LUT_PS + FANOUT_PS, LUT_PS * 2 / 5);
    /// The enable and the operands of a store, which go all over a memory.
    pub const STORE: (Self, Self) = (Self::ENABLE.then(FANOUT_PS), Self::MUX.then(FANOUT_PS));
    /// From a predicate to the enables of its whole stage.
    pub const STALL: Self = Self::table(2 * LUT_PS + FANOUT_PS, LUT_PS * 2 / 5);

    pub const fn fixed(alone_ps: u32) -> Self {
        Self { alone_ps, saving_ps: 0, ending: Ending::Fixed }
    }

    /// This logic, and then something with which nothing merges.
    pub const fn then(self, more_ps: u32) -> Self {
        Self { alone_ps: self.alone_ps + more_ps, ..self }
    }

    const fn table(alone_ps: u32, saving_ps: u32) -> Self {
        Self { alone_ps, saving_ps, ending: Ending::Table }
    }

    fn chain(bits: u32) -> Self {
        match bits {
            ..LEAST_CHAIN_BITS => Self::table(LUT_PS + LUT_PS * bits.saturating_sub(2) / 4, 0),
            _ => Self {
                alone_ps: CARRY_ENDS_PS + CARRY_BIT_PS * bits,
                saving_ps: CARRY_BIT_PS * bits / 2,
                ending: Ending::Carry(bits),
            },
        }
    }

    /// A tree of lookup tables that reduces some bits to one.
    fn reduction(bits: u32) -> Self {
        let halvings = bits.next_power_of_two().ilog2();
        Self::table((LUT_PS * halvings / LUT_INPUTS.ilog2()).max(LUT_PS), 0)
    }

    /// From the last operand to the result. Effects and floats have timing of their own.
    pub fn of(graph: &Dataflow, id: NodeId) -> Self {
        let node = &graph[id];
        match node.op {
            _ if needs_no_logic(graph, id) => Self::default(),
            Op::And | Op::Or | Op::Xor => Self::GATE,
            Op::Mux => Self::MUX,
            Op::Lt { .. } | Op::Add | Op::Sub if tested_bits(graph, id) <= LUT_INPUTS => {
                Self::table(LUT_PS, 0)
            }
            Op::Parity | Op::Eq => Self::reduction(tested_bits(graph, id)),
            Op::Lt { .. } => Self::chain(graph.width(node.args[0])),
            Op::Add | Op::Sub => Self::chain(node.width),
            Op::Shl | Op::Shr { .. } => {
                let stages = shift_stages(graph, id);
                let ranks = LUT_PS + Self::MUX.after(Ending::Table) * stages.saturating_sub(1);
                let emptied = match graph.width(node.args[1]) - stages {
                    0 => 0,
                    beyond => Self::reduction(beyond).alone_ps.max(ranks) + Self::GATE.after(Ending::Table),
                };
                Self::table(ranks.max(emptied), 0)
            }
            Op::Mul | Op::Product { .. } => Self::fixed(PRODUCT_PS),
            _ => Self::default(),
        }
    }

    /// In the same cycle as the logic before it.
    pub fn after(self, operand: Ending) -> u32 {
        match (operand, self.ending) {
            (Ending::Table, Ending::Table) => self.alone_ps - self.saving_ps,
            (Ending::Carry(before), Ending::Carry(own)) => {
                self.alone_ps - self.saving_ps * before.min(own) / own
            }
            (Ending::Inverter, Ending::Carry(_)) => self.alone_ps + LUT_PS,
            _ => self.alone_ps,
        }
    }

    /// How node `id`, which has this delay, ends, given how its latest operand does.
    pub fn ending(self, graph: &Dataflow, id: NodeId, operand: Ending) -> Ending {
        match (&graph[id].op, operand) {
            // All that is left of a comparison is the end of its chain.
            (Op::Lt { .. }, _) if self.ending != Ending::Table => Ending::Fixed,
            _ if self.alone_ps > 0 => self.ending,
            (Op::Not | Op::Xor | Op::Mux, Ending::Fixed | Ending::Carry(_)) => Ending::Inverter,
            (&Op::Slice { low }, Ending::Carry(bits)) => Ending::Carry(bits.saturating_sub(low)),
            _ => operand,
        }
    }
}

/// The routing of a signal that steers this many bits, beyond that of one that steers a few.
pub fn fanout_ps(bits: u32) -> u32 {
    FANOUT_PS * bits.div_ceil(8).next_power_of_two().ilog2() / 2
}

/// A choice between two words or more.
pub fn mux_ps(words: usize) -> u32 {
    LUT_PS + Delay::MUX.after(Ending::Table) * words.next_power_of_two().ilog2().saturating_sub(1)
}

/// DSP blocks stand in one row, so more than a few of them lie far from their registers.
pub fn dsp_spread_ps(blocks: usize) -> u32 {
    ((blocks as f64 / 4.0).log2().clamp(0.0, 3.0) * 550.0).round() as u32
}

/// When the best tree of lookup tables is done with bits that settle at these times. Each level
/// takes in four times as many, so a bit that comes one level later weighs as much as four.
pub fn tree_ps(leaves: impl Iterator<Item = (u32, Ending)> + Clone) -> u32 {
    let merged = leaves.map(|(time_ps, ending)| time_ps + Delay::GATE.after(ending));
    let latest = merged.clone().fold(0, u32::max);
    let weight = |time_ps: u32| f64::from(LUT_INPUTS).powf(-f64::from(latest - time_ps) / f64::from(LUT_PS));
    let levels = merged.map(weight).sum::<f64>().log(LUT_INPUTS.into());
    latest + ((levels - 1.0).max(0.0) * f64::from(LUT_PS)).round() as u32
}

/// From the address of a LUT RAM or a table to its word.
pub fn lut_ram_read_ps(depth: u64) -> u32 {
    let banks = depth.div_ceil(LUT_RAM_DEPTH).next_power_of_two();
    LUT_PS + LUT_PS * banks.ilog2() * 5 / 6
}

/// One step of the divider.
pub fn divider_ps(width: u32) -> u32 {
    Delay::chain(width + 1).alone_ps + LUT_PS
}

/// The most bits of an adder or a comparator that fit a budget, but never uselessly few.
pub fn widest_carry_chain(budget_ps: u32) -> u32 {
    (budget_ps.saturating_sub(CARRY_ENDS_PS) / CARRY_BIT_PS).max(8)
}

/// The most bits that a tree of lookup tables can reduce to one within a budget.
pub fn widest_reduction(budget_ps: u32) -> u32 {
    LUT_INPUTS.saturating_pow((budget_ps / LUT_PS).max(2))
}

pub fn delay_ps(graph: &Dataflow, id: NodeId) -> u32 {
    Delay::of(graph, id).alone_ps
}

/// Four-input lookup tables, roughly. DSP blocks and units are counted elsewhere.
pub fn luts(graph: &Dataflow, id: NodeId) -> u32 {
    let node = &graph[id];
    match node.op {
        _ if needs_no_logic(graph, id) => 0,
        Op::And | Op::Or | Op::Xor => node.width.div_ceil(3),
        Op::Mux | Op::Add | Op::Sub => node.width,
        Op::Parity | Op::Eq => tested_bits(graph, id).div_ceil(LUT_INPUTS - 1),
        Op::Lt { .. } => graph.width(node.args[0]),
        Op::Shl | Op::Shr { .. } => node.width * shift_stages(graph, id),
        _ => 0,
    }
}

/// An inverter joins the table before or after it.
fn needs_no_logic(graph: &Dataflow, id: NodeId) -> bool {
    let constant = |&arg: &NodeId| graph.constant_of(arg).is_some();
    let node = &graph[id];
    match node.op {
        Op::Const(_) | Op::Var(_) | Op::Not | Op::Concat | Op::Slice { .. } | Op::SignExtend => true,
        Op::And | Op::Or | Op::Xor => node.args.iter().any(constant),
        Op::Mux => node.args[1..].iter().all(constant),
        _ => false,
    }
}

/// How many bits of the operands are not constant.
fn tested_bits(graph: &Dataflow, id: NodeId) -> u32 {
    let variable = graph[id].args.iter().filter(|&&arg| graph.constant_of(arg).is_none());
    variable.map(|&arg| graph.width(arg)).sum()
}

/// The bits of a count that each need a rank of multiplexers; higher ones only empty the word.
fn shift_stages(graph: &Dataflow, id: NodeId) -> u32 {
    let useful = graph.width(id).next_power_of_two().trailing_zeros();
    graph.width(graph[id].args[1]).min(useful)
}

/// The time that a clock leaves for logic between two registers.
pub fn budget_ps(clock_mhz: f64) -> u32 {
    ((1e6 / clock_mhz).min(1e9) as u32).saturating_sub(REGISTER_OVERHEAD_PS).max(LEAST_BUDGET_PS)
}
