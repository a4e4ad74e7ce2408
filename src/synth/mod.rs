//! The synth stage.
