//! The values that the nodes of one block can have, given those of its variables and the outcomes
//! of some tests.

use smallvec::SmallVec;

use super::interval::Interval;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::VarId;

/// Of a wider word nothing is known.
pub const WIDEST: u32 = 64;
/// The nodes that one question may visit.
const FUEL: u32 = 200;
/// The same in a hasty scope.
const SCANT_FUEL: u32 = 4;
/// A scope of more nodes than this is hasty, since as many questions may be asked of it.
const HUGE: usize = 20_000;
/// With more tests assumed than this, a multiplexer's own test says nothing of its arms.
const MOST_FACTS: usize = 4;

/// What is known of variables, in the order of their numbers. Any other may have any value.
pub type Known = [(VarId, Interval)];

pub fn look_up(known: &Known, var: VarId) -> Option<Interval> {
    known.binary_search_by_key(&var, |&(var, _)| var).ok().map(|index| known[index].1)
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub graph: &'a Dataflow,
    known: &'a Known,
    facts: SmallVec<[(NodeId, bool); MOST_FACTS]>,
    /// What follows from the facts.
    narrowed: Vec<(NodeId, Interval)>,
    /// Its answers look only a few operations back.
    pub is_hasty: bool,
}

impl<'a> Scope<'a> {
    pub fn new(graph: &'a Dataflow, known: &'a Known) -> Self {
        Self { graph, known, facts: SmallVec::new(), narrowed: Vec::new(), is_hasty: graph.len() > HUGE }
    }

    /// For comparing the accesses of a block. In straight code of whose variables nothing is known, a
    /// long search seldom finds more than a short one, and would gain a cycle only once.
    pub fn for_accesses(graph: &'a Dataflow, known: &'a Known, is_loop: bool) -> Self {
        let scope = Self::new(graph, known);
        Self { is_hasty: scope.is_hasty || (known.is_empty() && !is_loop), ..scope }
    }

    /// The scope in which a one-bit node has a given value; `None` if it cannot have.
    pub fn assuming(&self, test: NodeId, holds: bool) -> Option<Self> {
        self.assume(test, holds, &mut self.fuel())
    }

    /// For a node of at most `WIDEST` bits.
    pub fn values(&self, node: NodeId) -> Interval {
        self.evaluate(node, &mut self.fuel())
    }

    /// The value of a one-bit node, if it has only one.
    pub fn outcome(&self, test: NodeId) -> Option<bool> {
        self.decide(test, &mut self.fuel())
    }

    /// The variables of which the facts say something.
    pub fn narrowed_vars(&self) -> impl Iterator<Item = (VarId, Interval)> {
        self.narrowed.iter().filter_map(|&(node, values)| match self.graph[node].op {
            Op::Var(var) => Some((var, values)),
            _ => None,
        })
    }

    fn fuel(&self) -> u32 {
        if self.is_hasty { SCANT_FUEL } else { FUEL }
    }

    fn decide(&self, test: NodeId, fuel: &mut u32) -> Option<bool> {
        self.evaluate(test, fuel).constant().map(|value| value & 1 == 1)
    }

    /// The older facts are applied again, since `a or b` says more once `a` is known to be false.
    fn assume(&self, test: NodeId, holds: bool, fuel: &mut u32) -> Option<Self> {
        let mut scope = self.clone();
        scope.facts.push((test, holds));
        for (test, holds) in scope.facts.clone().into_iter().rev() {
            scope.restrict(test, Interval::only(holds.into()), 1, fuel)?;
        }
        Some(scope)
    }

    fn evaluate(&self, node: NodeId, fuel: &mut u32) -> Interval {
        let width = self.graph.width(node);
        let bounded = Interval::between(0, self.graph.max_value(node).unwrap_or(u64::MAX).into());
        let narrowed = self.narrowed.iter().find(|&&(own, _)| own == node).map(|&(_, values)| values);
        let values = self.operate(node, fuel).map_or(bounded, |values| values.wrapped(width));
        let limits = narrowed.into_iter().chain((bounded != Interval::any(width)).then_some(bounded));
        limits.fold(values, |values, limit| values.meet(limit, width, width).unwrap_or(values))
    }

    fn operate(&self, node: NodeId, fuel: &mut u32) -> Option<Interval> {
        let (graph, args) = (self.graph, &self.graph[node].args[..]);
        match graph[node].op {
            Op::Const(ref bits) => return bits.to_u64().map(|value| Interval::only(value.into())),
            Op::Var(var) => return look_up(self.known, var),
            _ if args.iter().any(|&arg| graph.width(arg) > WIDEST) => return None,
            _ => *fuel = fuel.checked_sub(1)?,
        }
        if let (Op::Mux, &[test, then, otherwise]) = (&graph[node].op, args) {
            return self.choose(test, then, otherwise, fuel);
        }
        let mut read = |index: usize, signed: Option<bool>| {
            let values = self.evaluate(args[index], fuel);
            signed.map_or(values, |signed| values.read(graph.width(args[index]), signed))
        };
        Some(match graph[node].op {
            Op::Add => {
                let sum = read(0, None).plus(read(1, None));
                if args.len() > 2 { sum.plus(read(2, Some(false))) } else { sum }
            }
            Op::Sub => read(0, None).plus(read(1, None).negated()),
            Op::Not => complement(read(0, None)),
            Op::Mul => read(0, None).times(read(1, graph.constant_of(args[1]).map(|_| true)))?,
            Op::Product { signed } => read(0, Some(signed)).times(read(1, Some(signed)))?,
            Op::Div { signed: false } => {
                let divisor = read(1, Some(false)).constant().filter(|&divisor| divisor > 0)?;
                let dividend = read(0, Some(false));
                Interval::between(dividend.least / divisor, dividend.most / divisor)
            }
            Op::Slice { low } => read(0, None).shifted_right(low),
            Op::SignExtend => read(0, Some(true)),
            Op::Concat => (0..args.len()).fold(Interval::only(0), |high, index| {
                high.shifted_left(graph.width(args[index])).plus(read(index, Some(false)))
            }),
            Op::And | Op::Or if graph.width(node) == 1 => {
                let (a, b) = (read(0, Some(false)), read(1, Some(false)));
                let pick = if graph[node].op == Op::And { i128::min } else { i128::max };
                Interval::between(pick(a.least, b.least), pick(a.most, b.most))
            }
            Op::Lt { signed } => {
                let (a, b) = (read(0, Some(signed)), read(1, Some(signed)));
                Interval::between((a.most < b.least).into(), (a.least < b.most).into())
            }
            Op::Eq => {
                let gap = read(0, None).plus(read(1, None).negated()).read(graph.width(args[0]), false);
                Interval::between((gap.most == 0).into(), (gap.least == 0).into())
            }
            _ => return None,
        })
    }

