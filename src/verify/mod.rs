//! Proofs about nets and systems. This stage reads only the intermediate form.

mod net;

pub use net::{Flaw, marked_graph, type2};
