//! Literals, and the numbers in braces that give sizes.

use std::ops::RangeInclusive;

use num_bigint::{BigInt, BigUint};

use super::Checker;
use super::types::Type;
use crate::aa::syntax::ast::BinaryOperator;
use crate::aa::syntax::parameters::arithmetic;
use crate::base::diagnostic::{Diagnostic, counted};
use crate::base::value::Bits;
use crate::hsys::thread::limits;
use crate::hsys::thread::syntax::{Pair, Rule, parts};

impl Checker<'_> {
    /// The type, and the value of each element from the first.
    pub(super) fn literal(&mut self, pair: &Pair) -> Result<(Type, Vec<Bits>), Diagnostic> {
        let (parts, span) = (parts(pair), self.span(pair));
        let (ty, values) = (self.type_(&parts[0])?, &parts[1..]);
        if values.len() as u64 != ty.elements() {
            let message = format!("`{ty}` takes {}", counted(ty.elements(), "value"));
            return Err(
                Diagnostic::error("type-clash", message).label(span, format!("this has {}", values.len()))
            );
        }
        self.spend(values.len() * limits::weight(ty.width), span)?;
        let integer =
            parts[0].clone().into_inner().chain([parts[0].clone()]).find(|ty| ty.as_rule() == Rule::integer);
        let range = integer.map(|integer| self.range(&integer)).transpose()?;
        let elements =
            values.iter().map(|value| self.value(&self::parts(value)[0], ty.width, range.as_ref()));
        let mut elements = elements.collect::<Result<Vec<_>, _>>()?;
        if !elements.iter().eq(elements.iter().rev()) {
            let warning =
                Diagnostic::warning("array-order", "the first value of a list goes to the last element")
                    .label(self.span(&values[0]), "this has the highest index")
                    .note("that is the order of AHIR's VHDL; its C model has the opposite one");
            self.warn(warning);
        }
        elements.reverse();
        Ok((ty, elements))
    }

    fn value(
        &mut self,
        pair: &Pair,
        width: u32,
        range: Option<&RangeInclusive<i64>>,
    ) -> Result<Bits, Diagnostic> {
        let (text, span) = (pair.as_str(), self.span(pair));
        let (meant, bits) = if pair.as_rule() == Rule::bits {
            let digits = text[2..].trim_start_matches('0');
            if digits.len() > limits::WIDTH as usize {
                return Err(limits::passed(
                    format!("a literal has more than {} digits", limits::WIDTH),
                    span,
                ));
            }
            let number = BigUint::parse_bytes(digits.as_bytes(), if text.starts_with("_b") { 2 } else { 16 })
                .unwrap_or_default();
            (BigInt::from(number.clone()), Bits::from_biguint(width, &number))
        } else {
            let number = self.size(pair)?;
            (BigInt::from(number), Bits::from_u64(width, (number as u32).into()))
        };
        if let Some(range) = range.filter(|range| !bits.to_i64().is_some_and(|value| range.contains(&value)))
        {
            return Err(Diagnostic::error("out-of-range", "a literal is outside the range of its type")
                .label(span, format!("this is not from {} to {}", range.start(), range.end())));
        }
        if meant != bits.to_biguint().into() && meant != bits.to_bigint() {
            let mut warning = Diagnostic::warning("literal-overflow", "a literal loses some of its bits")
                .label(span, format!("this becomes `_h{}`", bits.to_hex()));
            if width > u32::BITS && pair.as_rule() != Rule::bits {
                warning = warning
                    .note("as in AHIR, a number has 32 bits, and zeros stand above them")
                    .help("write it with `_h`");
            }
            self.warn(warning);
        }
        Ok(bits)
    }

    /// Of an `$integer`.
    pub(super) fn range(&self, integer: &Pair) -> Result<RangeInclusive<i64>, Diagnostic> {
        let bound = |bound: &Pair| {
            Ok(self.size(&parts(bound)[0])?.saturating_mul(if bound.as_str().starts_with('-') {
                -1
            } else {
                1
            }))
        };
        let bounds = parts(integer).iter().map(bound).collect::<Result<Vec<i64>, Diagnostic>>()?;
        if bounds[0] > bounds[1] || bounds.iter().any(|&bound| i32::try_from(bound).is_err()) {
            return Err(Diagnostic::error(
                "out-of-range",
                "the bounds of an `$integer` must rise, and fit in 32 bits",
            )
            .label(self.span(integer), format!("this is from {} to {}", bounds[0], bounds[1])));
        }
        Ok(bounds[0]..=bounds[1])
    }

    pub(super) fn size(&self, pair: &Pair) -> Result<i64, Diagnostic> {
        let (parts, text) = (parts(pair), pair.as_str());
        let operand = |index: usize| self.size(&parts[index]);
        let value = match pair.as_rule() {
            Rule::size => Ok(operand(0)?),
            Rule::name => {
                let known = self.parameters.keys().map(String::as_str);
                return self
                    .parameters
                    .get(text)
                    .copied()
                    .ok_or_else(|| self.unknown("parameter", pair, known));
            }
            Rule::number => (text.strip_prefix("0x"))
                .map_or_else(|| text.parse(), |digits| i64::from_str_radix(digits, 16))
                .map_err(|_| "it does not fit in 64 signed bits; write a wide literal with `_h`"),
            Rule::size_mux => Ok(operand(if operand(0)? != 0 { 1 } else { 2 })?),
            Rule::size_unary if text.starts_with('-') => arithmetic(BinaryOperator::Sub, 0, operand(0)?),
            Rule::size_unary => Ok(!operand(0)?),
            _ => {
                let (op, a, b) = (BinaryOperator::from_symbol(parts[1].as_str()), operand(0)?, operand(2)?);
                op.map_or(Err("sizes do not have this operator"), |op| arithmetic(op, a, b))
            }
        };
        value.map_err(|why| Diagnostic::error("bad-size", "this has no value").label(self.span(pair), why))
    }
}
