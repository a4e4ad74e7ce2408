//! A design as other tools meet it: AXI interfaces, a C driver, a port manifest, a FuseSoC core.

pub mod axi;
pub mod fusesoc;
pub mod header;
pub mod manifest;
pub mod pins;
pub mod registers;
pub mod top;
