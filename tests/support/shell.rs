//! Runs the real binary in a scratch folder.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Output};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// A scratch folder, which is the command's current folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::empty();
        folder.write(name, content);
        folder
    }

    /// A copy of a folder and of those below it.
    pub fn copy_of(source: impl AsRef<Path>) -> Self {
        let folder = Self::empty();
        folder.copy(source.as_ref(), "");
        folder
    }

    /// Copies the content of `source` to the folder `prefix`, which is empty or ends in `/`.
    pub fn copy(&self, source: &Path, prefix: &str) {
        for entry in fs::read_dir(source).unwrap().map(Result::unwrap) {
            let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
            if entry.path().is_dir() {
                self.copy(&entry.path(), &(name + "/"));
            } else {
                self.write(&name, fs::read(entry.path()).unwrap());
            }
        }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_generatrix"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs the command from a shell that has first done `setup`, such as a `ulimit` or a redirection.
    pub fn run_after(&self, setup: &str, arguments: &[&str]) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_generatrix")]);
        shell.args(arguments).current_dir(self.path()).output().unwrap().into()
    }

    /// `None` if the command had to be stopped.
    pub fn run_within(&self, arguments: &[&str], patience: Duration) -> Option<Run> {
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| File::create(self.path().join(name)).unwrap());
        let mut child = self.command(arguments).stdout(stdout).stderr(stderr).spawn().unwrap();
        let start = Instant::now();
        while start.elapsed() < patience {
            if let Some(status) = child.try_wait().unwrap() {
                return Some(Run {
                    status: status.code(),
                    stdout: self.read("stdout"),
                    stderr: self.read("stderr"),
                });
            }
            thread::sleep(Duration::from_millis(1) + start.elapsed() / 20);
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        None
    }

    /// Runs the REPL on `input`.
    pub fn repl(&self, input: impl AsRef<[u8]>) -> Run {
        self.feed(&[], input)
    }

    /// Runs a command with `input` as its standard input.
    pub fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
        self.write("input", input);
        let input = File::open(self.0.path().join("input")).unwrap();
        self.command(arguments).stdin(input).output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: status.code(), stdout, stderr }
    }
}

impl Run {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds each of `words`.
    #[track_caller]
    pub fn complains(&self, words: &[&str]) {
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is missing from:\n{}", self.stderr);
        }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
