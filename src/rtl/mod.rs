//! Clocked IR to a typed netlist.

pub mod names;
pub mod netlist;
pub mod ports;
pub mod probe;
mod build;

pub use build::{Instruments, build};
