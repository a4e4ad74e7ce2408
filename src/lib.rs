//! aa2v compiles Aa programs to verified, scheduled Verilog.
//!
//! The floors are listed in the order data flows through them, and each imports only those
//! above it. `docs/architecture.md` describes them.

mod base;

mod aa;

mod hsys;

mod hardware;

mod driver;

mod tools;

mod cli;

pub use base::level::Level;
pub use base::source::Input;
pub use cli::command_line;
pub use driver::api::{Compiled, Message, Rejected, compile};
pub use driver::options::Options;
