//! `generatrix sweep`: sets up a study, shows its progress and writes its table and plot.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::thread;
use std::time::Instant;

use clap::Args;

use super::{Axis, Grid, Inputs, Journal, Rows, Study};
use crate::app::atomic_write::write_all;
use crate::app::console;
use crate::app::options::{MAX_THREADS, assignment};
use crate::app::study;
use crate::diagnostic::Diagnostic;
use crate::formats::text::printable;
use crate::ir::StatementKind;
use crate::numeric;
use crate::session::{DEFAULT_TOLERANCE, Outcome, Session, Status};
use crate::source::reason;

/// How many outputs are plotted unless `--plot` chooses.
const MAX_PANELS: usize = 24;

#[derive(Args)]
pub struct Sweep {
    /// The script
    file: PathBuf,
    /// A `param` and its values, as "lead=5mm..20mm:4" or "teeth=17,19,23"; repeat it for a grid
    #[arg(long, required = true, value_name = "NAME=FROM..TO:COUNT", value_parser = variation)]
    vary: Vec<(String, String)>,
    /// Replace the default of a `param` at every point; may be repeated
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = assignment)]
    sets: Vec<(String, String)>,
    /// An output to plot; may be repeated [default: the first 24 quantities]
    #[arg(long, value_name = "OUTPUT")]
    plot: Vec<String>,
    /// The folder for the table, the plot and the journal; it is created if needed
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// How many points run at once [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    jobs: Option<u16>,
    /// Run only part I of N, counting from 1; the same command without --shard then gathers the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
}

fn variation(text: &str) -> Result<(String, String), String> {
    assignment(text).map_err(|_| "write a name, `=` and its values, as in --vary \"lead=5mm..20mm:4\"".into())
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let parts = text.split_once('/').and_then(|(part, of)| Some((part.parse().ok()?, of.parse().ok()?)));
    parts
        .filter(|(part, of)| (1..=*of).contains(part))
        .ok_or("write I/N with I from 1 to N, as in 3/8".into())
}

pub fn run(options: &Sweep) -> Status {
    sweep(options).unwrap_or_else(|status| status)
}

/// An error has been reported by the time it is returned.
fn sweep(options: &Sweep) -> Result<Status, Status> {
    if let Some(problem) = crate::app::export::out_folder_error(&options.out) {
        return Err(console::fail(problem));
    }
    let study = Study {
        script: &options.file,
        grid: grid(options)?,
        sets: &options.sets,
        tolerance: DEFAULT_TOLERANCE,
    };
    let inputs = check(&study, &options.plot)?;
    let stem = options.file.file_stem().unwrap_or_default().to_string_lossy() + ".sweep";
    let folder = options.out.join(&*stem);
    let cannot_keep =
        |error: io::Error| format!("cannot keep the journal in `{}`: {}", folder.display(), reason(&error));
    let (part, parts) = options.shard.unwrap_or((1, 1));
    let (mut journal, mut rows) =
        Journal::open(&folder, &study, &inputs, (part, parts)).map_err(cannot_keep).map_err(console::fail)?;

    // Neighbouring points cost about the same, so dealing them out in turn evens the shards.
    let own: Vec<usize> = (part - 1..study.grid.points).step_by(parts).collect();
    let missing: Vec<usize> = own.iter().copied().filter(|point| !rows.contains_key(point)).collect();
    let jobs =
        options.jobs.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    numeric::set_threads(if missing.len() >= jobs { 1 } else { jobs });
    let mut progress = Progress::new(own.len(), own.len() - missing.len());
    let ended = study.run(&missing, jobs, |point, row| {
        if let Some(path) = inputs.changed() {
            return Err(format!("`{}` changed during the study; start it again", path.display()));
        }
        journal.add(point, &row).map_err(cannot_keep)?;
        progress.advance(row.status);
        rows.insert(point, row);
        Ok(())
    });
    drop(progress);
    ended.map_err(console::fail)?;

    rows.retain(|point, _| point % parts == part - 1);
    let mut text = summary(&study, &rows, own.len() - missing.len());
    if options.shard.is_some() {
        text +=
            "when all shards have ended, the same command without --shard writes the table and the plot\n";
    } else {
        let written = write(options, &stem, &study, &rows, &inputs).map_err(console::fail)?;
        text.extend(written.iter().map(|path| format!("wrote {}\n", path.display())));
    }
    let held = rows.values().all(|row| row.status == Status::Held);
    Ok(console::print(&printable(&text)).max(if held { Status::Held } else { Status::CheckFailed }))
}

fn grid(options: &Sweep) -> Result<Grid, Status> {
    let (mut session, mut axes) = (Session::default(), Vec::new());
    for (index, (name, values)) in options.vary.iter().enumerate() {
        if options.vary[..index].iter().chain(&options.sets).any(|other| other.0 == *name) {
            return Err(console::fail(format!("`{name}` is given twice among --vary and --set")));
        }
        axes.push(Axis::read(&mut session, name, values).map_err(|problems| refuse(&problems, &session))?);
    }
    Grid::new(axes).map_err(console::fail)
}

fn refuse(problems: &[Diagnostic], session: &Session) -> Status {
    console::diagnose(problems, session.sources());
    Status::Fault
}

