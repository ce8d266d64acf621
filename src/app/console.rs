//! Tells the user what a run gave: results on standard output, problems on standard error.
//!
//! The command line and the REPL both print through here. Nothing uses `println!`, which panics when
//! the reader of a pipe has gone.

use std::io::{self, IsTerminal, Write};

use crate::diagnostic::Diagnostic;
use crate::report::diagnostics::render;
use crate::session::Status;
use crate::source::{Sources, reason};

/// Whether colour suits a stream: it is a terminal, and `NO_COLOR` does not object.
pub fn wants_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes to standard output. A closed pipe is the reader's choice, and any other failure an error.
pub fn print(text: &str) -> Status {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            fail(format!("cannot write to standard output: {}", reason(&error)))
        }
        _ => Status::Held,
    }
}

/// Draws diagnostics on standard error.
pub fn diagnose(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        // If standard error is gone too, the exit status is all that is left to tell.
        let _ = io::stderr().write_all(render(diagnostics, sources, wants_color(&io::stderr())).as_bytes());
    }
}

/// Reports an error that has no place in a script.
pub fn fail(message: impl Into<String>) -> Status {
    diagnose(&[Diagnostic::unplaced(message)], &Sources::new());
    Status::Fault
}
