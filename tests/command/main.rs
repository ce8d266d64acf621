//! The `generatrix` command, through the real binary.

#[path = "../support/mod.rs"]
mod support;

mod cli;
mod editing;
mod encodings;
mod io_failures;
mod manual;
mod repl;
mod report;
mod studies;
