//! Whether the body of a loop can be cut into *phases* that work on different rounds at once.
//!
//! `Round` finds where control can be cut. For a choice of cuts, `Scalars` says what each phase must hand
//! to the next, and `Arrays` which copy of a memory each load may use; either may refuse. What other
//! threads could tell is for the analysis of order to say.

mod arrays;
mod footprint;
mod round;
mod scalars;

pub use arrays::{Arrays, Buffer, Sites};
pub use footprint::Footprint;
pub use round::{Phase, Round};
pub use scalars::Scalars;
