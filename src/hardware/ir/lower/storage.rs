//! Storage. A space that is never indexed at run time becomes variables; any other becomes
//! memories, in banks when an access spans several narrow words.

use std::ops::Range;

use index_vec::IndexVec;

use super::Lowerer;
use crate::aa::sema::program::{Address, Base, Object, Program, Space, SpaceId, TypeKind};
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::{Memory, MemoryId, System, Var, VarId, VarKind, address_width};

/// Banks together are at most this wide; a wider access takes several cycles.
const WIDEST_ROW: u32 = 64;
/// Words of this width or more are not banked.
const WIDE_WORD: u32 = 32;
const POINTER_WIDTH: u32 = 32;

/// How a program reaches into one space.
#[derive(Clone, Default)]
pub struct SpaceUse {
    pub indexed: bool,
    widest: u32,
    /// The bit ranges of the accesses at fixed positions.
    fixed: Vec<(u64, u64)>,
}

impl SpaceUse {
    pub fn record(&mut self, program: &Program, address: &Address, width: u32) {
        self.widest = self.widest.max(width);
        match fixed_position(program, address) {
            Some(low) => self.fixed.push((low, low + u64::from(width))),
            None => self.indexed = true,
        }
    }
}

fn fixed_position(program: &Program, address: &Address) -> Option<u64> {
    let Base::Object(object) = address.base else {
        return None;
    };
    let object = &program.objects[object];
    let fixed = address.indices.is_empty() && object.contents.is_none();
    object.offset_bits.checked_add_signed(address.offset_bits).filter(|_| fixed)
}

pub enum Layout {
    /// Each variable with its first bit, in order. No access covers only a part of one.
    Cells(Vec<(u64, VarId)>),
    /// Word `i` is in bank `i % len`, and `len` is a power of two.
    Banks(Vec<MemoryId>),
}

pub fn lay_out(
    program: &Program,
    uses: &IndexVec<SpaceId, SpaceUse>,
    system: &mut System,
) -> IndexVec<SpaceId, Layout> {
    let layouts = program.spaces.iter().zip(uses).map(|(space, used)| {
        let objects: Vec<&Object> = space.objects.iter().map(|&id| &program.objects[id]).collect();
        if used.indexed { banks(space, &objects, used, system) } else { cells(&objects, used, system) }
    });
    layouts.collect()
}

fn cells(objects: &[&Object], used: &SpaceUse, system: &mut System) -> Layout {
    let mut edges: Vec<(u64, i64)> =
        used.fixed.iter().flat_map(|&(low, high)| [(low, 1), (high, -1)]).collect();
    edges.sort_unstable();
    let mut cells = Vec::new();
    let mut covering = 0;
    for pair in edges.windows(2) {
        let ((low, change), (high, _)) = (pair[0], pair[1]);
        covering += change;
        let inside = |object: &&&Object| low.wrapping_sub(object.offset_bits) < object.bits;
        let Some(object) = objects.iter().find(inside).filter(|_| covering > 0 && low < high) else {
            continue;
        };
        let (offset, width) = (low - object.offset_bits, high - low);
        let name = match (width == object.bits, offset % width) {
            (true, _) => object.name.clone(),
            (false, 0) => format!("{}_{}", object.name, offset / width),
            (false, _) => format!("{}_at_{offset}", object.name),
        };
        let cell = Var { kind: VarKind::Storage, ..Var::temporary(name, width as u32, object.span) };
        cells.push((low, system.vars.push(cell)));
    }
    Layout::Cells(cells)
}

fn banks(space: &Space, objects: &[&Object], used: &SpaceUse, system: &mut System) -> Layout {
    let word = space.word_bits;
    let most = if word >= WIDE_WORD { 1 } else { 1 << (WIDEST_ROW / word).ilog2() };
    let count = (used.widest / word).next_power_of_two().min(most) as usize;
    let depth = Memory::depth_for(space.words.div_ceil(count as u64));
    let words = initial_words(word, objects);
    let name = objects.first().map_or("memory", |object| &object.name);
    let banks = (0..count).map(|bank| {
        system.memories.push(Memory {
            name: if count == 1 { name.to_owned() } else { format!("{name}_bank{bank}") },
            span: objects.first().map(|object| object.span).unwrap_or_default(),
            width: word,
            depth,
            contents: words.iter().skip(bank).step_by(count).cloned().collect(),
            scalars: scalar_rows(word, objects, bank as u64, count as u64),
            in_block: false,
            extra_ports: 0,
        })
    });
    Layout::Banks(banks.collect())
}

