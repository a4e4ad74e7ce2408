//! A kernel is a series of stages, each a block or a call, which pass arrays on.

use super::arrays::ArrayId;
use super::index::Index;
use super::loops::Holds;
use super::writer::{Kernel, Writer};
use crate::idioms::{WORD, counted_loop, digest, level_attribute};

/// Successive loops, each of which reads what the one before has written.
pub fn phases(w: &mut Writer) {
    let (length, count) = (w.size(6, 24), w.dice.pick(&[3, 2, 3, 4]));
    let in_one_loop = w.dice.chance(25);
    if in_one_loop {
        w.sweep(2, 4, Holds::Loops);
    }
    let mut written = Vec::new();
    for phase in 0..count {
        let target = (phase + 1 < count).then(|| w.vector());
        w.phase(length, &written, target);
        written.extend(target);
        if !in_one_loop {
            w.end_stage();
        }
    }
    if in_one_loop {
        w.close();
    }
}

impl Writer<'_> {
    /// It may write only a part of its target, or read the words that the run before has left there.
    fn phase(&mut self, length: i64, written: &[ArrayId], target: Option<ArrayId>) {
        let [short, fitful, accumulates] = [(); 3].map(|()| !self.setting.resets && self.dice.chance(7));
        let start = self.constant();
        let i = self.stride(0, 1, length - i64::from(short), Holds::Statements);
        let mut value = match written.last() {
            Some(&source) => {
                let index = self.permuted(&i);
                self.load_at(source, &index)
            }
            None => self.fresh(),
        };
        if written.len() > 1 && self.dice.chance(25) {
            let older = self.load_at(written[0], &i);
            value = self.combine(&value, &older);
        }
        if self.dice.chance(40) {
            let sum = self.carry(&start);
            value = self.combine(&sum.name, &value);
            self.update(&sum, &value);
        }
        if let Some(target) = target {
            self.arrays[target].filled = false;
            let element = self.at(target, &[i]);
            let value = if accumulates { self.combine(&element, &value) } else { value.clone() };
            let (test, statement) = (self.rarely(&value), format!("{element} := {value}"));
            if fitful { self.when(&test, &statement) } else { self.line(&statement) }
        } else {
            self.show(&value);
        }
        if self.dice.chance(40) {
            self.disturb(&value);
        }
        self.close();
    }

    /// An index within the bounds of `i`, which start at 0.
    fn permuted(&mut self, i: &Index) -> Index {
        match self.dice.below(6) {
            3 => i.mirrored(),
            4 => i.halved(),
            5 => self.random_index(2),
            _ => i.clone(),
        }
    }

    /// Makes a stage of the text so far.
    fn end_stage(&mut self) {
        let (mut body, folded) = (std::mem::take(&mut self.text), std::mem::take(&mut self.folded));
        if body.is_empty() {
            return;
        }
        let (label, result) = (self.name("stage"), (!folded.is_empty()).then(|| self.name("result")));
        body.extend(
            result
                .iter()
                .map(|result| format!("{result} := {}\n", digest(folded.iter().map(String::as_str)))),
        );
        let block = format!("$branchblock [{label}] {{\n{body}}}");
        let statement = if self.dice.chance(35) {
            let seed = body.contains(&self.seed).then(|| self.seed.clone());
            self.call_of(&block, seed, result.clone())
        } else {
            block + &result.iter().map(|result| format!(" ({result} => {result})")).collect::<String>()
        };
        self.kernel.statements += &(statement + "\n");
        self.results.extend(result);
    }

    /// Puts a block in a module, whose argument and result have the caller's names for them.
    fn call_of(&mut self, block: &str, argument: Option<String>, result: Option<String>) -> String {
        let (module, class) = (self.name("step"), self.dice.pick(&["", "", "$inline "]));
        let [input, output] = [&argument, &result]
            .map(|name| name.as_ref().map_or(String::new(), |name| format!("{name}: {WORD}")));
        let level = level_attribute(self.dice);
        self.declare(format!(
            "{class}$module [{module}] $in ({input}) $out ({output}) $is {{\n{block}\n{level}}}"
        ));
        format!("$call {module} ({}) ({})", argument.unwrap_or_default(), result.unwrap_or_default())
    }

    /// Puts the work between the stages that fill and show its arrays.
    pub fn finish(mut self) -> Kernel {
        self.end_stage();
        let work = std::mem::take(&mut self.kernel.statements);
        self.fill_arrays();
        self.end_stage();
        self.kernel.statements += &work;
        self.show_arrays();
        self.visit_guest(&self.seed.clone(), 100);
        self.end_stage();
        self.declare_arrays();
        if !self.results.is_empty() {
            let result = self.name("result");
            self.kernel.statements +=
                &format!("{result} := {}\n", digest(self.results.iter().map(String::as_str)));
            self.kernel.result = Some(result);
        }
        if !self.kernel.statements.is_empty() {
            self.repeat_at_times();
            self.read_seed();
        }
        self.kernel
    }

    fn repeat_at_times(&mut self) {
        if self.setting.small || !self.dice.chance(8) {
            return;
        }
        let (label, kernel) = (self.name("runs"), &mut self.kernel);
        kernel.statements = counted_loop(&label, false, "1", &kernel.statements);
        kernel.result = kernel.result.take().map(|result| format!("%{label}:{result}"));
        (kernel.words_read, kernel.iterations) = (2 * kernel.words_read, 2 * kernel.iterations);
    }

    /// The seed may be a dull word, such as 0.
    fn read_seed(&mut self) {
        let must_read = self.setting.ports.is_some() && !self.reads_for_certain;
        if must_read || self.kernel.statements.contains(&self.seed) {
            let (word, seed) = (self.name("v"), &self.seed);
            let source = self.setting.ports.as_ref().map_or(&self.setting.seed, |ports| &ports.input);
            let stirred =
                format!("{word} := ({source} + _h9e3779b9)\n{seed} := ({word} + ({word} <o< 13))\n");
            self.kernel.statements.insert_str(0, &stirred);
            self.kernel.words_read += 1;
        }
    }
}
