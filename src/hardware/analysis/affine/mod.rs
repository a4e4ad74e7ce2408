//! Affine forms: a value as a sum of multiples of terms and a constant, modulo a power of two.
//!
//! ```text
//! cost[(i - 1)][(j - 1)]      =>      49 i + j - 50   modulo 2^12
//! ```
//!
//! A form is exact for every run, wrap-around and wild indices included. So a narrow sum is seen
//! through only where `ranges` shows that it does not wrap; elsewhere it is a term. The high bits of
//! a word are a term too, by which the fields that it was cut into add up to it again.
//!
//! ```text
//! let ranges = Ranges::of(process);
//! let scope = ranges.scope(id, block);
//! let mut affines = Affines::new(scope.clone());
//! let gap = affines.of(a).minus(&affines.of(b)).as_constant();
//! let mut strides = Strides::new(scope.clone(), scope.assuming(again, true)?, &block.writes);
//! let stride = strides.stride(&affines.of(a));    // mind its `bits`
//! ```

mod form;
mod reader;
mod strides;
#[cfg(test)]
pub mod tests;

pub use form::{Affine, Term};
pub use reader::Affines;
pub use strides::Strides;
