//! Threads that repeat a round of steps, and the pipes between them.

use std::ops::Range;

use index_vec::{IndexVec, define_index_type};

define_index_type! { pub struct ThreadId = u32; }
define_index_type! { pub struct PipeId = u32; }

/// Stands in a fragment for a word that its thread has at hand.
pub const VALUE: &str = "VALUE";

#[derive(Clone, Default)]
pub struct Network {
    pub threads: IndexVec<ThreadId, Thread>,
    pub pipes: IndexVec<PipeId, Pipe>,
}

#[derive(Clone)]
pub struct Thread {
    /// The first and the last never move, and are in no group.
    pub steps: Vec<Step>,
    /// How many rounds it makes for each round of the system.
    pub pace: usize,
    pub style: Style,
    /// It is a `$dopipeline`, or a `$pipeline` module.
    pub pipelined: bool,
    pub group: Option<Group>,
    /// The step that sends whatever must reach an output.
    pub outlet: usize,
    /// The variables of a task that other tasks read.
    pub exports: Vec<String>,
}

/// What makes a thread go round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Restarts,
    EndlessLoop,
    /// An endless loop in a parallel block, beside all others of this style.
    Task,
    /// A loop of so many trips, in a module that restarts.
    CountedLoop(usize),
    /// The round stands somewhere in the loops of a kernel, in a module that restarts.
    Hosted,
    /// A top with start and finish ports. Its first step is the argument, and its last the result.
    Called,
}

/// Consecutive steps that are not simply run in turn.
#[derive(Clone)]
pub enum Group {
    Call(Range<usize>),
    Fork([Range<usize>; 2]),
}

#[derive(Clone)]
pub struct Step {
    pub action: Action,
    /// What runs just before the action, and just after it.
    pub fragments: [Vec<Fragment>; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Idle,
    Work,
    /// Work that is a kernel.
    Kernel,
    Input,
    Output,
    Read {
        pipe: PipeId,
        words: usize,
    },
    Write {
        pipe: PipeId,
        words: usize,
    },
}

/// Simple statements, and the variable in which they leave what they have seen.
#[derive(Clone)]
pub struct Fragment {
    pub code: String,
    pub seen: Option<String>,
}

/// A place just before a step, or just after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Point {
    pub thread: ThreadId,
    pub step: usize,
    pub after: bool,
}

#[derive(Clone)]
pub struct Pipe {
    pub writer: ThreadId,
    pub reader: ThreadId,
    pub depth: usize,
    /// The words that the writer sends before its first round; at most `depth`.
    pub credits: usize,
    pub traffic: Traffic,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Traffic {
    Steady,
    /// An odd word is followed by another, in a second pipe of the same depth.
    Packets,
    /// The writer and the reader leave rounds out, so the pipe promises no order, and may jam.
    Fitful([Skips; 2]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skips {
    Never,
    EveryFourth,
    ByData,
}

impl From<Action> for Step {
    fn from(action: Action) -> Self {
        Self { action, fragments: Default::default() }
    }
}

impl Action {
    pub fn transfer(self) -> Option<(PipeId, usize)> {
        match self {
            Self::Read { pipe, words } | Self::Write { pipe, words } => Some((pipe, words)),
            _ => None,
        }
    }
}

impl Pipe {
    pub fn is_fitful(&self) -> bool {
        matches!(self.traffic, Traffic::Fitful(_))
    }
}

impl Thread {
    pub fn new(pace: usize) -> Self {
        let steps = vec![Action::Idle.into(); 2];
        Self {
            steps,
            pace,
            style: Style::Restarts,
            pipelined: false,
            group: None,
            outlet: 0,
            exports: Vec::new(),
        }
    }

    pub fn inner_steps(&self) -> Range<usize> {
        1..self.steps.len() - 1
    }

    pub fn append(&mut self, action: Action) {
        self.steps.insert(self.steps.len() - 1, action.into());
    }

    pub fn last(&self, wanted: impl Fn(Action) -> bool) -> Option<usize> {
        self.steps.iter().rposition(|step| wanted(step.action))
    }

    pub fn grouped_steps(&self) -> Range<usize> {
        match &self.group {
            Some(Group::Call(steps)) => steps.clone(),
            Some(Group::Fork([left, right])) => left.start..right.end,
            None => 0..0,
        }
    }

    /// The steps of the same round that wait directly for this one.
    pub fn successors(&self, step: usize) -> Vec<usize> {
        match &self.group {
            Some(Group::Fork([left, right])) if step + 1 == left.start => vec![left.start, right.start],
            Some(Group::Fork([left, right])) if step + 1 == left.end => vec![right.end],
            _ => Vec::from_iter((step + 1 < self.steps.len()).then_some(step + 1)),
        }
    }
}

impl Network {
    /// The points that are passed once in each round of the system.
    pub fn points(&self) -> Vec<Point> {
        let threads = self.threads.iter_enumerated().filter(|(_, thread)| thread.pace == 1);
        let steps = threads.flat_map(|(id, thread)| (0..thread.steps.len()).map(move |step| (id, step)));
        let points =
            steps.flat_map(|(thread, step)| [false, true].map(|after| Point { thread, step, after }));
        // Nothing can come before an argument, or after a result.
        let inside = |point: &Point| match point.after {
            true => point.step + 1 < self.threads[point.thread].steps.len(),
            false => point.step > 0,
        };
        points.filter(inside).collect()
    }

    /// Whether a point lies directly in the loop of a task, where it can share variables with the others.
    pub fn is_in_a_task(&self, point: Point) -> bool {
        let thread = &self.threads[point.thread];
        thread.style == Style::Task && !thread.grouped_steps().contains(&point.step)
    }

    pub fn are_neighbours(&self, one: ThreadId, other: ThreadId) -> bool {
        self.pipes.iter().any(|pipe| [(one, other), (other, one)].contains(&(pipe.writer, pipe.reader)))
    }

    pub fn attach(&mut self, point: Point, fragment: Fragment) {
        self.threads[point.thread].steps[point.step].fragments[usize::from(point.after)].push(fragment);
    }

    /// A declared pipeline may overlap its way out of a deadlock, and so give further words.
    pub fn may_declare_pipelines(&self) -> bool {
        !self.may_jam()
    }

    pub fn may_jam(&self) -> bool {
        self.pipes.iter().any(Pipe::is_fitful)
    }
}
