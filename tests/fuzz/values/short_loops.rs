//! `$for`, `$while` and `$repeat`. The interpreter shares the code that writes these out, so it gets another
//! head and foot for the same body: a merge and a place, with the counter and the carried variables in storage.

use super::Generator;
use super::marks::mark;
use super::scope::{Place, Resource, Scope, Value};
use super::types::{Type, WORD};
use crate::idioms::either;

/// How a loop is written for the hardware and for the interpreter.
#[derive(Default)]
struct Course {
    /// What both evaluate first.
    before: String,
    short_head: String,
    short_foot: &'static str,
    /// What the long form keeps in storage, each with its first value.
    starts: Vec<(Value, String)>,
    /// Whether there is another iteration, and what ends one.
    test: String,
    advance: String,
    /// What begins each iteration in both.
    opening: String,
}

impl Generator {
    pub(super) fn short_loop(&mut self, scope: &mut Scope) -> Option<String> {
        self.trips(scope)?;
        let mut inner = scope.nested(if self.chance(50) { Place::Branch } else { Place::Series });
        let (mut storage, first) = (String::new(), scope.values.len());
        let text = self.one_short_loop(&mut inner, &[], &mut storage);
        let (digest, result) = (self.digest(&inner, first), self.bind(scope, WORD));
        let keyword = if inner.place == Place::Branch { "$branchblock" } else { "$seriesblock" };
        let [head, foot] = [either("", &format!("$branchblock {{\n{storage}")), either("", "} (d => d)")];
        Some(format!("{keyword} {{\n{head}{text}d := {digest}\n{foot}}} (d => {result})\n"))
    }

    /// `outer` are the variables that the loops around it carry.
    fn one_short_loop(&mut self, scope: &mut Scope, outer: &[Value], storage: &mut String) -> String {
        let trips = self.trips(scope).unwrap_or(1);
        let (mut body, quiet) = (scope.nested(Place::Series), scope.without_effects(scope.class));
        body.loop_depth += 1;
        let mut course = match self.rng.u8(..10) {
            0..4 => self.constant_range(&mut body, trips, "$for"),
            4..7 => self.open_range(&quiet, &mut body, trips),
            7 => self.while_test(&quiet, trips),
            _ => self.constant_range(&mut body, trips.min(3), "$repeat"),
        };
        let own: Vec<Value> = (0..self.rng.u8(1..=3)).map(|_| self.carry(&quiet, &mut course)).collect();
        let is_pipelined =
            course.short_foot != "$endrepeat" && self.uses("short loop that is a pipeline", 35);
        if is_pipelined {
            (course.short_head, body.place) = (course.short_head + " $pipeline", Place::Pipeline);
        }
        // A `$repeat` in a series block has no room for an `$if`.
        let branches = course.short_foot != "$endrepeat" || scope.place == Place::Branch;
        let text = self.updates(&mut body, &[outer, &own].concat(), branches, storage);
        let results: String = own.iter().map(|value| self.define(scope, value.ty, &value.name).0).collect();
        self.both_forms(course, &text, storage) + &results
    }

    fn both_forms(&mut self, course: Course, body: &str, storage: &mut String) -> String {
        let Course { before, short_head, short_foot, starts, test, advance, opening } = course;
        let (mut long_head, again) = (String::new(), self.name("l"));
        for (Value { name, ty }, first) in starts {
            *storage += &format!("$storage {name}: {ty}\n");
            long_head += &format!("{name} := {first}\n");
        }
        long_head += &format!("$merge $entry {again}\n$endmerge\n$if {test} $then");
        let long_foot = format!("{advance}$place [{again}]\n$endif");
        // The formatter reads both, so they must nest.
        let (head, foot) =
            (either(&(short_head + " $do"), &long_head), either("", &long_foot) + &either(short_foot, ""));
        format!("{before}{head}{opening}{body}{foot}")
    }

