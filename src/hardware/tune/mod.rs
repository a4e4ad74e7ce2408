//! The choices that trade area for time: which transformations of loops and arrays pay, and which
//! clock. Each file decides for one, from estimates or trial schedules; `opt` holds the rewriting.

mod arms;
mod banks;
mod clock;
mod cycles;
mod dividers;
mod interleave;
mod ledger;
mod nests;
mod ping_pong;
mod ports;
mod profile;
mod reuse;
#[cfg(test)]
mod tests;
mod tuner;
mod unroll;

use crate::base::diagnostic::Diagnostic;
use crate::hardware::analysis::order::Policy;
use crate::hardware::ir::print::PrintAfter;
use crate::hardware::ir::system::System;
use crate::hardware::opt;
use crate::hardware::rtl::netlist::Netlist;
use crate::hardware::schedule::throughput::match_slack;
use crate::hardware::schedule::{self, Clocked};
use crate::hardware::timing::delay::budget_ps;
use clock::MODEST_CLOCK_MHZ;
pub use cycles::estimated_cycles;
use tuner::Tuner;

/// A transformation, under the name by which `--print-after` knows it.
struct Step {
    name: &'static str,
    /// Says whether it has changed anything.
    run: fn(&mut System, &Tuner) -> bool,
}

/// These see each loop of a nest with a head of its own.
const BEFORE_THREADING: &[Step] = &[Step { name: "unroll", run: unroll::run }];

/// These see products and quotients as the program wrote them.
const BEFORE_ARITHMETIC: &[Step] = &[
    Step { name: "long-arms", run: reuse::arms::run },
    Step { name: "promote", run: reuse::cells::run },
    Step { name: "windows", run: reuse::windows::run },
    Step { name: "bank", run: banks::run },
    Step { name: "long-division", run: dividers::run },
];

/// These can ask for trial schedules as the blocks stand.
const AFTER_ARITHMETIC: &[Step] = &[
    REPLICATE,
    Step { name: "interleave", run: interleave::run },
    Step { name: "slow-arms", run: arms::run },
    Step { name: "flatten", run: nests::run },
    REPLICATE,
    // Last, since a handover must stay a block of its own.
    Step { name: "ping-pong", run: ping_pong::run },
];

/// Before the steps that ask what interval a loop can have, and again for the loops that they make.
const REPLICATE: Step = Step { name: "replicate", run: banks::replicate::run };

/// What the flags say of the hardware.
#[derive(Clone, Copy)]
pub struct Target {
    pub clock_mhz: Option<f64>,
    pub use_dsp: Option<bool>,
    /// False for `-O0`.
    pub optimise: bool,
}

/// Of the passes of `opt::MERGING` and `schedule`, in the order that they run.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    let names = |steps: &'static [Step]| steps.iter().map(|step| step.name);
    (opt::names(&opt::MERGING).chain(names(BEFORE_THREADING)).chain(opt::names(&opt::THREADING)))
        .chain(names(BEFORE_ARITHMETIC))
        .chain(opt::LEGALISATIONS)
        .chain(names(AFTER_ARITHMETIC))
}

/// From a lowered system, which has been through `opt::MERGING` if it is optimised, to a clocked one.
/// Without a clock, `build` shows what each that is tried gives.
pub fn schedule(
    mut system: System,
    Target { clock_mhz, use_dsp, optimise }: Target,
    policy: Policy,
    print_after: &PrintAfter,
    build: impl Fn(&Clocked) -> Netlist,
) -> Result<Clocked, Diagnostic> {
    let mut tuner = Tuner::new(policy, clock::first_budget_ps(clock_mhz));
    if optimise {
        transform(&mut system, BEFORE_THREADING, &mut tuner, print_after);
        opt::run(&mut system, &opt::THREADING, print_after);
        tuner.forget();
        transform(&mut system, BEFORE_ARITHMETIC, &mut tuner, print_after);
    }
    let use_dsp = use_dsp.unwrap_or_else(|| clock::suits_dsp_blocks(clock_mhz));
    opt::legalise(&mut system, optimise, use_dsp, tuner.budget_ps, print_after)?;
    tuner.forget();
    let has_trials = optimise && clock::allows_trials(&system);
    if has_trials {
        profile::record(&mut system);
    }
    let draft = Draft { system, tuner, optimise };
    if clock_mhz.is_none() && has_trials {
        return Ok(with_least_time(draft, print_after, build));
    }
    let clock_mhz = clock_mhz.unwrap_or(MODEST_CLOCK_MHZ);
    Ok(draft.decided_for(clock_mhz, print_after).scheduled_for(clock_mhz))
}

fn with_least_time(open: Draft, print_after: &PrintAfter, build: impl Fn(&Clocked) -> Netlist) -> Clocked {
    let silent = PrintAfter::default();
    open.tuner.analyses(&open.system);
    let (modest, effort) = open.system.effort.measure(|| open.clone().decided_for(MODEST_CLOCK_MHZ, &silent));
    modest.tuner.analyses(&modest.system);
    let decides_again = effort <= clock::MOST_EFFORT_TO_DECIDE;
    let decided =
        |clock_mhz| if decides_again { open.clone().decided_for(clock_mhz, &silent) } else { modest.clone() };
    let first = modest.clone().scheduled_for(MODEST_CLOCK_MHZ);
    let best = clock::choose(first, |clock_mhz| decided(clock_mhz).scheduled_for(clock_mhz), build);
    if !print_after.is_silent() {
        open.decided_for(if decides_again { best.clock_mhz } else { MODEST_CLOCK_MHZ }, print_after);
    }
    best
}

/// A system whose arithmetic has been expanded.
#[derive(Clone)]
struct Draft<'a> {
    system: System,
    tuner: Tuner<'a>,
    optimise: bool,
}

impl Draft<'_> {
    fn decided_for(mut self, clock_mhz: f64, print_after: &PrintAfter) -> Self {
        self.tuner.budget_ps = budget_ps(clock_mhz);
        if self.optimise {
            transform(&mut self.system, AFTER_ARITHMETIC, &mut self.tuner, print_after);
        }
        self
    }

    fn scheduled_for(self, clock_mhz: f64) -> Clocked {
        let Self { mut system, tuner, optimise } = self;
        let analyses = tuner.analyses(&system);
        if optimise {
            schedule::drop_needless_drains(&mut system, &analyses.queues);
        }
        let mut clocked = schedule::schedule(system, analyses, clock_mhz, optimise);
        if optimise {
            match_slack(&mut clocked, &analyses.order);
        }
        let remarks = schedule::sharing::remarks(&clocked);
        clocked.system.remarks.extend(remarks);
        clocked
    }
}

fn transform(system: &mut System, steps: &[Step], tuner: &mut Tuner, print_after: &PrintAfter) {
    for step in steps {
        if (step.run)(system, tuner) {
            tuner.forget();
        }
        print_after.pass(step.name, system);
    }
}
