//! Puts the exports and the report of a run on disk.

use std::path::Path;

use super::atomic_write;
use crate::diagnostic::Diagnostic;
use crate::report::html;
use crate::session::{Outcome, Session, Status};
use crate::source::reason;

/// Writes the exports of a run under `folder`: all of them, or none after any error.
pub fn export(session: &Session, outcome: &mut Outcome, folder: &Path) {
    if outcome.status() == Status::Fault {
        return;
    }
    let exports = &outcome.results.exports;
    let contents: Vec<_> = exports.iter().map(|export| (&*export.path, &*export.bytes)).collect();
    match atomic_write::write_all(folder, &contents, &session.files_read(outcome)) {
        Ok(paths) => outcome.written = paths,
        Err(failure) => {
            let mut error = Diagnostic::error(exports[failure.file].span, failure.message);
            error
                .labels
                .extend(failure.clash.map(|earlier| (exports[earlier].span, "the earlier one".into())));
            outcome.diagnostics.push(error);
        }
    }
}

/// The same under the current folder.
pub fn export_here(session: &Session, outcome: &mut Outcome) {
    export(session, outcome, Path::new("."));
}

pub fn out_folder_error(folder: &Path) -> Option<String> {
    let is_file = folder.exists() && !folder.is_dir();
    is_file.then(|| format!("--out needs a folder, but `{}` is a file", folder.display()))
}

/// What is wrong with a path for a report, as far as can be told before the run.
pub fn report_path_error(path: &Path) -> Option<String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let cause = match path.metadata() {
        _ if extension != "html" && extension != "htm" => "the name of a report ends in .html",
        Ok(found) if !found.is_file() => "it is not a file",
        Ok(found) if found.permissions().readonly() => "the file there is read-only",
        _ if !folder.is_dir() => "its folder does not exist",
        _ => return None,
    };
    Some(format!("cannot write `{}`: {cause}", path.display()))
}

/// Writes the page of a run of `script`, unless that failed, and adds it to the files written.
pub fn write_report(path: &Path, script: &Path, session: &Session, outcome: &mut Outcome) {
    if outcome.status() == Status::Fault {
        return;
    }
    let real = path.canonicalize().ok();
    let is_input =
        real.is_some() && session.files_read(outcome).iter().any(|input| input.canonicalize().ok() == real);
    let written = if is_input {
        Err("it would replace a file that this run reads".to_owned())
    } else {
        atomic_write::write_whole(path, html::page(script, session, outcome).as_bytes())
            .map_err(|error| reason(&error))
    };
    match written {
        Ok(()) => outcome.written.push(path.to_owned()),
        Err(cause) => outcome
            .diagnostics
            .push(Diagnostic::unplaced(format!("cannot write `{}`: {cause}", path.display()))),
    }
}
