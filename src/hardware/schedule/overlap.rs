//! Chooses the form in which a loop overlaps best: with a history of its stores or without, with
//! speculation, with its writes in parts. Simpler forms are tried first, and win a tie.

use super::attempt::{Attempt, Loop};
use super::body::Body;
use super::bypass::{self, Extended};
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
use crate::base::level::Level;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{BlockId, MemoryId, VarId};

/// A longer loop gets no remedy but the forwarding of its stores.
const MOST_NODES: usize = 1_500;
/// A remedy must bring the expected interval down to this share.
const WORTHWHILE: f64 = 0.9;
/// Recurrences of more cycles than this gain little by a select.
const LONGEST_SELECTED: u32 = 4;
/// The iterations whose stores a load can watch.
const MOST_WATCHED: u32 = 16;

/// A form of the loop, and its placement.
pub struct Choice {
    pub form: Extended,
    pub attempt: Attempt,
}

pub fn choose(context: Context, id: BlockId, body: Body) -> Choice {
    let plain = Extended { body, vars: Vec::new() };
    let first = search(the_loop(context, &plain.body));
    if first.interval == 1 {
        return Choice { form: plain, attempt: first };
    }
    let mut chooser =
        Chooser { context, id, longest_stall: first.interval, to_beat: first.interval.into(), best: None };
    let (memories, most_iterations) = bypass::candidates(&plain.body, &first, &context.resources.shared);
    let bypassed = (1..=most_iterations)
        .map(|ages| bypass::with_bypass(context.system, id, &plain.body, &memories, ages));
    let bypassed: Vec<Extended> = bypassed.filter(|form| form.body.again.is_some()).collect();
    bypassed.iter().for_each(|form| chooser.try_as_it_is(form));
    if plain.body.nodes.len() <= MOST_NODES {
        chooser.try_forms_of(&plain);
        bypassed.iter().for_each(|form| chooser.try_forms_of(form));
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
    /// A guard that may hold in every iteration must not make the loop slower than it was.
    longest_stall: u32,
    /// The expected interval of the best so far.
    to_beat: f64,
    best: Option<Choice>,
}

impl Chooser<'_> {
    fn is_done(&self) -> bool {
        self.to_beat * WORTHWHILE < 1.0
    }

    fn keep(&mut self, body: &Body, form: &Extended, attempt: Attempt) {
        self.to_beat = attempt.mean_interval();
        self.best = Some(Choice { form: Extended { body: body.clone(), vars: form.vars.clone() }, attempt });
    }

    fn try_as_it_is(&mut self, form: &Extended) {
        if self.to_beat > 1.0 {
            let attempt = search(the_loop(self.context, &form.body));
            if attempt.mean_interval() < self.to_beat {
                self.keep(&form.body, form, attempt);
            }
        }
    }

    fn try_forms_of(&mut self, form: &Extended) {
        if self.is_done() {
            return;
        }
        let placed = self.try_writes_of(&form.body, form);
        if placed.decided > 0 && !self.is_done() && !form.body.block.accepts() {
            let again = the_loop(self.context, &form.body).again;
            self.try_writes_of(&speculate(&form.body, again, |var| self.outlives(form, var)), form);
        }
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

    /// Gives the placement in which everything is as early as it can be.
    fn try_writes_of(&mut self, body: &Body, form: &Extended) -> Attempt {
        let the_loop = the_loop(self.context, body);
        let placed = Attempt::new(the_loop, Floors::default(), &Remedies::default());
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
        if self.to_beat <= f64::from(LONGEST_SELECTED) {
            selections(body, &placed.schedule, &recurrent)
                .iter()
                .for_each(|body| self.try_remedies(body, form));
        }
        if let Some(body) = in_parts(body, the_loop.again, &placed.schedule, &recurrent) {
            self.try_remedies(&body, form);
        }
        placed
    }

    fn try_remedies(&mut self, body: &Body, form: &Extended) {
        for guards in [false, true] {
            let (the_loop, most) = (the_loop(self.context, body), (self.to_beat * WORTHWHILE) as u32);
            let may_help = most > 0 && (!guards || has_exceptions(the_loop));
            let attempt = may_help.then(|| search_with_remedies(the_loop, most, guards));
            if let Some(attempt) = attempt.flatten().filter(|attempt| self.gains(body, attempt)) {
                self.keep(body, form, attempt);
            }
        }
    }

    fn gains(&self, body: &Body, attempt: &Attempt) -> bool {
        let mut likely = attempt.stalls().filter(|(.., guard)| guard.odds == Odds::Sometimes);
        attempt.mean_interval() <= self.to_beat * WORTHWHILE
            && attempt.overlaps(body)
            && likely.all(|(hazard, ..)| hazard.interval() <= self.longest_stall)
    }

    /// Watches as many iterations as the comparators allow, and then only as many as are needed.
    fn try_watches(&mut self, body: &Body, first: &Attempt) {
        let memories = watchable(self.context, body, first);
        let uses = |wanted: Effect| body.effects().filter(|&(_, effect)| effect == wanted).count() as u32;
        let pairs: u32 = memories.iter().map(|&id| uses(Effect::Load(id)) * uses(Effect::Store(id))).sum();
        let comparators = if body.block.level == Level::Fast { 96 } else { 24 };
        let Some(most) = u32::checked_div(comparators, pairs).filter(|&most| most > 0 && !self.is_done())
        else {
            return;
        };
        let watching = |iterations| {
            with_watches(self.context.system, self.id, (body, &first.schedule), &memories, iterations)
        };
        let (before, most) = (self.to_beat, most.min(MOST_WATCHED));
        let widest = watching(most);
        let needed = |best: &Choice| {
            let clashes = best.attempt.stalls().filter(|(.., guard)| guard.odds == Odds::Rarely);
            clashes.map(|(hazard, ..)| hazard.interval().div_ceil(best.attempt.interval) - 1).max()
        };
        let (system, id) = (self.context.system, self.id);
        self.try_forms_of(&widest);
        let reached = self.to_beat;
        // Pools lengthen the way from a load to a store.
        let context = self.context;
        self.best =
            self.best.take().map(|best| if reached < before { best.with_pools(context) } else { best });
        if let Some(needed) =
            self.best.as_ref().filter(|_| reached < before).and_then(needed).filter(|&needed| needed < most)
        {
            let wide = self.best.take();
            self.to_beat = reached / WORTHWHILE + 0.01;
            self.try_forms_of(&with_watches(system, id, (body, &first.schedule), &memories, needed));
            self.best = self.best.take().or(wide);
        }
    }
}

/// Whether the loop does anything in only some of its iterations.
fn has_exceptions(Loop { body, again, .. }: Loop) -> bool {
    let graph = &body.block.graph;
    let predicates = body.effects().map(|(node, _)| graph[node].args[0]);
    let mut predicates = predicates.chain(body.writes().map(|update| update.enable));
    predicates.any(|predicate| !unusual_terms(graph, predicate, body.usual(again)).is_empty())
}

/// The private memories whose loads wait for stores that only might be to their addresses.
fn watchable(context: Context, _body: &Body, attempt: &Attempt) -> Vec<MemoryId> {
    let memories = attempt.hazards.iter().filter_map(|hazard| match hazard.limit.cause {
        Cause::StoreBefore(memory) if !context.resources.shared[memory] => Some(memory),
        _ => None,
    });
    let mut memories: Vec<MemoryId> = memories.collect();
    memories.sort_unstable();
    memories.dedup();
    memories
}
