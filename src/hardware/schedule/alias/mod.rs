//! Dependence analysis: whether, and how many iterations apart, two accesses can meet at one word.
//!
//! Addresses are read as affine forms. Two accesses cannot meet if the gap between their forms, with
//! what the iterations in between add to it, holds no multiple of the modulus.

#[cfg(test)]
mod tests;

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::body::Body;
use crate::hardware::analysis::affine::{Affine, Affines, Strides, Term};
use crate::hardware::analysis::ranges::{Interval, Known, Ranges, Scope, WIDEST};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, Process};

/// Iterations further apart than this are taken to depend on each other.
const HORIZON: u32 = 256;
/// The same where the gap is no constant, so that each distance is tried.
const SEARCHED: u32 = 64;
/// In a larger block, only forms with the same terms are compared.
const MOST_NODES: usize = 4_000;
/// The terms of a predicate that are searched for a bank's number.
const MOST_CONJUNCTS: usize = 6;

/// The ranges of a process's variables, if a loop of it both loads from and stores to some memory.
pub fn useful_ranges(process: &Process) -> Ranges {
    let has_both = |block: &Block| {
        let effects: FxHashSet<Effect> = block.effects().map(|(_, effect)| effect).collect();
        effects
            .iter()
            .any(|effect| matches!(*effect, Effect::Store(id) if effects.contains(&Effect::Load(id))))
    };
    let mut loops = process.blocks.iter_enumerated().filter(|&(id, block)| block.loops_to(id));
    if loops.any(|(_, block)| has_both(block)) { Ranges::of(process) } else { Ranges::default() }
}

/// Something that is equal in two accesses that meet, if both have it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Address,
    /// Some bits of the address, such as the row or the column.
    Field {
        low: u32,
        width: u32,
    },
    /// A word that the predicate compares with `value`, as one that chooses a bank does.
    Lane {
        width: u32,
        value: u64,
    },
    /// The address above that word, which is the index before it was cut into bank and row.
    Index {
        width: u32,
        value: u64,
    },
}

type Keys = SmallVec<[(Key, Affine); 1]>;

/// The accesses of one block.
pub struct Accesses<'a> {
    affines: Affines<'a>,
    keys: FxHashMap<NodeId, Keys>,
}

impl<'a> Accesses<'a> {
    pub fn new(body: &'a Body, known: &'a Known) -> Self {
        let scope = Scope::for_accesses(&body.block.graph, known, body.again.is_some());
        Self { affines: Affines::new(scope), keys: FxHashMap::default() }
    }

    /// Whether two accesses are sure not to meet within one pass through their block.
    pub fn distinct(&mut self, a: NodeId, b: NodeId) -> bool {
        let is_small = self.affines.scope.graph.len() <= MOST_NODES;
        self.any_pair(a, b, |affines, a, b| {
            if a.terms == b.terms {
                return low_bits((a.offset ^ b.offset) as u64, a.bits.min(b.bits)) != 0;
            }
            let gap = is_small.then(|| a.clone().minus(b));
            gap.is_some_and(|gap| affines.bounds(&gap).is_some_and(|bounds| misses_zero(bounds, gap.bits)))
        })
    }

