//! The attribute by which a module sets its own level of optimisation.

use super::Resolver;
use crate::aa::sema::problem::{NameProblem, SECOND_IS_IGNORED};
use crate::aa::sema::tree::{LEVEL_ATTRIBUTE, Linkage};
use crate::aa::syntax::ast::{Attribute, Module};
use crate::base::diagnostic::closest;
use crate::base::level::Level;

/// What a user who guesses at the name may write. Any other unknown attribute is for another tool.
const GUESSES: [&str; 3] = [LEVEL_ATTRIBUTE, "optimise", "optimisation"];

impl<'a> Resolver<'a, '_> {
    pub(super) fn level(&mut self, module: &'a Module, linkage: Linkage) -> Option<Level> {
        let mut first = None;
        for Attribute { name, value } in &module.attributes {
            if name.text != LEVEL_ATTRIBUTE {
                if closest(&name.text, GUESSES).is_some() {
                    self.problems.add(NameProblem::MisspeltLevel(name.into()));
                }
                continue;
            }
            let Some(value) = value else {
                self.problems.add(NameProblem::MissingLevel(name.span));
                continue;
            };
            let level = self.size_within(value, "a level of optimisation", 0..=2).map(Level::numbered);
            if matches!(linkage, Linkage::Macro | Linkage::Volatile) {
                self.problems.add(NameProblem::LevelOfCaller(name.span));
                continue;
            }
            let &mut (known, span) = first.get_or_insert((level, name.span));
            if known.zip(level).is_some_and(|(known, level)| known != level) {
                let repeat = NameProblem::ConflictingRepeat { at: name.into(), first: span };
                self.problems.add_slip(repeat, SECOND_IS_IGNORED);
            }
        }
        first?.0
    }
}
