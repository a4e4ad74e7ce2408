//! The verilog stage.

pub mod stub;
