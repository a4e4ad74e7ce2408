//! From Aa to an FPGA: synthesis, netlists, the AXI wrapper, descriptions for other tools, floats.

mod axi;
mod export;
mod floats;
mod netlist;
mod synth;
mod workshop;
