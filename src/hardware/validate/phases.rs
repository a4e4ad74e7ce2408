//! A loop whose phases have threads of their own, and so work on different rounds at once.
//!
//! The rest of the validator takes those threads for the one that forks them, and their handovers and
//! buffers for private. This holds them to that. A round must pass from each phase to the next, so that
//! its own effects keep their order; it must not show that an earlier phase is rounds ahead; and nothing
//! may pass between two phases but through a handover, or through a part of a memory that no other round
//! under way uses.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::iterations::may_pass;
use super::objection::{Objection, require};
use super::waits::Waits;
use crate::aa::sema::program::{PipeId, PipeKind};
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{
    Block, BlockId, JunctionId, MemoryId, Process, ProcessId, ThreadId, VarId,
};
use crate::hardware::schedule::Clocked;

pub fn check(clocked: &Clocked, waits: &Waits) -> Result<(), Objection> {
    let system = &clocked.system;
    for (id, process) in system.processes.iter_enumerated() {
        let mut forks = BTreeMap::<JunctionId, Vec<ThreadId>>::new();
        for (thread, data) in process.threads.iter_enumerated() {
            data.task
                .iter()
                .filter(|task| task.is_phase)
                .for_each(|task| forks.entry(task.fork).or_default().push(thread));
        }
        for (fork, threads) in forks {
            let phases = Phases { clocked, id, process, fork, threads, span: process.junctions[fork].span };
            let counters = phases.check_handovers()?;
            phases.check_variables()?;
            phases.check_buffers(waits, &counters)?;
            phases.check_order(waits)?;
        }
    }
    Ok(())
}

struct Phases<'a> {
    clocked: &'a Clocked,
    id: ProcessId,
    process: &'a Process,
    fork: JunctionId,
    threads: Vec<ThreadId>,
    span: Span,
}

/// What a block does with the round.
#[derive(Clone, Copy)]
enum Role {
    Works,
    /// By this `Read`.
    Takes(PipeId, NodeId),
    /// With this word, and waits until that has been taken.
    Gives(PipeId, NodeId),
}

