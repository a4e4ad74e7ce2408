//! What the checker has found at each node of a syntax tree, for a tool that rewrites that tree.
//!
//! The copies that replication makes share their spans, so a node is known by its address. The tree
//! must therefore stay where it is.

use rustc_hash::FxHashMap;

use super::tree::{
    ChannelId, ChannelTraits, ConstantId, DefinitionId, LocalId, StorageId, TermId, TermKind, Tree,
};
use super::types::{TypeId, Types};
use crate::aa::syntax::ast::{Expr, Name, Size};
use crate::base::value::Bits;

/// What a name stands for. A variable's number is its own only within a module.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Object {
    Argument(LocalId),
    Variable(LocalId),
    Storage(StorageId),
    Pipe(ChannelId),
    Constant(ConstantId),
}

#[derive(Default)]
pub struct Sites {
    terms: FxHashMap<usize, (DefinitionId, TermId)>,
    objects: FxHashMap<usize, Object>,
    sizes: FxHashMap<usize, i64>,
}

fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node).addr()
}

impl Sites {
    pub fn note_term(&mut self, expr: &Expr, module: DefinitionId, term: TermId) {
        self.terms.insert(address(expr), (module, term));
    }

    pub fn note_object(&mut self, name: &Name, object: Object) {
        self.objects.insert(address(name), object);
    }

    pub fn note_size(&mut self, size: &Size, value: i64) {
        self.sizes.insert(address(size), value);
    }
}

pub struct Annotations {
    pub(super) sites: Sites,
    pub(super) tree: Tree,
}

/// The type of a term, and its value if it is constant.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub ty: TypeId,
    pub value: Option<&'a Bits>,
}

const UNKNOWN: Known = Known { ty: TypeId::ERROR, value: None };

impl Annotations {
    pub fn types(&self) -> &Types {
        &self.tree.declarations.types
    }

    pub fn of(&self, expr: &Expr) -> Known<'_> {
        self.sites.terms.get(&address(expr)).map_or(UNKNOWN, |&(module, term)| self.known(module, term))
    }

    /// Of what a reference that is not constant indexes.
    pub fn of_root(&self, expr: &Expr) -> Known<'_> {
        let Some(&(module, term)) = self.sites.terms.get(&address(expr)) else { return UNKNOWN };
        match self.tree.bodies[module].terms[term].kind {
            TermKind::Index { root, .. } => self.known(module, root),
            _ => self.known(module, term),
        }
    }

    fn known(&self, module: DefinitionId, term: TermId) -> Known<'_> {
        let body = &self.tree.bodies[module];
        Known { ty: body.terms[term].ty, value: body.value(term, &self.tree.declarations) }
    }

    pub fn object(&self, name: &Name) -> Option<Object> {
        self.sites.objects.get(&address(name)).copied()
    }

    pub fn size(&self, size: &Size) -> Option<i64> {
        self.sites.sizes.get(&address(size)).copied()
    }

    /// Storage or a pipe that every module can name.
    pub fn is_global(&self, object: Object) -> bool {
        match object {
            Object::Storage(id) => self.tree.declarations.storage[id].global,
            Object::Pipe(id) => self.tree.declarations.channels[id].global,
            _ => false,
        }
    }

    /// What all its declarations say together.
    pub fn pipe(&self, id: ChannelId) -> ChannelTraits {
        self.tree.declarations.channels[id].traits
    }

    pub fn constant(&self, id: ConstantId) -> (TypeId, &Bits) {
        let constant = &self.tree.declarations.constants[id];
        (constant.declared.ty, &constant.value)
    }
}
