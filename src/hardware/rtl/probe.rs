//! Bits that a simulation build brings out, so that the harness can see inside the design.

use rustc_hash::FxHashMap;

use crate::aa::sema::program::{ModuleId, MutexId, PipeId, Program};
use crate::aa::sema::reports::reports;
use crate::base::source::Span;
use crate::hardware::ir::concurrency::Strand;
use crate::hardware::ir::flow_graph::BOOT;
use crate::hardware::ir::system::{BlockId, ProcessId, System};

/// The extra output of a design compiled with probes. Bit `i` is probe `i`.
pub const PROBE_PORT: &str = "aa2v_probes";

/// Begins the line of a report, so that the harness can tell it from that of a foreign module.
pub const REPORT_MARK: char = '\u{1}';

/// Begins a line of a snapshot.
pub const STATE_MARK: char = '\u{2}';

/// The harness has an array of switches, one for each line that the design can print. So one build
/// serves any choice of reports, and a silenced one is not even formatted. The first two are for snapshots.
pub const STATE_SWITCH: usize = 0;
pub const QUEUES_SWITCH: usize = 1;
/// All `$log`s of threads share one.
pub const LOG_SWITCH: usize = 2;
pub const FIRST_REPORT_SWITCH: usize = 3;

/// The switch of each report, by its module and its text.
pub type Switches = FxHashMap<(ModuleId, String), usize>;

/// They depend on the modules alone, and so are the same in all cores of a system.
pub fn report_switches(program: &Program) -> Switches {
    let mut switches = Switches::default();
    for site in reports(program) {
        let next = FIRST_REPORT_SWITCH + switches.len();
        switches.entry((site.module, site.report.text.clone())).or_insert(next);
    }
    switches
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Probe {
    /// Something inside moves in this cycle. Once this has been low for two cycles with no
    /// transfer at a port and no foreign module at work, only a port can wake the design.
    /// It is always probe 0.
    Busy,
    /// Something may be at work that `Busy` does not show, and that need never come to rest: a string
    /// that moves, or any part that has no probes.
    Unseen,
    /// These statements execute in this cycle.
    Active {
        module: ModuleId,
        spans: Vec<Span>,
    },
    /// A thread stands at `span`, and cannot go on. Here and above, `module` is the one whose
    /// process it belongs to, into which others may have been inlined.
    Waiting {
        module: ModuleId,
        span: Span,
        on: Wait,
        /// None if the whole module waits.
        stage: Option<BlockStage>,
    },
    Push(PipeId),
    Pop(PipeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockStage {
    pub process: ProcessId,
    pub block: BlockId,
    pub index: u32,
}

impl BlockStage {
    /// The phases of a loop are one pipeline, whose later phases work on older rounds. Block 0 never
    /// waits, so it can stand for them all.
    pub fn among_phases(self, system: &System) -> Self {
        const STAGE_BITS: u32 = 16;
        let strand = Strand {
            process: self.process,
            thread: system.processes[self.process].blocks[self.block].thread,
        };
        if system.in_program(strand) == strand {
            return self;
        }
        Self { block: BOOT, index: (strand.thread.raw() << STAGE_BITS) | self.index, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wait {
    Read(PipeId),
    Write(PipeId),
    Lock(MutexId),
    /// For a module, or else a divider, to take a call.
    Call(Option<ModuleId>),
    /// For one of those to answer a call that it has taken.
    Answer(Option<ModuleId>),
    /// For the signal that gates its clock.
    Clock(PipeId),
}
