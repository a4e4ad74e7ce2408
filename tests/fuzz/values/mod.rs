//! Makes valid, race-free Aa programs that come to rest, from a seed.
//!
//! Whatever has state or an order (a pipe, an array, a module that remembers) is a `Resource` with
//! one owner at a time; a fork divides its resources among its tasks. Threads meet only in
//! patterns whose result no timing can change. Loops count, and indices stay in range. Values are
//! folded into digests that reach an output, so that little of a program is dead.

mod control;
mod daemon;
mod expression;
mod kernels;
mod marks;
mod memory;
mod module;
pub mod reordered;
mod scope;
mod short_loops;
mod statement;
mod threads;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use crate::case::{AXI, Call, Case, Foreign, Generated, MAIN, NOISE, SIGNAL, Stream};
use crate::dice::{self, Dice, Seed};
use crate::shapes::Shape;
use marks::{mark, render};
use memory::Memory;
use module::Module;
use scope::{Resource, ResourceId, Scope, Value};
use types::{Type, WORD};

/// The share of programs that hold a kernel, and of those that hold nothing else.
const SHAPED: u32 = 60;
const BARE: u32 = 80;
const ROUNDS: usize = 4;
const ROUNDS_WITH_A_KERNEL: usize = 2;
/// Enough for the restarts of a daemon without loops to fill its pipeline.
const STREAMING_ROUNDS: usize = 20;
const LOOPS: [&str; 9] = [
    "loop",
    "short loop",
    "$dopipeline",
    "loop that updates an array",
    "loop nest",
    "irreducible flow",
    "producer and consumer",
    "contention",
    "polling",
];
const AMPLE_INPUT: usize = 400;

struct Generator {
    rng: fastrand::Rng,
    /// For the kernel, whose choices can be taken back one by one.
    dice: Dice,
    /// Of the kernel that the program is still to get.
    shape: Option<Shape>,
    kernel_input: Option<Stream>,
    /// Each program leaves out many constructs, so that the rest meet each other often.
    allowed: BTreeMap<&'static str, bool>,
    constructs: BTreeSet<&'static str>,
    /// The types that most values have.
    palette: Vec<Type>,
    resources: Vec<Resource>,
    modules: Vec<Module>,
    daemons: Vec<String>,
    declarations: String,
    definitions: String,
    names: usize,
    read_names: BTreeSet<String>,
    statements_left: usize,
    /// The design is reset in mid-run, which need not clear arrays.
    resets: bool,
    foreign: Vec<Foreign>,
}

pub fn generate(seed: Seed) -> Generated {
    rendered(with_marks(&mut Dice::new(seed, BTreeSet::new())))
}

pub fn shrink(seed: Seed, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    let fails = |marked: &Case| still_fails(&marked.with_source(&render(&marked.source)));
    shrunk(&dice::shrink(seed, with_marks, &fails), still_fails)
}

fn rendered(Generated { case, constructs }: Generated) -> Generated {
    Generated { case: case.with_source(&render(&case.source)), constructs }
}

fn shrunk(marked: &Case, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    marked.with_source(&marks::shrink(&marked.source, |source| still_fails(&marked.with_source(source))))
}

