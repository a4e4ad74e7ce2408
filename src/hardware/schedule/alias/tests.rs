//! Distances against runs of random loops, and in a flattened nest.

use fastrand::Rng;

use super::*;
use crate::base::source::Span;
use crate::hardware::analysis::affine::tests::Sample;
use crate::hardware::ir::dataflow::testing::{seeds, variables};
use crate::hardware::ir::system::{BlockId, Destination, Exit, MemoryId, ThreadId, VarId, VarWrite};

#[test]
fn the_first_meeting_is_the_one_that_a_search_finds() {
    for bits in [1, 2, 5, 9, 64] {
        for (step, gap) in (-20..20_i64).flat_map(|step| (-40..40_i64).map(move |gap| (step, gap))) {
            let meets = |&count: &u32| low_bits((step * i64::from(count) - gap) as u64, bits) == 0;
            let searched = (1..HORIZON).find(meets).unwrap_or(HORIZON);
            assert_eq!(first_meeting(step as u64, gap as u64, bits), searched, "{step} {gap} {bits}");
        }
    }
}

/// A loop over a sample's graph that loads from two of its values, cut to `width` bits.
fn loop_of(sample: &mut Sample, rng: &mut Rng, width: u32) -> (Body, [NodeId; 2], [[NodeId; 2]; 2]) {
    let graph = &mut sample.graph;
    let nodes: Vec<NodeId> = graph.ids().filter(|&node| graph.constant_of(node).is_none()).collect();
    let base = nodes[rng.usize(..nodes.len())];
    let banked = rng.bool();
    let operands = [0, 1].map(|_: u32| {
        let word = if rng.u8(..3) == 0 { nodes[rng.usize(..nodes.len())] } else { base };
        let (word, offset) = (graph.resize(word, width, false), graph.literal(width, rng.u64(..6)));
        let index = graph.add(word, offset);
        let lane = graph.slice(index, 0, 2 * u32::from(banked));
        [graph.equals_zero(lane), graph.above(index, 2 * u32::from(banked))]
    });
    let mut block = Block { graph: graph.clone(), ..Block::empty(ThreadId::new(0), Span::default()) };
    let loads = operands.map(|args| block.graph.effect(Effect::Load(MemoryId::new(0)), &args, 1));
    block.writes.clone_from(&sample.writes);
    block.exits.push(Exit { condition: sample.test, to: Destination::Block(BlockId::new(1)) });
    (Body::new(BlockId::new(1), block), loads, operands)
}

#[test]
fn no_run_meets_sooner_than_the_analysis_says() {
    let mut far = 0;
    for seed in seeds(150) {
        let (mut sample, rng) = (Sample::random(seed), &mut Rng::with_seed(seed));
        let (body, loads, operands) = loop_of(&mut sample, rng, 4 + seed as u32 % 5);
        if loads.iter().any(|&load| body.block.graph.constant_of(load).is_some()) {
            continue;
        }
        let distance = Steps::of(&body, &sample.known).iterations_between(loads[0], loads[1]);
        let distinct = Accesses::new(&body, &sample.known).distinct(loads[0], loads[1]);
        let runs: FxHashMap<_, _> =
            sample.states().into_iter().map(|state| (state, sample.run(state))).collect();
        for first in runs.values() {
            let later = std::iter::successors(Some(first), |&now| {
                runs.get(&sample.next_state(now)).filter(|_| now[sample.test].is_ones())
            });
            for (count, now) in later.take(distance as usize).enumerate().skip(usize::from(!distinct)) {
                let [[happens, older], [follows, younger]] = operands;
                let meet = first[happens].is_ones() && now[follows].is_ones() && first[older] == now[younger];
                assert!(!meet, "seed {seed}: {count} of {distance}\n{}", body.block.graph);
                far += usize::from(count > 1);
            }
        }
    }
    assert!(far > 100, "{far}");
}

/// From the store to the load, in a flattened nest of 10 rows of 7 where `i` and `j` begin at 1.
fn in_flattened_nest(stored: [u64; 3], loaded: [u64; 3]) -> u32 {
    let (mut graph, [i, j]) = variables([8, 8]);
    let [one, last_column, last_row] = [1, 7, 10].map(|value| graph.literal(8, value));
    let (goes_on, more_rows) = (graph.lt(j, last_column, false), graph.lt(i, last_row, false));
    let (next_i, next_j) = (graph.add(i, one), graph.add(j, one));
    let next = [graph.mux(goes_on, i, next_i), graph.mux(goes_on, next_j, one)];
    let [stored, loaded] = [stored, loaded].map(|numbers| {
        let [row, column, offset] = numbers.map(|number| graph.literal(8, number));
        let terms = [graph.mul(i, row), graph.mul(j, column), offset];
        let args = [graph.flag(true), graph.tree(Op::Add, terms).unwrap()];
        graph.effect(Effect::Load(MemoryId::new(0)), &args, 1)
    });
    let again = Exit { condition: graph.or(goes_on, more_rows), to: Destination::Block(BlockId::new(1)) };
    let write = |var| VarWrite { var: VarId::new(var), value: next[var], span: Span::default() };
    let (writes, empty) = (vec![write(0), write(1)], Block::empty(ThreadId::new(0), Span::default()));
    let body = Body::new(BlockId::new(1), Block { graph, writes, exits: vec![again], ..empty });
    let known = [(VarId::new(0), Interval::between(1, 10)), (VarId::new(1), Interval::between(1, 7))];
    Steps::of(&body, &known).iterations_between(stored, loaded)
}

#[test]
fn distances_are_found_across_the_rows_of_a_flattened_nest() {
    assert_eq!(in_flattened_nest([0, 1, 0], [0, 1, 0]), 7, "a[j], a row later");
    assert_eq!(in_flattened_nest([7, 1, 7], [7, 1, 0]), 7, "the row above");
    assert_eq!(in_flattened_nest([7, 1, 1], [7, 1, 0]), 1, "the word to the left");
    assert_eq!(in_flattened_nest([9, 1, 0], [9, 1, 0]), SEARCHED, "each word once");
    assert_eq!(in_flattened_nest([14, 2, 0], [0, 2, 1]), SEARCHED, "even and odd");
    assert_eq!(in_flattened_nest([1, 0, 0], [1, 0, 0]), 1, "a[i], within a row");
}
