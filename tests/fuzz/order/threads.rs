//! Writes the threads of a network as Aa.

use std::ops::Range;

use super::Generator;
use super::kernels::{GIVEN, TAKEN};
use super::network::{Action, Fragment, Group, PipeId, Skips, Style, Thread, ThreadId, Traffic, VALUE};
use super::work::BALLAST;
use crate::case::{INTERPRETER, arguments_of, results_of};
use crate::idioms::{WORD, counted_loop, cycling, digest, level_attribute, looping, rounds_past, ticking};

/// Holds what a round learns too late for its outlet, until the next round.
const CARRY: &str = "carry";

/// The statements of a round so far, and the words at hand.
#[derive(Clone)]
struct Body {
    thread: ThreadId,
    text: String,
    values: Vec<Value>,
    /// It is in a declared pipeline, where no block may stand.
    flat: bool,
}

#[derive(Clone)]
struct Value {
    name: String,
    /// It has yet to be sent towards an output.
    owed: bool,
}

fn digest_of<'a>(values: impl IntoIterator<Item = &'a Value>) -> String {
    digest(values.into_iter().map(|value| value.name.as_str()))
}

fn any_owed(values: &[Value]) -> bool {
    values.iter().any(|value| value.owed)
}

fn pipe_name(pipe: PipeId) -> String {
    format!("link{}", pipe.index())
}

impl Body {
    fn learn(&mut self, name: String, owed: bool) {
        self.values.push(Value { name, owed });
    }
}

impl Generator {
    pub(super) fn write_network(&mut self) {
        for (id, pipe) in self.network.pipes.clone().iter_enumerated() {
            let name = pipe_name(id);
            let tail = if pipe.traffic == Traffic::Packets { format!(" {name}_tail") } else { String::new() };
            self.dice.turn_to("stack", id.index());
            // With more room, it would change the order of its words.
            let kind = if pipe.depth == 1 && self.uses("$lifo of one word", 8) { "$lifo " } else { "" };
            self.declare(format!("{kind}$pipe {name}{tail}: {WORD} $depth {}", pipe.depth));
        }
        let tasks: String = self.network.threads.indices().filter_map(|id| self.write_thread(id)).collect();
        if !tasks.is_empty() {
            self.declare(format!("$module [tasks] $in () $out () $is {{\n$parallelblock {{\n{tasks}}}\n}}"));
        }
    }

    /// Declares the thread's module, or else gives its task.
    fn write_thread(&mut self, id: ThreadId) -> Option<String> {
        let Thread { style, pipelined, .. } = self.network.threads[id];
        let (name, round) = (format!("thread{}", id.index()), self.round(id));
        let endless = |this: &Self| {
            let (credits, rounds) = (this.credits(id, ""), looping(pipelined, "", &round, None));
            format!("$branchblock [{name}] {{\n{credits}{rounds}}}\n")
        };
        let restarting = |this: &Self| match this.credits(id, "$guard (~begun) ") {
            credits if credits.is_empty() => round.clone(),
            credits => rounds_past("begun", 1) + &credits + &round,
        };
        let class = if pipelined { "$pipeline " } else { "" };
        let (class, ports, body) = match style {
            Style::Task => {
                let exports = self.network.threads[id].exports.iter().map(|name| format!("{name} => {name}"));
                let exports = exports.reduce(|all, next| all + " " + &next).map(|all| format!("({all})\n"));
                return Some(endless(self) + &exports.unwrap_or_default());
            }
            Style::EndlessLoop => ("", None, endless(self)),
            Style::CountedLoop(trips) => {
                ("", None, counted_loop("rounds", pipelined, &(trips - 1).to_string(), &restarting(self)))
            }
            Style::Hosted => ("", None, self.hosting(restarting(self))),
            Style::Restarts => (class, None, restarting(self)),
            Style::Called => (class, Some(format!("$in (x: {WORD}) $out (y: {WORD})")), restarting(self)),
        };
        let ports = ports.unwrap_or("$in () $out ()".to_owned());
        self.dice.turn_to("level", id.index());
        let level = level_attribute(&mut self.dice);
        self.declare(format!("{class}$module [{name}] {ports} $is {{\n{body}{level}}}"));
        if style == Style::Called {
            self.caller(&name);
        }
        None
    }

