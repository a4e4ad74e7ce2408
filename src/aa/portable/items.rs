//! Declarations and modules. Each global stands once, and above its first use.

use rustc_hash::FxHashSet;

use super::Writer;
use super::copies::{Pending, Substitutes, argument};
use super::problem::Problem;
use crate::aa::sema::annotations::Object;
use crate::aa::sema::program::{Direction, PipeKind};
use crate::aa::sema::tree::ChannelId;
use crate::aa::syntax::ast::{
    Argument, Attribute, Declaration, DeclarationKind, Item, Module, ModuleClass, Name, PipeOptions, Size,
    SizeKind, as_written,
};

/// Where an item stands among the others, and the name that it may not share with another there.
fn rank(item: &Item) -> (u8, &str) {
    match item {
        Item::Record { name, .. } => (0, &name.text),
        Item::Mutex(name) => (1, &name.text),
        Item::Declaration(declaration) => (2, &declaration.names[0].text),
        Item::GatedClock { clock, .. } => (3, &clock.text),
        Item::Module(module) => (4, &module.name.text),
        Item::UseGatedClock { module, .. } => (5, &module.text),
        Item::Parameter { .. } | Item::Repeat { .. } => (6, ""),
    }
}

impl<'a> Writer<'a> {
    pub(super) fn items(&mut self) -> Vec<Item> {
        let mut items: Vec<Item> = self.source.tree.items.iter().flat_map(|item| self.global(item)).collect();
        let tops = self.source.checked.tops.iter().map(|top| &*self.source.checked.modules[top.module].name);
        let tops: FxHashSet<&str> = tops.collect();
        let is_wanted = |module: &&Module| {
            !module.class.library && (!self.usage.needs_copies(module) || tops.contains(&*module.name.text))
        };
        let own = self.usage.modules.values().copied().filter(is_wanted);
        let as_it_is = |module: &'a Module| Pending {
            module,
            name: module.name.clone(),
            substitutes: Substitutes::default(),
        };
        self.pending = own.map(as_it_is).collect();
        let mut modules = Vec::new();
        while let Some(Pending { module, name, substitutes }) = self.pending.pop_front() {
            self.substitutes = substitutes;
            items.extend(self.gated_clock(module, &name));
            modules.push(self.module(module, name));
        }
        items.extend(
            self.helpers.drain(..).map(|(_, helper)| helper).chain(modules).map(Box::new).map(Item::Module),
        );
        items.sort_by_key(|item| rank(item).0);
        let mut seen = FxHashSet::default();
        items.retain(|item| seen.insert((rank(item).0, rank(item).1.to_owned())));
        items
    }

    fn global(&mut self, item: &Item) -> Vec<Item> {
        match item {
            Item::Record { name, fields } => {
                vec![Item::Record {
                    name: name.clone(),
                    fields: fields.iter().map(|it| self.written_type(it)).collect(),
                }]
            }
            Item::GatedClock { .. } => vec![item.clone()],
            Item::Declaration(declaration) => {
                self.declarations(declaration).into_iter().map(Item::Declaration).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The last line that gives the module a clock holds.
    fn gated_clock(&self, original: &Module, name: &Name) -> Option<Item> {
        self.source.tree.items.iter().rev().find_map(|item| match item {
            Item::UseGatedClock { module, clock: clock @ Some(_) } if module.text == original.name.text => {
                Some(Item::UseGatedClock { module: name.clone(), clock: clock.clone() })
            }
            _ => None,
        })
    }

    /// One for each name. Where AHIR has no constants of a type, their uses hold their values.
    pub(super) fn declarations(
        &mut self,
        Declaration { names, ty, span, .. }: &Declaration,
    ) -> Vec<Declaration> {
        let declaration = |name: &Name| {
            let kind = match self.notes.object(name)? {
                Object::Pipe(id) => DeclarationKind::Pipe(self.pipe(id, name)),
                Object::Constant(id) => {
                    let (ty, bits) =
                        Some(self.notes.constant(id)).filter(|(ty, _)| self.has_constants(*ty))?;
                    DeclarationKind::Constant(self.literal(bits, ty, name.span))
                }
                _ => DeclarationKind::Storage { initial: None },
            };
            Some(Declaration {
                names: vec![self.names.spell(name)],
                ty: self.written_type(ty),
                kind,
                span: *span,
            })
        };
        names.iter().filter_map(declaration).collect()
    }

    fn pipe(&mut self, id: ChannelId, name: &Name) -> PipeOptions {
        let traits = self.notes.pipe(id);
        if traits.nonblocking && traits.kind == PipeKind::Lifo {
            self.report(Problem::LifoThatNeverWaits(name.span));
        }
        // A barrier would stop a thread from reading the word that it has just written at depth 0.
        let mut built =
            self.source.checked.pipes.iter().filter(|_| traits.depth == Some(0) && self.needs_barriers);
        let is_deepened =
            built.any(|it| it.span == name.span && it.name == as_written(&name.text) && it.depth > 0);
        PipeOptions {
            lifo: traits.kind == PipeKind::Lifo,
            noblock: traits.nonblocking,
            depth: traits.depth.map(|depth| Size::number(depth.max(is_deepened.into()).into(), name.span)),
            input: traits.direction == Some(Direction::Input),
            output: traits.direction == Some(Direction::Output),
            signal: traits.kind == PipeKind::Signal,
            p2p: traits.point_to_point,
            lengths: Vec::new(),
        }
    }

    /// A size that sema may have had no use for.
    pub(super) fn hint(&self, size: &Size) -> Option<Size> {
        Some(self.size(size)).filter(|size| matches!(size.kind, SizeKind::Number(_)))
    }

    fn module(&mut self, module: &'a Module, name: Name) -> Module {
        (self.name, self.class) = (&module.name.text, self.class_of(module));
        self.wires = self.usage.wires(module);
        self.names.start_module(module);
        self.typed.clear();
        if module.class.pipeline {
            self.check_overlap(name.span);
        }
        let mut positions = 0..;
        let [inputs, outputs] = [&module.inputs, &module.outputs].map(|all| {
            let kept = all
                .iter()
                .zip(&mut positions)
                .filter(|(_, at)| !self.substitutes.contains_key(&argument(*at)));
            kept.map(|(it, _)| Argument { name: it.name.clone(), ty: self.written_type(&it.ty) }).collect()
        });
        let attribute = |Attribute { name, value }: &Attribute| match value {
            Some(value) => self.hint(value).map(|value| Attribute { name: name.clone(), value: Some(value) }),
            None => Some(Attribute { name: name.clone(), value: None }),
        };
        let (attributes, class) = (module.attributes.iter().filter_map(attribute).collect(), self.class);
        let body =
            module.body.as_ref().filter(|_| !class.foreign).map(|body| self.scope(body, false, name.span));
        let depth = module.depth.as_ref().filter(|_| class.pipeline).and_then(|depth| self.hint(depth));
        Module { name, parameters: Vec::new(), class, depth, inputs, outputs, body, attributes }
    }

    /// AHIR cannot call an `$inline` module, and holds a `$deterministic` one to rules that aa2v lacks.
    fn class_of(&self, module: &Module) -> ModuleClass {
        let own = module.class;
        let is_plain = !own.foreign && !own.volatile && !own.is_macro;
        let operator = is_plain && (own.inline || own.operator) && !self.usage.needs_copies(module);
        ModuleClass {
            foreign: own.foreign,
            volatile: own.volatile && !own.foreign,
            is_macro: own.is_macro && !own.foreign && !own.volatile && !self.usage.needs_copies(module),
            pipeline: own.pipeline && is_plain,
            opaque: own.opaque && is_plain && !operator && self.source.dataflow_order,
            use_once: own.use_once,
            operator,
            ..ModuleClass::default()
        }
    }
}
