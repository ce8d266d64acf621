//! The results of a run as text and as JSON.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::diagnostic::Diagnostic;
use crate::formats::json::Object;
use crate::formats::text::{named, printable};
use crate::session::Outcome;

/// The diagnostics of a run, and one more for each failed check, which shows where it stands.
pub fn problems(outcome: &Outcome) -> Vec<Diagnostic> {
    let failed = outcome.results.checks.iter().filter(|check| !check.passed).map(|check| {
        Diagnostic::unplaced(format!("check failed: {}", check.label)).label(check.span, &check.detail)
    });
    outcome.diagnostics.iter().cloned().chain(failed).collect()
}

/// The outputs, the checks and the files written, with an empty line between the three.
pub fn text(outcome: &Outcome) -> String {
    let checks = outcome.results.checks.iter().map(|check| match (check.passed, check.detail.as_str()) {
        (true, _) => format!("ok      {}\n", check.label),
        (false, "") => format!("FAILED  {}\n", check.label),
        (false, detail) => format!("FAILED  {}: {detail}\n", check.label),
    });
    let files = outcome.written.iter().map(|path| format!("wrote {}\n", path.display()));
    let mut parts = vec![named(&outcome.results.outputs), checks.collect(), files.collect()];
    parts.retain(|part| !part.is_empty());
    printable(&parts.join("\n")).into_owned()
}

/// One JSON object on one line: `outputs`, `checks`, `inputs` and `files`.
pub fn json(outcome: &Outcome) -> String {
    // Every key is text and the target is memory, so serialising cannot fail.
    serde_json::to_string(&Json(outcome)).unwrap_or_default() + "\n"
}

struct Json<'a>(&'a Outcome);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Outcome { results, written, .. } = self.0;
        let checks = results.checks.iter().map(|check| match check.passed {
            true => serde_json::json!({ "label": check.label, "passed": true }),
            false => serde_json::json!({ "label": check.label, "passed": false, "detail": check.detail }),
        });
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("outputs", &Object(&results.outputs))?;
        object.serialize_entry("checks", &checks.collect::<Vec<_>>())?;
        object.serialize_entry("inputs", &Object(&results.inputs))?;
        object.serialize_entry(
            "files",
            &written.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        )?;
        object.end()
    }
}
