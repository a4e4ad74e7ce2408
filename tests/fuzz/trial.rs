//! Runs one case in the interpreter and as Verilog, and compares the two.

use std::collections::BTreeSet;

use crate::bench::ports::{Ports, TOP};
use crate::bench::{STIMULUS, bench, foreign};
use crate::case::{
    AXI, Case, DATAFLOW, HARDWARE, INTERPRETER, REPORT, RESULTS, SIGNAL, Stream, arguments_of, results_of,
};
use crate::failure::{Failure, MISSING, compare, reported};
use crate::folder::Folder;
use crate::idioms::either;

const INTERPRETER_STEPS: &str = "200000";
/// What a compile spends on the same search.
const CHECK_BUDGET: &str = "--budget=300000";
const QUIET: &str = "--allow=warnings";
const HANG: &str = "error[hang]";
const NO_FORM: &str = "error[no-ahir-form]";
const OVERLAP: &str = "warning[ahir-overlap]";
const COMPAT: &str = "--compat=ahir";
const ENDLESS: &str = "run: error[max-cycles]";
/// In its warning, and in the error that follows if strict order does not help.
const VALIDATOR: &str = "the validator refuse";
/// How the text of a schedule begins each line that names a technique.
const REMARK: &str = "remark ";

/// The generic part of Yosys's `synth`, with memories kept whole and words not split into gates.
const SYNTHESIS: &str = "read_verilog -lib foreign.v; read_verilog -DAA2V_NO_PLACEHOLDERS dut.v; \
    hierarchy -top dut; proc; flatten; opt -nodffe -nosdff; fsm; opt; wreduce; peepopt; opt_clean; \
    memory -nomap; opt -fast; write_verilog -noattr netlist.v";

/// In bytes of Verilog. Yosys would spend as long on a few larger designs as on all the others.
const LARGEST_SYNTHESISED: usize = 50_000;

/// Checks that cost too much to make on every program. They are made on its first build.
#[derive(Clone, Copy)]
pub struct Extras {
    pub lint: bool,
    pub format: bool,
    pub netlist: bool,
    pub portable: bool,
}

impl Extras {
    pub const ALL: Self = Self { lint: true, format: true, netlist: true, portable: true };

    /// What it takes to see a failure again.
    pub fn showing(Failure { kind, .. }: &Failure) -> Self {
        let [lint, format, netlist, portable] =
            ["lint", "fmt", "netlist", "emit"].map(|stage| kind.starts_with(stage));
        Self { lint, format, netlist, portable }
    }
}

/// What `check` says of an ordered system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Proved,
    /// It is proved, and the search for races found none, but did not finish.
    RacesUndecided,
    Undecided,
    Deadlock,
    /// The hardware then owes nothing, and is tried only if the case states its words.
    Race,
}

#[derive(Default)]
pub struct Outcome {
    pub verdict: Option<Verdict>,
    /// The program itself came to a deadlock.
    pub hung: bool,
    /// It never comes to rest, so there are no words to hold the hardware to.
    pub endless: bool,
    /// Those that any build has used.
    pub techniques: BTreeSet<String>,
    /// It was tried in AHIR's dialect too.
    pub is_portable: bool,
    pub simulations: usize,
    /// How many words agreed, over all simulations.
    pub words: usize,
}

pub struct Trial<'a> {
    folder: &'a Folder,
    case: &'a Case,
    pub outcome: Outcome,
    /// What the interpreter gave.
    pub expected: Vec<Stream>,
}

impl<'a> Trial<'a> {
    pub fn new(folder: &'a Folder, case: &'a Case) -> Self {
        Self { folder, case, outcome: Outcome::default(), expected: Vec::new() }
    }

    /// Where pipes leave rounds out by data, a thread may happen to skip its only read for ever.
    pub fn run(&mut self, extras: Extras) -> Result<(), Failure> {
        let result = self.try_builds(extras);
        self.outcome.endless =
            self.case.may_deadlock() && result.as_ref().is_err_and(|failure| failure.kind == ENDLESS);
        if self.outcome.endless { Ok(()) } else { result }
    }

