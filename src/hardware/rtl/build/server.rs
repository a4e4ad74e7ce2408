//! Calls: a queue of requests to the callee, and a queue of replies to each group of callers.
//!
//! A reply queue has room for all the calls that its group can have under way, so a caller that is
//! held up elsewhere never holds up the callee.

use super::Builder;
use super::client::{Offer, any_commit, selected_operand};
use super::queue::{Queue, Shape};
use crate::aa::sema::program::{Direction, ModuleClass, ModuleId};
use crate::hardware::analysis::resources::Resource;
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::system::{Server, ServerId, ServerKind, address_width};
use crate::hardware::rtl::netlist::{Component, Connection, Driver, Parameter, SignalId};
use crate::hardware::rtl::ports::{Role, foreign_name, foreign_ports};

pub enum Channels {
    Queued {
        requests: Queue,
        replies: Vec<Queue>,
    },
    /// A divider holds its operands and its result itself, and has one group of callers.
    Divider {
        start_ack: SignalId,
        fin_ack: SignalId,
        results: SignalId,
    },
}

/// One side's part in a transfer: that it gives, and what; or that it takes.
struct Exchange {
    gives: NodeId,
    word: NodeId,
    takes: NodeId,
}

impl Builder<'_> {
    pub(super) fn declare_servers(&mut self) {
        for (id, server) in self.clocked.system.servers.iter_enumerated() {
            let Server { name, .. } = server;
            self.wiring.begin_section(format!("calls of {name}"), server.span);
            let channels = if let ServerKind::Divider { .. } = server.kind {
                let [start_ack, fin_ack, results] =
                    [("start_ack", 1), ("fin_ack", 1), ("results", server.result_width)].map(
                        |(part, width)| self.wiring.signal(format!("{name}_{part}"), width, Driver::Instance),
                    );
                Channels::Divider { start_ack, fin_ack, results }
            } else {
                let groups = self.clocked.resources.group_count(Resource::Calls(id)).max(1);
                let requests =
                    Queue::declare(&mut self.wiring, format!("{name}_arguments"), server.argument_width);
                let replies = (0..groups).map(|_| {
                    Queue::declare(&mut self.wiring, format!("{name}_results"), server.result_width)
                });
                Channels::Queued { requests, replies: replies.collect() }
            };
            self.servers.insert(id, channels);
        }
    }

    pub(super) fn offer_call(&mut self, id: ServerId, effect: Effect, group: usize) -> Offer {
        let word = |queue: &Queue| (Some(queue.has_word), Some(queue.word));
        let (ready, result) = match (&self.servers[&id], effect) {
            (&Channels::Divider { start_ack, .. }, Effect::Send(_)) => {
                (Some(self.wiring.node(start_ack)), None)
            }
            (&Channels::Divider { fin_ack, results, .. }, _) => {
                (Some(self.wiring.node(fin_ack)), Some(self.wiring.node(results)))
            }
            (Channels::Queued { requests, .. }, Effect::Send(_)) => (Some(requests.has_room), None),
            (Channels::Queued { requests, .. }, Effect::Accept(_)) => word(requests),
            (Channels::Queued { replies, .. }, Effect::Receive(_)) => word(&replies[group]),
            (Channels::Queued { replies, .. }, _) => (
                matches!(self.clocked.system.servers[id].kind, ServerKind::Port(_))
                    .then_some(replies[0].has_room),
                None,
            ),
        };
        Offer { ready, result }
    }

    pub(super) fn connect_servers(&mut self) {
        for (id, channels) in std::mem::take(&mut self.servers) {
            let server = &self.clocked.system.servers[id];
            match (channels, server.kind) {
                (Channels::Divider { start_ack, fin_ack, results }, _) => {
                    self.connect_divider(id, [start_ack, fin_ack, results])
                }
                (Channels::Queued { requests, replies }, ServerKind::Port(module)) => {
                    self.connect_port(id, module, &requests, &replies[0])
                }
                (Channels::Queued { requests, replies }, _) => self.connect_callers(id, &requests, &replies),
            }
        }
    }

    /// The clients that give with one kind of effect and take with another.
    fn exchange(&mut self, give: Effect, width: u32, take: Effect) -> Exchange {
        let (givers, takers) = (self.take_clients(give, 0), self.take_clients(take, 0));
        Exchange {
            gives: any_commit(&mut self.wiring, &givers),
            word: selected_operand(&mut self.wiring, &givers, 0, width),
            takes: any_commit(&mut self.wiring, &takers),
        }
    }

    fn connect_divider(&mut self, id: ServerId, [start_ack, fin_ack, results]: [SignalId; 3]) {
        let server = &self.clocked.system.servers[id];
        self.wiring.beside(results);
        let caller = self.exchange(Effect::Send(id), server.argument_width, Effect::Receive(id));
        let busy = self.wiring.signal("divider_busy".to_owned(), 1, Driver::Instance);
        self.observer.busy(self.wiring.node(busy));
        let signed = server.kind == ServerKind::Divider { signed: true };
        self.wiring.instance(
            "divider_unit".to_owned(),
            Component::Template("divider"),
            vec![
                ("WIDTH", Parameter::Integer(server.operand_width())),
                ("SIGNED", Parameter::Integer(signed.into())),
                ("REMAINDER", Parameter::Integer((server.result_width > server.operand_width()).into())),
            ],
            vec![
                ("clk", Connection::Clock),
                ("reset", Connection::Reset),
                ("start_req", Connection::Input(caller.gives)),
                ("start_ack", Connection::Output(start_ack)),
                ("operands", Connection::Input(caller.word)),
                ("fin_req", Connection::Input(caller.takes)),
                ("fin_ack", Connection::Output(fin_ack)),
                ("results", Connection::Output(results)),
                ("busy", Connection::Output(busy)),
            ],
        );
    }

    fn connect_callers(&mut self, id: ServerId, requests: &Queue, replies: &[Queue]) {
        let server = &self.clocked.system.servers[id];
        requests.resume_section(&mut self.wiring);
        let callee = match server.kind {
            ServerKind::Foreign(module) => self.foreign_instance(module, requests),
            _ => self.exchange(Effect::Reply(id), server.result_width, Effect::Accept(id)),
        };
        let (sends, receives) =
            (self.take_clients(Effect::Send(id), 0), self.take_clients(Effect::Receive(id), 0));
        let sent = any_commit(&mut self.wiring, &sends);
        let arguments = selected_operand(&mut self.wiring, &sends, 0, server.argument_width);
        let under_way = self.clocked.calls_under_way[id];
        requests.connect(&mut self.wiring, Shape::fifo(under_way.min(2)), sent, arguments, callee.takes);
        let caller = (replies.len() > 1).then(|| {
            let width = address_width(replies.len() as u64);
            let senders: Vec<_> = sends
                .iter()
                .map(|send| (send.select, self.wiring.graph().literal(width, send.group as u64)))
                .collect();
            let sender = self.wiring.select(senders, width);
            let callers = Queue::declare(&mut self.wiring, format!("{}_callers", server.name), width);
            callers.connect(
                &mut self.wiring,
                Shape::fifo(under_way * replies.len() as u32),
                sent,
                sender,
                callee.gives,
            );
            callers.word
        });
        for (group, queue) in replies.iter().enumerate() {
            let graph = self.wiring.graph();
            let addressed = caller.map(|caller| {
                let own = graph.literal(graph.width(caller), group as u64);
                graph.eq(caller, own)
            });
            let push = graph.all([callee.gives].into_iter().chain(addressed));
            let pop = graph
                .any(receives.iter().filter(|receive| receive.group == group).map(|receive| receive.commit));
            queue.connect(&mut self.wiring, Shape::fifo(under_way), push, callee.word, pop);
            self.observer.no_overflow(&mut self.wiring, &server.name, push, queue);
        }
    }

    fn foreign_instance(&mut self, module: ModuleId, requests: &Queue) -> Exchange {
        let (name, ports) = (foreign_name(self.program, module), foreign_ports(self.program, module));
        let mut connections = vec![("clk", Connection::Clock), ("reset", Connection::Reset)];
        let never = self.wiring.graph().flag(false);
        let mut callee = Exchange { gives: never, word: self.wiring.graph().concat(&[]), takes: never };
        let mut low = 0;
        for port in &ports {
            if port.direction == Direction::Input {
                let value = match port.role {
                    Role::StartReq(_) => requests.has_word,
                    Role::FinReq(_) => self.wiring.graph().flag(true),
                    _ => self.next_field(requests.word, &mut low, port.width),
                };
                connections.push((&port.name, Connection::Input(value)));
                continue;
            }
            let signal = self.wiring.signal(port.name.clone(), port.width, Driver::Instance);
            let value = self.wiring.node(signal);
            match port.role {
                Role::StartAck(_) => callee.takes = value,
                Role::FinAck(_) => callee.gives = value,
                _ => callee.word = self.wiring.graph().concat(&[value, callee.word]),
            }
            connections.push((&port.name, Connection::Output(signal)));
        }
        self.observer.busy(requests.has_word);
        self.observer.busy(callee.gives);
        self.wiring.instance(format!("{name}_instance"), Component::Foreign(name), Vec::new(), connections);
        callee
    }

    fn next_field(&mut self, word: NodeId, low: &mut u32, width: u32) -> NodeId {
        *low += width;
        self.wiring.graph().slice(word, *low - width, width)
    }

    fn connect_port(&mut self, id: ServerId, module: ModuleId, requests: &Queue, replies: &Queue) {
        let (server, data) = (&self.clocked.system.servers[id], &self.program.modules[module]);
        requests.resume_section(&mut self.wiring);
        let callee = self.exchange(Effect::Reply(id), server.result_width, Effect::Accept(id));
        let arguments: Vec<NodeId> =
            (0..data.inputs.len()).rev().map(|index| self.input(Role::Argument(module, index))).collect();
        let arguments = self.wiring.graph().concat(&arguments);
        let (start, finish) = (self.input(Role::StartReq(module)), self.input(Role::FinReq(module)));
        let depth = if data.class == ModuleClass::Pipeline { 2 } else { 1 };
        requests.connect(&mut self.wiring, Shape::fifo(depth), start, arguments, callee.takes);
        replies.connect(
            &mut self.wiring,
            Shape { visible: true, ..Shape::fifo(depth) },
            callee.gives,
            callee.word,
            finish,
        );
        self.observer.offer_holds(&mut self.wiring, &server.name, replies, finish);
        self.output(Role::StartAck(module), requests.has_room);
        self.output(Role::FinAck(module), replies.has_word);
        let mut low = 0;
        for (index, &output) in data.outputs.iter().enumerate() {
            let result = self.next_field(replies.word, &mut low, self.program.variables[output].ty.width);
            self.output(Role::Result(module, index), result);
        }
        if self.ports.contains_key(&Role::TagIn(module)) {
            let started = self.wiring.graph().and(start, requests.has_room);
            let finished = self.wiring.graph().and(finish, replies.has_word);
            self.connect_tags(module, 2 * depth + self.clocked.calls_under_way[id], started, finished);
        }
    }

    /// Calls finish in the order that they start, so their tags wait in a queue of their own.
    fn connect_tags(&mut self, module: ModuleId, depth: u32, started: NodeId, finished: NodeId) {
        let tag = self.input(Role::TagIn(module));
        let (name, width) =
            (format!("{}_tags", self.program.modules[module].name), self.wiring.graph().width(tag));
        let tags = Queue::declare(&mut self.wiring, name, width);
        tags.connect(&mut self.wiring, Shape { visible: true, ..Shape::fifo(depth) }, started, tag, finished);
        self.output(Role::TagOut(module), tags.word);
    }
}
