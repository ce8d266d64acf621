//! Feeds the REPL from a line editor, and keeps its history from one start to the next.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::{env, fs, io};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::Repl;
use super::editing::Editing;
use crate::app::console::{fail, print, wants_color};
use crate::numeric;
use crate::session::Status;

const PROMPT: &str = "gx> ";
const HISTORY_ENTRIES: usize = 2000;

/// Prompts until the user leaves. An error that was seen and corrected does not affect the status.
pub fn converse(repl: &mut Repl) -> Status {
    prompt(repl).map_or_else(|error| fail(format!("cannot use the terminal: {error}")), |()| Status::Held)
}

fn prompt(repl: &mut Repl) -> rustyline::Result<()> {
    // At the prompt Ctrl-C is a key like any other. It is a signal only while an entry runs.
    ctrlc::set_handler(numeric::interrupt).map_err(io::Error::other)?;
    let config =
        Config::builder().max_history_size(HISTORY_ENTRIES)?.completion_type(CompletionType::List).build();
    let mut editor: Editor<Editing, FileHistory> = Editor::with_config(config)?;
    // History is a convenience: the REPL works without it in a home folder that cannot be written.
    let history = history_file();
    if let Some(file) = &history {
        let _ = editor.load_history(file);
    }
    let color = wants_color(&io::stdout());
    print(&format!("Generatrix {}. Enter :help for help, :quit to leave.\n", env!("CARGO_PKG_VERSION")));
    loop {
        editor.set_helper(Some(Editing::new(&mut repl.session, color)));
        let entry = match editor.readline(PROMPT) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                fail("that input is not UTF-8; set the terminal to UTF-8");
                continue;
            }
            Err(error) => return Err(error),
        };
        if let (true, Some(file)) = (editor.add_history_entry(entry.trim())?, &history) {
            let _ = editor.append_history(file);
        }
        numeric::clear_interrupt();
        if let ControlFlow::Break(()) = repl.answer(&entry) {
            return Ok(());
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let named = |variable| env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let state = (named("XDG_STATE_HOME").or_else(|| named("LOCALAPPDATA")))
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?;
    let folder = state.join("generatrix");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