    fn try_builds(&mut self, extras: Extras) -> Result<(), Failure> {
        let case = self.case;
        self.folder.write("case.aa", &case.source);
        self.folder.write("foreign.v", &case.foreign.iter().map(foreign::verilog).collect::<String>());
        if case.ordered
            && *self.outcome.verdict.insert(self.check()?) == Verdict::Race
            && case.expected.is_empty()
        {
            return Ok(());
        }
        let mut tried = Vec::new();
        // Each compile of a system that is not proved spends the whole budget of the search.
        let builds = if self.outcome.verdict >= Some(Verdict::Undecided) { 1 } else { usize::MAX };
        for flags in case.all_builds().iter().take(builds) {
            let verilog = self.compile(flags)?;
            if !tried.contains(&verilog) {
                let extras = tried.is_empty().then_some(extras);
                self.try_build(&Ports::of(&verilog), flags, extras).map_err(|mut failure| {
                    failure.detail += &format!("\nbuilt with: {}\n", flags.join(" "));
                    failure
                })?;
                tried.push(verilog);
            }
        }
        Ok(())
    }

    /// Whether some build uses the technique, or fails to compile.
    pub fn reaches(&mut self, technique: &str) -> bool {
        self.folder.write("case.aa", &self.case.source);
        let builds = self.case.all_builds();
        builds.iter().any(|flags| self.compile(flags).is_err() || self.outcome.techniques.contains(technique))
    }

    /// Holds the interpreter to its own words while it delays threads at random.
    pub fn vary_timing(&mut self) -> Result<(), Failure> {
        self.folder.write("case.aa", &self.case.source);
        let ports = Ports::of(&self.compile(&["-O0".to_owned()])?);
        self.expected = self.interpret(&ports, &[])?.0;
        self.race(&ports).map_or(Ok(()), Err)
    }

    /// The first build has `extras`.
    fn try_build(&mut self, ports: &Ports, flags: &[String], extras: Option<Extras>) -> Result<(), Failure> {
        if extras.is_some() {
            self.expect(ports)?;
        }
        // Builds stall differently, and each keeps its stalls when the others are dropped.
        let seed = flags
            .concat()
            .bytes()
            .fold(self.case.stall_seed, |seed, byte| (seed + u32::from(byte)) % (1 << 30));
        let manifest = flags.iter().any(|flag| flag == AXI).then(|| self.folder.read("manifest.json"));
        let [verilog, stimulus] = bench(self.case, ports, &self.expected, seed, manifest.as_deref());
        self.folder.write("bench.v", &verilog);
        self.folder.write(STIMULUS, &stimulus);
        self.simulate("dut.v", true).map_err(|failure| self.race(ports).unwrap_or(failure))?;
        let Some(extras) = extras else { return Ok(()) };
        if extras.lint {
            let words = ["verilator", "--lint-only", "-Wall", "-Wno-DECLFILENAME", "dut.v"];
            self.folder.tool(&words, &[]).success("lint")?;
        }
        if extras.netlist && self.folder.read("dut.v").len() <= LARGEST_SYNTHESISED {
            self.folder.tool(&["yosys", "-q", "-p", SYNTHESIS], &[]).success("netlist")?;
            self.simulate("netlist.v", false).map_err(|failure| failure.during("netlist"))?;
        }
        if extras.portable {
            self.portable(ports).map_err(|failure| failure.during("emit"))?;
        }
        if extras.format { self.format(ports) } else { Ok(()) }
    }

    fn check(&self) -> Result<Verdict, Failure> {
        let ran = self.folder.aa2v(&["check", "case.aa", "-D", HARDWARE, CHECK_BUDGET], &self.case.flags);
        validated(&ran.errors, &[])?;
        let says = |text| ran.errors.contains(text) || ran.printed.contains(text);
        let verdict = match () {
            () if says("warning[race]") || says("warning[several-readers]") => return Ok(Verdict::Race),
            () if says("system: deadlock") => Verdict::Deadlock,
            () if says("system: undecided") => Verdict::Undecided,
            () if says("races ran out of budget") => Verdict::RacesUndecided,
            () => Verdict::Proved,
        };
        ran.success("check").map(|_| verdict)
    }

