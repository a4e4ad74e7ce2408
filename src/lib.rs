//! aa2v compiles Aa programs to verified, scheduled Verilog.
//!
//! The stages are listed in the order data flows through them, and each imports only those
//! above it. `docs/architecture.md` describes them.

mod value;

mod source;

mod diagnostic;

mod syntax;

mod sema;

mod interp;

mod ir;

mod verify;

mod opt;

mod schedule;

mod rtl;

mod verilog;

mod compile;

mod export;

mod sim;

mod synth;

mod view;

mod cli;
