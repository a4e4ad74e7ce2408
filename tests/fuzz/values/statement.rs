//! Sequences of statements, and the simple statements.

use super::Generator;
use super::marks::mark;
use super::scope::{Class, Place, Resource, Scope, Service, Value};
use super::types::{BIT, Type, WORD};
use crate::case::REPORT;

type Form = fn(&mut Generator, &mut Scope) -> Option<String>;

/// Each with its weight, and the share of programs that may use it.
const FORMS: [(&str, u32, u32, Form); 33] = [
    ("assignment", 14, 100, Generator::assignment),
    ("pipe read", 8, 100, Generator::read),
    ("pipe write", 9, 100, Generator::write),
    ("store", 14, 100, Generator::store),
    ("call", 12, 100, Generator::call),
    ("report", 8, 100, Generator::report),
    ("guard", 8, 60, Generator::guarded),
    ("wire", 4, 40, Generator::wire),
    ("variable read before it is written", 3, 50, Generator::carried),
    ("$split", 1, 50, Generator::split),
    ("$barrier, $mark and $synch", 2, 40, Generator::ordering),
    ("request and reply", 8, 100, Generator::request),
    ("whole aggregate", 2, 40, Generator::aggregate_copy),
    ("pointer", 7, 35, Generator::pointer_access),
    ("pointer from outside", 10, 100, Generator::external_access),
    ("series block with local storage", 3, 40, Generator::series),
    ("aggregate in a pipe", 4, 25, Generator::aggregate_in_pipe),
    ("hints", 2, 30, Generator::hinted),
    ("index out of range, in hardware only", 20, 100, Generator::wild_access),
    ("$if", 9, 80, Generator::conditional),
    ("$switch", 4, 50, Generator::switch),
    ("loop", 8, 70, Generator::plain_loop),
    ("short loop", 14, 70, Generator::short_loop),
    ("$if in a pipeline", 12, 70, Generator::predicated),
    ("$dopipeline", 9, 55, Generator::pipelined_loop),
    ("loop that updates an array", 8, 50, Generator::update_loop),
    ("loop nest", 8, 40, Generator::loop_nest),
    ("irreducible flow", 7, 40, Generator::tangle),
    ("parallel and fork blocks", 9, 50, Generator::fork),
    ("producer and consumer", 8, 30, Generator::stream),
    ("contention", 12, 35, Generator::contention),
    ("queue and stack", 5, 25, Generator::queue),
    ("polling", 8, 25, Generator::poll),
];

impl Generator {
    /// At least one, and at most `most` while the program has room.
    pub(super) fn statements(&mut self, scope: &mut Scope, most: usize) -> String {
        let count = self.rng.usize(1..=most).min(self.statements_left).max(1);
        let text: String = (0..count).map(|_| self.statement(scope)).collect();
        mark("statement", "$null\n", &text)
    }

    /// Uses up the room that is left.
    pub(super) fn whole_body(&mut self, scope: &mut Scope) -> String {
        let mut text = String::new();
        while self.statements_left > 0 {
            text += &self.statement(scope);
        }
        if let Some(runs) = scope.kernel_runs {
            text += &self.embedded_kernel(scope, runs);
        }
        if scope.one_loop {
            text += &mark("statement", "", &self.small_loop(scope));
        }
        text
    }

    fn statement(&mut self, scope: &mut Scope) -> String {
        let forms = match self.statements_left {
            _ if scope.class == Class::Volatile => &FORMS[..1],
            0 => &FORMS[..4],
            _ => &FORMS[..],
        };
        self.statements_left = self.statements_left.saturating_sub(1);
        let text = self.try_forms(forms, |this, form| form(this, scope));
        mark("statement", "", &text)
    }

    /// An assignment to a new variable, and its name.
    pub(super) fn define(&mut self, scope: &mut Scope, ty: Type, value: &str) -> (String, String) {
        let name = self.bind(scope, ty);
        (format!("{name} := {value}\n"), name)
    }

    fn assignment(&mut self, scope: &mut Scope) -> Option<String> {
        let ty = self.any_type();
        let value = self.expression(scope, ty);
        Some(self.define(scope, ty, &value).0)
    }

    pub(super) fn read(&mut self, scope: &mut Scope) -> Option<String> {
        let pipe = self.input(scope)?;
        Some(self.define(scope, pipe.ty, &pipe.name).0)
    }

    pub(super) fn output(&mut self, scope: &Scope) -> Option<Value> {
        self.find(&scope.owned, |resource| match resource {
            Resource::Output(pipe) => Some(pipe),
            _ => None,
        })
    }

    fn write(&mut self, scope: &mut Scope) -> Option<String> {
        let pipe = self.output(scope)?;
        Some(format!("{} := {}\n", pipe.name, self.expression(scope, pipe.ty)))
    }

    fn report(&mut self, scope: &mut Scope) -> Option<String> {
        scope.owned.iter().find(|&&id| matches!(self.resources[id], Resource::Log))?;
        let (quiet, ty) = (scope.without_effects(Class::Volatile), self.integer_type());
        let value = self.tree(&quiet, ty, 1);
        Some(match self.chance(20) {
            true => format!("$assert (({value} | 1) != 0) $report (wrong never_printed)\n"),
            false => format!("$report ({REPORT} seen value {value})\n"),
        })
    }

