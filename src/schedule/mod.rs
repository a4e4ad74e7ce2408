//! The schedule stage.

pub mod delay;
