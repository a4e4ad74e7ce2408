//! Which copy of a memory each load of a phase may use.
//!
//! A load may have a *buffer* of its own, which gets the stores of one phase and nothing else, if that
//! phase is sure to have stored last, in the same round, to every word that it can read. Words that
//! nothing ever stores to do not count. Any other load needs the memory itself, with all its history,
//! which only a phase can have that is alone in storing to it.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::footprint::{Access, Footprint, Kind};
use super::round::{Phase, Round};
use crate::hardware::analysis::resources::{MemoryStyle, Resources};
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{BlockId, MemoryId, System};

/// A larger memory is not followed word by word.
const MOST_WORDS: u64 = 1 << 16;

/// A copy of a memory, for some loads of one phase.
pub struct Buffer {
    pub memory: MemoryId,
    /// The phase whose stores it gets; `None` for a table, which gets those outside the loop.
    pub writer: Option<usize>,
    /// How many rounds it holds side by side: a power of two.
    pub rounds: u32,
    pub loads: Vec<(BlockId, NodeId)>,
}

#[derive(Default)]
pub struct Arrays {
    pub buffers: Vec<Buffer>,
    /// The memories that no load uses any more.
    pub replaced: Vec<MemoryId>,
}

/// How many loads and stores of each memory the whole system has.
pub struct Sites(IndexVec<MemoryId, [usize; 2]>);

impl Sites {
    pub fn of(system: &System) -> Self {
        let mut sites = index_vec![[0; 2]; system.memories.len()];
        for (_, effect) in system.blocks().flat_map(|(_, block)| block.effects()) {
            if let Effect::Load(memory) | Effect::Store(memory) = effect {
                sites[memory][usize::from(effect == Effect::Store(memory))] += 1;
            }
        }
        Self(sites)
    }
}

/// The loads of one memory in the loop, and the phase of each of its stores.
#[derive(Default)]
struct Uses {
    loads: Vec<(usize, BlockId, NodeId)>,
    stores: Vec<usize>,
}

impl Arrays {
    /// Memories that other threads share are left as they are.
    pub fn of(
        round: &Round,
        phases: &[Phase],
        footprint: &Footprint,
        resources: &Resources,
        sites: &Sites,
    ) -> Option<Self> {
        let mut arrays = Self::default();
        for (memory, uses) in uses(round, phases).into_iter().filter(|&(id, _)| !resources.shared[id]) {
            let mut users = uses.loads.iter().map(|&(phase, ..)| phase).chain(uses.stores.iter().copied());
            let first = users.next();
            if users.all(|phase| Some(phase) == first) {
                continue;
            }
            let (data, [all_loads, all_stores]) = (&round.system.memories[memory], sites.0[memory]);
            if !data.scalars.is_empty() || data.depth > MOST_WORDS {
                return None;
            }
            if uses.stores.is_empty() {
                // Only block RAM has too few ports for all.
                if resources.styles[memory] == MemoryStyle::Block {
                    let others = uses.loads.iter().filter(|&&(phase, ..)| Some(phase) != first);
                    arrays.add(memory, others.map(|&(phase, block, node)| ((None, phase), (block, node))));
                }
                continue;
            }
            let accesses = footprint.accesses.get(&memory).map_or(&[][..], Vec::as_slice);
            let sources = sources(phases, accesses, data.depth as usize, all_stores > uses.stores.len());
            arrays.assign(memory, &uses, &sources, all_loads > uses.loads.len())?;
        }
        Some(arrays)
    }

    fn assign(
        &mut self,
        memory: MemoryId,
        uses: &Uses,
        sources: &Sources,
        loaded_outside: bool,
    ) -> Option<()> {
        let owner = Some(uses.stores[0]).filter(|first| uses.stores.iter().all(|phase| phase == first));
        let mut buffered = Vec::new();
        for &(phase, block, node) in uses.loads.iter().filter(|&&(phase, ..)| Some(phase) != owner) {
            let writer = match sources.get(&(block, node)).copied().unwrap_or(Source::Fixed) {
                Source::Fixed => phase,
                Source::Phase(writer) => writer,
                Source::Any => return None,
            };
            buffered.push(((Some(writer), phase), (block, node)));
        }
        if buffered.len() == uses.loads.len() && !loaded_outside {
            self.replaced.push(memory);
        } else if owner.is_none() {
            return None;
        }
        self.add(memory, buffered.into_iter());
        Some(())
    }

