//! Generatrix: a typed language for machining schemes.
//!
//! The language is the interface. [`Script`] runs a script and gives a [`Report`]; the rest of the
//! crate is private, so that it can change without breaking a program.

mod check;
mod cli;
mod diagnostic;
mod eval;
mod formats;
mod geometry;
mod ir;
mod lsp;
mod machining;
mod memory;
mod numeric;
mod page;
mod reference;
mod render;
mod repl;
mod report;
mod script;
mod session;
mod source;
mod study;
mod syntax;

#[doc(hidden)]
pub use cli::main;
#[doc(hidden)]
pub use memory::Meter;
pub use script::{Report, Script};
pub use session::Status;

#[cfg(test)]
mod fuzz;
