//! Finds the words that a loop reaches at one address, and that are better kept in registers.

use std::cell::{LazyCell, OnceCell};

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::accesses::{Accesses, Body, Reader, address_of};
use crate::hardware::analysis::loops::{Counted, LoopId, Loops, value_on};
use crate::hardware::analysis::ranges::Ranges;
use crate::hardware::analysis::resources::{MemoryStyle, Resources};
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{BlockId, MemoryId, Process, System, VarId};
use crate::hardware::opt;
use crate::hardware::opt::reuse::cells::{Cell, Promotion, promote};
use crate::hardware::tune::tuner::Tuner;

/// Loads leave a loop to free its ports only if it has this many iterations for each cycle that they take.
const LEAST_ITERATIONS_A_CYCLE: u64 = 8;
/// What a block of loads takes beyond one cycle for each.
const LOAD_LATENCY: u64 = 2;
/// Beside so many iterations, the wait for a register's first word hardly counts.
const LONG_ROW: u64 = 64;
/// A nest with more blocks than this will not be flattened.
const MOST_BLOCKS_AROUND: usize = 9;
/// The loops around one that a load may leave.
const MOST_LEVELS: usize = 6;

pub fn run(system: &mut System, _: &Tuner) -> bool {
    let resources = OnceCell::new();
    let mut changed = Vec::new();
    for id in system.processes.indices() {
        let process = &system.processes[id];
        let bodies = process.blocks.iter_enumerated().filter_map(|(id, block)| Body::of(id, block));
        let candidates: Vec<Candidate> = bodies.filter_map(Candidate::of).collect();
        if candidates.is_empty() {
            continue;
        }
        let (loops, resources) = (Loops::of(process), resources.get_or_init(|| Resources::of(system)));
        let promotions = plan(process, &loops, resources, &candidates);
        if !promotions.is_empty() {
            let remarks: Vec<Remark> =
                promotions.iter().flat_map(|own| remarks(system, process, own)).collect();
            system.remarks.extend(remarks);
            promote(&mut system.processes[id], &mut system.vars, &system.memories, &loops, &promotions);
            changed.push(id);
        }
    }
    opt::absorb_new_blocks(system, &changed);
    !changed.is_empty()
}

/// A loop with a load whose address does not change.
struct Candidate<'a> {
    body: Body<'a>,
    invariant: IndexVec<NodeId, bool>,
    steers: IndexVec<NodeId, bool>,
}

impl<'a> Candidate<'a> {
    fn of(body: Body<'a>) -> Option<Self> {
        let graph = &body.block.graph;
        body.memories.first()?;
        let changes = body.block.writes.iter();
        let changes =
            changes.filter(|write| graph[value_on(graph, write.value, body.again)].op != Op::Var(write.var));
        let changing: FxHashSet<VarId> = changes.map(|write| write.var).collect();
        let mut invariant = IndexVec::with_capacity(graph.len());
        for node in graph.ids() {
            invariant.push(match graph[node].op {
                Op::Effect(_) => false,
                Op::Var(var) => !changing.contains(&var),
                _ => graph[node].args.iter().all(|&arg| invariant[arg]),
            });
        }
        let mut loads = body.memories.values().flat_map(|accesses| &accesses.loads);
        loads.find(|&&load| invariant[address_of(graph, load)])?;
        let mut steers = index_vec![false; graph.len()];
        graph.cone(body.again).into_iter().for_each(|node| steers[node] = true);
        Some(Self { body, invariant, steers })
    }
}

fn plan(process: &Process, loops: &Loops, resources: &Resources, candidates: &[Candidate]) -> Vec<Promotion> {
    let (ranges, predecessors) = (LazyCell::new(|| Ranges::of(process)), process.predecessors());
    let mut nests = Nests { process, loops, known: FxHashMap::default() };
    let promotions = candidates.iter().filter_map(|candidate| {
        let Body { id, block, memories, .. } = &candidate.body;
        let mut reader = LazyCell::new(|| Reader::new(ranges.scope(*id, block)));
        let own = loops.innermost(*id).filter(|&own| loops.all[own].blocks.len() == 1)?;
        let mut cells = Vec::new();
        for (&memory, accesses) in memories.iter().filter(|&(&memory, _)| !resources.shared[memory]) {
            let found = candidate.cells(memory, accesses, own, &mut reader);
            let (stored, loaded): (Vec<_>, Vec<_>) = found.into_iter().partition(|found| found.is_stored);
            if !stored.is_empty() && !nests.forwarding_serves(&candidate.body, resources, memory, own) {
                cells.extend(stored.into_iter().map(|found| found.cell));
            }
            cells.extend(nests.worth_hoisting(candidate, resources, accesses, loaded));
        }
        let mut entries =
            predecessors[id.index()].iter().map(|&step| BlockId::new(step)).filter(|from| from != id);
        let is_straight =
            |&from: &BlockId| process.blocks.get(from).is_some_and(|block| !block.loops_to(from));
        let entry = entries.next().filter(|_| entries.next().is_none()).filter(is_straight);
        (!cells.is_empty()).then_some(Promotion { block: *id, entry, cells })
    });
    promotions.collect()
}

struct Found {
    cell: Cell,
    is_stored: bool,
    /// The exit test waits for it.
    steers: bool,
}

