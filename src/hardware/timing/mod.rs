//! The delay model: how long logic, memories and units take, and where to cut what is too slow.

pub mod addresses;
pub mod delay;
pub mod memory;
pub mod split;
pub mod unit;
