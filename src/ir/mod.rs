//! The intermediate form: for each module, a control net whose transitions fire a datapath.

pub mod dataflow;
pub mod net;
pub mod system;