    /// Gives the Verilog.
    fn compile(&mut self, flags: &[String]) -> Result<String, Failure> {
        let mut words = vec!["case.aa", "-e", TOP, "-o", "dut.v", "-D", HARDWARE, "--print-after=schedule"];
        words.extend(flags.iter().any(|flag| flag == AXI).then_some("--manifest=manifest.json"));
        let ran = self.folder.aa2v(&words, &[&self.case.flags, flags].concat());
        let remarks = ran.errors.lines().filter_map(|line| line.strip_prefix(REMARK)?.split_once(':'));
        self.outcome.techniques.extend(remarks.map(|(technique, _)| technique.to_owned()));
        validated(&ran.errors, flags)?;
        ran.success("compile").map(|_| self.folder.read("dut.v"))
    }

    fn expect(&mut self, ports: &Ports) -> Result<(), Failure> {
        (self.expected, self.outcome.hung) = self.interpret(ports, &[])?;
        if self.outcome.hung && self.outcome.verdict < Some(Verdict::Undecided) {
            return Err(Failure::new("a proved system hangs in the interpreter", String::new()));
        }
        if !self.case.expected.is_empty() && self.case.expected != self.expected {
            return Err(Failure::new("the interpreter differs", format!("{:?}", self.expected)));
        }
        if self.case.expected.is_empty() && self.case.flags.iter().any(|flag| flag == DATAFLOW) {
            begins_each(&self.expected, self.interpret(ports, &["--order=program".to_owned()])?.0.iter())?;
        }
        Ok(())
    }

    /// Shrinking, or a fault of a generator, may give a program a race. Hardware is then free to differ.
    fn race(&self, ports: &Ports) -> Option<Failure> {
        let mut runs = (1..4).map(|seed| self.interpret(ports, &[format!("--stall={seed}")]));
        let other = runs.find(|run| match run {
            Ok((words, _)) => *words != self.expected,
            Err(failure) => failure.kind.ends_with(HANG),
        })?;
        Some(Failure::new("the program has a race", format!("{other:?}")))
    }

    fn simulate(&mut self, design: &str, prints: bool) -> Result<(), Failure> {
        let words = ["iverilog", "-g2005", "-s", "bench", "-o", "sim", "bench.v", "foreign.v", design];
        self.folder.tool(&words, &[]).success("iverilog")?;
        let expected: Vec<Stream> =
            self.expected.iter().filter(|(name, _)| prints || name != REPORT).cloned().collect();
        let run = |more: &[String]| {
            compare(&expected, &self.folder.tool(&["vvp", "-N", "sim"], more).success("vvp")?)
        };
        match run(&[]) {
            // The bench cannot see reports, so it may have ended before the last.
            Err(failure) if failure.kind.ends_with(MISSING) && failure.detail.contains(REPORT) => {
                run(&["+linger".to_owned()])?;
            }
            result => result?,
        }
        self.outcome.simulations += 1;
        self.outcome.words += expected.iter().map(|(_, words)| words.len()).sum::<usize>();
        Ok(())
    }

    /// In AHIR's dialect it gives the same words, whichever meaning casts and multiplexers have. Unless
    /// a warning says otherwise, it gives them in AHIR's order too.
    fn portable(&mut self, ports: &Ports) -> Result<(), Failure> {
        let emit = |key| self.folder.aa2v(&["case.aa", "--emit=aa", "-D", key], &self.case.flags);
        let [short, long] = [HARDWARE, INTERPRETER].map(emit);
        if [&short, &long].iter().any(|ran| ran.errors.contains(NO_FORM)) {
            return Ok(());
        }
        let keeps_order = ![&short, &long].iter().any(|ran| ran.errors.contains(OVERLAP));
        let source = either(&short.success("write")?, &long.success("write")?);
        let mut case = Case { source, expected: self.expected.clone(), ..self.case.clone() };
        case.builds.truncate(1);
        match case.flags.iter().position(|flag| flag == COMPAT) {
            Some(position) => _ = case.flags.remove(position),
            None => case.flags.push(COMPAT.to_owned()),
        }
        let folder = Folder::new();
        let mut trial = Trial::new(&folder, &case);
        trial.run(Extras { lint: false, format: false, netlist: false, portable: false })?;
        if keeps_order && !case.may_deadlock() && !case.flags.iter().any(|flag| flag == DATAFLOW) {
            let (mut looser, _) = trial.interpret(ports, &[DATAFLOW.to_owned()])?;
            looser.retain(|(name, _)| name != REPORT && !name.starts_with(SIGNAL));
            begins_each(
                &looser,
                self.expected.iter().filter(|(name, _)| looser.iter().any(|it| it.0 == *name)),
            )?;
        }
        self.outcome.is_portable = true;
        Ok(())
    }

