//! Parallel blocks and fork blocks.

use super::Lowerer;
use crate::ir::system::{Block, Destination, JunctionId, TaskPosition, Thread, ThreadId};
use crate::sema::program::Task;

impl Lowerer<'_> {
    pub(super) fn fork(&mut self, tasks: &[Task]) {
        let span = self.cursor.span;
        let mut waiting: Vec<Task> = Vec::new();
        let mut positions: Vec<Option<usize>> = Vec::new();
        for task in tasks {
            let mut after: Vec<usize> = task.after.iter().filter_map(|&id| positions[id]).collect();
            after.sort_unstable();
            after.dedup();
            if after.is_empty() && self.plan.runs_ahead(self.program, &task.body) {
                self.statements(&task.body);
                positions.push(None);
            } else {
                positions.push(Some(waiting.len()));
                waiting.push(Task { after, body: Vec::new(), span: task.span });
            }
        }
        let bodies = tasks.iter().zip(positions).filter(|(_, position)| position.is_some());
        let bodies: Vec<&Task> = bodies.map(|(task, _)| task).collect();
        self.cursor.set_span(span);
        match bodies[..] {
            [] => {}
            [only] => self.statements(&only.body),
            _ => self.control(|lowerer| lowerer.threads(&waiting, &bodies)),
        }
    }

    /// `order` says which task waits for which, and `bodies` what each does.
    fn threads(&mut self, order: &[Task], bodies: &[&Task]) {
        let (span, parent) = (self.cursor.span, self.cursor.thread());
        let [fork, join] = [(); 2].map(|()| self.cursor.add_junction(span));
        let starts: Vec<JunctionId> = (order.iter())
            .map(|task| if task.after.is_empty() { fork } else { self.cursor.add_junction(task.span) })
            .collect();
        let mut waiters: Vec<Vec<JunctionId>> = vec![Vec::new(); order.len()];
        for (task, &start) in order.iter().zip(&starts) {
            task.after.iter().for_each(|&earlier| waiters[earlier].push(start));
        }
        let after = self.cursor.add_block(span);
        self.cursor.process.junctions[join].outputs.push(Destination::Block(after));
        self.cursor.process.junctions[join].closes = Some(fork);
        let entrance = self.cursor.add_input(fork);
        self.cursor.jump(entrance);

        let mut threads: Vec<ThreadId> = Vec::new();
        for (index, task) in order.iter().enumerate() {
            let end = self.task_end(&waiters[index], join);
            let after = self.predecessors(task.after.iter().map(|&earlier| threads[earlier]));
            let position = TaskPosition { parent, fork, after, end };
            let process = &mut self.cursor.process;
            threads.push(process.threads.push(Thread { task: Some(position), span: task.span }));
            let block = process.blocks.push(Block::empty(threads[index], task.span));
            process.junctions[starts[index]].outputs.push(Destination::Block(block));
            self.wires.forget();
            self.cursor.open(block);
            self.statements(&bodies[index].body);
            self.cursor.jump(end);
        }
        self.wires.forget();
        self.cursor.open(after);
    }

    fn task_end(&mut self, waiters: &[JunctionId], join: JunctionId) -> Destination {
        match waiters {
            [] => self.cursor.add_input(join),
            [only] => self.cursor.add_input(*only),
            _ => {
                let split = self.cursor.add_junction(self.cursor.span);
                let outputs = waiters.iter().map(|&waiter| self.cursor.add_input(waiter)).collect();
                self.cursor.process.junctions[split].outputs = outputs;
                self.cursor.add_input(split)
            }
        }
    }

    /// The given threads and all that end before them, in order.
    fn predecessors(&self, direct: impl Iterator<Item = ThreadId>) -> Vec<ThreadId> {
        let mut all = Vec::new();
        for thread in direct {
            all.push(thread);
            all.extend(self.cursor.process.threads[thread].task.iter().flat_map(|task| &task.after));
        }
        all.sort_unstable();
        all.dedup();
        all
    }
}
