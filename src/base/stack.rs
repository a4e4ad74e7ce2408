//! Threads with room for the recursion that deeply nested programs cause.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Only the pages that are touched take memory.
pub(super) const STACK_BYTES: usize = 512 << 20;

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    let thread = Builder::new().stack_size(STACK_BYTES);
    thread.spawn_scoped(scope, work).expect("the system can start a thread")
}

/// Does the work on a thread with a large stack.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let result = std::thread::scope(|scope| spawn(scope, work).join());
    result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Does the work for every item, on at most `threads` threads, starting the items in order.
pub fn in_parallel<T: Sync>(items: &[T], threads: usize, work: impl Fn(&T) + Sync) {
    let next = AtomicUsize::new(0);
    let worker = || {
        while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
            work(item);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..threads.min(items.len()) {
            spawn(scope, worker);
        }
    });
}
