//! The cycles that each loop of a design takes, with those of its inner loops and its callees.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::cycles::Cycles;
use super::nesting::Nesting;
use super::passage::{Passage, Service};
use crate::base::source::Span;
use crate::hardware::analysis::loops::{Counted, LoopId, Loops, Trips};
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{BlockId, Process, ProcessId, ServerId, ServerKind};
use crate::hardware::schedule::Clocked;

/// A call spends a cycle in the queue of arguments, and one in that of results.
const QUEUED: u32 = 2;

/// A loop of the source, as it is in the hardware.
pub struct Timed {
    pub source: Span,
    pub head: BlockId,
    /// The blocks that lead back to the head, but for those of inner loops.
    pub latches: Vec<BlockId>,
    /// In order, with those of inner loops.
    pub blocks: Vec<BlockId>,
    /// Those that lie in no inner loop.
    pub own: Vec<BlockId>,
    /// From the start of one iteration to that of the next.
    pub interval: Cycles,
    /// The same for the iterations that leave the head, where the others repeat that block at once.
    pub detour: Option<Cycles>,
    pub trips: Trips,
    /// From the start of an iteration to an exit of the loop.
    last: Cycles,
}

impl Timed {
    /// Of all its iterations but the last.
    fn repeats(&self) -> Cycles {
        let trips = Cycles { least: self.trips.exact().unwrap_or(1), most: self.trips.most() };
        self.interval.times(trips.less(1_u32))
    }

    /// From its entry to its exit.
    pub fn whole(&self) -> Cycles {
        self.repeats() + self.last
    }
}

pub struct TimedProcess<'a> {
    pub passages: IndexVec<BlockId, Passage<'a>>,
    /// A loop comes before those around it.
    pub loops: Vec<Timed>,
    /// By step number.
    pub predecessors: Vec<Vec<usize>>,
    /// What the loops that have been timed add to their heads.
    repeats: IndexVec<BlockId, Cycles>,
    /// Control can enter a loop in the middle, so no path is known to be the shortest.
    is_irreducible: bool,
    /// For a module that is called.
    service: Option<Service>,
}

pub struct Timing<'a> {
    clocked: &'a Clocked,
    pub processes: IndexVec<ProcessId, TimedProcess<'a>>,
}

impl<'a> Timing<'a> {
    pub fn of(clocked: &'a Clocked, nesting: &Nesting) -> Self {
        let mut timer = Timer { clocked, nesting, done: clocked.processes.iter().map(|_| None).collect() };
        clocked.processes.indices().for_each(|id| timer.process(id));
        Self { clocked, processes: timer.done.into_iter().flatten().collect() }
    }

    /// The wait at the arbiter of an effect, whose grant goes round all who ask. Nothing bounds that for a
    /// lock or a pipe.
    pub fn turn(&self, effect: Effect) -> Cycles {
        let rivals = Cycles::exactly(self.clocked.resources.group_count(effect.into()) as u64).less(1_u32);
        match effect {
            Effect::Load(_) | Effect::Store(_) => rivals,
            Effect::Send(server) => match self.clocked.system.servers[server].kind {
                ServerKind::Process(callee) => (self.processes[callee].service)
                    .map_or(Cycles::at_least(0), |service| {
                        rivals.times(service.interval) + Cycles::exactly(1_u32)
                    }),
                _ => Cycles::at_least(0),
            },
            _ => Cycles::at_least(0),
        }
    }
}

struct Timer<'a, 'n> {
    clocked: &'a Clocked,
    nesting: &'n Nesting<'n>,
    done: IndexVec<ProcessId, Option<TimedProcess<'a>>>,
}

impl Timer<'_, '_> {
    /// No module calls itself, so this ends.
    fn process(&mut self, id: ProcessId) {
        if self.done[id].is_some() {
            return;
        }
        let (clocked, process) = (self.clocked, &self.clocked.system.processes[id]);
        let passages = process.blocks.iter().zip(&clocked.processes[id].blocks).map(|(block, schedule)| {
            let strand = Strand { process: id, thread: block.thread };
            Passage::of(clocked, strand, block, schedule, |server| self.service(server))
        });
        let (passages, loops) = (passages.collect(), Loops::of(process));
        let mut timed = TimedProcess {
            passages,
            loops: Vec::new(),
            predecessors: process.predecessors(),
            repeats: index_vec![Cycles::exactly(0_u32); process.blocks.len()],
            is_irreducible: loops.all.iter().any(|each| !each.reducible),
            service: None,
        };
        let sources: Vec<(LoopId, Span)> = (loops.all.iter_enumerated())
            .map(|(id, each)| (id, self.nesting.source_of(process, &each.blocks)))
            .collect();
        // A loop with a slow arm looks like two with one head.
        for ways in sources.chunk_by(|a, b| a.1 == b.1 && loops.all[a.0].head == loops.all[b.0].head) {
            timed.add(process, &loops, ways);
        }
        timed.service = timed.serve(clocked, id);
        self.done[id] = Some(timed);
    }

    fn service(&mut self, id: ServerId) -> Service {
        let (server, unknown) = (&self.clocked.system.servers[id], Cycles::at_least(1));
        let unknown = Service { latency: Cycles::at_least(QUEUED.into()), interval: unknown };
        match server.kind {
            ServerKind::Divider { signed } => {
                let latency = server.operand_width() + 1 + 2 * u32::from(signed);
                Service { latency: Cycles::exactly(latency), interval: Cycles::exactly(latency + 1) }
            }
            ServerKind::Process(callee) => {
                self.process(callee);
                self.done[callee].as_ref().and_then(|callee| callee.service).unwrap_or(unknown)
            }
            ServerKind::Port(_) | ServerKind::Foreign(_) => unknown,
        }
    }
}