    fn any_pair(
        &mut self,
        a: NodeId,
        b: NodeId,
        mut test: impl FnMut(&mut Affines<'a>, &Affine, &Affine) -> bool,
    ) -> bool {
        for access in [a, b] {
            self.keys.entry(access).or_insert_with(|| keys(&mut self.affines, access));
        }
        let (first, second) = (&self.keys[&a], &self.keys[&b]);
        let mut pairs = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
        pairs.any(|(a, b)| a.0 == b.0 && test(&mut self.affines, &a.1, &b.1))
    }
}

fn keys(affines: &mut Affines, access: NodeId) -> Keys {
    let graph = affines.scope.graph;
    let [predicate, address] = [0, 1].map(|index| graph[access].args[index]);
    let mut words: SmallVec<[(Key, NodeId); 4]> = [(Key::Address, address)].into_iter().collect();
    if graph[address].op == Op::Concat {
        let mut low = graph.width(address);
        for &part in &graph[address].args {
            low -= graph.width(part);
            words.extend((low > 0).then_some((Key::Field { low, width: graph.width(part) }, part)));
        }
    }
    let mut keys = Keys::new();
    for (lane, value) in lanes(graph, predicate) {
        let (width, row) = (graph.width(lane), affines.of(address));
        if row.bits + width <= WIDEST {
            let index = affines.low_bits(lane, row.bits + width).plus(&row.times(1 << width));
            keys.push((Key::Index { width, value }, index));
            words.push((Key::Lane { width, value }, lane));
        }
    }
    for (key, word) in words {
        keys.extend(
            affines.views(Term::unsigned(word), graph.width(word)).into_iter().map(|form| (key, form)),
        );
    }
    keys
}

/// The fields of words that a predicate requires to have certain values.
fn lanes(graph: &Dataflow, predicate: NodeId) -> SmallVec<[(NodeId, u64); 2]> {
    let (mut pending, mut lanes) = (SmallVec::<[NodeId; 4]>::from_slice(&[predicate]), SmallVec::new());
    for _ in 0..MOST_CONJUNCTS {
        let Some(test) = pending.pop() else {
            break;
        };
        let (lane, value) = match (&graph[test].op, &graph[test].args[..]) {
            (Op::And, terms) => {
                pending.extend_from_slice(terms);
                continue;
            }
            (Op::Eq, &[lane, value]) => (lane, graph.constant_of(value).and_then(|value| value.to_u64())),
            (Op::Not, &[bit]) => (bit, Some(0)),
            _ => (test, Some(1)),
        };
        let is_field = matches!(graph[lane].op, Op::Slice { .. }) && graph.width(lane) < WIDEST / 2;
        lanes.extend(value.filter(|_| is_field).map(|value| (lane, value)));
    }
    lanes
}

fn low_bits(value: u64, bits: u32) -> u64 {
    value & u64::MAX.unbounded_shr(u64::BITS - bits)
}

fn misses_zero(gap: Interval, bits: u32) -> bool {
    gap.read(bits, false).least != 0 || gap.meet(Interval::only(0), bits, bits).is_none()
}

/// How the addresses of a loop change from one iteration to the next.
pub struct Steps<'a> {
    body: &'a Body,
    known: &'a Known,
    /// Made for the first question.
    state: RefCell<Option<(Accesses<'a>, Motions<'a>)>>,
}

impl<'a> Steps<'a> {
    pub fn of(body: &'a Body, known: &'a Known) -> Self {
        Self { body, known, state: RefCell::new(None) }
    }

    /// The fewest iterations after which the access `younger` may be at the word that `older` was at.
    pub fn iterations_between(&self, older: NodeId, younger: NodeId) -> u32 {
        self.body.distances.recall([older, younger], || self.least_distance(older, younger))
    }

    fn least_distance(&self, older: NodeId, younger: NodeId) -> u32 {
        let (block, mut state) = (&self.body.block, self.state.borrow_mut());
        let (accesses, motions) = state.get_or_insert_with(|| {
            let always = Scope::new(&block.graph, self.known);
            let again = self.body.again.and_then(|again| always.assuming(again, true));
            let strides = Strides::new(always.clone(), again.unwrap_or(always), &block.writes);
            (Accesses::new(self.body, self.known), Motions { strides, steps: FxHashMap::default() })
        });
        let mut most = 1;
        accesses.any_pair(older, younger, |affines, older, younger| {
            most = most.max(motions.distance(affines, older, younger));
            most >= SEARCHED
        });
        most
    }
}

