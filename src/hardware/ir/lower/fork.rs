//! Lowers parallel blocks and fork blocks. Each task becomes a thread between two junctions, the
//! fork and the join, and a task that waits for others starts at a junction of its own.
//!
//! A task that `plan` lets run ahead is lowered in front of the fork, and a lone task needs no fork.

use super::Lowerer;
use crate::aa::sema::program::Task;
use crate::hardware::ir::system::{Destination, JunctionId, TaskPosition, Thread, ThreadId};

/// A task that needs a thread, and the earlier ones of its kind that it waits for.
struct Threaded<'a> {
    task: &'a Task,
    after: Vec<usize>,
}

impl Lowerer<'_> {
    pub(super) fn fork(&mut self, tasks: &[Task]) {
        let span = self.cursor.span;
        let mut threaded: Vec<Threaded> = Vec::new();
        let mut positions: Vec<Option<usize>> = Vec::new();
        for task in tasks {
            let mut after: Vec<usize> = task.after.iter().filter_map(|&id| positions[id]).collect();
            after.sort_unstable();
            after.dedup();
            if after.is_empty() && self.plan.runs_ahead(self.program, &task.body) {
                self.statements(&task.body);
                positions.push(None);
            } else {
                positions.push(Some(threaded.len()));
                threaded.push(Threaded { task, after });
            }
        }
        self.cursor.set_span(span);
        match &threaded[..] {
            [] => {}
            [only] => self.statements(&only.task.body),
            _ => self.control(|lowerer| lowerer.threads(&threaded)),
        }
    }

    fn threads(&mut self, tasks: &[Threaded]) {
        let (span, parent) = (self.cursor.span, self.cursor.thread());
        let [fork, join] = [(); 2].map(|()| self.cursor.add_junction(span));
        let (starts, waiters) = self.starting_junctions(tasks, fork);
        let rest = self.cursor.add_block(span);
        self.cursor.process.junctions[join].outputs.push(Destination::Block(rest));
        self.cursor.process.junctions[join].closes = Some(fork);
        let entrance = self.cursor.add_input(fork);
        self.cursor.jump(entrance);

        let mut threads: Vec<ThreadId> = Vec::new();
        for (index, Threaded { task, after }) in tasks.iter().enumerate() {
            let end = self.task_end(&waiters[index], join);
            let after = self.predecessors(after.iter().map(|&earlier| threads[earlier]));
            threads.push(self.thread(
                task,
                starts[index],
                TaskPosition { parent, fork, after, end, is_phase: false },
            ));
        }
        self.wires.forget();
        self.cursor.open(rest);
    }

    /// For each task, the junction that starts it, and those that wait for its end.
    fn starting_junctions(
        &mut self,
        tasks: &[Threaded],
        fork: JunctionId,
    ) -> (Vec<JunctionId>, Vec<Vec<JunctionId>>) {
        let mut waiters = vec![Vec::new(); tasks.len()];
        let starts = tasks.iter().map(|Threaded { task, after }| {
            let start = if after.is_empty() { fork } else { self.cursor.add_junction(task.span) };
            after.iter().for_each(|&earlier| waiters[earlier].push(start));
            start
        });
        (starts.collect(), waiters)
    }

    fn thread(&mut self, task: &Task, start: JunctionId, position: TaskPosition) -> ThreadId {
        let (process, end) = (&mut self.cursor.process, position.end);
        let thread = process.threads.push(Thread { task: Some(position), span: task.span });
        let block = self.cursor.add_block_to(thread, task.span);
        self.cursor.process.junctions[start].outputs.push(Destination::Block(block));
        self.wires.forget();
        self.cursor.open(block);
        self.statements(&task.body);
        self.cursor.jump(end);
        thread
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
