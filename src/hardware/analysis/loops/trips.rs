//! Counts the iterations of a loop by running what its tests depend on, a stretch at a time.

use super::line::{Line, Stretch};
use super::round::{Round, Slice, State};

/// The count is given up after about this many operations.
const FUEL: usize = 100_000;

/// How often the head of a loop begins an iteration, each time that control enters the loop. A loop
/// that tests at its top has one more than its body runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trips {
    Exactly(u64),
    /// Data may end it sooner.
    AtMost(u64),
    Unknown,
}

impl Trips {
    pub fn exact(self) -> Option<u64> {
        self.most().filter(|_| matches!(self, Self::Exactly(_)))
    }

    pub fn most(self) -> Option<u64> {
        match self {
            Self::Exactly(count) | Self::AtMost(count) => Some(count),
            Self::Unknown => None,
        }
    }
}

/// `start` has the values with which the variables of the slice enter the loop.
pub fn count(round: &Round, slice: &Slice, start: State<i128>) -> Trips {
    let mut run = Run { steps: vec![0; start.len()], state: start, done: 0, may_have_left: false };
    // Brent's method finds a run that goes round for ever.
    let mut mark = run.state.clone();
    for turn in 1..=(FUEL / slice.size().max(1)).max(4) {
        if !run.advance(round, slice) {
            let count = u64::try_from(run.done + 1).ok();
            let trips = count.map(if run.may_have_left { Trips::AtMost } else { Trips::Exactly });
            return trips.unwrap_or(Trips::Unknown);
        }
        if run.state == mark {
            break;
        }
        if turn.is_power_of_two() {
            mark.clone_from(&run.state);
        }
    }
    Trips::Unknown
}

struct Run {
    state: State<i128>,
    /// What the last iteration added to each variable.
    steps: Vec<i128>,
    done: i128,
    may_have_left: bool,
}

impl Run {
    /// Passes a stretch if the variables keep their steps, and else one iteration. False at the last.
    fn advance(&mut self, round: &Round, slice: &Slice) -> bool {
        let mut stretch = Stretch::ENDLESS;
        let lines = (self.state.iter().zip(&self.steps).zip(slice.vars.values()))
            .map(|((base, &step), &width)| base.map(|base| stretch.fit(base, step, width)));
        let lines: State<Line> = lines.collect();
        let outcome = round.walk(slice, &mut stretch, lines.clone());
        let Some(next) = outcome.next else { return false };
        self.may_have_left |= outcome.may_leave;
        let next: State<Line> = next.into_iter().map(|line| line.map(|line| stretch.plain(line))).collect();
        let stepped = lines.iter().map(|line| line.map(|line| Line::new(line.base + line.step, line.step)));
        let moves = stretch.length < Stretch::ENDLESS.length;
        let length = if moves && stepped.eq(next.iter().copied()) { stretch.length } else { 1 };
        self.done += length;
        for (position, line) in next.into_iter().enumerate() {
            let (before, after) =
                (self.state[position], line.map(|line| line.base + (length - 1) * line.step));
            self.steps[position] = before.zip(line).map_or(0, |(before, line)| line.base - before);
            self.state[position] = after;
        }
        true
    }
}