    fn carry(&mut self, scope: &Scope, course: &mut Course) -> Value {
        let value = Value { name: self.name("carried"), ty: self.any_type() };
        let first = self.tree(scope, value.ty, 0);
        let (definition, first) =
            (format!("{}_first := {first}\n", value.name), format!("{}_first", value.name));
        let typed = if self.chance(30) { format!(": {}", value.ty) } else { String::new() };
        course.before += &definition;
        course.short_head += &format!(" $with {}{typed} := {first}", value.name);
        course.starts.push((value.clone(), first));
        value
    }

    /// The long form counts its trips, and so needs no thought of a counter that wraps.
    fn counted(
        &mut self,
        body: &mut Scope,
        ty: Type,
        first: &str,
        step: i64,
        trips: String,
    ) -> (String, Course) {
        let (counter, left) = (self.name("i"), self.name("left"));
        let sign = if step < 0 { "-" } else { "+" };
        let course = Course {
            starts: vec![
                (Value { name: counter.clone(), ty }, first.to_owned()),
                (Value { name: left.clone(), ty: WORD }, trips),
            ],
            test: format!("({left} != 0)"),
            advance: format!("{left} := ({left} - 1)\n{counter} := ({counter} {sign} {})\n", step.abs()),
            opening: self.define(body, ty, &format!("($cast ({ty}) {counter})")).0,
            ..Course::default()
        };
        (counter, course)
    }

    /// Often up to the very end of the counter's type.
    fn constant_range(&mut self, body: &mut Scope, trips: u32, keyword: &'static str) -> Course {
        let (ty, least, most) =
            self.pick(&[(Type::Unsigned(8), 0, 255), (Type::Signed(7), -64, 63), (WORD, 0, 40)]);
        let (step, trips) =
            (self.pick(&[1, 1, 1, 2, 3, -1, -2]), if self.chance(5) { 0 } else { i64::from(trips) });
        let span = step * (trips - 1).max(0);
        let low = self.pick(&[least, least + 1, most - span.abs()]);
        let (first, last) = (low - span.min(0), low + span.max(0) - if trips == 0 { step } else { 0 });
        let slack = self.rng.i64(0..step.abs());
        let limit = match () {
            () if step < 0 => format!("$downto {}", last - slack),
            () if self.chance(50) => format!("$to {}", last + slack),
            () => format!("$below {}", last + slack + 1),
        };
        if keyword == "$repeat" {
            // Each copy has variables and instances of its own, which the long form has not.
            body.stateless = true;
            body.owned.retain(|&id| !matches!(self.resources[id], Resource::State));
        }
        self.constructs.insert(keyword);
        let (counter, course) = self.counted(body, ty, &ty.number(first), step, trips.to_string());
        let typed = if keyword == "$for" && ty != WORD { format!(": {ty}") } else { String::new() };
        let short_head = format!("{keyword} {counter}{typed} := {first} {limit} $step {}", step.abs());
        Course { short_head, short_foot: if keyword == "$for" { "$endfor" } else { "$endrepeat" }, ..course }
    }

    /// Bounds from data, which lie close together at either end of their type, in either order.
    fn open_range(&mut self, scope: &Scope, body: &mut Scope, trips: u32) -> Course {
        self.constructs.insert("$for with bounds from data");
        let (ty, base) = self.pick(&[
            (Type::Unsigned(8), 0),
            (Type::Unsigned(8), 252),
            (Type::Signed(6), -32),
            (Type::Signed(6), 28),
            (Type::Signed(6), -2),
        ]);
        let (direction, step) =
            (self.pick(&["$below", "$below", "$to", "$downto"]), self.pick(&[1, 1, 2, 3]));
        let [first, limit] = ["first", "limit"].map(|stem| self.name(stem));
        let bound = |name| {
            format!("{name} := (({} & {}) + {})\n", self.tree(scope, ty, 1), trips.min(3), ty.number(base))
        };
        let before = [&first, &limit].map(bound).concat();
        let (low, high) = if direction == "$downto" { (&limit, &first) } else { (&first, &limit) };
        let (relation, extra) = if direction == "$below" { ("<", step - 1) } else { ("<=", step) };
        let count = format!(
            "($mux ({low} {relation} {high}) ((($bitcast ({WORD}) ({high} - {low})) + {extra}) / {step}) 0)"
        );
        let (counter, course) =
            self.counted(body, ty, &first, if direction == "$downto" { -step } else { step }, count);
        let short_head = format!("$for {counter} := {first} {direction} {limit} $step {step}");
        Course { before, short_head, short_foot: "$endfor", ..course }
    }

