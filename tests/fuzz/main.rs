//! Random programs, run in the interpreter and as Verilog. `docs/fuzzing.md` gives the method.

mod bench;
mod campaign;
mod case;
mod dataflow;
mod dice;
mod failure;
mod folder;
mod idioms;
mod order;
mod outside;
mod shapes;
mod trial;
mod types;
mod values;

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use campaign::{Campaign, DATAFLOW, Generator, ORDER, REORDERED, Summary, VALUES, table_of_techniques};
use case::Case;
use folder::Folder;
use shapes::SHAPES;
use trial::{Extras, Trial, Verdict};

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

/// The makefile sets a variable that was not given to nothing.
fn choice(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn check_file(path: &Path) {
    let (folder, case) = (Folder::new(), Case::parse(&fs::read_to_string(path).unwrap()));
    let mut trial = Trial::new(&folder, &case);
    if let Err(failure) = trial.run(Extras::ALL) {
        panic!("{}: {}\n{}", path.display(), failure.kind, failure.detail);
    }
    assert!(trial.outcome.simulations > 0, "{} was not tried", path.display());
}

/// Each technique that a remark can name, a shape that it acts on, and the seed to look from.
const TECHNIQUES: [(&str, &str, u64); 22] = [
    ("line-buffers", "stencil", 1),
    ("bank", "affine", 4001),
    ("partition", "delay_line", 1),
    ("write-ports", "exchange", 4021),
    ("replicate", "table", 1),
    ("interleave", "reduction", 7),
    ("ping-pong", "phases", 1),
    ("watch", "alias", 1),
    ("select", "phases", 3015),
    ("speculate", "search", 1),
    ("slow-arm", "rare_arm", 3042),
    ("long-division", "division", 1),
    ("windows", "window", 3),
    ("promote", "reduction", 1),
    ("share", "units", 3066),
    ("slack", "network", 3070),
    ("prefetch", "nest", 36),
    ("flatten", "nest", 1),
    ("unroll", "short_loop", 1),
    ("guard", "rare_arm", 1),
    ("forward", "phi_chain", 1),
    ("bypass", "alias", 1),
];
/// How many seeds of its shape a technique may leave alone.
const SEEDS_FOR_A_TECHNIQUE: u64 = 40;

fn short_campaign(generator: Generator, seeds: Range<u64>) -> Campaign {
    Campaign {
        generators: vec![generator],
        seeds,
        level: None,
        shape: None,
        technique: None,
        threads: 2,
        costly_every: 16,
        portable_every: 4,
        most_failures: 1,
        most_shrunk: 0,
    }
}

fn sample(generator: Generator, count: u64) -> Summary {
    let summary = short_campaign(generator, 0..count).run().remove(generator.name).unwrap();
    assert!(summary.failures.is_empty(), "{:?}", summary.failures);
    assert!(summary.words > 4 * summary.programs, "too little was compared");
    summary
}

#[test]
fn a_sample_of_programs_that_compute_values() {
    sample(VALUES, 40);
}

/// Tries the first program at `-O2` that each technique acts on, unless one tried before has used it too.
#[test]
fn every_technique_is_reached_and_gives_the_right_words() {
    let mut used = BTreeSet::new();
    for (technique, shape, first) in TECHNIQUES {
        let reach = |seed| {
            let (level, shape, technique) = (Some(2), Some(shape), Some(technique.to_owned()));
            let plain = Campaign {
                costly_every: u64::MAX,
                portable_every: u64::MAX,
                ..short_campaign(VALUES, seed..seed + 1)
            };
            Campaign { level, shape, technique, ..plain }.run().remove(VALUES.name)
        };
        if !used.contains(technique) {
            let found = (first..first + SEEDS_FOR_A_TECHNIQUE).find_map(|seed| Some((seed, reach(seed)?)));
            let (seed, summary) = found.unwrap_or_else(|| panic!("`{technique}` acts on no `{shape}`"));
            assert!(summary.failures.is_empty(), "{technique} in {shape}: {:?}", summary.failures);
            println!("{technique}, by seed {seed} of {shape}: {:?}", summary.techniques.keys());
            used.extend(summary.techniques.into_keys());
        }
    }
    assert_eq!(
        used,
        TECHNIQUES.map(|(technique, ..)| technique.to_owned()).into(),
        "the table lacks a technique"
    );
}

#[test]
fn a_sample_of_systems_that_rely_on_order() {
    let summary = sample(ORDER, 40);
    assert!(2 * summary.verdicts[&Verdict::Proved] > summary.programs, "{:?}", summary.verdicts);
}

#[test]
fn a_sample_of_loops_that_rely_on_dataflow_order() {
    let summary = sample(DATAFLOW, 40);
    assert!(4 * summary.verdicts[&Verdict::Proved] > summary.programs, "{:?}", summary.verdicts);
}

#[test]
fn a_sample_of_programs_that_give_the_same_words_in_either_order() {
    sample(REORDERED, 15);
}

/// The generator's own claim, which nothing else would test until some hardware differed.
#[test]
fn no_timing_changes_the_words_of_an_ordered_system() {
    let folder = Folder::new();
    for seed in 0..setting("FUZZ_COUNT", 40) as u64 {
        let case = order::generate(seed.into()).case;
        if let Err(failure) = Trial::new(&folder, &case).vary_timing() {
            panic!("seed {seed}: {}\n{}", failure.kind, failure.detail);
        }
    }
}

fn check_folder(name: &str) {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz").join(name)).unwrap() {
        check_file(&entry.unwrap().path());
    }
}

