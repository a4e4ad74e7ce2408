//! Top modules, and the daemons that serve them.

use super::Generator;
use super::marks::mark;
use super::scope::{Place, Resource, ResourceId, Scope, Service, Value};
use super::types::WORD;
use crate::idioms::level_attribute;

fn gating(daemon: &str, gate: &str) -> String {
    format!(
        "$pipe {gate}: $uint<1> $signal\n$gated_clock {gate}_clock {gate}\n$use_gated_clock {daemon} {gate}_clock"
    )
}

impl Generator {
    /// A free-running module that starts with a word from `pipe`, and ends by using each pipe
    /// that it owns, so that none is left with one end only.
    pub(super) fn daemon(
        &mut self,
        name: String,
        mut scope: Scope,
        pipe: &Value,
        last: impl FnOnce(&mut Self, &Scope) -> String,
    ) {
        let (keyword, mut start, mut end) = (self.top_keyword(&mut scope), "", "");
        if keyword.is_empty() && scope.may_be_a_pipeline() && self.uses("endless $dopipeline", 20) {
            start = "$branchblock [endless] {\n$dopipeline\n$merge $entry $loopback\n$endmerge\n";
            (end, scope.place, scope.is_pipelined) =
                ("$while ($cast ($uint<1>) 1)\n}\n", Place::Pipeline, true);
        } else if keyword.is_empty() && self.uses("endless loop", 20) {
            start = "$branchblock [endless] {\n$merge $entry again\n$endmerge\n";
            (end, scope.place) = ("$place [again]\n}\n", Place::Branch);
        }
        let mut text = self.define(&mut scope, pipe.ty, &pipe.name).0;
        text += &self.clear_arrays(&scope);
        text += &self.whole_body(&mut scope);
        text += &self.close(&mut scope);
        text += &last(self, &scope);
        let level = level_attribute(&mut self.dice);
        let module =
            format!("{keyword}$module [{name}] $in () $out () $is {{\n{start}{text}{end}{level}}}\n");
        self.definitions += &mark("daemon", "", &module);
        self.daemons.push(name);
    }

    /// A module with start and finish ports. Several may share a scope, as their calls take turns.
    pub(super) fn called_top(&mut self, name: &str, mut scope: Scope) -> String {
        scope.values.push(Value { name: "x".to_owned(), ty: WORD });
        let keyword = self.top_keyword(&mut scope);
        let body = self.clear_arrays(&scope) + &self.whole_body(&mut scope) + &self.close(&mut scope);
        let digest = self.digest(&scope, 0);
        format!(
            "{keyword}$module [{name}] $in (x: {WORD}) $out (y: {WORD}) $is {{\n{body}y := {digest}\n}}\n"
        )
    }

    /// The class of a top module, whose scope it changes to suit.
    fn top_keyword(&mut self, scope: &mut Scope) -> &'static str {
        if !scope.may_be_a_pipeline() || !self.uses("top that is a $pipeline", 10) {
            return "";
        }
        (scope.place, scope.is_pipelined) = (Place::Pipeline, true);
        "$pipeline "
    }

    /// Stops the thread for good, sooner or later.
    pub(super) fn dead_end(&mut self, scope: &Scope) -> String {
        let test = self.test(&scope.without_effects(scope.class), 0);
        format!(
            "$branchblock [dead_end] {{\n$if {test} $then $place [onward] $endif\n$merge onward\n$endmerge\n}}\n"
        )
    }

    /// Another daemon keeps stopping and starting the clock of this one.
    fn flicker(&mut self, daemon: &str) {
        let (gate, bit) = (self.name("gate"), self.rng.u8(..3));
        let text = format!(
            "{}\n$module [{gate}_driver] $in () $out () $is {{\nt := (t + ($cast ($uint<3>) 1))\n\
             {gate} := ($slice t {bit} {bit})\n}}\n",
            gating(daemon, &gate)
        );
        self.definitions += &mark("daemon", "", &text);
        self.daemons.push(format!("{gate}_driver"));
    }

    pub(super) fn close(&mut self, scope: &mut Scope) -> String {
        let mut text = String::new();
        for id in scope.owned.clone().into_iter().rev() {
            let statement = match self.resources[id].clone() {
                Resource::Service(service) => self.exchange(scope, &service),
                Resource::Memory(memory) if self.chance(50) => self.sample(scope, &memory),
                Resource::Output(Value { name, ty }) => {
                    format!("{name} := ($bitcast ({ty}) {})\n", self.digest(scope, 0))
                }
                _ => continue,
            };
            text += &mark("statement", "", &statement);
        }
        text
    }

    fn daemon_scope(&mut self, daemons: usize) -> Scope {
        let mut scope = Scope { loop_depth: 1, ..Scope::default() };
        scope.owned.push(self.output_pipe());
        self.furnish(&mut scope, daemons);
        self.statements_left = self.rng.usize(..5);
        scope
    }

    /// A daemon that only consumes. Gives the pipe that feeds it.
    pub(super) fn sink(&mut self, daemons: usize) -> ResourceId {
        let (name, pipe, mut scope) = (self.name("sink"), self.any_pipe("q"), self.daemon_scope(daemons));
        if self.chance(40) {
            // It can now stop for want of words anywhere, even in a pipeline.
            scope.owned.push(self.resource(Resource::Input(pipe.clone())));
        }
        if self.uses("clock that stops in mid-work", 15) {
            self.flicker(&name);
        }
        self.daemon(name, scope, &pipe, |_, _| String::new());
        self.resource(Resource::Output(pipe))
    }

    pub(super) fn server(&mut self, daemons: usize) -> ResourceId {
        let (name, mut scope) = (self.name("server"), self.daemon_scope(daemons));
        let depths = [(); 2].map(|()| self.rng.u32(..4));
        let [request, reply] = depths.map(|depth| {
            let ty = self.any_type();
            self.pipe("q", ty, depth)
        });
        let buffer = self.uses("storage handed over by pipes", 35).then(|| self.global_memory());
        scope.owned.extend(buffer.clone().map(|b| self.resource(Resource::Memory(b))));
        let gate = self.uses("gated clock", 15).then(|| self.name("gate"));
        if let Some(gate) = &gate {
            self.declare(gating(&name, gate));
        }
        scope.ordered |= buffer.is_some() || gate.is_some();
        self.daemon(name, scope, &request, |this, scope| {
            format!("{} := {}\n", reply.name, this.expression(scope, reply.ty))
        });
        self.resource(Resource::Service(Service {
            request,
            reply,
            window: depths[0].max(depths[1]).max(1),
            buffer,
            gate,
        }))
    }
}
