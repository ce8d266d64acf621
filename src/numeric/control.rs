//! What stops a long computation, and what spreads it over threads.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The work that one declaration may do. A unit is about a nanosecond, so this is about a minute.
/// Work is counted, not timed, so that a script is refused on every machine or on none.
pub const WORK_LIMIT: u64 = 60_000_000_000;
/// Less work than this is done sooner than threads can be woken.
const WORTH_SHARING: u64 = 1_000_000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
}

/// Why a computation was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Interrupted,
    TooMuchWork,
}

/// Asks every running computation to stop. It is safe to call from a signal handler.
pub fn interrupt() {
    INTERRUPTED.store(true, Ordering::Relaxed);
}

pub fn clear_interrupt() {
    INTERRUPTED.store(false, Ordering::Relaxed);
}

pub(super) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Counts work against the limit.
pub fn spend(units: u64) {
    WORK.set(WORK.get().saturating_add(units));
}

/// The work counted since the last reset.
pub fn work() -> u64 {
    WORK.get()
}

pub fn reset_work() {
    WORK.set(0);
}

/// Fails once the computation is to stop. Code that cannot fail returns NaN instead, so ask this
/// before blaming a NaN on the user.
pub fn check() -> Result<(), Halt> {
    if is_interrupted() {
        Err(Halt::Interrupted)
    } else if work() > WORK_LIMIT {
        Err(Halt::TooMuchWork)
    } else {
        Ok(())
    }
}

/// Sets the number of threads, before the first parallel job. 0 means one for each core.
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// The threads, if a job of `cost` units is worth them and they can be had.
pub(super) fn pool(cost: u64) -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let threads = THREADS.load(Ordering::Relaxed);
    if cost < WORTH_SHARING || threads == 1 {
        return None;
    }
    POOL.get_or_init(|| ThreadPoolBuilder::new().num_threads(threads).build().ok()).as_ref()
}

/// Runs a job whose cost is known, so that the count does not depend on which thread ran it.
pub(super) fn charged<T>(cost: u64, job: impl FnOnce() -> T) -> T {
    let before = work();
    let result = job();
    WORK.set(before.saturating_add(cost));
    result
}

/// Maps items in order, on all threads if that pays. One item takes about `cost` units of work.
pub fn parallel_map<T: Sync, R: Send>(items: &[T], cost: u64, job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let total = cost.saturating_mul(items.len() as u64);
    charged(total, || match pool(total) {
        Some(pool) => pool.install(|| items.par_iter().map(|item| on_worker(|| job(item))).collect()),
        None => items.iter().map(|item| on_worker(|| job(item))).collect(),
    })
}

/// Starts a share of a charged job with a count of its own.
pub(super) fn on_worker<T>(job: impl FnOnce() -> T) -> T {
    reset_work();
    job()
}