impl Phases<'_> {
    fn blocks(&self, number: usize) -> impl Iterator<Item = (BlockId, &Block)> {
        self.process.blocks.iter_enumerated().filter(move |(_, block)| block.thread == self.threads[number])
    }

    /// With the number of its phase.
    fn all_blocks(&self) -> impl Iterator<Item = (usize, &Block)> {
        (0..self.threads.len()).flat_map(|number| self.blocks(number).map(move |(_, block)| (number, block)))
    }

    fn is_handover(&self, effect: Effect) -> bool {
        self.clocked.system.is_handover(effect)
    }

    fn role(&self, id: BlockId) -> Result<Role, Objection> {
        let (block, schedule) = (&self.process.blocks[id], &self.clocked.processes[self.id].blocks[id]);
        let effects: Vec<(NodeId, Effect)> = block.effects().collect();
        let always = effects.iter().all(|&(node, _)| block.graph.is_true(block.graph[node].args[0]));
        let role = match effects[..] {
            _ if !effects.iter().any(|&(_, effect)| self.is_handover(effect)) => return Ok(Role::Works),
            [(node, Effect::Read(pipe))] => Some(Role::Takes(pipe, node)),
            [(write, Effect::Write(pipe)), (drain, Effect::Drain(drained))] if pipe == drained => {
                let has_one_slot = self.clocked.capacities[pipe] == 1;
                let is_queue = self.clocked.system.pipes[pipe].kind == PipeKind::Fifo;
                let waits = schedule.slot(write).stage < schedule.slot(drain).stage;
                (has_one_slot && is_queue && waits).then(|| Role::Gives(pipe, block.graph[write].args[1]))
            }
            _ => None,
        };
        let what = "this phase does not simply wait for the handover of each round";
        role.filter(|_| always && schedule.pipeline.is_none())
            .ok_or(Objection { what, spans: vec![block.span] })
    }

    /// Gives, for each phase, the variable that numbers its round. The last need have none.
    fn check_handovers(&self) -> Result<Vec<Option<VarId>>, Objection> {
        let (mut incoming, mut counters, mut width) = (None, Vec::new(), None);
        for number in 0..self.threads.len() {
            self.check_turns(number)?;
            let (mut outgoing, mut counter) = (None, None);
            let mut agree = |var: Option<VarId>| *counter.get_or_insert(var) == var;
            for (id, block) in self.blocks(number) {
                let is_sound = match self.role(id)? {
                    Role::Works => true,
                    Role::Takes(pipe, word) => {
                        let low =
                            block.writes.iter().find(|write| is_low_part(&block.graph, write.value, word));
                        incoming == Some(pipe) && agree(low.map(|write| write.var))
                    }
                    Role::Gives(pipe, word) => {
                        let low =
                            low_bits(&block.graph, word).filter(|&(var, width)| width == self.width(var));
                        *outgoing.get_or_insert(pipe) == pipe && agree(low.map(|(var, _)| var))
                    }
                };
                require(is_sound, "this phase is not handed its rounds by the one before", &[block.span])?;
            }
            let counter = counter.flatten();
            let counts = counter.map_or(number + 1 == self.threads.len(), |counter| {
                *width.get_or_insert(self.width(counter)) == self.width(counter)
                    && self.counts_rounds(number, counter)
            });
            require(counts, "this phase does not number its rounds", &[self.span])?;
            counters.push(counter);
            incoming = outgoing;
        }
        Ok(counters)
    }

    fn width(&self, var: VarId) -> u32 {
        self.clocked.system.vars[var].width
    }

    /// A phase works only between taking a round and giving it. The first always has one, and the last is
    /// done with one when it takes the next.
    fn check_turns(&self, number: usize) -> Result<(), Objection> {
        let (is_first, is_last) = (number == 0, number + 1 == self.threads.len());
        let outputs = self.process.junctions[self.fork].outputs.iter().filter_map(|output| output.block());
        let starts = outputs.filter(|&id| self.process.blocks[id].thread == self.threads[number]);
        let mut pending: Vec<(BlockId, bool)> = starts.map(|id| (id, is_first)).collect();
        let mut seen = FxHashSet::default();
        while let Some((id, has_round)) = pending.pop() {
            if !seen.insert((id, has_round)) {
                continue;
            }
            let block = &self.process.blocks[id];
            let (is_sound, keeps_round) = match self.role(id)? {
                Role::Works => (has_round, true),
                Role::Takes(..) => (is_last || !has_round, true),
                Role::Gives(..) => (has_round, is_first),
            };
            let is_own = block.thread == self.threads[number];
            require(is_sound && is_own, "this phase works on a round that is not its own", &[block.span])?;
            pending.extend(block.successors().map(|next| (next, keeps_round)));
        }
        Ok(())
    }

    /// The first phase adds one whenever it gives a round and goes on. The others only take the number.
    fn counts_rounds(&self, number: usize, counter: VarId) -> bool {
        self.blocks(number).all(|(id, block)| {
            let write = block.writes.iter().find(|write| write.var == counter);
            match (self.role(id), write) {
                (Ok(Role::Gives(..)), Some(write)) => {
                    number == 0 && adds_one(&block.graph, write.value, counter)
                }
                (Ok(Role::Gives(..)), None) => number > 0 || block.successors().next().is_none(),
                (Ok(Role::Takes(..)), _) | (_, None) => true,
                _ => false,
            }
        })
    }

    fn check_variables(&self) -> Result<(), Objection> {
        let writes =
            self.all_blocks().flat_map(|(number, block)| block.writes.iter().map(move |it| (it.var, number)));
        let writers: FxHashMap<VarId, usize> = writes.collect();
        for (number, block) in self.all_blocks() {
            let used = block.used_nodes();
            let read = |node| if let Op::Var(var) = block.graph[node].op { Some(var) } else { None };
            let reads = block.graph.ids().filter(|&node| used[node]).filter_map(read);
            let mut vars = reads.chain(block.writes.iter().map(|write| write.var));
            let are_own = vars.all(|var| writers.get(&var).is_none_or(|&writer| writer == number));
            require(are_own, "this phase uses a variable that another writes", &[block.span])?;
        }
        Ok(())
    }

    /// A phase that has given round `n` knows that the next has done with `n - 1`, the one after that
    /// with `n - 2`, and so on.
    fn check_buffers(&self, waits: &Waits, counters: &[Option<VarId>]) -> Result<(), Objection> {
        let mut uses = IndexMap::<MemoryId, Vec<(usize, bool, u32)>>::new();
        for (number, block) in self.all_blocks() {
            for (node, effect) in block.effects().filter(|&(_, effect)| waits.usage.is_private(effect)) {
                let (Effect::Load(memory) | Effect::Store(memory)) = effect else { continue };
                let low = low_bits(&block.graph, block.graph[node].args[1]);
                let bits = low.filter(|&(var, _)| Some(var) == counters[number]).map_or(0, |(_, bits)| bits);
                uses.entry(memory).or_default().push((number, effect == Effect::Store(memory), bits));
            }
        }
        for (memory, uses) in uses {
            let (first, last, bits) = (uses[0].0, uses[uses.len() - 1].0, uses[0].2);
            let only_first_stores =
                uses.iter().all(|&(number, stores, own)| own == bits && (number == first || !stores));
            let is_sound = first == last
                || uses.iter().all(|&(_, stores, _)| !stores)
                || (only_first_stores && last - first < 1 << bits);
            let what = "two rounds under way may meet in one word of this array";
            require(is_sound, what, &[self.clocked.system.memories[memory].span])?;
        }
        Ok(())
    }

    fn check_order(&self, waits: &Waits) -> Result<(), Objection> {
        let system = &self.clocked.system;
        let strand = system.in_program(Strand { process: self.id, thread: self.threads[0] });
        let mut effects = IndexMap::<(usize, Effect), Span>::new();
        for (number, block) in self.all_blocks() {
            // A divider is private, but has no arbiter.
            let counts = |effect| matches!(effect, Effect::Send(_)) || !waits.usage.is_private(effect);
            for (node, effect) in block.effects().filter(|&(_, effect)| counts(effect)) {
                effects.entry((number, effect)).or_insert(block.graph.origin(node).span);
            }
        }
        for (&(earlier, younger), &this) in &effects {
            for (&(_, older), &that) in effects.iter().filter(|&(&(later, _), _)| later > earlier) {
                let what = "this effect may pass that one of an older round, and others could tell";
                require(may_pass(waits, strand, younger, older, false), what, &[this, that])?;
            }
        }
        Ok(())
    }
}

