//! The verilog stage.
