//! What a statement may use, where it stands.

use super::types::Type;
use super::{Generator, Memory};

#[derive(Clone)]
pub struct Value {
    pub name: String,
    pub ty: Type,
}

pub type ResourceId = usize;

#[derive(Clone)]
pub enum Resource {
    Input(Value),
    /// A pipe to the outside, or to a daemon downstream.
    Output(Value),
    Memory(Memory),
    Service(Service),
    /// What a module remembers from call to call.
    State,
    External,
    /// An array that is indexed out of range, and the pipe that takes what is loaded from it.
    Wild(Memory),
    /// The printed lines, whose order only one thread may decide.
    Log,
}

/// A daemon that gives one reply to each request.
#[derive(Clone)]
pub struct Service {
    pub request: Value,
    pub reply: Value,
    /// How many requests can be sent before a reply is read.
    pub window: u32,
    /// Storage that is the daemon's from a request until its reply, and otherwise the client's.
    pub buffer: Option<Memory>,
    /// The signal that gates the daemon's clock.
    pub gate: Option<String>,
}

impl Service {
    pub fn needs_order(&self) -> bool {
        self.buffer.is_some() || self.gate.is_some()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Place {
    #[default]
    Series,
    Branch,
    /// Only simple statements are allowed, and only some orders among them hold.
    Pipeline,
}

/// The class of a module, or the narrower one that an expression must keep to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Class {
    #[default]
    Plain,
    Opaque,
    Pipeline,
    Deterministic,
    Inline,
    Macro,
    Operator,
    Volatile,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub values: Vec<Value>,
    /// Loop counters, each with the number that it stays below.
    pub counters: Vec<(String, u32)>,
    pub owned: Vec<ResourceId>,
    /// Memories that nothing writes meanwhile.
    pub readable: Vec<ResourceId>,
    pub place: Place,
    /// It is a pipeline, and does not only keep to what one allows.
    pub is_pipelined: bool,
    pub class: Class,
    /// No variable may be read that an earlier call could have set.
    pub stateless: bool,
    /// Another thread relies on the order of its effects, so it cannot be a pipeline as a whole.
    pub ordered: bool,
    /// The body of its module ends with a loop, as a kernel's does.
    pub one_loop: bool,
    /// Its module holds the kernel, and runs so many times.
    pub kernel_runs: Option<usize>,
    pub depth: u32,
    pub loop_depth: u32,
}

impl Scope {
    pub fn nested(&self, place: Place) -> Self {
        Self { place, depth: self.depth + 1, ..self.clone() }
    }

    /// The scope of an expression that must have no effect.
    pub fn without_effects(&self, class: Class) -> Self {
        Self { class, owned: Vec::new(), readable: Vec::new(), ..self.clone() }
    }

    /// Takes the values of a part that may have been skipped, and so may hold older ones.
    pub fn adopt_stale(&mut self, part: &Scope, first: usize) {
        if !self.stateless {
            self.values.extend_from_slice(&part.values[first..]);
        }
    }

    pub fn may_be_a_pipeline(&self) -> bool {
        !self.ordered && self.kernel_runs.is_none()
    }

    pub fn allows_blocks(&self) -> bool {
        self.place != Place::Pipeline && self.depth < 5
    }

    /// Whether the code has one copy, run by one thread, so that a global can be its own.
    pub fn allows_globals(&self) -> bool {
        self.class == Class::Plain && self.place != Place::Pipeline
    }
}

impl Generator {
    /// One of the resources for which `view` gives something.
    pub(super) fn find<T>(
        &mut self,
        among: &[ResourceId],
        view: impl Fn(&Resource) -> Option<&T>,
    ) -> Option<T>
    where
        T: Clone,
    {
        let found = among.iter().filter_map(|&id| view(&self.resources[id]));
        self.rng.choice(found.cloned().collect::<Vec<T>>())
    }

    /// Adds a variable to the scope, and gives its name.
    pub(super) fn bind(&mut self, scope: &mut Scope, ty: Type) -> String {
        let name = self.name("v");
        let value = Value { name: name.clone(), ty };
        scope.values.push(value);
        name
    }

    /// The scopes of tasks that run at once: each resource goes to one, is split, or is read by all.
    pub(super) fn divide(&mut self, scope: &Scope, tasks: usize) -> Vec<Scope> {
        let mut parts = vec![scope.nested(Place::Series); tasks];
        parts.iter_mut().for_each(|part| part.owned.clear());
        for &id in &scope.owned {
            let is_memory = matches!(self.resources[id], Resource::Memory(_));
            if let Some(rows) = self.rows(id).filter(|_| self.uses("rows of one array in several tasks", 70))
            {
                rows.into_iter().enumerate().for_each(|(row, id)| parts[row % tasks].owned.push(id));
            } else if is_memory && self.uses("array read by several tasks", 30) {
                parts.iter_mut().for_each(|part| part.readable.push(id));
            } else {
                parts[self.rng.usize(..tasks)].owned.push(id);
            }
        }
        parts
    }
}
