//! Puts a netlist in the form that every tool reads alike and without a warning.

use index_vec::{IndexVec, index_vec};

use super::borrow::Comparisons;
use crate::base::value::Bits;
use crate::hardware::ir::dataflow::{Args, Dataflow, NodeId, Op};
use crate::hardware::rtl::netlist::{Connection, Driver, Netlist, Register, Updates};

/// A longer chain of `else if` is turned into a tree, for the sake of parsers' stacks.
const MOST_UPDATES: usize = 48;

/// A narrower register gains nothing by the set and reset inputs of its flip-flops.
const LEAST_SET_BITS: u32 = 3;

/// Simulators disagree about shifts by wider counts.
const COUNT_BITS: u32 = 32;

/// Carries constants and aliases through wires, and gives addresses their exact widths.
pub fn prepare(netlist: &mut Netlist) {
    let images = propagate(netlist);
    for_each_node(netlist, |node| *node = images[*node].unwrap_or(*node));

    let Netlist { graph, signals, arrays, displays, assertions, .. } = netlist;
    let fit = |graph: &mut Dataflow, address, depth: u64| {
        let width = depth.next_power_of_two().trailing_zeros().max(1);
        graph.resize(address, width, false)
    };
    for signal in signals {
        match &mut signal.driver {
            Driver::ArrayRead { array, address, .. } => *address = fit(graph, *address, arrays[*array].depth),
            Driver::Register(register) => {
                tidy_updates(graph, register);
                if let Some(value) = fixed_value(register, signal.width) {
                    signal.driver = Driver::Wire(graph.constant(value));
                }
            }
            _ => {}
        }
    }
    for array in arrays {
        array.write = array.write.filter(|write| !graph.is_false(write.enable));
        if let Some(write) = &mut array.write {
            write.address = fit(graph, write.address, array.depth);
        }
    }
    displays.retain(|display| !graph.is_false(display.when));
    assertions.retain(|assertion| !graph.is_true(assertion.holds));
}

fn for_each_node(netlist: &mut Netlist, mut visit: impl FnMut(&mut NodeId)) {
    for signal in &mut netlist.signals {
        match &mut signal.driver {
            Driver::Input | Driver::Reset | Driver::Instance => {}
            Driver::Wire(node) => visit(node),
            Driver::Register(register) => {
                let updates = register.updates.iter_mut();
                updates.flat_map(|(enable, value)| [enable, value]).for_each(&mut visit);
            }
            Driver::ArrayRead { address, enable, .. } => {
                enable.iter_mut().chain([address]).for_each(&mut visit);
            }
        }
    }
    for write in netlist.arrays.iter_mut().flat_map(|array| &mut array.write) {
        [&mut write.enable, &mut write.address, &mut write.data].into_iter().for_each(&mut visit);
    }
    for (_, connection) in netlist.instances.iter_mut().flat_map(|instance| &mut instance.connections) {
        if let Connection::Input(node) = connection {
            visit(node);
        }
    }
    for display in &mut netlist.displays {
        visit(&mut display.when);
        display.values.iter_mut().for_each(|(_, node)| visit(node));
    }
    for assertion in &mut netlist.assertions {
        visit(&mut assertion.holds);
    }
}

