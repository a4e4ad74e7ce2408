//! The variables that several phases use. Each phase has a copy, and values only go forward.
//!
//! What the end of a round leaves for the start of the next must be a constant, or something that the
//! latch computes from what the first phase already has. That part of the latch is *hoisted* into the
//! first phase, which can then tell by itself whether there is another round. In the same way, a copy
//! that jump threading has taken from the start of a phase into the one before may *sink* back.

use std::collections::{BTreeMap, BTreeSet};

use super::round::{Phase, Round};
use crate::base::value::Bits;
use crate::hardware::ir::cofactor::{is_logic, logic_cone};
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::system::{Block, BlockId, Destination, VarId, VarWrite};

#[derive(Default)]
pub struct Scalars {
    /// For each phase, what it needs before it begins.
    pub inputs: Vec<Inputs>,
    /// The phase that keeps the variable itself. Those that are not listed need no copies.
    pub homes: BTreeMap<VarId, usize>,
    /// The variables whose writes in the latch are hoisted.
    pub hoisted: BTreeSet<VarId>,
    /// Those of `homes` that may be read after the loop.
    pub live_out: BTreeSet<VarId>,
}

#[derive(Clone, Default)]
pub struct Inputs {
    /// From the phase before.
    pub received: Vec<VarId>,
    pub constants: Vec<(VarId, Bits)>,
    /// Writes of the block that leads here, which are to be done after the others instead.
    pub sunk: Vec<Sunk>,
}

#[derive(Clone)]
pub struct Sunk {
    pub block: BlockId,
    pub var: VarId,
    sources: Vec<VarId>,
}

/// Of one variable that the loop writes.
#[derive(Default)]
struct Uses {
    users: BTreeSet<usize>,
    writers: BTreeSet<usize>,
    /// A block of a later phase than the first writes it, which is not the latch.
    is_written_late: bool,
    is_written_by_latch: bool,
}

struct Planner<'a> {
    round: &'a Round<'a>,
    phases: &'a [Phase],
    liveness: &'a Liveness,
    uses: BTreeMap<VarId, Uses>,
    scalars: Scalars,
}

impl Scalars {
    pub fn of(round: &Round, phases: &[Phase], liveness: &Liveness) -> Option<Self> {
        let inputs = (0..phases.len())
            .map(|number| Inputs { sunk: sunk(round, phases, number, liveness), ..Inputs::default() });
        let scalars = Self { inputs: inputs.collect(), ..Self::default() };
        let mut planner =
            Planner { round, phases, liveness, uses: uses(round, phases, &scalars.inputs), scalars };
        planner.hoist()?;
        for (var, uses) in std::mem::take(&mut planner.uses) {
            planner.place(var, &uses)?;
        }
        Some(planner.scalars)
    }
}

/// The copies on the one way into a phase whose sources that phase or a later one writes.
fn sunk(round: &Round, phases: &[Phase], number: usize, liveness: &Liveness) -> Vec<Sunk> {
    let (blocks, entry) = (&round.process.blocks, Destination::Block(phases[number].entry));
    let before = phases[..number].last().into_iter().flat_map(|phase| phase.blocks.iter().copied());
    let ways_in: Vec<BlockId> =
        before.filter(|&id| blocks[id].exits.iter().any(|exit| exit.to == entry)).collect();
    let &[id] = &ways_in[..] else { return Vec::new() };
    let (block, graph) = (&blocks[id], &blocks[id].graph);
    let writes = |block: &Block, var: VarId| block.writes.iter().any(|write| write.var == var);
    let is_written_later = |&var: &VarId| {
        phases[number..].iter().flat_map(|phase| &phase.blocks).any(|&later| writes(&blocks[later], var))
    };
    let sink = |write: &VarWrite| {
        let mut sources = Vec::new();
        for node in logic_cone(graph, &[write.value]) {
            match graph[node].op {
                Op::Var(source) if !writes(block, source) => sources.push(source),
                ref op if op.is_wiring() => {}
                _ => return None,
            }
        }
        let is_for_entry =
            block.exits.iter().all(|exit| exit.to == entry || !liveness.at(write.var, exit.to));
        (is_for_entry && sources.iter().any(is_written_later)).then_some(Sunk {
            block: id,
            var: write.var,
            sources,
        })
    };
    block.writes.iter().filter_map(sink).collect()
}

