//! The items of a program. A module in a `$repeat` is made once for each index, and one with
//! parameters once for each list of values that a call gives. Either way they are a *family*.

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::names::{Context, Kind, Meaning, member};
use super::problem::Problem;
use super::{Elaborator, survey};
use crate::aa::syntax::ast::{Callee, Item, Module, Name, Range};

/// A module's control is worth about this many operations.
const MODULE_SIZE: u64 = 31;

#[derive(Default)]
pub struct Modules {
    families: FxHashMap<String, Family>,
    /// The members that are still to be made: each a family and its values.
    wanted: VecDeque<(String, Vec<i64>)>,
}

struct Family {
    module: Rc<Module>,
    size: u64,
    parameters: Vec<Name>,
    members: IndexSet<Vec<i64>>,
    /// A call may add a member.
    is_open: bool,
}

impl Modules {
    /// The members of the family of this name, or else the name itself.
    pub fn named(&self, name: &str) -> Vec<String> {
        match self.families.get(name) {
            Some(family) => family.members.iter().map(|values| member(name, values)).collect(),
            None => vec![name.to_owned()],
        }
    }
}

impl Elaborator {
    pub(super) fn items(&mut self, mut items: Vec<Item>, defines: &[(String, String)]) -> Vec<Item> {
        self.frames.open(Kind::Scope, 0);
        self.declare_parameters(&mut items, defines);
        let mut plain = Vec::new();
        for mut item in items {
            match &mut item {
                Item::Declaration(declaration) => self.declaration(declaration),
                Item::Repeat { range, items } => self.repeat_modules(range, items, &mut Vec::new()),
                Item::Module(module) if !module.parameters.is_empty() => {
                    self.add_family(module, module.parameters.clone(), true);
                }
                _ => {}
            }
            plain.extend(Some(item).filter(|item| !is_family(item)));
        }
        for item in &mut plain {
            if let Item::Module(module) = item {
                self.check_unique(&module.name);
                self.module(module);
            }
        }
        while let Some((family, values)) = self.modules.wanted.pop_front().filter(|_| !self.is_exhausted()) {
            plain.push(Item::Module(Box::new(self.member(&family, &values))));
        }
        plain.into_iter().flat_map(|item| self.for_each_member(item)).collect()
    }

    fn check_unique(&mut self, name: &Name) {
        if let Some(first) = self.modules.families.get(&name.text).map(|family| family.module.name.span)
            && first != name.span
        {
            self.report(Problem::Duplicate { at: name.clone(), first });
        }
    }

    fn add_family(&mut self, module: &Module, parameters: Vec<Name>, is_open: bool) {
        self.check_unique(&module.name);
        self.modules.families.entry(module.name.text.clone()).or_insert_with(|| Family {
            size: MODULE_SIZE + module.body.as_ref().map_or(0, survey::scope_size),
            module: Rc::new(module.clone()),
            parameters,
            members: IndexSet::new(),
            is_open,
        });
    }

    /// `around` holds the indices of the `$repeat`s around this one, with their values.
    fn repeat_modules(&mut self, range: &Range, items: &[Item], around: &mut Vec<(Name, i64)>) {
        let index = &range.counter.name;
        self.announce(items, around.iter().map(|(name, _)| name.clone()).chain([index.clone()]).collect());
        let Some(count) = self.repeat_count(range, items.len() as u64) else { return };
        for value in count.values() {
            self.frames.open(Kind::Copy, 0);
            self.frames.bind(index, Meaning::Number(value));
            around.push((index.clone(), value));
            for item in items {
                match item {
                    Item::Repeat { range, items } => self.repeat_modules(range, items, around),
                    Item::Module(module) => {
                        self.want(&module.name, around.iter().map(|&(_, value)| value).collect())
                    }
                    _ => {}
                }
            }
            around.pop();
            self.frames.close();
        }
    }

