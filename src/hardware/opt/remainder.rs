//! Finds the remainders of a graph's divisions, which a divider has for nothing. `%` is lowered to this
//! form, so a program that writes it out gets the same hardware.
//!
//! ```text
//! q = div a b
//! r = sub a (mul q b)      =>      q, r = divide a b
//! ```

use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};

/// A difference is held against this many of the divisions before it.
const MOST_MATCHED: usize = 8;

/// All four have one width.
pub struct Division {
    pub dividend: NodeId,
    pub divisor: NodeId,
    pub quotient: NodeId,
    pub remainder: NodeId,
    pub signed: bool,
}

/// A copy of a graph, in which `build` may make each `Div` anew from its operands and its sign. Also gives
/// those whose remainder is then used.
pub fn replace_divisions(
    graph: &Dataflow,
    roots: &mut [NodeId],
    mut build: impl FnMut(&mut Dataflow, NodeId, [NodeId; 2], bool) -> Option<Division>,
) -> (Dataflow, Vec<NodeId>) {
    let (mut new, mut done, mut used) = (Dataflow::default(), Vec::<(NodeId, Division)>::new(), Vec::new());
    graph.copy_into(&mut new, roots, |new, id, args| match (&graph[id].op, args) {
        (&Op::Div { signed }, &[dividend, divisor]) => {
            done.push((id, build(new, id, [dividend, divisor], signed)?));
            done.last().map(|(_, division)| division.quotient)
        }
        (Op::Sub, &[whole, product]) => done
            .iter()
            .rev()
            .take(MOST_MATCHED)
            .find_map(|(id, division)| division.leaves(new, whole, product).inspect(|_| used.push(*id))),
        _ => None,
    });
    (new, used)
}

impl Division {
    /// The remainder, if `whole - product` is that. The simplifier may have narrowed any of the three.
    fn leaves(&self, graph: &mut Dataflow, whole: NodeId, product: NodeId) -> Option<NodeId> {
        let [x, y] = graph.operands(self.exact_product(graph, product), &Op::Mul)?;
        let (width, own_width) = (graph.width(whole), graph.width(self.dividend));
        // Only the most negative value over -1 has a quotient that is no true one.
        let may_overflow = self.signed && graph.signed_width(self.dividend) == own_width;
        // A quotient that is narrowed is extended with its top bit, which only a divisor of zero sets.
        let top_is_spare = graph.is_non_negative(self.dividend);
        let mut is = |node: NodeId, own: NodeId, signed| graph.resize(own, graph.width(node), signed) == node;
        let matches = (width <= own_width || !may_overflow)
            && is(whole, self.dividend, self.signed)
            && [[x, y], [y, x]].into_iter().any(|[q, b]| {
                is(b, self.divisor, self.signed)
                    && (is(q, self.quotient, self.signed) || (top_is_spare && is(q, self.quotient, true)))
            });
        matches.then(|| graph.resize(self.remainder, width, self.signed))
    }

    /// A product without its extension, where that keeps any number up to the dividend.
    fn exact_product(&self, graph: &Dataflow, product: NodeId) -> NodeId {
        let (narrow, needed) = match (&graph[product].op, &graph[product].args[..]) {
            (Op::SignExtend, &[narrow]) if self.signed => (narrow, graph.signed_width(self.dividend)),
            (Op::SignExtend, &[narrow]) => (narrow, graph.unsigned_width(self.dividend) + 1),
            (Op::Concat, &[zeros, narrow]) if !self.signed && graph.is_false(zeros) => {
                (narrow, graph.unsigned_width(self.dividend))
            }
            _ => return product,
        };
        if graph.width(narrow) >= needed { narrow } else { product }
    }
}
