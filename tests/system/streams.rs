//! The conformance cases and the kernels: `NAME.in` goes in, and exactly `NAME.out` must come out.
//!
//! `AA2V_CASE=text` keeps only the cases with that text in their names.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, Ran, project};

pub const CONFORMANCE: (&str, usize) = ("tests/conformance", 71);
pub const KERNELS: (&str, usize) = ("bench/kernels", 12);
const ORDER: (&str, usize) = ("tests/order", 4);
pub const THROUGHPUT: (&str, usize) = ("tests/throughput", 16);

/// A case, copied into a folder of its own as `case.aa`, `case.in` and `case.out`.
pub struct Case {
    pub name: String,
    pub flags: String,
    pub folder: Folder,
}

impl Case {
    pub fn new(path: &Path) -> Self {
        Self::with_vectors(path, path)
    }

    pub fn with_vectors(path: &Path, vectors: &Path) -> Self {
        let folder = Folder::with(&[("bench.v", include_str!("stream_bench.v"))]);
        for (path, extension) in [(path, "aa"), (vectors, "in"), (vectors, "out")] {
            fs::copy(path.with_extension(extension), folder.path("case").with_extension(extension)).unwrap();
        }
        let text = folder.read("case.aa");
        let comment = |key| text.lines().find_map(|line| line.strip_prefix(key));
        let daemons = comment("// daemons:").unwrap_or("main").split_whitespace();
        let daemons: String = daemons.map(|module| format!("-T {module} ")).collect();
        let flags = daemons + comment("// flags:").unwrap_or_default();
        Self { name: path.file_stem().unwrap().display().to_string(), flags, folder }
    }

    fn compare<'a>(&self, got: impl Iterator<Item = &'a str>, how: &str) -> Result<(), String> {
        let expected = self.folder.read("case.out");
        let pairs = got.chain(["nothing"]).zip(expected.split_whitespace().chain(["nothing"]));
        match pairs.enumerate().find(|(_, (got, expected))| got != expected) {
            Some((index, (got, expected))) => {
                Err(format!("{how}: word {index} is {got}, expected {expected}"))
            }
            None => Ok(()),
        }
    }

    /// With `run` or `sim`, without stalls and with them.
    pub fn play(&self, command: &str) -> Result<(), String> {
        ["", "--stall 1"].into_iter().try_for_each(|stalls| {
            let line = format!("{command} case.aa {} {stalls} --input in_data=case.in", self.flags);
            let words = self.folder.aa2v(&format!("{line} --output out_data=-")).success()?;
            self.compare(words.lines(), &line)
        })
    }

    /// Writes `top.v`, and gives its text.
    pub fn compile(&self, flags: &str) -> Result<String, String> {
        self.folder.aa2v(&format!("case.aa {} {flags} --deny validator -o top.v", self.flags)).success()?;
        Ok(self.folder.read("top.v"))
    }

    pub fn build_bench(&self, design: &str) -> Result<(), String> {
        let folder = &self.folder;
        let [words_in, words_out] = ["case.in", "case.out"].map(|file| folder.read(file).lines().count());
        let sizes = format!("-Pstream_bench.WORDS_IN={words_in} -Pstream_bench.WORDS_OUT={words_out}");
        folder.tool(&format!("iverilog -g2005 {sizes} -o bench bench.v {design}")).success().map(drop)
    }

    /// Runs the bench, checks the words after its last reset, and gives all that it printed from there.
    pub fn stream(&self, plusargs: &str) -> Result<String, String> {
        let line = format!("vvp -n bench {plusargs}");
        let log = self.folder.tool(&line).success()?;
        let log = log.rsplit("reset again\n").next().unwrap();
        self.compare(log.lines().filter_map(|line| line.strip_prefix("word ")), &line)?;
        Ok(log.to_owned())
    }

    /// Checks its words without stalls, and gives its cycles.
    pub fn count_cycles(&self, flags: &str) -> Result<u64, String> {
        self.compile(flags)?;
        self.build_bench("top.v")?;
        Ok(cycles(&self.stream("")?))
    }

    /// The same with stalls too, and with the checks of its Verilog.
    pub fn check_verilog(&self, level: &str) -> Result<u64, String> {
        let (folder, cycles) = (&self.folder, self.count_cycles(level)?);
        self.stream("+seed=1")?;
        folder.check_verilog("top.v")?;
        no_path_from_input_to_output(folder)?;
        Ok(cycles)
    }
}

/// From what the bench has printed.
pub fn cycles(log: &str) -> u64 {
    log.lines().find_map(|line| line.strip_prefix("cycles ")?.parse().ok()).unwrap()
}

/// No output of `top.v` lies in the cone that the inputs reach without passing a flip-flop.
fn no_path_from_input_to_output(folder: &Folder) -> Result<(), String> {
    let script = "hierarchy -top top; proc; flatten; opt_clean; select -assert-none i:* %co*:-$dff o:* %i";
    Ran::of(folder.command("yosys").args(["-q", "-p", script, "top.v"])).success().map(drop)
}

pub fn cases((folder, at_least): (&str, usize)) -> impl Iterator<Item = Case> {
    let paths = fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = paths.filter(|path| path.extension() == Some("aa".as_ref())).collect();
    assert!(paths.len() >= at_least, "cases are missing from {folder}");
    paths.sort();
    let wanted = std::env::var("AA2V_CASE").unwrap_or_default();
    paths.into_iter().map(|path| Case::new(&path)).filter(move |case| case.name.contains(&wanted))
}

