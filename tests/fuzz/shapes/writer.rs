//! A kernel in the making: its text so far, where its words come from, and where they go.

use super::index::Index;
use crate::dice::Dice;
use crate::idioms::WORD;
use crate::types::Type;

/// Where a kernel is to stand.
pub struct Setting {
    /// Begins each of its names.
    pub name: String,
    /// Gives a word. It is evaluated at most once in each run.
    pub seed: String,
    pub ports: Option<Ports>,
    pub guest: Option<Guest>,
    /// The design is reset in mid-run, so each word of an array must be written before it is read.
    pub resets: bool,
    /// It will run often, so its loops must be very short.
    pub small: bool,
}

/// Pipes of words, which are the kernel's alone. It reads at least one word in each run.
#[derive(Clone)]
pub struct Ports {
    pub input: String,
    pub output: String,
}

/// Statements that the kernel holds once, where each of its runs passes them at least once.
pub struct Guest {
    pub statements: String,
    /// The variable in which they expect a word, and that in which they leave one.
    pub given: String,
    pub taken: String,
}

#[derive(Default)]
pub struct Kernel {
    pub declarations: Vec<String>,
    /// They may stand wherever a block may.
    pub statements: String,
    /// A word that depends on all that has reached neither the port nor the guest.
    pub result: Option<String>,
    pub daemons: Vec<String>,
    /// At most so many in each run.
    pub words_read: usize,
    pub iterations: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    TestedAtBottom,
    TestedAtTop,
    Pipelined,
}

/// A loop whose body is being written.
pub struct Loop {
    pub form: Form,
    /// The text above it.
    pub above: String,
    pub back: String,
    /// Where it is left for from the middle.
    pub exit: Option<String>,
    pub phis: String,
    pub again: String,
    /// Without which the loop is not entered at all.
    pub guard: Option<String>,
    pub counter: Option<Index>,
    pub most_trips: usize,
    /// Control comes to this point of the body in the first trip, and there is one.
    pub certain: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Data,
    /// Data in a `$constant`.
    Constants,
    /// Word `i` is an index: `i * slope`, and so many bits of noise on top.
    Indices {
        slope: i64,
        bits: u32,
    },
    /// Word `i` is an index of at most `i`.
    Earlier,
}

pub struct Array {
    pub name: String,
    pub contents: Contents,
    /// In each dimension, one more than the highest index so far.
    pub extents: Vec<i64>,
    /// Two indices are made into one, with rows of this length.
    pub row: Option<i64>,
    /// It is declared with at least so many words, of which it uses only the first.
    pub least_words: i64,
    /// Whether a run begins by filling it, and whether it ends by showing it.
    pub filled: bool,
    pub shown: bool,
}

pub struct Writer<'a> {
    pub dice: &'a mut Dice,
    pub setting: Setting,
    pub kernel: Kernel,
    /// The types of data, and of indices.
    pub element: Type,
    pub index_type: Type,
    /// All its words come from the port and go to the port, so that no variable links its stages.
    pub streams: bool,
    pub seed: String,
    pub reads_for_certain: bool,
    /// Of the innermost loop, or else of the stage.
    pub text: String,
    pub loops: Vec<Loop>,
    pub arrays: Vec<Array>,
    /// The words that must reach the result of the stage, and the results of the stages so far.
    pub folded: Vec<String>,
    pub results: Vec<String>,
    names: usize,
}

impl<'a> Writer<'a> {
    pub fn new(dice: &'a mut Dice, setting: Setting, floats: u32) -> Self {
        use Type::{Float, Signed, Unsigned};
        let element = match dice.chance(floats) {
            true => dice.pick(&[Float(4, 3), Float(5, 10), Float(5, 10), Float(8, 23)]),
            false => {
                dice.pick(&[Unsigned(16), Unsigned(32), Unsigned(8), Signed(16), Signed(11), Signed(32)])
            }
        };
        let index_type =
            dice.pick(&[Unsigned(32), Unsigned(32), Unsigned(16), Unsigned(8), Signed(32), Signed(16)]);
        Self {
            streams: setting.ports.is_some() && dice.chance(50),
            seed: format!("{}_seed", setting.name),
            dice,
            setting,
            kernel: Kernel::default(),
            element,
            index_type,
            reads_for_certain: false,
            text: String::new(),
            loops: Vec::new(),
            arrays: Vec::new(),
            folded: Vec::new(),
            results: Vec::new(),
            names: 0,
        }
    }

