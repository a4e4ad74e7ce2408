//! The command line: one file a command, and beside them what the commands share.

mod args;
mod check;
mod compile;
mod completions;
mod console;
mod export;
mod failure;
mod fmt;
mod graph;
mod live;
mod lsp;
mod output;
mod report;
mod run;
mod sim;
mod stimulus;
mod synth;
mod test;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::stack::with_large_stack;
use crate::driver::{ahir_flags, project};
use crate::tools::host;
use failure::Failure;

const EXAMPLES: &str = "\
Examples:
  aa2v sum.aa -o sum.v                      compile to Verilog
  aa2v a.aa b.aa -T main -e top -o top.v    link two files; `main` runs from reset
  aa2v -o board.v                           compile the project of the nearest aa2v.toml
  aa2v check sum.aa                         look for errors, deadlocks and races
  aa2v run sum.aa --call 'sum(3, 4)'        interpret a call
  aa2v sim gcd.aa --input in_data=gcd.in    stream words through the hardware
  aa2v test                                 run every *.test.toml under this folder
  aa2v report gcd.aa                        see what limits each loop
  aa2v synth gcd.aa --target ecp5           find the size and the clock on an FPGA

Status: 0 for success, 1 if the program or a test is at fault, 2 if the command line is.";

/// Compiles Aa programs to verified, scheduled Verilog.
#[derive(Parser)]
#[command(name = "aa2v", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    compile: compile::Args,
    #[command(flatten)]
    console: console::Args,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Run(run::Args),
    Sim(sim::Args),
    Test(test::Args),
    Report(report::Args),
    Graph(graph::Args),
    Synth(synth::Args),
    Fmt(fmt::Args),
    Lsp(lsp::Args),
    Completions(completions::Args),
}

/// Runs `aa2v` with this process's arguments.
pub fn command_line() -> ExitCode {
    let is_bare = std::env::args_os().len() < 2;
    if is_bare && project::find(Path::new("")).is_none() {
        console::say(Cli::command().render_help().to_string().trim_end());
        return ExitCode::from(2);
    }
    let cli = Cli::try_parse()
        .unwrap_or_else(|_| Cli::parse_from(ahir_flags::with_levels(std::env::args_os().collect())));
    console::configure(cli.console);
    host::release_on_signals();
    let result = with_large_stack(|| match &cli.command {
        None => compile::run(&cli.compile, &Cli::command()),
        Some(Command::Check(args)) => check::run(args),
        Some(Command::Run(args)) => run::run(args),
        Some(Command::Sim(args)) => sim::run(args),
        Some(Command::Test(args)) => test::run(args),
        Some(Command::Report(args)) => report::run(args),
        Some(Command::Graph(args)) => graph::run(args),
        Some(Command::Synth(args)) => synth::run(args),
        Some(Command::Fmt(args)) => fmt::run(args),
        Some(Command::Lsp(args)) => lsp::run(args),
        Some(Command::Completions(args)) => completions::run(args, Cli::command()),
    });
    host::yield_to_signal();
    ExitCode::from(result.map_or_else(Failure::report, |()| 0))
}
