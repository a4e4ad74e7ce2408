//! Says what keeps a loop's interval from being shorter, and which edit may help.

use serde::Serialize;

use super::cycles::Cycles;
use super::names::Names;
use super::passage::Call;
use super::wording::Line;
use crate::base::diagnostic::counted;
use crate::base::level::Level;
use crate::base::source::Span;
use crate::hardware::ir::system::{Block, ServerId, ServerKind, VarId};
use crate::hardware::schedule::clocked::{self, Cause};

#[derive(Clone, PartialEq, Serialize)]
pub struct Limit {
    pub cause: &'static str,
    pub text: String,
    /// What comes first, then what waits for it.
    pub lines: Vec<Line>,
    /// An edit that may lift it.
    pub help: Option<String>,
}

/// The sentences about one loop.
pub struct Wording<'a> {
    pub names: Names<'a>,
    pub clock_mhz: f64,
    pub subject: Line,
    /// The loop's first block.
    pub head: &'a Block,
}

const DISTINCT_INDICES: &str = "indices that are counters plus constants, so that they are seen to differ";

impl Wording<'_> {
    pub fn place(&self, span: Span) -> String {
        self.names.line(span).seen_from(&self.subject)
    }

    pub fn limit(&self, cause: &'static str, text: String, spans: &[Span], help: Option<String>) -> Limit {
        let mut lines: Vec<Line> = spans.iter().map(|&span| self.names.line(span)).collect();
        lines.dedup();
        Limit { cause, text, lines, help }
    }

    /// Of a limit that holds iterations `interval` cycles apart.
    pub fn scheduled(&self, limit: clocked::Limit, interval: u32) -> Limit {
        let (names, [from, to]) = (self.names, [limit.from, limit.to].map(|span| self.place(span)));
        let both = if from == to { from.clone() } else { format!("{to} and {from}") };
        let (cause, text, help) = match limit.cause {
            Cause::ExitTest => (
                "exit-test",
                format!("the next iteration waits for the exit test at {from}"),
                "a test of a counter, and not of a late result".to_owned(),
            ),
            Cause::Recurrence(var) => self.recurrence(var, [&from, &to], interval),
            Cause::StoreBefore(memory) => (
                "store-to-load",
                format!("the store at {from} may feed the load at {to} ({})", names.the_array(memory)),
                DISTINCT_INDICES.to_owned(),
            ),
            Cause::LoadBefore(memory) => (
                "load-to-store",
                format!("the store at {to} must follow the load at {from} ({})", names.the_array(memory)),
                DISTINCT_INDICES.to_owned(),
            ),
            Cause::MemoryPorts(memory) => (
                "memory-ports",
                format!("the accesses at {both} take turns at a port of {}", names.the_array(memory)),
                format!("several arrays in place of {}, or wider elements", names.the_array(memory)),
            ),
            Cause::Pipe(pipe) => (
                "pipe",
                format!("{} passes one word a cycle, and is used at {both}", names.the_pipe(pipe)),
                "a wider pipe, which carries those words together".to_owned(),
            ),
            Cause::Call(server) => (
                "call",
                format!("{} takes one call at a time, at {both}", names.the_server(server)),
                self.quicker(server),
            ),
            Cause::Order => (
                "order",
                format!("{to} must follow {from} of the iteration before, since others could tell"),
                "credits or tokens in place of back pressure, or `$dopipeline`".to_owned(),
            ),
            Cause::Sequential => self.sequential(),
        };
        self.limit(cause, text, &[limit.from, limit.to], Some(help))
    }

    fn recurrence(&self, var: VarId, [from, to]: [&str; 2], interval: u32) -> (&'static str, String, String) {
        let takes = format!("takes {} at {} MHz", counted(interval, "cycle"), self.clock_mhz);
        match self.names.array_behind(var).map(|memory| self.names.the_array(memory)) {
            Some(array) => (
                "store-to-load",
                format!("the way from the use of {array} at {to} to its store at {from} {takes}"),
                format!("less logic between those lines, or {DISTINCT_INDICES}"),
            ),
            None => (
                "recurrence",
                format!(
                    "the recurrence of {}, used at {to} and set at {from}, {takes}",
                    self.names.the_variable(var)
                ),
                "less logic between those lines, several partial results, or a slower `--clock`".to_owned(),
            ),
        }
    }

    fn sequential(&self) -> (&'static str, String, String) {
        let (text, help) = if self.head.level == Level::Plain {
            ("iterations do not overlap at level 0", "a higher level")
        } else if self.head.accepts() && !self.head.pipelined {
            ("the calls of a module take turns", "`$pipeline`")
        } else {
            ("the body is so long that its pipeline would be out of proportion", "several shorter loops")
        };
        ("sequential", text.to_owned(), help.to_owned())
    }

    pub fn quicker(&self, server: ServerId) -> String {
        match self.names.system.servers[server].kind {
            ServerKind::Divider { .. } => "a constant divisor, or narrower operands".to_owned(),
            _ => format!("`$pipeline` or `$inline` on {}", self.names.the_server(server)),
        }
    }

    /// Of a call that each iteration waits for.
    pub fn call(&self, call: &Call) -> Limit {
        let (server, at) = (self.names.the_server(call.server), self.place(call.span));
        let text = format!("{server} takes {} to answer the call at {at}", call.service.latency);
        self.limit("call", text, &[call.span], Some(self.quicker(call.server)))
    }

    /// For a loop that has `what` in its body, which takes these cycles.
    pub fn not_overlapped(
        &self,
        cause: &'static str,
        what: &str,
        span: Span,
        cycles: Option<Cycles>,
    ) -> Limit {
        let takes = cycles.map(|cycles| format!(", which takes {cycles}")).unwrap_or_default();
        self.limit(cause, format!("it waits for {what} at {}{takes}", self.place(span)), &[span], None)
    }
}
