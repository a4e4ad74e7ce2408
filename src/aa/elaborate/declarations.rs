//! Declarations, and above all arrays of pipes: `link[2]` is the pipe `link_2`.

use super::Elaborator;
use super::names::{Binding, Meaning, member};
use super::problem::Problem;
use crate::aa::syntax::ast::{Declaration, DeclarationKind, Name, Reference, Size};
use crate::base::source::Span;

/// A pipe's queue is worth about this many operations.
const PIPE_SIZE: u64 = 31;

impl Elaborator {
    pub(super) fn declaration(&mut self, declaration: &mut Declaration) {
        self.ty(&mut declaration.ty);
        let mut lengths = Vec::new();
        match &mut declaration.kind {
            DeclarationKind::Storage { initial } => self.exprs(initial),
            DeclarationKind::Constant(value) => self.expr(value),
            DeclarationKind::Pipe(options) => {
                options.depth.iter_mut().for_each(|depth| self.substitute(depth));
                lengths = std::mem::take(&mut options.lengths);
            }
        }
        let is_steady = matches!(declaration.kind, DeclarationKind::Constant(_));
        for (index, mut name) in std::mem::take(&mut declaration.names).into_iter().enumerate() {
            match lengths.get(index).filter(|lengths| !lengths.is_empty()) {
                Some(lengths) => declaration.names.extend(self.pipes(&name, lengths).unwrap_or_default()),
                None => {
                    self.declare(&mut name, is_steady);
                    declaration.names.push(name);
                }
            }
        }
    }

    /// One that hides a renamed variable takes its new name, so that it hides it still.
    pub(super) fn declare(&mut self, name: &mut Name, is_steady: bool) {
        let earlier = self.frames.find(&name.text);
        let hides_array = matches!(earlier, Some(Binding { meaning: Meaning::Pipes(_), .. }));
        let text = match earlier {
            Some(Binding { meaning: Meaning::Local(text), .. }) => text.clone(),
            Some(&Binding { meaning: Meaning::Number(_), declared }) => {
                return self.report(Problem::Duplicate { at: name.clone(), first: declared });
            }
            _ => name.text.clone(),
        };
        let first = self.frames.bind(name, Meaning::Declared { text: text.clone(), is_steady });
        if let Some(first) = first.filter(|_| hides_array) {
            self.report(Problem::Duplicate { at: name.clone(), first });
        }
        name.text = text;
    }

    /// The names of the pipes of an array. Like any global, it may be declared again.
    fn pipes(&mut self, array: &Name, lengths: &[Size]) -> Option<Vec<Name>> {
        let lengths: Option<Vec<i64>> = lengths.iter().map(|length| self.length(length)).collect();
        let earlier = self.frames.find(&array.text).cloned();
        if let Some(first) = self.frames.bind(array, Meaning::Pipes(lengths.clone()))
            && !matches!(earlier, Some(Binding { meaning: Meaning::Pipes(own), .. }) if own == lengths)
        {
            self.report(Problem::Duplicate { at: array.clone(), first });
        }
        let lengths = lengths?;
        let count = lengths.iter().fold(1_u64, |count, length| count.saturating_mul(length.unsigned_abs()));
        self.afford(count, PIPE_SIZE, array.span)?;
        let names = lengths.iter().fold(vec![array.text.clone()], |stems, &length| {
            stems.iter().flat_map(|stem| (0..length).map(|index| member(stem, &[index]))).collect()
        });
        let mut names: Vec<Name> = names.into_iter().map(|text| Name::new(text, array.span)).collect();
        names.iter_mut().for_each(|name| self.declare(name, false));
        Some(names)
    }

    fn length(&mut self, size: &Size) -> Option<i64> {
        let value = self.evaluate(size)?;
        if value < 0 {
            self.report(Problem::BadSize {
                at: size.span,
                what: "the length of an array of pipes",
                value,
                least: 0,
            });
        }
        (value >= 0).then_some(value)
    }

    /// Takes the indices that choose a pipe off a reference. Any others are into its word.
    pub(super) fn pick_pipe(
        &mut self,
        reference: &mut Reference,
        lengths: &[i64],
        declared: Span,
    ) -> Option<()> {
        let array = reference.name.clone();
        if reference.indices.len() < lengths.len() {
            self.report(Problem::WholeArray { at: array, indices: lengths.len(), declared });
            return None;
        }
        let indices = reference.indices.drain(..lengths.len()).zip(lengths).map(|(index, &length)| {
            let value = self.require_number(&index, "the index of a pipe")?;
            if !(0..length).contains(&value) {
                self.report(Problem::NoSuchPipe {
                    at: index.span,
                    array: array.clone(),
                    value,
                    length,
                    declared,
                });
            }
            Some(value).filter(|value| (0..length).contains(value))
        });
        let text = member(&array.text, &indices.collect::<Option<Vec<i64>>>()?);
        match self.frames.find(&text).cloned() {
            Some(Binding { meaning: Meaning::Declared { text, .. }, declared: own }) if own == declared => {
                reference.name.text = text;
            }
            other => {
                let other = other.map_or(declared, |binding| binding.declared);
                self.report(Problem::HiddenPipe { at: Name::new(text, array.span), other });
            }
        }
        Some(())
    }
}
