//! The blocks in which a phase passes a round on, and in which the next takes it over.

use super::workers::Splitter;
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId};
use crate::hardware::ir::system::{Block, BlockId, Destination, Exit, VarWrite};

impl Splitter<'_> {
    /// Ends each round of the first phase with the handover and the hoisted part of the latch. Gives the
    /// first block of its thread.
    pub fn lead(&mut self) -> BlockId {
        let (plan, head) = (self.plan, self.workers[0].start);
        let (stop, mut block) = (self.stop(0), self.handing_over(0, false));
        let buffer = block.graph.var(self.workers[0].buffer, self.buffer_bits);
        let one = block.graph.literal(self.buffer_bits, 1);
        let next = block.graph.add(buffer, one);
        block.writes.push(VarWrite { var: self.workers[0].buffer, value: next, span: self.module_span() });
        self.set_constants(0, &mut block);
        let ends = self.hoist(&mut block);
        let again = block.graph.not(ends);
        block.exits =
            vec![Exit { condition: again, to: Destination::Block(head) }, Exit { condition: ends, to: stop }];
        let hand_over = Destination::Block(self.process().blocks.push(block));
        self.redirect(0, |to| if Some(to) == plan.exit { stop } else { hand_over });
        let constants = &plan.scalars.inputs[0].constants;
        if constants.iter().all(|&(var, _)| self.workers[0].own(var) == var) {
            return head;
        }
        let mut first = self.new_block(self.workers[0].thread);
        self.set_constants(0, &mut first);
        self.add_jump(first, Destination::Block(head))
    }

    /// Adds the hoisted writes to a block of the first phase, and gives the condition that ends the loop.
    fn hoist(&self, block: &mut Block) -> NodeId {
        let (plan, first, last) = (self.plan, &self.workers[0], &self.workers[self.workers.len() - 1]);
        let latch = &self.system.processes[plan.process].blocks[plan.latch];
        let read = |graph: &mut Dataflow, var, width| graph.var(first.own(last.original(var)), width);
        for write in &latch.writes {
            let var = last.original(write.var);
            if plan.scalars.hoisted.contains(&var) {
                let value = latch.graph.copy_cone(write.value, &mut block.graph, read);
                block.writes.push(VarWrite { var, value, ..*write });
            }
        }
        let ends = latch.exits.iter().filter(|exit| exit.to.block() == plan.exit);
        let ends: Vec<NodeId> =
            ends.map(|exit| latch.graph.copy_cone(exit.condition, &mut block.graph, read)).collect();
        block.graph.any(ends)
    }

    /// Moves writes from the phase before to the end of a block that takes over from it.
    fn sink(&mut self, number: usize, block: &mut Block) {
        let (before, worker) = (&self.workers[number - 1], &self.workers[number]);
        for sunk in &self.plan.scalars.inputs[number].sunk {
            let from = &mut self.system.processes[self.plan.process].blocks[sunk.block];
            let position = from.writes.iter().position(|write| write.var == before.own(sunk.var));
            let Some(write) = position.map(|position| from.writes.remove(position)) else { continue };
            let read = |graph: &mut Dataflow, var, width| {
                let var = worker.own(before.original(var));
                let written = block.writes.iter().find(|write| write.var == var);
                written.map_or_else(|| graph.var(var, width), |write| write.value)
            };
            let value = from.graph.copy_cone(write.value, &mut block.graph, read);
            block.writes.push(VarWrite { var: worker.own(sunk.var), value, ..write });
        }
    }

    /// Makes a later phase wait for each round, and pass it on. Gives the first block of its thread.
    pub fn follow(&mut self, number: usize) -> BlockId {
        let (start, stop) = (self.workers[number].start, self.stop(number));
        let block = self.taking_over(number, stop);
        self.process().blocks[start] = block;
        let mut done = start;
        if number + 1 < self.workers.len() {
            let block = self.handing_over(number, false);
            done = self.add_jump(block, Destination::Block(start));
        }
        self.redirect(number, |_| Destination::Block(done));
        start
    }

    /// Where a phase goes when there is no more round.
    fn stop(&mut self, number: usize) -> Destination {
        let end = self.workers[number].end;
        if number + 1 == self.workers.len() || self.plan.exit.is_none() {
            return end;
        }
        let block = self.handing_over(number, true);
        Destination::Block(self.add_jump(block, end))
    }

    fn handing_over(&self, number: usize, stops: bool) -> Block {
        let worker = &self.workers[number];
        let mut block = self.new_block(worker.thread);
        let graph = &mut block.graph;
        let received = self.plan.scalars.inputs[number + 1].received.iter().rev();
        let mut parts: Vec<NodeId> =
            received.map(|&var| graph.var(worker.own(var), self.system.vars[var].width)).collect();
        parts.extend(self.plan.exit.map(|_| graph.flag(stops)));
        parts.push(graph.var(worker.buffer, self.buffer_bits));
        let (word, always) = (graph.concat(&parts), graph.flag(true));
        if let Some(pipe) = self.workers[number + 1].handover {
            graph.effect(Effect::Write(pipe), &[always, word], 0);
            graph.effect(Effect::Drain(pipe), &[always], 0);
        }
        block
    }

    fn taking_over(&mut self, number: usize, stop: Destination) -> Block {
        let (plan, worker) = (self.plan, &self.workers[number]);
        let mut block = self.new_block(worker.thread);
        let Some(pipe) = worker.handover else { return block };
        let (span, always) = (self.module_span(), block.graph.flag(true));
        let word = block.graph.effect(Effect::Read(pipe), &[always], self.system.pipes[pipe].ty.width);
        let mut low = 0;
        let mut field = |graph: &mut Dataflow, width| {
            low += width;
            graph.slice(word, low - width, width)
        };
        block.writes.push(VarWrite {
            var: worker.buffer,
            value: field(&mut block.graph, self.buffer_bits),
            span,
        });
        let stops = if plan.exit.is_some() { field(&mut block.graph, 1) } else { block.graph.flag(false) };
        for &var in &plan.scalars.inputs[number].received {
            let value = field(&mut block.graph, self.system.vars[var].width);
            block.writes.push(VarWrite { var: worker.own(var), value, span });
        }
        self.set_constants(number, &mut block);
        self.sink(number, &mut block);
        for write in block.writes.iter_mut().filter(|write| plan.scalars.live_out.contains(&write.var)) {
            let last = block.graph.var(write.var, self.system.vars[write.var].width);
            write.value = block.graph.mux(stops, last, write.value);
        }
        let (goes_on, entry) = (block.graph.not(stops), Destination::Block(plan.phases[number].entry));
        block.exits = vec![Exit { condition: goes_on, to: entry }, Exit { condition: stops, to: stop }];
        block
    }

    fn set_constants(&self, number: usize, block: &mut Block) {
        for (var, value) in &self.plan.scalars.inputs[number].constants {
            let (var, value) = (self.workers[number].own(*var), block.graph.constant(value.clone()));
            block.writes.push(VarWrite { var, value, span: self.module_span() });
        }
    }

    fn add_jump(&mut self, mut block: Block, to: Destination) -> BlockId {
        block.exits = vec![Exit { condition: block.graph.flag(true), to }];
        self.process().blocks.push(block)
    }

    /// Changes the exits that leave a phase, and merges those that then lead to one place.
    fn redirect(&mut self, number: usize, destination: impl Fn(BlockId) -> Destination) {
        let phase = &self.plan.phases[number];
        for &id in &phase.blocks {
            let block = &mut self.process().blocks[id];
            for mut exit in std::mem::take(&mut block.exits) {
                exit.to = exit.to.block().filter(|&to| !phase.contains(to)).map_or(exit.to, &destination);
                match block.exits.iter_mut().find(|earlier| earlier.to == exit.to) {
                    Some(earlier) => earlier.condition = block.graph.or(earlier.condition, exit.condition),
                    None => block.exits.push(exit),
                }
            }
            if let [only] = &mut block.exits[..] {
                only.condition = block.graph.flag(true);
            }
        }
    }
}
