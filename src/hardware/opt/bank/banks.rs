//! An array in banks. An access whose bank is known is a plain one; any other goes to each bank that
//! it may be in, under a test of the bank's number.

use super::access::{Access, select};
use super::cut::{Cut, Digits};
use crate::base::value::Bits;
use crate::hardware::analysis::affine::{Affine, Affines};
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op, Rebuild};
use crate::hardware::ir::system::{Memory, MemoryId, System, address_width};

pub struct Banks {
    cut: Cut,
    ids: Vec<MemoryId>,
    /// Of a row's number: in all, and those that tell the runs of a bank apart.
    row_bits: u32,
    run_bits: u32,
}

impl Banks {
    pub fn new(system: &mut System, id: MemoryId, cut: Cut) -> Self {
        let memory = &system.memories[id];
        let empty = cut.bank(memory, MemoryStyle::of(memory, true, system.lacks_lut_ram));
        let named = |bank| Memory { name: format!("{}_bank{bank}", memory.name), ..empty.clone() };
        let mut banks: Vec<Memory> = (0..cut.count).map(named).collect();
        for (word, value) in memory.contents.iter().enumerate() {
            let (bank, row) = cut.place(memory.depth, word as u64);
            let contents = &mut banks[bank].contents;
            contents.resize(contents.len().max(row as usize + 1), Bits::zero(memory.width));
            contents[row as usize] = value.clone();
        }
        let mut scalars: Vec<_> =
            memory.scalars.iter().cloned().flatten().map(|word| cut.place(memory.depth, word)).collect();
        scalars.sort_unstable();
        for rows in scalars.chunk_by(|a, b| (a.0, a.1 + 1) == *b) {
            let (bank, first) = rows[0];
            banks[bank].scalars.push(first..first + rows.len() as u64);
        }
        let (row_bits, run_bits) = (address_width(empty.depth), address_width(cut.runs(memory.depth)));
        Self {
            cut,
            ids: banks.into_iter().map(|bank| system.memories.push(bank)).collect(),
            row_bits,
            run_bits,
        }
    }

    /// The word, if it is a load.
    pub fn access(&self, new: &mut Rebuild, affines: &mut Affines, access: &Access) -> Option<NodeId> {
        let digits = Digits::of(affines, access.old_address, self.cut.stride);
        let (banks, width) = (digits.banks(self.cut.count), affines.scope.graph.width(access.old));
        let (run, row) = self.run_and_row(new, affines, access.address, &digits);
        let graph = &mut new.graph;
        let lane = (banks.count_ones() > 1).then(|| divide(graph, run, self.cut.count).1);
        let words = self.ids.iter().enumerate().map(|(bank, &id)| {
            let predicate = (banks >> bank & 1 == 1).then(|| access.when(graph, lane, bank as u64))?;
            let Some(word) = access.word else {
                return Some(graph.effect(Effect::Load(id), &[predicate, row], width));
            };
            graph.effect(Effect::Store(id), &[predicate, row, word], 0);
            None
        });
        let words = words.collect();
        select(graph, lane, words)
    }

    /// They are built from the address's terms where they can be, which leaves out the adders that
    /// only chose the bank, and any division.
    fn run_and_row(
        &self,
        new: &mut Rebuild,
        affines: &mut Affines,
        address: NodeId,
        digits: &Digits,
    ) -> (NodeId, NodeId) {
        let (mut run, mut position) = divide(&mut new.graph, address, self.cut.stride);
        let (twos, mut upper) = (self.cut.count.trailing_zeros(), None);
        if let Some((run_form, position_form)) = &digits.forms {
            if !self.cut.stride.is_power_of_two() {
                run = build(new, affines, run_form, new.graph.width(run)).unwrap_or(run);
            }
            position = build(new, affines, position_form, new.graph.width(position)).unwrap_or(position);
            let halved = affines.divide(run_form, 1 << twos);
            upper = halved.and_then(|(upper, _)| build(new, affines, &upper, self.run_bits));
        }
        let upper = upper.unwrap_or_else(|| new.graph.slice(run, twos, self.run_bits));
        let row = new.graph.concat(&[upper, position]);
        (run, new.graph.resize(row, self.row_bits, false))
    }
}

/// The quotient, and the remainder in as few bits as hold it.
fn divide(graph: &mut Dataflow, word: NodeId, divisor: u64) -> (NodeId, NodeId) {
    let bits = address_width(divisor);
    if divisor.is_power_of_two() {
        return (graph.above(word, bits), graph.slice(word, 0, bits));
    }
    let divisor = graph.literal(graph.width(word), divisor);
    let quotient = graph.combine(Op::Div { signed: false }, word, divisor);
    let whole = graph.mul(quotient, divisor);
    let rest = graph.sub(word, whole);
    (quotient, graph.slice(rest, 0, bits))
}

/// The low bits of a form. `None` if it has two terms from one node, which only undo each other.
fn build(new: &mut Rebuild, affines: &mut Affines, form: &Affine, width: u32) -> Option<NodeId> {
    if width == 0 || width > form.bits || form.terms.windows(2).any(|pair| pair[0].0.node == pair[1].0.node) {
        return None;
    }
    let mut sum = new.graph.literal(width, 0);
    for &(term, coefficient) in &form.clone().modulo(width).terms {
        let bounds = affines.term_bounds(term).filter(|bounds| bounds.least >= 0);
        let used = bounds.map_or(width, |bounds| width.min(i128::BITS - bounds.most.leading_zeros()));
        let (whole, graph) = (new.image(term.node), &mut new.graph);
        let whole = graph.resize(whole, term.shift + width, term.signed);
        let value = graph.slice(whole, term.shift, used);
        let (value, size) =
            (graph.resize(value, width, false), graph.literal(width, coefficient.unsigned_abs()));
        let multiple = graph.mul(value, size);
        // The greatest power of two is its own negative, and a sum of fields is only wiring.
        let subtracts = coefficient < 0 && coefficient.trailing_zeros() + 1 < width;
        sum = if subtracts { graph.sub(sum, multiple) } else { graph.add(sum, multiple) };
    }
    let offset = new.graph.constant(Bits::from_i64(width, form.offset));
    Some(new.graph.add(sum, offset))
}
