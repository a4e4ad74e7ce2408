//! The schedule stage.

pub mod delay;

pub mod unit;
