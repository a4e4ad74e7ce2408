//! Shares the work on a large program among the machine's cores.
//!
//! Inside [`share`] the other functions use a pool of threads; elsewhere they do their work in
//! order on the caller's. Results always come in the order of the items, so that nothing depends on
//! the number of threads, which `RAYON_NUM_THREADS` sets.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::stack::STACK_BYTES;

/// A shorter program is compiled before more threads would repay their start.
const LEAST_SOURCE_BYTES: u32 = 64 << 10;

/// `None` where the system grants no more threads.
static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok());

/// Does some work on a program whose text has this length.
pub fn share<T: Send>(source_bytes: u32, work: impl FnOnce() -> T + Send) -> T {
    match (source_bytes >= LEAST_SOURCE_BYTES).then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Whether there is another thread to give work to.
pub fn is_shared() -> bool {
    rayon::current_thread_index().is_some() && rayon::current_num_threads() > 1
}

pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if is_shared() { rayon::join(a, b) } else { (a(), b()) }
}

pub fn map<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    if is_shared() { items.par_iter().map(&work).collect() } else { items.iter().map(work).collect() }
}

pub fn map_mut<T: Send, U: Send>(items: &mut [T], work: impl Fn(&mut T) -> U + Sync) -> Vec<U> {
    if is_shared() { items.par_iter_mut().map(&work).collect() } else { items.iter_mut().map(work).collect() }
}

pub fn for_each<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync) {
    map_mut(items, work);
}

/// Leaves the freeing of a structure of millions of parts to an idle thread.
pub fn discard(structure: impl Send + 'static) {
    if is_shared() {
        rayon::spawn(|| drop(structure));
    }
}