    /// One buffer serves the loads that have the same writer and reader.
    fn add(
        &mut self,
        memory: MemoryId,
        loads: impl Iterator<Item = ((Option<usize>, usize), (BlockId, NodeId))>,
    ) {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        loads.for_each(|(ends, load)| groups.entry(ends).or_default().push(load));
        self.buffers.extend(groups.into_iter().map(|((writer, reader), loads)| {
            let under_way = writer.map_or(1, |writer| reader - writer + 1);
            Buffer { memory, writer, rounds: (under_way as u32).next_power_of_two(), loads }
        }));
    }
}

fn uses(round: &Round, phases: &[Phase]) -> IndexMap<MemoryId, Uses> {
    let mut uses = IndexMap::<MemoryId, Uses>::new();
    for (number, phase) in phases.iter().enumerate() {
        for &block in &phase.blocks {
            for (node, effect) in round.process.blocks[block].effects() {
                match effect {
                    Effect::Load(memory) => uses.entry(memory).or_default().loads.push((number, block, node)),
                    Effect::Store(memory) => uses.entry(memory).or_default().stores.push(number),
                    _ => {}
                }
            }
        }
    }
    uses
}

/// Where the value of a word, or of any of some words, comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    /// It is there from power-up.
    Fixed,
    /// This phase of the same round.
    Phase(usize),
    /// An earlier round, or one of several phases.
    Any,
}

type Sources = FxHashMap<(BlockId, NodeId), Source>;

impl Source {
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Fixed, source) | (source, Self::Fixed) => source,
            _ if self == other => self,
            _ => Self::Any,
        }
    }
}

/// The source of each word, and how many words have each source.
struct Words {
    sources: Vec<Source>,
    counts: FxHashMap<Source, usize>,
}

impl Words {
    fn at_start(accesses: &[Access], depth: usize, stored_outside: bool) -> Self {
        let stores = || accesses.iter().filter(|access| access.kind != Kind::Load);
        let anywhere = stored_outside || stores().any(|store| store.address.is_none());
        let source = if anywhere { Source::Any } else { Source::Fixed };
        let mut words =
            Self { sources: vec![source; depth], counts: [(source, depth)].into_iter().collect() };
        stores().filter_map(|store| store.address).for_each(|address| words.change(address, |_| Source::Any));
        words
    }

    fn change(&mut self, address: u64, change: impl FnOnce(Source) -> Source) {
        if let Some(source) = self.sources.get_mut(address as usize) {
            *self.counts.entry(*source).or_default() -= 1;
            *source = change(*source);
            *self.counts.entry(*source).or_default() += 1;
        }
    }

    fn source(&self, address: Option<u64>) -> Source {
        let present = self.counts.iter().filter(|&(_, &count)| count > 0).map(|(&source, _)| source);
        match address.and_then(|address| self.sources.get(address as usize)) {
            Some(&source) => source,
            None => present.fold(Source::Fixed, Source::or),
        }
    }
}

/// Replays the accesses of one memory.
fn sources(phases: &[Phase], accesses: &[Access], depth: usize, stored_outside: bool) -> Sources {
    let mut words = Words::at_start(accesses, depth, stored_outside);
    let (mut sources, mut phase, mut scattered) = (Sources::default(), 0, None);
    for &Access { block, node, kind, address } in accesses {
        phase += phases[phase..].iter().take_while(|phase| !phase.contains(block)).count();
        let own = Source::Phase(phase);
        match (kind, address) {
            (Kind::Load, _) => {
                let source = sources.entry((block, node)).or_insert(Source::Fixed);
                *source = source.or(words.source(address));
            }
            (Kind::Store, Some(address)) => words.change(address, |_| own),
            (_, Some(address)) => words.change(address, |source| source.or(own)),
            // A second such store of one phase changes nothing more.
            (_, None) if scattered.replace(phase) == Some(phase) => {}
            (_, None) => (0..depth as u64).for_each(|address| words.change(address, |source| source.or(own))),
        }
    }
    sources
}
