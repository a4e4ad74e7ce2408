//! Arrays, in the form from which block RAM and LUT RAM are inferred.

use super::Printer;
use super::clearing::{BLOCK_WORDS, LOOP_ROUNDS, Nest, clearing};
use super::expression::Value;
use super::lines::{Piece, Width, put_line};
use super::logic::Condition;
use super::text::literal;
use crate::base::value::Bits;
use crate::hardware::rtl::netlist::{ArrayId, Collisions};

impl Printer<'_> {
    pub(super) fn declare_array(&mut self, id: ArrayId) {
        let array = &self.netlist.arrays[id];
        let attribute = match array.write.map(|_| array.collisions) {
            // Spares the logic with which Yosys would give the old word.
            Some(Collisions::Harmless) => "(* no_rw_check *) ",
            // Without it, Vivado may take a register for the address into a block RAM, and lose the new word.
            Some(Collisions::Unclocked) => "(* rw_addr_collision = \"yes\" *) ",
            Some(Collisions::OldWord) | None => "",
        };
        let style = if array.in_block { "(* ram_style = \"block\" *) " } else { "" };
        let name = format!("{} [0:{}];", self.names.arrays[id], array.depth - 1);
        put_line!(self at Some(array.span); attribute, style, "reg ", Width(array.width), &*name);
    }

    pub(super) fn write_array(&mut self, id: ArrayId) {
        let Some(write) = self.netlist.arrays[id].write else {
            return;
        };
        let word = format!("{}[{}]", self.names.arrays[id], self.text(Value(write.address)));
        let span = self.nets.computed_at(&self.netlist.graph, write.data);
        put_line!(self at span; "always @(posedge clk) ", Condition(write.enable), &*word, " <= ", Value(write.data), ";");
    }

    pub(super) fn initialise(&mut self, id: ArrayId) {
        let (array, name) = (&self.netlist.arrays[id], &self.names.arrays[id]);
        for (block, words) in array.contents.chunks(BLOCK_WORDS).enumerate() {
            put_line!(self; "initial begin");
            for (offset, word) in words.iter().enumerate() {
                put_line!(self; &*format!("  {name}[{}] = ", block * BLOCK_WORDS + offset), word, ";");
            }
            put_line!(self; "end");
        }
        let ([for_all, for_simulation], mut counters) = (clearing(array), self.names.counters[id].iter());
        for_all.iter().for_each(|nest| self.clear(id, nest, &mut counters));
        if !for_simulation.is_empty() {
            self.directive("`ifndef SYNTHESIS");
            for_simulation.iter().for_each(|nest| self.clear(id, nest, &mut counters));
            self.directive("`endif");
        }
    }

    fn clear(&mut self, id: ArrayId, nest: &Nest, counters: &mut std::slice::Iter<String>) {
        let (name, zero) = (&self.names.arrays[id], literal(&Bits::zero(self.netlist.arrays[id].width)));
        let (mut loops, mut address) = (String::new(), String::new());
        for (level, i) in (0..=nest.inner_loops).rev().zip(counters) {
            put_line!(self; "integer ", &**i, ";");
            let bound = if level == nest.inner_loops { nest.rounds } else { LOOP_ROUNDS };
            loops += &format!("for ({i} = 0; {i} < {bound}; {i} = {i} + 1) ");
            address += &match level {
                0 => i.clone(),
                _ => format!("{} * {i} + ", LOOP_ROUNDS.pow(level)),
            };
        }
        let start = if nest.first > 0 { format!("{} + ", nest.first) } else { String::new() };
        put_line!(self; &*format!("initial {loops}{name}[{start}{address}] = {zero};"));
    }
}
