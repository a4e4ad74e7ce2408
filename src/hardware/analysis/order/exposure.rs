//! What each effect shows to others, and what it can wait for.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::purity::pure_servers;
use crate::aa::sema::program::{Direction, Pipe, PipeId, PipeKind};
use crate::hardware::analysis::resources::{Resource, Resources};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{ServerId, ServerKind, System};

/// A queue at which one thread of the design can wait for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    Pipe(PipeId),
    Server(ServerId),
}

/// How an observer or a gate bears on others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touch {
    /// It reads storage or an input signal. Two of these tell their order only through a race.
    Looks,
    Acts,
}

/// How an effect meets the outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Port {
    #[default]
    None,
    /// It waits for the outside to give a word, or to take the word of a depth-0 pipe.
    Handshake,
    /// It puts a word into a queue that the outside empties.
    Words,
    /// It sets an output signal.
    Level,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Exposure {
    pub observer: Option<Touch>,
    pub gate: Option<Touch>,
    /// Where it may have to wait for another thread.
    pub waits_on: Option<Channel>,
    /// Where another thread may be waiting for it.
    pub wakes: Option<Channel>,
    pub port: Port,
    /// It uses storage that threads share, on which `check` finds races.
    pub is_storage: bool,
}

/// Effects that concern only their own thread have no entry.
pub type Exposures = FxHashMap<Effect, Exposure>;

pub fn exposures(system: &System, resources: &Resources, draining: &IndexVec<PipeId, bool>) -> Exposures {
    let classifier = Classifier { system, resources, draining, pure: pure_servers(system, resources) };
    let mut exposures = Exposures::default();
    for process in &system.processes {
        let effects = process.blocks.iter().flat_map(|block| block.effects().map(|(_, effect)| effect));
        for effect in effects.chain(process.clock_enable.map(Effect::Read)) {
            exposures.extend(classifier.effect(effect).map(|exposure| (effect, exposure)));
        }
    }
    exposures
}

impl Exposure {
    fn shared(self, touch: Touch) -> Self {
        Self { observer: Some(touch), gate: Some(touch), ..self }
    }

    fn shared_if(self, contended: bool) -> Self {
        if contended { self.shared(Touch::Acts) } else { self }
    }

    fn input() -> Self {
        Self { gate: Some(Touch::Acts), port: Port::Handshake, ..Self::default() }
    }

    fn output() -> Self {
        Self { observer: Some(Touch::Acts), port: Port::Words, ..Self::default() }
    }

    fn storage(touch: Touch) -> Self {
        Self { is_storage: true, ..Self::default() }.shared(touch)
    }

    fn queue(channel: Channel, waits: bool, wakes: bool) -> Self {
        Self { waits_on: waits.then_some(channel), wakes: wakes.then_some(channel), ..Self::default() }
    }
}

struct Classifier<'a> {
    system: &'a System,
    resources: &'a Resources,
    draining: &'a IndexVec<PipeId, bool>,
    pure: IndexVec<ServerId, bool>,
}

impl Classifier<'_> {
    fn effect(&self, effect: Effect) -> Option<Exposure> {
        match effect {
            _ if self.system.is_handover(effect) => None,
            Effect::Read(id) | Effect::Write(id) | Effect::Drain(id) => {
                Some(self.pipe(effect, id, &self.system.pipes[id]))
            }
            Effect::Load(memory) => self.resources.shared[memory].then(|| Exposure::storage(Touch::Looks)),
            Effect::Store(memory) => self.resources.shared[memory].then(|| Exposure::storage(Touch::Acts)),
            Effect::Sample(_) => Some(Exposure::storage(Touch::Looks)),
            Effect::Update(_) => Some(Exposure::storage(Touch::Acts)),
            Effect::Lock(_) | Effect::Unlock(_) => Some(Exposure::default().shared(Touch::Acts)),
            Effect::Send(id) | Effect::Receive(id) | Effect::Accept(id) | Effect::Reply(id) => {
                self.call(effect, id)
            }
            Effect::Print(_) => Some(Exposure::output()),
        }
    }

    /// Which of several threads comes first to one end of a queue decides where the words go.
    fn has_rivals(&self, effect: Effect) -> bool {
        self.resources.group_count(Resource::from(effect)) > 1
    }

    fn pipe(&self, effect: Effect, id: PipeId, pipe: &Pipe) -> Exposure {
        let reads = matches!(effect, Effect::Read(_));
        let exposure = match (pipe.kind, pipe.boundary) {
            (PipeKind::Signal, boundary) => return signal(boundary),
            (_, Some(Direction::Input)) => Exposure::input(),
            (_, Some(Direction::Output)) if pipe.depth == 0 => {
                Exposure { observer: Some(Touch::Acts), ..Exposure::input() }
            }
            (_, Some(Direction::Output)) => Exposure::output(),
            // A poll shows that a write has yet to come, or that it has come too soon. The poller does not
            // wait for the writer, so that the writer waits for it is no deadlock that a proof rules out.
            (_, None) => {
                let polled = pipe.nonblocking.then_some(Touch::Acts);
                let queue = Exposure::queue(Channel::Pipe(id), reads || !self.draining[id], true);
                Exposure { observer: polled, gate: polled, ..queue }
            }
        };
        let timed = pipe.kind == PipeKind::Lifo || (reads && pipe.nonblocking);
        exposure.shared_if(timed || self.has_rivals(effect))
    }

    fn call(&self, effect: Effect, id: ServerId) -> Option<Exposure> {
        let channel = Channel::Server(id);
        // Nothing shows in which order, or how soon, the calls of a pure module come.
        let matters = !self.pure[id];
        Some(match (self.system.servers[id].kind, effect) {
            (ServerKind::Divider { .. }, _) => return None,
            (ServerKind::Port(_), Effect::Accept(_)) => Exposure::input(),
            (ServerKind::Port(_), _) => Exposure::output(),
            // A foreign module is part of the outside, and is taken to return.
            (ServerKind::Foreign(_), Effect::Send(_)) => {
                Exposure::output().shared_if(self.has_rivals(effect))
            }
            (ServerKind::Foreign(_), _) => Exposure::default(),
            (_, Effect::Send(_)) => {
                Exposure::queue(channel, true, matters).shared_if(matters && self.has_rivals(effect))
            }
            (_, Effect::Reply(_)) => Exposure::queue(channel, false, true),
            _ => Exposure::queue(channel, true, false),
        })
    }
}

fn signal(boundary: Option<Direction>) -> Exposure {
    match boundary {
        Some(Direction::Input) => Exposure::default().shared(Touch::Looks),
        Some(Direction::Output) => Exposure { port: Port::Level, ..Exposure::default() }.shared(Touch::Acts),
        None => Exposure::default().shared(Touch::Acts),
    }
}
