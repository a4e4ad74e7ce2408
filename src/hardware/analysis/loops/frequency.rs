//! An estimate of how often each block runs.

use index_vec::IndexVec;

use super::counted::Counted;
use super::nest::{LoopId, Loops};
use crate::hardware::ir::system::{BlockId, Process};

/// The runs of each block for one of the process: the product of the likely trips of the loops
/// around it. A loop that nothing leaves, such as the restart of a module, counts once.
pub fn frequencies(process: &Process) -> IndexVec<BlockId, f64> {
    frequencies_with(process, |_, _, counted| counted.likely_trips)
}

/// The same, with another guess at the trips of each loop.
pub fn frequencies_with(
    process: &Process,
    mut guess: impl FnMut(&Loops, LoopId, &Counted) -> u64,
) -> IndexVec<BlockId, f64> {
    let loops = Loops::of(process);
    let mut runs: IndexVec<BlockId, f64> = process.blocks.iter().map(|_| 1.0).collect();
    let mut inner_was_counted = true;
    for (id, the_loop) in loops.all.iter_enumerated() {
        let counted = Counted::of(process, &loops, id);
        let shares_head = id > 0 && loops.all[id - 1].head == the_loop.head;
        let is_counted = counted.trips.most().is_some();
        let whole = (shares_head && !inner_was_counted && !is_counted)
            .then(|| Counted::of_whole(process, &loops, id))
            .filter(|whole| whole.trips.most().is_some());
        let nest = process.blocks[the_loop.head].inner.as_ref().filter(|_| !shares_head);
        let trips = match (nest, whole) {
            (Some(nest), _) => nest.nest_trips as f64,
            // The loop further in was only the fast way round this one.
            (_, Some(whole)) => whole.likely_trips as f64 / runs[the_loop.head],
            _ if the_loop.is_endless(process) => 1.0,
            _ => guess(&loops, id, &counted) as f64,
        };
        the_loop.blocks.iter().for_each(|&block| runs[block] *= trips);
        inner_was_counted = is_counted;
    }
    runs
}
