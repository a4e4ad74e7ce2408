//! Drives the `aa2v` binary as its users do.

mod ahir_flags;
mod assertions;
mod c_bench;
mod command_line;
mod dataflow;
mod foreign_files;
mod graphs;
mod hangs;
mod imports;
mod intervals;
mod layers;
mod levels;
mod libraries;
mod loop_exits;
mod memories;
mod names;
mod netlists;
mod networks;
mod newest_verilator;
mod passes;
mod printing;
mod projects;
mod report;
#[cfg(target_os = "linux")]
mod signals;
mod simulation;
mod slips;
mod streams;
mod strings;
mod suite;
mod support;
mod systems;
mod test_command;
mod vendors;
mod verdicts;
mod wide;