#[test]
fn directed_cases_give_their_stated_words() {
    check_folder("cases");
}

#[test]
fn faults_once_found_stay_fixed() {
    check_folder("regressions");
}

#[test]
#[ignore = "tries the file that FUZZ_CASE names"]
fn one_case() {
    check_file(&PathBuf::from(std::env::var_os("FUZZ_CASE").expect("FUZZ_CASE names a file")));
}

#[test]
#[ignore = "`make fuzz` runs it"]
fn the_campaign() {
    let chosen = choice("FUZZ_GENERATOR").unwrap_or("values order dataflow reordered".to_owned());
    let mut generators = vec![VALUES, ORDER, DATAFLOW, REORDERED];
    generators.retain(|generator| chosen.split([' ', ',']).any(|name| name == generator.name));
    assert!(!generators.is_empty(), "FUZZ_GENERATOR is `values`, `order`, `dataflow` or `reordered`");
    let shapes = SHAPES.map(|shape| shape.name);
    let shape = choice("FUZZ_SHAPE").map(|chosen| {
        shapes
            .into_iter()
            .find(|name| *name == chosen)
            .unwrap_or_else(|| panic!("FUZZ_SHAPE is one of {shapes:?}"))
    });
    let level = choice("FUZZ_LEVEL")
        .map(|level| level.parse().ok().filter(|&level| level <= 2).expect("FUZZ_LEVEL is 0, 1 or 2"));
    let first = setting("FUZZ_FIRST", 0) as u64;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let summaries = Campaign {
        generators,
        seeds: first..first + setting("FUZZ_COUNT", 10_000) as u64,
        level,
        shape,
        technique: choice("FUZZ_TECHNIQUE"),
        threads: setting("FUZZ_THREADS", cores),
        costly_every: setting("FUZZ_COSTLY", 80) as u64,
        portable_every: setting("FUZZ_PORTABLE", 10) as u64,
        most_failures: setting("FUZZ_FAILURES", 20),
        most_shrunk: setting("FUZZ_SHRUNK", 2),
    }
    .run();
    summaries.iter().for_each(|(generator, summary)| println!("\n{generator}:\n{summary}"));
    println!("{}", table_of_techniques(&summaries));
    assert!(!summaries.is_empty(), "no program was tried");
    assert!(summaries.values().all(|summary| summary.failures.is_empty()), "some programs failed");
}
