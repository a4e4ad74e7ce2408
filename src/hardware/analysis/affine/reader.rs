//! Reads the nodes of a graph as affine forms.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::form::{Affine, Term};
use crate::hardware::analysis::ranges::{Interval, Scope, WIDEST};
use crate::hardware::ir::dataflow::{NodeId, Op};

/// A sum of more terms, or one that lies deeper than this in another, is a term itself.
const MOST_TERMS: usize = 8;
const MOST_DEPTH: u32 = 48;
const MOST_HASTY_DEPTH: u32 = 4;
const MOST_VIEWS: usize = 4;

/// Forms of one value, each in fewer bits than the one before, and with fewer wrap-arounds hidden in its terms.
pub type Views = SmallVec<[Affine; 1]>;

/// Its forms hold wherever its scope does.
pub struct Affines<'a> {
    pub scope: Scope<'a>,
    forms: FxHashMap<(Term, u32), Affine>,
    values: FxHashMap<NodeId, Interval>,
    depth: u32,
}

impl<'a> Affines<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self { scope, forms: FxHashMap::default(), values: FxHashMap::default(), depth: 0 }
    }

    /// The whole of a node, or its low 64 bits.
    pub fn of(&mut self, node: NodeId) -> Affine {
        self.low_bits(node, self.scope.graph.width(node).min(WIDEST))
    }

    /// The low `bits` of a node, which is extended with zeros if it has fewer.
    pub fn low_bits(&mut self, node: NodeId, bits: u32) -> Affine {
        self.expand(Term::unsigned(node), bits)
    }

    /// A sum that may wrap is a term in a wider one, and yet says what the low bits of that are.
    pub fn views(&mut self, term: Term, bits: u32) -> Views {
        let mut views: Views = [self.expand(term, bits)].into();
        while let Some(bits) = views.last().and_then(|form| self.plainer_in(form)) {
            views.push(self.expand(term, bits));
            if views.len() == MOST_VIEWS {
                break;
            }
        }
        views
    }

    /// The most bits in which a form loses a term that stands for a wrap-around.
    fn plainer_in(&self, form: &Affine) -> Option<u32> {
        let graph = self.scope.graph;
        let bits = form.terms.iter().map(|&(term, coefficient)| {
            let kept = match graph[term.node].op {
                _ if term.shift > 0 => 0,
                Op::Effect(_) => return 0,
                _ => graph.width(term.node),
            };
            kept + coefficient.trailing_zeros()
        });
        bits.filter(|bits| (1..form.bits).contains(bits)).max()
    }

    /// The integers that a form can come to, were it not to wrap.
    pub fn bounds(&mut self, form: &Affine) -> Option<Interval> {
        form.terms.iter().try_fold(Interval::only(form.offset.into()), |sum, &(term, coefficient)| {
            Some(sum.plus(self.term_bounds(term)?.times(Interval::only(coefficient.into()))?))
        })
    }

    pub fn term_bounds(&mut self, Term { node, shift, signed }: Term) -> Option<Interval> {
        Some(self.values(node)?.read(self.scope.graph.width(node), signed).shifted_right(shift))
    }

    /// The quotient, rounded down, and the remainder, if both are affine: `12 i + j` by 12 if `j` is
    /// below that, or `i + 1` by 4 if `i` is a multiple of it. Unless the divisor is a power of two,
    /// the form must be the value itself, and not only equal to it modulo something.
    pub fn divide(&mut self, form: &Affine, divisor: i64) -> Option<(Affine, Affine)> {
        let twos = divisor.trailing_zeros();
        let bits = form.bits.checked_sub(twos)?;
        let (mut quotient, mut rest) = (Affine::constant(0, bits), Affine::constant(form.offset, WIDEST));
        for &(term, coefficient) in &form.terms {
            let lacking = twos.saturating_sub(coefficient.trailing_zeros());
            let bounds =
                (lacking > 0 && coefficient % (divisor >> twos) == 0).then(|| self.term_bounds(term));
            if let Some(bounds) = bounds.flatten().filter(|bounds| bounds.step.trailing_zeros() >= lacking) {
                let high = self.opaque(Term { shift: term.shift + lacking, ..term }, bits);
                quotient = quotient.plus(&high.times(coefficient / (divisor >> lacking)));
                let low = coefficient.checked_mul((bounds.least & ((1 << lacking) - 1)) as i64)?;
                rest.offset = rest.offset.checked_add(low)?;
            } else {
                quotient = quotient.plus(&Affine::term(term, bits).times(coefficient / divisor));
                rest = rest.plus(&Affine::term(term, WIDEST).times(coefficient % divisor));
            }
        }
        let bounds = self.bounds(&rest)?;
        let [first, last] = [bounds.least, bounds.most].map(|bound| bound.div_euclid(divisor.into()));
        let whole = i64::try_from(first).ok().filter(|_| first == last)?;
        Some((quotient.plus_constant(whole), rest.plus_constant(whole.wrapping_mul(-divisor))))
    }

    fn values(&mut self, node: NodeId) -> Option<Interval> {
        let narrow = self.scope.graph.width(node) <= WIDEST;
        narrow.then(|| *self.values.entry(node).or_insert_with(|| self.scope.values(node)))
    }

    /// The low `bits` of a term, as a sum of plainer ones if it is any.
    pub fn expand(&mut self, term: Term, bits: u32) -> Affine {
        let (graph, width) = (self.scope.graph, self.scope.graph.width(term.node));
        if let Some(value) = graph.constant_of(term.node) {
            let value = value.resize(width.max(term.shift + WIDEST), term.signed).slice(term.shift, WIDEST);
            return Affine::constant(value.to_u64().unwrap_or_default() as i64, bits);
        }
        if let Some(form) = self.forms.get(&(term, bits)) {
            return form.clone();
        }
        self.depth += 1;
        let form = match term.shift {
            _ if self.depth > if self.scope.is_hasty { MOST_HASTY_DEPTH } else { MOST_DEPTH } => None,
            0 if bits <= width => self.operation(term.node, bits),
            0 => self.extended(term, bits),
            _ if term.shift + bits.max(2) > WIDEST => None,
            shift => {
                let whole = self.expand(Term { shift: 0, ..term }, shift + bits);
                self.divide(&whole, 1 << shift).map(|(quotient, _)| quotient)
            }
        };
        self.depth -= 1;
        let form = form.filter(|form| form.terms.len() <= MOST_TERMS);
        let form = form.map_or_else(|| self.opaque(term, bits), |form| form.modulo(bits));
        self.forms.insert((term, bits), form.clone());
        form
    }

    /// Where the sign does not matter, a term is signed only if its values lie on both sides of zero.
    fn opaque(&mut self, mut term: Term, bits: u32) -> Affine {
        if let Some(value) = self.term_bounds(term).and_then(Interval::constant) {
            return Affine::constant(value as i64, bits);
        }
        let (width, values) = (self.scope.graph.width(term.node), self.values(term.node));
        if term.shift + bits <= width {
            term.signed = term.shift == 0 && values.is_some_and(|values| values.least < 0);
        }
        Affine::term(term, bits)
    }

    /// No more bits than the node has, so that nothing that it loses at the top matters.
    fn operation(&mut self, node: NodeId, bits: u32) -> Option<Affine> {
        let graph = self.scope.graph;
        Some(match (&graph[node].op, &graph[node].args[..]) {
            (Op::Add, args) => {
                args.iter().fold(Affine::constant(0, bits), |sum, &arg| sum.plus(&self.low_bits(arg, bits)))
            }
            (Op::Sub, &[a, b]) => self.low_bits(a, bits).minus(&self.low_bits(b, bits)),
            (Op::Not, &[a]) => Affine::constant(-1, bits).minus(&self.low_bits(a, bits)),
            (op @ (Op::Mul | Op::Product { .. }), &[a, b]) => {
                let signed = *op == Op::Product { signed: true };
                let [a, b] = [a, b].map(|node| self.expand(Term { node, shift: 0, signed }, bits));
                match a.as_constant() {
                    Some(factor) => b.times(factor),
                    None => a.times(b.as_constant()?),
                }
            }
            (&Op::Slice { low }, &[whole]) => self.expand(Term { shift: low, ..Term::unsigned(whole) }, bits),
            (Op::SignExtend, &[narrow]) => self.expand(Term { signed: true, ..Term::unsigned(narrow) }, bits),
            (Op::Concat, parts) => self.concatenation(parts, bits),
            (Op::Mux, &[test, then, otherwise]) => {
                let arm = if self.scope.outcome(test)? { then } else { otherwise };
                self.low_bits(arm, bits)
            }
            _ => return None,
        })
    }

    fn concatenation(&mut self, parts: &[NodeId], bits: u32) -> Affine {
        let (mut sum, mut low) = (Affine::constant(0, bits), 0);
        for &part in parts.iter().rev() {
            if low < bits {
                sum = sum.plus(&self.low_bits(part, bits - low).times(1 << low));
            }
            low += self.scope.graph.width(part);
        }
        sum
    }

    /// More bits than the node has, so that each wrap-around must be ruled out or counted.
    fn extended(&mut self, term: Term, bits: u32) -> Option<Affine> {
        let (graph, width) = (self.scope.graph, self.scope.graph.width(term.node));
        let own = self.low_bits(term.node, width);
        // In one bit the only coefficient is -1, which is the same as 1.
        let own = if width == 1 { own.modulo(bits).times(-1) } else { own.modulo(bits) };
        if let Some(excess) = self.bounds(&own).and_then(|bounds| bounds.excess(width, term.signed)) {
            return Some(own.plus_constant((-excess) as i64));
        }
        match (&graph[term.node].op, &graph[term.node].args[..]) {
            _ if term.signed => {
                let fits = self.term_bounds(term)?.least >= 0;
                fits.then(|| self.low_bits(term.node, bits))
            }
            (Op::Concat, parts) => Some(self.concatenation(parts, bits)),
            (&Op::Slice { low }, &[whole]) => {
                let [from, past] = [low, low + width].map(|shift| Term { shift, ..Term::unsigned(whole) });
                Some(self.expand(from, bits).minus(&self.expand(past, bits - width).times(1 << width)))
            }
            (Op::Add, args) => {
                let mut bounds = args.iter().map(|&arg| self.term_bounds(Term::unsigned(arg)));
                let sum = bounds.try_fold(Interval::only(0), |sum, bounds| Some(sum.plus(bounds?)))?;
                let excess = sum.excess(width, false)?;
                Some(self.operation(term.node, bits)?.plus_constant((-excess) as i64))
            }
            _ => None,
        }
    }
}
