//! Addresses as functions of the count of a loop's iterations, which hold before its first one too.

use rustc_hash::FxHashMap;

use crate::base::value::Bits;
use crate::hardware::analysis::affine::{Affine, Term};
use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::ir::system::VarId;

/// In iteration `n` it is `first + n * stride`, where the terms of `first` are as the loop found them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stream {
    pub first: Affine,
    pub stride: i64,
    /// From this on it stands for address 0, as a wild index does.
    pub limit: Option<u64>,
}

/// Where a loop stands, in the graph that is being built for it.
pub struct Position<'a> {
    /// The graph that the terms belong to.
    pub old: &'a Dataflow,
    /// For each variable of the terms that the loop changes, one that keeps its first value.
    pub firsts: &'a FxHashMap<VarId, VarId>,
    /// The terms that are known to fit so many bits.
    pub widths: &'a FxHashMap<Term, u32>,
    /// The iteration, plus `warm_up`.
    pub count: NodeId,
    pub warm_up: u32,
    /// How many rows the loop has yet to warm up, if it does so.
    pub rows_left: Option<NodeId>,
    /// The warm-up is over.
    pub active: NodeId,
    /// The iteration ends its row, if the count tells that.
    pub is_last: Option<NodeId>,
}

impl Position<'_> {
    /// `pitch` is what one row adds to it.
    pub fn address(&self, graph: &mut Dataflow, stream: &Stream, pitch: i64) -> NodeId {
        let bits = stream.first.bits;
        let terms = stream.first.terms.iter().map(|&(term, factor)| (self.term(graph, term, bits), factor));
        let mut products: Vec<(NodeId, i64)> = terms.collect();
        products.extend(self.rows_left.map(|rows| (rows, pitch.wrapping_neg())));
        products.push((self.count, stream.stride));
        products.sort_by_key(|&(_, factor)| factor < 0);
        let mut sum = graph.literal(bits, 0);
        for (value, factor) in products {
            let (value, size) =
                (graph.resize(value, bits, false), graph.literal(bits, factor.unsigned_abs()));
            let product = graph.mul(value, size);
            sum = if factor < 0 { graph.sub(sum, product) } else { graph.add(sum, product) };
        }
        // The offset comes last, so that the addresses of one array share all the rest.
        let offset = stream.first.offset.wrapping_sub(stream.stride.wrapping_mul(self.warm_up.into()));
        let offset = graph.constant(Bits::from_i64(bits, offset));
        let address = graph.add(sum, offset);
        stream.limit.map_or(address, |limit| graph.zero_from(address, limit))
    }

    fn term(&self, graph: &mut Dataflow, term: Term, bits: u32) -> NodeId {
        let at_first =
            |graph: &mut Dataflow, var, width| graph.var(*self.firsts.get(&var).unwrap_or(&var), width);
        let whole = self.old.copy_cone(term.node, graph, at_first);
        let value = graph.shift_right(whole, term.shift, term.signed);
        let value = graph.resize(value, bits, term.signed);
        self.widths.get(&term).map_or(value, |&width| graph.slice(value, 0, width.min(bits)))
    }
}