/// After how many iterations a load is sure to be at the word of a store, for as long as `usual` holds.
pub fn sure_distance(body: &Body, known: &Known, usual: NodeId, [store, load]: [NodeId; 2]) -> Option<u32> {
    let (graph, writes) = (&body.block.graph, &body.block.writes);
    let always = Scope::new(graph, known);
    let mut strides =
        Strides::new(always.clone(), always.assuming(usual, true).unwrap_or(always.clone()), writes);
    let mut affines = Affines::new(always);
    let [stored, loaded] = [store, load].map(|access| affines.of(graph[access].args[1]));
    let stride = strides.stride(&loaded)?;
    let gap = stored.minus(&loaded).as_constant()?;
    Some(first_meeting(stride.as_constant()? as u64, gap as u64, stride.bits.min(loaded.bits)))
}

struct Motions<'a> {
    strides: Strides<'a>,
    steps: FxHashMap<Affine, Option<Interval>>,
}

impl Motions<'_> {
    fn distance(&mut self, affines: &mut Affines, older: &Affine, younger: &Affine) -> u32 {
        // A term without a stride may have any of its values in the younger iteration.
        let (mut stride, mut free) = (Affine::constant(0, older.bits), Affine::constant(0, younger.bits));
        for &(term, coefficient) in &younger.terms {
            let multiple = Affine::term(term, younger.bits).times(coefficient).modulo(younger.bits);
            match self.strides.stride(&multiple) {
                Some(own) => stride = stride.plus(&own),
                None => free = free.plus(&multiple),
            }
        }
        let bits = stride.bits.min(younger.bits);
        let gap = younger.clone().minus(&free).minus(older).modulo(bits);
        if let (Some(gap), true) = (gap.as_constant(), free.terms.is_empty()) {
            return first_meeting(stride.offset as u64, gap.wrapping_neg() as u64, bits);
        }
        let gap = affines.bounds(&gap).zip(affines.bounds(&free)).map(|(gap, free)| gap.plus(free));
        let covered = |count| Some(Interval::only(i128::from(stride.offset) * count));
        let steady = gap.map_or(1, |gap| search(gap, bits, covered));
        if free.terms.is_empty() {
            steady
        } else {
            steady.max(self.uneven(affines, older, younger).unwrap_or(1))
        }
    }

    /// For a form whose steps differ, as where the inner counter of a flattened nest starts again.
    fn uneven(&mut self, affines: &mut Affines, older: &Affine, younger: &Affine) -> Option<u32> {
        let steps = (*self.steps.entry(younger.clone()).or_insert_with(|| self.strides.steps(younger)))?;
        let (gap, extent) = (younger.clone().minus(older), affines.bounds(younger)?.extent());
        let covered = |count| {
            Interval { least: steps.least * count, most: steps.most * count, ..steps }
                .clamped(-extent, extent)
        };
        Some(search(affines.bounds(&gap)?, gap.bits, covered))
    }
}

/// The first count of iterations that may close a gap, given what a count may cover if it can occur.
fn search(gap: Interval, bits: u32, covered: impl Fn(i128) -> Option<Interval>) -> u32 {
    let may_meet = |&count: &u32| covered(count.into()).is_some_and(|way| !misses_zero(gap.plus(way), bits));
    (1..SEARCHED).find(may_meet).unwrap_or(SEARCHED)
}

/// The least positive count of steps that covers `gap` in the low `bits` bits, up to the horizon.
fn first_meeting(step: u64, gap: u64, bits: u32) -> u32 {
    let (step, gap) = (low_bits(step, bits), low_bits(gap, bits));
    let twos = step.trailing_zeros();
    if step == 0 || gap.trailing_zeros() < twos {
        return if gap == 0 { 1 } else { HORIZON };
    }
    // Each round of Newton's method doubles the correct bits of an odd number's inverse.
    let odd = step >> twos;
    let inverse =
        (0..5).fold(odd, |guess: u64, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))));
    let period_bits = bits - twos;
    let less_one = low_bits((gap >> twos).wrapping_mul(inverse).wrapping_sub(1), period_bits);
    less_one.min(u64::from(HORIZON) - 1) as u32 + 1
}
