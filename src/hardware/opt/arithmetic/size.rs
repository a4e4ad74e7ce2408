//! Bounds the hardware that wide arithmetic becomes. A product grows with the square of its width, and
//! the time and memory that every later stage takes grow with it.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{Dataflow, NodeId, Op};
use crate::hardware::timing::delay::{delay_ps, widest_carry_chain, widest_reduction};
use crate::hardware::timing::unit::float_unit;

/// The parts of each operator that do not count, so that ordinary words never come near a limit,
/// however long the program. `docs/language.md` states all three figures.
const FREE_PARTS: u64 = 16;
const MOST_IN_A_STATEMENT: u64 = 160_000;
const MOST_IN_A_DESIGN: u64 = 500_000;

/// Counts the parts of a design's wide operators: partial products, and the pieces
/// into which the clock cuts them.
pub struct Size {
    budget_ps: u32,
    parts: u64,
    most_parts: u64,
    by_statement: FxHashMap<Span, u64>,
    /// Where a limit was first passed, and which.
    passed_at: Option<(Span, u64)>,
}

impl Size {
    /// `budget_ps` is the time for logic between two registers.
    pub fn new(budget_ps: u32) -> Self {
        Self {
            budget_ps,
            parts: 0,
            most_parts: MOST_IN_A_DESIGN,
            by_statement: FxHashMap::default(),
            passed_at: None,
        }
    }

    /// With room only for the parts that do not count.
    pub fn free(budget_ps: u32) -> Self {
        Self { most_parts: 0, ..Self::new(budget_ps) }
    }

    pub fn has_room(&self) -> bool {
        self.passed_at.is_none()
    }

    /// Counts parts that are about to be built, and says whether they may be.
    pub(super) fn admits(&mut self, parts: u64, span: Span) -> bool {
        if parts > FREE_PARTS {
            let own = self.by_statement.entry(span).or_default();
            *own += parts - FREE_PARTS;
            self.parts += parts - FREE_PARTS;
            let limits = [(*own, MOST_IN_A_STATEMENT), (self.parts, self.most_parts)];
            let passed = limits.into_iter().find(|(parts, most)| parts > most);
            self.passed_at = self.passed_at.or(passed.map(|(_, most)| (span, most)));
        }
        self.has_room()
    }

    /// Counts the pieces of a graph that holds no more multiplications.
    pub(super) fn add_pieces(&mut self, graph: &Dataflow, roots: &[NodeId]) {
        let uses = graph.uses(roots);
        for id in graph.ids().filter(|&id| uses[id] > 0) {
            if !self.admits(self.pieces(graph, id).into(), graph.origin(id).span) {
                return;
            }
        }
    }

    fn pieces(&self, graph: &Dataflow, id: NodeId) -> u32 {
        let node = &graph[id];
        let cut_at = |most: u32| graph.width(node.args[0]).div_ceil(most);
        match node.op {
            Op::Add | Op::Sub => cut_at(widest_carry_chain(self.budget_ps)),
            // Each piece of a comparison is tested for equality too.
            Op::Lt { .. } => 2 * cut_at(widest_carry_chain(self.budget_ps)) - 1,
            Op::Eq | Op::Parity => cut_at(widest_reduction(self.budget_ps) / 2),
            // A rank for each bit of the count that can matter, and a test that the others are zero.
            Op::Shl | Op::Shr { .. } if delay_ps(graph, id) > self.budget_ps => {
                node.width.ilog2() + graph.width(node.args[1]).div_ceil(widest_reduction(self.budget_ps) / 2)
            }
            // A stage of a unit costs only its control.
            Op::Float(op) => float_unit(op, self.budget_ps).latency / 2,
            _ => 1,
        }
    }

    pub fn check(&self) -> Result<(), Diagnostic> {
        self.passed_at.map_or(Ok(()), |(span, most)| {
            Err(Diagnostic::error("limit", format!("arithmetic expands to more than {most} parts"))
                .label(span, "the limit is passed here")
                .note("a part is one partial product, or as much of a wide operator as fits one clock cycle")
                .help("work on narrower words in a loop, or in a module that its callers share"))
        })
    }
}
