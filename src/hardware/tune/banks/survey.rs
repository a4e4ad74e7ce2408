//! The private arrays that some loop uses more often than their ports allow, and what time is worth.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::base::level::Level;
use crate::base::parallel;
use crate::hardware::analysis::loops::frequencies;
use crate::hardware::analysis::ranges::Ranges;
use crate::hardware::analysis::resources::MemoryStyle;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{Block, BlockId, MemoryId, Process, ProcessId, System};
use crate::hardware::opt::bank::turns;
use crate::hardware::timing::delay::luts;

/// An array with more accesses than this, or with one in a larger block, stays as it is.
const MOST_ACCESSES: usize = 512;
const MOST_NODES: usize = 8_000;
/// A block that is no loop by itself counts as hot from this many runs on.
const HOT_RUNS: f64 = 4.0;
const ENDLESS_RUNS: f64 = 1e6;
/// The lookup tables of a process's control and ports, which its graphs do not show.
const OVERHEAD_LUTS: f64 = 250.0;
/// What a block RAM is counted as.
const BLOCK_RAM_LUTS: f64 = 12.0;

pub type Site = (ProcessId, BlockId);
pub type RangesByProcess = FxHashMap<ProcessId, Ranges>;

/// The loads or the stores of one array in one block, each with its turn at a port.
pub type Turns = Vec<(NodeId, usize)>;

pub struct Use {
    pub site: Site,
    pub loads: Turns,
    pub stores: Turns,
    pub is_loop: bool,
    /// The cycles that its pipes and calls take in any case.
    pub floor: usize,
}

impl Use {
    /// Of the read ports that a loop would have.
    pub fn share_of(&self, ports: usize) -> usize {
        if self.is_loop { ports } else { ports / 2 }
    }
}

pub fn count(turns: &Turns) -> usize {
    turns.iter().map(|&(_, turn)| turn + 1).max().unwrap_or(0)
}

pub struct Array {
    pub style: MemoryStyle,
    pub uses: Vec<Use>,
    /// The highest of those at which it is used.
    pub level: Level,
}

/// What a choice adds.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub luts: f64,
    pub block_rams: f64,
}

struct Profile {
    runs: IndexVec<BlockId, f64>,
    cycles: f64,
    luts: f64,
}

impl Profile {
    fn of(process: &Process) -> Self {
        let mut runs = frequencies(process);
        let (mut cycles, mut total) = (0.0, OVERHEAD_LUTS);
        for (id, block) in process.blocks.iter_enumerated() {
            runs[id] *= if block.loops_for_ever(id) { ENDLESS_RUNS } else { 1.0 };
            cycles += runs[id];
            total += block.graph.ids().map(|node| f64::from(luts(&block.graph, node))).sum::<f64>();
        }
        Self { runs, cycles, luts: total }
    }
}

#[derive(Default)]
pub struct Survey {
    pub arrays: IndexMap<MemoryId, Array>,
    profiles: FxHashMap<ProcessId, Profile>,
}

type Accesses = IndexMap<Site, [Vec<NodeId>; 2]>;

impl Survey {
    pub fn of(system: &System) -> Self {
        let mut found = accesses(system);
        found.retain(|&memory, sites| is_candidate(system, memory, sites));
        let mut survey = Self::default();
        if found.is_empty() {
            return survey;
        }
        let (shared, mut floors) = (system.shared_memories(), FxHashMap::default());
        found.retain(|&memory, _| !shared[memory]);
        let users = found.values().flat_map(|sites| sites.keys().map(|site| site.0));
        let users = Vec::from_iter(IndexSet::<ProcessId>::from_iter(users));
        survey.profiles.extend(parallel::map(&users, |&id| (id, Profile::of(&system.processes[id]))));
        for (memory, sites) in found {
            let style = style(system, memory, &sites);
            let level =
                sites.keys().map(|&site| block_at(system, site).level).fold(Level::Default, Level::max);
            let uses = sites.into_iter().map(|(site, accesses)| {
                let block = block_at(system, site);
                let [loads, stores] =
                    accesses.map(|nodes| nodes.iter().copied().zip(turns(&block.graph, &nodes)).collect());
                let floor = *floors.entry(site).or_insert_with(|| floor(block));
                Use { site, loads, stores, is_loop: block.loops_to(site.1), floor }
            });
            let array = Array { style, uses: uses.collect(), level };
            if array.uses.iter().any(|used| survey.is_hot(used)) {
                survey.arrays.insert(memory, array);
            }
        }
        survey
    }

    /// Of the processes that use its arrays.
    pub fn ranges(&self, system: &System) -> RangesByProcess {
        let users = self.arrays.values().flat_map(|array| &array.uses).map(|used| used.site.0);
        let users = Vec::from_iter(IndexSet::<ProcessId>::from_iter(users));
        parallel::map(&users, |&id| (id, Ranges::of(&system.processes[id]))).into_iter().collect()
    }

