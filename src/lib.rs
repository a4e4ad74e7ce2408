//! aa2v compiles Aa programs to verified, scheduled Verilog.
//!
//! The stages are listed in the order data flows through them, and each imports only those
//! above it. `docs/architecture.md` describes them.

mod stack;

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

mod options;

mod driver;

mod api;

mod export;

mod sim;

mod synth;

mod view;

mod suite;

mod cli;

pub use api::{Compiled, Message, Rejected, compile};
pub use cli::command_line;
pub use options::Options;
pub use source::Input;
