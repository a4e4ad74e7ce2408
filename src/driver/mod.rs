//! Options, the project file, the order of the stages, and the public API.

pub mod compile;

pub mod options;

mod layers;

pub mod flags;

pub mod interface;

pub mod interface_flags;

mod order;

pub mod project;

pub mod request;

pub mod report;

pub mod survey;

mod front;

pub mod system;

pub mod unit;

pub mod emit;

pub mod inspect;

pub mod ahir_flags;
pub mod api;
