//! What the whole system says about its parts. Analyses read the IR and never change it.

pub mod loops;
pub mod order;
pub mod resources;
pub mod routes;
