//! Scalar promotion: a word that a loop reaches at one address, a *cell*, lives in a register.
//!
//! ```text
//! y[i] := 0                               held := 0
//! loop { y[i] := (y[i] + a[j]) }    =>    loop { held := (held + a[j]) }
//!                                         y[i] := held
//! ```

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::edges::{add_exit_blocks, add_preheaders};
use crate::base::source::Span;
use crate::hardware::analysis::loops::{LoopId, Loops, value_on};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{
    Block, BlockId, Destination, Memory, MemoryId, Process, Var, VarId, VarWrite,
};

/// No store of the loop at another address may reach it.
pub struct Cell {
    pub memory: MemoryId,
    pub address: NodeId,
    /// Of one of its loads.
    pub span: Span,
    /// The word is loaded as control enters this loop, in which its address does not change.
    pub loaded_before: LoopId,
    /// Its stores become one after the loop, as no load at another address may reach it either.
    pub stored_once: bool,
}

/// A loop of one block, and its cells.
pub struct Promotion {
    pub block: BlockId,
    /// The one block that enters the loop, if that is no loop itself.
    pub entry: Option<BlockId>,
    pub cells: Vec<Cell>,
}

pub fn promote(
    process: &mut Process,
    vars: &mut IndexVec<VarId, Var>,
    memories: &IndexVec<MemoryId, Memory>,
    loops: &Loops,
    promotions: &[Promotion],
) {
    let mut registers = Vec::new();
    let mut unloaded = Vec::new();
    for Promotion { block, entry, cells } in promotions {
        let register = |cell: &Cell| {
            let Memory { name, width, span, .. } = &memories[cell.memory];
            let var = vars.push(Var::temporary(format!("{name}_held"), *width, *span));
            Register { var, width: *width }
        };
        let own: Vec<Register> = cells.iter().map(register).collect();
        for (cell, &register) in cells.iter().zip(&own) {
            let entry = entry.filter(|_| loops.all[cell.loaded_before].blocks.len() == 1);
            if !entry.is_some_and(|entry| take_stored_word(process, entry, *block, cell, register)) {
                unloaded.push((*block, cell, register));
            }
        }
        registers.push(own);
    }
    let preheaders = add_preheaders(process, loops, unloaded.iter().map(|(_, cell, _)| cell.loaded_before));
    for (block, cell, Register { var, width }) in unloaded {
        let (from, into) = graph_and_block(process, block, preheaders[&cell.loaded_before]);
        let args = [into.graph.flag(true), from.copy_cone(cell.address, &mut into.graph, Dataflow::var)];
        into.graph.set_span(cell.span);
        let value = into.graph.effect(Effect::Load(cell.memory), &args, width);
        into.writes.push(VarWrite { var, value, span: cell.span });
    }
    for (Promotion { block, cells, .. }, registers) in promotions.iter().zip(registers) {
        store_on_leaving(process, vars, *block, cells, &registers);
        use_registers(&mut process.blocks[*block], cells, &registers);
    }
    process.remove_unreachable_blocks();
}

#[derive(Clone, Copy)]
struct Register {
    var: VarId,
    width: u32,
}

fn graph_and_block(process: &mut Process, from: BlockId, into: BlockId) -> (&Dataflow, &mut Block) {
    let both = process.blocks.raw.get_disjoint_mut([from.index(), into.index()]);
    let [from, into] = both.expect("a loop is not its own neighbour");
    (&from.graph, into)
}

