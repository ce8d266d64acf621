//! Feeds the REPL from a pipe or a file, with no prompts.
//!
//! Line breaks carry no meaning in a script, so a declaration runs only once the next line shows that
//! it does not go on. A finished expression or command is answered at once, so a program can converse.

use std::io::{self, BufRead, Read};
use std::ops::ControlFlow;

use super::{Repl, is_incomplete};
use crate::app::console::{diagnose, fail};
use crate::diagnostic::{Diagnostic, Severity};
use crate::session::Status;
use crate::source::{Decoded, MAX_SOURCE_BYTES, decode, reason};
use crate::syntax::{Class, Token, tokens};

/// An entry of up to this many bytes is parsed after each line, so that an error ends it at once.
const SHORT_ENTRY: usize = 4096;

/// Answers every entry, also after one has failed, and returns the worst status.
pub fn read(repl: &mut Repl, input: impl BufRead) -> Status {
    let mut reader = Reader { repl, pending: String::new(), open_brackets: 0, worst: Status::Held };
    match reader.read(input) {
        Ok(()) => reader.worst,
        Err(cause) => fail(format!("cannot read standard input: {cause}")),
    }
}

struct Reader<'a> {
    repl: &'a mut Repl,
    /// The lines of an entry that has not run yet.
    pending: String,
    open_brackets: isize,
    worst: Status,
}

impl Reader<'_> {
    fn read(&mut self, mut input: impl BufRead) -> Result<(), String> {
        let cause = |error: io::Error| reason(&error);
        // UTF-16, which PowerShell sends, cannot be cut into lines before it is decoded.
        let start = input.fill_buf().map_err(cause)?;
        let is_wide = start.iter().take(4).any(|&byte| byte == 0 || byte == 0xFF);
        let mut announced = false;
        loop {
            let mut bytes = Vec::new();
            let mut limited = input.by_ref().take(MAX_SOURCE_BYTES + 1);
            let count =
                if is_wide { limited.read_to_end(&mut bytes) } else { limited.read_until(b'\n', &mut bytes) };
            if count.map_err(cause)? == 0 {
                let _ = self.flush();
                return Ok(());
            }
            if (bytes.len() + self.pending.len()) as u64 > MAX_SOURCE_BYTES {
                return Err(format!("an entry is larger than the limit of {} MB", MAX_SOURCE_BYTES >> 20));
            }
            let Decoded { text, guessed } = decode(&bytes)?;
            if let Some(encoding) = guessed.filter(|_| !std::mem::replace(&mut announced, true)) {
                let notice =
                    Diagnostic::unplaced(format!("the input is not UTF-8, so it was read as {encoding}"));
                diagnose(&[notice.softened(Severity::Notice)], self.repl.session.sources());
            }
            if text.lines().try_for_each(|line| self.line(line)).is_break() {
                return Ok(());
            }
        }
    }

    fn line(&mut self, line: &str) -> ControlFlow<()> {
        if line.trim().is_empty() && self.pending.is_empty() {
            return ControlFlow::Continue(());
        }
        if !self.goes_on_with(line) {
            self.flush()?;
        }
        for word in tokens(line) {
            self.open_brackets += word.token.nesting();
        }
        self.pending += line;
        self.pending += "\n";
        if self.may_go_on() { ControlFlow::Continue(()) } else { self.flush() }
    }

    fn goes_on_with(&self, line: &str) -> bool {
        use Token::*;
        match tokens(line).first().map(|first| first.token) {
            Some(Colon) => false,
            // An empty line or a plain comment decides nothing. Documentation opens the next declaration.
            None => true,
            Some(Comment) if !line.trim_start().starts_with("##") => true,
            Some(Plus | Star | Slash | Caret | Dot | Comma | And | Or | As | Else | Bar) => true,
            Some(Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual) => true,
            Some(Minus) if line.starts_with(char::is_whitespace) => true,
            _ => self.is_unfinished(),
        }
    }

    fn may_go_on(&self) -> bool {
        use Token::*;
        let first =
            self.pending.lines().find_map(|line| tokens(line).into_iter().find(|word| word.token != Comment));
        let is_declaration = first.is_some_and(|first| {
            first.class() == Class::Keyword && !matches!(first.token, If | Not | True | False | AnonymousFn)
        });
        is_declaration || self.is_unfinished()
    }

    /// An open bracket in a long entry is taken on trust, or the entry would be parsed once for each line.
    fn is_unfinished(&self) -> bool {
        self.pending.len() > SHORT_ENTRY && self.open_brackets > 0 || is_incomplete(&self.pending)
    }

    fn flush(&mut self) -> ControlFlow<()> {
        let entry = std::mem::take(&mut self.pending);
        self.open_brackets = 0;
        self.worst = self.worst.max(self.repl.answer(entry.trim_end())?);
        ControlFlow::Continue(())
    }
}
