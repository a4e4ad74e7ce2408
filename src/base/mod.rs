//! What every other floor uses: values, source files and diagnostics.

pub mod stack;

pub mod parallel;

pub mod value;

pub mod level;

pub mod source;

pub mod diagnostic;
