//! How many jobs of a nest may be under way at once.
//!
//! No effect that another thread could see changes its place among the others: all such stand in the
//! early part, or all in the late part of jobs that end in order. So a result never waits for input
//! that the program would not have waited for. Private memories must show no dependence between jobs.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::nest::{Nest, mark, writes};
use super::rehearsal::rehearse;
use crate::hardware::analysis::loops::{Counted, Loops, constant_at_entry, value_on};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Destination, MemoryId, Process, VarId};

/// The effects of one part of a nest.
#[derive(Default)]
struct Footprint {
    /// Any but an access of a private memory.
    has_ordered: bool,
    touched: FxHashSet<MemoryId>,
    stored: FxHashSet<MemoryId>,
}

impl Footprint {
    fn of(block: &Block, part: &IndexVec<NodeId, bool>, shared: &IndexVec<MemoryId, bool>) -> Self {
        let mut footprint = Self::default();
        for (_, effect) in block.effects().filter(|&(id, _)| part[id]) {
            match effect {
                Effect::Load(memory) | Effect::Store(memory) if !shared[memory] => {
                    footprint.touched.insert(memory);
                    footprint.stored.extend((effect == Effect::Store(memory)).then_some(memory));
                }
                _ => footprint.has_ordered = true,
            }
        }
        footprint
    }
}

pub struct Independence {
    pub most_lanes: u64,
    /// No job loads from these what has been stored since the nest began.
    pub unaliased: Vec<MemoryId>,
}

impl Independence {
    fn of(most_lanes: u64) -> Self {
        Self { most_lanes, unaliased: Vec::new() }
    }
}

/// `fuel` bounds the operations spent on running the counters of nests.
pub fn independence(
    process: &Process,
    liveness: &Liveness,
    loops: &Loops,
    nest: &Nest,
    shared: &IndexVec<MemoryId, bool>,
    fuel: &mut usize,
) -> Independence {
    let body = &process.blocks[nest.inner];
    let inner = Footprint::of(body, &body.used_nodes(), shared);
    let [early, late] = [&nest.early, &nest.late].map(|part| Footprint::of(&nest.between, part, shared));
    let own = loops.innermost(nest.inner).map(|own| Counted::of(process, loops, own).trips);
    // Input is taken ahead of a job only if the job is sure to end.
    let may_go_early = !late.has_ordered && own.is_some_and(|trips| trips.most().is_some());
    if inner.has_ordered || (early.has_ordered && !may_go_early) {
        return Independence::of(1);
    }
    let uniform = own.is_some_and(|trips| trips.exact().is_some()) || is_uniform(process, loops, nest);
    let clashes =
        |memory: &&MemoryId| !uniform || inner.touched.contains(memory) || early.touched.contains(memory);
    let contested: FxHashSet<MemoryId> =
        inner.stored.iter().chain(late.stored.iter().filter(clashes)).copied().collect();
    let needs_order = late.has_ordered || !nest.carried.is_empty();
    if contested.is_empty() && (uniform || !needs_order) {
        return Independence::of(u64::MAX);
    }
    let runs_jobs = !inner.touched.is_disjoint(&contested) || (needs_order && !uniform);
    match rehearse(process, liveness, loops, nest, &contested, runs_jobs, fuel) {
        Some(found) if needs_order && !uniform && !found.in_order => Independence::of(1),
        Some(found) if found.nearest == u64::MAX => {
            let mut unaliased = Vec::from_iter(contested.difference(&inner.stored).copied());
            unaliased.sort_unstable();
            Independence { most_lanes: u64::MAX, unaliased }
        }
        // Jobs that end in order are under way together with their neighbours alone.
        Some(found) if uniform || found.in_order => Independence::of((found.nearest - 1).max(1)),
        _ => Independence::of(1),
    }
}

/// Whether all jobs take the same number of iterations, so that they end in order.
fn is_uniform(process: &Process, loops: &Loops, nest: &Nest) -> bool {
    let body = &process.blocks[nest.inner];
    let (mut slice, mut roots, mut vars) = (IndexVec::new(), vec![nest.again], Vec::new());
    while !roots.is_empty() {
        let found = mark(&body.graph, &mut slice, &mut roots, |_| false);
        roots.extend(body.writes.iter().filter(|write| found.contains(&write.var)).map(|write| write.value));
        vars.extend(found);
    }
    body.effects().all(|(id, _)| !slice[id])
        && vars.into_iter().all(|var| starts_alike(process, loops, nest, var))
}

fn starts_alike(process: &Process, loops: &Loops, nest: &Nest, var: VarId) -> bool {
    let (Some(start), graph) = (nest.starts.get(&var), &nest.between.graph) else { return true };
    let own = loops.innermost(nest.inner).map(|own| &loops.all[own]);
    if own.is_some_and(|own| constant_at_entry(process, loops, own, var, graph.width(start.value)).is_some())
    {
        return true;
    }
    let mut slice = IndexVec::new();
    let read = mark(graph, &mut slice, &mut vec![start.value], |_| false);
    let is_invariant = read.iter().all(|&var| !writes(&nest.between, var));
    // The first job starts from what the code before the nest has computed, which may be anything.
    let agrees = |from: &usize| {
        let Some(block) = process.blocks.get(BlockId::new(*from)) else { return false };
        let mut copy = block.graph.clone();
        let written = |var, condition| {
            let write = block.writes.iter().find(|write| write.var == var)?;
            Some(value_on(&block.graph, write.value, condition))
        };
        block.exits.iter().filter(|exit| exit.to == Destination::Block(nest.inner)).all(|exit| {
            let read = |copy: &mut Dataflow, var, width| {
                written(var, exit.condition).unwrap_or_else(|| copy.var(var, width))
            };
            written(var, exit.condition) == Some(graph.copy_cone(start.value, &mut copy, read))
        })
    };
    is_invariant
        && nest.between.effects().all(|(id, _)| !slice[id])
        && loops.ways_to(nest.inner).iter().filter(|&&from| from != nest.inner.index()).all(agrees)
}
