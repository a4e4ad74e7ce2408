//! Chooses the form in which a loop overlaps best: with a history of its stores or without, with
//! speculation, with its writes in parts. Simpler forms are tried first, and win a tie.

use rustc_hash::FxHashMap;

use super::alias::sure_distance;
use super::attempt::{Attempt, Loop};
use super::body::Body;
use super::bypass::{self, Extended, awaited_memories};
use super::clocked::Cause;
use super::context::Context;
use super::guard::{Odds, unusual_terms};
use super::hazard::Remedies;
use super::modulo::{search, search_with_remedies};
use super::parts::in_parts;
use super::place::Floors;
use super::select::selections;
use super::speculation::speculate;
use super::stagger::stagger;
use super::watch::with_watches;
use crate::aa::sema::program::PipeKind;
use crate::base::level::Level;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{BlockId, MemoryId, VarId};

/// A longer loop gets no remedy but the forwarding of its stores.
const MOST_NODES: usize = 1_500;
/// No further form is tried once those before it have placed so many nodes.
const EFFORT: usize = 200_000;
/// A remedy must bring the expected interval down to this share.
const WORTHWHILE: f64 = 0.9;
/// Recurrences of more cycles than this gain little by a select.
const LONGEST_SELECTED: u32 = 4;
/// The iterations whose stores a load can watch.
const MOST_WATCHED: u32 = 16;
/// The comparisons of addresses that this may take, by default and under `-O2`.
const MOST_COMPARATORS: [u32; 2] = [24, 96];

/// A form of the loop, and its placement.
pub struct Choice {
    pub form: Extended,
    pub attempt: Attempt,
}

pub fn choose(context: Context, id: BlockId, body: Body) -> Choice {
    let plain = Extended { body, vars: Vec::new() };
    let first = search(the_loop(context, &plain.body));
    let least = least_interval(context, &plain.body);
    if first.interval <= least {
        return Choice { form: plain, attempt: first }.with_pools(context);
    }
    let (longest_stall, to_beat) = (first.interval, first.interval.into());
    let mut chooser = Chooser {
        context,
        id,
        least,
        longest_stall,
        to_beat,
        most_effort: context.system.effort.spent() + EFFORT,
        best: None,
    };
    let (memories, most_iterations) = bypass::candidates(&plain.body, &first, &context.resources.shared);
    let bypassed = (1..=most_iterations)
        .map(|ages| bypass::with_bypass(context.system, id, &plain.body, &memories, ages));
    let bypassed: Vec<Extended> = bypassed.filter(|form| form.body.again.is_some()).collect();
    bypassed.iter().for_each(|form| chooser.try_as_it_is(form));
    if plain.body.nodes.len() <= MOST_NODES {
        chooser.try_forms_of(&plain);
        if let Some((longest, shorter)) = bypassed.split_last()
            && chooser.try_forms_of(longest)
        {
            _ = shorter.iter().any(|form| chooser.try_in_its_place(form));
        }
        chooser.try_watches(&plain.body, &first);
    }
    chooser.best.unwrap_or(Choice { form: plain, attempt: first }).with_pools(context)
}

impl Choice {
    fn with_pools(mut self, context: Context) -> Self {
        stagger(context, &mut self.form.body, &mut self.attempt);
        self
    }
}

pub fn the_loop<'a>(context: Context<'a>, body: &'a Body) -> Loop<'a> {
    Loop { context, body, again: body.again.expect("only a loop is overlapped") }
}

struct Chooser<'a> {
    context: Context<'a>,
    id: BlockId,
    least: u32,
    /// A guard that may hold in every iteration must not make the loop slower than it was.
    longest_stall: u32,
    /// The expected interval of the best so far.
    to_beat: f64,
    most_effort: usize,
    best: Option<Choice>,
}

