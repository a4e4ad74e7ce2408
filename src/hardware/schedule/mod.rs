//! Scheduling: IR to clocked IR. Chains operations within the clock, overlaps loops, shares units.

mod alias;
mod attempt;
mod blame;
mod block;
mod body;
mod bypass;
pub mod clocked;
mod context;
pub mod guard;
mod hazard;
mod hazards;
mod interlock;
mod memo;
mod modulo;
mod overlap;
mod parts;
pub mod pipeline_net;
mod place;
mod ports;
mod print;
mod queues;
mod remarks;
mod select;
mod sequence;
pub mod sharing;
mod speculation;
mod system;
pub mod throughput;
mod trial;
mod watch;

pub use clocked::Clocked;
pub use context::Analyses;
pub use queues::drop_needless_drains;
pub use system::schedule;
pub use trial::Trial;
