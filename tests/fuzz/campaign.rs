//! Tries a range of seeds on several threads, shrinks what fails, and sums up.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::{fmt, fs};

use crate::case::{Case, Generated};
use crate::dice::Seed;
use crate::failure::Failure;
use crate::folder::Folder;
use crate::trial::{Extras, Trial, Verdict};
use crate::{dataflow, order, values};

const FORMAT_EVERY: u64 = 10;

const PROGRESS_EVERY: usize = 500;

/// Gives a simpler program than that of the seed, which the test still accepts.
type Shrinker = fn(Seed, &dyn Fn(&Case) -> bool) -> Case;

#[derive(Clone, Copy)]
pub struct Generator {
    pub name: &'static str,
    generate: fn(Seed) -> Generated,
    shrink: Shrinker,
}

pub const VALUES: Generator =
    Generator { name: "values", generate: values::generate, shrink: values::shrink };
pub const ORDER: Generator = Generator { name: "order", generate: order::generate, shrink: order::shrink };
pub const DATAFLOW: Generator =
    Generator { name: "dataflow", generate: dataflow::generate, shrink: dataflow::shrink };
pub const REORDERED: Generator =
    Generator { name: "reordered", generate: values::reordered::generate, shrink: values::reordered::shrink };

pub struct Campaign {
    /// Each makes a program of each seed.
    pub generators: Vec<Generator>,
    pub seeds: Range<u64>,
    /// The level of every module, the shape of every kernel, and a technique without which a program is not tried.
    pub level: Option<u8>,
    pub shape: Option<&'static str>,
    pub technique: Option<String>,
    pub threads: usize,
    /// Of so many programs, one is linted and one is simulated as a netlist. Each costs more than all the rest.
    pub costly_every: u64,
    /// Of so many, one is also tried in AHIR's dialect.
    pub portable_every: u64,
    /// It ends early once this many programs have failed.
    pub most_failures: usize,
    /// How many failures of each kind are shrunk, for each generator.
    pub most_shrunk: usize,
}

/// What came of one generator's programs.
#[derive(Default)]
pub struct Summary {
    pub programs: usize,
    lines: usize,
    simulations: usize,
    pub words: usize,
    hung: usize,
    endless: usize,
    pub verdicts: BTreeMap<Verdict, usize>,
    /// In how many programs each construct stood.
    constructs: BTreeMap<&'static str, usize>,
    /// In how many programs each technique was used.
    pub techniques: BTreeMap<String, usize>,
    /// The seeds that failed in each way.
    pub failures: BTreeMap<String, Vec<u64>>,
}

pub type Summaries = BTreeMap<&'static str, Summary>;

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (construct, programs) in &self.constructs {
            writeln!(out, "{programs:>7} {construct}")?;
        }
        let Self { programs, lines, simulations, words, verdicts, hung, endless, failures, .. } = self;
        writeln!(
            out,
            "{programs} programs, {lines} lines, {simulations} simulations, {words} words compared"
        )?;
        if !verdicts.is_empty() {
            writeln!(
                out,
                "verdicts of `check`: {verdicts:?}; {hung} deadlock on their input, {endless} never end"
            )?;
        }
        failures
            .iter()
            .try_for_each(|(kind, seeds)| writeln!(out, "{} failed, {kind}: {seeds:?}", seeds.len()))
    }
}

/// In how many programs of each generator each technique was used.
pub fn table_of_techniques(summaries: &Summaries) -> String {
    let row = |heading: &str, cell: &dyn Fn(&str, &Summary) -> String| {
        let cells = summaries.iter().map(|(generator, summary)| format!("{:>10}", cell(generator, summary)));
        format!("{heading:<16}{}\n", cells.collect::<String>())
    };
    let techniques: BTreeSet<&String> =
        summaries.values().flat_map(|summary| summary.techniques.keys()).collect();
    let counts = techniques
        .into_iter()
        .map(|name| row(name, &|_, summary| summary.techniques.get(name).unwrap_or(&0).to_string()));
    row("technique", &|generator, _| generator.to_owned())
        + &counts.collect::<String>()
        + &row("all programs", &|_, summary| summary.programs.to_string())
}

impl Campaign {
    pub fn run(&self) -> Summaries {
        let jobs =
            self.seeds.clone().flat_map(|seed| self.generators.iter().map(move |&made_by| (made_by, seed)));
        let (jobs, summaries) = (Mutex::new(jobs), Mutex::new(Summaries::new()));
        let failures = || -> usize {
            summaries
                .lock()
                .unwrap()
                .values()
                .flat_map(|summary| summary.failures.values())
                .map(Vec::len)
                .sum()
        };
        let next_job = || jobs.lock().unwrap().next().filter(|_| failures() < self.most_failures);
        std::thread::scope(|scope| {
            for _ in 0..self.threads {
                scope.spawn(|| {
                    let folder = Folder::new();
                    while let Some((generator, seed)) = next_job() {
                        self.attempt(&folder, generator, seed, &summaries);
                    }
                });
            }
        });
        summaries.into_inner().unwrap()
    }