    /// The interpreter makes its calls one at a time, so there each top gets a thread that calls it.
    fn caller(&mut self, top: &str) {
        let (arguments, results) = (arguments_of(top), results_of(top));
        self.supply(&arguments, 1);
        self.declare(format!(
            "#if {INTERPRETER}\n$pipe {arguments} {results}: {WORD}\n$module [{top}_caller] $in () $out () $is {{\n\
             $call {top} ({arguments}) ({results})\n}}\n#endif"
        ));
    }

    fn credits(&self, writer: ThreadId, guard: &str) -> String {
        let pipes = self.network.pipes.iter_enumerated().filter(|(_, pipe)| pipe.writer == writer);
        pipes.map(|(id, pipe)| format!("{guard}{} := 1\n", pipe_name(id)).repeat(pipe.credits)).collect()
    }

    fn round(&mut self, id: ThreadId) -> String {
        let thread = self.network.threads[id].clone();
        let mut body = Body { thread: id, text: String::new(), values: Vec::new(), flat: thread.pipelined };
        let carries = self.learns_after_outlet(&thread);
        if carries {
            body.learn(CARRY.to_owned(), true);
        }
        if thread.style == Style::Hosted {
            body.learn(GIVEN.to_owned(), true);
        }
        let grouped = thread.grouped_steps();
        self.steps(&mut body, 0..grouped.start);
        match thread.group {
            Some(Group::Call(steps)) => self.call(&mut body, steps),
            Some(Group::Fork(lanes)) => self.fork(&mut body, lanes),
            None => {}
        }
        self.steps(&mut body, grouped.end..thread.steps.len());
        if carries {
            let owed = digest_of(body.values.iter().filter(|value| value.owed));
            body.text += &format!("{CARRY} := ($cast ({WORD}) {owed})\n");
        }
        if thread.style == Style::Hosted {
            body.text += &format!("{TAKEN} := {}\n", digest_of(&body.values));
        }
        body.text
    }

    fn learns_after_outlet(&self, thread: &Thread) -> bool {
        let first = match &thread.group {
            Some(Group::Fork([left, right])) if right.contains(&thread.outlet) => left.start,
            _ => thread.outlet,
        };
        thread.steps[first..].iter().any(|step| {
            let sees = step.fragments.iter().flatten().any(|fragment| fragment.seen.is_some());
            sees || step.action == Action::Kernel
                || matches!(step.action, Action::Read { pipe, .. } if self.is_outlet(pipe))
        })
    }

    fn is_outlet(&self, pipe: PipeId) -> bool {
        let writer = &self.network.threads[self.network.pipes[pipe].writer];
        writer.steps[writer.outlet].action.transfer().is_some_and(|(outlet, _)| outlet == pipe)
    }

    /// Puts steps in a module. One with a single call site, or a small one, would be inlined.
    fn call(&mut self, body: &mut Body, steps: Range<usize>) {
        self.dice.turn_to("callee", body.thread.index());
        let own = &self.network.threads[body.thread].steps[steps.clone()];
        let holds_kernel = own.iter().any(|step| step.action == Action::Kernel);
        let (apart, flat) = (
            self.uses("module that is not inlined", 75),
            self.dice.chance(30) && self.network.may_declare_pipelines() && !holds_kernel,
        );
        let argument = self.fresh_value(body, digest_of(&body.values));
        let mut callee = Body { thread: body.thread, text: String::new(), values: Vec::new(), flat };
        callee.learn("x".to_owned(), any_owed(&body.values));
        self.steps(&mut callee, steps);
        let [name, result] = ["part", "v"].map(|stem| self.name(stem));
        let class = if flat { "$pipeline " } else { "" };
        let ballast = if apart { BALLAST } else { "" };
        self.declare(format!(
            "{class}$module [{name}] $in (x: {WORD}) $out (y: {WORD}) $is {{\n{ballast}{}y := {}\n}}",
            callee.text,
            digest_of(&callee.values[1..])
        ));
        let call = format!("($call {name} ({argument}))");
        body.text += &match apart {
            true => {
                cycling(&format!("site_{name}"), 2)
                    + &format!("{result} := ($mux (site_{name} == 0) {call} {call})\n")
            }
            false => format!("{result} := {call}\n"),
        };
        body.values.iter_mut().for_each(|value| value.owed &= callee.values[0].owed);
        body.learn(result, any_owed(&callee.values[1..]));
    }

