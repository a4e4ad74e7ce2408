//! The types of a program, and values of them that are likely to show a fault.

use super::Generator;
pub use crate::types::Type;

pub const BIT: Type = Type::Unsigned(1);
pub const COUNT: Type = Type::Unsigned(8);
pub const WORD: Type = Type::Unsigned(32);

impl Generator {
    pub(super) fn choose_palette(&mut self) {
        self.palette = vec![WORD, self.odd_integer(), self.odd_integer()];
        if self.uses("floats", 12) {
            let (exponent, mantissa) = self.pick(&[(8, 23), (8, 23), (5, 10), (4, 3), (11, 52)]);
            self.palette.push(Type::Float(exponent, mantissa));
        }
    }

    fn odd_integer(&mut self) -> Type {
        let odd = self.rng.u32(1..40);
        let width = self.pick(&[odd, odd, odd, odd, 1, 4, 8, 8, 16, 16, 32, 33, 64, 65, 100]);
        self.pick(&[Type::Unsigned(width), Type::Signed(width)])
    }

    pub(super) fn any_type(&mut self) -> Type {
        match self.chance(90) {
            true => self.pick(&self.palette.clone()),
            false => self.odd_integer(),
        }
    }

    pub(super) fn integer_type(&mut self) -> Type {
        let ty = self.any_type();
        if ty.is_float() { WORD } else { ty }
    }

    pub(super) fn bits(&mut self, ty: Type) -> u128 {
        let width = ty.width().min(u128::BITS);
        let random = self.rng.u128(..);
        let bits = match (self.rng.u8(..10), ty) {
            (0 | 1, _) => self.rng.u128(..4),
            (2, _) => !self.rng.u128(..3),
            (3, _) => (1u128 << self.rng.u32(..width)) - self.rng.u128(..2),
            (4..9, Type::Float(exponent, mantissa)) => {
                let near_one = (1 << (exponent - 1)) - 3 + self.rng.u128(..7);
                (random << exponent | near_one) << mantissa | random >> (u128::BITS - mantissa)
            }
            (4, _) => self.rng.u128(..40),
            _ => random,
        };
        bits & u128::MAX >> (u128::BITS - width)
    }

    pub(super) fn words(&mut self, ty: Type, count: usize) -> Vec<String> {
        (0..count).map(|_| format!("{:x}", self.bits(ty))).collect()
    }
}
