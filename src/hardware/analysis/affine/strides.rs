//! How affine forms change from one pass through a block to the next.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::form::{Affine, Term};
use super::reader::Affines;
use crate::hardware::analysis::ranges::{Interval, Scope, WIDEST};
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::system::{VarId, VarWrite};

/// Of sums that may wrap, one inside another.
const MOST_NESTED: u32 = 4;
/// The multiplexers on one variable's way whose two cases are told apart.
const MOST_CASES: u32 = 4;
/// Two small integers that agree in this many bits are equal.
const EXACT_BITS: u32 = 48;
const MOST_SHIFT: u32 = WIDEST - EXACT_BITS;

pub struct Strides<'a> {
    /// For what must hold in the next pass too.
    always: Affines<'a>,
    affines: Affines<'a>,
    next: FxHashMap<VarId, NodeId>,
    varies: IndexVec<NodeId, bool>,
}

impl<'a> Strides<'a> {
    /// From a pass in which `scope` holds, which may assume that the block runs again, to the next.
    /// `always` holds in both, and so must a form whose stride is asked for.
    pub fn new(always: Scope<'a>, scope: Scope<'a>, writes: &[VarWrite]) -> Self {
        let next: FxHashMap<VarId, NodeId> = writes.iter().map(|write| (write.var, write.value)).collect();
        let (graph, mut affines) = (scope.graph, Affines::new(scope));
        let mut varies = IndexVec::with_capacity(graph.len());
        for node in graph.ids() {
            varies.push(match graph[node].op {
                Op::Effect(_) => true,
                Op::Var(var) => next.get(&var).is_some_and(|&next| {
                    graph[next].op != Op::Mux
                        || graph.width(node) > WIDEST
                        || affines.of(next) != affines.of(node)
                }),
                _ => graph[node].args.iter().any(|&arg| varies[arg]),
            });
        }
        Self { always: Affines::new(always), affines, next, varies }
    }

    /// Whether a node is sure to have the same value in the next pass.
    pub fn is_invariant(&self, node: NodeId) -> bool {
        !self.varies[node]
    }

    /// The constant that the next pass adds to a form. It may hold in fewer bits than the form does.
    pub fn stride(&mut self, form: &Affine) -> Option<Affine> {
        self.stride_within(form, MOST_NESTED)
    }

    /// What the next pass may add to a form, as an integer that does not wrap. Unlike `stride`, this
    /// allows for variables that step in some passes and stand still or start again in others.
    pub fn steps(&mut self, form: &Affine) -> Option<Interval> {
        let is_low = form.terms.iter().all(|(term, _)| term.shift <= MOST_SHIFT);
        self.always.bounds(form).filter(|bounds| is_low && is_small(bounds))?;
        self.steps_in(self.affines.scope.clone(), form, MOST_CASES)
    }

    fn steps_in(&self, scope: Scope, form: &Affine, cases: u32) -> Option<Interval> {
        let (graph, mut affines, mut change) =
            (scope.graph, Affines::new(scope), Affine::constant(0, EXACT_BITS));
        for &(term, coefficient) in form.terms.iter().filter(|(term, _)| !self.is_invariant(term.node)) {
            let Op::Var(var) = graph[term.node].op else {
                return None;
            };
            let next = affines.expand(Term { node: self.next[&var], ..term }, EXACT_BITS);
            change = change.plus(&next.minus(&affines.expand(term, EXACT_BITS)).times(coefficient));
        }
        let choice = change.terms.iter().find_map(|(term, _)| graph.operands::<3>(term.node, &Op::Mux));
        let Some([test, ..]) =
            choice.filter(|&[test, ..]| cases > 0 && affines.scope.outcome(test).is_none())
        else {
            return affines.bounds(&change).filter(is_small);
        };
        let scopes = [true, false].into_iter().filter_map(|holds| affines.scope.assuming(test, holds));
        let steps: Option<Vec<Interval>> =
            scopes.map(|scope| self.steps_in(scope, form, cases - 1)).collect();
        steps?.into_iter().reduce(Interval::hull)
    }

    fn stride_within(&mut self, form: &Affine, nested: u32) -> Option<Affine> {
        form.terms.iter().try_fold(Affine::constant(0, form.bits), |sum, &(term, coefficient)| {
            let bits = form.bits - coefficient.trailing_zeros();
            Some(sum.plus(&self.term_stride(term, bits, nested)?.times(coefficient)))
        })
    }

    fn term_stride(&mut self, term: Term, bits: u32, nested: u32) -> Option<Affine> {
        if self.is_invariant(term.node) {
            return Some(Affine::constant(0, bits));
        }
        let whole = Term { shift: 0, ..term };
        let Op::Var(var) = self.affines.scope.graph[term.node].op else {
            let inner = self.always.of(term.node);
            return without_low_bits(self.stride_within(&inner, nested.checked_sub(1)?)?, term.shift);
        };
        let next = self.next[&var];
        self.change(term, next, bits).or_else(|| {
            without_low_bits(self.change(whole, next, (bits + term.shift).min(WIDEST))?, term.shift)
        })
    }

    /// What a term gains when its node takes the value of `next`, in as many bits as that is constant.
    fn change(&mut self, term: Term, next: NodeId, bits: u32) -> Option<Affine> {
        self.affines.views(Term { node: next, ..term }, bits).into_iter().find_map(|view| {
            let now = self.affines.expand(term, view.bits);
            Some(view.minus(&now)).filter(|change| change.terms.is_empty())
        })
    }
}

/// The stride of a word's high bits, if no carry can come from the low ones.
fn without_low_bits(stride: Affine, count: u32) -> Option<Affine> {
    Some(stride).filter(|stride| stride.offset.trailing_zeros() >= count)?.shifted_right(count)
}

fn is_small(bounds: &Interval) -> bool {
    bounds.least.abs().max(bounds.most.abs()) >> (EXACT_BITS - 3) == 0
}
