//! Draws and reports.

pub mod report;
mod xml;
