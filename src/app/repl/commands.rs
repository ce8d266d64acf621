//! The REPL's commands, which start with a colon.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::Repl;
use crate::app::atomic_write::write_whole;
use crate::app::console::{diagnose, fail, print};
use crate::app::doc::{self, modules};
use crate::app::export::export_here;
use crate::app::watch::server::Server;
use crate::diagnostic::Diagnostic;
use crate::formats::text::printable;
use crate::report::html;
use crate::session::{Outcome, Session, Status};
use crate::source::reason;
use crate::syntax::spelling::nearest;

/// Each command with its argument and its purpose.
pub const COMMANDS: &[(&str, &str, &str)] = &[
    ("help", "[WORD]", "explain a name, or search the library for words; alone, show this page"),
    ("type", "EXPR", "show the type of an expression without running it"),
    ("show", "EXPR", "draw a value in the browser"),
    ("list", "", "show the declarations so far, as a script"),
    ("load", "FILE", "run a script and keep what it declares"),
    ("save", "FILE", "write that script to a file; `:save!` replaces an existing one"),
    ("quit", "", "leave, as Ctrl-D does"),
];

const INTRODUCTION: &str = "\
Enter a declaration, or an expression to see its value:

  let d = 40 mm
  pi * d * 900 rpm / 1 rev as m/min

`ans` is the last value. An unfinished entry goes on in the next line.
Tab completes names, and in a call the names of its arguments.
Ctrl-C drops the entry or stops its computation, and keeps what was defined.
";

impl Repl {
    pub(super) fn command(&mut self, line: &str) -> ControlFlow<(), Status> {
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        ControlFlow::Continue(match (name, argument.trim()) {
            ("quit" | "q" | "exit", _) => return ControlFlow::Break(()),
            ("help" | "h" | "?", "") => print(&overview()),
            ("help" | "h" | "?", name) => self.explain(name),
            ("list", "") => {
                print(&printable(&self.transcript.script(Path::new("."), self.session.sources())))
            }
            ("list", _) => fail("`:list` takes nothing after it"),
            ("type" | "t", "") => fail("`:type` needs an expression, as in `:type 2 mm / 1 s`"),
            ("type" | "t", expression) => self.show_type(expression),
            ("show", "") => fail("`:show` needs an expression, as in `:show circle(origin, 5 mm)`"),
            ("show", expression) => self.show(expression),
            ("load" | "save" | "save!", "") => {
                fail(format!("`:{name}` needs a file, as in `:{name} cam.gx`"))
            }
            ("load", file) => self.load(&path(file)),
            ("save" | "save!", file) => self.save(&path(file), name == "save!"),
            _ => {
                let hint = match nearest(name, COMMANDS.iter().map(|command| command.0)) {
                    Some(near) => format!("did you mean `:{near}`?"),
                    None => "`:help` lists the commands".to_owned(),
                };
                self.refuse(Diagnostic::unplaced(format!("there is no command `:{name}`")).hint(hint))
            }
        })
    }

    fn refuse(&self, error: Diagnostic) -> Status {
        diagnose(&[error], self.session.sources());
        Status::Fault
    }

    fn explain(&mut self, name: &str) -> Status {
        match self.session.describe(name).or_else(|| doc::summary(name)).or_else(|| doc::search(name)) {
            Some(text) => print(&format!("{}\n", printable(text.trim_end()))),
            None => {
                let names = self.session.checker().clone().names(self.session.sources());
                let mut error = Diagnostic::unplaced(format!("nothing is called `{name}`"));
                let near = nearest(name, names.iter().map(|name| &**name));
                error.hints.extend(near.map(|near| format!("did you mean `{near}`?")));
                self.refuse(error)
            }
        }
    }

    fn show_type(&mut self, expression: &str) -> Status {
        let file = self.add(expression);
        match self.session.type_of(file) {
            Ok(ty) => print(&format!("{ty}\n")),
            Err(diagnostics) => {
                diagnose(&diagnostics, self.session.sources());
                Status::Fault
            }
        }
    }

    fn show(&mut self, expression: &str) -> Status {
        let file = self.add(expression);
        // A declaration has no type, so nothing gets defined behind the transcript's back.
        let outcome = match self.session.type_of(file) {
            Ok(_) => self.session.enter(file, export_here),
            Err(diagnostics) => Outcome { diagnostics, ..Outcome::default() },
        };
        diagnose(&outcome.diagnostics, self.session.sources());
        if outcome.status() == Status::Fault {
            return Status::Fault;
        }
        self.transcript.add(file, &outcome, self.session.sources());
        let sheet = html::sheet(expression, &self.session, &outcome);
        let viewer =
            match self.viewer.take().map_or_else(|| Server::start("Generatrix", 0).inspect(Server::open), Ok)
            {
                Ok(viewer) => self.viewer.insert(viewer),
                Err(error) => return fail(format!("cannot serve the page: {}", reason(&error))),
            };
        viewer.update(|view| view.sheet = sheet);
        print(&format!("shown at {}\n", viewer.address()))
    }

    fn load(&mut self, path: &Path) -> Status {
        let mut diagnostics = Vec::new();
        let file = self.session.load(path, &mut diagnostics);
        diagnose(&diagnostics, self.session.sources());
        file.map_or(Status::Fault, |file| self.enter(file))
    }

    fn save(&mut self, path: &Path, replace: bool) -> Status {
        let name = path.display();
        if path.exists() && !path.is_file() {
            return fail(format!("cannot write `{name}`: it is not a file"));
        }
        if path.exists() && !replace && !self.saved.iter().any(|saved| saved == path) {
            let error = Diagnostic::unplaced(format!("`{name}` already exists"));
            return self.refuse(error.hint(format!("`:save! {name}` replaces it")));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let script = self.transcript.script(folder, self.session.sources());
        if let Err(error) = write_whole(path, script.as_bytes()) {
            return fail(format!("cannot write `{name}`: {}", reason(&error)));
        }
        self.saved.push(path.to_owned());
        // A module may have changed on disk since it was used. The user should hear of that now.
        let mut fresh = Session::default();
        let outcome = fresh.check_file(path, &[]);
        if outcome.status() == Status::Fault {
            diagnose(&outcome.diagnostics, fresh.sources());
            return fail(format!("`{name}` was written, but needs the corrections above before it runs"));
        }
        print(&printable(&format!("wrote {name}\n")))
    }
}

fn overview() -> String {
    let row = |(name, argument, purpose): &(&str, &str, &str)| format!("  :{name} {argument:8}{purpose}\n");
    let modules: Vec<String> = modules().map(|(name, _)| name).collect();
    let commands: String = COMMANDS.iter().map(row).collect();
    format!("{INTRODUCTION}\n{commands}\nModules for `use`: {}\n", modules.join(", "))
}

/// A file name as people type it: perhaps in quotes, perhaps starting with `~/`.
fn path(argument: &str) -> PathBuf {
    let unquoted = ['"', '\''].iter().find_map(|&quote| argument.strip_prefix(quote)?.strip_suffix(quote));
    // Completion escapes the spaces in a name.
    let name = unquoted.map_or_else(|| argument.replace("\\ ", " "), str::to_owned);
    match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    }
}
