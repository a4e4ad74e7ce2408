//! Loops in each form that a program can give them. The writer opens one, writes its body, and closes it.

use super::index::Index;
use super::writer::{Form, Loop, Writer};
use crate::types::Type;

/// What the body of a loop will hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    Loops,
    /// Blocks only if the loop's form allows them.
    Statements,
}

/// A phi of the innermost loop, which still lacks its next value.
pub struct Carried {
    pub name: String,
    first: String,
}

/// The values of a counter.
#[derive(Clone, Copy)]
pub struct Course {
    pub first: i64,
    pub step: i64,
    pub trips: i64,
}

impl Course {
    fn last(self) -> i64 {
        self.first + self.step * (self.trips - 1).max(0)
    }

    /// The first value that it does not take.
    fn end(self) -> i64 {
        self.first + self.step * self.trips
    }

    /// The ways to test a counter of that type, which is ahead by `bias`, for another trip.
    fn tests(self, name: &str, form: Form, ty: Type, bias: i64) -> Vec<String> {
        let number = |value: i64| ty.number(value + bias);
        let (short, past) = if self.step > 0 { ("<", ">") } else { (">", "<") };
        let (end, last, brink) =
            (number(self.end()), number(self.last()), number(self.end() - self.step.signum()));
        let at_top = form == Form::TestedAtTop;
        let position = if at_top { name.to_owned() } else { advanced(name, self.step) };
        let mut tests = Vec::new();
        if bias == 0 && !at_top {
            tests.push(format!("({name} {short} {last})"));
        }
        if bias == 0 && ty.holds(self.end()) && ty.holds(self.end() - self.step.signum()) {
            tests.push(format!("({position} {short} {end})"));
            tests.push(format!("({position} {short}= {brink})"));
            tests.push(format!("({end} {past} {position})"));
        }
        if !at_top {
            tests.push(format!("({name} != {last})"));
        }
        if !at_top || i128::from((self.step * self.trips).abs()) < 1 << ty.width() {
            tests.push(format!("({position} != {end})"));
        }
        tests
    }
}

fn advanced(name: &str, step: i64) -> String {
    format!("({name} {} {})", if step > 0 { "+" } else { "-" }, step.abs())
}

