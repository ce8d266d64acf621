//! What editors and the REPL ask of the checker.

pub mod description;
pub mod index;
pub mod queries;
