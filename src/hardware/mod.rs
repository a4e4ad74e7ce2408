//! From a checked program to Verilog.

pub mod ir;

pub mod verify;

pub mod analysis;

pub mod opt;

pub mod timing;

pub mod schedule;

pub mod tune;

pub mod validate;

pub mod rtl;

pub mod verilog;
