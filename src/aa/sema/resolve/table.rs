//! Symbol tables, and the lookup that reports an unknown name with the nearest known one.

use rustc_hash::FxHashMap;

use crate::aa::sema::problem::{Mention, NameProblem, Namespace, Problems};
use crate::base::source::Span;

pub type Table<'a, T> = FxHashMap<&'a str, T>;

/// Looks a name up, and reports it if it is unknown.
pub fn find<'t, T>(
    table: &'t Table<T>,
    kind: Namespace,
    (name, span): (&str, Span),
    problems: &mut Problems,
) -> Option<&'t T> {
    let found = table.get(name);
    if found.is_none() {
        let at = Mention::new(name, span);
        let suggestion = problems.suggest(&at.name, table.keys().copied());
        problems.add(NameProblem::Unknown { kind, at, suggestion });
    }
    found
}