    pub fn is_hot(&self, used: &Use) -> bool {
        used.is_loop || self.profiles[&used.site.0].runs[used.site.1] >= HOT_RUNS
    }

    /// What is left of the lookup tables that a level would spend, after `cost`, if each block that
    /// uses an array goes from one count of cycles to another. Nothing is, where it spends too many
    /// block RAMs.
    pub fn margin(
        &self,
        array: &Array,
        cost: Cost,
        cycles: impl IntoIterator<Item = [f64; 2]>,
    ) -> Option<f64> {
        let mut times: IndexMap<ProcessId, [f64; 2]> = IndexMap::new();
        for (used, cycles) in array.uses.iter().zip(cycles) {
            let profile = &self.profiles[&used.site.0];
            let time = times.entry(used.site.0).or_insert([profile.cycles; 2]);
            (0..2).for_each(|side| time[side] += profile.runs[used.site.1] * (cycles[side] - 1.0));
        }
        let halvings =
            times.iter().map(|(id, [before, after])| ((before / after).log2(), self.profiles[id].luts));
        let (most, worth) = halvings
            .fold((0.0, 0.0), |(most, sum), (halvings, luts)| (halvings.max(most), sum + halvings * luts));
        let margin = worth * luts_for_a_halving(array.level) - cost.luts - cost.block_rams * BLOCK_RAM_LUTS;
        let fits = cost.block_rams
            <= if most >= 1.0 { most_block_rams(array.level) } else { most_block_rams(array.level) / 3.0 };
        (worth > 0.0 && margin > 0.0 && fits && cost.luts <= most_luts(array.level)).then_some(margin)
    }
}

/// As a share of those that the process has.
fn luts_for_a_halving(level: Level) -> f64 {
    if level == Level::Fast { 1.5 } else { 0.6 }
}

/// That one array may add, however much it seems to gain. The estimates take each other block for one
/// cycle, so in a large process they promise too much.
fn most_luts(level: Level) -> f64 {
    if level == Level::Fast { 12_000.0 } else { 4_000.0 }
}

/// That one array may add where that halves the time. Elsewhere it may add a third as many.
pub fn most_block_rams(level: Level) -> f64 {
    if level == Level::Fast { 48.0 } else { 7.0 }
}

pub fn block_at(system: &System, (process, block): Site) -> &Block {
    &system.processes[process].blocks[block]
}

fn accesses(system: &System) -> IndexMap<MemoryId, Accesses> {
    let mut found: IndexMap<MemoryId, Accesses> = IndexMap::new();
    for (process, data) in system.processes.iter_enumerated() {
        for (id, block) in data.blocks.iter_enumerated() {
            for (node, effect) in block.effects() {
                if let Effect::Load(memory) | Effect::Store(memory) = effect {
                    let own = found.entry(memory).or_default().entry((process, id)).or_default();
                    own[usize::from(effect == Effect::Store(memory))].push(node);
                }
            }
        }
    }
    found
}

fn style(system: &System, memory: MemoryId, sites: &Accesses) -> MemoryStyle {
    let written = sites.values().any(|[_, stores]| !stores.is_empty());
    MemoryStyle::of(&system.memories[memory], written, system.lacks_lut_ram)
}

fn is_candidate(system: &System, memory: MemoryId, sites: &Accesses) -> bool {
    let style = style(system, memory, sites);
    let ports = style.read_ports() + usize::from(system.memories[memory].extra_ports);
    let is_crowded = |(&site, [loads, stores]): (&Site, &[Vec<NodeId>; 2])| {
        stores.len() > 1
            || loads.len() > if block_at(system, site).loops_to(site.1) { ports } else { style.read_ports() }
    };
    let may_change = |block: &Block| block.level > Level::Plain && block.graph.len() <= MOST_NODES;
    style != MemoryStyle::Table
        && sites.iter().any(is_crowded)
        && sites.values().any(|[loads, _]| !loads.is_empty())
        && sites.values().flatten().map(Vec::len).sum::<usize>() <= MOST_ACCESSES
        && sites.keys().all(|&site| may_change(block_at(system, site)))
}

fn floor(block: &Block) -> usize {
    let mut effects: FxHashMap<Effect, Vec<NodeId>> = FxHashMap::default();
    for (node, effect) in block.effects() {
        if let Effect::Read(_) | Effect::Write(_) | Effect::Send(_) = effect {
            effects.entry(effect).or_default().push(node);
        }
    }
    let turns =
        effects.values().flat_map(|nodes| turns(&block.graph, &nodes[..nodes.len().min(MOST_ACCESSES)]));
    turns.max().map_or(1, |last| last + 1)
}
