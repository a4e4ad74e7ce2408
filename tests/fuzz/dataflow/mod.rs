//! Makes loops that work only in dataflow order, with the words that they must give.
//!
//! `body` is a random loop, and `model` knows AHIR's rules apart from the compiler. A module `driver`
//! serves the loop's pipes one word at a time, in an order that those rules only just allow. So one
//! wait too many is a hang; and one too few lets a probe load before the driver has stored.

mod body;
mod model;
mod text;

use std::collections::BTreeSet;

use crate::case::{Case, DATAFLOW, Generated, indent};
use crate::dice::{self, Dice, Seed};
use crate::idioms::WORD;
use body::{Body, INPUTS, Kind, OUTPUTS, Style};
use model::{Instance, Model, SLOTS};

/// More than the iterations that any loop gets to.
const PROBED_WORDS: usize = 32;

pub fn generate(seed: Seed) -> Generated {
    generate_with(&mut Dice::new(seed, BTreeSet::new()))
}

pub fn shrink(seed: Seed, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    dice::shrink(seed, generate_with, still_fails)
}

/// The statements of `driver`, and the words that it must pass on.
#[derive(Default)]
struct Driver {
    text: String,
    words: Vec<String>,
}

fn generate_with(dice: &mut Dice) -> Generated {
    let body = Body::random(dice);
    dice.turn_to("system", 0);
    let ends = matches!(body.style, Style::Counted | Style::Plain);
    let variables = (0..body.statements.len()).filter(|&index| body.statements[index].kind.has_variable());
    let kept: Vec<usize> = variables.filter(|_| ends && dice.chance(20)).collect();
    let (mut model, mut driver) = (Model::new(&body, dice.noise()), Driver::default());
    // Guards may keep every other word back.
    driver.take("1", 1);
    for _ in 0..if ends { 2 } else { 1 } {
        model.enter().into_iter().for_each(|instance| driver.serve(&body, instance, model.words[&instance]));
        kept.iter().for_each(|&index| driver.take("p", model.values[index]));
    }
    let source =
        [declarations(&body, dice), text::helpers(), text::worker(&body, &kept), driver.modules(ends)];
    let tops: &[&str] = if ends { &["-Tmain"] } else { &["-Tdriver", "-Tworker", "--allow-deadlock"] };
    let case = Case {
        source: indent(&source.concat()),
        flags: tops.iter().chain([&DATAFLOW]).map(|&flag| flag.to_owned()).collect(),
        builds: vec![
            dice.pick(&[&[][..], &["-O0"], &["--clock=400"], &["--clock=30"]])
                .iter()
                .map(|&flag| flag.to_owned())
                .collect(),
        ],
        stall_seed: dice.noise().u32(..1 << 30),
        ordered: true,
        expected: vec![("out_data".to_owned(), driver.words)],
        ..Case::default()
    };
    Generated { case, constructs: constructs(&body) }
}

/// A pipe of depth 0 has no room of its own to hide a wait in.
fn declarations(body: &Body, dice: &mut Dice) -> String {
    let mut text = format!("$pipe in_data out_data: {WORD}\n$pipe quiet raised: {WORD} $signal\n");
    text += &format!("$storage slots: $array [{SLOTS}] $of {WORD}\n");
    for pipe in INPUTS.iter().chain(&OUTPUTS) {
        text += &format!("$pipe {pipe}: {WORD} $depth {}\n", dice.pick(&[0, 0, 0, 0, 1, 2]));
    }
    let probed = (0..body.statements.len()).filter(|&index| is_probed(body, index));
    text + &probed
        .map(|read| format!("$storage shown{read}: $array [{PROBED_WORDS}] $of {WORD}\n"))
        .collect::<String>()
}

fn is_probed(body: &Body, read: usize) -> bool {
    body.statements.iter().any(|statement| statement.kind == Kind::Probe(read))
}

impl Driver {
    fn serve(&mut self, body: &Body, (iteration, index): Instance, word: u32) {
        match body.statements[index].kind {
            Kind::Write(pipe) => self.take(OUTPUTS[pipe], word),
            kind => {
                if is_probed(body, index) {
                    self.text += &format!("shown{index}[{}] := {word}  $barrier  ", iteration + 1);
                }
                self.text +=
                    &format!("{} := {word}  $barrier\n", INPUTS[kind.input().expect("it is a read")]);
            }
        }
    }

    fn take(&mut self, source: &str, word: u32) {
        self.text += &format!("out_data := {source}  $barrier\n");
        self.words.push(format!("{word:08x}"));
    }

    /// No input comes, so all rests at the end. What has only one end would become a port, so
    /// the signals are used, and so are the outputs that guards have kept empty.
    fn modules(&self, ends: bool) -> String {
        let rest = "$branchblock [rest] { $merge $entry more $endmerge  word := in_data  $place [more] }";
        let module = |name: &str, body: &str| format!("$module [{name}] $in () $out () $is {{\n{body}\n}}\n");
        let mut served = "never := (quiet [] 0)\nquiet := 0\nseen := raised\nraised := 0\n".to_owned();
        for pipe in OUTPUTS.iter().filter(|pipe| !self.text.contains(&format!(":= {pipe} "))) {
            served += &format!("$guard (never) from_{pipe} := {pipe}\n");
        }
        served += &self.text;
        if !ends {
            return module("driver", &(served + rest));
        }
        let twice = "$seriesblock { $call worker () ()  $barrier  $call worker () () }";
        module("driver", &served)
            + &module("main", &format!("$parallelblock {{ $call driver () ()  {twice} }}\n{rest}"))
    }
}

fn constructs(body: &Body) -> BTreeSet<&'static str> {
    let style = match body.style {
        Style::Counted => "counted $dopipeline",
        Style::Endless => "endless $dopipeline",
        Style::Module => "$pipeline module",
        Style::Called => "$pipeline module called by a loop",
        Style::Plain => "plain loop",
    };
    let of_statements = body.statements.iter().flat_map(|statement| {
        let kind = match statement.kind {
            Kind::Phi => Some("phi"),
            Kind::PhiRead(_) => Some("phi that reads a pipe"),
            Kind::Store => Some("store"),
            Kind::Count => Some("module with state"),
            Kind::Probe(_) => Some("probe"),
            Kind::Barrier => Some("$barrier"),
            _ => None,
        };
        [
            kind,
            statement.guard.map(|_| "guard"),
            statement.synch.map(|_| "$synch"),
            statement.is_call.then_some("call"),
        ]
    });
    of_statements.flatten().chain([style]).chain(body.tested.map(|_| "test of data")).collect()
}
