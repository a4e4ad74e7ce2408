//! The same programs under `--order dataflow`, less those that rely on an order that it gives up.

use std::collections::BTreeSet;

use super::with_marks;
use crate::case::{Case, DATAFLOW, Generated};
use crate::dice::{Dice, Seed};

/// These order a pipe against another pipe, a signal or storage with no `$barrier`; or they print. The last
/// gives the hardware a write that the interpreter lacks, which changes how far the others run ahead.
const IN_PROGRAM_ORDER: [&str; 9] = [
    "$lifo",
    "$noblock",
    "$signal",
    "$report and $assert",
    "polling",
    "signals at the boundary",
    "storage handed over by pipes",
    "gated clock",
    "index out of range, in hardware only",
];

fn marked(seed: Seed) -> Generated {
    let seeds = (0..).map(|attempt| Seed { number: seed.number ^ attempt << 40, ..seed });
    let mut candidates = seeds.map(|seed| with_marks(&mut Dice::new(seed, BTreeSet::new())));
    let suits = |generated: &Generated| {
        IN_PROGRAM_ORDER.iter().all(|construct| !generated.constructs.contains(construct))
    };
    let mut generated = candidates.find(suits).expect("the candidates never end");
    generated.case.flags.push(DATAFLOW.to_owned());
    generated
}

pub fn generate(seed: Seed) -> Generated {
    super::rendered(marked(seed))
}

pub fn shrink(seed: Seed, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    super::shrunk(&marked(seed).case, still_fails)
}
