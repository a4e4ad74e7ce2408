//! Predictive commoning: accesses that reach the same words, some iterations apart, share one load.
//! Its word passes them in turn, through registers or, where they lie far apart, through a line buffer.
//!
//! ```text
//! y := (a[(i - 1)] + a[(i + 1)])      =>      y := (a_lag2 + a[(i + 1)])
//! a[i] := y                                   a[i] := y
//!                                             a_lag1, a_lag2 := a[(i + 1)], y
//! ```

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::address::{Position, Stream};
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId};
use crate::hardware::ir::system::{Memory, MemoryId, Var, VarId, VarWrite, address_width};

/// A longer delay is a line buffer.
pub const MOST_SHIFTED: u32 = 8;

/// No store but its taps may reach a word while that is in the window.
#[derive(Clone)]
pub struct Window {
    pub memory: MemoryId,
    /// Where words enter it.
    pub head: Stream,
    /// What each entry of the loop adds to the head, if words stay in the window from row to row.
    pub pitch: i64,
    /// In order of their age.
    pub taps: Vec<Tap>,
    /// The lag of its oldest store, if that is to do the work of all. The loop then reaches the memory
    /// through this window alone, which has no line buffer.
    pub written_back_at: Option<u32>,
}

/// A load or a store of the word that entered the window so many rows and iterations ago.
#[derive(Clone, Copy)]
pub struct Tap {
    pub access: NodeId,
    pub rows: u32,
    pub lag: u32,
}

/// What the passes of this folder add to.
pub struct Storage<'a> {
    pub vars: &'a mut IndexVec<VarId, Var>,
    pub memories: &'a mut IndexVec<MemoryId, Memory>,
}

/// A window in the graph that is being built. Its words are known by their age in iterations.
pub struct Words {
    pub by_age: BTreeMap<u32, NodeId>,
    /// Each with the age of the word that it takes.
    registers: Vec<(VarId, u32)>,
    lines: Vec<Line>,
    pub span: Span,
}

/// A circular buffer, which delays several words side by side by the same number of iterations.
struct Line {
    memory: MemoryId,
    slot: VarId,
    /// Of the words that it takes, the lowest first.
    ages: Vec<u32>,
}

impl Words {
    /// As an iteration finds them, where a row takes `row_length` iterations.
    pub fn load(
        graph: &mut Dataflow,
        storage: &mut Storage,
        position: &Position,
        window: &Window,
        row_length: u32,
    ) -> Self {
        let span = position.old.origin(window.taps[0].access).span;
        let mut words = Self { by_age: BTreeMap::new(), registers: Vec::new(), lines: Vec::new(), span };
        let Memory { name, width, span: declared, .. } = &storage.memories[window.memory];
        let word = Var::temporary(name.clone(), *width, *declared);
        graph.set_span(span);
        let args = [graph.flag(true), position.address(graph, &window.head, window.pitch)];
        words.by_age.insert(0, graph.effect(Effect::Load(window.memory), &args, word.width));
        let mut ages: Vec<u32> = window.taps.iter().map(|tap| tap.age(row_length)).chain([0]).collect();
        ages.sort_unstable();
        let mut long = BTreeMap::<u32, Vec<u32>>::new();
        for (younger, older) in ages.iter().copied().zip(ages[1..].iter().copied()) {
            match older - younger {
                ..=MOST_SHIFTED => {
                    (younger..older).for_each(|age| words.add_register(graph, storage, &word, age))
                }
                delay => long.entry(delay).or_default().push(younger),
            }
        }
        long.into_iter().for_each(|(delay, ages)| words.add_line(graph, storage, &word, delay, ages));
        words
    }

    fn add_register(&mut self, graph: &mut Dataflow, storage: &mut Storage, word: &Var, age: u32) {
        let var = storage.vars.push(Var { name: format!("{}_lag{}", word.name, age + 1), ..word.clone() });
        self.by_age.insert(age + 1, graph.var(var, word.width));
        self.registers.push((var, age));
    }

    /// Its slot wraps by itself, so that the scheduler can see how far apart its two accesses are.
    fn add_line(
        &mut self,
        graph: &mut Dataflow,
        storage: &mut Storage,
        word: &Var,
        delay: u32,
        ages: Vec<u32>,
    ) {
        let (depth, width) = (u64::from(delay).next_power_of_two(), word.width * ages.len() as u32);
        let (name, bits) = (format!("{}_line", word.name), address_width(depth));
        let slot = storage.vars.push(Var::temporary(format!("{name}_slot"), bits, word.span));
        let (contents, scalars, in_block, extra_ports) = Default::default();
        let memory = storage.memories.push(Memory {
            name,
            span: word.span,
            width,
            depth,
            contents,
            scalars,
            in_block,
            extra_ports,
        });
        let (newest, back) = (graph.var(slot, bits), graph.literal(bits, depth - u64::from(delay)));
        let args = [graph.flag(true), graph.add(newest, back)];
        let delayed = graph.effect(Effect::Load(memory), &args, width);
        for (index, &age) in (0..).zip(&ages) {
            self.by_age.insert(age + delay, graph.slice(delayed, index * word.width, word.width));
        }
        self.lines.push(Line { memory, slot, ages });
    }

    /// The register that takes the word of an age, in a window that has no line buffer.
    pub fn register_behind(&self, age: u32) -> VarId {
        self.registers[age as usize].0
    }

    /// Makes each word one iteration older.
    pub fn shift(self, graph: &mut Dataflow, storage: &Storage, writes: &mut Vec<VarWrite>) {
        let Self { by_age, registers, lines, span } = self;
        graph.set_span(span);
        writes.extend(registers.into_iter().map(|(var, age)| VarWrite { var, value: by_age[&age], span }));
        for Line { memory, slot, ages } in lines {
            let words: Vec<NodeId> = ages.iter().rev().map(|age| by_age[age]).collect();
            let bits = storage.vars[slot].width;
            let (newest, one) = (graph.var(slot, bits), graph.literal(bits, 1));
            let args = [graph.flag(true), newest, graph.concat(&words)];
            graph.effect(Effect::Store(memory), &args, 0);
            writes.push(VarWrite { var: slot, value: graph.add(newest, one), span });
        }
    }
}

impl Tap {
    pub fn age(self, row_length: u32) -> u32 {
        self.rows * row_length + self.lag
    }
}
