//! What each layout of an array would take: cycles by counting turns at its ports, and cells.

use rustc_hash::FxHashSet;

use super::survey::{Array, Cost, RangesByProcess, Survey, Use, block_at, count};
use crate::hardware::analysis::affine::Affines;
use crate::hardware::analysis::ranges::Scope;
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::NodeId;
use crate::hardware::ir::system::{Memory, System, address_width};
use crate::hardware::opt::bank::{Cut, Digits, scope_of};
use crate::hardware::rtl::area::Area;

/// For each bit of each input of a multiplexer, past the first.
const MUX_LUTS: f64 = 0.6;
const FLIP_FLOP_LUTS: f64 = 0.1;
/// For each bit of a number that is divided by a constant.
const DIVISION_LUTS: f64 = 5.0;

pub struct Estimate {
    /// For each use.
    pub cycles: Vec<usize>,
    pub cost: Cost,
}

/// Something of each load and each store of each use.
pub type Each<T> = Vec<[Vec<T>; 2]>;

pub struct Estimator<'a> {
    pub system: &'a System,
    pub survey: &'a Survey,
    pub ranges: &'a RangesByProcess,
    pub memory: &'a Memory,
    pub array: &'a Array,
}

impl<'a> Estimator<'a> {
    /// `find` is given the address, and what holds when the access happens.
    pub fn each<T>(&self, mut find: impl FnMut(&mut Affines<'a>, NodeId) -> T) -> Each<T> {
        let of_use = |used: &Use| {
            let (block, ranges) = (block_at(self.system, used.site), &self.ranges[&used.site.0]);
            let always: Scope<'a> = ranges.scope(used.site.1, block);
            [&used.loads, &used.stores].map(|accesses| {
                let found = accesses.iter().map(|&(access, _)| {
                    find(&mut Affines::new(scope_of(&always, access)), block.graph[access].args[1])
                });
                found.collect()
            })
        };
        self.array.uses.iter().map(of_use).collect()
    }

    pub fn as_it_is(&self) -> Estimate {
        self.of_memory(self.memory, |_, _, _| true)
    }

    /// For a memory that gets some of the accesses. `takes` is given the number of the use, 0 for a
    /// load or 1 for a store, and the position among those.
    fn of_memory(&self, memory: &Memory, takes: impl Fn(usize, usize, usize) -> bool) -> Estimate {
        let written = self.array.uses.iter().any(|used| !used.stores.is_empty());
        let style = MemoryStyle::of(memory, written, self.system.lacks_lut_ram);
        let (mut ports, mut totals) = (0, [0, 0]);
        let cycles = self.array.uses.iter().enumerate().map(|(index, used)| {
            let [loads, stores] = [0, 1].map(|side| {
                let accesses = [&used.loads, &used.stores][side].iter().enumerate();
                let taken = accesses.filter(|&(position, _)| takes(index, side, position));
                let mut turns: Vec<usize> = taken.map(|(_, &(_, turn))| turn).collect();
                totals[side] += turns.len();
                turns.sort_unstable();
                turns.dedup();
                turns.len()
            });
            let own =
                if style == MemoryStyle::Table { loads.max(1) } else { used.share_of(style.read_ports()) };
            ports = ports.max(loads.min(own));
            used.floor.max(stores).max(loads.div_ceil(own))
        });
        let cycles = cycles.collect();
        let (address, [loads, stores]) = (address_width(memory.depth) as usize, totals);
        let steered =
            (loads - ports) * address + stores.saturating_sub(1) * (address + memory.width as usize);
        let cells = copies(memory, style, ports);
        Estimate { cycles, cost: Cost { luts: cells.luts + steered as f64 * MUX_LUTS, ..cells } }
    }

    /// `digits` are those for the cut's stride.
    pub fn banks(&self, cut: Cut, digits: &Each<Digits>) -> Estimate {
        let masks: Each<u64> = (digits.iter())
            .map(|sides| {
                sides.each_ref().map(|side| side.iter().map(|digits| digits.banks(cut.count)).collect())
            })
            .collect();
        let bank = cut.bank(self.memory, self.array.style);
        let mut total = Estimate { cycles: vec![0; masks.len()], cost: Cost::default() };
        for number in 0..cut.count {
            let own =
                self.of_memory(&bank, |used, side, position| masks[used][side][position] >> number & 1 == 1);
            total.cycles.iter_mut().zip(own.cycles).for_each(|(most, own)| *most = own.max(*most));
            total.cost.luts += own.cost.luts;
            total.cost.block_rams += own.cost.block_rams;
        }
        for sides in digits {
            let widths = sides.iter().zip([self.memory.width, 0]);
            let each = widths
                .flat_map(|(side, width)| side.iter().map(move |digits| steering_luts(cut, digits, width)));
            total.cost.luts += each.sum::<f64>();
        }
        total
    }

    pub fn words(&self) -> Estimate {
        let (depth, width) = (self.memory.depth as usize, f64::from(self.memory.width));
        let reached = self.each(|affines, address| {
            let words = affines.scope.values(address).read(affines.scope.graph.width(address), false);
            words.values().map(|word| word as usize).take_while(|&word| word < depth).collect::<Vec<_>>()
        });
        let (mut writers, mut luts) = (vec![0_u32; depth], 0.0);
        for [loads, stores] in &reached {
            luts += loads
                .iter()
                .map(|words| words.len().saturating_sub(1) as f64 * width * MUX_LUTS)
                .sum::<f64>();
            luts += stores.iter().map(|words| words.len().saturating_sub(1) as f64).sum::<f64>();
            stores.iter().flatten().for_each(|&word| writers[word] += 1);
        }
        let registers = writers.iter().filter_map(|count| count.checked_sub(1));
        luts += registers.map(|others| width * (FLIP_FLOP_LUTS + f64::from(others) * MUX_LUTS)).sum::<f64>();
        let cycles = self.array.uses.iter().map(|used| used.floor).collect();
        Estimate { cycles, cost: Cost { luts, block_rams: 0.0 } }
    }

    /// Also the read ports that each part needs beyond the usual ones.
    pub fn coded(&self, parts: usize) -> (Estimate, u8) {
        let (width, address) = (f64::from(self.memory.width), f64::from(address_width(self.memory.depth)));
        let (mut luts, mut ports) = (self.as_it_is().cost.luts, 1);
        let cycles = self.array.uses.iter().map(|used| {
            let (graph, accesses) =
                (&block_at(self.system, used.site).graph, used.loads.iter().chain(&used.stores));
            let read: FxHashSet<NodeId> = accesses.map(|&(access, _)| graph[access].args[1]).collect();
            let stores = count(&used.stores);
            let cycles = used.floor.max(stores.div_ceil(parts));
            let patches = stores * stores.saturating_sub(1) / 2;
            luts +=
                (used.loads.len() + used.stores.len()) as f64 * width + patches as f64 * (width + address);
            if used.is_loop && stores > used.floor {
                ports = ports.max(read.len().div_ceil(cycles));
            }
            (cycles, read.len())
        });
        let cycles: Vec<(usize, usize)> = cycles.collect();
        let (usual, cells) =
            (self.array.style.read_ports(), copies(self.memory, self.array.style, parts * ports));
        let cycles = self.array.uses.iter().zip(cycles).map(|(used, (cycles, read))| {
            cycles.max(read.div_ceil(if used.is_loop { ports.max(usual) } else { used.share_of(usual) }))
        });
        let cost = Cost { luts: luts + cells.luts, ..cells };
        (Estimate { cycles: cycles.collect(), cost }, ports.saturating_sub(usual) as u8)
    }
}

/// Those that find the bank of an access, and choose among the `width` bits that the banks give.
fn steering_luts(cut: Cut, digits: &Digits, width: u32) -> f64 {
    let others = f64::from(digits.banks(cut.count).count_ones() - 1);
    let divisions = u32::from(digits.forms.is_none() && !cut.stride.is_power_of_two())
        + u32::from(others > 0.0 && !cut.count.is_power_of_two());
    let bits = address_width(digits.runs.most.unsigned_abs() as u64 + 1);
    others * (1.0 + f64::from(width) * MUX_LUTS) + f64::from(divisions * bits) * DIVISION_LUTS
}

/// The cells of a memory with so many read ports.
pub fn copies(memory: &Memory, style: MemoryStyle, ports: usize) -> Cost {
    let one = Area::ram(memory.depth, memory.width.into(), style == MemoryStyle::Block);
    Cost { luts: (one.luts * ports as u64) as f64, block_rams: (one.block_rams * ports as u64) as f64 }
}