/// The rows of one of `banks` banks that hold any bit of a scalar. The objects are in order.
fn scalar_rows(word: u32, objects: &[&Object], bank: u64, banks: u64) -> Vec<Range<u64>> {
    let mut rows: Vec<Range<u64>> = Vec::new();
    for object in objects {
        for bits in &object.scalars {
            let [low, high] = [bits.start, bits.end].map(|bit| object.offset_bits + bit);
            let words = [low / u64::from(word), high.div_ceil(word.into())];
            let [start, end] = words.map(|word| word.saturating_sub(bank).div_ceil(banks));
            match rows.last_mut() {
                Some(last) if start <= last.end => last.end = end,
                _ => rows.extend((start < end).then_some(start..end)),
            }
        }
    }
    rows
}

fn initial_words(word: u32, objects: &[&Object]) -> Vec<Bits> {
    let mut words = Vec::new();
    for object in objects {
        let Some(contents) = &object.contents else {
            continue;
        };
        let first = (object.offset_bits / u64::from(word)) as usize;
        let count = contents.width().div_ceil(word) as usize;
        words.resize(words.len().max(first + count), Bits::zero(word));
        for (index, slot) in words[first..first + count].iter_mut().enumerate() {
            *slot = contents.slice(index as u32 * word, word);
        }
    }
    words
}

impl Lowerer<'_> {
    pub(super) fn load(&mut self, address: &Address, width: u32) -> NodeId {
        let mut parts: Vec<NodeId> = match self.cells_of(address, width) {
            Ok(cells) => cells.into_iter().map(|cell| self.read_var(cell)).collect(),
            Err(banks) => {
                let first = self.first_word(address, &banks);
                self.load_words(&banks, first, width)
            }
        };
        parts.reverse();
        self.cursor.graph.concat(&parts)
    }

    pub(super) fn store(&mut self, address: &Address, value: NodeId) {
        match self.cells_of(address, self.cursor.graph.width(value)) {
            Ok(cells) => {
                let mut low = 0;
                for cell in cells {
                    let width = self.system.vars[cell].width;
                    let part = self.cursor.graph.slice(value, low, width);
                    self.write_var(cell, part);
                    low += width;
                }
            }
            Err(banks) => {
                let (first, [value]) = self.holding([value], |lowerer| lowerer.first_word(address, &banks));
                self.store_words(&banks, first, value);
            }
        }
    }

    pub(super) fn pointer_to(&mut self, address: &Address) -> NodeId {
        let base = self.program.spaces[address.space].pointer_base;
        self.word_address(address, POINTER_WIDTH, base)
    }

    /// The variables that an access covers, lowest first, or else the banks that it reaches.
    fn cells_of(&self, address: &Address, width: u32) -> Result<Vec<VarId>, Vec<MemoryId>> {
        match &self.layouts[address.space] {
            Layout::Banks(banks) => Err(banks.clone()),
            Layout::Cells(cells) => {
                let low = fixed_position(self.program, address).unwrap_or_default();
                let [first, end] =
                    [low, low + u64::from(width)].map(|bit| cells.partition_point(|&(start, _)| start < bit));
                Ok(cells[first..end].iter().map(|&(_, cell)| cell).collect())
            }
        }
    }

    fn first_word(&mut self, address: &Address, banks: &[MemoryId]) -> NodeId {
        let row_width = address_width(self.system.memories[banks[0]].depth);
        let base = self.program.spaces[address.space].pointer_base;
        let width = row_width + banks.len().ilog2();
        let word = self.word_address(address, width, base);
        let base = self.cursor.graph.literal(width, u64::from(base));
        self.cursor.graph.sub(word, base)
    }

    /// The low `width` bits of the pointer to an address, where word 0 is at `base`.
    fn word_address(&mut self, address: &Address, width: u32, base: u32) -> NodeId {
        let word = i64::from(self.program.spaces[address.space].word_bits);
        let (pointer, start) = match &address.base {
            Base::Object(id) => (None, i64::from(base) + self.program.objects[*id].offset_bits as i64 / word),
            Base::Pointer(pointer) => (Some((&**pointer, 1)), 0),
        };
        let steps = address.indices.iter().map(|index| (&index.value, index.stride_bits / word as u64));
        let terms = self.each(pointer.into_iter().chain(steps), |lowerer, (count, stride)| {
            let value = lowerer.expr(count);
            let graph = &mut lowerer.cursor.graph;
            let value = graph.resize(value, width, count.ty.kind == TypeKind::Signed);
            let stride = graph.literal(width, stride);
            graph.mul(value, stride)
        });
        let graph = &mut self.cursor.graph;
        let offset = graph.constant(Bits::from_i64(width, start + address.offset_bits / word));
        terms.into_iter().chain([offset]).reduce(|sum, term| graph.add(sum, term)).unwrap_or(offset)
    }
}