/// The variable whose lowest bits are those of a value, and how many they are.
fn low_bits(graph: &Dataflow, node: NodeId) -> Option<(VarId, u32)> {
    match graph[node].op {
        Op::Var(var) => Some((var, graph.width(node))),
        Op::Concat => low_bits(graph, *graph[node].args.last()?),
        Op::Slice { low: 0 } => {
            low_bits(graph, graph[node].args[0]).map(|(var, width)| (var, width.min(graph.width(node))))
        }
        _ => None,
    }
}

fn is_low_part(graph: &Dataflow, part: NodeId, whole: NodeId) -> bool {
    part == whole || graph.operands(part, &Op::Slice { low: 0 }) == Some([whole])
}

/// Tries each value of a narrow counter.
fn adds_one(graph: &Dataflow, next: NodeId, counter: VarId) -> bool {
    let width = graph.width(next);
    let value = |count: u64| Bits::from_u64(width, count % (1 << width));
    width <= 8
        && (0..1 << width)
            .all(|count| evaluate(graph, next, counter, &value(count)) == Some(value(count + 1)))
}

fn evaluate(graph: &Dataflow, node: NodeId, var: VarId, value: &Bits) -> Option<Bits> {
    if graph[node].op == Op::Var(var) {
        return Some(value.clone());
    }
    let args: Vec<Bits> =
        graph[node].args.iter().map(|&arg| evaluate(graph, arg, var, value)).collect::<Option<_>>()?;
    graph[node].op.evaluate(&args.iter().collect::<Vec<_>>(), graph.width(node))
}
