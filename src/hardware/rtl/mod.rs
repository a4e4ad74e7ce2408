//! Clocked IR to a typed netlist.

pub mod area;
mod build;
pub mod live;
pub mod names;
pub mod netlist;
pub mod ports;
pub mod probe;
pub mod snapshot;
pub mod steady;
pub mod strings;
pub mod thread;
pub mod timing;

pub use build::{Instruments, Part, build, pipe_of, top};
