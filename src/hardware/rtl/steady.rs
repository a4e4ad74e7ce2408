//! Which bits of a running design will keep their values for ever.
//!
//! This is constant propagation from the present state, in three-valued logic. Every register starts
//! as known, and loses each bit that the logic might change, until no more is lost. What is left is
//! an invariant. A counter loses all its bits, and so does whatever its value can reach; a guard that
//! only an empty pipe could raise stays low, and so does all behind it.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::live;
use super::netlist::{Component, Connection, Driver, Instance, Netlist, Parameter, Register, SignalId};
use super::snapshot::{Departures, QueuePorts, Snapshot};
use crate::base::value::{BinaryOp, Bits, Known, UnaryOp};
use crate::hardware::ir::dataflow::{NodeId, Op};

/// All values that each node can take from now on.
pub struct Steady<'a> {
    netlist: &'a Netlist,
    nodes: IndexVec<NodeId, Known>,
    /// Those of the signals that hold state, or come from outside.
    state: IndexVec<SignalId, Known>,
    /// How each of them changes. One without a rule never does, or may be anything from the start.
    rules: FxHashMap<SignalId, Rule<'a>>,
}

#[derive(Clone, Copy)]
enum Rule<'a> {
    Register(&'a Register),
    /// Whether a queue has room, or has a word.
    Fill(QueuePorts),
    /// The word at the head of a queue, whenever it has one; no design uses it otherwise. `complete` says
    /// that all the words which the queue holds now have been seen.
    Head {
        queue: QueuePorts,
        complete: bool,
    },
    /// An output of an idle divider or of an arbiter, which only these inputs can change.
    Until([Option<NodeId>; 2]),
}

impl<'a> Steady<'a> {
    /// Of the inputs, those that are `free` may do anything, and the others stay as they are.
    pub fn of(netlist: &'a Netlist, snapshot: &Snapshot, free: impl Fn(SignalId) -> bool) -> Self {
        let mut steady = Self {
            netlist,
            nodes: netlist.graph.ids().map(|id| Known::anything(netlist.graph.width(id))).collect(),
            state: netlist.signals.iter().map(|signal| Known::anything(signal.width)).collect(),
            rules: FxHashMap::default(),
        };
        let present: FxHashMap<SignalId, &Bits> =
            snapshot.signals.iter().map(|(id, value)| (*id, value)).collect();
        let mut departures = snapshot.queues.iter();
        for instance in &netlist.instances {
            match instance.as_queue() {
                Some(queue) => steady.add_queue(instance, queue, departures.next()),
                None => steady.add_unit(instance, &present),
            }
        }
        for (&id, &value) in &present {
            let is_known = match &netlist.signals[id].driver {
                Driver::Register(register) => steady.rules.insert(id, Rule::Register(register)).is_none(),
                Driver::Input => !free(id),
                _ => matches!(steady.rules.get(&id), Some(Rule::Fill(_) | Rule::Until(_))),
            };
            if is_known {
                steady.state[id] = Known::exactly(value.clone());
            }
        }
        steady.settle();
        steady
    }

    pub fn node(&self, id: NodeId) -> &Known {
        &self.nodes[id]
    }

    pub fn signal(&self, id: SignalId) -> &Known {
        match self.netlist.signals[id].driver {
            Driver::Wire(node) => &self.nodes[node],
            _ => &self.state[id],
        }
    }

    fn add_queue(&mut self, instance: &Instance, queue: QueuePorts, departures: Option<&Departures>) {
        let Some(departures) = departures else { return };
        let is_flushed = instance.of != Component::Template("lifo")
            && instance.parameters.iter().any(|parameter| {
                matches!(parameter, ("DEPTH", Parameter::Integer(depth)) if departures.pops >= *depth)
            });
        let head = Rule::Head { queue, complete: departures.was_empty || is_flushed };
        self.rules.extend([
            (queue.has_room, Rule::Fill(queue)),
            (queue.has_word, Rule::Fill(queue)),
            (queue.head, head),
        ]);
        let none = || Known::exactly(Bits::zero(self.netlist.signals[queue.head].width));
        self.state[queue.head] = departures.words.clone().unwrap_or_else(none);
    }

    fn add_unit(&mut self, instance: &Instance, present: &FxHashMap<SignalId, &Bits>) {
        let is_idle =
            || instance.output("busy").and_then(|busy| present.get(&busy)).is_some_and(|busy| busy.is_zero());
        let causes = match instance.of {
            Component::Template("arbiter") => [instance.input("request"), None],
            Component::Template("divider") if is_idle() => {
                [instance.input("start_req"), instance.input("fin_req")]
            }
            _ => return,
        };
        for (_, connection) in &instance.connections {
            if let Connection::Output(signal) = *connection {
                self.rules.insert(signal, Rule::Until(causes));
            }
        }
    }

