//! The schedule stage.

pub mod delay;

pub mod split;
pub mod unit;
