//! Random index arithmetic on narrow variables, against the values that enumeration gives.

use fastrand::Rng;
use index_vec::IndexVec;

use super::*;
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::analysis::ranges::{Interval, Scope};
use crate::hardware::ir::dataflow::testing::{seeds, variables};
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::{VarId, VarWrite};
use crate::hardware::opt::arithmetic::{Size, expand};

const WIDTHS: [u32; 2] = [5, 4];

/// A loop's body: two variables, their next values, a test, and arithmetic on them.
pub struct Sample {
    pub graph: Dataflow,
    pub known: Vec<(VarId, Interval)>,
    pub writes: Vec<VarWrite>,
    pub test: NodeId,
}

impl Sample {
    pub fn random(seed: u64) -> Self {
        let (rng, (mut graph, vars)) = (&mut Rng::with_seed(seed), variables(WIDTHS));
        let mut nodes = vars.to_vec();
        for _ in 0..10 {
            nodes.push(random_node(rng, &mut graph, &nodes));
        }
        let test = random_test(rng, &mut graph, &nodes);
        let next = vars.map(|var| random_step(rng, &mut graph, var, &nodes));
        let mut roots = [&next[..], &[test], &nodes].concat();
        if rng.bool() {
            graph = expand(&graph, &mut roots, &[], true, rng.bool(), &mut Size::new(5000));
        }
        let write = |index| VarWrite { var: VarId::new(index), value: roots[index], span: Span::default() };
        let known = (0..2).map(|index| (VarId::new(index), random_range(rng).wrapped(WIDTHS[index])));
        Self { graph, known: known.collect(), writes: vec![write(0), write(1)], test: roots[2] }
    }

    /// Each pair of values that the variables are known to have.
    pub fn states(&self) -> Vec<[u64; 2]> {
        let [first, second] = [0, 1].map(|index| {
            let has = |&value: &u64| holds(self.known[index].1, value, WIDTHS[index]);
            (0..1 << WIDTHS[index]).filter(has).collect::<Vec<u64>>()
        });
        first.iter().flat_map(|&a| second.iter().map(move |&b| [a, b])).collect()
    }

    pub fn run(&self, state: [u64; 2]) -> IndexVec<NodeId, Bits> {
        let mut values: IndexVec<NodeId, Bits> = IndexVec::new();
        for node in self.graph.ids().map(|id| &self.graph[id]) {
            let args: Vec<&Bits> = node.args.iter().map(|&arg| &values[arg]).collect();
            values.push(match node.op {
                Op::Var(var) => Bits::from_u64(node.width, state[var.index()]),
                ref op => op.evaluate(&args, node.width).unwrap(),
            });
        }
        values
    }

    pub fn next_state(&self, values: &IndexVec<NodeId, Bits>) -> [u64; 2] {
        [0, 1].map(|index| values[self.writes[index].value].to_u64().unwrap())
    }
}

fn holds(range: Interval, value: u64, width: u32) -> bool {
    let above = (i128::from(value) - range.least).rem_euclid(1 << width);
    above <= range.extent() && above % range.step.max(1) == 0
}

fn random_range(rng: &mut Rng) -> Interval {
    let steps = Interval::between(0, rng.i128(0..20)).times(Interval::only(rng.i128(-3..6).max(1)));
    steps.unwrap().plus(Interval::only(rng.i128(-4..6)))
}

fn operand(rng: &mut Rng, graph: &mut Dataflow, nodes: &[NodeId], width: u32) -> NodeId {
    match rng.u8(..4) {
        0 => graph.constant(Bits::from_i64(width, rng.i64(-9..20))),
        _ => graph.resize(nodes[rng.usize(..nodes.len())], width, rng.u8(..3) == 0),
    }
}

fn random_test(rng: &mut Rng, graph: &mut Dataflow, nodes: &[NodeId]) -> NodeId {
    let width = rng.u32(3..8);
    let [a, b] = [(); 2].map(|()| operand(rng, graph, nodes, width));
    let test = if rng.u8(..3) == 0 { graph.eq(a, b) } else { graph.lt(a, b, rng.bool()) };
    let other = (rng.u8(..3) == 0).then(|| random_test(rng, graph, nodes));
    let test = other.map_or(test, |other| graph.and(test, other));
    if rng.bool() { graph.not(test) } else { test }
}

fn random_node(rng: &mut Rng, graph: &mut Dataflow, nodes: &[NodeId]) -> NodeId {
    let width = [1, 3, 4, 5, 6, 8, 8, 12, 12, 64][rng.usize(..10)];
    let [a, b] = [(); 2].map(|()| operand(rng, graph, nodes, width));
    match rng.u8(..12) {
        0..4 => graph.add(a, b),
        4 => graph.sub(a, b),
        5 | 6 => {
            let factor = graph.constant(Bits::from_i64(width, rng.i64(-5..50)));
            graph.mul(a, factor)
        }
        7 => graph.shift_right(a, rng.u32(1..4), rng.bool()),
        8 => graph.shift_left(a, rng.u32(1..4)),
        9 => graph.combine([Op::Or, Op::And, Op::Mul][rng.usize(..3)].clone(), a, b),
        10 => graph.not(a),
        _ => {
            let test = random_test(rng, graph, nodes);
            graph.mux(test, a, b)
        }
    }
}