    fn choose(&self, test: NodeId, then: NodeId, otherwise: NodeId, fuel: &mut u32) -> Option<Interval> {
        if let Some(holds) = self.decide(test, fuel) {
            return Some(self.evaluate(if holds { then } else { otherwise }, fuel));
        }
        let arms = [(then, true), (otherwise, false)].into_iter().filter_map(|(arm, holds)| {
            if self.facts.len() >= MOST_FACTS || self.graph.constant_of(arm).is_some() {
                return Some(self.evaluate(arm, fuel));
            }
            Some(self.assume(test, holds, fuel)?.evaluate(arm, fuel))
        });
        arms.reduce(|a, b| a.join(b, self.graph.width(then)))
    }

    /// Learns that the low `bits` of a node lie within some bounds; `None` if they cannot.
    fn restrict(&mut self, node: NodeId, bounds: Interval, bits: u32, fuel: &mut u32) -> Option<()> {
        let (graph, width) = (self.graph, self.graph.width(node));
        if *fuel == 0 || width > WIDEST || graph.constant_of(node).is_some() && width > 1 {
            return Some(());
        }
        let values = self.evaluate(node, fuel).meet(bounds, bits, width)?;
        self.narrowed.retain(|&(own, _)| own != node);
        self.narrowed.push((node, values));
        match (&graph[node].op, &graph[node].args[..]) {
            (Op::Not, &[a]) => self.restrict(a, complement(values), width, fuel),
            (Op::Add, &[a, b]) => {
                let rest = values.plus(self.evaluate(b, fuel).negated());
                self.restrict(a, rest, width, fuel)
            }
            (Op::SignExtend, &[a]) => self.restrict(a, values, graph.width(a), fuel),
            (&Op::Slice { low }, &[a]) if graph.width(a) <= WIDEST => {
                self.restrict(a, values.shifted_left(low).plus(Interval::any(low)), low + width, fuel)
            }
            (Op::Concat, _) => only_field(graph, node).map_or(Some(()), |(part, low)| {
                self.restrict(part, values.shifted_right(low), graph.width(part), fuel)
            }),
            (op, &[a, b]) if width == 1 && graph.width(a).max(graph.width(b)) <= WIDEST => {
                values.constant().map_or(Some(()), |value| self.relate(op, [a, b], value & 1 == 1, fuel))
            }
            _ => Some(()),
        }
    }

    /// Learns the outcome of a test of two operands.
    fn relate(&mut self, op: &Op, [a, b]: [NodeId; 2], holds: bool, fuel: &mut u32) -> Option<()> {
        let width = self.graph.width(a);
        for (own, other) in [(a, b), (b, a)] {
            let theirs = self.evaluate(other, fuel);
            let bounds = match *op {
                Op::And | Op::Or => {
                    let decides = holds == (*op == Op::And)
                        || theirs.constant().is_some_and(|value| (value & 1 == 1) != holds);
                    decides.then(|| Interval::only(holds.into()))
                }
                Op::Eq if holds => Some(theirs),
                Op::Eq => {
                    theirs.constant().map(|value| Interval::between(value + 1, value + (1 << width) - 1))
                }
                Op::Lt { signed } => {
                    let (theirs, all) =
                        (theirs.read(width, signed), Interval::any(width).read(width, signed));
                    Some(match (own == a) == holds {
                        true => all.clamped(all.least, theirs.most - i128::from(holds))?,
                        false => all.clamped(theirs.least + i128::from(holds), all.most)?,
                    })
                }
                _ => None,
            };
            if let Some(bounds) = bounds {
                self.restrict(own, bounds, width, fuel)?;
            }
        }
        Some(())
    }
}

fn complement(values: Interval) -> Interval {
    values.negated().plus(Interval::only(-1))
}

/// The one part of a concatenation that is no constant, and its lowest bit.
pub fn only_field(graph: &Dataflow, concat: NodeId) -> Option<(NodeId, u32)> {
    let placed = graph[concat].args.iter().rev().scan(0, |low, &part| {
        *low += graph.width(part);
        Some((part, *low - graph.width(part)))
    });
    let mut fields = placed.filter(|&(part, _)| graph.constant_of(part).is_none());
    fields.next().filter(|_| fields.next().is_none())
}
