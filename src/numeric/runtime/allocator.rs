//! Counts the memory that a run holds, and stops the run before the system has to.
//!
//! Values are shared, so only the allocator knows what a script really takes. The command installs
//! [`Meter`]; a program that uses the crate keeps its own allocator, and has no such limit.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};

use crate::numeric;

pub const MAX_GIGABYTES: isize = 4;

thread_local! {
    /// What this thread has taken and not given back. Values never leave their thread.
    static HELD: Cell<isize> = const { Cell::new(0) };
    /// Helper threads have none: they hand over what they take, so their count only rises.
    static LIMIT: Cell<isize> = const { Cell::new(isize::MAX) };
    static IS_EXCEEDED: Cell<bool> = const { Cell::new(false) };
}

/// Holds this thread to the limit, and forgets whether it was passed before.
pub fn enforce() {
    LIMIT.set(MAX_GIGABYTES.saturating_mul(1 << 30));
    IS_EXCEEDED.set(false);
}

/// Whether memory, and not work, is why the computation was halted.
pub fn is_exceeded() -> bool {
    IS_EXCEEDED.get()
}

/// The system's allocator, with a count.
pub struct Meter;

#[inline]
fn counted(block: *mut u8, growth: isize) -> *mut u8 {
    HELD.set(HELD.get().wrapping_add(growth));
    if block.is_null() || HELD.get() > LIMIT.get() {
        run_short(block.is_null());
    }
    block
}

#[cold]
fn run_short(is_refused: bool) {
    if is_refused {
        // Rust would abort. Neither of these takes memory.
        let _ = io::stderr().write_all(b"error: the system has no more memory for this run\n");
        std::process::exit(2);
    }
    // Every long computation watches the count of work, so using that up stops them all.
    IS_EXCEEDED.set(true);
    numeric::spend(numeric::WORK_LIMIT + 1);
}

// SAFETY: every request goes to the system's allocator as it came, and counting allocates nothing.
unsafe impl GlobalAlloc for Meter {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { System.alloc(layout) }, layout.size() as isize)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { System.alloc_zeroed(layout) }, layout.size() as isize)
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        counted(unsafe { System.realloc(block, layout, size) }, size as isize - layout.size() as isize)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get().wrapping_sub(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}
