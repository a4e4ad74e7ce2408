//! Parameters, and the expressions in braces that are made of them.

use std::ops::RangeInclusive;

use super::Resolver;
use super::scopes::Binding;
use super::table::find;
use crate::aa::sema::limits;
use crate::aa::sema::problem::{Limit, Mention, NameProblem, Namespace, TypeProblem};
use crate::aa::syntax::ast::{Item, Size, SizeKind};
use crate::aa::syntax::parameters::{OVERFLOW, arithmetic};
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub enum Parameter<'a> {
    Pending(&'a Size),
    Evaluating,
    /// `None` after an error.
    Known(Option<i64>),
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn declare_parameters(&mut self, items: &'a [Item]) {
        let definitions = items.iter().filter_map(|item| match item {
            Item::Parameter { name, value, .. } => Some((name, value)),
            _ => None,
        });
        for (name, value) in definitions.clone() {
            self.parameters.entry(&name.text).or_insert(Parameter::Pending(value));
        }
        for (name, value) in definitions {
            let known = self.parameter(&name.text, name.span, 0);
            self.record(|index| index.parameters.extend(known.map(|value| (name.span, value))));
            match self.scopes.bind(name, Binding::Parameter(known)) {
                Some(first) if self.size(value).zip(known).is_some_and(|(own, known)| own != known) => {
                    self.problems.add(NameProblem::ConflictingRepeat { at: name.into(), first: first.span });
                }
                _ => {}
            }
        }
    }

    fn parameter(&mut self, name: &'a str, span: Span, depth: u64) -> Option<i64> {
        self.link_global(Namespace::Parameter, name, span);
        match *find(&self.parameters, Namespace::Parameter, (name, span), self.problems)? {
            Parameter::Known(value) => return value,
            Parameter::Evaluating => self.problems.add(NameProblem::ParameterCycle(Mention::new(name, span))),
            Parameter::Pending(_) if depth > limits::DEFINITION_DEPTH => {
                self.problems.over_limit(span, Limit::DefinitionDepth);
            }
            Parameter::Pending(definition) => {
                self.parameters.insert(name, Parameter::Evaluating);
                let value = self.evaluate(definition, depth);
                self.parameters.insert(name, Parameter::Known(value));
                return value;
            }
        }
        None
    }

    pub(super) fn size(&mut self, size: &'a Size) -> Option<i64> {
        self.evaluate(size, 0).inspect(|&value| self.note(|sites| sites.note_size(size, value)))
    }

    fn evaluate(&mut self, size: &'a Size, depth: u64) -> Option<i64> {
        let depth = depth + 1;
        let result = match &size.kind {
            SizeKind::Number(number) => number.try_into().map_err(|_| OVERFLOW),
            SizeKind::Name(name) => Ok(self.parameter(name, size.span, depth)?),
            SizeKind::Not(operand) => Ok(!self.evaluate(operand, depth)?),
            SizeKind::Negate(operand) => self.evaluate(operand, depth)?.checked_neg().ok_or(OVERFLOW),
            SizeKind::Binary(op, a, b) => arithmetic(*op, self.evaluate(a, depth)?, self.evaluate(b, depth)?),
            SizeKind::Mux(parts) => {
                let chosen = if self.evaluate(&parts[0], depth)? != 0 { &parts[1] } else { &parts[2] };
                Ok(self.evaluate(chosen, depth)?)
            }
        };
        let problem = |reason| NameProblem::ParameterArithmetic { span: size.span, reason };
        result.map_err(|reason| self.problems.add(problem(reason))).ok()
    }

    pub(super) fn size_within(
        &mut self,
        size: &'a Size,
        what: &'static str,
        range: RangeInclusive<i64>,
    ) -> Option<u32> {
        let value = self.size(size)?;
        if !range.contains(&value) {
            let (least, most) = range.into_inner();
            self.problems.add(TypeProblem::BadSize { span: size.span, what, value, least, most: Some(most) });
            return None;
        }
        value.try_into().ok()
    }

    /// A size that the language bounds from below, and only one of our limits from above.
    fn size_limited(
        &mut self,
        size: &'a Size,
        what: &'static str,
        least: i64,
        (most, limit): (u64, Limit),
    ) -> Option<u32> {
        match self.size(size)? {
            value if value < least => {
                self.problems.add(TypeProblem::BadSize { span: size.span, what, value, least, most: None });
            }
            value if value.unsigned_abs() > most => self.problems.over_limit(size.span, limit),
            value => return value.try_into().ok(),
        }
        None
    }

    pub(super) fn width(&mut self, size: &'a Size) -> Option<u32> {
        self.size_limited(size, "a width", 1, (limits::VALUE_BITS, Limit::ValueBits))
    }

    pub(super) fn bit_number(&mut self, size: &'a Size) -> Option<u32> {
        self.size_limited(size, "a bit number", 0, (limits::VALUE_BITS, Limit::ValueBits))
    }

    pub(super) fn length(&mut self, size: &'a Size) -> Option<u32> {
        self.size_limited(size, "the length of an array", 1, (limits::OBJECT_BITS, Limit::ObjectBits))
    }

    /// The `$depth` of a pipeline. It is only a hint, so one that makes no sense is no error.
    pub(super) fn pipeline_depth(&mut self, size: Option<&'a Size>) -> u32 {
        let problems = std::mem::take(self.problems);
        let depth = size.and_then(|size| self.size(size));
        *self.problems = problems;
        depth.map_or(1, |depth| depth.clamp(1, limits::PIPE_DEPTH as i64) as u32)
    }

    pub(super) fn pipe_depth(&mut self, size: &'a Size) -> Option<u32> {
        self.size_limited(size, "the depth of a pipe", 0, (limits::PIPE_DEPTH, Limit::PipeDepth))
    }
}
