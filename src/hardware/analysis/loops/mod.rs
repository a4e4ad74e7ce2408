//! Loops: how they nest, their induction variables and their trip counts.
//!
//! `Loops::of` finds the nests of a process, and `Counted::of` what is known of one loop. Both need
//! the blocks in reverse postorder, and both serve before and after the arithmetic is expanded.

mod counted;
mod entry;
mod frequency;
mod induction;
mod line;
mod nest;
mod round;
#[cfg(test)]
mod tests;
mod trips;

pub use counted::{Counted, ROW_TRIPS};
pub use entry::{constant_at_entry, value_on};
pub use frequency::{frequencies, frequencies_with};
pub use induction::Induction;
pub use nest::{Loop, LoopId, Loops};
pub use trips::Trips;
