//! Branch blocks: choices, loops and tangles of places and merges.

use super::Generator;
use super::marks::mark;
use super::scope::{Place, Scope, Value};
use super::types::{BIT, COUNT, Type, WORD};

/// The two ways into the merge of a loop.
struct LoopHead {
    back: String,
    counter: String,
    /// Folds a digest of each iteration.
    sum: String,
    carried: Vec<Value>,
    /// A second counter, which then decides when the loop ends.
    pacer: Option<Pacer>,
}

/// Goes from `start` in equal steps, without wrapping, and has reached `end` after the last trip.
struct Pacer {
    value: Value,
    start: i128,
    step: i128,
    end: i128,
}

impl Pacer {
    fn literal(&self, number: i128) -> String {
        let ty = self.value.ty;
        ty.literal(number.cast_unsigned() & u128::MAX >> (u128::BITS - ty.width()))
    }

    fn next(&self) -> String {
        format!("({} + {})", self.value.name, self.literal(self.step))
    }

    /// That `position` is short of the end, written in one of four ways.
    fn short_of_end(&self, position: &str, way: u8) -> String {
        let (end, last) = (self.literal(self.end), self.literal(self.end - self.step.signum()));
        let (before, after) = if self.step > 0 { ("<", ">") } else { (">", "<") };
        match way {
            0 => format!("({position} {before} {end})"),
            1 => format!("({position} {before}= {last})"),
            2 => format!("({end} {after} {position})"),
            _ => format!("({position} != {end})"),
        }
    }
}

impl Generator {
    /// Puts what `contents` makes where branch statements are allowed.
    pub(super) fn in_branch(
        &mut self,
        scope: &mut Scope,
        contents: impl FnOnce(&mut Self, &mut Scope) -> String,
    ) -> String {
        if scope.place == Place::Branch && self.chance(75) {
            return contents(self, scope);
        }
        let (mut inner, first) = (scope.nested(Place::Branch), scope.values.len());
        let (label, body) = (self.name("b"), contents(self, &mut inner));
        let (digest, inside) = (self.digest(&inner, first), self.name("d"));
        let block = format!("$branchblock [{label}] {{\n{body}{inside} := {digest}\n}}");
        let outside = self.bind(scope, WORD);
        match self.chance(50) {
            true => format!("{block} ({inside} => {outside})\n"),
            false => format!("{block}\n{outside} := %{label}:{inside}\n"),
        }
    }

    /// The arms of a choice, and the merge that follows it if they end in places.
    fn arms(&mut self, scope: &mut Scope, count: usize) -> (Vec<String>, String) {
        let (start, first) = (scope.nested(Place::Branch), scope.values.len());
        let with_phi = self.uses("phi after a choice", 50);
        let (mut arms, mut labels, mut sources) = (Vec::new(), String::new(), String::new());
        for _ in 0..count {
            let mut arm = start.clone();
            let mut text = self.statements(&mut arm, 3);
            if with_phi {
                let label = self.name("l");
                text += &format!("$place [{label}]\n");
                labels += &format!(" {label}");
                sources += &format!(" {} $on {label}", self.digest(&arm, first));
            }
            if !with_phi || self.chance(30) {
                scope.adopt_stale(&arm, first);
            }
            arms.push(text);
        }
        if !with_phi {
            return (arms, String::new());
        }
        let phi = self.bind(scope, WORD);
        (arms, format!("$merge{labels}\n$phi {phi} :={sources}\n$endmerge\n"))
    }

    pub(super) fn conditional(&mut self, scope: &mut Scope) -> Option<String> {
        scope.allows_blocks().then(|| {
            self.in_branch(scope, |this, scope| {
                let test = this.test(scope, 1);
                let (arms, merge) = this.arms(scope, 2);
                let mut otherwise = format!("$else\n{}", arms[1]);
                if merge.is_empty() {
                    otherwise = mark("arm", "", &otherwise);
                }
                format!("$if {test} $then\n{}{otherwise}$endif\n{merge}", arms[0])
            })
        })
    }

