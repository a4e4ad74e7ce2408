//! Makes systems that are deterministic only because of order.
//!
//! `topology` grows a network of threads and pipes, and `precedence` works out what must happen
//! before what in it, back pressure included. `probes` then lets threads share storage, locks,
//! signals and modules wherever that order just suffices, and `threads` writes it all as Aa.

mod kernels;
mod network;
mod precedence;
mod probes;
mod threads;
mod topology;
mod work;

use std::collections::BTreeSet;

use crate::case::{AXI, Case, Generated, REPORT, SIGNAL, indent};
use crate::dice::{self, Dice, Seed};
use crate::idioms::WORD;
use crate::shapes::Shape;
use network::Network;

/// The share of systems with a kernel in some thread.
const SHAPED: u32 = 40;
const CLOCKS: [u32; 7] = [100, 20, 60, 150, 200, 300, 500];

struct Generator {
    dice: Dice,
    constructs: BTreeSet<&'static str>,
    network: Network,
    source: String,
    case: Case,
    names: usize,
    resets: bool,
    focus: Focus,
    /// Of the kernel in one of the threads.
    shape: Option<Shape>,
}

/// A compiler that has one reason to keep order keeps it for all. So most systems give it one kind only.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Focus {
    /// One probe, and as few ports as can be.
    SharedState,
    /// No probe, but inputs and outputs anywhere, so that too much room shows as an extra word.
    Ports,
    Both,
    /// Neither, but a cycle that jams sooner or later, so that too much room shows as an extra word.
    Deadlock,
}

pub fn generate(seed: Seed) -> Generated {
    generate_with(&mut Dice::new(seed, BTreeSet::new()))
}

fn generate_with(dice: &mut Dice) -> Generated {
    let shape = Shape::choose(dice, SHAPED);
    let mut generator = Generator {
        dice: dice.clone(),
        shape,
        constructs: shape.iter().map(|shape| shape.name).collect(),
        network: Network::default(),
        source: String::new(),
        case: Case { ordered: true, ..Case::default() },
        names: 0,
        resets: false,
        focus: Focus::Both,
    };
    generator.configure();
    generator.grow_network();
    generator.add_probes();
    generator.write_network();
    let Generator { dice: used, constructs, network, source, mut case, .. } = generator;
    case.source = indent(&source);
    case.flags.extend(network.may_jam().then(|| "--allow-deadlock".to_owned()));
    *dice = used;
    Generated { case, constructs }
}

pub fn shrink(seed: Seed, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    dice::shrink(seed, generate_with, still_fails)
}

impl Generator {
    /// Decides at random to use a construct, and notes it.
    fn uses(&mut self, construct: &'static str, percent: u32) -> bool {
        let chosen = self.dice.chance(percent);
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
        self.source += &(declaration + "\n");
    }

    fn port(&mut self, stem: &str) -> String {
        let (name, depth) = (self.name(stem), self.dice.pick(&[1, 1, 1, 0, 2, 4]));
        self.declare(format!("$pipe {name}: {WORD} $depth {depth}"));
        name
    }

    fn output(&mut self) -> String {
        self.port("out")
    }

    /// Shows a word to the outside. A signal would hide what a probe saw, and only one thread may print.
    fn exhibit(&mut self, word: &str) -> String {
        if self.focus == Focus::Ports && self.uses("output signal", 15) {
            let signal = self.name(SIGNAL);
            self.declare(format!("$pipe {signal}: {WORD} $signal"));
            format!("{signal} := {word}\n")
        } else if !self.constructs.contains("$report")
            && self.focus == Focus::Ports
            && self.uses("$report", 15)
        {
            format!("$report ({REPORT} seen value {word})\n")
        } else {
            format!("{} := {word}\n", self.output())
        }
    }

    fn input(&mut self, words_a_round: usize) -> String {
        let name = self.port("in");
        self.supply(&name, words_a_round);
        name
    }

    /// Inputs end in different rounds, so that threads come to rest against full pipes too.
    fn supply(&mut self, pipe: &str, words_a_round: usize) {
        let mut noise = self.dice.noise();
        let rounds = if self.shape.is_some() { 7 } else { 12 };
        let count = noise.usize(rounds * words_a_round..2 * rounds * words_a_round);
        let words = (0..count).map(|_| format!("{:x}", noise.u32(..))).collect();
        self.case.inputs.push((pipe.to_owned(), words));
    }

    /// Every level, and two clocks. A build whose Verilog is that of another costs no simulation.
    fn configure(&mut self) {
        self.dice.turn_to("focus", 0);
        self.focus = match self.dice.below(100) {
            0..60 => Focus::SharedState,
            60..77 => Focus::Ports,
            77..92 => Focus::Both,
            _ => Focus::Deadlock,
        };
        self.dice.turn_to("bench", 0);
        self.case.stall_seed = self.dice.noise().u32(..1 << 30);
        self.resets = self.uses("reset in mid-run", 8);
        self.case.reset_at = self.resets.then(|| self.dice.noise().u32(5..80));
        let [first, second] = [0, 1].map(|number| self.build_flags(number));
        let at = |level: &str, flags: &[String]| [&[level.to_owned()], flags].concat();
        self.case.builds = vec![first.clone(), at("-O2", &first), at("-O0", &second)];
        self.dice.turn_to("second clock", 0);
        if self.shape.is_some() {
            // Only the first is tried if the system is not proved, and no pass acts on a kernel at `-O0`.
            self.case.builds.truncate(2);
            self.case.builds.rotate_left(self.dice.below(2));
        }
        if self.dice.chance(10) {
            self.case.builds.push(second);
        }
    }

    fn build_flags(&mut self, number: usize) -> Vec<String> {
        self.dice.turn_to("build", number);
        let mut flags = Vec::new();
        if self.dice.chance(75) {
            flags.push(format!("--clock={}", self.dice.pick(&CLOCKS)));
        }
        // Above 190 MHz multipliers would be built of adders, which are slow to simulate.
        for (flag, percent) in
            [("--multipliers=dsp", 75), ("--small-arrays=block", 20), ("--assertions", 20), (AXI, 3)]
        {
            flags.extend(self.uses(flag, percent).then(|| flag.to_owned()));
        }
        flags
    }
}
