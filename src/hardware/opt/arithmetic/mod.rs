//! Turns the arithmetic of one graph into what an FPGA has: carry chains and 18-bit multipliers.
//!
//! Each pass gives a new graph, or `None` if it finds nothing to do. Most graphs are small and
//! hold little arithmetic, so looking first is what keeps this cheap.

mod arrival;
mod balance;
mod divide;
mod extrema;
mod multiples;
mod multiply;
mod narrow;
mod recurrence;
mod share;
mod size;
mod sum;
#[cfg(test)]
mod tests;
mod trim;

use crate::hardware::ir::dataflow::{Dataflow, NodeId};
use crate::hardware::ir::system::VarId;
pub use size::Size;

type Pass<'a> = &'a dyn Fn(&Dataflow, &mut [NodeId]) -> Option<Dataflow>;

/// A graph with the same effects and roots, in which no live node is a `Mul`, and a `Div` needs a
/// divider. `roots` are changed to refer to it. It is of no use unless `size` passes its check. In a loop,
/// the first roots are the next values of `carried`.
pub fn expand(
    graph: &Dataflow,
    roots: &mut [NodeId],
    carried: &[VarId],
    optimise: bool,
    use_dsp: bool,
    size: &mut Size,
) -> Dataflow {
    let extrema: Pass = &|graph, roots| extrema::run(graph, roots, carried);
    let balance: Pass = &|graph, roots| balance::run(graph, roots, carried);
    let [before, after]: [&[Pass]; 2] = match optimise {
        true => [&[extrema, &divide::run, &narrow::run], &[&narrow::run, balance, &share::run, &trim::run]],
        false => [&[&divide::run], &[]],
    };
    let mut latest = None;
    for pass in before {
        latest = pass(latest.as_ref().unwrap_or(graph), roots).or(latest);
    }
    latest = multiply::run(latest.as_ref().unwrap_or(graph), roots, use_dsp, size).or(latest);
    for pass in after.iter().filter(|_| size.has_room()) {
        latest = pass(latest.as_ref().unwrap_or(graph), roots).or(latest);
    }
    let expanded = latest.unwrap_or_else(|| graph.clone());
    size.add_pieces(&expanded, roots);
    expanded
}
