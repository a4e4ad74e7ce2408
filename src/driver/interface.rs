//! How the top module meets the outside: its style of ports, and what an AXI wrapper adds to them.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::aa::sema::memory;
use crate::aa::sema::program::{PipeId, Program};
use crate::hardware::rtl::ports::added_module_name;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Interface {
    /// req/ack handshakes under AHIR's port names
    #[default]
    Native,
    /// AXI4-Stream for pipes, AXI4-Lite for -t modules
    Axi,
}

impl Interface {
    /// The name of the module with native ports, in a design called `top`.
    pub fn core_name(self, top: &str, program: &Program) -> String {
        match self {
            Self::Native => top.to_owned(),
            Self::Axi => added_module_name(program, format!("{top}_core")),
        }
    }

    pub fn clock(self) -> &'static str {
        match self {
            Self::Native => "clk",
            Self::Axi => "aclk",
        }
    }

    pub fn reset(self) -> &'static str {
        match self {
            Self::Native => "reset",
            Self::Axi => "aresetn",
        }
    }

    pub fn resets_on_low(self) -> bool {
        self == Self::Axi
    }
}

/// The interface flags, once they are known to fit the program.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub interface: Interface,
    pub framings: FxHashMap<PipeId, Framing>,
    pub interrupt: bool,
    pub manager: Option<Manager>,
}

/// The bits of a pipe's word that travel beside `tdata`.
#[derive(Clone, Debug, Default)]
pub struct Framing {
    pub last: Option<u32>,
    pub keep: Option<Range<u32>>,
}

/// External memory as an AXI4 manager port.
#[derive(Clone, Copy, Debug)]
pub struct Manager {
    pub pipes: memory::Port,
    pub address_bits: u32,
}

impl Plan {
    pub fn framing(&self, pipe: PipeId) -> Framing {
        self.framings.get(&pipe).cloned().unwrap_or_default()
    }

    /// Whether the manager port stands in the place of this pipe's stream.
    pub fn manages(&self, pipe: PipeId) -> bool {
        self.manager.is_some_and(|Manager { pipes, .. }| [pipes.request, pipes.response].contains(&pipe))
    }
}

impl Framing {
    /// How many bits of a word this wide are left for `tdata`.
    pub fn data_bits(&self, width: u32) -> u32 {
        width - u32::from(self.last.is_some()) - self.keep.as_ref().map_or(0, |keep| keep.end - keep.start)
    }
}
