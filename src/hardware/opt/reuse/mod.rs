//! Keeps in registers the words that a loop would load again. `tune/reuse` decides which.

pub mod address;
pub mod cells;
mod edges;
pub mod warm_up;
pub mod window;
mod write_back;
