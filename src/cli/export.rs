//! The flags that choose a design's interface and describe it to other tools.

use std::path::{Component, Path, PathBuf};

use super::{Failure, output};
use crate::driver::compile::Design;
use crate::driver::interface::Interface;
use crate::driver::interface_flags::InterfaceFlags;
use crate::driver::unit::Unit;
use crate::tools::export::top::Top;
use crate::tools::export::{axi, fusesoc, header, manifest};

#[derive(clap::Args)]
#[command(next_help_heading = "Connecting")]
#[group(id = "export")]
pub struct Args {
    #[command(flatten)]
    pub interface: InterfaceFlags,
    /// Also write a C driver for the AXI4-Lite registers
    #[arg(long, value_name = "FILE.h")]
    c_header: Option<PathBuf>,
    /// Also write a description of the ports and registers
    #[arg(long, value_name = "FILE.json")]
    manifest: Option<PathBuf>,
    /// Also write a FuseSoC core that names the Verilog file
    #[arg(long, value_name = "FILE.core", requires = "output")]
    fusesoc: Option<PathBuf>,
}

/// Compiles the design, and gives its Verilog a top module with the interface.
pub fn build(unit: &mut Unit) -> Result<(Design, Top), Failure> {
    let interface = unit.plan.interface;
    let core_name = interface.core_name(&unit.top_name, &unit.program);
    let name = std::mem::replace(&mut unit.top_name, core_name);
    let mut design = unit.design_to_write()?;
    let top = Top::new(&name, &unit.plan, &unit.program, &design);
    if interface == Interface::Axi {
        design.verilog += axi::wrapper(&top, &unit.plan, &unit.program, &design.ports);
    }
    Ok((design, top))
}

impl Args {
    pub fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.c_header, &self.manifest, &self.fusesoc].into_iter().flatten()
    }

    /// Writes the files that were asked for. `verilog` is where the design goes.
    pub fn write(&self, top: &Top, unit: &Unit, verilog: &Path) -> Result<(), Failure> {
        let program = &unit.program;
        if self.c_header.is_some() && top.registers.is_empty() {
            let message = "--c-header describes registers, so it needs `--interface axi` and a -t module";
            return Err(Failure::Usage(message.to_owned()));
        }
        if self.fusesoc.is_some() && output::is_stream(verilog) {
            return Err(Failure::Usage("--fusesoc needs -o to name a file".to_owned()));
        }
        if let Some(path) = &self.c_header {
            output::write(path, header::header(top, program))?;
        }
        if let Some(path) = &self.manifest {
            output::write(path, manifest::manifest(top, &unit.plan, program))?;
        }
        if let Some(path) = &self.fusesoc {
            // The user's own modules come first, since they replace the placeholders of the design.
            let files = unit.verilog.iter().map(PathBuf::as_path).chain([verilog]);
            let files: Vec<String> =
                files.map(|file| seen_from(path, file).to_string_lossy().into_owned()).collect();
            output::write(path, fusesoc::core(&top.name, &files))?;
        }
        Ok(())
    }
}

/// The way to `file` from the folder that holds `other`.
fn seen_from(other: &Path, file: &Path) -> PathBuf {
    let (other, file) = (output::destination(other), output::destination(file));
    let folder = other.parent().unwrap_or(&other);
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}
