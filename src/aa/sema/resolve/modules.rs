//! Modules: their outsides first, so that any may call any other, and then their bodies.

use index_vec::IndexVec;

use super::Resolver;
use super::module_state::ModuleState;
use super::scopes::Binding;
use super::statements::Context;
use super::table::{Table, find};
use crate::aa::sema::problem::{CallProblem, NameProblem, Namespace, SECOND_IS_IGNORED};
use crate::aa::sema::program::PipeKind;
use crate::aa::sema::tree::{
    Body, ChannelId, Class, Declared, Definition, DefinitionId, GLOBAL_INITIALIZER, Linkage, Role,
};
use crate::aa::sema::typing;
use crate::aa::syntax::ast::{
    self, Action, Argument, Callee, Item, Module, Name, Simple, Statement, StatementKind,
};

fn modules(items: &[Item]) -> impl Iterator<Item = &Module> {
    items.iter().filter_map(|item| match item {
        Item::Module(module) => Some(&**module),
        _ => None,
    })
}

/// A module that calls each one marked `$attribute initializer`, unless the program has its own.
pub fn global_initializer(items: &[Item]) -> Option<Module> {
    if modules(items).any(|module| module.name.text == GLOBAL_INITIALIZER && module.body.is_some()) {
        return None;
    }
    let calls = modules(items).filter_map(|module| {
        let span = module.attributes.iter().find(|each| each.name.text == "initializer")?.name.span;
        let module = Callee { name: Name { text: module.name.text.clone(), span }, parameters: Vec::new() };
        let action = Action::Call { module, arguments: Vec::new(), results: Vec::new() };
        let simple = Simple { guard: None, volatile: false, action, mark: None, synch: Vec::new() };
        Some(Statement { kind: StatementKind::Simple(Box::new(simple)), span })
    });
    let statements: Vec<Statement> = calls.collect();
    let span =
        statements.first().map(|call| call.span).or(modules(items).next().map(|module| module.name.span))?;
    Some(Module {
        name: Name { text: GLOBAL_INITIALIZER.to_owned(), span },
        parameters: Vec::new(),
        class: ast::ModuleClass::default(),
        depth: None,
        inputs: Vec::new(),
        outputs: Vec::new(),
        body: Some(ast::Scope { declarations: Vec::new(), statements }),
        attributes: Vec::new(),
    })
}

fn linkage(class: ast::ModuleClass) -> Linkage {
    match class {
        _ if class.foreign => Linkage::Foreign,
        _ if class.volatile => Linkage::Volatile,
        _ if class.is_macro => Linkage::Macro,
        _ if class.inline || class.operator => Linkage::Copied,
        _ => Linkage::Shared,
    }
}

fn same_signature(a: &Definition, b: &Definition) -> bool {
    let same = |a: &[Declared], b: &[Declared]| a.iter().map(|one| one.ty).eq(b.iter().map(|one| one.ty));
    same(&a.inputs, &b.inputs) && same(&a.outputs, &b.outputs)
}