    pub fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{}_{stem}{}", self.setting.name, self.names)
    }

    pub fn declare(&mut self, declaration: String) {
        self.kernel.declarations.push(declaration);
    }

    pub fn line(&mut self, statement: &str) {
        self.text += statement;
        self.text.push('\n');
    }

    pub fn define(&mut self, value: &str) -> String {
        let name = self.name("v");
        self.line(&format!("{name} := {value}"));
        name
    }

    /// A number of trips, or a length.
    pub fn size(&mut self, least: i64, most: i64) -> i64 {
        let most = if self.setting.small { least + (most - least) / 3 } else { most };
        least + self.dice.below((most - least + 1) as usize) as i64
    }

    /// Whether only simple statements may stand here.
    pub fn is_flat(&self) -> bool {
        self.loops.last().is_some_and(|inner| inner.form == Form::Pipelined)
    }

    pub fn is_certain(&self) -> bool {
        self.loops.iter().all(|around| around.certain)
    }

    /// At most how often a run comes here.
    pub fn visits(&self) -> usize {
        self.loops.iter().map(|around| around.most_trips).product()
    }

    pub fn counters(&self) -> Vec<Index> {
        self.loops.iter().filter_map(|around| around.counter.clone()).collect()
    }

    pub fn when(&mut self, test: &str, statement: &str) {
        if self.is_flat() || self.dice.chance(40) {
            let guard = self.define(test);
            self.line(&format!("$guard ({guard}) {statement}"));
        } else {
            self.line(&format!("$if {test} $then\n{statement}\n$endif"));
        }
    }

    /// A variable with a word that is new in each iteration.
    pub fn word(&mut self) -> String {
        if let Some(taken) = self.visit_guest(&self.seed.clone(), 30) {
            return taken;
        }
        if let Some(ports) = self.setting.ports.clone().filter(|_| self.streams || self.dice.chance(25)) {
            self.kernel.words_read += self.visits();
            self.reads_for_certain |= self.is_certain();
            return self.define(&ports.input);
        }
        let (counters, mut noise) = (self.counters(), self.dice.noise());
        let start = format!("({} ^ {})", self.seed, noise.u32(..));
        let stir =
            |word, counter: &Index| format!("(({word} <o< ($cast ({WORD}) {counter})) + {})", noise.u32(..));
        self.define(&counters.iter().fold(start, stir))
    }

    /// A float lies between 0.5 and 2, of either sign, so that sums and products stay finite.
    pub fn element_of(&self, word: &str) -> String {
        let bits = match self.element {
            Type::Float(exponent, mantissa) => {
                let near_one = Type::Unsigned(exponent - 1).number((1 << (exponent - 2)) - 1);
                format!("($concat ($slice {word} 31 31) {near_one} ($slice {word} {mantissa} 0))")
            }
            _ => word.to_owned(),
        };
        format!("($bitcast ({}) {bits})", self.element)
    }

    /// A variable with a new element.
    pub fn fresh(&mut self) -> String {
        let word = self.word();
        self.define(&self.element_of(&word))
    }

    pub fn constant(&mut self) -> String {
        self.element.number(self.dice.pick(&[1, 0, 3, 7]))
    }

    /// With that chance puts the guest here, if it may stand here. Gives the word that it leaves.
    pub fn visit_guest(&mut self, word: &str, percent: u32) -> Option<String> {
        if self.setting.guest.is_none()
            || !self.is_certain()
            || !(percent == 100 || self.dice.chance(percent))
        {
            return None;
        }
        let Guest { statements, given, taken } = self.setting.guest.take()?;
        self.text += &format!("{given} := ({word} + {})\n{statements}", self.seed);
        Some(taken)
    }

    /// A simple statement by which a value can be seen, each time that it runs.
    pub fn showing(&mut self, value: &str) -> String {
        let word = format!("($bitcast ({WORD}) {value})");
        if let Some(ports) = self.setting.ports.clone().filter(|_| self.streams || self.dice.chance(50)) {
            return format!("{} := {word}", ports.output);
        }
        let digest = self.name("digest");
        self.folded.push(digest.clone());
        format!("{digest} := (({digest} <o< 5) + {word})")
    }

    pub fn show(&mut self, value: &str) {
        let word = format!("($bitcast ({WORD}) {value})");
        let value = self.visit_guest(&word, 70).unwrap_or(value.to_owned());
        let statement = self.showing(&value);
        self.line(&statement);
    }

    /// An operation of one cycle, on integers. At times it is a module.
    pub fn combine(&mut self, a: &str, b: &str) -> String {
        let ty = self.element;
        let operation = |a: &str, b: &str, kind| match kind {
            1 => format!("({a} - {b})"),
            2 if !ty.is_float() => format!("({a} ^ {b})"),
            3 if !ty.is_float() => format!("(({a} <o< 1) + {b})"),
            4 if !ty.is_float() => format!("(($mux ({a} < {b}) {a} {b}) + {b})"),
            _ => format!("({a} + {b})"),
        };
        let kind = self.dice.below(6);
        if !self.dice.chance(7) {
            return self.define(&operation(a, b, kind));
        }
        let class = self.dice.pick(&["", "$inline ", if ty.is_float() { "" } else { "$volatile " }]);
        let (module, body) = (self.name("f"), operation("a", "b", kind));
        self.declare(format!(
            "{class}$module [{module}] $in (a b: {ty}) $out (c: {ty}) $is {{\nc := {body}\n}}"
        ));
        self.define(&format!("($call {module} ({a} {b}))"))
    }

    pub fn combine_all(&mut self, values: Vec<String>) -> String {
        values.into_iter().reduce(|all, next| self.combine(&all, &next)).expect("there is a value")
    }

    pub fn product(&mut self, a: &str, b: &str) -> String {
        self.define(&format!("({a} * {b})"))
    }

    /// Depends on `a` through several cycles. An odd factor loses none of its bits.
    pub fn slow(&mut self, a: &str, b: &str) -> String {
        let once = |a: &str| format!("(({a} * ({b} | 1)) + {b})");
        let value = match (self.element.is_float(), self.dice.chance(30)) {
            (true, false) => format!("({a} + {b})"),
            (true, true) => format!("(({a} * _f7.5e-1) - {b})"),
            (false, false) => once(a),
            (false, true) => once(&once(a)),
        };
        self.define(&value)
    }

    /// A test of a value that holds about once in two, four or eight times.
    pub fn rarely(&mut self, value: &str) -> String {
        format!("(($slice {value} {} 1) == 1)", self.dice.pick(&[2, 1, 3, 3]))
    }
}
