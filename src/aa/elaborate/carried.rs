//! Carried variables, and their versions.

use index_vec::IndexVec;

use super::Elaborator;
use super::names::{Binding, CarrierId, Meaning};
use super::problem::Problem;
use crate::aa::syntax::ast::{Export, Name, Start, Statement, Type};
use crate::base::source::Span;

pub struct Carrier {
    pub declared: Span,
    pub ty: Option<Type>,
    /// What a read of it means here.
    pub version: Name,
    /// The frames that were open when it was declared.
    pub depth: usize,
}

pub type Versions = IndexVec<CarrierId, Name>;

/// Where the statements of a loop go.
pub struct Output<'a> {
    pub statements: &'a mut Vec<Statement>,
    /// If they are in a block of their own.
    pub exports: Option<&'a mut Vec<Export>>,
}

impl Elaborator {
    pub(super) fn versions(&self) -> Versions {
        self.carriers.iter().map(|carrier| carrier.version.clone()).collect()
    }

    pub(super) fn restore(&mut self, versions: &Versions) {
        self.carriers
            .iter_mut()
            .zip(versions)
            .for_each(|(carrier, version)| carrier.version = version.clone());
    }

    /// For an assignment to the variable, which is written as `at`.
    pub(super) fn set_version(&mut self, id: CarrierId, at: &Name, version: Name) {
        let Carrier { declared, depth, .. } = self.carriers[id];
        self.links.insert((at.span, declared));
        if self.frames.is_sealed_from(depth) {
            return self.report(Problem::AssignedInBlock { at: at.clone(), declared });
        }
        self.carriers[id].version = version;
    }

    /// Evaluates the first values, and gives the numbers that the variables have until `finish_carrying`.
    pub(super) fn start_carrying(
        &mut self,
        starts: Vec<Start>,
        out: &mut Vec<Statement>,
    ) -> Vec<(Name, CarrierId)> {
        let mut carried: Vec<(Name, CarrierId)> = Vec::new();
        for Start { name, mut ty, mut value } in starts {
            if let Some((first, _)) = carried.iter().find(|(other, _)| other.text == name.text) {
                self.report(Problem::Duplicate { at: name.clone(), first: first.span });
            }
            self.expr(&mut value);
            ty.iter_mut().for_each(|ty| self.ty(ty));
            let version = self.fresh(&name.text, name.span);
            out.push(Statement::assign(self.predicate.clone(), &version, value.typed(ty.as_ref())));
            let id =
                self.carriers.push(Carrier { declared: name.span, ty, version, depth: self.frames.depth() });
            carried.push((name, id));
        }
        carried
    }

    pub(super) fn bind_carried(&mut self, carried: &[(Name, CarrierId)]) {
        for (name, id) in carried {
            if let Some(first) = self.frames.bind(name, Meaning::Carried(*id)) {
                self.report(Problem::Duplicate { at: name.clone(), first });
            }
        }
    }

    /// Assigns each variable's last value to its name, as that is meant outside the loop.
    pub(super) fn finish_carrying(&mut self, carried: Vec<(Name, CarrierId)>, mut out: Output) {
        let own = self.carriers.split_off(CarrierId::new(self.carriers.len() - carried.len()));
        for ((mut name, _), Carrier { version, .. }) in carried.into_iter().zip(own) {
            let binding = self.frames.find(&name.text).cloned();
            let is_declared = matches!(binding, Some(Binding { meaning: Meaning::Declared { .. }, .. }));
            match binding {
                Some(Binding { meaning: Meaning::Local(text) | Meaning::Declared { text, .. }, .. }) => {
                    name.text = text
                }
                Some(Binding { meaning: Meaning::Carried(outer), .. }) => {
                    self.set_version(outer, &name, version);
                    continue;
                }
                Some(Binding { meaning: Meaning::Implicit, .. }) | None => {}
                Some(Binding { declared, .. }) => {
                    self.report(Problem::ReadOnly { at: name.clone(), declared })
                }
            }
            match out.exports.as_mut().filter(|_| !is_declared) {
                Some(exports) => exports.push(Export { inner: version, outer: name }),
                None => out.statements.push(Statement::assign(self.predicate.clone(), &name, version.expr())),
            }
        }
    }
}
