//! Runs the examples and the library's help. `manual.rs` runs the blocks of the manual.

use std::fs;
use std::path::PathBuf;

use crate::support::files::files;
use crate::support::shell::{Folder, Run};
use generatrix::{Script, Status};
use serde_json::Value;

/// Smaller results are rounding noise in any unit that the examples use, down to 1e-9 mm in µm.
const NOISE: f64 = 1e-6;
/// One fewer than is printed, so that a search's last digit may differ between processors.
const DIGITS: usize = 6;

/// Runs each script, and fails with the messages of all that end badly or draw a warning.
fn assert_all_hold(scripts: Vec<(String, String)>) {
    assert!(!scripts.is_empty());
    let failures: String = scripts
        .into_iter()
        .filter_map(|(place, text)| {
            let report = Script::from_text(text).run();
            let clean = report.status() == Status::Held && report.diagnostics().is_empty();
            (!clean).then(|| format!("{place}\n{}\n", report.diagnostics()))
        })
        .collect();
    assert!(failures.is_empty(), "{failures}");
}

/// Rounds the numbers in a line. Padding goes too, since it follows their widths.
fn steady(line: &str) -> String {
    let round = |word: &str| {
        let digits = word.trim_start_matches(['(', '[']).trim_end_matches([')', ']', ',', ';', ':']);
        match digits.parse::<f64>() {
            Ok(number) if number.abs() < NOISE => word.replace(digits, "0"),
            Ok(number) if number.fract() != 0.0 && number.is_finite() => {
                let rounded: f64 = format!("{number:.*e}", DIGITS - 1).parse().unwrap();
                word.replace(digits, &rounded.to_string())
            }
            _ => word.to_owned(),
        }
    };
    line.split_whitespace().map(round).collect::<Vec<_>>().join(" ") + "\n"
}

#[test]
fn examples_give_their_recorded_results() {
    insta::glob!("../../examples", "*.gx", |path| {
        let report = Script::from_file(path).run();
        assert_eq!(report.status(), Status::Held, "{}\n{}", path.display(), report.diagnostics());
        assert_eq!(report.diagnostics(), "");
        assert!(serde_json::from_str::<Value>(report.json()).is_ok());
        let mut text: String = report.text().lines().map(steady).collect();
        text.extend(report.exports().map(|(name, _)| format!("exports {name}\n")));
        insta::assert_snapshot!("output", text);
    });
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let scripts = [files("stdlib", "gx"), files("examples", "gx")].concat();
    Folder::empty().command(&["fmt", "--check"]).args(scripts).output().map(Run::from).unwrap().expect(0);
}

/// Each file of the library, with the declaration that loads it. The prelude needs none.
fn library() -> impl Iterator<Item = (PathBuf, String)> {
    files("stdlib", "gx").into_iter().map(|path| {
        let in_prelude = path.parent().is_some_and(|folder| folder.ends_with("prelude"));
        let inside =
            path.strip_prefix(concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib")).unwrap().with_extension("");
        let name = inside.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join(".");
        let load = if in_prelude { String::new() } else { format!("use std.{name}\n") };
        (path, load)
    })
}

/// Adds each `use` that the errors ask for, as a user would.
fn with_hinted_uses(script: String) -> String {
    let report = Script::from_text(script.clone()).run();
    let hinted = report.diagnostics().split("add `").skip(1).filter_map(|rest| rest.split('`').next());
    hinted.map(|line| format!("{line}\n")).collect::<String>() + &script
}

#[test]
fn examples_in_the_library_run() {
    let mut scripts = Vec::new();
    for (path, load) in library() {
        for (line, number) in fs::read_to_string(&path).unwrap().lines().zip(1..) {
            if let Some(example) = line.strip_prefix("## Example:") {
                let expression = example.trim().trim_matches('`');
                let script = with_hinted_uses(format!("{load}output example = {expression}"));
                scripts.push((format!("{}:{number}", path.display()), script));
            }
        }
    }
    assert_all_hold(scripts);
}

#[test]
fn each_library_module_loads_alone() {
    assert_all_hold(library().map(|(path, load)| (path.display().to_string(), load)).collect());
}