    pub(super) fn switch(&mut self, scope: &mut Scope) -> Option<String> {
        scope.allows_blocks().then(|| {
            self.in_branch(scope, |this, scope| {
                let bits = this.rng.u32(2..=3);
                let mut text = format!("$switch {}\n", this.tree(scope, Type::Unsigned(bits), 1));
                let mut keys: Vec<u32> = (0..1 << bits).collect();
                this.rng.shuffle(&mut keys);
                let count = this.rng.usize(2..=4);
                let (arms, merge) = this.arms(scope, count);
                let has_default = !merge.is_empty() || this.chance(50);
                for (position, (arm, key)) in arms.iter().zip(keys).enumerate() {
                    text += &match has_default && position == count - 1 {
                        true => format!("$default\n{arm}"),
                        false => format!("$when {key} $then\n{arm}"),
                    };
                }
                text + "$endswitch\n" + &merge
            })
        })
    }

    pub(super) fn trips(&mut self, scope: &Scope) -> Option<u32> {
        let most = [7, 3].get(scope.loop_depth as usize);
        most.filter(|_| scope.allows_blocks()).map(|&most| self.rng.u32(1..=most))
    }

    pub(super) fn plain_loop(&mut self, scope: &mut Scope) -> Option<String> {
        let trips = self.trips(scope)?;
        Some(self.in_branch(scope, |this, scope| match this.uses("loop tested at the top", 35) {
            true => this.while_loop(scope, trips),
            false => this.do_loop(scope, Place::Branch, trips, true, |g, s| g.statements(s, 4)),
        }))
    }

    pub(super) fn pipelined_loop(&mut self, scope: &mut Scope) -> Option<String> {
        let trips = self.trips(scope)? + 1;
        Some(self.in_branch(scope, |this, scope| {
            this.do_loop(scope, Place::Pipeline, trips, true, |g, s| g.statements(s, 6))
        }))
    }

    /// Two loops with little between them, which the scheduler may run as one.
    pub(super) fn loop_nest(&mut self, scope: &mut Scope) -> Option<String> {
        let trips = self.trips(scope).filter(|_| scope.loop_depth == 0)?.min(4);
        let room = std::mem::take(&mut self.statements_left);
        let text = self.in_branch(scope, |this, scope| {
            this.do_loop(scope, Place::Branch, trips, true, |this, body| {
                let before = this.statements(body, 1);
                let inner = this.small_loop(body);
                before + &inner + &this.statements(body, 1)
            })
        });
        self.statements_left = room;
        Some(text)
    }

    /// A loop of any kind, with a statement or two in it if the program has no room left.
    pub(super) fn small_loop(&mut self, scope: &mut Scope) -> String {
        let kinds =
            [Self::update_loop, Self::update_loop, Self::pipelined_loop, Self::plain_loop, Self::loop_nest];
        (0..kinds.len()).find_map(|_| self.pick(&kinds)(self, scope)).unwrap_or_default()
    }

    /// A short loop that loads and then stores, as a histogram or a scan does. Its iterations
    /// follow each other closely, so a missed dependence shows.
    pub(super) fn update_loop(&mut self, scope: &mut Scope) -> Option<String> {
        let memory = self.owned_memory(scope)?;
        let trips = self.trips(scope)? + if scope.loop_depth == 0 { 5 } else { 1 };
        let place = self.pick(&[Place::Branch, Place::Pipeline]);
        Some(self.in_branch(scope, |this, scope| {
            let text = this.do_loop(scope, place, trips, false, |this, body| {
                let mut text = this.chance(60).then(|| this.read(body)).flatten().unwrap_or_default();
                for _ in 0..this.rng.u8(..3) {
                    text += &this.sample(body, &memory);
                }
                let mut quiet = body.without_effects(body.class);
                if this.chance(30) {
                    text += &mark("statement", "", &this.store_in(&quiet, &memory));
                }
                let store = this.store_in(&quiet, &memory);
                if !this.chance(25) {
                    let after = this.chance(50).then(|| this.late_sample(body, &memory)).flatten();
                    return text + &store + &after.unwrap_or_default();
                }
                let test = this.test(&quiet, 0);
                let (definition, guard) = this.define(&mut quiet, BIT, &test);
                format!("{text}{definition}$guard ({guard}) {store}")
            });
            text + &this.sample(scope, &memory)
        }))
    }

