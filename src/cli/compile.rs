//! `aa2v FILE...`: compiles a program to Verilog.

use std::path::{Path, PathBuf};

use super::args::CompileArgs;
use super::{Failure, export, output};
use crate::base::diagnostic::closest;
use crate::driver::emit;
use crate::driver::request::Request;
use crate::driver::system::System;
use crate::driver::unit::Unit;
use crate::hardware::verilog::stub;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    /// The hardware
    #[default]
    Verilog,
    /// The program, in the dialect that AHIR reads
    Aa,
}

#[derive(clap::Args)]
#[group(id = "compile")]
pub struct Args {
    /// Write the Verilog here, and not to standard output
    #[arg(short, long, value_name = "OUT.v")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, value_name = "WHAT", default_value_t)]
    emit: Emit,
    /// Also write a make rule that lists the files that were read
    #[arg(long, value_name = "FILE", requires = "output")]
    depfile: Option<PathBuf>,
    /// Also write a Verilog module to fill in for each $foreign one and each leaf with no source; never overwrites
    #[arg(long, value_name = "FILE")]
    foreign_stubs: Option<PathBuf>,
    #[command(flatten)]
    program: CompileArgs,
    #[command(flatten)]
    export: export::Args,
}

pub fn run(args: &Args, cli: &clap::Command) -> Result<(), Failure> {
    refuse_misspelt_command(&args.program.files, cli)?;
    let target = args.output.as_deref().unwrap_or(Path::new("-"));
    let (output, writes_stubs) =
        (Some(target).filter(|path| !output::is_stream(path)), args.foreign_stubs.is_some());
    let interface = Some(&args.export.interface);
    let mut unit =
        args.program.check_for(Request { output, writes_stubs, interface, ..Request::default() })?;
    let outputs = [&args.output, &args.depfile, &args.foreign_stubs].into_iter().flatten();
    output::keep_apart(outputs.chain(args.export.outputs()).map(PathBuf::as_path), unit.files())?;
    if let Some(path) = args.foreign_stubs.as_ref().filter(|path| path.is_file() && !output::is_stream(path))
    {
        let message =
            format!("`{}` exists, and may hold your work; remove it to get new stubs", path.display());
        return Err(Failure::Usage(message));
    }
    if args.emit == Emit::Aa {
        return write_aa(args, unit, target);
    }
    let (design, top) = export::build(&mut unit)?;
    args.export.write(&top, &unit, target)?;
    write_depfile(args, &unit, target)?;
    if let Some(path) = &args.foreign_stubs {
        let of_leaves = unit.system.as_ref().map(System::stubs).unwrap_or_default();
        output::write(path, stub::stubs(&unit.program, &design.netlist, of_leaves))?;
    }
    let written = output::pour(target, |sink| design.verilog.write_to(sink));
    // The process is about to end, and to free a large design takes as long as to write it.
    std::mem::forget((design, unit));
    written
}

fn write_aa(args: &Args, mut unit: Unit, target: &Path) -> Result<(), Failure> {
    if let Some(path) = args.foreign_stubs.iter().chain(args.export.outputs()).next() {
        return Err(Failure::Usage(format!(
            "`--emit aa` builds no hardware for `{}` to describe",
            path.display()
        )));
    }
    let text = emit::portable_aa(&mut unit)?;
    write_depfile(args, &unit, target)?;
    output::write(target, text)
}

fn write_depfile(args: &Args, unit: &Unit, target: &Path) -> Result<(), Failure> {
    let rule = || make_rule(target, &unit.files().collect::<Vec<_>>());
    args.depfile.as_ref().map_or(Ok(()), |path| output::write(path, rule()))
}

/// Whatever is not a command is taken for a file, so a slip in a command's name lands here.
fn refuse_misspelt_command(files: &[PathBuf], cli: &clap::Command) -> Result<(), Failure> {
    let first = files.first().filter(|path| path.extension().is_none() && !path.is_file());
    let word = first.and_then(|path| path.to_str()).unwrap_or_default();
    match closest(word, cli.get_subcommands().map(clap::Command::get_name)) {
        Some(command) if command == word => {
            Err(Failure::Usage(format!("`{word}` must come before any flag")))
        }
        Some(command) => {
            Err(Failure::Usage(format!("`{word}` is no file or command; did you mean `{command}`?")))
        }
        None => Ok(()),
    }
}

/// Each source also gets a rule of its own, so that make survives its removal.
fn make_rule(target: &Path, sources: &[&Path]) -> String {
    let escape = |path: &Path| {
        let text = path.display().to_string().replace('$', "$$");
        [" ", "#", ":"].iter().fold(text, |text, special| text.replace(special, &format!("\\{special}")))
    };
    let sources: Vec<String> = sources.iter().map(|path| escape(path)).collect();
    format!("{}: {}\n\n{}:\n", escape(target), sources.join(" "), sources.join(":\n"))
}
