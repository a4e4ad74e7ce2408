//! The intermediate form, which `lower` makes of a checked program.
//!
//! A `System` is processes that meet through pipes, memories, mutexes and calls. A process is a
//! control-flow graph of blocks, in which junctions fork and join threads. A block is straight-line,
//! predicated code: a `Dataflow` graph, and the variables that it writes at its end. The
//! control-flow graph is also a Petri net (`control`), whose transitions fire the datapath. `print`
//! gives the text.

pub mod cofactor;
pub mod concurrency;
pub mod control;
pub mod dataflow;
pub mod effort;
pub mod flow_graph;
mod ids;
pub mod liveness;
mod lower;
pub mod net;
pub mod predicate;
pub mod print;
pub mod profile;
pub mod remark;
mod rewrite;
pub mod system;

pub use lower::{Lowering, check_size, lower, lower_at};
