//! The opt stage.

pub mod arithmetic;
