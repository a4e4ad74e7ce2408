//! Interleaves the passes of an inner loop, its *jobs*, in lanes that take turns, so that a recurrence
//! has as many cycles as there are lanes. This is C-slowing, for a loop nest.
//!
//! ```text
//! for j:                           loop:  if the lane is idle and jobs are left: s, k, own = 0, 0, j++
//!   s := 0                 =>             s := s + a[own][k++]
//!   for k: s := s + a[j][k]               if k is at its end: out := s, and the lane is idle
//!   out := s                              turn to the next lane
//! ```
//!
//! The nest's own variables hold the start of the next job. What a lane keeps goes round a chain of
//! plain copies, which the scheduler knows for a recurrence of that distance.

mod independence;
mod lanes;
mod nest;
mod rehearsal;

pub use independence::independence;
pub use lanes::interleave;
pub use nest::Nest;
