//! Spreads a job over threads.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::budget::{note_sampled, reset_work, spend, take_sampled, work};

/// Less work than this is done sooner than threads can be woken.
const WORTH_THREADS: u64 = 1_000_000;
/// Work beside which taking a chunk costs nothing.
const LEAST_CHUNK: u64 = 20_000;

static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// Within a chunkd job the other threads are busy, and a second job would only wait for them.
    static IS_PARALLEL: Cell<bool> = const { Cell::new(false) };
}

/// Sets the number of threads, before the first parallel job. 0 means one for each core.
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// The threads that help this one, if a job of `cost` units is worth them and they can be had.
fn helpers(cost: u64) -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let start = || {
        let threads = match THREADS.load(Ordering::Relaxed) {
            0 => thread::available_parallelism().ok()?.get(),
            threads => threads,
        };
        (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build().ok())?
    };
    let is_alone = cost < WORTH_THREADS || THREADS.load(Ordering::Relaxed) == 1 || IS_PARALLEL.get();
    if is_alone { None } else { POOL.get_or_init(start).as_ref() }
}

/// Does every chunk of a job, on all threads if that pays. Each thread has a state of its own. The whole
/// counts as `cost` units of work, whichever thread did what.
///
/// This thread works too, so the job does not wait for a helper to wake. It takes chunks from the other end
/// than they do, so that two threads seldom wait for the same fresh page.
pub fn for_each_chunk<S, T>(
    cost: u64,
    chunks: impl DoubleEndedIterator<Item = T> + ExactSizeIterator + Send,
    state: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, T) + Sync,
) {
    let (before, count) = (work(), chunks.len());
    let pool = if count > 1 { helpers(cost) } else { None };
    let (chunks, sampled) = (Mutex::new(chunks), OnceLock::new());
    let work_off = |is_helper: bool| {
        let next = || {
            let mut chunks = chunks.lock().unwrap_or_else(PoisonError::into_inner);
            if is_helper { chunks.next_back() } else { chunks.next() }
        };
        let (mut own, was_parallel) = (None, IS_PARALLEL.replace(IS_PARALLEL.get() || pool.is_some()));
        while let Some(item) = next() {
            reset_work();
            job(own.get_or_insert_with(&state), item);
        }
        IS_PARALLEL.set(was_parallel);
        if is_helper && let Some(claim) = take_sampled() {
            sampled.get_or_init(|| claim);
        }
    };
    match pool {
        Some(pool) => pool.in_place_scope(|scope| {
            (0..pool.current_num_threads().min(count - 1)).for_each(|_| scope.spawn(|_| work_off(true)));
            work_off(false);
        }),
        None => work_off(false),
    }
    reset_work();
    sampled.get().copied().into_iter().for_each(note_sampled);
    spend(before.saturating_add(cost));
}

/// Maps items in order, on all threads if that pays. One item takes about `cost` units of work.
pub fn parallel_map<T: Sync, R: Send>(items: &[T], cost: u64, job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let size = (LEAST_CHUNK / cost.max(1)).max(1) as usize;
    let chunks = items.chunks(size).zip(results.chunks_mut(size));
    let each = |(): &mut (), (items, results): (&[T], &mut [Option<R>])| {
        for (item, result) in items.iter().zip(results) {
            reset_work();
            *result = Some(job(item));
        }
    };
    for_each_chunk(cost.saturating_mul(items.len() as u64), chunks, || (), each);
    results.into_iter().flatten().collect()
}
