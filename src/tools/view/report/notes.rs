//! What the text and the page say of a loop.

use super::Report;
use super::loops::{Interval, Loop};
use super::remarks::Remark;
use crate::base::source::Span;

/// A line under a loop's heading, with its class in the page.
type Note = (&'static str, String);

/// A loop, for an editor.
pub struct Brief {
    pub source: Span,
    /// Its interval and the cause that limits it.
    pub label: String,
    /// Its heading, and the lines under that.
    pub lines: Vec<String>,
}

impl Loop {
    /// What follows its place in a heading.
    pub(super) fn summary(&self) -> String {
        let subject = if self.is_module { "each run of" } else { "in" };
        let pace = self.own_pace();
        let latency = self.pipeline.map(|_| format!(", latency {}", self.latency)).unwrap_or_default();
        let iterations = self.iterations.map(|count| format!(", {count} iterations")).unwrap_or_default();
        format!("{subject} {}: {pace}{latency}{iterations}", self.module)
    }

    fn own_pace(&self) -> String {
        match self.settled.filter(|settled| !settled.is_estimate && !self.interval.exact) {
            Some(settled) => format!("interval {} on average", settled.interval),
            None => self.pace(self.interval),
        }
    }

    fn pace(&self, interval: Interval) -> String {
        let Interval { least, most, exact } = interval;
        match (self.pipeline, most) {
            (None, _) => {
                format!("{}{}", interval.cycles(), if self.is_module { "" } else { " an iteration" })
            }
            (_, _) if exact => format!("interval {least}"),
            (_, Some(most)) => format!("interval {least} to {most}"),
            (_, None) => format!("interval {least} or more"),
        }
    }

    fn reasons(&self) -> Vec<String> {
        let heading = match self.settled.filter(|settled| !settled.is_estimate) {
            Some(settled) => format!("held back from {}", settled.alone),
            None if self.pipeline.is_some() => format!("interval {}", self.interval.least),
            None => "not overlapped".to_owned(),
        };
        let limit = self.limit.iter().map(|limit| format!("{heading}: {}", limit.text));
        let ties = self.ties.iter().map(|tie| format!("equally: {}", tie.text));
        let stalls = self.stalls.iter().map(|stall| format!("stall: {}", stall.why.text));
        let guess = self.settled.filter(|settled| settled.is_estimate);
        let guess = guess.map(|settled| format!("at a guess, that makes its interval {}", settled.interval));
        limit.chain(ties).chain(stalls).chain(guess).collect()
    }

    fn advice(&self) -> Vec<String> {
        let edits = self.limits().chain(self.stalls.iter().map(|stall| &stall.why));
        let edits: indexmap::IndexSet<&String> = edits.filter_map(|limit| limit.help.as_ref()).collect();
        let level = self.at_o2.map(|interval| format!("with -O2: {}", self.pace(interval)));
        level.into_iter().chain(edits.into_iter().map(|edit| format!("may help: {edit}"))).collect()
    }
}

impl Report {
    pub(super) fn brief(&self, repeated: &Loop) -> Brief {
        let subject = if repeated.is_module { "each run: " } else { "" };
        let cause = repeated.limit.as_ref().map(|limit| format!(" ({})", limit.cause)).unwrap_or_default();
        let notes = self.notes(repeated).into_iter().map(|(_, note)| note);
        Brief {
            source: repeated.source,
            label: format!("{subject}{}{cause}", repeated.own_pace()),
            lines: [repeated.summary()].into_iter().chain(notes).collect(),
        }
    }

    pub(super) fn notes(&self, repeated: &Loop) -> Vec<Note> {
        let first = self.remarks.partition_point(|remark| remark.at < repeated.at);
        let on_its_line = self.remarks[first..].iter().take_while(|remark| remark.at == repeated.at);
        let done = on_its_line.filter(|remark| remark.span == repeated.source);
        let reasons = repeated.reasons().into_iter().map(|reason| ("limit", reason));
        let done = done.map(|remark| ("done", format!("done: {}", remark.text)));
        reasons.chain(done).chain(repeated.advice().into_iter().map(|advice| ("advice", advice))).collect()
    }

    /// Otherwise it is about an array, a pipe, or a loop that is no more.
    pub(super) fn is_under_a_loop(&self, remark: &Remark) -> bool {
        self.loops.iter().any(|repeated| repeated.source == remark.span)
    }
}
