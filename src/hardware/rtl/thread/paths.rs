//! What follows what within a cycle: loops inside a thread, and the paths from its inputs to its outputs.

use rustc_hash::FxHashSet;

use crate::aa::sema::cycles::{Order, order};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::rtl::live::inputs;
use crate::hardware::rtl::netlist::{Driver, Netlist, SignalId};

/// A message names at most this many wires of a loop.
pub const MOST_SHOWN: usize = 8;

/// The nodes whose values of this cycle a node needs.
fn operands(netlist: &Netlist, node: NodeId) -> Vec<NodeId> {
    match netlist.graph[node].op {
        Op::Var(signal) => drivers(netlist, signal),
        _ => netlist.graph[node].args.to_vec(),
    }
}

fn drivers(netlist: &Netlist, signal: SignalId) -> Vec<NodeId> {
    match &netlist.signals[signal].driver {
        Driver::Register(_) => Vec::new(),
        driver => inputs(driver).collect(),
    }
}

pub fn refuse_loops(thread: &str, netlist: &Netlist) -> Result<(), Diagnostic> {
    let graph = &netlist.graph;
    let edges = graph
        .ids()
        .flat_map(|node| operands(netlist, node).into_iter().map(move |arg| (node, arg, Span::default())));
    let Order::Cycles(cycles) = order(graph.len(), edges) else {
        return Ok(());
    };
    let wires = cycles[0].iter().filter_map(|&(node, _)| match graph[node].op {
        Op::Var(signal) => {
            Some(&netlist.signals[signal]).filter(|signal| matches!(signal.driver, Driver::Wire(_)))
        }
        _ => None,
    });
    let wires: Vec<_> = wires.collect();
    let error =
        Diagnostic::error("combinational-loop", format!("the thread `{thread}` has a combinational loop"));
    let steps = wires.iter().zip(wires.iter().cycle().skip(1)).take(MOST_SHOWN);
    let error = steps.fold(error, |error, (wire, next)| {
        error.label(
            wire.span.unwrap_or_default(),
            format!("`{}` follows `{}` within the cycle", wire.name, next.name),
        )
    });
    Err(error
        .note("a read of what `$now` assigns gives the last value of the cycle, wherever the read stands")
        .help("use a `$variable` for a value that is built up in steps, or drop a `$now` to get a register"))
}

/// Each output with each input that it follows within the cycle, by their positions among the ports.
pub fn combinational_paths(netlist: &Netlist) -> Vec<(usize, usize)> {
    let mut paths = Vec::new();
    for (output, &port) in netlist.ports.iter().enumerate() {
        let (mut pending, mut seen, mut read) =
            (drivers(netlist, port), FxHashSet::default(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            if let Op::Var(signal) = netlist.graph[node].op
                && matches!(netlist.signals[signal].driver, Driver::Input)
            {
                read.insert(signal);
            }
            pending.extend(operands(netlist, node).into_iter().filter(|&operand| seen.insert(operand)));
        }
        let inputs = netlist.ports.iter().enumerate().filter(|(_, port)| read.contains(port));
        paths.extend(inputs.map(|(input, _)| (output, input)));
    }
    paths
}
