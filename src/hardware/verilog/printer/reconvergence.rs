//! Finds the multiplexers that Yosys may get wrong.
//!
//! Until its fix of June 2026, `opt_muxtree` takes a multiplexer that feeds both arms of another for
//! a part of each arm, and replaces that one's select by a constant wherever it is among the data.
//! `x >o> x` shows it. As `(s ? a : 0) | (s ? 0 : b)` the choice is safe, and maps to the same logic.

use smallvec::SmallVec;

use crate::hardware::ir::dataflow::{NodeId, Op};
use crate::hardware::rtl::netlist::{Driver, Netlist};

type Nodes = SmallVec<[NodeId; 8]>;

/// Whether both arms take bits from one multiplexer, with nothing but wiring in between.
pub fn reconverge(netlist: &Netlist, then: NodeId, otherwise: NodeId) -> bool {
    let mut in_then = feeding_muxes(netlist, then);
    in_then.sort_unstable();
    !in_then.is_empty()
        && feeding_muxes(netlist, otherwise).iter().any(|mux| in_then.binary_search(mux).is_ok())
}

fn feeding_muxes(netlist: &Netlist, arm: NodeId) -> Nodes {
    let (mut muxes, mut pending) = (Nodes::new(), Nodes::from_slice(&[arm]));
    while let Some(id) = pending.pop() {
        let node = &netlist.graph[id];
        match node.op {
            Op::Mux => muxes.push(id),
            Op::Concat | Op::Slice { .. } | Op::SignExtend => pending.extend_from_slice(&node.args),
            Op::Var(signal) => {
                if let Driver::Wire(driver) = netlist.signals[signal].driver {
                    pending.push(driver);
                }
            }
            _ => {}
        }
    }
    muxes
}
