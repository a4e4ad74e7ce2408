//! Builds the AST of a file's items, of declarations and of types from pest's pairs.

use super::{Builder, Pair, Parts, Problem, Rule, only_child};
use crate::aa::syntax::ast::{
    Argument, Attribute, Declaration, DeclarationKind, Item, Module, ModuleClass, Name, PipeOptions, Scope,
    Size, Type, TypeKind,
};

impl Builder<'_> {
    pub(super) fn item(&mut self, pair: Pair) -> Item {
        let mut parts = Parts::of(pair.clone());
        match pair.as_rule() {
            Rule::module => Item::Module(Box::new(self.module(pair))),
            Rule::parameter => Item::Parameter {
                name: self.name(parts.required()),
                is_default: parts.optional(Rule::default).is_some(),
                value: self.size(parts.required()),
            },
            Rule::repeated => Item::Repeat {
                range: Box::new(self.range(parts.required())),
                items: parts.required().into_inner().map(|item| self.item(item)).collect(),
            },
            Rule::record => Item::Record {
                name: self.name(parts.required()),
                fields: parts.map(|field| self.ty(field)).collect(),
            },
            Rule::mutex => Item::Mutex(self.name(parts.required())),
            Rule::gated_clock => {
                Item::GatedClock { clock: self.name(parts.required()), enable: self.name(parts.required()) }
            }
            Rule::use_gated_clock => Item::UseGatedClock {
                module: self.name(parts.required()),
                clock: parts.next().map(|clock| self.name(clock)),
            },
            _ => Item::Declaration(self.declaration(pair)),
        }
    }

    fn declaration(&mut self, pair: Pair) -> Declaration {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let kinds: Vec<Pair> = parts.repeated(Rule::pipe_kind).collect();
        let (names, lengths) = match parts.optional(Rule::names) {
            Some(names) => (self.names(names), Vec::new()),
            None => parts.repeated(Rule::pipe_name).map(|name| self.pipe_name(Parts::of(name))).unzip(),
        };
        let ty = self.ty(parts.required());
        let kind = match rule {
            Rule::storage => DeclarationKind::Storage { initial: parts.next().map(|value| self.expr(value)) },
            Rule::constant => DeclarationKind::Constant(self.expr(parts.required())),
            _ => {
                self.idle_value(&mut parts);
                DeclarationKind::Pipe(PipeOptions {
                    lengths,
                    ..self.pipe_options(kinds.into_iter().chain(parts))
                })
            }
        };
        Declaration { names, ty, kind, span }
    }

    fn pipe_name(&mut self, mut parts: Parts) -> (Name, Vec<Size>) {
        (self.name(parts.required()), parts.map(|length| self.size(length)).collect())
    }

    fn idle_value(&mut self, parts: &mut Parts) {
        if let Some(value) = parts.optional(Rule::idle_value) {
            self.problems.push(Problem::IdleValue(self.span(&value)));
        }
    }

    fn pipe_options<'a>(&mut self, parts: impl Iterator<Item = Pair<'a>>) -> PipeOptions {
        let mut options = PipeOptions::default();
        for part in parts {
            match part.as_str().trim() {
                "$lifo" => options.lifo = true,
                "$noblock" => options.noblock = true,
                "$in" => options.input = true,
                "$out" => options.output = true,
                "$signal" => options.signal = true,
                "$p2p" => options.p2p = true,
                _ if part.as_rule() == Rule::depth => options.depth = Some(self.size(only_child(part))),
                _ => {}
            }
        }
        options
    }

    fn module(&mut self, pair: Pair) -> Module {
        let mut parts = Parts::of(pair);
        let (mut class, mut depth) = (ModuleClass::default(), None);
        while let Some(flag) = parts.optional(Rule::module_flag).or_else(|| parts.optional(Rule::hint)) {
            match flag.as_str() {
                "$foreign" => class.foreign = true,
                "$inline" => class.inline = true,
                "$macro" => class.is_macro = true,
                "$pipeline" => class.pipeline = true,
                "$deterministic" => class.deterministic = true,
                "$operator" => class.operator = true,
                "$volatile" => class.volatile = true,
                "$opaque" => class.opaque = true,
                "$useonce" => class.use_once = true,
                _ => depth = self.depth(flag).or(depth),
            }
        }
        Module {
            name: self.name(parts.required()),
            parameters: parts.optional(Rule::formals).map(|names| self.names(names)).unwrap_or_default(),
            class,
            depth,
            inputs: self.arguments(parts.required()),
            outputs: self.arguments(parts.required()),
            body: parts.optional(Rule::scope).map(|scope| self.scope(scope)),
            attributes: parts.map(|attribute| self.attribute(attribute)).collect(),
        }
    }

    fn attribute(&mut self, pair: Pair) -> Attribute {
        let mut parts = Parts::of(pair);
        Attribute { name: self.name(parts.required()), value: parts.next().map(|size| self.size(size)) }
    }

    fn arguments(&mut self, pair: Pair) -> Vec<Argument> {
        let mut arguments = Vec::new();
        for mut group in pair.into_inner().map(Parts::of) {
            let (names, ty) = (self.names(group.required()), self.ty(group.required()));
            self.idle_value(&mut group);
            arguments.extend(names.into_iter().map(|name| Argument { name, ty: ty.clone() }));
        }
        arguments
    }

    pub(super) fn scope(&mut self, pair: Pair) -> Scope {
        let mut scope = Scope::default();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::storage | Rule::constant | Rule::pipe => {
                    scope.declarations.push(self.declaration(part))
                }
                _ => {
                    if part.as_span().start() == self.gap.bytes.start {
                        scope.statements.extend(self.gap.runs.drain(..).flatten());
                    }
                    scope.statements.push(self.statement(part));
                }
            }
        }
        scope
    }

    pub(super) fn ty(&mut self, pair: Pair) -> Type {
        let (rule, span, text) = (pair.as_rule(), self.span(&pair), pair.as_str());
        let mut parts = Parts::of(pair);
        let kind = match rule {
            Rule::unsigned => TypeKind::Unsigned(self.size(parts.required())),
            Rule::signed => TypeKind::Signed(self.size(parts.required())),
            Rule::float => TypeKind::Float {
                exponent: self.size(parts.required()),
                mantissa: self.size(parts.required()),
            },
            Rule::pointer => TypeKind::Pointer(Box::new(self.ty(parts.required()))),
            Rule::array => TypeKind::Array {
                dimensions: parts
                    .repeated(Rule::dimension)
                    .map(|length| self.size(only_child(length)))
                    .collect(),
                element: Box::new(self.ty(parts.required())),
            },
            Rule::fields => TypeKind::Record(parts.map(|field| self.ty(field)).collect()),
            Rule::name => TypeKind::Named(text.to_owned()),
            _ => TypeKind::Void,
        };
        Type { kind, span }
    }
}