impl Chooser<'_> {
    fn is_done(&self) -> bool {
        self.to_beat * WORTHWHILE < self.least.into() || self.context.system.effort.spent() > self.most_effort
    }

    fn keep(&mut self, body: &Body, form: &Extended, attempt: Attempt) {
        self.to_beat = attempt.mean_interval();
        self.best = Some(Choice { form: Extended { body: body.clone(), vars: form.vars.clone() }, attempt });
    }

    fn try_as_it_is(&mut self, form: &Extended) {
        if self.to_beat > self.least.into() {
            let attempt = search(the_loop(self.context, &form.body));
            if attempt.mean_interval() < self.to_beat {
                self.keep(&form.body, form, attempt);
            }
        }
    }

    /// Says whether any of them is the best so far.
    fn try_forms_of(&mut self, form: &Extended) -> bool {
        let (before, Loop { body, again, .. }) = (self.to_beat, the_loop(self.context, &form.body));
        if self.is_done() {
            return false;
        }
        let placed = self.try_writes_of(body, form);
        // A test that is early by itself may have to wait for a variable.
        let is_slow = |node: &NodeId| placed.schedule.slot(*node).ready > 0;
        let is_late = || placed.decided > 0 || body.block.backward_slice(again).iter().any(is_slow);
        if !self.is_done() && !body.block.accepts() && is_late() {
            self.try_writes_of(&speculate(body, again, |var| self.outlives(form, var)), form);
        }
        self.to_beat < before
    }

    /// Takes a form that is smaller than the best so far if it is as good, and says whether it is.
    fn try_in_its_place(&mut self, form: &Extended) -> bool {
        let reached = self.to_beat;
        self.to_beat = (reached + 0.001) / WORTHWHILE;
        let is_as_good = self.try_forms_of(form);
        self.to_beat = if is_as_good { self.to_beat } else { reached };
        is_as_good
    }

    /// Of the variables of a history, only the flags that say what it holds are kept.
    fn outlives(&self, form: &Extended, var: VarId) -> bool {
        let Context { system, liveness, .. } = self.context;
        let mut ways_out = form.body.block.exits.iter().filter(|exit| exit.to.block() != Some(self.id));
        match var.index().checked_sub(system.vars.len()) {
            Some(own) => {
                form.vars[own].width == 1 && form.body.histories.iter().all(|history| history.clash.is_none())
            }
            None => liveness.is_none_or(|liveness| ways_out.any(|exit| liveness.at(var, exit.to))),
        }
    }

    /// The placement in which everything is as early as it can be.
    fn at_once(&self, body: &Body) -> Attempt {
        Attempt::new(the_loop(self.context, body), Floors::default(), &Remedies::default())
    }

    /// Gives the body's placement `at_once`.
    fn try_writes_of(&mut self, body: &Body, form: &Extended) -> Attempt {
        let the_loop = the_loop(self.context, body);
        let placed = self.at_once(body);
        if f64::from(placed.issue + 1) > self.to_beat * WORTHWHILE {
            return placed;
        }
        self.try_remedies(body, form);
        let recurrent = placed.hazards.iter().filter_map(|hazard| match hazard.limit.cause {
            Cause::Recurrence(var) => Some(var),
            _ => None,
        });
        let recurrent: Vec<VarId> = recurrent.collect();
        if recurrent.is_empty() || self.is_done() {
            return placed;
        }
        if self.to_beat <= f64::from(LONGEST_SELECTED) && body.histories.is_empty() {
            let delays = |attempt: &Attempt| {
                let recurrences = attempt
                    .hazards
                    .iter()
                    .filter(|hazard| matches!(hazard.limit.cause, Cause::Recurrence(_)));
                recurrences.map(|hazard| hazard.interval()).sum::<u32>()
            };
            for body in selections(body, &placed.schedule, &recurrent) {
                if !self.is_done() && delays(&self.at_once(&body)) < delays(&placed) {
                    self.try_remedies(&body, form);
                }
            }
        }
        if let Some(body) = in_parts(body, the_loop.again, &placed.schedule, &recurrent) {
            self.try_remedies(&body, form);
        }
        placed
    }

    fn try_remedies(&mut self, body: &Body, form: &Extended) {
        for guards in [false, true] {
            let (the_loop, most) = (the_loop(self.context, body), (self.to_beat * WORTHWHILE) as u32);
            let may_help = !self.is_done() && (!guards || has_exceptions(the_loop));
            let attempt = may_help.then(|| search_with_remedies(the_loop, self.least..=most, guards));
            if let Some(attempt) = attempt.flatten().filter(|attempt| self.gains(body, attempt)) {
                self.keep(body, form, attempt);
            }
        }
    }

    fn gains(&self, body: &Body, attempt: &Attempt) -> bool {
        let mut likely = attempt.stalls().filter(|(.., guard)| guard.odds == Odds::Sometimes);
        attempt.mean_interval() <= self.to_beat * WORTHWHILE
            && (attempt.overlaps(body) || attempt.schedule.stages <= attempt.interval)
            && likely.all(|(hazard, ..)| hazard.interval() <= self.longest_stall)
    }

    /// Watches as many iterations as the comparators allow, and then only as many as are needed.
    fn try_watches(&mut self, body: &Body, first: &Attempt) {
        let memories = watchable(self.context, body, first);
        let uses = |wanted: Effect| body.effects().filter(|&(_, effect)| effect == wanted).count() as u32;
        let pairs: u32 = memories.iter().map(|&id| uses(Effect::Load(id)) * uses(Effect::Store(id))).sum();
        let comparators = MOST_COMPARATORS[usize::from(body.block.level == Level::Fast)];
        let Some(most) = u32::checked_div(comparators, pairs).filter(|&most| most > 0 && !self.is_done())
        else {
            return;
        };
        let (system, id) = (self.context.system, self.id);
        let watching = |iterations| with_watches(system, id, (body, &first.schedule), &memories, iterations);
        let waits = first.hazards.iter().filter(|hazard| matches!(hazard.limit.cause, Cause::StoreBefore(_)));
        let under_way = waits.map(|hazard| (hazard.from - hazard.to + 1).div_ceil(self.least)).max();
        let most = most.min(MOST_WATCHED).min(under_way.unwrap_or(1));
        let needed = |best: &Choice| {
            let clashes = best.attempt.stalls().filter(|(.., guard)| guard.odds == Odds::Rarely);
            clashes.map(|(hazard, ..)| hazard.interval().div_ceil(best.attempt.interval) - 1).max()
        };
        if self.try_forms_of(&watching(most)) {
            // Pools lengthen the way from a load to a store.
            self.best = self.best.take().map(|best| best.with_pools(self.context));
            if let Some(needed) = self.best.as_ref().and_then(needed).filter(|&needed| needed < most) {
                self.try_in_its_place(&watching(needed));
            }
        }
    }
}