    fn pacer(&mut self, body: &mut Scope, trips: u32) -> Pacer {
        let ty = self.pick(&[WORD, Type::Signed(32), Type::Signed(9), Type::Unsigned(64)]);
        let (step, low) = (self.pick(&[1, 1, 1, 1, 2, 3, -1, -1, -2]), self.pick(&[0, 0, 0, 1, 5, 14, 125]));
        let low = if matches!(ty, Type::Signed(_)) { low - self.pick(&[0, 0, 1, 3, 130]) } else { low };
        let span = step * i128::from(trips);
        let start = low - span.min(0);
        let name = self.bind(body, ty);
        if (start, step) == (0, 1) && !matches!(ty, Type::Signed(_)) {
            body.counters.push((name.clone(), trips));
        }
        Pacer { value: Value { name, ty }, start, step, end: start + span }
    }

    /// Starts the scope of a loop's body.
    fn loop_head(&mut self, scope: &Scope, place: Place, trips: u32) -> (LoopHead, Scope) {
        let mut body = scope.nested(place);
        (body.loop_depth, body.is_pipelined) = (body.loop_depth + 1, place == Place::Pipeline);
        let (first, counter) = (body.values.len() + 1, self.bind(&mut body, COUNT));
        body.counters.push((counter.clone(), trips));
        for _ in 0..self.rng.u8(..3) {
            let ty = self.any_type();
            self.bind(&mut body, ty);
        }
        let head = LoopHead {
            back: if place == Place::Pipeline { "$loopback".to_owned() } else { self.name("l") },
            counter,
            sum: self.name("sum"),
            carried: body.values[first..].to_vec(),
            pacer: self.uses("wide or signed counter", 50).then(|| self.pacer(&mut body, trips)),
        };
        (head, body)
    }

    /// The merge, once the body is known, and the statements that close an iteration.
    fn loop_ends(&mut self, head: &LoopHead, before: &Scope, body: &Scope) -> (String, String) {
        let LoopHead { back, counter, sum, .. } = head;
        let mut merge = format!("$merge $entry {back}\n");
        for (name, ty) in [(counter, COUNT), (sum, WORD)] {
            let zero = ty.literal(0);
            merge += &format!("$phi {name} := {zero} $on $entry {name}_next $on {back}\n");
        }
        if let Some(pacer) = &head.pacer {
            let (name, start, next) = (&pacer.value.name, pacer.literal(pacer.start), pacer.next());
            merge += &format!("$phi {name} := {start} $on $entry {next} $on {back}\n");
        }
        for Value { name, ty } in &head.carried {
            let (first, next) = (self.tree(before, *ty, 0), self.expression(body, *ty));
            let flag = self.pick_any(body.values.iter().filter(|value| value.ty.width() == 1));
            let flag = flag.filter(|_| self.uses("guard on a phi source", 40));
            let guard = flag.map_or(String::new(), |flag| format!("$guard ({}) ", flag.name));
            let phi = format!("$phi {name} := {first} $on $entry {guard}{next} $on {back}\n");
            merge += &mark("phi", "", &phi);
        }
        let digest = self.digest(body, before.values.len());
        let close = format!("{sum}_next := (({sum} <o< 3) + {digest})\n");
        (merge + "$endmerge\n", close)
    }

    /// Runs `trips` times, or perhaps fewer if `may_leave`.
    pub(super) fn do_loop(
        &mut self,
        scope: &mut Scope,
        place: Place,
        trips: u32,
        may_leave: bool,
        contents: impl FnOnce(&mut Self, &mut Scope) -> String,
    ) -> String {
        let (head, mut body) = self.loop_head(scope, place, trips);
        let LoopHead { back, counter, sum, .. } = &head;
        let wire = self.pick(&["", "$volatile "]);
        let mut text = format!("{wire}{counter}_next := ({counter} + 1)\n");
        text += &contents(self, &mut body);
        let mut test = match &head.pacer {
            Some(pacer) => pacer.short_of_end(&pacer.next(), self.rng.u8(..4)),
            None => format!("({counter}_next < {trips})"),
        };
        if may_leave && self.uses("trip count that depends on data", 35) {
            let more = self.test(&body, 1);
            test = format!("({test} & ({more} | ({counter} < {})))", self.rng.u8(..3));
        }
        let (merge, close) = self.loop_ends(&head, scope, &body);
        if self.chance(50) {
            scope.values = body.values;
        }
        let name = format!("{sum}_next");
        scope.values.push(Value { name, ty: WORD });
        if place == Place::Branch {
            return format!("{merge}{text}{close}$if {test} $then $place [{back}] $endif\n");
        }
        let hints = self.pick(&["", " $depth 2", " $depth 7 $buffering 2 $fullrate"]);
        format!("$dopipeline{hints}\n{merge}{text}{close}$while {test}\n")
    }

