//! Turns types as they are written into interned `TypeId`s. Named records are declared first, so
//! that one may hold a pointer to any other, or to itself.

use super::Resolver;
use super::table::{Table, find};
use crate::aa::sema::limits;
use crate::aa::sema::problem::{Limit, NameProblem, Namespace, SECOND_IS_IGNORED, TypeProblem};
use crate::aa::sema::types::{Shape, TypeId};
use crate::aa::syntax::ast::{Item, Type, TypeKind};
use crate::base::value::FloatFormat;

impl<'a> Resolver<'a, '_> {
    pub(super) fn declare_records(&mut self, items: &'a [Item]) {
        let records = items.iter().filter_map(|item| match item {
            Item::Record { name, fields } => Some((name, fields)),
            _ => None,
        });
        for (name, _) in records.clone() {
            let record = self.declarations.types.declare_record(&name.text);
            self.records.entry(&name.text).or_insert((record, name.span));
            self.link_global(Namespace::Record, &name.text, name.span);
            self.record(|index| index.records.push((name.span, record)));
        }
        let mut defined: Table<Vec<TypeId>> = Table::default();
        let mut unmeasured = Vec::new();
        for (name, fields) in records {
            let (record, first) = self.records[name.text.as_str()];
            match (self.fields(fields), defined.get(name.text.as_str())) {
                (None, _) => self.declarations.types.poison(record),
                (Some(fields), Some(earlier)) if fields == *earlier => {}
                (Some(fields), Some(earlier)) if earlier.starts_with(&fields) => self
                    .problems
                    .add_slip(NameProblem::ConflictingRepeat { at: name.into(), first }, SECOND_IS_IGNORED),
                (Some(_), Some(_)) => {
                    self.problems.add(NameProblem::ConflictingRepeat { at: name.into(), first })
                }
                (Some(fields), None) => {
                    self.declarations.types.define_record(record, fields.clone());
                    defined.insert(name.text.as_str(), fields);
                    unmeasured.push((record, name.span));
                }
            }
        }
        // Named records go first, so that one that holds itself is reported by its name.
        self.unmeasured.splice(..0, unmeasured);
        self.measure();
    }

    /// The type of something that holds a value.
    pub(super) fn sized_type(&mut self, ty: &'a Type) -> TypeId {
        let id = self.build(ty);
        self.measure();
        let types = &self.declarations.types;
        match id.filter(|&id| !types.is_error(id)) {
            Some(id) if types.bits(id) == 0 => {
                self.problems.add(TypeProblem::NoValues { span: ty.span, ty: types.spell(id) });
                TypeId::ERROR
            }
            id => id.unwrap_or(TypeId::ERROR),
        }
    }

    /// The type of something that is read and written whole.
    pub(super) fn value_type(&mut self, ty: &'a Type) -> TypeId {
        self.type_within(ty, limits::VALUE_BITS, Limit::ValueBits)
    }

    pub(super) fn type_within(&mut self, ty: &'a Type, most_bits: u64, limit: Limit) -> TypeId {
        let id = self.sized_type(ty);
        if self.declarations.types.bits(id) > most_bits {
            self.problems.over_limit(ty.span, limit);
            return TypeId::ERROR;
        }
        id
    }

    fn measure(&mut self) {
        let types = &mut self.declarations.types;
        for (ty, span) in self.unmeasured.drain(..) {
            if types.measure(ty).is_err() {
                self.problems.add(TypeProblem::HoldsItself(span));
            } else if types.bits(ty) > limits::OBJECT_BITS {
                self.problems.over_limit(span, Limit::ObjectBits);
            } else if !types.holds_error(ty) {
                continue;
            }
            types.poison(ty);
        }
    }

    fn fields(&mut self, fields: &'a [Type]) -> Option<Vec<TypeId>> {
        let fields: Vec<Option<TypeId>> = fields.iter().map(|field| self.part(field)).collect();
        fields.into_iter().collect()
    }

    fn part(&mut self, ty: &'a Type) -> Option<TypeId> {
        if matches!(ty.kind, TypeKind::Void) {
            self.problems.add(TypeProblem::NoValues { span: ty.span, ty: "$void".to_owned() });
            return None;
        }
        self.build(ty)
    }

    fn build(&mut self, ty: &'a Type) -> Option<TypeId> {
        let shape = match &ty.kind {
            TypeKind::Unsigned(width) => Shape::Unsigned(self.width(width)?),
            TypeKind::Signed(width) => Shape::Signed(self.width(width)?),
            TypeKind::Float { exponent, mantissa } => Shape::Float(FloatFormat {
                exponent: self.size_within(
                    exponent,
                    "the width of an exponent",
                    limits::FLOAT_EXPONENT_BITS,
                )?,
                mantissa: self.size_within(
                    mantissa,
                    "the width of a mantissa",
                    limits::FLOAT_MANTISSA_BITS,
                )?,
            }),
            TypeKind::Pointer(target) => Shape::Pointer(self.build(target)?),
            TypeKind::Void => Shape::Void,
            TypeKind::Named(name) => {
                self.link_global(Namespace::Record, name, ty.span);
                return find(&self.records, Namespace::Record, (name, ty.span), self.problems)
                    .map(|&(record, _)| record);
            }
            TypeKind::Array { dimensions, element } => {
                let element = self.part(element)?;
                return dimensions.iter().rev().try_fold(element, |element, length| {
                    let length = self.length(length)?.into();
                    Some(self.aggregate(Shape::Array { length, element }, ty))
                });
            }
            TypeKind::Record(fields) => {
                let fields = self.fields(fields)?;
                return Some(self.aggregate(Shape::Record { name: None, fields }, ty));
            }
        };
        Some(self.declarations.types.intern(shape))
    }

    fn aggregate(&mut self, shape: Shape, written: &Type) -> TypeId {
        let id = self.declarations.types.intern(shape);
        self.unmeasured.push((id, written.span));
        id
    }
}
