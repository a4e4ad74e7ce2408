//! The benchmark's programs at both levels: their words, their cycles, and what the report says of them.
//!
//! `make pins` rewrites the pinned cycles.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::sync::Mutex;

use serde_json::Value;

use crate::intervals::Watch;
use crate::streams::{CONFORMANCE, Case, KERNELS, THROUGHPUT, cases, cycles, each};
use crate::support::project;

pub const FOLDERS: [(&str, usize); 3] = [KERNELS, ("bench/suite", 19), ("bench/variants", 0)];
const PINS: &str = "bench/cycles.tsv";
const HEADING: &str = "# What the tests expect; `make pins` rewrites it.\ncase\tdefault\t-O2\n";

/// At the default level.
pub fn pinned_cycles(name: &str) -> u64 {
    let pins = fs::read_to_string(project().join(PINS)).unwrap();
    let row = pins.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
    row.unwrap().split('\t').next().unwrap().parse().unwrap()
}

/// Gives the cycles at each level, with a tab between them.
fn check(case: &Case) -> Result<String, String> {
    let default = case.compile("")?;
    let at_default = check_level(case, "")?;
    let is_the_same = case.compile("-O2")? == default;
    let at_o2 = if is_the_same {
        at_default
    } else {
        check_level(case, "-O2").map_err(|fault| format!("-O2: {fault}"))?
    };
    Ok(format!("{at_default}\t{at_o2}"))
}

fn check_level(case: &Case, level: &str) -> Result<u64, String> {
    let Checked { cycles, loops_seen, .. } = check_report(case, level)?;
    case.stream("+seed=1")?;
    case.folder.lint("top.v")?;
    if loops_seen == 0 { Err("no loop of the report is seen to repeat".to_owned()) } else { Ok(cycles) }
}

pub struct Checked {
    pub report: Value,
    cycles: u64,
    pub loops_seen: usize,
}

/// Runs `top.v` without stalls.
pub fn check_report(case: &Case, level: &str) -> Result<Checked, String> {
    let watch = Watch::new(case, level)?;
    case.build_bench("top.v watch.v")?;
    let log = case.stream("")?;
    let loops_seen = watch.check(&log)?;
    match foreign_name(&watch.report, &case.folder.read("case.aa")) {
        Some(name) => Err(format!("the report has `{name}`, and the source has not")),
        None => Ok(Checked { report: watch.report, cycles: cycles(&log), loops_seen }),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|each: char| !each.is_alphanumeric() && each != '_')
}

/// A word of the report that is quoted or looks like a name, but is none of the user's.
pub fn foreign_name<'a>(report: &'a Value, source: &str) -> Option<&'a str> {
    unknown(report, &words(source).collect())
}

fn unknown<'a>(value: &'a Value, known: &HashSet<&str>) -> Option<&'a str> {
    match value {
        Value::String(text) => {
            let quoted = text.split('`').skip(1).step_by(2).filter(|quote| !quote.starts_with(['$', '-']));
            let is_made = |word: &&str| {
                word.contains('_') || word.starts_with(char::is_lowercase) && word.contains(char::is_numeric)
            };
            quoted.flat_map(words).chain(words(text).filter(is_made)).find(|word| !known.contains(word))
        }
        Value::Array(items) => items.iter().find_map(|item| unknown(item, known)),
        Value::Object(fields) => {
            fields.iter().find_map(|(key, field)| match (key.as_str(), field.as_str()) {
                ("control" | "file" | "design" | "technique", _) => None,
                ("name" | "module", Some(name)) if !name.contains(' ') => {
                    words(name).find(|word| !known.contains(word))
                }
                _ => unknown(field, known),
            })
        }
        _ => None,
    }
}

#[test]
fn each_case_keeps_its_words_its_cycles_and_a_true_report() {
    let pending = Mutex::new(FOLDERS.into_iter().flat_map(cases).collect::<Vec<Case>>());
    let next = || pending.lock().unwrap().pop();
    let work = || std::iter::from_fn(next).map(|case| (case.name.clone(), check(&case))).collect::<Vec<_>>();
    let results = std::thread::scope(|scope| {
        let other = scope.spawn(work);
        [work(), other.join().unwrap()].concat()
    });
    let (text, rewrites) =
        (fs::read_to_string(project().join(PINS)).unwrap(), std::env::var_os("AA2V_PIN").is_some());
    let mut pins: BTreeMap<&str, &str> =
        text.lines().skip(2).filter_map(|line| line.split_once('\t')).collect();
    let mut faults = Vec::new();
    for (name, result) in &results {
        match result {
            Err(fault) => faults.push(format!("{name}: {fault}")),
            Ok(cycles) => match pins.insert(name, cycles) {
                pinned if rewrites || pinned == Some(cycles) => {}
                pinned => faults.push(format!("{name}: takes {cycles:?} cycles, and {PINS} has {pinned:?}")),
            },
        }
    }
    if rewrites {
        pins.retain(|name, _| {
            FOLDERS.iter().any(|(folder, _)| project().join(folder).join(format!("{name}.aa")).exists())
        });
        let rows: String = pins.iter().map(|(name, cycles)| format!("{name}\t{cycles}\n")).collect();
        fs::write(project().join(PINS), HEADING.to_owned() + &rows).unwrap();
    }
    faults.sort();
    assert!(faults.is_empty(), "{} cases fail\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "simulates 90 more designs; `make conformance` runs it"]
fn the_report_is_true_of_the_other_cases() {
    for folder in [CONFORMANCE, THROUGHPUT] {
        each(folder, |case| case.compile("").and_then(|_| check_report(case, "")).map(drop));
    }
}
