//! What a command, or the library, asks the front end to read.

use std::path::{Path, PathBuf};

use super::interface_flags::InterfaceFlags;
use super::options::Options;
use crate::base::source::{Input, Unsaved};

#[derive(Default)]
pub struct Request<'a> {
    /// Aa files; or `.hsys` files, with those of their globals; or one project file.
    pub inputs: &'a [Input],
    /// They come after those of a project.
    pub options: Options,
    /// Of a command that builds the top module for other tools. Any other heeds no such flags, not even a project's.
    pub interface: Option<&'a InterfaceFlags>,
    /// Names the design, unless the options do.
    pub output: Option<&'a Path>,
    /// The user's Verilog, beside that of a project.
    pub verilog: &'a [PathBuf],
    /// Then a leaf may lack its source.
    pub writes_stubs: bool,
    pub unsaved: Unsaved,
}
