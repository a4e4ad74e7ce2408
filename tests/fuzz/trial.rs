//! Runs one case in the interpreter and as Verilog, and compares the two.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::bench::{self, Port, TOP};
use crate::case::{Case, HARDWARE, REPORT, RESULTS, Stream};

/// Far more than any tool needs, even on a busy machine.
const SECONDS_FOR_A_TOOL: &str = "180";
const MISSING: &str = "missing word";
const QUIET: &str = "--allow=warnings";
const INTERPRETER_STEPS: &str = "200000";

#[derive(Debug)]
pub struct Failure {
    /// The same for failures that are likely to have one cause.
    pub kind: String,
    pub detail: String,
}

fn failure(kind: &str, detail: String) -> Failure {
    let kind = kind.to_owned();
    Failure { kind, detail }
}

impl Failure {
    /// What it takes to see this failure again.
    pub fn extras(&self) -> Extras {
        Extras { lint: self.kind.starts_with("lint"), format: self.kind.starts_with("fmt") }
    }
}

/// Checks that cost too much to make on every program.
#[derive(Clone, Copy)]
pub struct Extras {
    pub lint: bool,
    pub format: bool,
}

/// A folder in which cases are tried, one after another.
pub struct Trial {
    compiler: PathBuf,
    folder: TempDir,
}

impl Trial {
    /// `FUZZ_COMPILER` names another build of aa2v to try.
    pub fn new() -> Self {
        let compiler = std::env::var_os("FUZZ_COMPILER");
        let compiler = compiler.unwrap_or(env!("CARGO_BIN_EXE_aa2v").into());
        Self { compiler: std::path::absolute(compiler).unwrap(), folder: TempDir::new().unwrap() }
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    /// Gives what the tool printed.
    fn tool(&self, stage: &str, words: &[&str], more: &[String]) -> Result<String, Failure> {
        let mut command = Command::new("timeout");
        command.arg(SECONDS_FOR_A_TOOL).args(words).args(more);
        let output = command.current_dir(&self.folder).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout).into_owned();
        if output.status.success() {
            return Ok(printed);
        }
        let errors = String::from_utf8_lossy(&output.stderr);
        let kind = format!("{stage}: {}", gist(&errors).unwrap_or(output.status.to_string()));
        Err(failure(&kind, format!("{errors}{printed}")))
    }

    fn aa2v(&self, stage: &str, words: &[&str], more: &[String]) -> Result<String, Failure> {
        let words = [&[self.compiler.to_str().unwrap()], words].concat();
        self.tool(stage, &words, more)
    }

    /// Gives the number of words that agreed.
    pub fn run(&self, case: &Case, extras: Extras) -> Result<usize, Failure> {
        let ports = self.compile(case)?;
        let expected = self.interpret(case, &ports, &[])?;
        if !case.expected.is_empty() && case.expected != expected {
            return Err(failure("the interpreter differs", format!("{expected:?}")));
        }
        let words = self.simulate(case, &ports, &expected).map_err(|found| {
            // Shrinking may bring a race into a program, and then hardware is free to differ.
            let runs = (1..4).map(|seed| self.interpret(case, &ports, &[format!("--stall={seed}")]));
            match runs.flatten().find(|other| *other != expected) {
                Some(other) => failure("the program has a race", format!("{other:?}")),
                None => found,
            }
        })?;
        if extras.lint {
            self.tool("lint", &["verilator", "--lint-only", "-Wall", "-Wno-DECLFILENAME", "dut.v"], &[])?;
        }
        if extras.format {
            self.format(case, &ports, &expected)?;
        }
        Ok(words)
    }

    fn simulate(&self, case: &Case, ports: &[Port], expected: &[Stream]) -> Result<usize, Failure> {
        self.write("bench.v", &bench::bench(case, ports, expected));
        self.tool("iverilog", &["iverilog", "-g2005", "-o", "sim", "bench.v", "dut.v"], &[])?;
        let run = |more: &[String]| compare(case, expected, &self.tool("vvp", &["vvp", "-N", "sim"], more)?);
        match run(&[]) {
            // The bench cannot see reports, so it may have ended before the last.
            Err(failure) if failure.kind == MISSING => run(&["+linger".to_owned()])?,
            result => result?,
        }
        Ok(expected.iter().map(|(_, words)| words.len()).sum())
    }

    /// The formatted program must stay as it is, and do the same.
    fn format(&self, case: &Case, ports: &[Port], expected: &[Stream]) -> Result<(), Failure> {
        self.aa2v("fmt", &["fmt", "case.aa"], &[])?;
        self.aa2v("fmt again", &["fmt", "--check", "case.aa"], &[])?;
        match self.interpret(case, ports, &[])? == expected {
            true => Ok(()),
            false => Err(failure("fmt changes the meaning", self.read("case.aa"))),
        }
    }

