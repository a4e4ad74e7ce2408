//! The Verilog of a `$thread`.

#[cfg(test)]
mod tests;

use super::printer::print;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;
use crate::hardware::rtl::thread::build;
use crate::hsys::thread::Thread;

/// A module called `name`, with `clk`, `reset` and the ports of a Verilog leaf. With a `log_switch`, it
/// has a probe too.
pub fn verilog(
    thread: &Thread,
    name: &str,
    log_switch: Option<usize>,
    sources: &Sources,
) -> Result<String, Diagnostic> {
    Ok(print(&mut build(thread, log_switch)?, name, name, sources).to_string())
}