/// If the last that `entry` does to the memory is to store the cell, the register gets that word.
fn take_stored_word(process: &mut Process, entry: BlockId, id: BlockId, cell: &Cell, held: Register) -> bool {
    let (from, Block { graph, writes, exits, .. }) = graph_and_block(process, id, entry);
    let enters = exits.iter().filter(|exit| exit.to == Destination::Block(id));
    let enters = graph.any(enters.map(|exit| exit.condition));
    let address = from.copy_cone(cell.address, graph, |graph, var, width| {
        let write = writes.iter().find(|write| write.var == var);
        write.map(|write| value_on(graph, write.value, enters)).unwrap_or_else(|| graph.var(var, width))
    });
    let block = &mut process.blocks[entry];
    let used = block.used_nodes();
    let accesses = block.effects().filter(|&(node, effect)| {
        used[node] && matches!(effect, Effect::Load(memory) | Effect::Store(memory) if memory == cell.memory)
    });
    let Some((store, Effect::Store(_))) = accesses.last() else {
        return false;
    };
    let [predicate, stored_at, value] = [0, 1, 2].map(|index| block.graph[store].args[index]);
    if stored_at != address || !block.graph.implies(enters, predicate) {
        return false;
    }
    block.writes.push(VarWrite { var: held.var, value, span: block.graph.origin(store).span });
    if cell.stored_once && (block.graph.is_true(enters) || block.graph.implies(predicate, enters)) {
        block.rewrite(|_, new, node, _| (node == store).then(|| new.literal(0, 0)));
    }
    true
}

/// Puts a block on each way out of the loop, which stores the cells that the loop no longer does.
fn store_on_leaving(
    process: &mut Process,
    vars: &mut IndexVec<VarId, Var>,
    id: BlockId,
    cells: &[Cell],
    registers: &[Register],
) {
    let stored: Vec<_> = cells.iter().zip(registers).filter(|(cell, _)| cell.stored_once).collect();
    if stored.is_empty() {
        return;
    }
    let saved = save_inputs(&mut process.blocks[id], vars, stored.iter().map(|(cell, _)| cell.address));
    for after in add_exit_blocks(process, id) {
        let (from, Block { graph, .. }) = graph_and_block(process, id, after);
        for &(cell, held) in &stored {
            let as_it_was =
                |graph: &mut Dataflow, var, width| graph.var(*saved.get(&var).unwrap_or(&var), width);
            let address = from.copy_cone(cell.address, graph, as_it_was);
            let args = [graph.flag(true), address, graph.var(held.var, held.width)];
            graph.set_span(cell.span);
            graph.effect(Effect::Store(cell.memory), &args, 0);
        }
    }
}

/// Copies the variables that some addresses depend on, and that the loop changes as it ends.
fn save_inputs(
    block: &mut Block,
    vars: &mut IndexVec<VarId, Var>,
    addresses: impl Iterator<Item = NodeId>,
) -> FxHashMap<VarId, VarId> {
    let mut saved = FxHashMap::default();
    for value in addresses.flat_map(|address| block.graph.cone(address)) {
        if let Op::Var(var) = block.graph[value].op
            && !saved.contains_key(&var)
            && block.writes.iter().any(|write| write.var == var)
        {
            let Var { name, width, span, .. } = vars[var].clone();
            saved.insert(var, vars.push(Var::temporary(name, width, span)));
            block.writes.push(VarWrite { var: saved[&var], value, span });
        }
    }
    saved
}

fn use_registers(block: &mut Block, cells: &[Cell], registers: &[Register]) {
    let positions: FxHashMap<_, _> = cells.iter().map(|cell| (cell.memory, cell.address)).zip(0..).collect();
    let mut stored: Vec<Option<VarWrite>> = vec![None; cells.len()];
    block.rewrite(|old, new, id, args| {
        let Op::Effect(effect @ (Effect::Load(memory) | Effect::Store(memory))) = old[id].op else {
            return None;
        };
        let position: usize = *positions.get(&(memory, old[id].args[1]))?;
        let Register { var, width } = registers[position];
        let word = stored[position].map_or_else(|| new.var(var, width), |write| write.value);
        if effect == Effect::Load(memory) {
            return Some(word);
        }
        let value = new.mux(args[0], args[2], word);
        stored[position] = Some(VarWrite { var, value, span: old.origin(id).span });
        cells[position].stored_once.then(|| new.literal(0, 0))
    });
    block.writes.extend(stored.into_iter().flatten());
}
