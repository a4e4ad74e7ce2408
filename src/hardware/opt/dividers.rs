//! Turns each division into a call of a divider. Threads that are never concurrent share one.
//!
//! ```text
//! q := (a / b)         =>      send divider (b && a)
//!                              q := receive divider
//! ```

use rustc_hash::FxHashMap;

use super::remainder::{Division, replace_divisions};
use crate::base::source::Span;
use crate::hardware::ir::concurrency::{Groups, Strand};
use crate::hardware::ir::dataflow::{Dataflow, Effect, NodeId, Op};
use crate::hardware::ir::system::{Block, Server, ServerId, ServerKind, System};

#[derive(Default)]
pub struct Dividers {
    /// Made when the first divider is.
    groups: Option<Groups>,
    /// By group, width and sign.
    servers: FxHashMap<(usize, u32, bool), ServerId>,
}

fn divides(block: &Block) -> bool {
    block.has_node(|op| matches!(op, Op::Div { .. }))
}

/// The divisions of a block whose remainder is used. Those by a constant become products.
fn with_remainders(block: &Block) -> Vec<NodeId> {
    let imagine = |new: &mut Dataflow, _, [dividend, divisor]: [NodeId; 2], signed| {
        // Like a divider's, these results say nothing of their own ranges.
        let (always, width) = (new.flag(true), new.width(dividend));
        let quotient = new.effect(Effect::Receive(ServerId::new(0)), &[always], width);
        new.constant_of(divisor).is_none().then_some(Division {
            dividend,
            divisor,
            quotient,
            remainder: quotient,
            signed,
        })
    };
    if divides(block) { replace_divisions(&block.graph, &mut block.roots(), imagine).1 } else { Vec::new() }
}

impl Dividers {
    /// Comes before products are expanded, since that hides a remainder.
    pub fn take_remainders(&mut self, system: &mut System) {
        self.take(system, true, with_remainders);
    }

    pub fn take_quotients(&mut self, system: &mut System) {
        let all = |block: &Block| {
            block.graph.ids().filter(|&id| matches!(block.graph[id].op, Op::Div { .. })).collect()
        };
        self.take(system, false, all);
    }

    fn take(&mut self, system: &mut System, has_remainder: bool, choose: fn(&Block) -> Vec<NodeId>) {
        let chosen: Vec<Vec<NodeId>> = system.blocks().map(|(_, block)| choose(block)).collect();
        if chosen.iter().all(Vec::is_empty) {
            return;
        }
        let groups = self.groups.get_or_insert_with(|| groups(system));
        let blocks = system.processes.iter_mut_enumerated();
        let blocks =
            blocks.flat_map(|(process, data)| data.blocks.iter_mut().map(move |block| (process, block)));
        for ((process, block), mut chosen) in blocks.zip(chosen).filter(|(_, chosen)| !chosen.is_empty()) {
            let group = groups.of(Strand { process, thread: block.thread });
            chosen.sort_unstable();
            block.rebuild(|old, roots| {
                let build = |new: &mut Dataflow, id, operands, signed| {
                    chosen.binary_search(&id).ok()?;
                    let (width, span) = (old.width(id), old.origin(id).span);
                    let add = || system.servers.push(divider(width, signed, has_remainder, span));
                    let server = *self.servers.entry((group, width, signed)).or_insert_with(add);
                    Some(call(new, server, system.servers[server].result_width, operands, signed))
                };
                Some(replace_divisions(old, roots, build).0)
            });
        }
    }
}

fn groups(system: &System) -> Groups {
    let mut groups = Groups::default();
    for (strand, _) in system.blocks().filter(|(_, block)| divides(block)) {
        groups.join(system, strand);
    }
    groups
}

fn divider(width: u32, signed: bool, has_remainder: bool, span: Span) -> Server {
    let (name, kind) = ("divider".to_owned(), ServerKind::Divider { signed });
    Server { name, span, kind, argument_width: 2 * width, result_width: width << u32::from(has_remainder) }
}

/// By the time that a divider without a remainder is called, no product is left to match one.
fn call(
    graph: &mut Dataflow,
    server: ServerId,
    result_width: u32,
    operands: [NodeId; 2],
    signed: bool,
) -> Division {
    let ([dividend, divisor], width) = (operands, graph.width(operands[0]));
    let (always, operands) = (graph.flag(true), graph.concat(&[divisor, dividend]));
    let send = graph.effect(Effect::Send(server), &[always, operands], 0);
    let results = graph.effect(Effect::Receive(server), &[always, send], result_width);
    let [quotient, remainder] = [0, result_width - width].map(|low| graph.slice(results, low, width));
    Division { dividend, divisor, quotient, remainder, signed }
}
