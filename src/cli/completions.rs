//! `aa2v completions`: a script that teaches a shell this command line.

use clap::CommandFactory;

use super::{Cli, Failure, output};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aa2v completions bash > ~/.local/share/bash-completion/completions/aa2v")]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "aa2v", &mut script);
    output::print(script)
}