    /// The formatted program must stay as it is, and do the same.
    fn format(&self, ports: &Ports) -> Result<(), Failure> {
        self.folder.aa2v(&["fmt", "case.aa"], &[]).success("fmt")?;
        self.folder.aa2v(&["fmt", "--check", "case.aa"], &[]).success("fmt again")?;
        if self.interpret(ports, &[])?.0 != self.expected {
            return Err(Failure::new("fmt changes the meaning", self.folder.read("case.aa")));
        }
        self.folder.write("case.aa", &self.case.source);
        Ok(())
    }

    /// Gives the words, and whether the run ended in a deadlock that the case allows.
    fn interpret(&self, ports: &Ports, more: &[String]) -> Result<(Vec<Stream>, bool), Failure> {
        let case = self.case;
        let mut flags = [&case.flags, more].concat();
        for (pipe, words) in &case.inputs {
            let is_port = ports.input_pipes().chain(ports.signals(true)).any(|port| port == pipe);
            if is_port || ports.tops().any(|top| arguments_of(top) == *pipe) {
                self.folder.write(pipe, &words.join("\n"));
                flags.push(format!("--input={pipe}={pipe}"));
            }
        }
        flags.extend(case.calls.iter().map(|call| format!("--call={}(0x{})", call.top, call.argument)));
        let words = ["run", "case.aa", "-D", INTERPRETER, "--max-cycles", INTERPRETER_STEPS, QUIET];
        let mut ran = self.folder.aa2v(&words, &flags);
        let hung = ran.complaint.take_if(|complaint| case.may_deadlock() && complaint == HANG);
        Ok((self.streams(ports, &ran.success("run")?), hung.is_some()))
    }

    fn streams(&self, ports: &Ports, printed: &str) -> Vec<Stream> {
        let after = |start: String| printed.lines().filter_map(move |line| line.strip_prefix(&start));
        let words = |pipe: &str| after(format!("{pipe}: ")).map(String::from);
        let tops = ports.tops().filter(|_| self.case.calls.is_empty()).map(results_of);
        let pipes = ports.output_pipes().map(String::from).chain(tops);
        let pipes = pipes.map(|pipe| (pipe.clone(), words(&pipe).collect()));
        let last_value = |name| words(name).next_back().unwrap_or(format!("{:08x}", 0));
        let signals = ports.signals(false).map(|name| (name.to_owned(), vec![last_value(name)]));
        let results =
            after("y = ".to_owned()).map(|number| format!("{:08x}", number.parse::<u32>().unwrap()));
        let reports = printed.lines().filter_map(reported).map(String::from);
        let others = [(RESULTS.to_owned(), results.collect()), (REPORT.to_owned(), reports.collect())];
        let others = others.into_iter().filter(|(_, words): &Stream| !words.is_empty());
        pipes.chain(signals).chain(others).collect()
    }
}

/// Dataflow order may give more words when the input ends, and never others.
fn begins_each<'s>(longer: &[Stream], mut shorter: impl Iterator<Item = &'s Stream>) -> Result<(), Failure> {
    let is_extended =
        |(pipe, words): &Stream| longer.iter().any(|(other, more)| other == pipe && more.starts_with(words));
    match shorter.find(|stream| !is_extended(stream)) {
        Some(stream) => Err(Failure::new("the two orders differ", format!("{stream:?}\n{longer:?}"))),
        None => Ok(()),
    }
}

fn validated(errors: &str, flags: &[String]) -> Result<(), Failure> {
    let objects =
        || Failure::new("the validator objects", format!("{errors}built with: {}\n", flags.join(" ")));
    if errors.contains(VALIDATOR) { Err(objects()) } else { Ok(()) }
}
