//! The verilog stage.

pub mod stub;

pub mod templates;