    fn fork(&mut self, body: &mut Body, lanes: [Range<usize>; 2]) {
        let (block, before) = (self.name("fork"), body.values.clone());
        let (mut tasks, mut exports) = (String::new(), String::new());
        for (label, steps) in ["left", "right"].into_iter().zip(lanes) {
            let mut lane = Body { text: String::new(), values: before.clone(), ..*body };
            self.steps(&mut lane, steps);
            let (old, new) = lane.values.split_at(before.len());
            tasks += &format!("$seriesblock [{label}] {{\n{}learnt := {}\n}}\n", lane.text, digest_of(new));
            body.values.iter_mut().zip(old).for_each(|(value, old)| value.owed &= old.owed);
            let name = self.name("v");
            exports += &format!("{name} := %{block}%{label}:learnt\n");
            body.learn(name, any_owed(new));
        }
        body.text += &format!("$parallelblock [{block}] {{\n{tasks}}}\n{exports}");
    }

    fn steps(&mut self, body: &mut Body, steps: Range<usize>) {
        for number in steps {
            let step = self.network.threads[body.thread].steps[number].clone();
            let subject = 64 * body.thread.index() + number;
            self.dice.turn_to("before a step", subject);
            self.fragments(body, &step.fragments[0]);
            self.dice.turn_to("step", subject);
            self.action(body, number, step.action);
            self.dice.turn_to("after a step", subject);
            self.fragments(body, &step.fragments[1]);
        }
    }

    fn fragments(&mut self, body: &mut Body, fragments: &[Fragment]) {
        for Fragment { code, seen } in fragments {
            // It changes in every round, so a stale or an early word shows.
            let value = if code.contains(VALUE) { self.changing_value(body) } else { String::new() };
            body.text += &code.replace(VALUE, &value);
            seen.iter().for_each(|seen| body.learn(seen.clone(), true));
        }
    }

    fn action(&mut self, body: &mut Body, step: usize, action: Action) {
        let thread = &self.network.threads[body.thread];
        let is_port = thread.style == Style::Called && !thread.inner_steps().contains(&step);
        let (is_outlet, pace) = (thread.outlet == step, thread.pace);
        match action {
            Action::Idle => {}
            Action::Work => {
                let operand = self.some_value(body);
                let result = self.name("v");
                body.text += &self.work(&operand, &result, body.flat);
                body.learn(result, false);
            }
            Action::Kernel => {
                let seed = self.some_value(body);
                let result = self.kernel_step(&mut body.text, seed);
                let word = self.fresh_value(body, result);
                body.learn(word, true);
            }
            Action::Input if is_port => body.learn("x".to_owned(), false),
            Action::Input => {
                let pipe = self.input(pace);
                let word = self.fresh_value(body, pipe);
                body.learn(word, false);
            }
            Action::Output => {
                let word = self.word_to_send(body, is_outlet);
                body.text += &if is_port { format!("y := {word}\n") } else { self.exhibit(&word) };
            }
            Action::Read { pipe, words } => self.read(body, pipe, words),
            Action::Write { pipe, words } => {
                let word = self.word_to_send(body, is_outlet);
                self.write(body, pipe, words, word);
            }
        }
    }

    fn fresh_value(&mut self, body: &mut Body, expression: String) -> String {
        let name = self.name("v");
        body.text += &format!("{name} := {expression}\n");
        name
    }

    /// Depends on nothing, so only order can hold back what uses it.
    fn counter(&mut self, body: &mut Body) -> String {
        let name = self.name("tick");
        body.text += &ticking(&name, self.dice.noise().u32(..1 << 16) | 1);
        name
    }

