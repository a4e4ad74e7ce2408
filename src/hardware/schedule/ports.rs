//! The bookkeeping of placement: which ports and units are taken, and which accesses must not pass
//! each other.

use std::cell::RefCell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::alias;
use super::body::Body;
use super::sequence::{exclusive_effects, most_alternatives};
use crate::hardware::analysis::ranges::Known;
use crate::hardware::analysis::resources::Resource;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::ir::system::MemoryId;

/// An access is compared with this many before it, and taken to depend on all earlier ones.
const ALIAS_WINDOW: usize = 24;
/// The DSP blocks that one stage of serial code may use: enough for a 32-bit product.
const PRODUCTS_IN_A_STAGE: u32 = 4;

pub type PortKey = (Resource, u8);

/// Each port is handed out in program order. Effects whose predicates exclude each other can have
/// it in the same stage; `None` stands for one that takes it whatever its predicate.
#[derive(Default)]
pub struct Ports {
    latest: FxHashMap<PortKey, (u32, Vec<Option<NodeId>>)>,
}

impl Ports {
    pub fn first_free(&self, graph: &Dataflow, key: PortKey, effect: Option<NodeId>, earliest: u32) -> u32 {
        let Some((stage, users)) = self.latest.get(&key).filter(|(stage, _)| *stage >= earliest) else {
            return earliest;
        };
        let excludes =
            |user: &Option<NodeId>| user.zip(effect).is_some_and(|(a, b)| exclusive_effects(graph, a, b));
        stage + u32::from(users.len() >= most_alternatives(graph) || !users.iter().all(excludes))
    }

    pub fn used_before(&self, key: PortKey, stage: u32) -> bool {
        self.latest.get(&key).is_some_and(|(latest, _)| *latest < stage)
    }

    pub fn take(&mut self, key: PortKey, effect: Option<NodeId>, stage: u32) {
        let (latest, users) = self.latest.entry(key).or_default();
        if std::mem::replace(latest, stage) != stage {
            users.clear();
        }
        users.push(effect);
    }
}

pub struct MemoryOrder<'a> {
    body: &'a Body,
    aliases: RefCell<alias::Accesses<'a>>,
    loads: FxHashMap<MemoryId, Accesses>,
    stores: FxHashMap<MemoryId, Accesses>,
}

#[derive(Default)]
struct Accesses {
    recent: VecDeque<(NodeId, u32)>,
    /// The latest stage of those that have left the window.
    older: Option<u32>,
}

impl Accesses {
    /// The latest stage of an access that may touch the same word as `access`.
    fn latest_alias(&self, graph: &Dataflow, order: &MemoryOrder, access: NodeId) -> Option<u32> {
        self.recent.iter().rev().fold(self.older, |latest, &(other, stage)| {
            let is_clear = latest >= Some(stage)
                || exclusive_effects(graph, access, other)
                || order.distinct(access, other);
            if is_clear { latest } else { Some(stage) }
        })
    }
}

impl<'a> MemoryOrder<'a> {
    pub fn new(body: &'a Body, known: &'a Known) -> Self {
        let (loads, stores) = Default::default();
        Self { body, aliases: alias::Accesses::new(body, known).into(), loads, stores }
    }

    /// Only a loop is placed often enough for the answers to be worth their memory.
    fn distinct(&self, a: NodeId, b: NodeId) -> bool {
        let work_out = || self.aliases.borrow_mut().distinct(a, b);
        if self.body.again.is_some() { self.body.distinct.recall([a, b], work_out) } else { work_out() }
    }

    pub fn first_stage_for_load(&self, graph: &Dataflow, memory: MemoryId, load: NodeId) -> u32 {
        self.stores
            .get(&memory)
            .and_then(|stores| stores.latest_alias(graph, self, load))
            .map_or(0, |stage| stage + 1)
    }

    /// Stores need no order among themselves here, for they share one port.
    pub fn first_stage_for_store(&self, graph: &Dataflow, memory: MemoryId, store: NodeId, gap: u32) -> u32 {
        self.loads
            .get(&memory)
            .and_then(|loads| loads.latest_alias(graph, self, store))
            .map_or(0, |stage| stage + gap)
    }

    pub fn record(&mut self, memory: MemoryId, access: NodeId, stage: u32, is_store: bool) {
        let accesses = if is_store { &mut self.stores } else { &mut self.loads }.entry(memory).or_default();
        accesses.recent.push_back((access, stage));
        if accesses.recent.len() > ALIAS_WINDOW {
            accesses.older = accesses.older.max(accesses.recent.pop_front().map(|(_, stage)| stage));
        }
    }
}

/// Spreads costly operations over stages, so that they can share a unit.
#[derive(Default)]
pub struct UnitIssue {
    /// For an operator and a stage: how many start there, and a stage before which all are full.
    stages: FxHashMap<(Op, u32), (u32, u32)>,
}

impl UnitIssue {
    pub fn reserve(&mut self, op: &Op, earliest: u32) -> u32 {
        let limit = if matches!(op, Op::Product { .. }) { PRODUCTS_IN_A_STAGE } else { 1 };
        let mut stage = earliest;
        loop {
            let (started, skip_to) = self.stages.entry((op.clone(), stage)).or_insert((0, stage + 1));
            if *started < limit {
                *started += 1;
                break;
            }
            stage = *skip_to;
        }
        if let Some((_, skip_to)) = self.stages.get_mut(&(op.clone(), earliest)) {
            *skip_to = stage.max(*skip_to);
        }
        stage
    }
}