/// Finds before the first point whatever would be wrong at every point, or with a listed value.
fn check(study: &Study, plotted: &[String]) -> Result<Inputs, Status> {
    let checked = |settings: &[(String, String)]| {
        let mut session = Session::default();
        let mut outcome = session.check_file(study.script, settings);
        for problem in &mut outcome.diagnostics {
            for Axis { name, .. } in &study.grid.axes {
                problem.message =
                    problem.message.replace(&format!("`--set {name}`"), &format!("`--vary {name}`"));
            }
        }
        if outcome.status() == Status::Fault {
            Err(refuse(&outcome.diagnostics, &session))
        } else {
            Ok((session, outcome))
        }
    };
    let (session, outcome) = checked(&study.settings(0))?;
    if !study.script.is_file() {
        return Err(console::fail(
            "a study reads its script at every point, so it needs a file and not a pipe",
        ));
    }
    console::diagnose(&outcome.diagnostics, session.sources());
    for (index, axis) in study.grid.axes.iter().enumerate().filter(|(_, axis)| axis.listed) {
        for step in &axis.steps[1..] {
            let mut settings = study.settings(0);
            settings[index].1.clone_from(&step.expression);
            checked(&settings)?;
        }
    }
    match plotted.iter().find(|name| !has_output(&outcome, name.split('.').next().unwrap_or_default())) {
        Some(name) => Err(console::fail(format!("`--plot {name}`: the script has no such output"))),
        None => Ok(Inputs::find(study, session.sources())),
    }
}

fn has_output(outcome: &Outcome, name: &str) -> bool {
    outcome.statements.iter().any(|statement| {
        matches!(&statement.kind, StatementKind::Output { binding, .. } if &*binding.name == name)
    })
}

fn write(
    options: &Sweep,
    stem: &str,
    study: &Study,
    rows: &Rows,
    inputs: &Inputs,
) -> Result<Vec<PathBuf>, String> {
    let mut outputs = study::plottable(rows);
    let chooses = |wanted: &str, name: &str| {
        name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let has_results = rows.values().any(|row| row.status != Status::Fault);
    let unmatched =
        options.plot.iter().find(|wanted| !outputs.iter().any(|output| chooses(wanted, output.0)));
    if let Some(name) = unmatched.filter(|_| has_results) {
        return Err(format!("`--plot {name}`: it is no quantity at any point; the finished points are kept"));
    }
    if options.plot.is_empty() {
        outputs.truncate(MAX_PANELS);
    } else {
        outputs.retain(|output| options.plot.iter().any(|wanted| chooses(wanted, output.0)));
    }
    // A plot is written even with no panel, or an older one would lie beside the new table.
    let (table, plot) = (study::table(&study.grid, rows)?, study::plot(&study.grid, rows, &outputs));
    let files = [(&*format!("{stem}.csv"), &*table), (&*format!("{stem}.svg"), plot.as_bytes())];
    write_all(&options.out, &files, &inputs.paths()).map_err(|failure| failure.message)
}

fn summary(study: &Study, rows: &Rows, earlier: usize) -> String {
    let count = |status: Status| rows.values().filter(|row| row.status == status).count();
    let mut text = format!(
        "points: {}, ok: {}, failed a check: {}, errors: {}\n",
        rows.len(),
        count(Status::Held),
        count(Status::CheckFailed),
        count(Status::Fault)
    );
    if earlier > 0 {
        text += &format!("taken from the journal: {earlier}\n");
    }
    if let Some((&point, row)) = rows.iter().find(|(_, row)| row.status == Status::Fault) {
        let place: Vec<_> =
            study.grid.at(point).map(|(axis, step)| format!("{}={}", axis.name, step.expression)).collect();
        text += &format!("first error, at {}: {}\n", place.join(", "), row.message);
    }
    text
}

/// A bar on standard error, if that is a terminal.
struct Progress {
    total: usize,
    earlier: usize,
    done: usize,
    failed: usize,
    start: Instant,
    /// The length of the line on the screen.
    shown: usize,
}

impl Progress {
    const WIDTH: usize = 30;

    fn new(total: usize, earlier: usize) -> Self {
        let mut progress = Self { total, earlier, done: earlier, failed: 0, start: Instant::now(), shown: 0 };
        progress.draw();
        progress
    }

    fn advance(&mut self, status: Status) {
        self.done += 1;
        self.failed += usize::from(status != Status::Held);
        self.draw();
    }

    fn draw(&mut self) {
        let Self { total, earlier, done, failed, .. } = *self;
        let bar = "#".repeat(Self::WIDTH * done / total.max(1));
        let mut line = format!("[{bar:-<0$}] {done}/{total}, {failed} failed", Self::WIDTH);
        if done > earlier {
            let left =
                (self.start.elapsed().as_secs_f64() * (total - done) as f64 / (done - earlier) as f64) as u64;
            line += &format!(", {}:{:02}:{:02} left", left / 3600, left / 60 % 60, left % 60);
        }
        self.show(&line);
    }

    fn show(&mut self, line: &str) {
        if io::stderr().is_terminal() {
            let _ = write!(io::stderr(), "\r{line:0$}\r", self.shown);
            self.shown = line.len();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show("");
    }
}
