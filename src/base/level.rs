//! The levels of optimisation.

/// How much area the compiler spends for time. The hardware gives the same words at each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// `-O0`: no optional pass.
    Plain,
    /// `-O1`: whatever is cheap.
    #[default]
    Default,
    /// `-O2`: also what copies operators or memories.
    Fast,
}