    /// A family is known even if it has no member, so that a top or a call may name it.
    fn announce(&mut self, items: &[Item], indices: Vec<Name>) {
        for item in items {
            match item {
                Item::Repeat { range, items } => {
                    self.announce(items, [&indices[..], std::slice::from_ref(&range.counter.name)].concat());
                }
                Item::Module(module) => {
                    let (own, texts) = (&module.parameters, indices.iter().map(|index| &index.text));
                    if !own.is_empty() && !own.iter().map(|name| &name.text).eq(texts) {
                        self.report(Problem::RepeatedWithParameters(module.name.clone()));
                    }
                    self.links.extend(own.iter().zip(&indices).map(|(own, index)| (own.span, index.span)));
                    self.add_family(module, indices.clone(), false);
                }
                _ => {}
            }
        }
    }

    fn want(&mut self, name: &Name, values: Vec<i64>) {
        let family = &self.modules.families[&name.text];
        if !family.members.contains(&values) && self.afford(1, family.size, name.span).is_some() {
            self.modules.families.get_mut(&name.text).map(|family| family.members.insert(values.clone()));
            self.modules.wanted.push_back((name.text.clone(), values));
        }
    }

    fn member(&mut self, family: &str, values: &[i64]) -> Module {
        let Family { module, parameters, .. } = &self.modules.families[family];
        let (mut module, parameters) = (Module::clone(module), parameters.clone());
        (module.name.text, module.parameters) = (member(family, values), Vec::new());
        self.frames.open(Kind::Copy, 0);
        for (name, &value) in parameters.iter().zip(values) {
            if let Some(first) = self.frames.bind(name, Meaning::Number(value)) {
                self.report(Problem::Duplicate { at: name.clone(), first });
            }
        }
        self.module(&mut module);
        self.frames.close();
        module
    }

    fn module(&mut self, module: &mut Module) {
        let attributes = module.attributes.iter_mut().flat_map(|attribute| &mut attribute.value);
        module.depth.iter_mut().chain(attributes).for_each(|size| self.substitute(size));
        self.frames.open(Kind::Scope, 0);
        // What is passed to a macro by name may be a pipe.
        for (arguments, is_steady) in
            [(&mut module.inputs, !module.class.is_macro), (&mut module.outputs, false)]
        {
            for argument in arguments {
                self.ty(&mut argument.ty);
                self.declare(&mut argument.name, is_steady);
            }
        }
        if let Some(scope) = &mut module.body {
            self.has_loops = survey::has_loops(&scope.statements);
            if self.has_loops {
                self.unsteady = survey::unsteady_names(&scope.statements);
            }
            let context = match module.class {
                class if class.volatile => Context::Volatile,
                class if class.pipeline => Context::Pipelined,
                _ => Context::Series,
            };
            self.scope(scope, context);
        }
        self.frames.close();
    }

    pub(super) fn callee(&mut self, Callee { name, parameters }: &mut Callee) {
        let family = self.modules.families.get(&name.text);
        let expected = family.map_or(0, |family| family.parameters.len());
        let declared = family.map(|family| family.module.name.span);
        let found = parameters.len();
        if found != expected {
            return self.report(Problem::ParameterCount { at: name.clone(), expected, found, declared });
        }
        let Some(declared) = declared else { return };
        self.links.insert((name.span, declared));
        let values = std::mem::take(parameters).iter().map(|size| self.evaluate(size)).collect();
        let Some(values): Option<Vec<i64>> = values else { return };
        let (family, text) = (&self.modules.families[&name.text], member(&name.text, &values));
        if family.is_open {
            self.want(name, values);
        } else if !family.members.contains(&values) {
            self.report(Problem::NoSuchMember { at: name.clone(), values, declared });
        }
        name.text = text;
    }

    /// A gated clock for a family is one for each member.
    fn for_each_member(&self, item: Item) -> Vec<Item> {
        let Item::UseGatedClock { module, clock } = item else { return vec![item] };
        let members = self.modules.named(&module.text).into_iter();
        members
            .map(|text| Item::UseGatedClock { module: Name::new(text, module.span), clock: clock.clone() })
            .collect()
    }
}

fn is_family(item: &Item) -> bool {
    match item {
        Item::Module(module) => !module.parameters.is_empty(),
        _ => matches!(item, Item::Repeat { .. }),
    }
}
