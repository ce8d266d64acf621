//! `generatrix watch`: runs a script again whenever it is saved, or a parameter is changed on its page.

pub mod server;

use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use clap::Args;

use super::console;
use super::export::export;
use crate::ir::StatementKind;
use crate::numeric;
use crate::report::html;
use crate::report::text;
use crate::session::{Session, Status, session_thread};
use crate::source::{Stamp, reason, stamp};
use server::Server;

/// How often the files are looked at. Asking works on every system, on network drives, and with editors
/// that save by renaming.
const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Watch {
    /// The script
    file: PathBuf,
    /// Start with another value for a `param`, as in --set "lead=10 mm"; may be repeated
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = super::options::assignment)]
    sets: Vec<(String, String)>,
    /// Write the exports to this folder after every run [default: write none]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The port on 127.0.0.1 [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and start no browser
    #[arg(long)]
    no_open: bool,
}

pub fn watch(options: &Watch) -> Status {
    let (mut session, mut diagnostics) = (Session::default(), Vec::new());
    if session.load(&options.file, &mut diagnostics).is_none() {
        console::diagnose(&diagnostics, session.sources());
        return Status::Fault;
    }
    let port = options.port.unwrap_or(0);
    let server = match Server::start(&html::title(&options.file), port) {
        Ok(server) => server,
        Err(error) => return console::fail(format!("cannot serve on port {port}: {}", reason(&error))),
    };
    server.update(|view| (view.sets, view.is_busy) = (options.sets.clone(), true));
    console::print(&format!("{}\nCtrl-C stops.\n", server.address()));
    if !options.no_open {
        server.open();
    }
    let mut files = vec![(options.file.clone(), None)];
    loop {
        files.iter_mut().for_each(|(path, known)| *known = stamp(path));
        let sets = server.view().sets.clone();
        let is_stale = |files: &[(PathBuf, Stamp)]| {
            server.view().sets != sets || files.iter().any(|(path, known)| stamp(path) != *known)
        };
        server.update(|view| view.is_busy = true);
        numeric::clear_interrupt();
        // Expressions belong to their thread, so a thread for each run gives all its memory back.
        let read = thread::scope(|scope| {
            let run = session_thread().spawn_scoped(scope, || run(options, &sets, &server)).ok()?;
            while !run.is_finished() {
                thread::sleep(INTERVAL / 4);
                if is_stale(&files) {
                    numeric::interrupt();
                }
            }
            run.join().ok()
        });
        if read.is_none() {
            let errors =
                "error: the run broke down, which is a bug in Generatrix; see the terminal".to_owned();
            server.update(|view| (view.errors, view.is_busy) = (errors, false));
        }
        for path in read.unwrap_or_default() {
            if files.iter().all(|file| file.0 != path) {
                files.push((path.clone(), stamp(&path)));
            }
        }
        numeric::reset_work();
        while numeric::check().is_ok() && !is_stale(&files) {
            thread::sleep(INTERVAL);
        }
        // An editor may be halfway through saving.
        thread::sleep(INTERVAL / 2);
    }
}

/// Runs the script and shows what it gave, unless a newer run is due. Gives the files that it read.
fn run(options: &Watch, sets: &[(String, String)], server: &Server) -> Vec<PathBuf> {
    let is_overtaken = || numeric::check() == Err(numeric::Cancellation::Interrupted);
    let mut plain = Session::default();
    let defaults = plain.check_file(&options.file, &[]);
    if defaults.status() != Status::Fault {
        let parameters = defaults.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Param(binding, value, _) => {
                Some((binding.name.to_string(), plain.sources().snippet(value.span).to_owned()))
            }
            _ => None,
        });
        server.update(|view| view.parameters = parameters.collect());
    }

    let mut session = Session::default();
    session.keep_figures();
    let mut outcome = session.run_file(&options.file, sets);
    if let Some(folder) = options.out.as_ref().filter(|_| !is_overtaken()) {
        export(&session, &mut outcome, folder);
    }
    let sheet = (outcome.status() != Status::Fault)
        .then(|| html::sheet(&html::title(&options.file), &session, &outcome));
    if !is_overtaken() {
        console::diagnose(&text::problems(&outcome), session.sources());
        server.update(|view| {
            view.is_busy = false;
            match sheet {
                Some(sheet) => (view.sheet, view.errors) = (sheet, String::new()),
                None => view.errors = html::problems(&session, &outcome),
            }
        });
    }
    session.files_read(&outcome).into_iter().map(Path::to_owned).collect()
}
