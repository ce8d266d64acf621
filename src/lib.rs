//! Generatrix: a typed language for machining schemes.
//!
//! The language is the interface. [`Script`] runs a script and gives a [`Report`]; the rest of the
//! crate is private, so that it can change without breaking a program.

mod api;
mod app;
mod check;
mod diagnostic;
mod eval;
mod formats;
mod geometry;
mod ir;
mod machining;
mod numeric;
mod report;
mod session;
mod source;
mod syntax;
mod tolerance;

pub use api::{Report, Script};
#[doc(hidden)]
pub use app::cli::main;
#[doc(hidden)]
pub use numeric::runtime::allocator::Meter;
pub use session::Status;

#[cfg(test)]
mod fuzz;
