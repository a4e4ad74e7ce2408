//! Programs around a kernel of `shapes`: it is their only daemon, or one statement among others.

use super::Generator;
use super::marks::mark;
use super::scope::Scope;
use super::types::WORD;
use crate::case::{Case, MAIN};
use crate::idioms::level_attribute;
use crate::shapes::{Kernel, Ports, Setting, Shape};

/// About how many iterations the runs of a kernel make in all.
const ITERATIONS: usize = 150;

/// Lets each simple statement be dropped.
fn with_marks(text: &str) -> String {
    let marked = |line: &str| match line.contains(" := ") && !line.starts_with("$constant") {
        true => mark("statement", "", line),
        false => line.to_owned(),
    };
    text.split_inclusive('\n').map(marked).collect()
}

impl Generator {
    fn kernel(&mut self, shape: Shape, seed: String, has_ports: bool) -> (Kernel, Option<Ports>) {
        let ports = has_ports.then(|| {
            let [input, output] = ["in", "out"].map(|stem| {
                let depth = self.pick(&[1, 1, 1, 0, 2, 4]);
                self.pipe(stem, WORD, depth).name
            });
            Ports { input, output }
        });
        let setting = Setting {
            name: self.name("k"),
            seed,
            ports: ports.clone(),
            guest: None,
            resets: self.resets,
            small: false,
        };
        self.dice.turn_to("kernel", 0);
        let kernel = shape.kernel(&mut self.dice, setting);
        kernel.declarations.iter().for_each(|declaration| self.declare(with_marks(declaration)));
        self.daemons.extend_from_slice(&kernel.daemons);
        (kernel, ports)
    }

    /// Words of all bits at random, and now and then a special one.
    fn supply(&mut self, pipe: String, count: usize) {
        let mut rng = self.dice.noise();
        let word =
            |_| if rng.u8(..12) == 0 { [0, 1, !0, 1 << 15, 1 << 31][rng.usize(..5)] } else { rng.u32(..) };
        self.kernel_input = Some((pipe, (0..count).map(word).map(|word| format!("{word:x}")).collect()));
    }

    /// The kernel restarts until its input ends, which may be in mid-run.
    pub(super) fn bare_kernel(&mut self, shape: Shape) -> Case {
        self.constructs.insert("kernel on its own");
        self.resets = self.uses("reset in mid-run", 10);
        let (kernel, ports) = self.kernel(shape, String::new(), true);
        let Ports { input, output } = ports.expect("it has ports");
        let runs = (ITERATIONS / kernel.iterations.max(1)).clamp(2, 16);
        let extra = if self.uses("input that ends in mid-round", 40) {
            self.dice.below(kernel.words_read)
        } else {
            0
        };
        self.supply(input, runs * kernel.words_read + extra);
        if !kernel.statements.is_empty() {
            let result = kernel.result.map(|result| format!("{output} := {result}\n")).unwrap_or_default();
            let (body, level) = (with_marks(&kernel.statements), level_attribute(&mut self.dice));
            self.definitions += &format!("$module [{MAIN}] $in () $out () $is {{\n{body}{result}{level}}}\n");
            self.daemons.push(MAIN.to_owned());
        }
        self.finish(Case::default())
    }

    /// The kernel that the program is still to get, as statements of a top that runs `runs` times.
    pub(super) fn embedded_kernel(&mut self, scope: &mut Scope, runs: usize) -> String {
        let Some(shape) = self.shape.take() else { return String::new() };
        self.constructs.insert("kernel among other statements");
        let (seed, has_ports) = (self.tree(scope, WORD, 0), self.chance(40));
        let (kernel, ports) = self.kernel(shape, seed, has_ports);
        if let Some(Ports { input, .. }) = ports {
            self.supply(input, runs * kernel.words_read);
        }
        let result = kernel.result.unwrap_or(WORD.literal(0));
        with_marks(&kernel.statements) + &self.define(scope, WORD, &result).0
    }
}
