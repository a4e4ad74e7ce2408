//! Interleaves the jobs of a nest whose inner loop waits for its own results, in the fewest lanes that
//! give the least interval.

use super::ledger::{Ledger, Phase, may_change};
use super::tuner::Tuner;
use crate::hardware::analysis::loops::Loops;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::liveness::Liveness;
use crate::hardware::ir::remark::{Remark, Subject};
use crate::hardware::ir::system::{Block, BlockId, Process, ProcessId, System};
use crate::hardware::opt::interleave::{Nest, independence, interleave};
use crate::hardware::opt::tidy;
use crate::hardware::schedule::Trial;
use crate::hardware::schedule::clocked::Schedule;
use crate::hardware::schedule::guard::Odds;

const MOST_LANES: u32 = 40;
/// The multiplexer that starts a job, and the flags, may lengthen a recurrence by this many cycles.
const SPARE_LANES: u32 = 2;
/// For one compile: the operations spent on running counters, and the nests that get lanes on trial.
pub const FUEL: usize = 4_000_000;
const MOST_NESTS: usize = 64;

pub fn run(system: &mut System, tuner: &Tuner) -> bool {
    let has_candidate =
        |process: &Process| process.blocks.iter_enumerated().any(|(id, block)| may_suit(id, block));
    let processes: Vec<ProcessId> =
        system.processes.indices().filter(|&id| has_candidate(&system.processes[id])).collect();
    if processes.is_empty() {
        return false;
    }
    let (trial, own_vars) = (tuner.trial(system), system.vars.len());
    let mut search = Search { tuner, trial: &trial, fuel: FUEL, nests: MOST_NESTS };
    let plans: Vec<_> = processes.into_iter().map(|id| (id, search.plans(system, id))).collect();
    system.vars.truncate(own_vars);
    let mut any = false;
    for (id, (loops, plans)) in plans.into_iter().filter(|(_, (_, plans))| !plans.is_empty()) {
        let process = &mut system.processes[id];
        let build = |(nest, lanes): &(Nest, u32)| interleave(process, &loops, nest, *lanes, &mut system.vars);
        let blocks: Vec<Block> = plans.iter().map(build).collect();
        for ((nest, lanes), block) in plans.iter().zip(blocks) {
            let text =
                format!("runs for {lanes} iterations of the loop around it in turn, each in its own order");
            system.remarks.push(Remark { technique: "interleave", subject: Subject::Loop(block.span), text });
            process.blocks[nest.inner] = block;
        }
        tidy(process);
        any = true;
    }
    any
}

/// A loop with an end, whose only effects are on memories.
fn may_suit(id: BlockId, block: &Block) -> bool {
    let on_other =
        |op: &Op| matches!(op, Op::Effect(effect) if !matches!(effect, Effect::Load(_) | Effect::Store(_)));
    block.exits.len() == 2 && block.loops_to(id) && !block.has_node(on_other)
}

/// Whether lanes are likely to take the wait out of the recurrences of a loop, for the steps before this.
pub fn will_serve(ledger: &Ledger, liveness: &Liveness, inner: BlockId, fuel: &mut usize) -> bool {
    let Ledger { process, loops, shared, .. } = *ledger;
    may_suit(inner, &process.blocks[inner])
        && (Nest::around(process, liveness, loops, inner).iter()).any(|nest| {
            independence(process, liveness, loops, nest, shared, fuel).most_lanes >= MOST_LANES.into()
        })
}

struct Search<'a, 'policy> {
    tuner: &'a Tuner<'policy>,
    trial: &'a Trial<'a>,
    fuel: usize,
    nests: usize,
}

impl Search<'_, '_> {
    /// Leaves the variables of its trials in the system.
    fn plans(&mut self, system: &mut System, id: ProcessId) -> (Loops, Vec<(Nest, u32)>) {
        let loops = Loops::of(&system.processes[id]);
        let (mut liveness, mut trials) = (None, Vec::new());
        for inner in system.processes[id].blocks.indices() {
            let (process, block) = (&system.processes[id], &system.processes[id].blocks[inner]);
            if self.nests == 0 || !may_suit(inner, block) {
                continue;
            }
            let liveness = liveness.get_or_insert_with(|| Liveness::of(process));
            let mut nests = Nest::around(process, liveness, &loops, inner);
            nests.retain(|nest| may_change(process, &loops.all[nest.outer]));
            let interval =
                if nests.is_empty() { 1 } else { self.trial.schedule(system, id, inner, block).interval() };
            if interval > 1 {
                self.nests -= 1;
                trials.extend(self.best(system, id, liveness, &loops, nests, interval));
            }
        }
        if trials.is_empty() {
            return (loops, Vec::new());
        }
        let mut ledger = Ledger::new(system, id, &loops, self.trial, self.tuner, Phase::AfterArithmetic);
        trials.retain(|(nest, lanes, block)| pays(&mut ledger, nest, *lanes, block));
        (loops, trials.into_iter().map(|(nest, lanes, _)| (nest, lanes)).collect())
    }

    /// The widest of the nests that reach the least interval, with its lanes and its block.
    fn best(
        &mut self,
        system: &mut System,
        id: ProcessId,
        liveness: &Liveness,
        loops: &Loops,
        nests: Vec<Nest>,
        before: u32,
    ) -> Option<(Nest, u32, Block)> {
        let (mut best, mut least) = (None, before);
        for mut nest in nests {
            if least == 1 {
                break;
            }
            let shared = &self.tuner.analyses(system).resources.shared;
            let found = independence(&system.processes[id], liveness, loops, &nest, shared, &mut self.fuel);
            let most = found.most_lanes.min(MOST_LANES.min(before + SPARE_LANES).into()) as u32;
            nest.unaliased = found.unaliased;
            let mut attempt = |lanes| {
                let block = interleave(&system.processes[id], loops, &nest, lanes, &mut system.vars);
                (pace(&self.trial.schedule(system, id, nest.inner, &block), lanes), lanes, block)
            };
            let Some(widest) = (most > 1).then(|| attempt(most)).filter(|widest| widest.0 < least) else {
                continue;
            };
            least = widest.0;
            let fewer = ((before / least).max(2)..most).map(&mut attempt).find(|fewer| fewer.0 <= least);
            let (_, lanes, block) = fewer.unwrap_or(widest);
            best = Some((nest, lanes, block));
        }
        best
    }
}

/// Where addresses are compared, those of one lane are likely to meet at each of its turns.
fn pace(schedule: &Schedule, lanes: u32) -> u32 {
    let clashes =
        schedule.stalls().iter().map(|stall| &stall.guard).filter(|guard| guard.odds == Odds::Rarely);
    clashes.map(|guard| (guard.last - guard.first + 1).div_ceil(lanes)).fold(schedule.interval(), u32::max)
}

fn pays(ledger: &mut Ledger, nest: &Nest, lanes: u32, block: &Block) -> bool {
    let Some(own) = ledger.loops.innermost(nest.inner) else { return false };
    let (jobs, entries, lanes) = (ledger.entries(own), ledger.entries(nest.outer), f64::from(lanes));
    // The last round of jobs may leave lanes idle, and one more finds that all are.
    let slots = if entries > 0.0 { (jobs / entries / lanes).ceil() * lanes * entries } else { jobs };
    let turns = slots * ledger.iterations(own) / jobs + lanes * entries;
    let cost = ledger.estimate(nest.inner, block).cost(turns, entries);
    ledger.offer(&ledger.loops.all[nest.outer], cost)
}
