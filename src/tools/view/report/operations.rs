//! When each operation of a block happens.

use serde::Serialize;

use super::names::Names;
use super::wording::Line;
use crate::hardware::ir::dataflow::{Effect, Op};
use crate::hardware::ir::system::Block;
use crate::hardware::schedule::clocked::Schedule;
use crate::hardware::timing::delay::delay_ps;

#[derive(Serialize)]
pub struct Operation {
    pub what: String,
    pub kind: Kind,
    #[serde(flatten)]
    pub at: Line,
    pub start: Moment,
    pub end: Moment,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Logic,
    Unit,
    Memory,
    /// A pipe, a call, a lock or shared state.
    Exchange,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Moment {
    pub stage: u32,
    /// After the stage's registers have their values.
    pub ps: u32,
}

pub fn operations(names: Names, block: &Block, schedule: &Schedule) -> Vec<Operation> {
    let graph = &block.graph;
    let operations = graph.ids().filter_map(|id| {
        let (node, slot) = (&graph[id], schedule.slots[id]?);
        let (kind, what) = match node.op {
            Op::Effect(effect @ (Effect::Load(_) | Effect::Store(_))) => (Kind::Memory, names.effect(effect)),
            Op::Effect(effect) => (Kind::Exchange, names.effect(effect)),
            Op::Float(_) => (Kind::Unit, node.op.to_string()),
            Op::Product { .. } => (Kind::Unit, "multiply".to_owned()),
            ref op if op.is_wiring() || delay_ps(graph, id) == 0 => return None,
            ref op => (Kind::Logic, op.to_string().replace('_', " ")),
        };
        let operands = node.args.iter().map(|&arg| schedule.slot(arg));
        let arrival =
            operands.filter(|operand| operand.ready == slot.stage).map(|operand| operand.time_ps).max();
        let start = Moment { stage: slot.stage, ps: arrival.unwrap_or(0) };
        let end = Moment { stage: slot.ready, ps: slot.time_ps }.max(start);
        Some(Operation { what, kind, at: names.line(graph.origin(id).span), start, end })
    });
    operations.collect()
}