impl<'a> Resolver<'a, '_> {
    /// Returns the source of each definition. A module that one file declares `$foreign` and
    /// another defines is linked to that definition.
    pub(super) fn declare_modules(
        &mut self,
        items: &'a [Item],
        initializer: Option<&'a Module>,
    ) -> IndexVec<DefinitionId, &'a Module> {
        let mut sources: IndexVec<DefinitionId, &Module> = IndexVec::new();
        let is_defined = |module: &Module| module.body.is_some() && !module.class.foreign;
        for (module, generated) in
            modules(items).map(|own| (own, false)).chain(initializer.map(|made| (made, true)))
        {
            let definition = self.definition(module, generated);
            if !generated {
                self.link_global(Namespace::Module, &module.name.text, module.name.span);
            }
            let id = *self.modules.entry(&module.name.text).or_insert(sources.next_idx());
            let Some(first) = self.declarations.modules.get_mut(id) else {
                self.declarations.modules.push(definition);
                sources.push(module);
                continue;
            };
            if is_defined(module) && is_defined(sources[id]) {
                self.problems.add_slip(
                    NameProblem::Duplicate { at: (&module.name).into(), first: first.span },
                    SECOND_IS_IGNORED,
                );
            } else if !same_signature(first, &definition) {
                self.problems.add_slip(
                    NameProblem::ConflictingRepeat { at: (&module.name).into(), first: first.span },
                    SECOND_IS_IGNORED,
                );
            } else if is_defined(module) {
                (*first, sources[id]) = (definition, module);
            }
        }
        sources
    }

    fn definition(&mut self, module: &'a Module, generated: bool) -> Definition {
        let (linkage, depth) = (linkage(module.class), self.pipeline_depth(module.depth.as_ref()));
        let level = self.level(module, linkage);
        let mut arguments = |arguments: &'a [Argument]| {
            let declared = arguments.iter().map(|Argument { name, ty }| {
                let ty = if linkage == Linkage::Macro { self.sized_type(ty) } else { self.value_type(ty) };
                Declared { name: name.text.clone(), span: name.span, ty }
            });
            declared.collect()
        };
        Definition {
            name: module.name.text.clone(),
            span: module.name.span,
            class: Class {
                linkage,
                pipeline: module.class.pipeline,
                depth,
                level,
                opaque: module.class.opaque,
                use_once: module.class.use_once,
                generated,
                library: module.class.library,
                foreign_operator: module.class.library && module.class.foreign && module.class.operator,
            },
            inputs: arguments(&module.inputs),
            outputs: arguments(&module.outputs),
            clock_enable: None,
        }
    }

    /// `$use_gated_clock` without a clock only saves power while the module is idle.
    pub(super) fn gate_clocks(&mut self, items: &'a [Item]) {
        let mut clocks = Table::default();
        for item in items {
            if let Item::GatedClock { clock, enable } = item {
                self.link_global(Namespace::Clock, &clock.text, clock.span);
                let enable = self.clock_enable(enable);
                let &mut (known, first) = clocks.entry(clock.text.as_str()).or_insert((enable, clock.span));
                if known != enable {
                    self.problems.add_slip(
                        NameProblem::ConflictingRepeat { at: clock.into(), first },
                        SECOND_IS_IGNORED,
                    );
                }
            }
        }
        for item in items {
            if let Item::UseGatedClock { module, clock } = item
                && let (Some(module), Some(clock)) = (self.module_named(module), clock)
                && let Some(&(enable, _)) =
                    find(&clocks, Namespace::Clock, (&clock.text, clock.span), self.problems)
            {
                self.link_global(Namespace::Clock, &clock.text, clock.span);
                self.declarations.modules[module].clock_enable = enable;
            }
        }
    }

    fn clock_enable(&mut self, name: &Name) -> Option<ChannelId> {
        let bound = self.lookup_name(name)?;
        if let Binding::Channel(id) = bound.binding {
            let channel = &self.declarations.channels[id];
            if channel.traits.kind == PipeKind::Signal
                && self.declarations.types.bits(channel.declared.ty) <= 1
            {
                return Some(id);
            }
        }
        self.problems.add(NameProblem::ClockEnable { at: name.into(), declared: bound.span });
        None
    }

    /// Resolves and types the inside of a module.
    pub(super) fn body(&mut self, id: DefinitionId, source: &'a Module) -> Body {
        let class = self.declarations.modules[id].class;
        self.module = ModuleState { id: Some(id), linkage: class.linkage, ..ModuleState::default() };
        self.scopes.open();
        if class.library {
            self.scopes.hide_globals();
        }
        self.bind_arguments(id, source);
        match &source.body {
            _ if class.linkage == Linkage::Foreign => {}
            None => self.problems.add(CallProblem::MissingBody((&source.name).into())),
            Some(scope) => {
                self.prebind(scope);
                self.scopes.reenter();
                let context = match class.linkage {
                    Linkage::Volatile => Context::Simple("a `$volatile` module"),
                    _ if class.pipeline => Context::Simple("a `$pipeline` module"),
                    _ => Context::Series,
                };
                self.module.body.statements = self.series(&scope.statements, context);
                self.check_outputs();
            }
        }
        self.scopes.forget_module();
        let mut body = std::mem::take(&mut self.module.body);
        typing::check(&mut self.declarations, &mut body, self.compat_ahir, self.problems);
        body
    }

    fn bind_arguments(&mut self, id: DefinitionId, source: &'a Module) {
        let definition = &self.declarations.modules[id];
        let inputs = definition.inputs.iter().map(|input| (input.clone(), Role::Input));
        let outputs = definition.outputs.iter().map(|output| (output.clone(), Role::Output));
        let arguments: Vec<(Declared, Role)> = inputs.chain(outputs).collect();
        for ((declared, role), argument) in
            arguments.into_iter().zip(source.inputs.iter().chain(&source.outputs))
        {
            let local = self.add_local(declared, role);
            self.bind_once(&argument.name, Binding::Local(local));
        }
    }

    fn check_outputs(&mut self) {
        for (id, local) in self.module.body.locals.iter_enumerated() {
            if local.role == Role::Output && !self.module.writers.contains_key(&id) {
                let problem = NameProblem::UnwrittenOutput(local.declared.mention());
                match self.module.linkage {
                    Linkage::Macro => {
                        self.problems.add_slip(problem, "a call of the macro leaves that result as it is")
                    }
                    _ => self.problems.add(problem),
                }
            }
        }
    }
}