fn uses(round: &Round, phases: &[Phase], inputs: &[Inputs]) -> BTreeMap<VarId, Uses> {
    let mut all = BTreeMap::<VarId, Uses>::new();
    for (number, phase) in phases.iter().enumerate() {
        for Sunk { var, sources, .. } in &inputs[number].sunk {
            all.entry(*var).or_default().note_write(number, false);
            sources.iter().for_each(|&source| _ = all.entry(source).or_default().users.insert(number));
        }
        let sunk = inputs.get(number + 1).map_or(&[][..], |next| &next.sunk);
        for &id in &phase.blocks {
            let block = &round.process.blocks[id];
            let stays =
                |write: &&VarWrite| !sunk.iter().any(|sunk| (sunk.block, sunk.var) == (id, write.var));
            let values = block.writes.iter().filter(stays).map(|write| write.value);
            let others = block.roots().split_off(block.writes.len());
            let used = block.graph.used_nodes(values.chain(others));
            for node in block.graph.ids().filter(|&node| used[node]) {
                if let Op::Var(var) = block.graph[node].op {
                    all.entry(var).or_default().users.insert(number);
                }
            }
            for write in block.writes.iter().filter(stays) {
                all.entry(write.var).or_default().note_write(number, id == round.latch);
            }
        }
    }
    all.retain(|_, uses| !uses.writers.is_empty());
    all
}

impl Uses {
    fn note_write(&mut self, phase: usize, in_latch: bool) {
        self.users.insert(phase);
        self.writers.insert(phase);
        self.is_written_late |= phase > 0 && !in_latch;
        self.is_written_by_latch |= in_latch;
    }
}

impl Planner<'_> {
    /// Whether a variable is live as a phase begins, before the writes that have sunk into it.
    fn is_needed(&self, var: VarId, number: usize) -> bool {
        let sunk = &self.scalars.inputs[number].sunk;
        let is_live = self.liveness.at(var, Destination::Block(self.phases[number].entry));
        sunk.iter().any(|sunk| sunk.sources.contains(&var))
            || (is_live && sunk.iter().all(|sunk| sunk.var != var))
    }

    /// The first phase that uses a variable, if it may need what a later one has left in the round before.
    fn carried_to(&self, var: VarId, uses: &Uses) -> Option<usize> {
        let first = *uses.users.first()?;
        (*uses.writers.last()? > first && self.is_needed(var, first)).then_some(first)
    }

    fn hoist(&mut self) -> Option<()> {
        let (round, latch) = (self.round, &self.round.process.blocks[self.round.latch]);
        let varies = |&(&var, uses): &(&VarId, &Uses)| {
            self.carried_to(var, uses)
                .is_some_and(|first| round.constant_before(&self.phases[first], var).is_none())
        };
        let mut pending: Vec<VarId> = self.uses.iter().filter(varies).map(|(&var, _)| var).collect();
        if round.leaves(round.latch) {
            self.need(latch, latch.exits.iter().map(|exit| exit.condition), &mut pending)?;
        }
        while let Some(var) = pending.pop() {
            if self.scalars.hoisted.insert(var) {
                self.uses.get_mut(&var)?.users.insert(0);
                let write = latch.writes.iter().find(|write| write.var == var)?;
                self.need(latch, [write.value], &mut pending)?;
            }
        }
        Some(())
    }

    /// Sees that the first phase can compute some values of the latch, and adds the writes to hoist for that.
    fn need(
        &mut self,
        latch: &Block,
        roots: impl IntoIterator<Item = NodeId>,
        hoist: &mut Vec<VarId>,
    ) -> Option<()> {
        let runs_once = self.round.has_plain_latch();
        for node in logic_cone(&latch.graph, &Vec::from_iter(roots)) {
            match latch.graph[node].op {
                ref op if !is_logic(op) => return None,
                Op::Var(var) => {
                    let Some(uses) = self.uses.get_mut(&var) else { continue };
                    if uses.is_written_late || (uses.is_written_by_latch && !runs_once) {
                        return None;
                    }
                    uses.users.insert(0);
                    hoist.extend(uses.is_written_by_latch.then_some(var));
                }
                _ => {}
            }
        }
        Some(())
    }

    fn place(&mut self, var: VarId, uses: &Uses) -> Option<()> {
        let (round, first, last) = (self.round, *uses.users.first()?, *uses.users.last()?);
        if first == last {
            return Some(());
        }
        let is_hoisted = self.scalars.hoisted.contains(&var);
        let is_live_out = round.exit.is_some_and(|exit| self.liveness.at(var, Destination::Block(exit)));
        let ends_early = || round.blocks().iter().any(|&id| id != round.latch && round.leaves(id));
        if is_live_out && !is_hoisted && uses.writers.len() > 1 && ends_early() {
            return None;
        }
        let home = if is_live_out && !is_hoisted { *uses.writers.last()? } else { first };
        self.scalars.homes.insert(var, home);
        self.scalars.live_out.extend(is_live_out.then_some(var));
        let is_carried = !is_hoisted && self.carried_to(var, uses).is_some();
        for number in first + usize::from(!is_carried)..=last {
            let phase = &self.phases[number];
            if self.is_needed(var, number) {
                let inputs = &mut self.scalars.inputs[number];
                match round.constant_before(phase, var) {
                    Some(value) => inputs.constants.push((var, value)),
                    None if number > first => inputs.received.push(var),
                    None => return None,
                }
            }
        }
        Some(())
    }
}
