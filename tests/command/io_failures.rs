//! A full disk, a closed pipe or Ctrl-C leaves no half-written file and no panic, whichever command it meets.

#![cfg(target_os = "linux")]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use crate::support::shell::{Folder, Run};

/// Each command that writes files. With no arguments, the REPL reads `entries`.
const WRITERS: [&[&str]; 6] = [
    &["run", "exports.gx"],
    &["run", "plain.gx", "--report", "page.html"],
    &["sweep", "plain.gx", "--vary", "n=1..12:12", "--jobs", "1"],
    &["fmt", "messy.gx"],
    &["new", "hob_from_dxf"],
    &[],
];

/// Scripts, and older files where their results will go. Every result is longer than 512 bytes.
fn workshop() -> Folder {
    let folder = Folder::with("plain.gx", "param n = 1 output twice = 2 * n");
    let exports = (0..40).map(|at| format!("export \"deep/{at}.csv\" = range(2000)\n"));
    folder.write("exports.gx", format!("export \"old.csv\" = range(200)\n{}", exports.collect::<String>()));
    folder.write("messy.gx", format!("# {}\nlet a=1", "long ".repeat(200_000)));
    folder.write("entries", ":load messy.gx\n:save! saved.gx\nexport \"old.csv\" = range(200)\n1 + 1\n");
    ["old.csv", "page.html", "saved.gx", "plain.sweep.csv"].iter().for_each(|name| folder.write(name, "old"));
    folder
}

fn paths(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    entries.flat_map(|path| if path.is_dir() { paths(&path) } else { vec![path] }).collect()
}

/// Every file but the journals of studies, which must hold whole lines.
fn contents(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let read =
        |path: PathBuf| (path.strip_prefix(folder.path()).unwrap().to_owned(), fs::read(path).unwrap());
    let mut files: BTreeMap<_, _> = paths(folder.path()).into_iter().map(read).collect();
    files.retain(|path, bytes| {
        let is_journal = path.extension().is_some_and(|ending| ending == "jsonl");
        assert!(!is_journal || bytes.last().is_none_or(|last| *last == b'\n'), "half a line in {path:?}");
        !is_journal
    });
    files
}

/// The files after a command that nothing disturbed.
fn finished(arguments: &[&str]) -> BTreeMap<PathBuf, Vec<u8>> {
    let folder = workshop();
    folder.run_after("exec < entries", arguments).expect(0);
    contents(&folder)
}

#[test]
fn a_full_disk_changes_no_file() {
    for arguments in WRITERS {
        let folder = workshop();
        let before = contents(&folder);
        folder.run_after("ulimit -f 1; exec < entries", arguments).expect(2).complains(&["file too large"]);
        assert!(contents(&folder) == before && !folder.has("deep"), "{arguments:?}");
        folder.run_after("exec < entries", arguments).expect(0);
        assert!(contents(&folder) == finished(arguments), "{arguments:?}");
    }
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let printers: [&[&str]; 5] = [
        &["run", "plain.gx", "--json"],
        &["check", "plain.gx"],
        &["ir", "plain.gx"],
        &["doc", "sin"],
        &["completions", "bash"],
    ];
    for arguments in WRITERS.into_iter().chain(printers) {
        let run = workshop().run_after("exec < entries > /dev/full", arguments);
        run.expect(2).complains(&["cannot write to standard output: no space left"]);
        workshop().run_after("exec < entries > /dev/full 2> /dev/full", arguments).expect(2);
    }
}

fn start(folder: &Folder, arguments: &[&str], output: impl Fn() -> Stdio) -> Child {
    let mut command = folder.command(arguments);
    command.stdin(File::open(folder.path().join("entries")).unwrap()).stdout(output()).stderr(output());
    // SAFETY: `signal` may be called after a fork. A job in the background would inherit deafness to Ctrl-C.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
    command.spawn().unwrap()
}

#[test]
fn a_closed_pipe_stops_no_file() {
    for arguments in WRITERS {
        let folder = workshop();
        let closed = || std::io::pipe().unwrap().1.into();
        assert_eq!(start(&folder, arguments, closed).wait().unwrap().code(), Some(0), "{arguments:?}");
        assert!(contents(&folder) == finished(arguments), "{arguments:?}");
    }
}

/// Sends a signal as soon as a file with this ending appears, unless the command has ended by then.
fn interrupt(mut child: Child, folder: &Folder, ending: &str, signal: i32) -> Option<i32> {
    while child.try_wait().unwrap().is_none() {
        if paths(folder.path()).iter().any(|path| path.extension().is_some_and(|own| own == ending)) {
            // SAFETY: the child has not been waited for, so the number is still its own.
            unsafe { libc::kill(child.id() as i32, signal) };
            break;
        }
    }
    let output = child.wait_with_output().unwrap();
    let signal = output.status.signal();
    assert_eq!(Run::from(output).stderr, "");
    signal
}

#[test]
fn ctrl_c_during_a_write_leaves_each_file_old_or_whole() {
    for arguments in WRITERS {
        let whole = finished(arguments);
        for signal in [libc::SIGINT, libc::SIGTERM] {
            let folder = workshop();
            let old = contents(&folder);
            interrupt(start(&folder, arguments, Stdio::piped), &folder, "tmp", signal);
            let found = contents(&folder);
            for (path, bytes) in &found {
                assert!([&old, &whole].iter().any(|files| files.get(path) == Some(bytes)), "{path:?}");
            }
            assert!(arguments != WRITERS[0] || found == whole, "only some of the exports were written");
        }
    }
}

#[test]
fn ctrl_c_ends_a_study_at_once() {
    let folder = workshop();
    let before = contents(&folder);
    let study = start(&folder, &["sweep", "plain.gx", "--vary", "n=0..1:100000"], Stdio::piped);
    assert_eq!(interrupt(study, &folder, "jsonl", libc::SIGINT), Some(libc::SIGINT));
    assert!(contents(&folder) == before);
}

#[test]
fn a_private_file_stays_private() {
    let (folder, mode) = (workshop(), 0o600);
    for (name, arguments) in [("old.csv", WRITERS[0]), ("messy.gx", WRITERS[3])] {
        let path = folder.path().join(name);
        fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
        folder.run(arguments).expect(0);
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
}
