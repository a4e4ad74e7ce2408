//! What differs between FPGA families: commands, devices, and the names of cells.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    /// Lattice iCE40, placed and routed
    Ice40,
    /// Lattice ECP5, placed and routed
    Ecp5,
    /// AMD 7 series, synthesized only
    Xilinx,
}

/// A chip that nextpnr knows, by the name of its flag there.
#[derive(Clone, Debug, Serialize)]
pub struct Device {
    pub name: &'static str,
    pub package: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Area {
    pub luts: u32,
    pub flip_flops: u32,
    pub block_rams: u32,
    pub dsps: u32,
}

impl Target {
    /// Devices with their usual packages. The first is the default.
    pub fn devices(self) -> impl Iterator<Item = Device> {
        let known: &[(&str, &str)] = match self {
            Self::Ice40 => &[
                ("up5k", "sg48"),
                ("u4k", "sg48"),
                ("hx1k", "tq144"),
                ("hx4k", "tq144"),
                ("hx8k", "ct256"),
                ("lp1k", "cm81"),
                ("lp8k", "cm81"),
            ],
            Self::Ecp5 => {
                &[("45k", "CABGA381"), ("12k", "CABGA381"), ("25k", "CABGA381"), ("85k", "CABGA381")]
            }
            Self::Xilinx => &[],
        };
        known.iter().map(|&(name, package)| Device { name, package: package.to_owned() })
    }

    pub(super) fn synth_command(self, device: Option<&Device>) -> &'static str {
        match self {
            // Only the Ultra and UltraPlus parts have DSP blocks.
            Self::Ice40 if device.is_some_and(|device| device.name.starts_with('u')) => "synth_ice40 -dsp",
            Self::Ice40 => "synth_ice40",
            Self::Ecp5 => "synth_ecp5",
            Self::Xilinx => "synth_xilinx -flatten -noiopad -noclkbuf",
        }
    }

    /// Adds a cell of Yosys's netlist. Carry cells and LUT RAMs count as the LUTs they occupy.
    pub(super) fn count(self, cell: &str, area: &mut Area) {
        let starts = |prefix| cell.starts_with(prefix);
        let (figure, amount) = match (self, cell) {
            (Self::Ice40, "SB_LUT4") | (Self::Ecp5, "LUT4") | (Self::Xilinx, "INV") => (&mut area.luts, 1),
            (Self::Ecp5, "CCU2C") => (&mut area.luts, 2),
            (Self::Ecp5, "TRELLIS_DPR16X4") => (&mut area.luts, 6),
            (Self::Xilinx, "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S") => (&mut area.luts, 4),
            (Self::Xilinx, "RAM32X1D" | "RAM64X1D" | "RAM128X1S") => (&mut area.luts, 2),
            (Self::Xilinx, "RAM32X1S" | "RAM64X1S") => (&mut area.luts, 1),
            (Self::Xilinx, _) if starts("LUT") || starts("SRL") => (&mut area.luts, 1),
            (Self::Ice40, _) if starts("SB_DFF") => (&mut area.flip_flops, 1),
            (Self::Ecp5, "TRELLIS_FF") => (&mut area.flip_flops, 1),
            (Self::Xilinx, _) if starts("FD") => (&mut area.flip_flops, 1),
            (Self::Ice40, _) if starts("SB_RAM40_4K") => (&mut area.block_rams, 1),
            (Self::Ecp5, "DP16KD" | "PDPW16KD") | (Self::Xilinx, "RAMB18E1") => (&mut area.block_rams, 1),
            (Self::Xilinx, "RAMB36E1") => (&mut area.block_rams, 2),
            (_, "SB_MAC16" | "MULT18X18D" | "DSP48E1") => (&mut area.dsps, 1),
            _ => return,
        };
        *figure += amount;
    }
}
