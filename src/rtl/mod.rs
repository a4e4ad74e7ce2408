//! Clocked IR to a typed netlist.

pub mod netlist;
pub mod probe;