fn random_step(rng: &mut Rng, graph: &mut Dataflow, var: NodeId, nodes: &[NodeId]) -> NodeId {
    let (width, step) = (graph.width(var), rng.i64(-2..5));
    let (low, step) =
        (graph.slice(var, 0, width - rng.u32(..2)), graph.constant(Bits::from_i64(width, step)));
    let low = graph.resize(low, width, false);
    let stepped = graph.add(low, step);
    let (test, other) = (random_test(rng, graph, nodes), operand(rng, graph, nodes, width));
    match rng.u8(..6) {
        0 => var,
        1 => graph.mux(test, stepped, var),
        2 => graph.mux(test, stepped, other),
        _ => stepped,
    }
}

fn value(form: &Affine, values: &IndexVec<NodeId, Bits>) -> Affine {
    let products = form.terms.iter().map(|&(Term { node, shift, signed }, coefficient)| {
        (values[node].resize(192, signed).slice(shift, 64).to_u64().unwrap() as i64).wrapping_mul(coefficient)
    });
    Affine::constant(products.fold(form.offset, i64::wrapping_add), form.bits)
}

#[test]
fn ranges_and_forms_hold_for_every_value() {
    for seed in seeds(60) {
        let sample = Sample::random(seed);
        let runs: Vec<_> = sample.states().into_iter().map(|state| sample.run(state)).collect();
        let (graph, always) = (&sample.graph, Scope::new(&sample.graph, &sample.known));
        let passing: Vec<_> = runs.iter().filter(|values| values[sample.test].is_ones()).collect();
        let tested = always.assuming(sample.test, true);
        assert!(tested.is_some() || passing.is_empty(), "seed {seed}");
        for (scope, runs) in
            tested.map(|scope| (scope, passing)).into_iter().chain([(always, runs.iter().collect())])
        {
            let mut affines = Affines::new(scope.clone());
            for node in graph.ids().filter(|&node| (1..=64).contains(&graph.width(node))) {
                let (range, term) =
                    (scope.values(node), Term { node, shift: seed as u32 % 4 / 3, signed: seed % 3 == 0 });
                let views = affines.views(term, [9, 12, 64][node.index() % 3]);
                for values in &runs {
                    let inside = holds(range, values[node].to_u64().unwrap(), graph.width(node));
                    assert!(inside, "seed {seed}: {node:?} is not in {range:?}\n{graph}");
                    for form in &views {
                        let expected = value(&Affine::term(term, form.bits), values);
                        assert_eq!(
                            value(form, values),
                            expected,
                            "seed {seed}: {term:?} as {form:?}\n{graph}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn strides_hold_for_every_value() {
    let mut moving = 0;
    for seed in seeds(150) {
        let sample = Sample::random(seed);
        let (graph, states) = (&sample.graph, sample.states());
        let always = Scope::new(graph, &sample.known);
        let Some(again) = always.assuming(sample.test, true) else {
            continue;
        };
        let runs = states.iter().map(|&state| sample.run(state));
        let runs = runs.filter(|now| now[sample.test].is_ones() && states.contains(&sample.next_state(now)));
        let pairs: Vec<_> = runs.map(|now| (sample.run(sample.next_state(&now)), now)).collect();
        let (mut affines, mut strides) =
            (Affines::new(always.clone()), Strides::new(always, again, &sample.writes));
        for node in graph.ids() {
            let form = affines.of(node);
            let Some(stride) = strides.stride(&form) else {
                continue;
            };
            moving += usize::from(stride.offset != 0 && !pairs.is_empty());
            for (next, now) in &pairs {
                let change = value(&form, next).minus(&value(&form, now)).modulo(stride.bits);
                assert_eq!(change, stride, "seed {seed}: {form:?}\n{graph}");
            }
        }
    }
    assert!(moving > 100, "{moving}");
}

#[test]
fn a_row_of_49_is_seen_through_narrow_counters_and_through_its_adders() {
    let (mut graph, [i, j]) = variables([8, 8]);
    let (one, row) = (graph.literal(8, 1), graph.literal(12, 49));
    let [above, left] = [i, j].map(|counter| {
        let before = graph.sub(counter, one);
        graph.resize(before, 12, false)
    });
    let start = graph.mul(above, row);
    let roots = [graph.add(start, left), i, j];
    let mut expanded_roots = roots;
    let expanded = expand(&graph, &mut expanded_roots, &[], true, true, &mut Size::new(5000));
    for (graph, [address, i, j]) in [(graph, roots), (expanded, expanded_roots)] {
        let form = |least| {
            let known = [0, 1].map(|var| (VarId::new(var), Interval::between(least, 48)));
            Affines::new(Scope::new(&graph, &known)).of(address)
        };
        let [i, j] = [i, j].map(|node| Affine::term(Term::unsigned(node), 12));
        let expected = i.times(49).plus(&j).plus_constant(-50);
        assert_eq!(form(1), expected);
        assert_ne!(form(0), expected, "0 - 1 is 255");
    }
}
