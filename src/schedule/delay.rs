//! The delay and area of each operation on a Lattice ECP5 of speed grade 8, as Yosys and nextpnr
//! build it. Delays include the routing to the operation's inputs.

use crate::ir::dataflow::{Dataflow, NodeId, Op};

/// Clock to output of one flip-flop, and the routing and set-up of the next.
pub const REGISTER_OVERHEAD_PS: u32 = 1000;

/// What the handshakes alone allow.
pub const LEAST_PERIOD_PS: u32 = 3000;

/// One level of logic with its routing.
pub const LUT_PS: u32 = 750;

/// Clock to output of a block RAM, beyond that of a flip-flop.
pub const BLOCK_RAM_OUTPUT_PS: u32 = 4300;

/// Through a DSP block with neither of its registers.
const PRODUCT_PS: u32 = 4200;

/// Into and out of a carry chain, and along it for each bit.
const CARRY_ENDS_PS: u32 = 1050;
const CARRY_BIT_PS: u32 = 28;

/// Chains of gates collapse into lookup tables, so each costs a fraction of a level.
const GATE_PS: u32 = LUT_PS * 2 / 5;
const MUX_PS: u32 = LUT_PS * 2 / 3;

const LUT_INPUTS: u32 = 4;

/// Words in one LUT RAM; deeper memories add a multiplexer tree.
const LUT_RAM_DEPTH: u64 = 16;

/// From the address of a LUT RAM to its data.
pub fn lut_ram_read_ps(depth: u64) -> u32 {
    let banks = depth.div_ceil(LUT_RAM_DEPTH).next_power_of_two();
    LUT_PS * 3 / 2 + MUX_PS * banks.trailing_zeros()
}

/// The most bits of an adder or a comparator that fit a budget, but never uselessly few.
pub fn widest_carry_chain(budget_ps: u32) -> u32 {
    (budget_ps.saturating_sub(CARRY_ENDS_PS) / CARRY_BIT_PS).max(8)
}

/// The most bits that a tree of lookup tables can reduce to one within a budget.
pub fn widest_reduction(budget_ps: u32) -> u32 {
    LUT_INPUTS.saturating_pow((budget_ps / LUT_PS).max(2))
}

/// From the last operand to the result. Effects and floats are units with timing of their own.
pub fn delay_ps(graph: &Dataflow, id: NodeId) -> u32 {
    let node = &graph[id];
    match node.op {
        _ if is_wiring(graph, id) => 0,
        Op::And | Op::Or | Op::Xor => GATE_PS,
        Op::Mux => MUX_PS,
        Op::Parity | Op::Eq => LUT_PS * tree_levels(tested_bits(graph, id)),
        Op::Lt { .. } => chain_ps(graph.width(node.args[0]), tested_bits(graph, id)),
        Op::Add | Op::Sub => chain_ps(node.width, tested_bits(graph, id)),
        Op::Shl | Op::Shr { .. } => {
            let beyond = graph.width(node.args[1]) - shift_stages(graph, id);
            (MUX_PS * shift_stages(graph, id)).max(LUT_PS * tree_levels(beyond)) + GATE_PS
        }
        Op::Mul | Op::Product { .. } => PRODUCT_PS,
        _ => 0,
    }
}

/// Four-input lookup tables, roughly. DSP blocks and units are counted elsewhere.
pub fn luts(graph: &Dataflow, id: NodeId) -> u32 {
    let node = &graph[id];
    match node.op {
        _ if is_wiring(graph, id) => 0,
        Op::And | Op::Or | Op::Xor => node.width.div_ceil(2),
        Op::Mux | Op::Add | Op::Sub => node.width,
        Op::Parity | Op::Eq => tested_bits(graph, id).div_ceil(LUT_INPUTS - 1),
        Op::Lt { .. } => graph.width(node.args[0]),
        Op::Shl | Op::Shr { .. } => node.width * shift_stages(graph, id),
        _ => 0,
    }
}

/// Whether a node needs no logic of its own. An inverter joins the table before or after it.
fn is_wiring(graph: &Dataflow, id: NodeId) -> bool {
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

/// Levels of lookup tables that reduce some bits to one.
fn tree_levels(bits: u32) -> u32 {
    bits.next_power_of_two().trailing_zeros().div_ceil(LUT_INPUTS.ilog2())
}

/// A carry chain, unless its inputs are so few that one table for each bit does the job.
fn chain_ps(width: u32, inputs: u32) -> u32 {
    if inputs <= LUT_INPUTS { LUT_PS } else { CARRY_ENDS_PS + CARRY_BIT_PS * width }
}

/// The bits of a count that each need a rank of multiplexers; higher ones only empty the word.
fn shift_stages(graph: &Dataflow, id: NodeId) -> u32 {
    let useful = graph.width(id).next_power_of_two().trailing_zeros();
    graph.width(graph[id].args[1]).min(useful)
}