    /// May run no times, and may be left from the middle.
    fn while_loop(&mut self, scope: &mut Scope, trips: u32) -> String {
        let limit = format!("({} & {trips})", self.tree(scope, COUNT, 0));
        let (start, limit) = self.define(scope, COUNT, &limit);
        let (head, mut body) = self.loop_head(scope, Place::Branch, trips);
        let LoopHead { back, counter, sum, .. } = &head;
        let (mut text, mut end) = (self.statements(&mut body, 3), String::new());
        if self.uses("loop left from the middle", 40) {
            let (out, test) = (self.name("l"), self.test(&body, 1));
            text += &format!("$if {test} $then $place [{out}] $endif\n");
            text += &self.statements(&mut body, 2);
            end = format!("$merge $entry {out}\n$endmerge\n");
        }
        let (merge, close) = self.loop_ends(&head, scope, &body);
        scope.adopt_stale(&body, scope.values.len());
        let test = match &head.pacer {
            Some(pacer) => pacer.short_of_end(&pacer.value.name, self.rng.u8(..4)),
            None => format!("({counter} < {limit})"),
        };
        let name = sum.clone();
        scope.values.push(Value { name, ty: WORD });
        format!(
            "{start}{merge}$if {test} $then\n{text}{close}\
             {counter}_next := ({counter} + 1)\n$place [{back}]\n$endif\n{end}"
        )
    }

    /// Blocks that each go on to the next or, while fuel lasts, jump anywhere.
    pub(super) fn tangle(&mut self, scope: &mut Scope) -> Option<String> {
        self.trips(scope)?;
        Some(self.in_branch(scope, Self::tangle_blocks))
    }

    fn tangle_blocks(&mut self, scope: &mut Scope) -> String {
        let count = self.rng.usize(2..=4);
        // For each block and for the end: the label, fuel and digest of each way in.
        let mut arrivals = vec![Vec::new(); count + 1];
        let mut branch = |this: &mut Self, test: String, targets: [usize; 2], fuel: &str, sum: &str| {
            let [jump, next] = targets.map(|target| {
                let label = this.name("l");
                arrivals[target].push([label.clone(), fuel.to_owned(), sum.to_owned()]);
                label
            });
            format!("$if {test} $then $place [{jump}] $else $place [{next}] $endif\n")
        };
        let (test, second) = (self.test(scope, 1), self.rng.usize(1..count));
        let mut text = branch(self, test, [second, 0], &COUNT.literal(5), &WORD.literal(0));
        let mut blocks = Vec::new();
        for block in 0..count {
            let (mut inner, first) = (scope.nested(Place::Branch), scope.values.len());
            inner.loop_depth += 1;
            let (fuel, sum) = (self.name("fuel"), self.bind(&mut inner, WORD));
            let mut body = self.statements(&mut inner, 2);
            let digest = self.digest(&inner, first + 1);
            let test = format!("({} & ({fuel} != 0))", self.test(&inner, 1));
            let targets = [self.rng.usize(..=count), block + 1];
            let less = format!("($mux ({fuel} != 0) ({fuel} - 1) {fuel})");
            body += &branch(self, test, targets, &less, &format!("(({sum} <o< 1) + {digest})"));
            blocks.push((fuel, sum, body));
        }
        blocks.push((self.name("fuel"), self.bind(scope, WORD), String::new()));
        for ((fuel, sum, body), ways) in blocks.iter().zip(&arrivals) {
            let labels: String = ways.iter().map(|way| format!(" {}", way[0])).collect();
            let sources = |field: usize| -> String {
                ways.iter().map(|way| format!(" {} $on {}", way[field], way[0])).collect()
            };
            let phis = format!("$phi {fuel} :={}\n$phi {sum} :={}\n", sources(1), sources(2));
            text += &format!("$merge{labels}\n{phis}$endmerge\n{body}");
        }
        text
    }
}