/// The source still has the marks for shrinking.
fn with_marks(dice: &mut Dice) -> Generated {
    let shape = Shape::choose(dice, SHAPED);
    let bare = shape.filter(|_| !dice.chance(100 - BARE));
    let mut generator = Generator {
        rng: fastrand::Rng::with_seed(dice.seed.number.wrapping_mul(0x9e37_79b9_7f4a_7c15)),
        dice: dice.clone(),
        shape,
        kernel_input: None,
        allowed: BTreeMap::new(),
        constructs: shape.iter().map(|shape| shape.name).collect(),
        palette: Vec::new(),
        resources: Vec::new(),
        modules: Vec::new(),
        daemons: Vec::new(),
        declarations: String::new(),
        definitions: String::new(),
        names: 0,
        read_names: BTreeSet::new(),
        statements_left: 0,
        resets: false,
        foreign: Vec::new(),
    };
    generator.choose_palette();
    let case = match bare {
        Some(shape) => generator.bare_kernel(shape),
        None => generator.program(),
    };
    *dice = generator.dice;
    Generated { case, constructs: generator.constructs }
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn pick_any<T>(&mut self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        let choices: Vec<T> = choices.into_iter().collect();
        self.rng.choice(choices)
    }

    /// Whether this program is among the `percent` that may use a construct.
    fn allows(&mut self, construct: &'static str, percent: u32) -> bool {
        let draw = self.chance(percent);
        *self.allowed.entry(construct).or_insert(draw)
    }

    /// Decides at random to use a construct, and notes it.
    fn uses(&mut self, construct: &'static str, percent: u32) -> bool {
        let chosen = self.chance(percent);
        if chosen {
            self.constructs.insert(construct);
        }
        chosen
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn declare(&mut self, declaration: String) {
        self.declarations += &mark("declaration", "", &(declaration + "\n"));
    }

    fn resource(&mut self, resource: Resource) -> ResourceId {
        self.resources.push(resource);
        self.resources.len() - 1
    }

    fn pipe(&mut self, stem: &str, ty: Type, depth: u32) -> Value {
        let name = self.name(stem);
        if depth == 0 {
            self.constructs.insert("pipe of depth 0");
        }
        let hint = self.pick(&["", "", "", "", " $fullrate", " $bypass"]);
        let style = self.pick(&["", "", "", "", "$shiftreg "]);
        self.declare(format!("{style}$pipe {name}: {ty} $depth {depth}{hint}"));
        Value { name, ty }
    }

    fn any_pipe(&mut self, stem: &str) -> Value {
        let (ty, depth) = (self.any_type(), self.pick(&[0, 1, 1, 2, 2, 3, 5, 16, 70]));
        self.pipe(stem, ty, depth)
    }

    fn output_pipe(&mut self) -> ResourceId {
        let depth = self.pick(&[0, 1, 1, 2, 2, 2, 4]);
        let pipe = self.pipe("out", WORD, depth);
        self.resource(Resource::Output(pipe))
    }

    fn program(&mut self) -> Case {
        let mut case = Case::default();
        self.resets = self.uses("reset in mid-run", 10);
        let called = self.uses("top with start and finish ports", 18);
        let starved = !called && self.uses("input that ends in mid-round", 30);
        let streaming = self.shape.is_none() && self.uses("short daemons whose restarts overlap", 30);
        if streaming {
            self.allowed.extend(LOOPS.map(|construct| (construct, false)));
        }
        let one_loop = streaming && self.uses("short daemon with one loop", 45);
        let mut scope = Scope { one_loop, ..Scope::default() };
        scope.owned.push(self.output_pipe());
        for _ in 0..self.rng.usize(1..=2) {
            let pipe = self.any_pipe("in");
            let count = if starved { self.rng.usize(2..20) } else { AMPLE_INPUT };
            case.inputs.push((pipe.name.clone(), self.words(pipe.ty, count)));
            scope.owned.push(self.resource(Resource::Input(pipe)));
        }
        if self.chance(30) {
            scope.owned.push(self.output_pipe());
        }
        if self.uses("signals at the boundary", 12) {
            self.boundary_signals(&mut scope, &mut case);
        }
        if self.uses("$report and $assert", 15) {
            scope.owned.push(self.resource(Resource::Log));
        }
        if self.allows("index out of range, in hardware only", 10) {
            let memory = self.global_memory();
            self.declare(format!("$pipe {NOISE}: {WORD}\n$storage {NOISE}_zero: {WORD}"));
            scope.owned.push(self.resource(Resource::Wild(memory)));
        }
        if self.uses("external memory", 6) {
            scope.owned.push(self.resource(Resource::External));
            if !self.resets && self.uses("external memory moved inside", 50) {
                case.flags.push(format!("--extmem-size={}", memory::EXTERNAL_BYTES));
            }
        }
        let (daemons, statements, rounds) = match self.shape {
            Some(_) => (1, 1..4, ROUNDS_WITH_A_KERNEL),
            None if streaming => (2, 1..7, if one_loop { ROUNDS } else { STREAMING_ROUNDS }),
            None => (2, 4..20, ROUNDS),
        };
        self.furnish(&mut scope, daemons);
        self.statements_left = self.rng.usize(statements);
        scope.kernel_runs = self.shape.map(|_| rounds);
        self.main(scope, called, rounds, &mut case);
        self.finish(case)
    }

    fn finish(&mut self, mut case: Case) -> Case {
        case.inputs.extend(self.kernel_input.take());
        case.flags.extend(self.daemons.iter().map(|name| format!("-T{name}")));
        self.configure(&mut case);
        case.source = format!("{}{}", self.declarations, self.definitions);
        case.foreign = self.foreign.clone();
        case
    }

    fn boundary_signals(&mut self, scope: &mut Scope, case: &mut Case) {
        let [input, output] = [self.any_type(), WORD].map(|ty| {
            let name = self.name(SIGNAL);
            self.declare(format!("$pipe {name}: {ty} $signal"));
            Value { name, ty }
        });
        case.inputs.push((input.name.clone(), self.words(input.ty, 1)));
        scope.owned.push(self.resource(Resource::Input(input)));
        scope.owned.push(self.resource(Resource::Output(output)));
    }

    /// Gives a top module its storage, the daemons that serve it, and modules to call.
    fn furnish(&mut self, scope: &mut Scope, daemons: usize) {
        for _ in 0..self.pick(&[0, 1, 1, 2, 3]).max(scope.one_loop.into()) {
            let memory = self.memory_of_a_top();
            scope.owned.push(self.resource(Resource::Memory(memory)));
        }
        if self.uses("constant table", 15) {
            let table = self.table();
            scope.readable.push(self.resource(Resource::Memory(table)));
        }
        for _ in 0..daemons {
            if self.uses("daemon downstream", 15) {
                scope.owned.push(self.sink(daemons - 1));
            } else if self.uses("daemon that answers requests", 15) {
                let server = self.server(daemons - 1);
                scope.ordered |= matches!(&self.resources[server], Resource::Service(s) if s.needs_order());
                scope.owned.push(server);
            }
        }
        for _ in 0..self.pick(&[0, 0, 1, 2, 3]).min(daemons + 1) {
            self.helper(scope);
        }
        if self.uses("$foreign", 8) {
            self.foreign_module(scope);
        }
    }

    fn main(&mut self, scope: Scope, called: bool, rounds: usize, case: &mut Case) {
        let go = self.words(WORD, rounds);
        if called {
            let tops = if self.uses("several such tops", 40) { &[MAIN, "other"][..] } else { &[MAIN] };
            for &top in tops {
                let module = self.called_top(top, scope.clone());
                self.definitions += &if top == MAIN { module } else { mark("daemon", "", &module) };
                case.flags.push(format!("-t{top}"));
                self.statements_left = self.rng.usize(1..5);
            }
            if self.uses("--tag-width", 25) {
                case.flags.push("--tag-width=3".to_owned());
            }
            case.calls =
                go.into_iter().map(|argument| Call { top: self.pick(tops).to_owned(), argument }).collect();
        } else {
            let pipe = self.pipe("go", WORD, 1);
            case.inputs.push((pipe.name.clone(), go));
            self.daemon(MAIN.to_owned(), scope, &pipe, |this, scope| {
                let alone = this.daemons.is_empty() && scope.allows_blocks();
                if alone && this.uses("thread that stops for good", 4) {
                    this.dead_end(scope)
                } else {
                    String::new()
                }
            });
        }
    }

    fn configure(&mut self, case: &mut Case) {
        let has_kernel = self.constructs.iter().any(|construct| construct.starts_with("kernel"));
        if self.uses("-O0", if has_kernel { 3 } else { 20 }) {
            case.flags.push("-O0".to_owned());
        } else if self.uses("-O2", 50) {
            case.flags.push("-O2".to_owned());
        }
        if self.uses("--clock", if has_kernel { 45 } else { 60 }) {
            let clock = self.pick(&[20, 60, 100, 150, 200, 300, 500]);
            case.flags.push(format!("--clock={clock}"));
        }
        // Multipliers of adders are slow to simulate, and a kernel keeps its own busy.
        if has_kernel && self.chance(90) {
            case.flags.push("--multipliers=dsp".to_owned());
        } else if self.uses("--multipliers", 15) {
            case.flags.push(format!("--multipliers={}", self.pick(&["dsp", "logic"])));
        }
        if self.uses("--small-arrays block", if has_kernel { 40 } else { 20 }) {
            case.flags.push("--small-arrays=block".to_owned());
        }
        // The indices of a kernel rely on the casts that this flag changes.
        if !has_kernel && self.uses("--compat ahir", 10) {
            case.flags.push("--compat=ahir".to_owned());
        }
        if self.uses("--assertions", 50) {
            case.flags.push("--assertions".to_owned());
        }
        if self.uses("AXI wrapper", 6) {
            case.builds.push(vec![AXI.to_owned()]);
        }
        case.reset_at = self.resets.then(|| self.rng.u32(3..if has_kernel { 200 } else { 100 }));
        case.stall_seed = self.rng.u32(..1 << 30);
    }
}
