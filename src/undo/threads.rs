//! Shares work on many files among the cores.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;

const MOST_THREADS: usize = 8;

/// Asking how many cores there are takes longer than a small checkpoint.
pub fn for_portions(portions: usize) -> usize {
    match portions {
        0 | 1 => 1,
        _ => thread::available_parallelism()
            .map_or(1, NonZeroUsize::get)
            .min(portions)
            .min(MOST_THREADS),
    }
}

/// Takes the items in order. If no thread can be had, this one does it all.
pub fn each<T: Send>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let queue = Mutex::new(items);
    let next = || queue.lock().ok()?.next();
    let work_off = || std::iter::from_fn(next).for_each(&work);
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().spawn_scoped(scope, work_off);
        let others: Vec<_> = (1..threads).flat_map(start).collect();
        work_off();
        // Joined, and not just finished: only a lone thread may fork or raise a fence.
        others.into_iter().for_each(|thread| drop(thread.join()));
    });
}
