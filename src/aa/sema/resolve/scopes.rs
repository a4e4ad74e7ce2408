//! The scopes of the program and of one module, and what each name means in them.
//!
//! A variable may be read above its own statement, or from outside its block. So a first walk over
//! a module opens all of its scopes and binds their names, and a second reads the statements.

use std::collections::hash_map::Entry;

use index_vec::{IndexVec, define_index_type, index_vec};

use super::Resolver;
use super::table::{Table, find};
use crate::aa::sema::annotations::Object;
use crate::aa::sema::problem::{NameProblem, Namespace, SECOND_IS_IGNORED};
use crate::aa::sema::tree::{ChannelId, ConstantId, Declared, Local, LocalId, Role, StorageId};
use crate::aa::sema::types::TypeId;
use crate::aa::syntax::ast::{self, Expr, Merge, Name, Reference, Statement, StatementKind, as_written};
use crate::base::source::Span;

define_index_type! { pub struct ScopeId = u32; }

const PROGRAM: ScopeId = ScopeId::from_raw_unchecked(0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    /// `None` after an error.
    Parameter(Option<i64>),
    Constant(ConstantId),
    Storage(StorageId),
    Channel(ChannelId),
    Local(LocalId),
    /// Its declaration has an error, which has been reported.
    Faulty,
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub binding: Binding,
    pub span: Span,
}

#[derive(Default)]
struct Scope<'a> {
    parent: Option<ScopeId>,
    depth: u64,
    names: Table<'a, Bound>,
    blocks: Table<'a, (ScopeId, Span)>,
}

pub struct Scopes<'a> {
    all: IndexVec<ScopeId, Scope<'a>>,
    current: ScopeId,
    /// The last scope that the second walk has entered. Both walks take them in one order.
    revisited: ScopeId,
}

impl Default for Scopes<'_> {
    fn default() -> Self {
        Self { all: index_vec![Scope::default()], current: PROGRAM, revisited: PROGRAM }
    }
}

impl<'a> Scopes<'a> {
    pub fn is_global(&self) -> bool {
        self.current == PROGRAM
    }

    pub fn depth(&self) -> u64 {
        self.all[self.current].depth
    }

    pub fn open(&mut self) {
        let scope = Scope { parent: Some(self.current), depth: self.depth() + 1, ..Scope::default() };
        self.current = self.all.push(scope);
    }

    /// A library's variable must not be taken for the program's storage or pipe of that name.
    pub fn hide_globals(&mut self) {
        self.all[self.current].parent = None;
    }

    pub fn reenter(&mut self) {
        self.revisited += 1;
        self.current = self.revisited;
    }

    pub fn leave(&mut self) {
        self.current = self.all[self.current].parent.unwrap_or(PROGRAM);
    }

    pub fn forget_module(&mut self) {
        self.all.truncate(1);
        (self.current, self.revisited) = (PROGRAM, PROGRAM);
    }

    /// Binds a name, unless the scope has it already. Returns the earlier binding then.
    pub fn bind(&mut self, name: &'a Name, binding: Binding) -> Option<Bound> {
        match self.all[self.current].names.entry(&name.text) {
            Entry::Occupied(earlier) => Some(*earlier.get()),
            Entry::Vacant(free) => {
                free.insert(Bound { binding, span: name.span });
                None
            }
        }
    }

    /// Where the block with this label, directly within the current scope, is labelled.
    pub fn block(&self, label: &str) -> Option<Span> {
        self.all[self.current].blocks.get(label).map(|&(_, span)| span)
    }

