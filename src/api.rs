//! Runs a script from a Rust program.

use std::path::PathBuf;
use std::{panic, thread};

use crate::report::diagnostics::render;
use crate::report::text;
use crate::session::{DEFAULT_TOLERANCE, Session, Status, session_thread};

/// A script, with the settings to run it under.
///
/// ```
/// let report = generatrix::Script::from_text("param r = 1 mm  output a = area(circle(origin, r))")
///     .set("r", "2 mm")
///     .run();
/// assert_eq!(report.status(), generatrix::Status::Held);
/// assert!((report.number("a").unwrap() - 4.0 * std::f64::consts::PI).abs() < 1e-9);
/// ```
#[derive(Clone, Debug)]
pub struct Script {
    origin: Origin,
    settings: Vec<(String, String)>,
    tolerance: f64,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Text(String),
}

/// What a run gave. Nothing has been printed or written.
#[derive(Clone, Debug)]
pub struct Report {
    status: Status,
    text: String,
    json: String,
    diagnostics: String,
    exports: Vec<(String, Vec<u8>)>,
}

impl Script {
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self::new(Origin::File(path.into()))
    }

    /// Files that the text names are relative to the current folder.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self::new(Origin::Text(text.into()))
    }

    fn new(origin: Origin) -> Self {
        Self { origin, settings: Vec::new(), tolerance: DEFAULT_TOLERANCE }
    }

    /// Gives a `param` the value of an expression, as `--set` does.
    pub fn set(mut self, name: &str, expression: &str) -> Self {
        self.settings.push((name.to_owned(), expression.to_owned()));
        self
    }

    /// Sets the chord error of exports, in mm.
    ///
    /// # Panics
    /// If the tolerance is not positive.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        assert!(tolerance > 0.0, "the tolerance must be positive");
        self.tolerance = tolerance;
        self
    }

    /// Checks and runs the script, on a thread of its own whose memory goes with it.
    ///
    /// # Panics
    /// If the system refuses the thread.
    pub fn run(&self) -> Report {
        thread::scope(|scope| {
            let worker = session_thread().spawn_scoped(scope, || self.run_here());
            worker.expect("cannot start a thread").join().unwrap_or_else(|bug| panic::resume_unwind(bug))
        })
    }

    fn run_here(&self) -> Report {
        let mut session = Session::new(self.tolerance);
        let outcome = match &self.origin {
            Origin::File(path) => session.run_file(path, &self.settings),
            Origin::Text(text) => {
                let file = session.add("script.gx", text.clone());
                session.run(file, &self.settings)
            }
        };
        let diagnostics = render(&text::problems(&outcome), session.sources(), false);
        let status = outcome.status();
        let outcome = if status == Status::Fault { Default::default() } else { outcome };
        let (text, json) = (text::text(&outcome), text::json(&outcome));
        let exports = outcome.results.exports.into_iter().map(|export| (export.path, export.bytes)).collect();
        Report { status, text, json, diagnostics, exports }
    }
}

impl Report {
    /// After a fault, the report holds nothing but its diagnostics.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The outputs and checks as `generatrix run` prints them.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same as `generatrix run --json` prints them.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// Errors, warnings and failed checks, drawn without colour.
    pub fn diagnostics(&self) -> &str {
        &self.diagnostics
    }

    /// An output that is a quantity, in the unit in which it is reported.
    pub fn number(&self, name: &str) -> Option<f64> {
        serde_json::from_str::<serde_json::Value>(&self.json).ok()?["outputs"][name]["value"].as_f64()
    }

    /// The name and content of each `export`. The names are the script's own, and are not yet vetted as paths.
    pub fn exports(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.exports.iter().map(|(name, bytes)| (&**name, &**bytes))
    }
}
