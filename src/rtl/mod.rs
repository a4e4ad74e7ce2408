//! Clocked IR to a typed netlist.

mod build;
pub mod names;
pub mod netlist;
pub mod ports;
pub mod probe;

pub use build::{Instruments, build};