    fn outwards(&self, from: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(from), |&scope| self.all[scope].parent)
    }

    fn search(&self, from: ScopeId, name: &str) -> Option<Bound> {
        self.outwards(from).find_map(|scope| self.all[scope].names.get(name).copied())
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn lookup(&mut self, reference: &Reference) -> Option<Bound> {
        let Some(mut scope) = self.scopes.outwards(self.scopes.current).nth(reference.up) else {
            self.problems.add(NameProblem::AboveTheProgram(reference.name.span));
            return None;
        };
        for label in &reference.down {
            let labelled;
            (scope, labelled) = *find(
                &self.scopes.all[scope].blocks,
                Namespace::Block,
                (&label.text, label.span),
                self.problems,
            )?;
            self.link(label.span, labelled);
        }
        self.lookup_from(scope, &reference.name)
    }

    pub(super) fn lookup_name(&mut self, name: &Name) -> Option<Bound> {
        self.lookup_from(self.scopes.current, name)
    }

    fn lookup_from(&mut self, scope: ScopeId, name: &Name) -> Option<Bound> {
        let scopes = &self.scopes;
        let found = scopes.search(scope, &name.text);
        if found.is_none() && !self.problems.is_full() {
            let at = name.into();
            let names = || scopes.all.iter().flat_map(|scope| &scope.names);
            let hidden = names().filter(|(own, _)| as_written(own) == as_written(&name.text));
            self.problems.add(match hidden.min_by_key(|(own, bound)| (**own != name.text, bound.span)) {
                Some((&own, bound)) if own == name.text => {
                    NameProblem::OutOfScope { at, defined: bound.span }
                }
                Some((_, bound)) => NameProblem::OutOfLoop { at, defined: bound.span },
                None => {
                    let visible =
                        scopes.outwards(scope).flat_map(|scope| scopes.all[scope].names.keys().copied());
                    let suggestion = self.problems.suggest(&name.text, visible);
                    NameProblem::Unknown { kind: Namespace::Value, at, suggestion }
                }
            });
        }
        found
            .inspect(|bound| self.note_object(name, bound.binding))
            .inspect(|bound| self.link(name.span, bound.span))
    }

    pub(super) fn note_object(&mut self, name: &Name, binding: Binding) {
        let object = match binding {
            _ if self.index.is_none() => return,
            Binding::Parameter(_) | Binding::Faulty => return,
            Binding::Constant(id) => Object::Constant(id),
            Binding::Storage(id) => Object::Storage(id),
            Binding::Channel(id) => Object::Pipe(id),
            // The value of a constant is a body of its own, with no variables.
            Binding::Local(id) => match self.module.body.locals.get(id).map(|local| local.role) {
                Some(Role::Input | Role::Output) => Object::Argument(id),
                _ => Object::Variable(id),
            },
        };
        self.note(|sites| sites.note_object(name, object));
    }

    pub(super) fn bind_once(&mut self, name: &'a Name, binding: Binding) {
        if let Some(first) = self.scopes.bind(name, binding) {
            self.problems.add(NameProblem::Duplicate { at: name.into(), first: first.span });
        }
    }

    pub(super) fn add_local(&mut self, declared: Declared, role: Role) -> LocalId {
        self.module.body.locals.push(Local::new(declared, role))
    }

    pub(super) fn add_implicit(&mut self, name: &str, span: Span) -> LocalId {
        self.add_local(
            Declared { name: as_written(name).to_owned(), span, ty: TypeId::ERROR },
            Role::Implicit,
        )
    }

    /// The first walk, over the scope that has just been opened.
    pub(super) fn prebind(&mut self, scope: &'a ast::Scope) {
        scope.declarations.iter().for_each(|declaration| self.declare(declaration));
        self.prebind_statements(&scope.statements);
    }

    fn prebind_statements(&mut self, statements: &'a [Statement]) {
        self.module.body.statement_count += statements.len() as u64;
        for statement in statements {
            match &statement.kind {
                StatementKind::Simple(simple) => self.prebind_simple(simple),
                StatementKind::Block(block) => self.prebind_block(block),
                StatementKind::Join { forked, .. } => self.prebind_statements(forked),
                StatementKind::If { then, otherwise, .. } => {
                    self.prebind_statements(then);
                    self.prebind_statements(otherwise);
                }
                StatementKind::Switch { cases, default, .. } => {
                    cases.iter().for_each(|case| self.prebind_statements(&case.body));
                    self.prebind_statements(default);
                }
                StatementKind::Merge(merge) => self.prebind_merge(merge),
                StatementKind::DoPipeline { merge, body, .. } => {
                    self.prebind_merge(merge);
                    self.prebind_statements(body);
                }
                StatementKind::Null
                | StatementKind::Barrier
                | StatementKind::Place(_)
                | StatementKind::Loop(_) => {}
            }
        }
    }

    fn prebind_merge(&mut self, merge: &'a Merge) {
        merge.phis.iter().for_each(|phi| self.define(&phi.target));
    }

    fn prebind_simple(&mut self, simple: &'a ast::Simple) {
        if let Some(mark) = &simple.mark {
            self.module.marks.entry(&mark.text).or_insert(mark.span);
        }
        simple.action.targets().iter().filter_map(Expr::bare_name).for_each(|name| self.define(name));
    }

    /// A target that is not declared is an implicit variable, which hides any of an outer scope.
    fn define(&mut self, name: &'a Name) {
        let is_declared = match self.scopes.search(self.scopes.current, &name.text) {
            Some(Bound { binding: Binding::Local(local), .. }) => {
                self.module.body.locals[local].role != Role::Implicit
            }
            found => found.is_some(),
        };
        let next = self.module.body.locals.next_idx();
        if !is_declared && self.scopes.bind(name, Binding::Local(next)).is_none() {
            self.add_implicit(&name.text, name.span);
        }
    }

    fn prebind_block(&mut self, block: &'a ast::Block) {
        let inner = self.scopes.all.next_idx();
        if let Some(label) = &block.label {
            let blocks = &mut self.scopes.all[self.scopes.current].blocks;
            let &mut (scope, first) = blocks.entry(&label.text).or_insert((inner, label.span));
            if scope != inner {
                self.problems.add(NameProblem::Duplicate { at: label.into(), first });
            }
        }
        self.scopes.open();
        self.prebind(&block.scope);
        self.scopes.leave();
        for export in &block.exports {
            let exported = self.lookup_from(inner, &export.inner);
            self.record(|index| index.exports.extend(exported.map(|bound| (export.outer.span, bound.span))));
            let binding = exported.map_or(Binding::Faulty, |bound| bound.binding);
            if let Some(first) = self.scopes.bind(&export.outer, binding) {
                let problem = NameProblem::Duplicate { at: (&export.outer).into(), first: first.span };
                match first.binding == binding {
                    true => self.problems.add_slip(problem, SECOND_IS_IGNORED),
                    false => self.problems.add(problem),
                }
            }
        }
    }
}
