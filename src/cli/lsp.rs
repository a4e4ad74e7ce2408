//! `aa2v lsp`: the language server.

use super::Failure;
use crate::base::diagnostic::Diagnostic;
use crate::tools::lsp;

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(clap::Args)]
#[command(
    after_help = "An editor starts this command itself. For Neovim, Helix and VS Code, see docs/editors.md."
)]
pub struct Args {
    /// The only transport; some editors ask for it
    #[arg(long)]
    stdio: bool,
    /// Be the process that works out a server's inlay hints
    #[arg(long, hide = true)]
    hints: bool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let outcome = if args.hints { lsp::work_out_hints().map(|()| true) } else { lsp::serve() };
    match outcome {
        Ok(true) => Ok(()),
        Ok(false) => Err(Failure::Status(1)),
        Err(error) => {
            Err(Diagnostic::error("file-error", format!("cannot talk with the editor: {error}")).into())
        }
    }
}
