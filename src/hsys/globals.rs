//! The parameters and the global pipes, which are written in Aa and stand before the systems.

use std::ops::RangeInclusive;

use indexmap::IndexMap;

use super::ast::Name;
use crate::aa::sema::limits;
use crate::aa::syntax::ast::{self, DeclarationKind, Item, Size, SizeKind, TypeKind};
use crate::aa::syntax::parameters::arithmetic;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

const POINTER_BITS: i64 = 32;
const WIDTHS: RangeInclusive<u64> = 1..=limits::VALUE_BITS;
const DEPTHS: RangeInclusive<u64> = 0..=limits::PIPE_DEPTH;

#[derive(Clone, Debug, Default)]
pub struct Globals {
    pub parameters: IndexMap<String, i64>,
    pub(super) pipes: IndexMap<String, Global>,
}

#[derive(Clone, Copy, Debug)]
pub struct Global {
    pub span: Span,
    pub width: u32,
    pub depth: u32,
    pub is_signal: bool,
    pub point_to_point: bool,
}

impl Globals {
    /// Takes the parameters and the pipes of scalars. The rest is for the leaves that share the file.
    pub fn of(program: &ast::Program, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut globals = Self::default();
        for item in &program.items {
            let added = match item {
                Item::Parameter { name, value, .. } => globals.add_parameter(name, value),
                Item::Declaration(declaration) => globals.add_pipes(declaration),
                _ => Ok(()),
            };
            diagnostics.extend(added.err());
        }
        globals
    }

    fn add_parameter(&mut self, name: &Name, value: &Size) -> Result<(), Diagnostic> {
        let value = self.evaluate(value)?;
        match self.parameters.insert(name.text.clone(), value) {
            Some(old) if old != value => {
                let error = Diagnostic::error("repeated-name", format!("`{}` is declared twice", name.text));
                Err(error.label(name.span, format!("it is {value} here, and was {old} before")))
            }
            _ => Ok(()),
        }
    }

    /// A pipe may be declared again with the same size, and then has the flags of both.
    fn add_pipes(&mut self, declaration: &ast::Declaration) -> Result<(), Diagnostic> {
        let DeclarationKind::Pipe(options) = &declaration.kind else { return Ok(()) };
        let width = match &declaration.ty.kind {
            TypeKind::Unsigned(width) | TypeKind::Signed(width) => self.evaluate(width)?,
            TypeKind::Float { exponent, mantissa } => {
                self.evaluate(exponent)?.saturating_add(self.evaluate(mantissa)?).saturating_add(1)
            }
            TypeKind::Pointer(_) => POINTER_BITS,
            _ => return Ok(()),
        };
        let width = within(width, "width", &WIDTHS, declaration.ty.span)?;
        let depth = match &options.depth {
            Some(depth) => within(self.evaluate(depth)?, "depth", &DEPTHS, depth.span)?,
            None => 1,
        };
        for name in &declaration.names {
            let plain = Global { span: name.span, width, depth, is_signal: false, point_to_point: false };
            let global = self.pipes.entry(name.text.clone()).or_insert(plain);
            if (global.width, global.depth) != (width, depth) {
                let size = |global: &Global| format!("{} bits, depth {}", global.width, global.depth);
                let message = format!("the global `{}` is declared with two sizes", name.text);
                let error = Diagnostic::error("repeated-name", message);
                return Err(error.label(name.span, size(&plain)).label(global.span, size(global)));
            }
            global.is_signal |= options.signal;
            global.point_to_point |= options.p2p;
        }
        Ok(())
    }

    fn evaluate(&self, size: &Size) -> Result<i64, Diagnostic> {
        let result = match &size.kind {
            SizeKind::Number(number) => number.try_into().map_err(|_| "this does not fit in 64 signed bits"),
            SizeKind::Name(name) => Ok(self.parameter(name, size.span)?),
            SizeKind::Not(operand) => Ok(!self.evaluate(operand)?),
            SizeKind::Negate(operand) => arithmetic(ast::BinaryOperator::Sub, 0, self.evaluate(operand)?),
            SizeKind::Binary(op, a, b) => arithmetic(*op, self.evaluate(a)?, self.evaluate(b)?),
            SizeKind::Mux(parts) => {
                Ok(self.evaluate(&parts[if self.evaluate(&parts[0])? != 0 { 1 } else { 2 }])?)
            }
        };
        result.map_err(|why| Diagnostic::error("bad-size", "this has no value").label(size.span, why))
    }

    fn parameter(&self, name: &str, span: Span) -> Result<i64, Diagnostic> {
        self.parameters.get(name).copied().ok_or_else(|| {
            let error = Diagnostic::error("unknown-name", format!("unknown parameter `{name}`"));
            error.label(span, "no `$parameter` before this declares it")
        })
    }

    pub(super) fn width(&self, word: &Name) -> Result<u32, Diagnostic> {
        within(self.number(word)?, "width", &WIDTHS, word.span)
    }

    pub(super) fn depth(&self, word: &Name) -> Result<u32, Diagnostic> {
        within(self.number(word)?, "depth", &DEPTHS, word.span)
    }

    fn number(&self, word: &Name) -> Result<i64, Diagnostic> {
        if word.text.starts_with(char::is_alphabetic) {
            return self.parameter(&word.text, word.span);
        }
        word.text.parse().map_err(|_| {
            Diagnostic::error("bad-size", format!("`{}` is no size", word.text))
                .label(word.span, "expected a decimal number of at most 18 digits")
        })
    }
}

fn within(value: i64, what: &str, range: &RangeInclusive<u64>, span: Span) -> Result<u32, Diagnostic> {
    let fitting = u32::try_from(value).ok().filter(|&value| range.contains(&value.into()));
    fitting.ok_or_else(|| {
        Diagnostic::error("bad-size", format!("a {what} must be from {} to {}", range.start(), range.end()))
            .label(span, format!("this is {value}"))
    })
}
