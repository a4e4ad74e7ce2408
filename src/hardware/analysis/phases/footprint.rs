//! The words that a round loads and stores, in order, and how often it passes each block.
//!
//! One round is evaluated from the constants with which every round begins, so what comes out holds of
//! all rounds and all data. Code behind a branch on data may do anything that it has an effect for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::round::Round;
use crate::hardware::analysis::partial::Evaluator;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{BlockId, MemoryId};

/// The iterations assumed of a loop whose test depends on data: many if it runs once in a round, when it
/// may well outlast all the rest, and few for each further run.
const FIRST_TRIPS: u64 = 256;
const FURTHER_TRIPS: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Load,
    Store,
    /// A store that may not happen.
    MayStore,
}

#[derive(Clone, Copy)]
pub struct Access {
    pub block: BlockId,
    pub node: NodeId,
    pub kind: Kind,
    /// `None` if it may be any.
    pub address: Option<u64>,
}

#[derive(Clone, Copy, Default)]
pub struct Runs {
    pub passes: u64,
    /// The passes that do not follow one through the same block.
    pub entries: u64,
}

#[derive(Default)]
pub struct Footprint {
    pub accesses: FxHashMap<MemoryId, Vec<Access>>,
    pub runs: FxHashMap<BlockId, Runs>,
}

struct Walk<'a> {
    round: &'a Round<'a>,
    evaluator: Evaluator<'a>,
    /// The loads and stores of each block.
    effects: FxHashMap<BlockId, Vec<(NodeId, MemoryId, Kind)>>,
    footprint: Footprint,
    /// The branches that have been found to depend on data.
    skipped: FxHashSet<BlockId>,
    work: usize,
}

impl Footprint {
    /// `None` if that takes more than the `fuel` that is left, or if no round reaches the next.
    pub fn of(round: &Round, fuel: &mut usize) -> Option<Self> {
        let predicate_and_address =
            |effect| 2 * usize::from(matches!(effect, Effect::Load(_) | Effect::Store(_)));
        let evaluator = Evaluator::new(round.process, round.blocks(), predicate_and_address);
        let effects = round.blocks().iter().map(|&id| {
            let accesses = round.process.blocks[id].effects().filter_map(|(node, effect)| match effect {
                Effect::Load(memory) => Some((node, memory, Kind::Load)),
                Effect::Store(memory) => Some((node, memory, Kind::Store)),
                _ => None,
            });
            (id, accesses.collect())
        });
        let mut walk = Walk {
            round,
            evaluator,
            effects: effects.collect(),
            footprint: Self::default(),
            skipped: FxHashSet::default(),
            work: 0,
        };
        let complete = walk.round(*fuel);
        *fuel = fuel.saturating_sub(walk.work);
        complete.map(|()| walk.footprint)
    }
}

impl Walk<'_> {
    fn round(&mut self, fuel: usize) -> Option<()> {
        let mut regions = self.round.regions.iter().peekable();
        let (mut next, mut last) = (Some(self.round.head()), None);
        while let Some(id) = next {
            if let Some(region) = regions.next_if(|region| region.entry == id) {
                let vars = self.evaluator.followed().iter();
                let constants = vars.filter_map(|&var| Some((var, self.round.constant_before(region, var)?)));
                let constants: Vec<_> = constants.collect();
                self.evaluator.vars.extend(constants);
            }
            self.count(id, 1, last.replace(id) != Some(id));
            self.evaluator.run(id);
            self.note_accesses(id);
            next = self.go_on(id)?;
            if self.work > fuel {
                return None;
            }
        }
        Some(())
    }

    fn count(&mut self, id: BlockId, passes: u64, enters: bool) {
        let runs = self.footprint.runs.entry(id).or_default();
        (runs.passes, runs.entries) = (runs.passes + passes, runs.entries + u64::from(enters));
        self.work += self.evaluator.cost(id) + self.effects[&id].len();
    }

    fn note_accesses(&mut self, block: BlockId) {
        let graph = &self.round.process.blocks[block].graph;
        for &(node, memory, kind) in &self.effects[&block] {
            let happens = self.evaluator.truth(graph[node].args[0]);
            let address = self.evaluator.value(graph[node].args[1]).and_then(|address| address.to_u64());
            let is_sure = happens.is_some() && address.is_some();
            let kind = if kind == Kind::Store && !is_sure { Kind::MayStore } else { kind };
            let accesses = self.footprint.accesses.entry(memory).or_default();
            accesses.extend((happens != Some(false)).then_some(Access { block, node, kind, address }));
        }
    }

    /// The next block to evaluate, which is none at the end of the round.
    fn go_on(&mut self, id: BlockId) -> Option<Option<BlockId>> {
        let (round, possible) = (self.round, self.evaluator.destinations(id));
        let ways: Vec<_> = round.ways(id).filter(|(exit, _)| possible.contains(&exit.to)).collect();
        match ways[..] {
            [] => None,
            [(exit, to)] => {
                self.evaluator.assume(id, exit.condition);
                Some(to)
            }
            _ => {
                self.skip(id);
                Some(round.join(id))
            }
        }
    }

    /// Allows for any number of passes, in any order, through the blocks between a branch and its join.
    fn skip(&mut self, branch: BlockId) {
        let blocks = &self.round.between(branch);
        let goes_back = |&id: &BlockId| self.round.ways(id).any(|(_, to)| to.is_some_and(|to| to <= id));
        let is_new = self.skipped.insert(branch);
        let trips = if is_new { FIRST_TRIPS } else { FURTHER_TRIPS };
        let passes = if blocks.iter().any(goes_back) { trips } else { 1 };
        for &id in blocks {
            self.count(id, passes, true);
            self.evaluator.forget_writes(id);
        }
        for (wanted, kind) in [(Kind::Store, Kind::MayStore), (Kind::Load, Kind::Load)] {
            for &block in blocks {
                for &(node, memory, _) in self.effects[&block].iter().filter(|&&(.., kind)| kind == wanted) {
                    let access = Access { block, node, kind, address: None };
                    self.footprint.accesses.entry(memory).or_default().push(access);
                }
            }
        }
    }
}
