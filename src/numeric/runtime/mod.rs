//! All global and per-thread state, and all calls to the system.

pub mod allocator;
pub mod budget;
pub mod huge_pages;
pub mod pool;
