//! Scheduling: IR to clocked IR. Chains operations within the clock, overlaps loops, shares units.

mod alias;
mod block;
mod body;
mod bypass;
pub mod clocked;
mod context;
mod hazards;
mod interlock;
mod modulo;
pub mod pipeline_net;
mod place;
mod ports;
mod print;
mod queues;
mod sequence;
pub mod sharing;
mod system;
pub mod throughput;
mod trial;

pub use clocked::Clocked;
pub use context::Analyses;
pub use queues::drop_needless_drains;
pub use system::schedule;
pub use trial::Trial;
