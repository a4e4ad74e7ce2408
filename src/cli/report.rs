//! `aa2v report`: says what hardware a program becomes.

use std::path::PathBuf;

use super::args::CompileArgs;
use super::{Failure, output};
use crate::view::report::Report;

const EXAMPLES: &str = "\
Examples:
  aa2v report fir.aa                        loops, memories, units, clock and area
  aa2v report fir.aa --clock 200 --json     the same for a faster clock, for a script
  aa2v report fir.aa --html -o fir.html     one page, with charts, graphs and the source";

/// Show each loop's interval and what limits it, and the design's parts, clock and size
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write JSON
    #[arg(long)]
    json: bool,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[command(flatten)]
    program: CompileArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let unit = args.program.check()?;
    output::keep_apart([args.output.as_path()], unit.files())?;
    let report = Report::of(&unit.top_name, &unit.design()?, &unit.sources);
    let text = match args.json {
        true => serde_json::to_string_pretty(&report).expect("a report has only string keys") + "\n",
        false => report.to_string(),
    };
    output::write(&args.output, text)
}
