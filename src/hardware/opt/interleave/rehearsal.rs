//! Runs the counters of a nest, to find how near two jobs come that touch one word. This is exact for
//! any indices and bounds that follow from constants, with their wrap-around.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::nest::{Nest, way_to};
use crate::base::value::Bits;
use crate::hardware::analysis::loops::{Loops, constant_at_entry};
use crate::hardware::analysis::partial::evaluate;
use crate::hardware::ir::dataflow::{Effect, NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, MemoryId, Process, VarId};

pub struct Findings {
    /// The least distance between two jobs that touch a word which one of them stores.
    pub nearest: u64,
    /// No job is shorter than the one before it.
    pub in_order: bool,
}

/// `None` where data decides too much. Without `runs_jobs`, only the way between jobs is run.
pub fn rehearse(
    process: &Process,
    liveness: &Liveness,
    loops: &Loops,
    nest: &Nest,
    contested: &FxHashSet<MemoryId>,
    runs_jobs: bool,
    fuel: &mut usize,
) -> Option<Findings> {
    let (body, outer) = (&process.blocks[nest.inner], &loops.all[nest.outer]);
    let entry = way_to(process, liveness, outer, outer.head, nest.inner)?;
    let mut rehearsal = Rehearsal {
        known: FxHashMap::default(),
        touches: FxHashMap::default(),
        nearest: u64::MAX,
        contested,
        fuel,
    };
    for graph in [&entry.graph, &body.graph, &nest.between.graph] {
        for id in graph.ids() {
            let Op::Var(var) = graph[id].op else { continue };
            rehearsal.known.extend(
                constant_at_entry(process, loops, outer, var, graph.width(id)).map(|bits| (var, bits)),
            );
        }
    }
    rehearsal.run(&entry, |_| None)?;
    let (mut in_order, mut longest) = (runs_jobs, 0);
    for job in 0.. {
        if runs_jobs {
            let mut trips = 1;
            while holds(&rehearsal.run(body, |_| Some(job))?, nest.again)? {
                trips += 1;
            }
            in_order &= trips >= std::mem::replace(&mut longest, trips);
        } else {
            body.writes.iter().for_each(|write| _ = rehearsal.known.remove(&write.var));
        }
        // The early part belongs to the next job.
        let owner = |id| (nest.early[id] || nest.late[id]).then(|| job + u64::from(nest.early[id]));
        if !holds(&rehearsal.run(&nest.between, owner)?, nest.more)? || rehearsal.nearest == 1 {
            break;
        }
    }
    // A rehearsal that stops at a dependence between neighbours has seen enough.
    Some(Findings { nearest: rehearsal.nearest, in_order })
}

type Values = IndexVec<NodeId, Option<Bits>>;

fn holds(values: &Values, condition: NodeId) -> Option<bool> {
    values[condition].as_ref().map(|bits| !bits.is_zero())
}

/// The latest jobs that have loaded a word, and that have stored it.
type Touches = [SmallVec<[u64; LATEST]>; 2];

/// Enough to hold one job besides the present one and the next.
const LATEST: usize = 3;

struct Rehearsal<'a> {
    known: FxHashMap<VarId, Bits>,
    touches: FxHashMap<(MemoryId, u64), Touches>,
    nearest: u64,
    contested: &'a FxHashSet<MemoryId>,
    fuel: &'a mut usize,
}

impl Rehearsal<'_> {
    /// `owner` gives the job of each effect that counts.
    fn run(&mut self, block: &Block, owner: impl Fn(NodeId) -> Option<u64>) -> Option<Values> {
        let graph = &block.graph;
        *self.fuel = self.fuel.checked_sub(graph.len())?;
        let mut values: Values = IndexVec::with_capacity(graph.len());
        for id in graph.ids() {
            values.push(match graph[id].op {
                Op::Var(var) => self.known.get(&var).cloned(),
                _ => evaluate(&graph[id], &values.raw),
            });
        }
        for (id, effect) in block.effects() {
            let (Effect::Load(memory) | Effect::Store(memory)) = effect else { continue };
            let [predicate, address] = [0, 1].map(|index| graph[id].args[index]);
            let counts = self.contested.contains(&memory) && holds(&values, predicate) != Some(false);
            if let Some(job) = owner(id).filter(|_| counts) {
                self.touch(memory, values[address].as_ref()?.to_u64()?, job, effect == Effect::Store(memory));
            }
        }
        for write in &block.writes {
            match &values[write.value] {
                Some(bits) => self.known.insert(write.var, bits.clone()),
                None => self.known.remove(&write.var),
            };
        }
        Some(values)
    }

    fn touch(&mut self, memory: MemoryId, address: u64, job: u64, stores: bool) {
        let touches = self.touches.entry((memory, address)).or_default();
        let others = touches[usize::from(!stores)..].iter().flatten().filter(|&&other| other != job);
        self.nearest = others.map(|other| other.abs_diff(job)).fold(self.nearest, u64::min);
        let latest = &mut touches[usize::from(stores)];
        if !latest.contains(&job) {
            latest.truncate(LATEST - 1);
            latest.insert(0, job);
        }
    }
}
