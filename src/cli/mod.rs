//! The `generatrix` command: reads the arguments, calls a [`Session`] and sets the exit status.

mod arguments;
mod formatting;
mod guides;
mod sweep;
mod watch;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{panic, thread};

use clap::Parser;

use crate::diagnostic::printable;
use crate::session::{DEFAULT_TOLERANCE, STACK_BYTES, Session, Status};
use crate::{ir, numeric, page, repl, report};
use arguments::{Arguments, Command, Run};

/// The status that Rust gives a panic, which sets our bugs apart from the user's.
const BUG_STATUS: u8 = 101;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    own_up_to_panics();
    // Values are not `Send`, so everything from reading to printing happens on this one thread.
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || execute(arguments.command));
    ExitCode::from(match worker {
        Ok(worker) => worker.join().map_or(BUG_STATUS, |status| status as u8),
        Err(error) => report::fail(format!("cannot reserve the memory to start: {error}")) as u8,
    })
}

fn own_up_to_panics() {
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
        Some(Command::Watch(options)) => watch::watch(&options),
        Some(Command::Check { files }) => files.iter().map(|file| check(file)).max().unwrap_or_default(),
        Some(Command::Ir { file }) => show_ir(&file),
        Some(Command::Sweep(options)) => sweep::run(&options),
        Some(Command::Fmt(options)) => formatting::run(&options),
        Some(Command::New(options)) => guides::new(&options),
        Some(Command::Doc(options)) => guides::doc(&options),
        Some(Command::Lsp { .. }) => crate::lsp::serve(),
        Some(Command::Completions { shell }) => guides::completions(shell),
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
    if options.out.exists() && !options.out.is_dir() {
        return report::fail(format!("--out needs a folder, but `{}` is a file", options.out.display()));
    }
    if let Some(objection) = options.report.as_deref().and_then(page::objection) {
        return report::fail(objection);
    }
    let (session, mut outcome) = if options.report.is_some() {
        let mut session = Session::new(tolerance);
        session.keep_figures();
        let outcome = session.run_file(&options.file, &options.sets);
        (session, outcome)
    } else {
        Session::run_alone(tolerance, &options.file, &options.sets)
    };
    session.export(&mut outcome, &options.out);
    if let Some(path) = &options.report {
        page::write(path, &options.file, &session, &mut outcome);
    }
    report::diagnose(&report::problems(&outcome), session.sources());
    let status = match outcome.status() {
        Status::Fault => Status::Fault,
        status if options.json => status.max(report::print(&report::json(&outcome))),
        status => status.max(report::print(&report::text(&outcome))),
    };
    // The process is about to end, and freeing millions of values one by one would only delay that.
    std::mem::forget((session, outcome));
    status
}

fn tolerance(expression: &str) -> Option<f64> {
    let mut session = Session::default();
    let length = session.positive_length("--tolerance", expression);
    length.map_err(|diagnostics| report::diagnose(&diagnostics, session.sources())).ok()
}

fn check(file: &Path) -> Status {
    let mut session = Session::default();
    let outcome = session.check_file(file, &[]);
    report::diagnose(&outcome.diagnostics, session.sources());
    match outcome.status() {
        Status::Held => report::print(&format!("{}: ok\n", printable(&file.to_string_lossy()))),
        status => status,
    }
}

fn show_ir(file: &Path) -> Status {
    let mut session = Session::default();
    let outcome = session.check_file(file, &[]);
    report::diagnose(&outcome.diagnostics, session.sources());
    match outcome.status() {
        Status::Held => report::print(&printable(&ir::print(&outcome.statements))),
        status => status,
    }
}
