//! A number of cycles that is known to lie in a range.

use std::fmt::{self, Display, Formatter};
use std::ops::Add;

use crate::base::diagnostic::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cycles {
    pub least: u64,
    pub most: Option<u64>,
}

impl Cycles {
    pub fn exactly(count: impl Into<u64>) -> Self {
        let least = count.into();
        Self { least, most: Some(least) }
    }

    pub fn at_least(least: u64) -> Self {
        Self { least, most: None }
    }

    pub fn is_exact(self) -> bool {
        self.most == Some(self.least)
    }

    fn each(self, other: Self, least: fn(u64, u64) -> u64, most: fn(u64, u64) -> Option<u64>) -> Self {
        let most = self.most.zip(other.most).and_then(|(own, other)| most(own, other));
        Self { least: least(self.least, other.least), most }
    }

    /// One of two ways.
    pub fn either(self, other: Self) -> Self {
        self.each(other, u64::min, |a, b| Some(a.max(b)))
    }

    /// Two things that run side by side.
    pub fn both(self, other: Self) -> Self {
        self.each(other, u64::max, |a, b| Some(a.max(b)))
    }

    pub fn times(self, count: Self) -> Self {
        self.each(count, u64::saturating_mul, u64::checked_mul)
    }

    /// Stops at zero.
    pub fn less(self, count: impl Into<u64>) -> Self {
        self.each(Self::exactly(count), u64::saturating_sub, |a, b| Some(a.saturating_sub(b)))
    }

    /// Of something that need not happen.
    pub fn or_none(self) -> Self {
        Self { least: 0, ..self }
    }
}

impl Add for Cycles {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.each(other, u64::saturating_add, u64::checked_add)
    }
}

impl Display for Cycles {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.most {
            None => write!(out, "at least {}", counted(self.least, "cycle")),
            Some(most) if most == self.least => write!(out, "{}", counted(most, "cycle")),
            Some(most) if self.least == 0 => write!(out, "up to {}", counted(most, "cycle")),
            Some(most) => write!(out, "{} to {most} cycles", self.least),
        }
    }
}
