//! The part of Yosys's JSON netlist that tells cells and names.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::shell::SHELL_CELL;
use super::target::{Area, Target};

#[derive(Deserialize)]
pub struct Netlist {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Module {
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Wire>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    connections: BTreeMap<String, Vec<Value>>,
}

#[derive(Deserialize)]
struct Wire {
    /// Net numbers, or strings for constants.
    bits: Vec<Value>,
    #[serde(default)]
    offset: usize,
    #[serde(default)]
    attributes: Attributes,
}

#[derive(Default, Deserialize)]
struct Attributes {
    /// As in `design.v:12.3-12.9|design.v:80.1-80.5`.
    #[serde(default)]
    src: String,
}

impl Cell {
    fn pin(&self, name: &str) -> Option<&Value> {
        self.connections.get(name)?.first()
    }
}

impl Module {
    pub fn area(&self, target: Target) -> Area {
        let mut area = Area::default();
        for (_, cell) in self.cells.iter().filter(|(name, _)| !name.starts_with(SHELL_CELL)) {
            target.count(&cell.kind, &mut area);
        }
        area
    }

    /// Each wire that carries a bit, with each line of `file` that it comes from.
    pub fn origins(&self, bit: &Value, file: &str) -> Vec<(&str, usize)> {
        let carriers = self.netnames.iter().filter(|(_, wire)| wire.bits.contains(bit));
        let line = |place: &str| place.strip_prefix(file)?.strip_prefix(':')?.split('.').next()?.parse().ok();
        carriers
            .flat_map(|(name, wire)| {
                wire.attributes.src.split('|').filter_map(line).map(|line| (name.as_str(), line))
            })
            .collect()
    }

    /// The output of the flip-flop in a placed cell. On an iCE40 that may be named for its LUT.
    pub fn register_bit(&self, placed: &str) -> Option<&Value> {
        let names = [Some(placed), placed.strip_suffix("_LC"), placed.strip_suffix("_DFFLC")];
        let cell = names.into_iter().flatten().find_map(|name| self.cells.get(name))?;
        cell.pin("Q").or_else(|| {
            let output = cell.pin("O")?;
            self.cells.values().find(|next| next.pin("D") == Some(output))?.pin("Q")
        })
    }

    /// The bit that a net such as `sum[3]` stands for.
    pub fn bit(&self, net: &str) -> Option<&Value> {
        // nextpnr adds suffixes such as `$SB_IO_OUT` to the nets that it splits.
        let net = net.split_once('$').map_or(net, |(name, _)| name);
        if let Some(wire) = self.netnames.get(net) {
            return wire.bits.first();
        }
        let (name, index) = net.strip_suffix(']')?.rsplit_once('[')?;
        let wire = self.netnames.get(name)?;
        wire.bits.get(index.parse::<usize>().ok()?.checked_sub(wire.offset)?)
    }
}
