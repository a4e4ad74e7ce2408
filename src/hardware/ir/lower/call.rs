//! Calls, and the processes that wrap top modules and modules that are not inlined.

use super::Lowerer;
use super::cursor::Cursor;
use crate::aa::sema::program::{ModuleClass, ModuleId, Top, VariableId};
use crate::hardware::ir::dataflow::{Effect, NodeId};
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{Destination, ProcessId, Server, ServerId, ServerKind, VarId};

impl Lowerer<'_> {
    pub(super) fn call(&mut self, id: ModuleId, arguments: &[NodeId]) -> Vec<NodeId> {
        if self.plan.modules[id].inline {
            return self.inline(id, arguments);
        }
        let server = self.server_of(id);
        let arguments = self.pack(arguments);
        let send = self.effect(Effect::Send(server), &[arguments], 0);
        let width = self.system.servers[server].result_width;
        let results = self.effect(Effect::Receive(server), &[send], width);
        self.unpack(results, &self.program.modules[id].outputs)
    }

    fn inline(&mut self, id: ModuleId, arguments: &[NodeId]) -> Vec<NodeId> {
        let (module, plan) = (&self.program.modules[id], &self.plan.modules[id]);
        let span = self.cursor.span;
        let outer = std::mem::replace(&mut self.frame, plan.stateless.then(Default::default));
        let caller = std::mem::replace(&mut self.module, id);
        let level = std::mem::replace(&mut self.cursor.level, plan.level);
        let first_new = self.cursor.process.blocks.next_idx();
        for (&input, &argument) in module.inputs.iter().zip(arguments) {
            let var = self.var_of(input);
            self.bind(var, argument);
        }
        if plan.control {
            self.control(|lowerer| lowerer.statements(&module.body));
        } else {
            self.statements(&module.body);
        }
        self.cursor.set_span(span);
        self.cursor.resume_at(level, first_new);
        let results = self.each(&module.outputs, |lowerer, &output| lowerer.read_variable(output));
        (self.frame, self.module) = (outer, caller);
        results
    }

    /// No one reads an input between calls, so it may change even if this call does not happen.
    fn bind(&mut self, input: VarId, argument: NodeId) {
        if self.system.vars[input].shared {
            return self.write_var(input, argument);
        }
        let always = self.cursor.graph.flag(true);
        self.with_predicate(always, |lowerer| lowerer.write_var(input, argument));
    }

    fn server_of(&mut self, id: ModuleId) -> ServerId {
        if let Some(&server) = self.servers.get(&id) {
            return server;
        }
        // A process is known by its number only once it has been lowered.
        let server = self.add_server(id, ServerKind::Foreign(id));
        if self.program.modules[id].class != ModuleClass::Foreign {
            self.callees.push((id, server));
        }
        self.servers.insert(id, server);
        server
    }

    fn add_server(&mut self, id: ModuleId, kind: ServerKind) -> ServerId {
        let module = &self.program.modules[id];
        let width = |variables: &[VariableId]| {
            variables.iter().map(|&variable| self.program.variables[variable].ty.width).sum()
        };
        self.system.servers.push(Server {
            name: module.name.clone(),
            span: module.span,
            kind,
            argument_width: width(&module.inputs),
            result_width: width(&module.outputs),
        })
    }

    pub(super) fn top_process(&mut self, top: Top) {
        let (module, plan) = (&self.program.modules[top.module], &self.plan.modules[top.module]);
        let owns_body = plan.inline || (plan.sites == 1 && module.class != ModuleClass::Foreign);
        let port = (!top.free_running).then(|| self.add_server(top.module, ServerKind::Port(top.module)));
        self.process(top.module, port, owns_body);
    }

    pub(super) fn callee_process(&mut self, id: ModuleId, server: ServerId) {
        self.system.servers[server].kind = ServerKind::Process(self.process(id, Some(server), true));
    }

    /// A loop that runs the module once for each call of `server`, or for ever if there is none.
    /// A process that does not own the module's body calls the one that does.
    fn process(&mut self, id: ModuleId, server: Option<ServerId>, owns_body: bool) -> ProcessId {
        let module = &self.program.modules[id];
        self.cursor = Cursor::new(id, &module.name, module.span, module.clock_enable.filter(|_| owns_body));
        self.cursor.resume_at(self.plan.modules[id].level, BOOT);
        self.wires.forget();
        let head = self.cursor.add_block(module.span);
        self.cursor.process.blocks[head].pipelined = module.class == ModuleClass::Pipeline;
        self.cursor.continue_in(head);
        let width = module.inputs.iter().map(|&input| self.program.variables[input].ty.width).sum();
        let arguments = match server {
            Some(server) => self.effect(Effect::Accept(server), &[], width),
            None => self.cursor.graph.literal(width, 0),
        };
        let arguments = self.unpack(arguments, &module.inputs);
        let results = if owns_body { self.inline(id, &arguments) } else { self.call(id, &arguments) };
        if let Some(server) = server {
            let results = self.pack(&results);
            self.effect(Effect::Reply(server), &[results], 0);
        }
        self.cursor.jump(Destination::Block(head));
        let finished = std::mem::replace(&mut self.cursor, Cursor::idle());
        let mut process = finished.process;
        process.remove_unreachable_blocks();
        self.system.processes.push(process)
    }

    fn pack(&mut self, values: &[NodeId]) -> NodeId {
        let highest_first: Vec<NodeId> = values.iter().rev().copied().collect();
        self.cursor.graph.concat(&highest_first)
    }

    fn unpack(&mut self, packed: NodeId, variables: &[VariableId]) -> Vec<NodeId> {
        let mut low = 0;
        let fields = variables.iter().map(|&variable| {
            let width = self.program.variables[variable].ty.width;
            low += width;
            self.cursor.graph.slice(packed, low - width, width)
        });
        fields.collect()
    }
}