    fn while_test(&mut self, scope: &Scope, trips: u32) -> Course {
        self.constructs.insert("$while");
        let fuel = self.name("fuel");
        let (first, test) = (format!("{fuel}_first"), format!("({fuel} != 0)"));
        Course {
            before: format!("{first} := ({} & {trips})\n", self.tree(scope, WORD, 1)),
            short_head: format!("$while {test} $with {fuel} := {first}"),
            short_foot: "$endwhile",
            opening: format!("{fuel} := ({fuel} - 1)\n"),
            starts: vec![(Value { name: fuel, ty: WORD }, first)],
            test,
            advance: String::new(),
        }
    }

    /// Statements that assign carried variables. Others see only copies, since a wire could not read storage.
    fn updates(
        &mut self,
        scope: &mut Scope,
        carried: &[Value],
        branches: bool,
        storage: &mut String,
    ) -> String {
        let mut text = String::new();
        for _ in 0..self.rng.u8(1..=3) {
            let Value { name, ty } = self.pick(carried);
            text += &self.define(scope, ty, &name).0;
            let nests = branches && self.statements_left > 0 && scope.depth < 5;
            self.statements_left = self.statements_left.saturating_sub(1);
            text += &match self.rng.u8(..8) {
                0 => self.statements(scope, 2),
                1 | 2 if nests => self.choice_of_updates(scope, carried, storage),
                3 if nests && self.trips(scope).is_some() => {
                    let mut inner = Scope { place: Place::Branch, ..scope.clone() };
                    self.constructs.insert("nest of short loops");
                    self.one_short_loop(&mut inner, carried, storage)
                }
                4 => format!("$guard ({}) {name} := {}\n", self.test(scope, 1), self.expression(scope, ty)),
                _ => mark("statement", "", &format!("{name} := {}\n", self.expression(scope, ty))),
            };
        }
        text
    }

    fn choice_of_updates(&mut self, scope: &Scope, carried: &[Value], storage: &mut String) -> String {
        self.constructs.insert(if scope.place == Place::Pipeline {
            "$if in a short pipeline"
        } else {
            "$if that assigns"
        });
        let test = self.test(scope, 1);
        let [then, otherwise] =
            [(); 2].map(|()| self.updates(&mut scope.nested(scope.place), carried, true, storage));
        let otherwise = if self.chance(60) { format!("$else\n{otherwise}") } else { String::new() };
        format!("$if {test} $then\n{then}{otherwise}$endif\n")
    }

    /// An `$if` in a `$dopipeline` or a `$pipeline` module.
    pub(super) fn predicated(&mut self, scope: &mut Scope) -> Option<String> {
        if !scope.is_pipelined || scope.depth >= 5 {
            return None;
        }
        let (test, first, start) = (self.test(scope, 1), scope.values.len(), scope.nested(Place::Pipeline));
        let [then, otherwise] = [(); 2].map(|()| {
            let mut arm = start.clone();
            let text = self.statements(&mut arm, 2);
            scope.adopt_stale(&arm, first);
            text
        });
        Some(format!("$if {test} $then\n{then}$else\n{otherwise}$endif\n"))
    }
}