impl Writer<'_> {
    /// A guest may hold blocks, and needs program order.
    pub fn form(&mut self, holds: Holds) -> Form {
        match self.dice.below(10) {
            0..5 => Form::TestedAtBottom,
            8.. if holds == Holds::Statements && self.setting.guest.is_none() => Form::Pipelined,
            _ => Form::TestedAtTop,
        }
    }

    /// Opens a loop that has no test yet.
    pub fn open(&mut self, form: Form, most_trips: i64) {
        let back = if form == Form::Pipelined { "$loopback".to_owned() } else { self.name("again") };
        self.loops.push(Loop {
            form,
            above: std::mem::take(&mut self.text),
            back,
            exit: None,
            phis: String::new(),
            again: String::new(),
            guard: None,
            counter: None,
            most_trips: most_trips as usize,
            certain: form != Form::TestedAtTop,
        });
        self.kernel.iterations += self.visits();
    }

    pub fn innermost(&mut self) -> &mut Loop {
        self.loops.last_mut().expect("a loop is open")
    }

    pub fn close(&mut self) {
        let Loop { form, above, back, exit, phis, again, guard, .. } =
            self.loops.pop().expect("a loop is open");
        let (merge, body) =
            (format!("$merge $entry {back}\n{phis}$endmerge\n"), std::mem::take(&mut self.text));
        let mut text = match form {
            Form::TestedAtBottom => format!("{merge}{body}$if {again} $then $place [{back}] $endif\n"),
            Form::TestedAtTop => format!("{merge}$if {again} $then\n{body}$place [{back}]\n$endif\n"),
            Form::Pipelined => format!("$dopipeline\n{merge}{body}$while {again}\n"),
        };
        text.extend(exit.map(|exit| format!("$merge $entry {exit}\n$endmerge\n")));
        self.text = match guard {
            Some(guard) => format!("{above}$if {guard} $then\n{text}$endif\n"),
            None => above + &text,
        };
    }

    pub fn carry(&mut self, first: &str) -> Carried {
        Carried { name: self.name("p"), first: first.to_owned() }
    }

    /// `next` is evaluated only if the loop goes round again.
    pub fn pass_on(&mut self, Carried { name, first }: &Carried, next: &str) {
        let Loop { phis, back, .. } = self.innermost();
        *phis += &format!("$phi {name} := {first} $on $entry {next} $on {back}\n");
    }

    /// The same for a variable. Gives the variable that has the last value after the loop.
    pub fn update(&mut self, carried: &Carried, next: &str) -> String {
        self.pass_on(carried, next);
        if self.innermost().form == Form::TestedAtTop { carried.name.clone() } else { next.to_owned() }
    }

    /// Ends the loop early: at once, or if its form allows no other way, with this iteration.
    pub fn leave_if(&mut self, test: &str) {
        if self.innermost().form == Form::TestedAtTop || !self.is_flat() && self.dice.chance(35) {
            let label = self.name("out");
            let inner = self.innermost();
            inner.certain = false;
            let exit = inner.exit.get_or_insert(label).clone();
            self.line(&format!("$if {test} $then $place [{exit}] $endif"));
        } else {
            let again = &mut self.innermost().again;
            *again = format!("({again} & (~ {test}))");
        }
    }

    /// As a rule that of the indices; else another, or one that just fits, or one that wraps on the way.
    fn counter_type(&mut self, course: Course) -> (Type, i64) {
        let high = course.first.max(course.last());
        let (ty, bias) = match self.dice.below(14) {
            10 => (
                self.dice.pick(&[Type::Signed(8), Type::Unsigned(8), Type::Unsigned(64), Type::Signed(9)]),
                0,
            ),
            11 | 12 => (Type::Unsigned(high.max(course.step.abs()).ilog2() + 1), 0),
            13 => self.dice.pick(&[(Type::Unsigned(8), 254), (Type::Signed(8), 125), (Type::Signed(8), -2)]),
            _ => (self.index_type, 0),
        };
        // The index is the counter less its bias, in the counter's type.
        if ty.holds(high) { (ty, bias) } else { (Type::Signed(16), 0) }
    }

    /// Opens a loop with constant bounds, which are not negative.
    pub fn count(&mut self, course: Course, holds: Holds) -> Index {
        let form = if course.trips == 0 { Form::TestedAtTop } else { self.form(holds) };
        let (mut ty, bias) = self.counter_type(course);
        let name = self.name("i");
        if course.tests(&name, form, ty, bias).is_empty() {
            ty = Type::Signed(16);
        }
        self.open(form, course.trips);
        let counter = Carried { name: name.clone(), first: ty.number(course.first + bias) };
        self.pass_on(&counter, &advanced(&name, course.step));
        let again = self.dice.pick(&course.tests(&name, form, ty, bias));
        let text = match bias {
            0 if ty == self.index_type => name,
            0 => format!("($cast ({}) {name})", self.index_type),
            _ => format!("($cast ({}) ({name} - {}))", self.index_type, ty.number(bias)),
        };
        let index =
            Index { text, low: course.first.min(course.last()), high: course.first.max(course.last()) };
        let inner = self.innermost();
        (inner.again, inner.certain, inner.counter) = (again, course.trips > 0, Some(index.clone()));
        index
    }

    /// Opens a loop that takes `trips` values from `low` on, `step` apart, upwards or downwards.
    pub fn stride(&mut self, low: i64, step: i64, trips: i64, holds: Holds) -> Index {
        let up = Course { first: low, step, trips };
        let down = Course { first: up.last(), step: -step, trips };
        let course = if self.dice.chance(20) { down } else { up };
        self.count(course, holds)
    }

    /// Opens a loop over the first indices. How many lies between the bounds, or is seldom 0 or 1.
    pub fn sweep(&mut self, least: i64, most: i64, holds: Holds) -> Index {
        let trips = if self.dice.chance(4) { self.dice.pick(&[1, 0]) } else { self.size(least, most) };
        self.stride(0, 1, trips, holds)
    }

    /// Opens a loop that counts up from one value to below another, both known only at run time.
    /// If it is tested at the bottom and has no guard, it makes one trip even so.
    pub fn count_between(&mut self, from: &Index, to: &Index, holds: Holds) -> Index {
        let form = self.form(holds);
        let high = from.high.max(to.high - 1);
        self.open(form, high - from.low + 1);
        let counter = self.carry(&from.text);
        let index = Index { text: counter.name.clone(), low: from.low, high };
        let next = advanced(&counter.name, 1);
        self.pass_on(&counter, &next);
        let guard = (form != Form::TestedAtTop && self.dice.chance(50)).then(|| format!("({from} < {to})"));
        let in_order = guard.is_some() || from.high + i64::from(form != Form::TestedAtTop) <= to.low;
        let relation = if in_order && self.dice.chance(30) { "!=" } else { "<" };
        let inner = self.innermost();
        inner.again =
            format!("({} {relation} {to})", if form == Form::TestedAtTop { &index.text } else { &next });
        inner.certain &= guard.is_none();
        (inner.guard, inner.counter) = (guard, Some(index.clone()));
        index
    }

    /// Runs `body` in a short loop with that chance, and else just once.
    pub fn perhaps_repeated(&mut self, percent: u32, body: impl FnOnce(&mut Self)) {
        if !self.dice.chance(percent) {
            return body(self);
        }
        self.sweep(2, 3, Holds::Loops);
        body(self);
        self.close();
    }

    pub fn fixed(&self, value: i64) -> Index {
        Index { text: self.index_type.number(value), low: value, high: value }
    }

    /// An index of so many bits, from a word or an element.
    pub fn index_from(&mut self, value: &str, bits: u32) -> Index {
        let text = self.define(&format!("($cast ({}) ($slice {value} {bits} 1))", self.index_type));
        Index { text, low: 0, high: (1 << bits) - 1 }
    }

    pub fn random_index(&mut self, bits: u32) -> Index {
        let word = self.word();
        self.index_from(&word, bits)
    }
}
