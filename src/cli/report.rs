//! `aa2v report`: says what hardware a program becomes.

use std::path::PathBuf;

use super::args::CompileArgs;
use super::{Failure, output};
use crate::driver::unit::Unit;
use crate::hardware::schedule::Clocked;
use crate::hardware::verify;
use crate::tools::view::report::{Page, Report, pictures};
use crate::tools::view::verdicts;

const EXAMPLES: &str = "\
Examples:
  aa2v report fir.aa                        loops, memories, units, clock and area
  aa2v report fir.aa --clock 200 --json     the same for a faster clock, for a script
  aa2v report fir.aa --html -o fir.html     one page, with charts, graphs and the source";

/// Show each loop's interval and what limits it, and the design's parts, clock and size
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[group(id = "report")]
pub struct Args {
    /// Write JSON [default: if the output ends in .json]
    #[arg(long)]
    json: bool,
    /// Write one self-contained page [default: if the output ends in .html]
    #[arg(long, conflicts_with = "json")]
    html: bool,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[command(flatten)]
    program: CompileArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let unit = args.program.check()?;
    output::keep_apart([args.output.as_path()], unit.files())?;
    // A deadlock does not stop a report, whose page explains it.
    let design = unit.explained_design()?;
    let report = Report::of(&unit, &design);
    let ends_in =
        |wanted| args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
    let text = if args.html || (!args.json && ends_in("html")) {
        page(&unit, &design.clocked, &report)
    } else if args.json || ends_in("json") {
        serde_json::to_string_pretty(&report).expect("a report has only string keys") + "\n"
    } else {
        report.to_string()
    };
    output::write(&args.output, text)
}

fn page(unit: &Unit, clocked: &Clocked, report: &Report) -> String {
    let sources = &unit.sources;
    let analysis = unit.analyse(verify::CHECK_BUDGET);
    let findings = analysis.diagnostics(sources, false).into_iter();
    let findings = findings.map(|finding| format!("\n{}", finding.render(sources, false)));
    let verdicts = verdicts(&analysis, clocked, sources) + &findings.collect::<String>();
    Page::new(report, sources, &verdicts, &pictures(clocked, unit.system.as_ref(), sources)).to_string()
}
