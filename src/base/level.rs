//! The levels of optimisation.

/// How much area the compiler spends for time. The hardware gives the same words at each.
///
/// ```
/// let mut options = aa2v::Options::default();
/// options.level = aa2v::Level::Fast;
/// ```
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

impl Level {
    /// Every number above 2 means 2.
    pub(crate) fn numbered(number: u32) -> Self {
        match number {
            0 => Self::Plain,
            1 => Self::Default,
            _ => Self::Fast,
        }
    }
}
