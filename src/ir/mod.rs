//! The intermediate form: for each module, a control net whose transitions fire a datapath.

pub mod dataflow;
pub mod net;
pub mod system;
pub mod concurrency;
pub mod control;
pub mod flow_graph;
pub mod liveness;
mod lower;
mod print;
pub mod rewrite;
pub mod predicate;

pub use lower::{Lowering, lower};