impl<'a> Candidate<'a> {
    /// Those that could be kept in registers.
    fn cells(
        &self,
        memory: MemoryId,
        Accesses { loads, stores }: &Accesses,
        own: LoopId,
        reader: &mut LazyCell<Reader<'a>, impl FnOnce() -> Reader<'a>>,
    ) -> Vec<Found> {
        let graph = &self.body.block.graph;
        let mut by_address = IndexMap::<NodeId, Vec<NodeId>>::new();
        for &load in loads.iter().filter(|&&load| self.invariant[address_of(graph, load)]) {
            by_address.entry(address_of(graph, load)).or_default().push(load);
        }
        let found = by_address.into_iter().filter_map(|(address, own_loads)| {
            let mut others_miss = |accesses: &[NodeId]| {
                accesses.iter().filter(|&&other| address_of(graph, other) != address).all(|&other| {
                    let form = reader.at(other).of(address);
                    reader.misses(other, &form, [0].into_iter())
                })
            };
            let is_stored = stores.iter().any(|&store| address_of(graph, store) == address);
            others_miss(stores).then(|| {
                let stored_once = is_stored && self.body.block.exits.len() > 1 && others_miss(loads);
                let span = graph.origin(own_loads[0]).span;
                let cell = Cell { memory, address, span, loaded_before: own, stored_once };
                Found { cell, is_stored, steers: own_loads.iter().any(|&load| self.steers[load]) }
            })
        });
        found.collect()
    }
}

/// What a loop does, with the loops inside it.
struct Summary {
    written: FxHashSet<VarId>,
    stored: FxHashSet<MemoryId>,
    /// One thread runs all of it, and enters it at its head.
    plain: bool,
    trips: u64,
}

struct Nests<'a> {
    process: &'a Process,
    loops: &'a Loops,
    known: FxHashMap<LoopId, Summary>,
}

impl Nests<'_> {
    fn summary(&mut self, id: LoopId) -> &Summary {
        self.known.entry(id).or_insert_with(|| {
            let the_loop = &self.loops.all[id];
            let blocks = || the_loop.blocks.iter().map(|&block| &self.process.blocks[block]);
            let stored = blocks().flat_map(|block| block.effects()).filter_map(|(_, effect)| match effect {
                Effect::Store(memory) => Some(memory),
                _ => None,
            });
            let thread = self.process.blocks[the_loop.head].thread;
            Summary {
                written: blocks().flat_map(|block| &block.writes).map(|write| write.var).collect(),
                stored: stored.collect(),
                plain: the_loop.reducible && blocks().all(|block| block.thread == thread),
                trips: Counted::of(self.process, self.loops, id).likely_trips,
            }
        })
    }

    /// Whether a short loop's one store is better forwarded by the scheduler. The nest is then flattened
    /// with no idle cycle, where a register would wait for its load at the start of each row.
    fn forwarding_serves(
        &mut self,
        body: &Body,
        resources: &Resources,
        memory: MemoryId,
        own: LoopId,
    ) -> bool {
        let Accesses { loads, stores } = &body.memories[&memory];
        let Some(outer) = self.loops.all[own].outer.map(|outer| &self.loops.all[outer].blocks) else {
            return false;
        };
        let interferes = |&id: &BlockId| {
            let block = &self.process.blocks[id];
            id != body.id
                && (block.loops_to(id) || block.has_node(|op| *op == Op::Effect(Effect::Store(memory))))
        };
        stores.len() == 1
            && loads.len() <= resources.load_ports(memory)
            && outer.len() <= MOST_BLOCKS_AROUND
            && !outer.iter().any(interferes)
            && !body.is_slow()
            && self.summary(own).trips < LONG_ROW
    }

    /// Takes a cell's load out of every loop that leaves it alone, and gives the iterations that it then serves.
    fn hoist(&mut self, body: &Body, cell: &mut Cell) -> u64 {
        let graph = &body.block.graph;
        let inputs = graph.cone(cell.address);
        let mut iterations = self.summary(cell.loaded_before).trips;
        for outer in self.loops.around(body.id).skip(1).take(MOST_LEVELS) {
            let Summary { written, stored, plain, trips } = self.summary(outer);
            let changes = |&node: &NodeId| matches!(graph[node].op, Op::Var(var) if written.contains(&var));
            if !plain || stored.contains(&cell.memory) || inputs.iter().any(changes) {
                break;
            }
            (cell.loaded_before, iterations) = (outer, iterations.saturating_mul(*trips));
        }
        iterations
    }

    /// Of the cells of one memory that are only loaded, those that delay the exit test or crowd the ports.
    fn worth_hoisting(
        &mut self,
        Candidate { body, .. }: &Candidate,
        resources: &Resources,
        accesses: &Accesses,
        mut found: Vec<Found>,
    ) -> Vec<Cell> {
        let least = LEAST_ITERATIONS_A_CYCLE * (found.len() as u64 + LOAD_LATENCY);
        found.retain_mut(|Found { cell, steers, .. }| {
            let style = resources.styles[cell.memory];
            let crowded =
                style != MemoryStyle::Table && accesses.loads.len() > resources.load_ports(cell.memory);
            let late = *steers && style == MemoryStyle::Block;
            let served = if late || crowded { self.hoist(body, cell) } else { 0 };
            late || served >= least
        });
        found.into_iter().map(|found| found.cell).collect()
    }
}

fn remarks(system: &System, process: &Process, Promotion { block, cells, .. }: &Promotion) -> Vec<Remark> {
    let mut counts = IndexMap::<(MemoryId, bool), usize>::new();
    cells.iter().for_each(|cell| *counts.entry((cell.memory, cell.stored_once)).or_default() += 1);
    let remarks = counts.into_iter().map(|((memory, stored_once), count)| {
        let words = if count == 1 { "a word".to_owned() } else { format!("{count} words") };
        let end = if stored_once { ", and stores once when it ends" } else { "" };
        let text = format!("keeps {words} of `{}` in registers{end}", system.memories[memory].name);
        Remark { technique: "promote", subject: Subject::Loop(process.blocks[*block].span), text }
    });
    remarks.collect()
}
