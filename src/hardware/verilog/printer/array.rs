//! Arrays, in the form from which block RAM and LUT RAM are inferred.

use std::ops::Range;

use super::Printer;
use super::text::{literal, range};
use crate::base::value::Bits;
use crate::hardware::rtl::netlist::{ArrayId, Collisions};

/// Yosys takes time that grows with the square of the length of an `initial` block.
const BLOCK_WORDS: usize = 256;

/// Quartus refuses a loop of more than 5,000 rounds.
const LOOP_ROUNDS: u64 = 1024;

/// Synthesis is told of this many zero words. An array with more is a RAM block, which is zero
/// at power-up unless told otherwise, and those words keep Yosys from taking a bit to be constant.
const SYNTHESISED_ZEROS: u64 = 2048;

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
        let (name, last) = (&self.nets.arrays[id], array.depth - 1);
        let style = if array.in_block { "(* ram_style = \"block\" *) " } else { "" };
        let text = format!("{attribute}{style}reg {}{name} [0:{last}];", range(array.width));
        self.located_line(&text, Some(array.span));
    }

    pub(super) fn drive_array(&mut self, id: ArrayId) {
        self.initialise(id);
        let Some(write) = self.netlist.arrays[id].write else {
            return;
        };
        self.declare_wires([write.enable, write.address, write.data]);
        let (condition, address, data) =
            (self.condition(write.enable), self.value(write.address), self.value(write.data));
        let name = &self.nets.arrays[id];
        let text = format!("always @(posedge clk) {condition}{name}[{address}] <= {data};");
        self.computing_line(&text, Some(write.data));
        self.clocked = true;
    }

    fn initialise(&mut self, id: ArrayId) {
        let (array, name) = (&self.netlist.arrays[id], self.nets.arrays[id].clone());
        for (block, words) in array.contents.chunks(BLOCK_WORDS).enumerate() {
            self.line("initial begin");
            for (offset, word) in words.iter().enumerate() {
                let address = block * BLOCK_WORDS + offset;
                self.line(&format!("  {name}[{address}] = {};", literal(word)));
            }
            self.line("end");
        }
        let given = array.contents.len() as u64;
        let listed = array.depth.min(given + SYNTHESISED_ZEROS);
        for start in (given..listed).step_by(BLOCK_WORDS) {
            self.clear(id, start..listed.min(start + BLOCK_WORDS as u64));
        }
        // A ROM may become logic, where an undefined word is whatever suits the optimiser.
        if array.write.is_none() && given > 0 {
            self.clear(id, listed..array.depth);
        } else if listed < array.depth {
            self.directive("`ifndef SYNTHESIS");
            self.clear(id, listed..array.depth);
            self.directive("`endif");
        }
    }

    /// Prints a nest of loops for each digit of the number of words, in base `LOOP_ROUNDS`.
    fn clear(&mut self, id: ArrayId, mut words: Range<u64>) {
        let name = self.nets.arrays[id].clone();
        let zero = literal(&Bits::zero(self.netlist.arrays[id].width));
        while let Some(inner_loops) = (words.end - words.start).checked_ilog(LOOP_ROUNDS) {
            let stride = LOOP_ROUNDS.pow(inner_loops);
            let rounds = (words.end - words.start) / stride;
            let (mut loops, mut address) = (String::new(), String::new());
            for level in (0..=inner_loops).rev() {
                let i = self.nets.namer.name(&format!("{name}_i"));
                self.line(&format!("integer {i};"));
                let bound = if level == inner_loops { rounds } else { LOOP_ROUNDS };
                loops += &format!("for ({i} = 0; {i} < {bound}; {i} = {i} + 1) ");
                address += &match level {
                    0 => i,
                    _ => format!("{} * {i} + ", LOOP_ROUNDS.pow(level)),
                };
            }
            let start = if words.start > 0 { format!("{} + ", words.start) } else { String::new() };
            self.line(&format!("initial {loops}{name}[{start}{address}] = {zero};"));
            words.start += rounds * stride;
        }
    }
}
