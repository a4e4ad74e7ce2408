//! Tries a range of seeds on several threads, shrinks what fails, and sums up.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use crate::case::Case;
use crate::generator::{Generated, generate};
use crate::marks::{render, shrink};
use crate::trial::{Extras, Failure, Trial};

/// One program in this many is also linted, which costs more than all the rest.
const LINT_EVERY: u64 = 10;
const FORMAT_EVERY: u64 = 10;
const PROGRESS_EVERY: usize = 500;

pub struct Campaign {
    pub seeds: Range<u64>,
    pub threads: usize,
    /// It ends early once this many programs have failed.
    pub most_failures: usize,
    /// How many failures of each kind are shrunk.
    pub most_shrunk: usize,
}

#[derive(Default)]
pub struct Summary {
    pub programs: usize,
    pub lines: usize,
    pub words: usize,
    /// In how many programs each construct stood.
    pub constructs: BTreeMap<&'static str, usize>,
    /// The seeds that failed in each way.
    pub failures: BTreeMap<String, Vec<u64>>,
}

impl Campaign {
    pub fn run(&self) -> Summary {
        let (seeds, summary) = (Mutex::new(self.seeds.clone()), Mutex::default());
        let next_seed = || seeds.lock().unwrap().next();
        std::thread::scope(|scope| {
            for _ in 0..self.threads {
                scope.spawn(|| {
                    let trial = Trial::new();
                    while next_seed().is_some_and(|seed| self.attempt(&trial, seed, &summary)) {}
                });
            }
        });
        summary.into_inner().unwrap()
    }

    /// Gives whether to go on.
    fn attempt(&self, trial: &Trial, seed: u64, shared: &Mutex<Summary>) -> bool {
        let Generated { case, constructs } = generate(seed);
        let plain = case.with_source(&render(&case.source));
        let result = trial
            .run(&plain, Extras { lint: seed.is_multiple_of(LINT_EVERY), format: seed % FORMAT_EVERY == 1 });
        let mut summary = shared.lock().unwrap();
        summary.programs += 1;
        summary.lines += plain.source.lines().count();
        summary.words += result.as_ref().unwrap_or(&0);
        for construct in constructs {
            *summary.constructs.entry(construct).or_default() += 1;
        }
        if summary.programs.is_multiple_of(PROGRESS_EVERY) {
            println!("{} programs, up to seed {seed}", summary.programs);
        }
        let Err(failure) = result else { return true };
        let alike = summary.failures.entry(failure.kind.clone()).or_default();
        alike.push(seed);
        let wanted = alike.len() <= self.most_shrunk;
        let go_on = summary.failures.values().flatten().count() < self.most_failures;
        drop(summary);
        let case = if wanted { simplest(trial, &case, &failure) } else { plain };
        println!("seed {seed}: {}; see {}", failure.kind, save(seed, case, &failure).display());
        go_on
    }
}

/// `marked` has the marks for shrinking in its source.
fn simplest(trial: &Trial, marked: &Case, failure: &Failure) -> Case {
    let fails = |case: &Case| {
        let result = trial.run(case, failure.extras());
        result.is_err_and(|other| other.kind == failure.kind)
    };
    let source = shrink(&marked.source, |source| fails(&marked.with_source(source)));
    let mut case = marked.with_source(&source);
    let mut attempt = |change: &dyn Fn(&mut Case)| {
        let mut simpler = case.clone();
        change(&mut simpler);
        let kept = fails(&simpler);
        if kept {
            case = simpler;
        }
        kept
    };
    // The others say which modules are tops.
    for flag in marked.flags.iter().filter(|flag| flag.starts_with("--") || *flag == "-O0") {
        attempt(&|case| case.flags.retain(|other| other != flag));
    }
    for (input, (_, words)) in marked.inputs.iter().enumerate() {
        let lengths = std::iter::successors(Some(1), |length| Some(length * 2));
        lengths.take_while(|&length| length < words.len()).any(|length| {
            attempt(&|case| {
                case.inputs[input].1.truncate(length);
                case.open_ended |= case.source.contains("pipeline");
            })
        });
    }
    case
}

/// Writes the case in the form of a regression, and beside it the failure and the Verilog.
fn save(seed: u64, mut case: Case, failure: &Failure) -> PathBuf {
    let trial = Trial::new();
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("fuzz");
    fs::create_dir_all(&folder).unwrap();
    let path = folder.join(format!("seed-{seed}.aa"));
    case.expected = trial.expected(&case).unwrap_or_default();
    let failure = trial.run(&case, failure.extras()).err();
    let detail = failure.map(|failure| failure.detail).unwrap_or_default();
    fs::write(&path, case.to_string()).unwrap();
    fs::write(path.with_extension("log"), detail).unwrap();
    trial.keep_files(&path.with_extension(""));
    path
}