impl TimedProcess<'_> {
    /// Times the loop that has these ways round, of which each holds those before it.
    fn add(&mut self, process: &Process, loops: &Loops, ways: &[(LoopId, Span)]) {
        let (first, (last, source)) = (ways[0].0, ways[ways.len() - 1]);
        let (head, blocks) = (loops.all[last].head, loops.all[last].blocks.clone());
        let latches: Vec<BlockId> =
            ways.iter().flat_map(|&(way, _)| loops.all[way].latches.clone()).collect();
        let ends = self.ends(&blocks);
        let detour =
            latches.iter().filter(|&&latch| latch != head).map(|latch| ends[latch]).reduce(Cycles::either);
        let direct = latches.contains(&head).then(|| self.passages[head].interval());
        let trips = match ways {
            [_] => Counted::of(process, loops, last).trips,
            _ if loops.innermost(head) == Some(first) => Counted::of_whole(process, loops, last).trips,
            _ => Trips::Unknown,
        };
        let interval = direct.into_iter().chain(detour).reduce(Cycles::either).unwrap_or(Cycles::at_least(1));
        let is_own = |block: &BlockId| loops.innermost(*block).is_some_and(|id| (first..=last).contains(&id));
        let own = blocks.iter().copied().filter(is_own).collect();
        let is_outside = |next: BlockId| blocks.binary_search(&next).is_err();
        let leaving = blocks.iter().filter(|&&block| process.blocks[block].successors().any(is_outside));
        let last = leaving.map(|block| ends[block]).reduce(Cycles::either).unwrap_or(Cycles::at_least(1));
        let timed =
            Timed { source, head, latches, blocks, own, interval, detour: direct.and(detour), trips, last };
        self.repeats[head] = self.repeats[head] + timed.repeats();
        self.loops.push(timed);
    }

    /// They are in the order of their heads, last first.
    fn headed_within(&self, first: BlockId, last: BlockId) -> &[Timed] {
        let from = self.loops.partition_point(|timed| timed.head > last);
        &self.loops[from..self.loops.partition_point(|timed| timed.head >= first)]
    }

    pub fn loops_at(&self, head: BlockId) -> usize {
        self.headed_within(head, head).len()
    }

    /// The loops within one, at any depth.
    pub fn inside<'s>(&'s self, outer: &'s Timed) -> impl Iterator<Item = &'s Timed> {
        let candidates = self.headed_within(outer.head, outer.blocks[outer.blocks.len() - 1]).iter();
        candidates.filter(|timed| {
            timed.blocks.len() < outer.blocks.len() && outer.blocks.binary_search(&timed.head).is_ok()
        })
    }

    /// From the start of the first of these blocks to the end of each, with all the iterations of the loops
    /// that have been timed.
    fn ends(&self, blocks: &[BlockId]) -> FxHashMap<BlockId, Cycles> {
        let mut ends = FxHashMap::default();
        for &block in blocks {
            let start = self.start(block.index(), &ends).unwrap_or(Cycles::exactly(0_u32));
            let end = start + self.repeats[block] + self.passages[block].latency();
            ends.insert(block, if self.is_irreducible { Cycles::at_least(1) } else { end });
        }
        ends
    }

    /// A block starts after any of the steps before it, and a junction after all.
    fn start(&self, step: usize, ends: &FxHashMap<BlockId, Cycles>) -> Option<Cycles> {
        let is_block = |step: usize| step < self.passages.len();
        let before = self.predecessors[step].iter().filter_map(|&before| match is_block(before) {
            true => ends.get(&BlockId::new(before)).copied(),
            false => self.start(before, ends),
        });
        before.reduce(if is_block(step) { Cycles::either } else { Cycles::both })
    }

    /// None unless the process takes calls at the head of its outermost loop, and answers at the end.
    fn serve(&self, clocked: &Clocked, id: ProcessId) -> Option<Service> {
        let (blocks, restart) = (&clocked.system.processes[id].blocks, self.loops.last()?);
        let stage = |block: BlockId, wanted: fn(Effect) -> bool| {
            let (node, _) = blocks[block].effects().find(|&(_, effect)| wanted(effect))?;
            Some(clocked.processes[id].blocks[block].slot(node).stage)
        };
        let accepted = stage(restart.head, |effect| matches!(effect, Effect::Accept(_)))?;
        let after_reply = restart.latches.iter().map(|&latch| {
            let replied = stage(latch, |effect| matches!(effect, Effect::Reply(_)))?;
            Some(clocked.processes[id].blocks[latch].stages - replied)
        });
        let after_reply = after_reply.collect::<Option<Vec<u32>>>()?.into_iter().max()?;
        let whole =
            if restart.blocks.len() == 1 { self.passages[restart.head].latency() } else { restart.interval };
        let latency = whole.less(accepted + after_reply) + Cycles::exactly(QUEUED);
        let is_coupled = self.passages.iter().any(|passage| passage.exchange.is_some());
        let open = |cycles: Cycles| if is_coupled { Cycles::at_least(cycles.least) } else { cycles };
        Some(Service { latency: open(latency), interval: open(restart.interval) })
    }

    /// The blocks from which control comes to the head of a loop from outside it.
    pub fn entries(&self, the_loop: &Timed) -> Vec<BlockId> {
        let (mut pending, mut entries) = (self.predecessors[the_loop.head.index()].clone(), Vec::new());
        while let Some(step) = pending.pop() {
            if step >= self.passages.len() {
                pending.extend(&self.predecessors[step]);
            } else if the_loop.blocks.binary_search(&BlockId::new(step)).is_err() {
                entries.push(BlockId::new(step));
            }
        }
        entries.sort_unstable();
        entries.dedup();
        entries
    }
}
