//! Follows each page of the manual from top to bottom, in a folder of its own that holds `examples/`.
//!
//! | Block | Is |
//! | --- | --- |
//! | `gx` | a whole script, which must hold with no warning, and a notice only for each `# with a notice`. `output a = …  # 1.25 mm` must give that, to the digits shown |
//! | `console` | commands after `$ `, each with all that it prints. A line `...` stands for any lines |
//! | `repl` | the same with entries after `gx> ` |
//! | `sh` | commands that must succeed. `cargo` is left out, and `watch`, which never ends, only has its arguments read |
//! | `text`, `csv` | not run |
//!
//! A block after a line that ends ``as `NAME`:`` is also saved under that name.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::shell::{Folder, Run};
use generatrix::{Script, Status};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

/// Each page with its text.
fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = entries("docs").filter(|path| path.is_file()).chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn ensure(holds: bool, complaint: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

fn script_holds(text: &str) -> Result<(), String> {
    let report = Script::from_text(text).run();
    let notices: Vec<&str> =
        report.diagnostics().lines().filter(|line| line.starts_with(char::is_alphabetic)).collect();
    let is_as_said = notices.len() == text.matches("# with a notice").count()
        && notices.iter().all(|line| line.starts_with("notice"));
    ensure(report.status() == Status::Held && is_as_said, report.diagnostics())?;
    let results: serde_json::Value = serde_json::from_str(report.json()).unwrap();
    for (code, comment) in text.lines().filter_map(|line| line.strip_prefix("output ")?.split_once(" # ")) {
        let (digits, unit) = comment.split_once(' ').unwrap_or((comment, ""));
        if digits.parse::<f64>().is_ok() {
            let result = &results["outputs"][code.split(' ').next().unwrap()];
            let decimals = digits.split_once('.').map_or(0, |parts| parts.1.len());
            let rounded = format!("{:.decimals$}", result["value"].as_f64().unwrap_or(f64::NAN));
            ensure(rounded == digits && result["unit"] == unit, format!("{code} is {result}"))?;
        }
    }
    Ok(())
}

/// Runs a line in the shell, with the command on the path and both its streams in one.
fn type_in(folder: &Folder, line: &str) -> Run {
    let generatrix = folder.command(&[]);
    let line = format!("generatrix() {{ \"$0\" \"$@\"; }}; exec 2>&1; {line}");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &line])
        .arg(generatrix.get_program())
        .current_dir(generatrix.get_current_dir().unwrap());
    shell.output().unwrap().into()
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| fits(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

fn prints(shown: &[&str], run: &Run) -> Result<(), String> {
    let printed: Vec<_> = run.stdout.lines().map(str::trim_end).collect();
    ensure(fits(shown, &printed), format!("it prints:\n{}{}", run.stdout, run.stderr))
}

fn follow(folder: &Folder, kind: &str, lines: &[&str]) -> Result<(), String> {
    match kind {
        "gx" => script_holds(&lines.join("\n")),
        "console" => lines.chunk_by(|_, next| !next.starts_with("$ ")).try_for_each(|exchange| {
            prints(&exchange[1..], &type_in(folder, exchange[0].strip_prefix("$ ").ok_or("no `$ `")?))
        }),
        "repl" => {
            let (entries, shown): (Vec<&str>, _) = lines.iter().partition(|line| line.starts_with("gx> "));
            prints(&shown, &folder.repl(entries.join("\n").replace("gx> ", "")))
        }
        "sh" => lines.iter().filter(|line| !line.starts_with("cargo ")).try_for_each(|line| {
            let help = if line.starts_with("generatrix watch ") { " --help" } else { "" };
            let run = type_in(folder, &format!("{line}{help}"));
            ensure(run.status == Some(0), format!("`{line}` fails:\n{}", run.stdout))
        }),
        "text" | "csv" => Ok(()),
        _ => Err(format!("a block of the kind `{kind}` cannot be run")),
    }
}

#[test]
fn every_block_does_what_its_page_says() {
    let (mut failures, mut count) = (String::new(), 0);
    for (page, text) in pages() {
        let folder = Folder::empty();
        folder.copy(&Path::new(ROOT).join("examples"), "examples/");
        let (mut lines, mut prose) = (text.lines().zip(1..), "");
        while let Some((line, number)) = lines.next() {
            let Some(kind) = line.strip_prefix("```") else {
                prose = if line.is_empty() { prose } else { line };
                continue;
            };
            let block: Vec<_> = lines.by_ref().map(|line| line.0).take_while(|line| *line != "```").collect();
            let named =
                std::mem::take(&mut prose).strip_suffix("`:").and_then(|start| start.rsplit_once("as `"));
            if let Some((_, name)) = named {
                folder.write(name, block.join("\n") + "\n");
            }
            count += usize::from(kind != "text");
            if let Err(complaint) = follow(&folder, kind, &block) {
                failures += &format!("{}:{number}: {complaint}\n", page.display());
            }
        }
    }
    assert!(count > 50 && failures.is_empty(), "{failures}");
}

fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

#[test]
fn links_lead_somewhere_and_reach_every_page_and_picture() {
    let (mut failures, mut reached) = (String::new(), Vec::new());
    for (page, text) in pages() {
        let prose = text.split('`').step_by(2).collect::<String>();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            if !target.exists() || !(wanted.is_empty() || has_heading()) {
                failures += &format!("{}: {link} leads nowhere\n", page.display());
            } else if page.ends_with("README.md") || file.ends_with(".png") {
                reached.push(target);
            }
        }
    }
    for file in entries("docs").chain(entries("docs/pictures")).filter(|path| path.is_file()) {
        if !reached.contains(&file) {
            failures += &format!("{} is neither in the README's list nor shown\n", file.display());
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn the_reference_is_that_of_the_library() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/reference.md")).unwrap();
    let is_current = Folder::empty().run(&["doc", "--markdown"]).expect(0).stdout == page;
    assert!(is_current, "run `generatrix doc --markdown > docs/reference.md`");
}
