//! Rewrites a program, whose short forms are written out, in the dialect that AHIR reads.
//!
//! The result means the same to AHIR and to aa2v, with `--compat ahir` or without. Whatever AHIR lacks or
//! reads otherwise is spelt in another way: by a `$volatile` module if it is pure, as `%` is, and by
//! statements before its own if it has effects. Every number that is known at compile time is worked
//! out, since AHIR folds constants by other rules than it runs them.

mod constants;
mod copies;
mod effects;
mod expressions;
mod helpers;
mod items;
mod names;
mod operators;
mod problem;
mod runs;
mod simple;
mod statements;
mod tables;
mod usage;

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::aa::sema::annotations::{Annotations, Object};
use crate::aa::sema::{limits, program};
use crate::aa::syntax::ast::{Item, Module, ModuleClass, Program};
use crate::base::diagnostic::Diagnostic;
use copies::{Pending, Substitutes};
use effects::Site;
use names::Names;
use problem::Problem;
use usage::Usage;

/// A program, and all that is known of it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub tree: &'a Program,
    pub notes: &'a Annotations,
    pub checked: &'a program::Program,
    pub compat_ahir: bool,
    pub dataflow_order: bool,
}

/// Gives a program unless it adds an error.
pub fn translate(source: Source, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
    let usage = Usage::of(source.tree, source.notes);
    let mut writer = Writer {
        source,
        notes: source.notes,
        needs_barriers: !source.dataflow_order && usage.shares_state(source.checked),
        usage: &usage,
        names: Names::of(source.tree),
        helpers: IndexMap::new(),
        pending: VecDeque::new(),
        substitutes: Substitutes::default(),
        wires: FxHashSet::default(),
        name: "",
        class: ModuleClass::default(),
        typed: FxHashSet::default(),
        site: Site::default(),
        found: Vec::new(),
    };
    let items: Vec<Item> = writer.items();
    let is_refused = writer.found.iter().any(Diagnostic::is_error);
    writer.found.sort_by_key(|found| found.labels.first().map(|label| label.span));
    diagnostics.append(&mut writer.found);
    (!is_refused).then_some(Program { items })
}

struct Writer<'a> {
    source: Source<'a>,
    notes: &'a Annotations,
    usage: &'a Usage<'a>,
    /// AHIR's order of effects is looser than ours, and a thread of this program could tell.
    needs_barriers: bool,
    names: Names,
    /// The modules that stand for operators, by their text.
    helpers: IndexMap<String, Module>,
    pending: VecDeque<Pending<'a>>,
    /// Of the present module.
    name: &'a str,
    class: ModuleClass,
    substitutes: Substitutes,
    wires: FxHashSet<Object>,
    /// Its variables whose types follow from what has been written so far.
    typed: FxHashSet<Object>,
    site: Site,
    found: Vec<Diagnostic>,
}

impl Writer<'_> {
    /// A fault of replicated text is reported for its first copy.
    fn report(&mut self, problem: Problem) {
        let new = Diagnostic::from(problem);
        let alike = self.found.iter().filter(|old| old.code == new.code);
        if alike.clone().count() < limits::PROBLEMS
            && alike.clone().all(|old| old.labels[0].span != new.labels[0].span)
        {
            self.found.push(new);
        }
    }
}
