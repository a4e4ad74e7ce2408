//! Reads the addresses of a loop as streams: those to which each iteration adds a constant.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::accesses::{Body, Reader, address_of};
use crate::base::value::Bits;
use crate::hardware::analysis::affine::{Affine, Affines, Strides, Term};
use crate::hardware::analysis::loops::Counted;
use crate::hardware::analysis::ranges::Scope;
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::system::VarId;
use crate::hardware::opt::reuse::address::Stream;

/// A load or a store whose address moves.
#[derive(Clone)]
pub struct Moving {
    pub node: NodeId,
    pub stores: bool,
    /// In the variables as each iteration finds them.
    pub form: Affine,
    pub stream: Stream,
}

impl Moving {
    /// How far it is ahead of another with the same terms.
    pub fn offset_from(&self, other: &Self) -> i64 {
        self.stream.first.clone().minus(&other.stream.first).offset
    }
}

pub struct Streams<'a> {
    pub reader: Reader<'a>,
    strides: Strides<'a>,
    counted: &'a Counted,
    /// The variables of the streams' terms that the loop changes.
    pub moving: BTreeSet<VarId>,
}

impl<'a> Streams<'a> {
    pub fn new(body: &Body<'a>, scope: Scope<'a>, counted: &'a Counted) -> Option<Self> {
        let strides = Strides::new(scope.clone(), scope.assuming(body.again, true)?, &body.block.writes);
        Some(Self { reader: Reader::new(scope), strides, counted, moving: BTreeSet::new() })
    }

    /// With `wild`, an address may become zero from that limit on. Many words are then one, which
    /// does no harm only where the loop stores none.
    pub fn of(&mut self, node: NodeId, wild: Option<u64>) -> Option<Moving> {
        let affines = self.reader.at(node);
        let graph = affines.scope.graph;
        let unchecked = wild.and_then(|limit| unchecked(&affines.scope, address_of(graph, node), limit));
        let form = affines.of(unchecked.unwrap_or(address_of(graph, node)));
        let (mut first, mut stride) =
            (Affine::constant(form.offset, form.bits), Affine::constant(0, form.bits));
        for &(term, factor) in &form.terms {
            let (start, step) = self.term(term, form.bits - factor.trailing_zeros())?;
            first = first.plus(&start.times(factor));
            stride = stride.plus_constant(step.wrapping_mul(factor));
        }
        let stream = Stream { first, stride: stride.offset, limit: unchecked.and(wild) };
        let stores = matches!(graph[node].op, Op::Effect(Effect::Store(_)));
        (stream.stride != 0).then_some(Moving { node, stores, form, stream })
    }

    /// The first value of a term and its step, in so many bits.
    fn term(&mut self, term: Term, bits: u32) -> Option<(Affine, i64)> {
        let (graph, itself) = (self.reader.scope.graph, Affine::term(term, bits));
        if self.strides.is_invariant(term.node) {
            return Some((itself, 0));
        }
        let Op::Var(var) = graph[term.node].op else {
            return None;
        };
        let step = self.strides.stride(&itself).filter(|step| step.bits >= bits)?.offset;
        let Some(start) = self.counted.induction(var).and_then(|induction| induction.start) else {
            self.moving.insert(var);
            return Some((itself, step));
        };
        let start = Bits::from_u64(graph.width(term.node), start).resize(term.shift + u64::BITS, term.signed);
        Some((Affine::constant(start.slice(term.shift, u64::BITS).to_u64()? as i64, bits), step))
    }

    /// How many bits those terms of some streams need that are never negative.
    pub fn widths<'s>(&self, streams: impl Iterator<Item = &'s Stream>) -> FxHashMap<Term, u32> {
        let mut affines = Affines::new(self.reader.scope.clone());
        let widths = streams.flat_map(|stream| &stream.first.terms).filter_map(|&(term, _)| {
            let bounds = affines.term_bounds(term).filter(|bounds| bounds.least >= 0)?;
            Some((term, bounds.most.max(1).ilog2() + 1))
        });
        widths.collect()
    }
}

/// The index, if the address is that index below `limit` and zero from there on, and may be either.
fn unchecked(scope: &Scope, address: NodeId, limit: u64) -> Option<NodeId> {
    let [test, then, otherwise] = scope.graph.operands(address, &Op::Mux)?;
    let passes = scope.graph.is_false(otherwise);
    let index = if passes { then } else { scope.graph.is_false(then).then_some(otherwise)? };
    let values =
        |holds| Some(scope.assuming(test, holds)?.values(index).read(scope.graph.width(index), false));
    (values(passes)?.most < limit.into() && values(!passes)?.least >= limit.into()).then_some(index)
}