/// What each node of the netlist becomes, once wires that are constant or just another signal are
/// replaced by that. A wire may be driven by a later node than one that reads it.
fn propagate(Netlist { graph, signals, .. }: &mut Netlist) -> IndexVec<NodeId, Option<NodeId>> {
    let inputs = |graph: &Dataflow, id: NodeId| match graph[id].op {
        Op::Var(signal) => match signals[signal].driver {
            Driver::Wire(node) => Args::from(&[node][..]),
            _ => Args::from(&[][..]),
        },
        _ => graph[id].args.clone(),
    };
    let mut images: IndexVec<NodeId, Option<NodeId>> = index_vec![None; graph.len()];
    let comparisons = Comparisons::of(graph);
    let mut pending = Vec::new();
    for start in graph.ids() {
        pending.push((start, false));
        while let Some((id, inputs_done)) = pending.pop() {
            if inputs_done {
                let mut args = inputs(graph, id);
                args.iter_mut().for_each(|input| *input = images[*input].unwrap_or(*input));
                images[id] = Some(match graph[id].op {
                    Op::Var(signal) => match &signals[signal].driver {
                        Driver::Wire(_) if graph[args[0]].args.is_empty() => args[0],
                        Driver::Register(register) => {
                            fixed_value(register, graph.width(id)).map_or(id, |value| graph.constant(value))
                        }
                        _ => id,
                    },
                    _ => comparisons.rewrite(graph, id, &args).unwrap_or_else(|| remake(graph, id, &args)),
                });
            } else if images[id].is_none() {
                images[id] = Some(id);
                pending.push((id, true));
                let unseen = |&&input: &&NodeId| images[input].is_none();
                pending.extend(inputs(graph, id).iter().filter(unseen).map(|&input| (input, false)));
            }
        }
    }
    images
}

fn remake(graph: &mut Dataflow, id: NodeId, args: &[NodeId]) -> NodeId {
    let is_far_shift = matches!(graph[id].op, Op::Shl | Op::Shr { .. }) && graph.width(args[1]) > COUNT_BITS;
    if !is_far_shift && *args == graph[id].args[..] {
        return id;
    }
    let (op, width, origin) = (graph[id].op.clone(), graph.width(id), graph.origin(id).clone());
    graph.with_origin(&origin, |graph| {
        if !is_far_shift {
            return graph.make(op, args, width);
        }
        let (low, high) = (graph.slice(args[1], 0, COUNT_BITS), graph.above(args[1], COUNT_BITS));
        let (in_range, most) = (graph.equals_zero(high), graph.constant(Bits::ones(COUNT_BITS)));
        let [shifted, emptied] = [low, most].map(|count| graph.make(op.clone(), &[args[0], count], width));
        graph.mux(in_range, shifted, emptied)
    })
}

/// The value of a register that nothing updates.
fn fixed_value(register: &Register, width: u32) -> Option<Bits> {
    let value = || register.reset.clone().unwrap_or_else(|| Bits::zero(width));
    register.updates.is_empty().then(value)
}

/// `if (e) r <= c ? 0 : v` as `if (e && c) r <= 0; else if (e) r <= v`. A flip-flop's set or reset comes before
/// its enable, and Yosys would make the gate for `e && c` once for each bit.
fn with_constant_first(graph: &mut Dataflow, enable: NodeId, value: NodeId) -> Option<Updates> {
    let [test, then, otherwise] = graph.operands(value, &Op::Mux)?;
    if graph.is_true(enable) || graph.width(value) < LEAST_SET_BITS {
        return None;
    }
    let (when, constant, other) = match [then, otherwise].map(|arm| graph.constant_of(arm).is_some()) {
        [true, _] => (test, then, otherwise),
        [_, true] => (graph.not(test), otherwise, then),
        _ => return None,
    };
    Some([(graph.and(enable, when), constant), (enable, other)].into())
}

fn tidy_updates(graph: &mut Dataflow, register: &mut Register) {
    let updates = &mut register.updates;
    if let [(enable, value)] = updates[..]
        && let Some(both) = with_constant_first(graph, enable, value)
    {
        *updates = both;
    }
    updates.retain(|&mut (enable, _)| !graph.is_false(enable));
    if let Some(last) = updates.iter().position(|&(enable, _)| graph.is_true(enable)) {
        updates.truncate(last + 1);
    }
    while updates.len() > MOST_UPDATES {
        let merged = updates.chunks(2).map(|pair| match *pair {
            [(first, a), (second, b)] => (graph.or(first, second), graph.mux(first, a, b)),
            _ => pair[0],
        });
        *updates = merged.collect();
    }
}
