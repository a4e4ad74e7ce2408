//! May-happen-in-parallel analysis: which threads may be active at the same time.
//!
//! It goes by the tree of forks alone, and takes no account of pipes or locks. It decides which
//! variables and memories are shared, and which threads can use one unit without an arbiter.

use std::cmp::Ordering;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::dataflow::Effect;
use super::system::{Block, MemoryId, Process, ProcessId, System, TaskPosition, ThreadId};

/// Bounds the search for a group, where thousands of threads are concurrent.
const MOST_GROUPS_TRIED: usize = 64;

/// A thread of a particular process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Strand {
    pub process: ProcessId,
    pub thread: ThreadId,
}

impl Process {
    /// Two threads are concurrent when they lie in tasks of one fork of which neither waits for
    /// the other. A thread is not concurrent with itself or with those that it forks.
    pub fn concurrent(&self, mut a: ThreadId, mut b: ThreadId) -> bool {
        // A parent has a lower number than its tasks, so the thread with the higher parent does not
        // hang from the two's common ancestor, and is the one to raise.
        while let (Some(of_a), Some(of_b)) = (&self.threads[a].task, &self.threads[b].task) {
            match of_a.parent.cmp(&of_b.parent) {
                Ordering::Less => b = of_b.parent,
                Ordering::Greater => a = of_a.parent,
                Ordering::Equal => {
                    let follows = |task: &TaskPosition, other| task.after.binary_search(&other).is_ok();
                    return a != b && of_a.fork == of_b.fork && !follows(of_a, b) && !follows(of_b, a);
                }
            }
        }
        false
    }
}

impl System {
    /// Threads of different processes always count as concurrent, even a caller and its callee.
    pub fn concurrent(&self, a: Strand, b: Strand) -> bool {
        a.process != b.process || self.processes[a.process].concurrent(a.thread, b.thread)
    }

    /// The thread of the program for which a thread acts: the phases of a loop are all one.
    pub fn in_program(&self, strand: Strand) -> Strand {
        let task = self.processes[strand.process].threads[strand.thread].task.as_ref();
        task.filter(|task| task.is_phase).map_or(strand, |task| Strand { thread: task.parent, ..strand })
    }

    pub fn is_handover(&self, effect: Effect) -> bool {
        matches!(effect, Effect::Read(id) | Effect::Write(id) | Effect::Drain(id) if self.handovers.contains(&id))
    }
}

/// The threads that touch one variable or memory.
#[derive(Clone, Debug, Default)]
pub struct Users {
    all: Vec<Strand>,
    writers: Vec<Strand>,
}

impl Users {
    pub fn add(&mut self, strand: Strand, writes: bool) {
        if self.all.last() != Some(&strand) {
            self.all.push(strand);
        }
        if writes && self.writers.last() != Some(&strand) {
            self.writers.push(strand);
        }
    }

    /// Whether one thread may write while another reads or writes.
    pub fn race(&self, system: &System) -> bool {
        self.writers.iter().any(|&writer| self.all.iter().any(|&user| system.concurrent(writer, user)))
    }
}

/// Sorts threads into groups, within each of which no two are concurrent.
#[derive(Clone, Debug, Default)]
pub struct Groups {
    members: Vec<Vec<Strand>>,
    assigned: FxHashMap<Strand, usize>,
}

impl Groups {
    /// The group of a thread; a new thread joins the first that can take it.
    pub fn join(&mut self, system: &System, strand: Strand) -> usize {
        *self.assigned.entry(strand).or_insert_with(|| {
            let fits = |group: &Vec<Strand>| group.iter().all(|&other| !system.concurrent(strand, other));
            let skipped = self.members.len().saturating_sub(MOST_GROUPS_TRIED);
            let found = self.members[skipped..].iter().position(fits);
            let group = found.map_or(self.members.len(), |position| skipped + position);
            self.members.resize_with(self.members.len().max(group + 1), Vec::new);
            self.members[group].push(strand);
            group
        })
    }

    pub fn of(&self, strand: Strand) -> usize {
        self.assigned.get(&strand).copied().unwrap_or_default()
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }
}

impl System {
    /// Every block, with the thread that runs it.
    pub fn blocks(&self) -> impl Iterator<Item = (Strand, &Block)> {
        self.processes.iter_enumerated().flat_map(|(process, data)| {
            data.blocks.iter().map(move |block| (Strand { process, thread: block.thread }, block))
        })
    }

    /// For each memory, whether one thread may store to it while another uses it. Phases keep out of each
    /// other's way, so they count as one.
    pub fn shared_memories(&self) -> IndexVec<MemoryId, bool> {
        let mut users = index_vec![Users::default(); self.memories.len()];
        for (strand, block) in self.blocks() {
            for (_, effect) in block.effects() {
                if let Effect::Load(memory) | Effect::Store(memory) = effect {
                    users[memory].add(self.in_program(strand), effect == Effect::Store(memory));
                }
            }
        }
        users.iter().map(|users: &Users| users.race(self)).collect()
    }
}