    fn some_value(&mut self, body: &mut Body) -> String {
        match body.values.len().checked_sub(self.dice.pick(&[1, 1, 1, 2, usize::MAX])) {
            Some(index) => body.values[index].name.clone(),
            None => self.counter(body),
        }
    }

    fn changing_value(&mut self, body: &mut Body) -> String {
        let counter = self.counter(body);
        match (self.dice.below(3), body.values.last()) {
            (1, Some(value)) => format!("({counter} + {})", value.name),
            (2, _) => {
                let late = format!("({counter} + {})", self.product(&counter));
                self.fresh_value(body, late)
            }
            _ => counter,
        }
    }

    fn word_to_send(&mut self, body: &mut Body, is_outlet: bool) -> String {
        if body.values.is_empty() || !is_outlet {
            return self.some_value(body);
        }
        body.values.iter_mut().for_each(|value| value.owed = false);
        digest_of(&body.values)
    }

    fn guard(&mut self, body: &mut Body, skips: Skips) -> String {
        let test = match skips {
            Skips::Never => return String::new(),
            Skips::EveryFourth => {
                let phase = self.name("phase");
                body.text += &cycling(&phase, 4);
                format!("({phase} != 0)")
            }
            Skips::ByData => {
                let (counter, value) = (self.counter(body), self.some_value(body));
                let word = self.unknown(&mut body.text, &format!("(({value} >> 1) ^ {counter})"));
                format!("(($slice {word} {} 1) != 0)", self.dice.pick(&[1, 2, 3]))
            }
        };
        format!("$guard ({}) ", self.fresh_value(body, test))
    }

    fn read(&mut self, body: &mut Body, pipe: PipeId, words: usize) {
        let (name, word, owed) = (pipe_name(pipe), self.name("v"), self.is_outlet(pipe));
        let traffic = self.network.pipes[pipe].traffic;
        match traffic {
            Traffic::Steady if words > 1 && !body.flat && self.uses("burst through an array", 40) => {
                let digest = self.buffered_read(&mut body.text, &name, words);
                body.text += &format!("{word} := {digest}\n");
            }
            Traffic::Steady if words > 1 && !body.flat => {
                let (label, add) = (self.name("burst"), format!("sum := ((sum <o< 1) + {name})\n"));
                body.text += &self.inner_loop(&label, &(words - 1).to_string(), &add);
                body.text += &format!("{word} := %{label}:sum\n");
            }
            Traffic::Steady => body.text += &format!("{word} := {}\n", digest(vec![name.as_str(); words])),
            Traffic::Packets => {
                let head = self.fresh_value(body, name.clone());
                body.text += &format!("{word} := ($mux ({head} [] 0) ({head} + {name}_tail) {head})\n");
            }
            Traffic::Fitful([_, skips]) => {
                let guard = self.guard(body, skips);
                body.text += &format!("{guard}{word} := {name}\n");
            }
        }
        body.learn(word, owed);
    }

    fn write(&mut self, body: &mut Body, pipe: PipeId, words: usize, word: String) {
        let name = pipe_name(pipe);
        let statement = format!("{name} := {word}\n");
        let traffic = self.network.pipes[pipe].traffic;
        let text = match traffic {
            Traffic::Steady if words > 1 && !body.flat && self.uses("burst through an array", 40) => {
                self.buffered_write(&name, &word, words)
            }
            Traffic::Steady if words > 1 && !body.flat => {
                let label = self.name("burst");
                self.inner_loop(&label, &(words - 1).to_string(), &statement)
            }
            Traffic::Steady => statement.repeat(words),
            Traffic::Packets => {
                let head = self.unknown(&mut body.text, &word);
                let odd = self.fresh_value(body, format!("({head} [] 0)"));
                format!("{name} := {head}\n$guard ({odd}) {name}_tail := ({head} + 1)\n")
            }
            Traffic::Fitful([skips, _]) => self.guard(body, skips) + &statement,
        };
        body.text += &text;
    }
}
