//! Modules of every class, and calls of them.

use super::Generator;
use super::marks::mark;
use super::scope::{Class, Place, Resource, ResourceId, Scope, Value};
use super::types::{Type, WORD};
use crate::case::Foreign;
use crate::idioms::either;

#[derive(Clone)]
pub struct Module {
    name: String,
    class: Class,
    inputs: Vec<Type>,
    outputs: Vec<Type>,
    /// What a caller must own.
    needs: Vec<ResourceId>,
    /// Its body would be allowed in a pipeline.
    simple: bool,
}

const CLASSES: [(Class, &str); 10] = [
    (Class::Plain, ""),
    (Class::Plain, ""),
    (Class::Plain, ""),
    (Class::Opaque, "$opaque"),
    (Class::Pipeline, "$pipeline"),
    (Class::Deterministic, "$pipeline $deterministic"),
    (Class::Inline, "$inline"),
    (Class::Macro, "$macro"),
    (Class::Operator, "$operator"),
    (Class::Volatile, "$volatile"),
];

impl Module {
    fn suits(&self, caller: &Scope) -> bool {
        let class_allowed = match caller.class {
            Class::Volatile | Class::Deterministic => self.class == Class::Volatile,
            Class::Operator => matches!(self.class, Class::Operator | Class::Volatile),
            _ => true,
        };
        let expands = matches!(self.class, Class::Inline | Class::Macro);
        class_allowed
            && (self.simple || !expands || caller.place != Place::Pipeline)
            && (self.simple || caller.loop_depth < 2)
            && self.needs.iter().all(|need| caller.owned.contains(need))
    }
}

fn parameters(values: &[Value]) -> String {
    let typed = values.iter().map(|Value { name, ty }| format!("{name}: {ty}"));
    typed.collect::<Vec<_>>().join(" ")
}

impl Generator {
    /// Defines a module for the owner of `client` to call, with some of its resources.
    pub(super) fn helper(&mut self, client: &mut Scope) {
        let (class, keyword) = self.pick(&CLASSES);
        self.constructs.insert(if keyword.is_empty() { "plain module" } else { keyword });
        let isolated =
            matches!(class, Class::Opaque | Class::Operator | Class::Volatile | Class::Deterministic);
        let simple =
            matches!(class, Class::Pipeline | Class::Deterministic | Class::Volatile) || self.chance(40);
        let remembers = !matches!(class, Class::Opaque | Class::Deterministic | Class::Volatile)
            && self.uses("module with state", 40);
        let mut scope = Scope {
            class,
            place: if simple { Place::Pipeline } else { Place::Series },
            is_pipelined: class == Class::Pipeline,
            stateless: !remembers,
            loop_depth: 1,
            ..Scope::default()
        };
        if !isolated {
            scope.owned.extend(client.owned.iter().filter(|_| self.chance(30)));
        }
        let (mut needs, mut text) = (scope.owned.clone(), String::new());
        if remembers {
            let (state, memory) = (self.resource(Resource::State), self.memory());
            needs.push(state);
            client.owned.push(state);
            text = mark("declaration", "", &(memory.declaration() + "\n"));
            scope.owned.push(self.resource(Resource::Memory(memory)));
        }
        for _ in 0..self.rng.u8(1..=3) {
            let ty = self.any_type();
            self.bind(&mut scope, ty);
        }
        let (inputs, parameter) =
            (scope.values.clone(), self.uses("module with a parameter", 20).then(|| self.rng.u8(..)));
        if let Some(value) = parameter {
            let name = self.bind(&mut scope, WORD);
            let [short, long] = ["{K + 1}".to_owned(), (u32::from(value) + 1).to_string()]
                .map(|number| format!("{name} := ($cast ({WORD}) {number})"));
            text += &either(&short, &long);
        }
        self.statements_left = self.rng.usize(1..5);
        text += &self.whole_body(&mut scope);
        let digest = self.digest(&scope, inputs.len());
        let first_output = scope.values.len();
        text += &self.define(&mut scope, WORD, &digest).0;
        if self.chance(30) {
            let ty = self.any_type();
            let value = self.expression(&scope, ty);
            text += &self.define(&mut scope, ty, &value).0;
        }
        let (name, outputs) = (self.name("f"), &scope.values[first_output..]);
        let ports = format!("$in ({}) $out ({})", parameters(&inputs), parameters(outputs));
        let head = if parameter.is_some() { format!("{name}<K>") } else { name.clone() };
        let name = parameter.map_or(name.clone(), |value| format!("{name}<{value}>"));
        self.declare(format!("{keyword} $module [{head}] {ports} $is {{\n{text}}}"));
        let types = |values: &[Value]| values.iter().map(|value| value.ty).collect();
        self.modules.push(Module {
            name,
            class,
            inputs: types(&inputs),
            outputs: types(outputs),
            needs,
            simple,
        });
    }

    pub(super) fn foreign_module(&mut self, client: &mut Scope) {
        let foreign = Foreign { name: self.name("f"), remembers: self.chance(60) };
        let needs = Vec::from_iter(foreign.remembers.then(|| self.resource(Resource::State)));
        client.owned.extend(&needs);
        self.declare(foreign.declaration());
        let (name, inputs, outputs) = (foreign.name.clone(), vec![WORD], vec![WORD]);
        self.modules.push(Module { name, class: Class::Opaque, inputs, outputs, needs, simple: true });
        self.foreign.push(foreign);
    }

    fn callee(&mut self, scope: &Scope, wanted: impl Fn(&Module) -> bool) -> Option<Module> {
        let callable = self.modules.iter().filter(|m| m.suits(scope) && wanted(m));
        self.rng.choice(callable.cloned().collect::<Vec<_>>())
    }

    fn arguments(&mut self, scope: &Scope, callee: &Module, depth: u32) -> String {
        // A macro evaluates an argument at each use, which may be in a wire or in two tasks.
        let by_name = scope.without_effects(Class::Volatile);
        let scope = if callee.class == Class::Macro { &by_name } else { scope };
        let arguments = callee.inputs.iter().map(|&ty| self.tree(scope, ty, depth));
        arguments.collect::<Vec<_>>().join(" ")
    }

    pub(super) fn call(&mut self, scope: &mut Scope) -> Option<String> {
        let callee = self.callee(scope, |module| module.class != Class::Volatile)?;
        let depth = self.rng.u32(..2);
        let arguments = self.arguments(scope, &callee, depth);
        // A macro that reads its output back would read the pipe.
        let by_value = callee.class != Class::Macro;
        let results = callee.outputs.iter().map(|&ty| {
            let pipe = self
                .output(scope)
                .filter(|pipe| pipe.ty == ty && by_value && self.uses("call result in a pipe", 25));
            pipe.map_or_else(|| self.bind(scope, ty), |pipe| pipe.name)
        });
        let results = results.collect::<Vec<_>>().join(" ");
        Some(format!("$call {} ({arguments}) ({results})\n", callee.name))
    }

    pub(super) fn call_expression(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let callee = self.callee(scope, |m| m.outputs.len() == 1 && m.class != Class::Macro)?;
        let arguments = self.arguments(scope, &callee, depth.min(1));
        let call = format!("($call {} ({arguments}))", callee.name);
        Some(self.convert(scope, call, WORD, ty))
    }
}