    /// What the interpreter says must come out.
    pub fn expected(&self, case: &Case) -> Result<Vec<Stream>, Failure> {
        self.interpret(case, &self.compile(case)?, &[])
    }

    fn compile(&self, case: &Case) -> Result<Vec<Port>, Failure> {
        self.write("case.aa", &case.source);
        self.aa2v("compile", &["case.aa", "-e", TOP, "-o", "dut.v", "-D", HARDWARE, QUIET], &case.flags)?;
        Ok(bench::ports(&self.read("dut.v")))
    }

    fn interpret(&self, case: &Case, ports: &[Port], more: &[String]) -> Result<Vec<Stream>, Failure> {
        let mut flags = [&case.flags, more].concat();
        for (pipe, words) in &case.inputs {
            if bench::input_pipes(ports).chain(bench::signals(ports, true)).any(|port| port == pipe) {
                self.write(pipe, &words.join("\n"));
                flags.push(format!("--input={pipe}={pipe}"));
            }
        }
        self.write(bench::CALLS, &case.calls.join("\n"));
        flags.extend(case.calls.iter().map(|word| format!("--call=main(0x{word})")));
        let printed =
            self.aa2v("run", &["run", "case.aa", "--max-cycles", INTERPRETER_STEPS, QUIET], &flags)?;
        let after = |start: String| printed.lines().filter_map(move |line| line.strip_prefix(&start));
        let words = |pipe: &str| after(format!("{pipe}: ")).map(String::from);
        let pipes = bench::output_pipes(ports).map(|pipe| (pipe.to_owned(), words(pipe).collect()));
        let signals = bench::signals(ports, false).filter(|_| !case.open_ended);
        let outputs =
            pipes.chain(signals.map(|name| (name.to_owned(), Vec::from_iter(words(name).next_back()))));
        let results =
            after("y = ".to_owned()).map(|number| format!("{:08x}", number.parse::<u32>().unwrap()));
        let reports = printed.lines().filter_map(reported).map(String::from);
        let others = [(RESULTS.to_owned(), results.collect()), (REPORT.to_owned(), reports.collect())];
        let others = others.into_iter().filter(|(_, words): &Stream| !words.is_empty());
        Ok(outputs.chain(others).collect())
    }

    /// Copies the Verilog, the test bench and the inputs of the last run.
    pub fn keep_files(&self, folder: &Path) {
        fs::create_dir_all(folder).unwrap();
        for file in fs::read_dir(&self.folder).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.join(file.file_name())).unwrap();
        }
    }
}

/// The part of a tool's complaint that does not depend on the program.
fn gist(errors: &str) -> Option<String> {
    let is_complaint =
        |line: &&str| ["error", "panicked", "%Warn", "%Error"].iter().any(|w| line.contains(w));
    let line = errors.lines().find(is_complaint)?;
    Some(match line.split_once("panicked at ") {
        Some((_, place)) => format!("panic at {place}"),
        None if line.starts_with("error[") || line.starts_with('%') => line.split(':').next()?.to_owned(),
        None => line.replace(|c: char| c.is_ascii_digit(), ""),
    })
}

/// The value in a line that `$report` printed.
fn reported(line: &str) -> Option<&str> {
    Some(line.strip_prefix(REPORT)?.split_once('=')?.1)
}

fn compare(case: &Case, expected: &[Stream], printed: &str) -> Result<(), Failure> {
    let named = |line| reported(line).map(|word| (REPORT, word)).or(line.split_once(' '));
    let lines: Vec<(&str, &str)> = printed.lines().filter_map(named).collect();
    if let Some((_, signal)) = lines.iter().find(|(name, _)| *name == "unknown") {
        return Err(failure("X on a port", (*signal).to_owned()));
    }
    let mut missing = Ok(());
    for (pipe, wanted) in expected {
        let got = lines.iter().filter(|(name, _)| name == pipe);
        let got: Vec<&str> = got.map(|&(_, word)| word).collect();
        let agreed = wanted.iter().zip(&got).take_while(|(a, b)| a == b).count();
        let (wanted, got) = (wanted.get(agreed), got.get(agreed));
        let detail = format!("word {agreed} of {pipe} should be {wanted:?} but is {got:?}");
        match (wanted, got) {
            (_, Some(word)) if word.contains(['x', 'X']) => {
                return Err(failure("X on a port", detail));
            }
            (Some(_), Some(_)) => return Err(failure("wrong word", detail)),
            (None, Some(_)) if !case.open_ended => return Err(failure("extra word", detail)),
            (Some(_), None) => missing = missing.and(Err(failure(MISSING, detail))),
            (None, _) => {}
        }
    }
    missing
}
