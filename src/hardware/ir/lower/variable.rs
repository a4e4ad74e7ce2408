//! Reads and writes of variables, predicates, and values that outlive their block.
//!
//! Within a block, a variable stands for the node last written to it; a write under a predicate is a
//! multiplexer. One that threads share is reached by effects instead. A node means nothing outside
//! its block, so a value that is still needed when the block ends is spilled to a temporary
//! variable.

use std::sync::Arc;

use super::Lowerer;
use crate::aa::sema::program::VariableId;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::predicate::assuming;
use crate::hardware::ir::system::{Destination, Exit, Var, VarId, VarKind};

/// A held value while its block is closed.
enum Spilled {
    Constant(Bits),
    In(VarId),
}

impl Lowerer<'_> {
    pub(super) fn var_of(&mut self, variable: VariableId) -> VarId {
        let own = VarId::from_raw(variable.raw());
        let Some(frame) = &mut self.frame else {
            return own;
        };
        let vars = &mut self.system.vars;
        *frame.entry(variable).or_insert_with(|| vars.push(Var { shared: false, ..vars[own].clone() }))
    }

    pub(super) fn temporary(&mut self, name: &str, width: u32) -> VarId {
        self.system.vars.push(Var::temporary(name.to_owned(), width, self.cursor.span))
    }

    pub(super) fn effect(&mut self, effect: Effect, operands: &[NodeId], width: u32) -> NodeId {
        let args = [&[self.cursor.predicate], operands].concat();
        self.cursor.graph.effect(effect, &args, width)
    }

    pub(super) fn read_var(&mut self, var: VarId) -> NodeId {
        self.note_use(var, false);
        let Var { width, shared, .. } = self.system.vars[var];
        if shared {
            self.wires.note_sample();
            return self.effect(Effect::Sample(var), &[], width);
        }
        self.wires.note_read(var);
        let value = self.cursor.value(var, width);
        assuming(&mut self.cursor.graph, value, &[self.cursor.predicate])
    }

    pub(super) fn write_var(&mut self, var: VarId, value: NodeId) {
        self.note_use(var, true);
        self.wires.note_write(var);
        let Var { width, shared, kind, ref name, .. } = self.system.vars[var];
        if kind != VarKind::Storage && self.cursor.graph.origin(value).name.is_none() {
            self.cursor.graph.name(value, &Arc::from(name.as_str()));
        }
        if shared {
            self.effect(Effect::Update(var), &[value], 0);
        } else if self.cursor.graph.is_true(self.cursor.predicate) {
            self.cursor.set(var, value);
        } else {
            let old = self.cursor.value(var, width);
            let value = self.cursor.graph.mux(self.cursor.predicate, value, old);
            self.cursor.set(var, value);
        }
    }

    fn note_use(&mut self, var: VarId, write: bool) {
        let strand = self.strand();
        if let Some(users) = self.users.get_mut(var) {
            users.add(strand, write);
        }
    }

    /// Lowers something that happens only if `condition` holds.
    pub(super) fn when<T>(&mut self, condition: NodeId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.cursor.predicate;
        let inner = self.cursor.graph.and(outer, condition);
        self.with_predicate(inner, lower)
    }

    pub(super) fn with_predicate<T>(&mut self, inner: NodeId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.cursor.predicate, inner);
        let (result, [outer]) = self.holding([outer], lower);
        self.cursor.predicate = outer;
        result
    }

    /// Lowers something that may end the block, and gives `values` back as nodes of the new one.
    pub(super) fn holding<T, const N: usize>(
        &mut self,
        values: [NodeId; N],
        lower: impl FnOnce(&mut Self) -> T,
    ) -> (T, [NodeId; N]) {
        let first = self.cursor.held.len();
        self.cursor.held.extend(values);
        let result = lower(self);
        let values = std::array::from_fn(|index| self.cursor.held[first + index]);
        self.cursor.held.truncate(first);
        (result, values)
    }

    /// Lowers each item in turn, keeping the earlier values valid.
    pub(super) fn each<I: IntoIterator>(
        &mut self,
        items: I,
        mut lower: impl FnMut(&mut Self, I::Item) -> NodeId,
    ) -> Vec<NodeId> {
        let first = self.cursor.held.len();
        for item in items {
            let value = lower(self, item);
            self.cursor.held.push(value);
        }
        self.cursor.held.split_off(first)
    }

    /// Lowers something made of blocks. The predicate becomes a branch around it, and held values
    /// cross it in variables.
    pub(super) fn control(&mut self, lower: impl FnOnce(&mut Self)) {
        let (predicate, span) = (self.cursor.predicate, self.cursor.span);
        let mut held = std::mem::take(&mut self.cursor.held);
        held.push(predicate);
        let spilled: Vec<Spilled> = held.into_iter().map(|value| self.spill(value)).collect();
        if self.cursor.graph.is_true(predicate) {
            lower(self);
        } else {
            let (body, after) = (self.cursor.add_block(span), self.cursor.add_block(span));
            let skip = self.cursor.graph.not(predicate);
            let exits = [(predicate, body), (skip, after)]
                .map(|(condition, block)| Exit { condition, to: Destination::Block(block) });
            self.cursor.close(exits.to_vec());
            self.cursor.open(body);
            lower(self);
            self.cursor.continue_in(after);
            self.wires.forget();
        }
        self.cursor.set_span(span);
        self.cursor.held = spilled.into_iter().map(|value| self.reload(value)).collect();
        if let Some(predicate) = self.cursor.held.pop() {
            self.cursor.predicate = predicate;
        }
    }

    fn spill(&mut self, value: NodeId) -> Spilled {
        if let Some(constant) = self.cursor.graph.constant_of(value) {
            return Spilled::Constant(constant.clone());
        }
        let var = self.temporary("operand", self.cursor.graph.width(value));
        self.cursor.set(var, value);
        Spilled::In(var)
    }

    fn reload(&mut self, spilled: Spilled) -> NodeId {
        match spilled {
            Spilled::Constant(constant) => self.cursor.graph.constant(constant),
            Spilled::In(var) => self.cursor.value(var, self.system.vars[var].width),
        }
    }
}
