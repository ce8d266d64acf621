//! What editors and the REPL ask of the checker.

pub mod index;
pub mod queries;
