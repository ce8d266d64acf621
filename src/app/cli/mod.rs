//! The `generatrix` command: reads the arguments, calls a [`Session`] and sets the exit status.

mod arguments;
mod completions;
mod formatting;
mod templates;

use std::io::{self, Write};
use std::panic;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use super::export::{export, out_folder_error, report_path_error, write_report};
use super::{console, repl, signals};
use crate::formats::text::printable;
use crate::report::text;
use crate::session::{DEFAULT_TOLERANCE, Session, Status, session_thread};
use crate::{ir, numeric};
use arguments::{Arguments, Command, Run};

/// The status that Rust gives a panic, which sets our bugs apart from the user's.
const BUG_STATUS: u8 = 101;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    install_panic_hook();
    signals::survive_size_limit();
    // Values are not `Send`, so everything from reading to printing happens on this one thread.
    let worker = session_thread().spawn(move || execute(arguments.command));
    ExitCode::from(match worker {
        Ok(worker) => worker.join().map_or(BUG_STATUS, |status| status as u8),
        Err(error) => console::fail(format!("cannot reserve the memory to start: {error}")) as u8,
    })
}

fn install_panic_hook() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let _ = writeln!(
            io::stderr(),
            "error: this is a bug in Generatrix {}, not a mistake in your script.\n\
             Please report it with the script and the lines below.",
            env!("CARGO_PKG_VERSION")
        );
        usual(panic);
    }));
}

fn execute(command: Option<Command>) -> Status {
    match command {
        None => repl::start(),
        Some(Command::Run(options)) => run(&options),
        Some(Command::Watch(options)) => super::watch::watch(&options),
        Some(Command::Check { files }) => files
            .iter()
            .map(|file| check(file, |_| format!("{}: ok\n", file.display())))
            .max()
            .unwrap_or_default(),
        Some(Command::Ir { file }) => check(&file, ir::print),
        Some(Command::Sweep(options)) => super::study::command::run(&options),
        Some(Command::Fmt(options)) => formatting::run(&options),
        Some(Command::New(options)) => templates::new(&options),
        Some(Command::Doc(options)) => templates::doc(&options),
        Some(Command::Lsp { .. }) => super::lsp::serve(),
        Some(Command::Completions { shell }) => completions::print(shell),
    }
}

fn run(options: &Run) -> Status {
    if let Some(threads) = options.threads {
        numeric::set_threads(threads.into());
    }
    let Some(tolerance) = options.tolerance.as_deref().map_or(Some(DEFAULT_TOLERANCE), tolerance) else {
        return Status::Fault;
    };
    // Better said now than after a long solve.
    let problem = || options.report.as_deref().and_then(report_path_error);
    if let Some(problem) = out_folder_error(&options.out).or_else(problem) {
        return console::fail(problem);
    }
    let mut session = Session::new(tolerance);
    if options.report.is_some() {
        session.keep_figures();
    }
    let mut outcome = session.run_file(&options.file, &options.sets);
    export(&session, &mut outcome, &options.out);
    if let Some(path) = &options.report {
        write_report(path, &options.file, &session, &mut outcome);
    }
    console::diagnose(&text::problems(&outcome), session.sources());
    let status = match outcome.status() {
        Status::Fault => Status::Fault,
        status if options.json => status.max(console::print(&text::json(&outcome))),
        status => status.max(console::print(&text::text(&outcome))),
    };
    // The process is about to end, and freeing millions of values one by one would only delay that.
    std::mem::forget((session, outcome));
    status
}

fn tolerance(expression: &str) -> Option<f64> {
    let mut session = Session::default();
    let length = session.positive_length("--tolerance", expression);
    length.map_err(|diagnostics| console::diagnose(&diagnostics, session.sources())).ok()
}

/// Checks a script, and if it is valid, prints what `answer` makes of it.
fn check(file: &Path, answer: impl Fn(&[ir::Statement]) -> String) -> Status {
    let mut session = Session::default();
    let outcome = session.check_file(file, &[]);
    console::diagnose(&outcome.diagnostics, session.sources());
    match outcome.status() {
        Status::Held => console::print(&printable(&answer(&outcome.statements))),
        status => status,
    }
}
