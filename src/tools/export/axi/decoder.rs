//! How the registers answer the AXI4-Lite bus.

use super::text::{bits, concatenation, fill};
use crate::aa::sema::program::TypeKind;
use crate::tools::export::pins::BUS;
use crate::tools::export::registers::{Register, WORD_BITS, WORD_BYTES};

pub struct Decoder {
    /// The wire that is high in the cycle of a write.
    pub write: String,
    pub address_bits: u32,
    pub writable: Vec<u32>,
    /// Byte offsets, and what they read as.
    pub readable: Vec<(u32, String)>,
}

/// A signal, and the byte offset of the first word that holds it.
#[derive(Clone, Copy)]
pub struct Mapped<'a> {
    pub signal: &'a str,
    pub width: u32,
    pub offset: u32,
}

/// The part of a signal that lies in one word.
pub struct Word {
    pub offset: u32,
    pub low: u32,
    pub used: u32,
}

impl<'a> Mapped<'a> {
    pub fn new(signal: &'a str, register: Register) -> Self {
        Self { signal, width: register.width, offset: register.offset }
    }

    pub fn words(self) -> impl Iterator<Item = Word> {
        let Self { width, offset, .. } = self;
        let word = move |low| Word { offset: offset + low / 8, low, used: WORD_BITS.min(width - low) };
        (0..width).step_by(WORD_BITS as usize).map(word)
    }

    pub fn bits(self, low: u32, count: u32) -> String {
        bits(self.signal, self.width, low, count)
    }

    /// The offset of each word, and what it reads as.
    pub fn readings(self, kind: TypeKind) -> impl Iterator<Item = (u32, String)> {
        self.words().map(move |Word { offset, low, used }| {
            let spare = (used < WORD_BITS).then(|| fill(kind, self.signal, self.width, WORD_BITS - used));
            (offset, concatenation([self.bits(low, used)].into_iter().chain(spare).collect()))
        })
    }
}

impl Word {
    /// For each byte that is used: its lane, and how many of its bits are.
    pub fn bytes(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.used.div_ceil(8)).map(|byte| (byte, (self.used - 8 * byte).min(8)))
    }
}

impl Decoder {
    pub fn address(&self, channel: &str) -> String {
        format!("{BUS}{channel}addr[{}:2]", self.address_bits - 1)
    }

    pub fn index(&self, offset: u32) -> String {
        format!("{}'d{}", self.address_bits - 2, offset / WORD_BYTES)
    }

    pub fn addressed(&self, offset: u32) -> String {
        format!("{} == {}", self.address("aw"), self.index(offset))
    }

    /// The condition under which a byte of the word at `offset` is written.
    pub fn writes(&self, offset: u32, byte: u32) -> String {
        format!("{} && {} && {BUS}wstrb[{byte}]", self.write, self.addressed(offset))
    }

    /// Lets the bus read an unsigned signal.
    pub fn show(&mut self, mapped: Mapped) {
        self.readable.extend(mapped.readings(TypeKind::Unsigned));
    }
}

/// The low `count` bits of a byte lane of the write data.
pub fn written(byte: u32, count: u32) -> String {
    bits(&format!("{BUS}wdata"), WORD_BITS, 8 * byte, count)
}