/// No remedy gets below the uses that every iteration makes of one pipe or memory.
fn least_interval(context: Context, body: &Body) -> u32 {
    let (graph, usual) = (&body.block.graph, body.usual(the_loop(context, body).again));
    let mut uses = FxHashMap::<Effect, usize>::default();
    let is_usual =
        |&(node, _): &(NodeId, Effect)| graph.is_true(graph[node].args[0]) || graph[node].args[0] == usual;
    body.effects().filter(is_usual).for_each(|(_, effect)| *uses.entry(effect).or_default() += 1);
    let cycles = uses.into_iter().map(|(effect, count)| match effect {
        Effect::Read(pipe) | Effect::Write(pipe) if context.system.pipes[pipe].kind != PipeKind::Signal => {
            count
        }
        Effect::Store(_) => count,
        _ => 1,
    });
    cycles.max().unwrap_or(1) as u32
}

/// Whether the loop does anything in only some of its iterations.
fn has_exceptions(Loop { body, again, .. }: Loop) -> bool {
    let graph = &body.block.graph;
    let predicates = body.effects().map(|(node, _)| graph[node].args[0]);
    let mut predicates = predicates.chain(body.writes().map(|update| update.enable));
    predicates.any(|predicate| !unusual_terms(graph, predicate, body.usual(again)).is_empty())
}

/// The private memories whose loads wait for stores that only might be to their addresses.
fn watchable(context: Context, body: &Body, attempt: &Attempt) -> Vec<MemoryId> {
    let mut memories = awaited_memories(attempt, &context.resources.shared);
    let usual = body.usual(the_loop(context, body).again);
    let uses =
        |wanted: Effect| body.effects().filter(move |&(_, effect)| effect == wanted).map(|(node, _)| node);
    memories.retain(|&id| {
        let mut pairs =
            uses(Effect::Store(id)).flat_map(|store| uses(Effect::Load(id)).map(move |load| [store, load]));
        let is_near = |distance| distance < attempt.schedule.stages;
        uses(Effect::Store(id)).count() * uses(Effect::Load(id)).count() <= MOST_COMPARATORS[1] as usize
            && !pairs.any(|pair| sure_distance(body, context.known, usual, pair).is_some_and(is_near))
    });
    memories
}
