//! How fast a network of modules runs, and how many slots its pipes need.
//!
//! A pipe with one writer and one reader gives the same words whenever it is used, so the blocks that each
//! thread passes do not depend on timing. One *trace* of them therefore gives a graph of events, in
//! which the `n`th read of a pipe follows its `n`th write, and a write follows the read that frees its
//! slot. The longest paths of that graph are the cycles that the hardware takes.

mod events;
mod itinerary;
mod network;
mod pace;
mod queues;
mod slack;
mod trace;

pub use pace::{Bottleneck, Paces, paces};
pub use slack::match_slack;
