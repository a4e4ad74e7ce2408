//! What the whole system says about its parts. Analyses read the IR and never change it.

pub mod affine;
pub mod loops;
pub mod order;
pub mod partial;
pub mod phases;
pub mod ranges;
pub mod resources;
pub mod routes;
