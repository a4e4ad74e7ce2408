//! What the checker knows of each name and expression, kept for an editor. A compile keeps none.

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::Sites;
use super::problem::Namespace;
use super::program::PipeKind;
use super::tree::{Channel, Declared, Tree};
use super::types::{Shape, TypeId};
use crate::base::source::Span;
use crate::base::value::Bits;

#[derive(Default)]
pub struct Index {
    /// Pairs of names that stand for one thing.
    pub links: Vec<(Span, Span)>,
    /// The first mention of each name that is the same throughout the program.
    globals: FxHashMap<(Namespace, String), Span>,
    pub(super) parameters: Vec<(Span, i64)>,
    pub(super) records: Vec<(Span, TypeId)>,
    /// The outer name of each export, and the declaration of the inner.
    pub(super) exports: Vec<(Span, Span)>,
    pub(super) tree: Tree,
    /// Only for `annotate`.
    pub(super) sites: Option<Sites>,
}

/// What is known of a declaration or an expression.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Facts {
    /// As a program would spell it, with the options of a pipe or the arguments of a module.
    pub spelling: Option<String>,
    pub bits: Option<u64>,
    pub value: Option<String>,
}

impl Index {
    pub(super) fn link_global(&mut self, namespace: Namespace, name: &str, span: Span) {
        let first = *self.globals.entry((namespace, name.to_owned())).or_insert(span);
        self.links.push((span, first));
    }

    /// Each declaration, with the name that the checker has for it, if it keeps one. A span may come many times.
    pub fn declarations(&self) -> Vec<(Span, Option<&str>, Facts)> {
        let all = &self.tree.declarations;
        let locals = self.tree.bodies.iter().flat_map(|body| &body.locals);
        let typed = (locals.map(|local| (&local.declared, local.constant.as_ref())))
            .chain(all.storage.iter().map(|storage| (&storage.declared, None)))
            .chain(all.constants.iter().map(|constant| (&constant.declared, Some(&constant.value))))
            .map(|(declared, value)| (declared, self.facts(declared.ty, value)))
            .chain(all.channels.iter().map(|channel| (&channel.declared, self.of_pipe(channel))));
        let mut found: Vec<_> =
            typed.map(|(own, facts)| (own.span, Some(own.name.as_str()), facts)).collect();
        found.extend(all.modules.iter().map(|module| {
            let (inputs, outputs) = (self.arguments(&module.inputs), self.arguments(&module.outputs));
            let spelling = Some(format!("$in ({inputs}) $out ({outputs})"));
            (module.span, Some(module.name.as_str()), Facts { spelling, ..Facts::default() })
        }));
        found.extend(self.records.iter().map(|&(span, record)| (span, None, self.of_record(record))));
        let valued = |value: i64| Facts { value: Some(value.to_string()), ..Facts::default() };
        found.extend(self.parameters.iter().map(|&(span, value)| (span, None, valued(value))));
        self.add_exports(&mut found);
        found
    }

    /// An export comes after any that it passes on.
    fn add_exports(&self, found: &mut Vec<(Span, Option<&str>, Facts)>) {
        let mut known: FxHashMap<Span, Vec<usize>> = FxHashMap::default();
        found.iter().enumerate().for_each(|(at, (span, ..))| known.entry(*span).or_default().push(at));
        let mut seen = FxHashSet::default();
        for &(outer, inner) in
            self.exports.iter().filter(|&&(outer, inner)| outer != inner && seen.insert((outer, inner)))
        {
            for at in known.get(&inner).cloned().unwrap_or_default() {
                known.entry(outer).or_default().push(found.len());
                found.push((outer, None, found[at].2.clone()));
            }
        }
    }

    /// The least expression that holds an offset, with the facts of each of its copies.
    pub fn expression(&self, at: u32) -> Option<(Span, Vec<Facts>)> {
        let terms = || {
            self.tree
                .bodies
                .iter()
                .flat_map(|body| body.terms.iter_enumerated().map(move |term| (body, term)))
        };
        let spans =
            terms().map(|(_, (_, term))| term.span).filter(|span| (span.start..span.end).contains(&at));
        let least = spans.min_by_key(|span| span.end - span.start)?;
        // What a statement makes of an expression, as `$if` makes one bit, has the span of that.
        let copies = terms().filter(|(body, (_, term))| {
            term.span == least && term.kind.operands().all(|operand| body.terms[operand].span != least)
        });
        let facts =
            copies.map(|(body, (id, term))| self.facts(term.ty, body.value(id, &self.tree.declarations)));
        Some((least, facts.collect()))
    }

    fn facts(&self, ty: TypeId, value: Option<&Bits>) -> Facts {
        let types = &self.tree.declarations.types;
        if types.is_error(ty) {
            return Facts::default();
        }
        let value = value.and_then(|bits| match types.shape(ty) {
            Shape::Signed(..=128) => Some(bits.to_bigint().to_string()),
            Shape::Unsigned(..=128) => Some(bits.to_biguint().to_string()),
            _ => None,
        });
        Facts { spelling: Some(types.spell(ty)), bits: Some(types.bits(ty)), value }
    }

    fn of_pipe(&self, Channel { declared, traits, .. }: &Channel) -> Facts {
        let facts = self.facts(declared.ty, None);
        let options = match (traits.kind, traits.depth) {
            (PipeKind::Signal, _) => " $signal".to_owned(),
            (_, depth) => depth.map(|depth| format!(" $depth {depth}")).unwrap_or_default(),
        };
        Facts { spelling: facts.spelling.map(|ty| ty + &options), ..facts }
    }

    fn of_record(&self, record: TypeId) -> Facts {
        let types = &self.tree.declarations.types;
        let fields = (0..).map_while(|index| types.part(record, index));
        let fields: Vec<String> = fields.map(|(field, _)| format!("<{}>", types.spell(field))).collect();
        Facts { spelling: Some(fields.join(" ")), ..self.facts(record, None) }
    }

    fn arguments(&self, arguments: &[Declared]) -> String {
        let types = &self.tree.declarations.types;
        let typed =
            arguments.iter().map(|argument| format!("{}: {}", argument.name, types.spell(argument.ty)));
        typed.collect::<Vec<_>>().join(" ")
    }
}
