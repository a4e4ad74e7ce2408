//! Parts a design into networks: the processes that pipes and calls join.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aa::sema::program::{PipeId, PipeKind};
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::ir::system::{ProcessId, ServerId};
use crate::hardware::schedule::clocked::Clocked;

/// A queue at which a thread can wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Queue {
    Pipe(PipeId),
    Requests(ServerId),
    Replies(ServerId),
}

impl Queue {
    pub fn of(clocked: &Clocked, effect: Effect) -> Option<Self> {
        match effect {
            Effect::Read(id) | Effect::Write(id) | Effect::Drain(id) => {
                let pipe = &clocked.system.pipes[id];
                (pipe.kind != PipeKind::Signal && !pipe.nonblocking).then_some(Self::Pipe(id))
            }
            Effect::Send(server) | Effect::Accept(server) => Some(Self::Requests(server)),
            Effect::Reply(server) | Effect::Receive(server) => Some(Self::Replies(server)),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Network {
    pub processes: Vec<ProcessId>,
    /// Those with both ends inside.
    pub pipes: Vec<PipeId>,
    /// Of all its blocks.
    pub stages: usize,
    /// Each process is one endless loop, which uses each of its queues in every iteration.
    pub is_single_rate: bool,
}

pub fn networks(clocked: &Clocked) -> Vec<Network> {
    let system = &clocked.system;
    let mut joined = UnionFind::<usize>::new(system.processes.len());
    let mut users = IndexMap::<Queue, ProcessId>::new();
    let mut multi_rate = FxHashSet::default();
    for (id, process) in system.processes.iter_enumerated() {
        multi_rate.extend((process.blocks.len() != 2).then_some(id));
        for block in &process.blocks {
            for (node, effect) in block.effects() {
                let Some(queue) = Queue::of(clocked, effect) else { continue };
                joined.union(id.index(), users.entry(queue).or_insert(id).index());
                multi_rate.extend((!block.graph.is_true(block.graph[node].args[0])).then_some(id));
            }
        }
    }
    let (mut networks, mut numbers) = (Vec::new(), FxHashMap::default());
    for id in system.processes.indices() {
        let number = *numbers.entry(joined.find_mut(id.index())).or_insert_with(|| {
            networks.push(Network { is_single_rate: true, ..Network::default() });
            networks.len() - 1
        });
        let network = &mut networks[number];
        network.processes.push(id);
        network.stages +=
            clocked.processes[id].blocks.iter().map(|block| block.stages as usize).sum::<usize>();
        network.is_single_rate &= !multi_rate.contains(&id);
    }
    for (queue, user) in users {
        if let Queue::Pipe(pipe) = queue
            && system.pipes[pipe].boundary.is_none()
        {
            networks[numbers[&joined.find_mut(user.index())]].pipes.push(pipe);
        }
    }
    networks
}
