//! Draws and reports.

pub mod graph;
pub mod report;
mod verdicts;
mod xml;

pub use verdicts::verdicts;
