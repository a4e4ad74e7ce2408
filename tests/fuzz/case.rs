//! A program with its flags and stimulus, kept in one `.aa` file whose first lines are comments.

use std::collections::BTreeSet;
use std::fmt;

/// Hex words, with the name of their pipe.
pub type Stream = (String, Vec<String>);

/// The name under which the results of a case's calls are listed beside the output pipes.
pub const RESULTS: &str = "results";
/// The module that a call is of, unless it names another.
pub const MAIN: &str = "main";

/// How the names of boundary signals begin, and the tags of reports. Both count as streams.
pub const SIGNAL: &str = "level";
pub const REPORT: &str = "log";

/// Keys of the preprocessor, of which each run defines one.
pub const HARDWARE: &str = "HARDWARE";
pub const INTERPRETER: &str = "INTERPRETER";
/// A pipe for what comes of code that would stop the interpreter. Its words can be anything but X.
pub const NOISE: &str = "noise";

pub const DATAFLOW: &str = "--order=dataflow";
pub const AXI: &str = "--interface=axi";
pub const LEVEL_ATTRIBUTE: &str = "$attribute opt_level";

/// The streams of a top that is called whatever the other tops do.
pub fn arguments_of(top: &str) -> String {
    format!("{top}_arguments")
}

pub fn results_of(top: &str) -> String {
    format!("{top}_results")
}

pub struct Generated {
    pub case: Case,
    pub constructs: BTreeSet<&'static str>,
}

#[derive(Clone, Default)]
pub struct Case {
    pub source: String,
    pub flags: Vec<String>,
    /// The further flags of each build. Without any, there is one build.
    pub builds: Vec<Vec<String>>,
    pub inputs: Vec<Stream>,
    /// A call starts once all earlier calls of other tops have returned.
    pub calls: Vec<Call>,
    pub foreign: Vec<Foreign>,
    pub stall_seed: u32,
    /// The cycle in which the design is reset, and the stimulus starts again.
    pub reset_at: Option<u32>,
    /// Its words depend on the order among its threads, so `check` has a say.
    pub ordered: bool,
    /// What must come out, where it has been recorded.
    pub expected: Vec<Stream>,
}

/// A top takes the word `x`, and gives the word `y`.
#[derive(Clone)]
pub struct Call {
    pub top: String,
    pub argument: String,
}

/// A module in Verilog that gives the sum of all its arguments so far, or else inverts its argument.
#[derive(Clone)]
pub struct Foreign {
    pub name: String,
    pub remembers: bool,
}

impl Foreign {
    /// The interpreter gets a definition in Aa.
    pub fn declaration(&self) -> String {
        let head = format!("$module [{}] $in (x: $uint<32>) $out (y: $uint<32>)", self.name);
        let body = if self.remembers { "total := (total + x)\ny := total" } else { "y := (~ x)" };
        format!(
            "#if {HARDWARE}\n$foreign {head}\n#endif\n#if {INTERPRETER}\n{head} $is {{\n{body}\n}}\n#endif"
        )
    }
}

impl Call {
    fn parse(word: &str) -> Self {
        let (top, argument) = word.split_once('=').unwrap_or((MAIN, word));
        Self { top: top.to_owned(), argument: argument.to_owned() }
    }
}

impl Case {
    pub fn parse(text: &str) -> Self {
        let mut case = Self { source: text.to_owned(), ..Self::default() };
        let comments = text.lines().map_while(|line| line.strip_prefix("// "));
        for (key, words) in comments.filter_map(|comment| comment.split_once(':')) {
            let words: Vec<String> = words.split_whitespace().map(String::from).collect();
            match key.split_once(' ').unwrap_or((key, "")) {
                ("flags", "") => case.flags = words,
                ("build", "") => case.builds.push(words),
                ("calls", "") => case.calls = words.iter().map(|word| Call::parse(word)).collect(),
                ("stalls", "") => case.stall_seed = words[0].parse().unwrap(),
                ("reset", "") => case.reset_at = Some(words[0].parse().unwrap()),
                ("ordered", "") => case.ordered = true,
                ("foreign", name) => {
                    case.foreign.push(Foreign { name: name.to_owned(), remembers: words == ["sums"] });
                }
                ("input", pipe) => case.inputs.push((pipe.to_owned(), words)),
                ("expect", pipe) => case.expected.push((pipe.to_owned(), words)),
                _ => {}
            }
        }
        case
    }

    /// The same with other source, less the flags and calls of tops that it lacks.
    pub fn with_source(&self, source: &str) -> Self {
        let has = |top: &str| source.contains(&format!("[{top}]"));
        let mut case = self.clone();
        case.source = source.to_owned();
        case.flags.retain(|flag| flag.strip_prefix("-T").or(flag.strip_prefix("-t")).is_none_or(has));
        case.calls.retain(|call| has(&call.top));
        case
    }

    pub fn all_builds(&self) -> Vec<Vec<String>> {
        if self.builds.is_empty() { vec![Vec::new()] } else { self.builds.clone() }
    }

    /// The same with one build, in which every module has that level.
    pub fn at_level(&self, level: u8) -> Self {
        let mut case = self.clone();
        case.source =
            self.source.split_inclusive('\n').filter(|line| !line.contains(LEVEL_ATTRIBUTE)).collect();
        case.builds.truncate(1);
        for flags in case.builds.iter_mut().chain([&mut case.flags]) {
            flags.retain(|flag| !flag.starts_with("-O"));
        }
        case.flags.extend((level != 1).then(|| format!("-O{level}")));
        case
    }

    /// Whether the program itself may deadlock, on some data.
    pub fn may_deadlock(&self) -> bool {
        self.flags.iter().any(|flag| flag == "--allow-deadlock")
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |key: &str, words: &str| writeln!(out, "{}", format!("// {key}: {words}").trim_end());
        line("flags", &self.flags.join(" "))?;
        self.builds.iter().try_for_each(|flags| line("build", &flags.join(" ")))?;
        line("stalls", &self.stall_seed.to_string())?;
        self.reset_at.iter().try_for_each(|cycle| line("reset", &cycle.to_string()))?;
        if self.ordered {
            line("ordered", "yes")?;
        }
        if !self.calls.is_empty() {
            let calls = self.calls.iter().map(|Call { top, argument }| format!("{top}={argument}"));
            line("calls", &calls.collect::<Vec<_>>().join(" "))?;
        }
        for Foreign { name, remembers } in &self.foreign {
            line(&format!("foreign {name}"), if *remembers { "sums" } else { "inverts" })?;
        }
        for (key, streams) in [("input", &self.inputs), ("expect", &self.expected)] {
            streams.iter().try_for_each(|(pipe, words)| line(&format!("{key} {pipe}"), &words.join(" ")))?;
        }
        out.write_str(&self.source)
    }
}

/// Lays generated source out, for those who have to read a failure.
pub fn indent(source: &str) -> String {
    const OPENERS: [&str; 6] = ["{", "$then", "$else", "$default", "$fork", "$do"];
    const CLOSERS: [&str; 7] = ["}", "$else", "$endif", "$when", "$default", "$end", "$while"];
    let (mut text, mut depth) = (String::new(), 0usize);
    for line in source.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let closes = CLOSERS.iter().any(|word| line.starts_with(word)) && line != "$endmerge";
        depth = depth.saturating_sub(closes.into());
        text += &format!("{}{line}\n", "  ".repeat(depth));
        let opens = OPENERS.iter().any(|word| line.ends_with(word))
            || ["$switch", "$dopipeline"].iter().any(|word| line.starts_with(word));
        depth += usize::from(opens);
    }
    text
}
