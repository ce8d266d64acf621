//! The REPL: entries are checked and run one at a time, and what they define stays.
//!
//! [`Repl`] answers entries wherever they come from. `terminal` feeds it from a line editor, and `pipe`
//! from any other standard input.

mod commands;
mod editing;
mod pipe;
mod references;
mod terminal;
mod transcript;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;

use super::console;
use super::export::export_here;
use crate::diagnostic::FileId;
use crate::report::text;
use crate::session::{Session, Status};
use transcript::Transcript;

/// Runs the REPL until its input ends. From a pipe, the status is that of the worst entry.
pub fn start() -> Status {
    let mut repl = Repl::default();
    repl.session.keep_figures();
    if io::stdin().is_terminal() {
        terminal::converse(&mut repl)
    } else {
        pipe::read(&mut repl, io::stdin().lock())
    }
}

#[derive(Default)]
struct Repl {
    session: Session,
    transcript: Transcript,
    entries: usize,
    /// The files that `:save` has written, and so may replace without being told twice.
    saved: Vec<std::path::PathBuf>,
    /// Serves the page of `:show`, from its first use on.
    viewer: Option<super::watch::server::Server>,
}

impl Repl {
    /// Answers a command, a declaration or an expression. It breaks when the user quits.
    fn answer(&mut self, entry: &str) -> ControlFlow<(), Status> {
        match entry.trim().strip_prefix(':') {
            Some(command) => self.command(command),
            None if entry.trim().is_empty() => ControlFlow::Continue(Status::Held),
            None => {
                let file = self.add(entry);
                ControlFlow::Continue(self.enter(file))
            }
        }
    }

    fn add(&mut self, entry: &str) -> FileId {
        self.entries += 1;
        self.session.add(&format!("<entry {}>", self.entries), entry.to_owned())
    }

    fn enter(&mut self, file: FileId) -> Status {
        let outcome = self.session.enter(file, export_here);
        console::diagnose(&outcome.diagnostics, self.session.sources());
        if outcome.status() == Status::Fault {
            return Status::Fault;
        }
        self.transcript.add(file, &outcome, self.session.sources());
        outcome.status().max(console::print(&text::text(&outcome)))
    }
}

/// Whether an entry needs more lines. A command never does.
fn is_incomplete(entry: &str) -> bool {
    !entry.trim_start().starts_with(':') && crate::syntax::is_incomplete(entry)
}
