//! A `$join` of a block further down is a slip, which is mended by sorting the tasks of its fork.

use super::table::{Table, find};
use crate::aa::sema::cycles;
use crate::aa::sema::problem::{FlowProblem, Namespace, Problems};
use crate::aa::sema::tree::Task;
use crate::aa::syntax::ast::Name;
use crate::base::source::Span;

/// The tasks of a fork so far, and the task of each label.
#[derive(Default)]
pub struct Fork<'a> {
    pub tasks: Vec<Task>,
    pub labels: Table<'a, usize>,
    /// Each label that was joined above its block, with the tasks that wait and the block's own label.
    pub later: Vec<(&'a Name, std::ops::Range<usize>, Span)>,
}

impl Fork<'_> {
    /// The tasks, each after those that it waits for.
    pub fn finish(mut self, problems: &mut Problems) -> Vec<Task> {
        if self.later.is_empty() {
            return self.tasks;
        }
        for (label, waiting, _) in &self.later {
            let awaited = find(&self.labels, Namespace::Block, (&label.text, label.span), problems);
            self.tasks[waiting.clone()].iter_mut().for_each(|task| task.after.extend(awaited));
        }
        let waits = self.tasks.iter().enumerate();
        let edges = waits.flat_map(|(index, task)| task.after.iter().map(move |&awaited| (index, awaited)));
        let faults = self
            .later
            .iter()
            .map(|&(label, _, defined)| FlowProblem::JoinOfLater { at: label.into(), defined });
        let Some(order) = cycles::sort(self.tasks.len(), edges) else {
            faults.for_each(|fault| problems.add(fault));
            return self.tasks;
        };
        faults.for_each(|fault| problems.add_slip(fault, "it waits for that block all the same"));
        sorted(self.tasks, &order)
    }
}

fn sorted(tasks: Vec<Task>, order: &[usize]) -> Vec<Task> {
    let mut position = vec![0; tasks.len()];
    order.iter().enumerate().for_each(|(new, &old)| position[old] = new);
    let mut tasks: Vec<(usize, Task)> = position.iter().copied().zip(tasks).collect();
    tasks.sort_by_key(|&(new, _)| new);
    for (_, task) in &mut tasks {
        task.after.iter_mut().for_each(|awaited| *awaited = position[*awaited]);
        task.after.sort_unstable();
        task.after.dedup();
    }
    tasks.into_iter().map(|(_, task)| task).collect()
}