    fn seed(&self, number: u64) -> Seed {
        Seed { number, shape: self.shape }
    }

    fn levelled(&self, case: &Case) -> Case {
        self.level.map_or_else(|| case.clone(), |level| case.at_level(level))
    }

    fn attempt(&self, folder: &Folder, generator: Generator, seed: u64, shared: &Mutex<Summaries>) {
        let Generated { case, constructs } = (generator.generate)(self.seed(seed));
        let case = self.levelled(&case);
        if self.technique.as_ref().is_some_and(|technique| !Trial::new(folder, &case).reaches(technique)) {
            return;
        }
        let mut trial = Trial::new(folder, &case);
        let result = trial.run(Extras {
            lint: seed.is_multiple_of(self.costly_every),
            format: seed % FORMAT_EVERY == 1,
            portable: (seed + 2).is_multiple_of(self.portable_every),
            netlist: (seed + 1).is_multiple_of(self.costly_every),
        });
        let mut summaries = shared.lock().unwrap();
        let summary = summaries.entry(generator.name).or_default();
        summary.count(&case, &trial);
        constructs.into_iter().for_each(|construct| *summary.constructs.entry(construct).or_default() += 1);
        if summary.programs.is_multiple_of(PROGRESS_EVERY) {
            println!("{}: {} programs, up to seed {seed}", generator.name, summary.programs);
        }
        let Err(failure) = result else { return };
        let alike = summary.failures.entry(failure.kind.clone()).or_default();
        alike.push(seed);
        let wanted = alike.len() <= self.most_shrunk;
        drop(summaries);
        let case = if wanted { self.simplest(folder, generator, seed, &failure) } else { case.clone() };
        let path = save(&format!("{}-{seed}", generator.name), case, &failure);
        println!("seed {seed} of {}: {}; see {}", generator.name, failure.kind, path.display());
    }

    /// Shrinks the program, and then its builds, flags and stimulus.
    fn simplest(&self, folder: &Folder, generator: Generator, seed: u64, failure: &Failure) -> Case {
        let fails = |case: &Case| {
            let result = Trial::new(folder, case).run(Extras::showing(failure));
            result.is_err_and(|other| other.kind == failure.kind)
        };
        let shrunk = (generator.shrink)(self.seed(seed), &|case| fails(&self.levelled(case)));
        with_least_stimulus(&self.levelled(&shrunk), &fails)
    }
}

impl Summary {
    fn count(&mut self, case: &Case, Trial { outcome, .. }: &Trial) {
        self.programs += 1;
        self.lines += case.source.lines().count();
        self.simulations += outcome.simulations;
        self.words += outcome.words;
        if outcome.is_portable {
            *self.constructs.entry("written in AHIR's dialect").or_default() += 1;
        }
        self.hung += usize::from(outcome.hung);
        self.endless += usize::from(outcome.endless);
        outcome
            .techniques
            .iter()
            .for_each(|technique| *self.techniques.entry(technique.clone()).or_default() += 1);
        outcome.verdict.iter().for_each(|&verdict| *self.verdicts.entry(verdict).or_default() += 1);
    }
}

/// Drops the builds, flags and input that the failure does not need.
fn with_least_stimulus(shrunk: &Case, fails: &dyn Fn(&Case) -> bool) -> Case {
    let mut case = shrunk.clone();
    let mut attempt = |change: &dyn Fn(&mut Case)| {
        let mut simpler = case.clone();
        change(&mut simpler);
        let kept = fails(&simpler);
        if kept {
            case = simpler;
        }
        kept
    };
    shrunk.builds.iter().any(|flags| attempt(&|case| case.builds = vec![flags.clone()]));
    attempt(&|case| case.reset_at = None);
    // The others say which modules are tops.
    for flag in shrunk.flags.iter().filter(|flag| flag.starts_with("--") || flag.starts_with("-O")) {
        attempt(&|case| case.flags.retain(|other| other != flag));
    }
    for (input, (_, words)) in shrunk.inputs.iter().enumerate() {
        let lengths = std::iter::successors(Some(1), |length| Some(length * 2));
        lengths
            .take_while(|&length| length < words.len())
            .any(|length| attempt(&|case| case.inputs[input].1.truncate(length)));
    }
    case
}

/// Writes the case in the form of a regression, and beside it the failure and the Verilog.
fn save(name: &str, case: Case, failure: &Failure) -> PathBuf {
    let (folder, saved) = (Folder::new(), PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("fuzz"));
    let mut trial = Trial::new(&folder, &case);
    let detail = trial.run(Extras::showing(failure)).err().map(|failure| failure.detail).unwrap_or_default();
    let path = saved.join(name).with_extension("aa");
    folder.copy_to(&saved.join(name));
    fs::write(&path, Case { expected: trial.expected, ..case.clone() }.to_string()).unwrap();
    fs::write(path.with_extension("log"), detail).unwrap();
    path
}
