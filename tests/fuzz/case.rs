//! A program with its flags and stimulus, kept in one `.aa` file whose first lines are comments.

use std::fmt;

/// Hex words, with the name of their pipe.
pub type Stream = (String, Vec<String>);

/// The name under which the results of calls are listed beside the output pipes.
pub const RESULTS: &str = "results";

/// How the names of boundary signals begin, and the tags of reports. Both count as streams.
pub const SIGNAL: &str = "level";
pub const REPORT: &str = "log";

/// Code under `#if HARDWARE` does what would stop the interpreter. All that it may affect is the
/// pipe `noise`, whose words can be anything but X.
pub const HARDWARE: &str = "HARDWARE";
pub const NOISE: &str = "noise";

#[derive(Clone, Default)]
pub struct Case {
    pub source: String,
    pub flags: Vec<String>,
    pub inputs: Vec<Stream>,
    /// The argument of each call of `main`, if it has start and finish ports.
    pub calls: Vec<String>,
    pub stall_seed: u32,
    /// Input runs out inside a pipeline, so hardware may give more words than the interpreter.
    pub open_ended: bool,
    /// What must come out, where it has been recorded.
    pub expected: Vec<Stream>,
}

impl Case {
    pub fn parse(text: &str) -> Self {
        let mut case = Self { source: text.to_owned(), ..Self::default() };
        let comments = text.lines().map_while(|line| line.strip_prefix("// "));
        for (key, words) in comments.filter_map(|comment| comment.split_once(':')) {
            let words: Vec<String> = words.split_whitespace().map(String::from).collect();
            match key.split_once(' ').unwrap_or((key, "")) {
                ("flags", "") => case.flags = words,
                ("calls", "") => case.calls = words,
                ("stalls", "") => case.stall_seed = words[0].parse().unwrap(),
                ("open-ended", "") => case.open_ended = true,
                ("input", pipe) => case.inputs.push((pipe.to_owned(), words)),
                ("expect", pipe) => case.expected.push((pipe.to_owned(), words)),
                _ => {}
            }
        }
        case
    }

    /// The same with other source, less the flags of daemons that it lacks.
    pub fn with_source(&self, source: &str) -> Self {
        let mut case = self.clone();
        case.source = source.to_owned();
        case.flags.retain(|flag| match flag.strip_prefix("-T") {
            Some(daemon) => source.contains(&format!("[{daemon}]")),
            None => true,
        });
        case
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "// flags: {}", self.flags.join(" "))?;
        writeln!(out, "// stalls: {}", self.stall_seed)?;
        if !self.calls.is_empty() {
            writeln!(out, "// calls: {}", self.calls.join(" "))?;
        }
        if self.open_ended {
            writeln!(out, "// open-ended: yes")?;
        }
        for (key, streams) in [("input", &self.inputs), ("expect", &self.expected)] {
            for (pipe, words) in streams {
                writeln!(out, "// {key} {pipe}: {}", words.join(" "))?;
            }
        }
        out.write_str(&self.source)
    }
}