    /// Reaches outwards by a scoped name, and has storage of its own.
    fn series(&mut self, scope: &mut Scope) -> Option<String> {
        if !scope.allows_blocks() || scope.stateless || scope.class != Class::Plain {
            return None;
        }
        let value = self.expression(scope, WORD);
        let (text, outer) = self.define(scope, WORD, &value);
        let (mut inner, first, memory) = (scope.nested(Place::Series), scope.values.len(), self.memory());
        let (declaration, label) = (memory.declaration(), self.name("s"));
        inner.owned.push(self.resource(Resource::Memory(memory)));
        let body = self.statements(&mut inner, 3);
        let (digest, result) = (self.digest(&inner, first), self.bind(scope, WORD));
        Some(format!(
            "{text}$seriesblock [{label}] {{\n{declaration}\n{body}d := ({digest} + ../:{outer})\n}} (d => {result})\n"
        ))
    }

    fn hinted(&mut self, scope: &mut Scope) -> Option<String> {
        let hint = self.pick(&["$buffering 2", "$buffering 1 $cut_through", "$keep"]);
        Some(format!("{} {hint}\n", self.assignment(scope)?.trim_end()))
    }

    fn guarded(&mut self, scope: &mut Scope) -> Option<String> {
        let test = self.test(scope, 1);
        let (mut text, guard) = self.define(scope, BIT, &test);
        for _ in 0..self.rng.u8(1..=3) {
            let (first, before) = (scope.values.len(), scope.clone());
            let forms = &FORMS[..6];
            let statement = self.try_forms(forms, |this, form| form(this, scope));
            if scope.stateless {
                scope.values.truncate(first);
            }
            let sense = self.pick(&["", "~"]);
            let is_expression = self.uses("guard that is an expression", 25);
            let guard =
                if is_expression { format!("({guard} | {})", self.test(&before, 0)) } else { guard.clone() };
            text += &mark("statement", "", &format!("$guard ({sense}{guard}) {statement}"));
        }
        Some(text)
    }

    fn wire(&mut self, scope: &mut Scope) -> Option<String> {
        let ty = self.any_type();
        let value = self.expression(&scope.without_effects(Class::Volatile), ty);
        Some(format!("$volatile {}", self.define(scope, ty, &value).0))
    }

    /// A value from the last time round, carried by a variable that is written further down.
    fn carried(&mut self, scope: &mut Scope) -> Option<String> {
        if scope.stateless {
            return None;
        }
        let (ty, late) = (self.integer_type(), self.name("late"));
        let step = self.expression(scope, ty);
        let (mut text, early) = self.define(scope, ty, &format!("({late} + {step})"));
        if self.chance(50) {
            text += &self.statements(scope, 2);
        }
        Some(text + &format!("{late} := ({early} ^ {})\n", self.tree(scope, ty, 0)))
    }

    fn split(&mut self, scope: &mut Scope) -> Option<String> {
        let whole = self.pick_any(scope.values.iter().filter(|v| v.ty.width() > 1))?.clone();
        let high = self.rng.u32(1..whole.ty.width());
        let low = self.rng.u32(1..=whole.ty.width() - high);
        let [a, b] = [high, low].map(|width| self.bind(scope, Type::Unsigned(width)));
        Some(format!("$split ({} {high} {low}) ({a} {b})\n", whole.name))
    }

    fn ordering(&mut self, scope: &mut Scope) -> Option<String> {
        if self.chance(50) {
            return Some("$barrier\n".to_owned());
        }
        let (first, second, label) = (self.assignment(scope)?, self.assignment(scope)?, self.name("M"));
        let (first, second) = (first.trim_end(), second.trim_end());
        Some(format!("{first} $mark {label}\n{second} $synch ($update {label})\n"))
    }

    fn request(&mut self, scope: &mut Scope) -> Option<String> {
        let service = self.find(&scope.owned, |resource| match resource {
            Resource::Service(service) => Some(service),
            _ => None,
        })?;
        (scope.place != Place::Pipeline || !service.needs_order()).then(|| self.exchange(scope, &service))
    }

    pub(super) fn exchange(&mut self, scope: &mut Scope, service: &Service) -> String {
        // A request must not hide another in its operands, nor the daemon's buffer be touched.
        let quiet = scope.without_effects(scope.class);
        let (request, reply) = (&service.request, &service.reply);
        let mut text = String::new();
        let mut count = self.rng.u32(1..=service.window);
        if let Some(buffer) = &service.buffer {
            text += &self.store_in(&quiet, buffer);
            count = 1;
        }
        let gate = |level| service.gate.iter().map(move |gate| format!("{gate} := {level}\n"));
        text.extend(gate(1));
        for _ in 0..count {
            text += &format!("{} := {}\n", request.name, self.expression(&quiet, request.ty));
        }
        for _ in 0..count {
            text += &self.define(scope, reply.ty, &reply.name).0;
        }
        text.extend(gate(0));
        if let Some(buffer) = &service.buffer {
            text += &self.sample(scope, buffer);
        }
        text
    }
}
