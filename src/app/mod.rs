//! Everything that touches the terminal, signals, the network or the files that a run writes.

mod atomic_write;
pub mod cli;
mod console;
mod doc;
mod export;
mod lsp;
mod options;
mod repl;
mod signals;
mod study;
mod watch;
