//! What is done with a design: export, simulate, synthesize, draw and test it.

pub mod host;

pub mod export;

pub mod sim;

pub mod synth;

pub mod view;

pub mod suite;

pub mod lsp;
