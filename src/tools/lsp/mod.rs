//! The language server, as `docs/editors.md` describes it.
//!
//! `server` speaks the protocol. `workspace` knows which program each open file belongs to, and keeps an
//! `analysis` of each, in which `names` joins all mentions of a thing. Each feature has a file.

#![expect(clippy::mutable_key_type, reason = "a `Uri` has a cell, but is compared and hashed by its text")]

mod analysis;
mod completion;
mod context;
mod diagnostics;
mod documents;
mod formatting;
mod hints;
mod hover;
mod lines;
mod names;
mod navigation;
mod rename;
mod server;
mod symbols;
mod uri;
mod workspace;

pub use hints::work_out_hints;
pub use server::serve;