    /// Evaluates all nodes, and then again whatever depends on a bit that has been lost.
    fn settle(&mut self) {
        let order = self.evaluation_order();
        let mut rank: IndexVec<NodeId, usize> = index_vec![0; order.len()];
        let mut users: IndexVec<NodeId, Vec<NodeId>> = index_vec![Vec::new(); order.len()];
        let mut readers: IndexVec<SignalId, Vec<NodeId>> = index_vec![Vec::new(); self.state.len()];
        for (position, &id) in order.iter().enumerate() {
            rank[id] = position;
            self.operands(id).iter().for_each(|&operand| users[operand].push(id));
            if let Op::Var(signal) = self.netlist.graph[id].op {
                readers[signal].push(id);
            }
            self.nodes[id] = self.evaluate(id);
        }
        let mut ruled: IndexVec<NodeId, Vec<SignalId>> = index_vec![Vec::new(); order.len()];
        for (&signal, rule) in &self.rules {
            self.causes(signal, rule).into_iter().for_each(|cause| ruled[cause].push(signal));
        }
        let mut signals: BTreeSet<SignalId> = self.rules.keys().copied().collect();
        while !signals.is_empty() {
            let mut stale = BTreeSet::new();
            for signal in std::mem::take(&mut signals) {
                let next = self.next(signal);
                if std::mem::replace(&mut self.state[signal], next) != self.state[signal] {
                    stale.extend(readers[signal].iter().map(|&reader| rank[reader]));
                    if let Rule::Fill(queue) = self.rules[&signal] {
                        signals.extend([queue.has_room, queue.has_word, queue.head]);
                    }
                }
            }
            while let Some(id) = stale.pop_first().map(|position| order[position]) {
                let value = self.evaluate(id);
                if std::mem::replace(&mut self.nodes[id], value) != self.nodes[id] {
                    stale.extend(users[id].iter().map(|&user| rank[user]));
                    signals.extend(&ruled[id]);
                }
            }
        }
    }

    /// Operands come first. A wire may be driven by a later node than one that reads it.
    fn evaluation_order(&self) -> Vec<NodeId> {
        let graph = &self.netlist.graph;
        let mut seen: IndexVec<NodeId, bool> = index_vec![false; graph.len()];
        let mut pending: Vec<(NodeId, bool)> = graph.ids().rev().map(|id| (id, false)).collect();
        let mut order = Vec::new();
        while let Some((id, operands_done)) = pending.pop() {
            if operands_done {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id], true) {
                pending.push((id, true));
                pending.extend(self.operands(id).iter().map(|&operand| (operand, false)));
            }
        }
        order
    }

    fn operands(&self, id: NodeId) -> &'a [NodeId] {
        let node = &self.netlist.graph[id];
        match node.op {
            Op::Var(signal) => match &self.netlist.signals[signal].driver {
                Driver::Wire(value) => std::slice::from_ref(value),
                _ => &[],
            },
            _ => &node.args,
        }
    }

    fn evaluate(&self, id: NodeId) -> Known {
        let node = &self.netlist.graph[id];
        let args: SmallVec<[&Known; 3]> = node.args.iter().map(|&arg| &self.nodes[arg]).collect();
        let binary = |op| args[0].binary(op, args[1], node.width);
        let apply =
            |values: &[&Bits]| node.op.evaluate(values, node.width).expect("a netlist holds no effect");
        match node.op {
            Op::Var(signal) => self.signal(signal).clone(),
            Op::Not => args[0].unary(UnaryOp::Not, node.width),
            Op::Xor => binary(BinaryOp::Xor),
            Op::Eq => binary(BinaryOp::Eq),
            Op::Shl => binary(BinaryOp::Shl),
            Op::Shr { signed } => binary(BinaryOp::Shr { signed }),
            Op::Mux => args[0].mux(args[1], args[2]),
            Op::And | Op::Or | Op::Concat | Op::Slice { .. } | Op::SignExtend => {
                Known::monotone(&args, apply)
            }
            _ => Known::strict(&args, node.width, apply),
        }
    }

    /// The nodes that a rule looks at.
    fn causes(&self, signal: SignalId, rule: &Rule) -> Vec<NodeId> {
        match *rule {
            Rule::Register(_) => live::inputs(&self.netlist.signals[signal].driver).collect(),
            Rule::Fill(queue) | Rule::Head { queue, .. } => vec![queue.push, queue.pushed, queue.pop],
            Rule::Until(causes) => causes.into_iter().flatten().collect(),
        }
    }

    /// What the signal is now, or may be after a clock edge.
    fn next(&self, signal: SignalId) -> Known {
        let (now, may) = (&self.state[signal], |node: NodeId| self.nodes[node].may_be_nonzero());
        let pushes = |queue: QueuePorts| may(queue.push) && self.state[queue.has_room].may_be_nonzero();
        let pops = |queue: QueuePorts| may(queue.pop) && self.state[queue.has_word].may_be_nonzero();
        let anything = || Known::anything(self.netlist.signals[signal].width);
        match self.rules[&signal] {
            Rule::Register(register) => {
                let updates = register.updates.iter().rev();
                let load = |rest, &(enable, value): &(NodeId, NodeId)| {
                    self.nodes[enable].mux(&self.nodes[value], &rest)
                };
                now.join(&updates.fold(now.clone(), load))
            }
            Rule::Fill(queue) if pushes(queue) || pops(queue) => anything(),
            Rule::Head { queue, complete: false } if pops(queue) => anything(),
            Rule::Head { queue, .. } if pushes(queue) => now.join(&self.nodes[queue.pushed]),
            Rule::Until(causes) if causes.into_iter().flatten().any(may) => anything(),
            Rule::Fill(_) | Rule::Head { .. } | Rule::Until(_) => now.clone(),
        }
    }
}
