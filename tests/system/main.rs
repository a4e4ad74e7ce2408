//! Drives the `aa2v` binary as its users do.

mod c_bench;
mod command_line;
mod layers;
mod names;
mod simulation;
mod streams;
mod support;
mod test_command;