pub fn each(folder: (&str, usize), check: impl Fn(&Case) -> Result<(), String>) {
    let failures = cases(folder).filter_map(|case| Some(format!("{}: {}", case.name, check(&case).err()?)));
    let failures: Vec<String> = failures.collect();
    assert!(failures.is_empty(), "{} cases fail\n{}", failures.len(), failures.join("\n"));
}

fn goal_cycles(kernel: &str) -> u64 {
    let table = fs::read_to_string(project().join(KERNELS.0).join("baseline.tsv")).unwrap();
    let row = table.lines().find_map(|line| line.strip_prefix(kernel)?.strip_prefix('\t'));
    row.unwrap().split('\t').next().unwrap().parse().unwrap()
}

#[test]
fn conformance_in_the_interpreter() {
    each(CONFORMANCE, |case| case.play("run"));
}

/// The second of two instances has every id changed, and must share nothing with the first.
#[test]
fn conformance_as_two_instances_of_a_leaf() {
    let netlist = "$pipe a b c d: $uint<32>
$system top $in $pipe a $pipe c $out $pipe b $pipe d {
  $instance first : case  in_data => a  out_data => b
  $instance second : case  in_data => c  out_data => d
}";
    each(CONFORMANCE, |case| {
        let flags: Vec<&str> = case.flags.split_whitespace().collect();
        let leaf = format!("[leaf.case]\nfiles = ['case.aa']\nflags = {flags:?}");
        case.folder.write("aa2v.toml", format!("version = 1\nfiles = ['top.hsys']\n{leaf}"));
        case.folder.write("top.hsys", netlist);
        let line = "run --input a=case.in --input c=case.in --output b=first --output d=second";
        case.folder.aa2v(line).success()?;
        ["first", "second"].iter().try_for_each(|copy| case.compare(case.folder.read(copy).lines(), copy))
    });
}

#[test]
fn conformance_as_verilog() {
    each(CONFORMANCE, |case| case.check_verilog("").map(drop));
}

#[test]
fn conformance_as_unoptimised_verilog() {
    each(CONFORMANCE, |case| case.check_verilog("-O0").map(drop));
}

#[test]
fn conformance_in_verilator() {
    each(CONFORMANCE, |case| case.play("sim"));
}

#[test]
fn kernels_in_the_interpreter() {
    each(KERNELS, |case| case.play("run"));
}

#[test]
fn kernels_as_verilog_meet_their_goals() {
    each(KERNELS, |case| {
        let (cycles, goal) = (case.check_verilog("")?, goal_cycles(&case.name));
        if cycles <= goal { Ok(()) } else { Err(format!("takes {cycles} cycles, and the goal is {goal}")) }
    });
}

/// Each needs one transformation to keep to the bound in its `// cycles:` comment.
#[test]
fn loops_keep_their_throughput() {
    each(THROUGHPUT, |case| {
        let text = case.folder.read("case.aa");
        let bound: u64 =
            text.lines().find_map(|line| line.strip_prefix("// cycles: ")?.parse().ok()).unwrap();
        let cycles = case.check_verilog("")?;
        if cycles > bound { Err(format!("takes {cycles} cycles, and may take {bound}")) } else { Ok(()) }
    });
}

/// In each, only back pressure, a lock or a token orders the threads.
#[test]
fn what_is_proved_keeps_its_order() {
    each(ORDER, |case| {
        let verdicts =
            case.folder.aa2v(&format!("check case.aa {} --deny warnings", case.flags)).success()?;
        if !verdicts.contains("system: proved") {
            return Err(verdicts);
        }
        case.play("run")?;
        ["", "-O0", "--clock 50", "--clock 300"]
            .into_iter()
            .try_for_each(|level| case.check_verilog(level).map(drop))
    });
}

#[test]
fn kernels_as_unoptimised_verilog() {
    each(KERNELS, |case| case.check_verilog("-O0").map(drop));
}

#[test]
fn kernels_in_verilator() {
    each(KERNELS, |case| case.play("sim"));
}

#[test]
#[ignore = "builds 83 more simulators; `make conformance` runs it"]
fn unoptimised_cases_in_verilator() {
    for cases in [CONFORMANCE, KERNELS] {
        each(cases, |case| case.play("sim -O0"));
    }
}

/// Probes and assertions must not change the design that `sim` times.
#[test]
fn sim_counts_the_cycles_that_an_outside_bench_does() {
    for kernel in ["gcd", "stages"] {
        let case = Case::new(&project().join(KERNELS.0).join(kernel));
        let line = format!("sim case.aa {} --input in_data=case.in --output out_data=got", case.flags);
        assert_eq!(case.folder.aa2v(&line).ok(), format!("cycles: {}\n", case.check_verilog("").unwrap()));
    }
}

#[test]
fn a_path_from_input_to_output_is_noticed() {
    let through = "module top (input a, output b); assign b = !a; endmodule";
    assert!(
        no_path_from_input_to_output(&Folder::with(&[("top.v", through)]))
            .is_err_and(|said| said.contains("top/b"))
    );
}

#[test]
fn the_same_program_gives_the_same_bytes() {
    for cases in [CONFORMANCE, KERNELS] {
        each(cases, |case| {
            let compile = || case.folder.aa2v(&format!("case.aa {}", case.flags)).success();
            if compile()? == compile()? { Ok(()) } else { Err("two compiles differ".to_owned()) }
        });
    }
}
