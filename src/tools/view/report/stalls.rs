//! What holds up some iterations of a loop, and not others.

use serde::Serialize;

use super::cycles::Cycles;
use super::limit::{Limit, Wording};
use super::passage::Passage;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::Effect;
use crate::hardware::schedule::clocked::{self, Cause};
use crate::hardware::schedule::guard::{Odds, When};

#[derive(Clone, PartialEq, Serialize)]
pub struct Stall {
    #[serde(flatten)]
    pub why: Limit,
    /// The most that it adds to an iteration, where that is bounded.
    pub cycles: Option<u64>,
}

impl Wording<'_> {
    /// Those of one block. `turn` gives the longest wait for an arbiter.
    pub fn stalls(&self, passage: &Passage, turn: impl Fn(Effect) -> Cycles) -> Vec<Stall> {
        let calls = passage.calls.iter().filter(|call| call.is_conditional && call.wait().most != Some(0));
        let calls = calls.map(|call| {
            let (server, at) = (self.names.the_server(call.server), self.place(call.span));
            let when = format!("when it calls {server} at {at}");
            self.stall("call", call.wait(), &when, &[call.span], Some(self.quicker(call.server)))
        });
        let turns = passage.contended.iter().map(|&(effect, span)| {
            let (object, at) = (self.names.the_object(effect), self.place(span));
            let when = format!("at {at}, when other threads use {object} too");
            self.stall("arbiter", turn(effect), &when, &[span], None)
        });
        passage.guards().map(|(stall, delay)| self.guard(stall, delay)).chain(calls).chain(turns).collect()
    }

    fn guard(&self, clocked::Stall { guard, limit }: &clocked::Stall, delay: u32) -> Stall {
        let (names, [from, to]) = (self.names, [limit.from, limit.to].map(|span| self.place(span)));
        let (cause, when) = match limit.cause {
            Cause::StoreBefore(memory) if matches!(guard.when, When::Clash(..)) => (
                "alias",
                format!("{to} loads a word of {} that {from} has just stored", names.the_array(memory)),
            ),
            Cause::StoreBefore(memory) => {
                ("store-to-load", format!("{from} stores to {}, which {to} loads", names.the_array(memory)))
            }
            Cause::LoadBefore(memory) => (
                "load-to-store",
                format!("{from} loads from {}, to which {to} stores", names.the_array(memory)),
            ),
            Cause::Recurrence(var) => {
                ("recurrence", format!("{from} sets {}, which {to} uses", names.the_variable(var)))
            }
            Cause::MemoryPorts(memory) => (
                "memory-ports",
                format!("{from} takes a port of {} that {to} needs", names.the_array(memory)),
            ),
            Cause::Pipe(pipe) => ("pipe", format!("{from} uses {}, as {to} does", names.the_pipe(pipe))),
            _ => ("order", format!("{from} runs, which {to} must follow")),
        };
        let occasion = match guard.odds {
            Odds::AtRestart(_) => "at the end of an inner loop, ",
            Odds::AfterShortRun(_) => "after a short inner loop, ",
            _ => "",
        };
        self.stall(
            cause,
            Cycles::exactly(delay),
            &format!("{occasion}when {when}"),
            &[limit.from, limit.to],
            None,
        )
    }

    /// Of the iterations that go on from the loop's first block to the code at `span`.
    pub fn detour(&self, cycles: Cycles, span: Span) -> Stall {
        self.stall(
            "branch",
            cycles,
            &format!("when it takes the code at {}", self.place(span)),
            &[span],
            None,
        )
    }

    pub fn stall(
        &self,
        cause: &'static str,
        cost: Cycles,
        when: &str,
        spans: &[Span],
        help: Option<String>,
    ) -> Stall {
        let text = match cost.most {
            Some(_) => format!("{} {when}", cost.or_none()),
            None => format!("it waits {when}"),
        };
        Stall { why: self.limit(cause, text, spans, help), cycles: cost.most }
    }
}
