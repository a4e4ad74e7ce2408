//! AST to `Tree`: turns names into ids, and the control statements of each block into a graph.
//!
//! All that is global is declared before any body is read, so files link in any order.

mod attributes;
mod declarations;
mod flow;
mod flow_builder;
mod grouping;
mod joins;
mod module_state;
mod modules;
mod scopes;
mod simple;
mod sizes;
mod statements;
mod table;
mod terms;
mod types;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::annotations::Sites;
use super::index::Index;
use super::problem::{Namespace, Problems};
use super::program::{Mutex, MutexId};
use super::tree::{Body, ChannelId, Declarations, DefinitionId, Tree};
use super::types::TypeId;
use crate::aa::syntax::ast::{self, Item, Name};
use crate::base::source::Span;
use module_state::ModuleState;
use scopes::Scopes;
use sizes::Parameter;
use table::{Table, find};

struct Resolver<'a, 'p> {
    declarations: Declarations,
    problems: &'p mut Problems,
    index: Option<&'p mut Index>,
    compat_ahir: bool,
    parameters: Table<'a, Parameter<'a>>,
    records: Table<'a, (TypeId, Span)>,
    /// Aggregate types that have been built, but whose size is not known yet.
    unmeasured: Vec<(TypeId, Span)>,
    modules: Table<'a, DefinitionId>,
    /// The bodies of the modules that group and ungroup records, which follow all the others.
    grouping: Vec<Body>,
    mutexes: Table<'a, MutexId>,
    /// For each `$p2p` pipe, the statement that reads it and the place where it does.
    readers: FxHashMap<ChannelId, (Span, Span)>,
    scopes: Scopes<'a>,
    module: ModuleState<'a>,
}

pub fn resolve(
    program: &ast::Program,
    compat_ahir: bool,
    index: Option<&mut Index>,
    problems: &mut Problems,
) -> Tree {
    let items = &program.items;
    let initializer = modules::global_initializer(items);
    let mut resolver = Resolver {
        declarations: Declarations::default(),
        problems,
        index,
        compat_ahir,
        parameters: Table::default(),
        records: Table::default(),
        unmeasured: Vec::new(),
        modules: Table::default(),
        grouping: Vec::new(),
        mutexes: Table::default(),
        readers: FxHashMap::default(),
        scopes: Scopes::default(),
        module: ModuleState::default(),
    };
    resolver.declare_parameters(items);
    resolver.declare_records(items);
    resolver.declare_globals(items);
    let sources = resolver.declare_modules(items, initializer.as_ref());
    resolver.gate_clocks(items);
    let mut bodies: IndexVec<DefinitionId, Body> =
        sources.iter_enumerated().map(|(id, source)| resolver.body(id, source)).collect();
    bodies.extend(resolver.grouping);
    Tree { declarations: resolver.declarations, bodies }
}

impl<'a> Resolver<'a, '_> {
    fn declare_globals(&mut self, items: &'a [Item]) {
        let mut derived = Vec::new();
        for item in items {
            match item {
                Item::Declaration(declaration) if declarations::is_derived(declaration) => {
                    derived.push(declaration)
                }
                Item::Declaration(declaration) => self.declare(declaration),
                Item::Mutex(name) => {
                    self.link_global(Namespace::Mutex, &name.text, name.span);
                    let mutex =
                        || self.declarations.mutexes.push(Mutex { name: name.text.clone(), span: name.span });
                    self.mutexes.entry(&name.text).or_insert_with(mutex);
                }
                _ => {}
            }
        }
        derived.into_iter().for_each(|declaration| self.declare(declaration));
    }

    /// Tells the index, if there is one, that two names stand for one thing.
    fn link(&mut self, used: Span, declared: Span) {
        self.record(|index| index.links.push((used, declared)));
    }

    fn link_global(&mut self, namespace: Namespace, name: &str, span: Span) {
        self.record(|index| index.link_global(namespace, name, span));
    }

    fn record(&mut self, note: impl FnOnce(&mut Index)) {
        if let Some(index) = &mut self.index {
            note(index);
        }
    }

    fn note(&mut self, note: impl FnOnce(&mut Sites)) {
        self.record(|index| index.sites.as_mut().map_or((), note));
    }

    fn module_named(&mut self, name: &Name) -> Option<DefinitionId> {
        self.link_global(Namespace::Module, &name.text, name.span);
        find(&self.modules, Namespace::Module, (&name.text, name.span), self.problems).copied()
    }
}
