//! Puts exports on disk: only under the output folder, and all of them or none.
//!
//! Every name is judged before anything is touched. Then each file is written beside its place under
//! a temporary name, and only when all are complete do they take their real names.

use std::collections::HashMap;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use super::signals::DeferredSignals;
use crate::source::reason;

/// Why nothing was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WriteError {
    /// The index of the file at fault.
    pub file: usize,
    /// The index of an earlier file with the same name.
    pub clash: Option<usize>,
    pub message: String,
}

/// Writes each `(name, content)` under `folder`, creating folders on the way, and returns the paths.
/// No file in `inputs` is replaced.
pub fn write_all(
    folder: &Path,
    files: &[(&str, &[u8])],
    inputs: &[&Path],
) -> Result<Vec<PathBuf>, WriteError> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let refuse = |file: usize, cause: String| WriteError {
        file,
        clash: None,
        message: format!("cannot write `{}`: {cause}", files[file].0),
    };
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut seen = HashMap::new();
    let mut targets = Vec::new();
    for (index, (name, _)) in files.iter().enumerate() {
        let relative = relative_path(name).map_err(|cause| refuse(index, cause))?;
        let real = resolve(folder, &relative).map_err(|cause| refuse(index, cause))?;
        if inputs.contains(&real) {
            return Err(refuse(index, "it would replace a file that this run reads".to_owned()));
        }
        // Windows and macOS take names that differ only by case for one file.
        if let Some(earlier) = seen.insert(real.to_string_lossy().to_lowercase(), index) {
            let failure = refuse(index, "an earlier export has the same name".to_owned());
            return Err(WriteError { clash: Some(earlier), ..failure });
        }
        targets.push(if folder == Path::new(".") { relative } else { folder.join(relative) });
    }

    let mut staging = Staging::new();
    let fail = |index: usize| move |error: io::Error| refuse(index, reason(&error));
    for (index, target) in targets.iter().enumerate() {
        staging.add(target, files[index].1).map_err(fail(index))?;
    }
    if let Some(index) = targets.iter().position(|target| target.is_dir()) {
        return Err(refuse(index, "another export needs a folder of that name".to_owned()));
    }
    for (index, target) in targets.iter().enumerate() {
        fs::rename(&staging.files[index], target).map_err(fail(index))?;
    }
    staging.keep();
    Ok(targets)
}

/// Replaces one file, wherever it lies, whole or not at all.
pub fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut staging = Staging::new();
    staging.add(path, content)?;
    fs::rename(&staging.files[0], path)?;
    staging.keep();
    Ok(())
}

/// Reads a name in the same way on every system: both slashes separate folders.
fn relative_path(name: &str) -> Result<PathBuf, String> {
    let name = name.replace('\\', "/");
    let outside =
        |what: &str| format!("exports stay under the output folder, so {what}; choose the folder with --out");
    if name.contains(char::is_control) {
        return Err("the name holds a control character".to_owned());
    }
    let has_drive = matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    let mut path = PathBuf::new();
    for component in Path::new(&name).components() {
        match component {
            Component::Normal(part) if !has_drive => path.push(part),
            Component::CurDir => {}
            Component::ParentDir => return Err(outside("the name cannot hold `..`")),
            _ => return Err(outside("the name cannot be an absolute path")),
        }
    }
    if path.as_os_str().is_empty() || name.ends_with('/') {
        Err("it names no file".to_owned())
    } else {
        Ok(path)
    }
}

/// Where the file will really lie, once the links that already exist are followed.
fn resolve(folder: &Path, relative: &Path) -> Result<PathBuf, String> {
    let Ok(root) = folder.canonicalize() else { return Ok(folder.join(relative)) };
    let mut real = root.clone();
    for part in relative {
        if real.exists() && !real.is_dir() {
            return Err(format!("`{}` is a file, not a folder", real.display()));
        }
        real.push(part);
        if real.is_symlink() {
            real = (real.canonicalize().ok().filter(|target| target.starts_with(&root)))
                .ok_or_else(|| format!("`{}` is a link that leaves the output folder", part.display()))?;
        }
    }
    match fs::metadata(&real) {
        Ok(found) if found.is_dir() => Err("a folder has that name".to_owned()),
        Ok(found) if !found.is_file() => Err("a pipe or device has that name".to_owned()),
        Ok(found) if found.permissions().readonly() => Err("the file there is read-only".to_owned()),
        _ => Ok(real),
    }
}

/// Temporary files and new folders, which are removed again unless they are kept.
struct Staging {
    files: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    /// Ctrl-C waits until they are kept or removed.
    _deferred: DeferredSignals,
}

impl Staging {
    fn new() -> Self {
        Self { files: Vec::new(), folders: Vec::new(), _deferred: DeferredSignals::begin() }
    }

    fn add(&mut self, target: &Path, content: &[u8]) -> io::Result<()> {
        let parent = target.parent().unwrap_or(Path::new(""));
        let missing: Vec<&Path> = parent
            .ancestors()
            .take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists())
            .collect();
        self.folders.extend(missing.iter().rev().map(|folder| folder.to_path_buf()));
        fs::create_dir_all(parent)?;
        // A name that the system refuses, as too long for instance, must fail before any rename.
        if let Err(error) = fs::symlink_metadata(target)
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(error);
        }
        let mut serial = self.files.len();
        let (path, mut file) = loop {
            let path = parent.join(format!(".generatrix-{}-{serial}.tmp", std::process::id()));
            match OpenOptions::new().write(true).create_new(true).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => serial += 1,
                opened => break (path, opened?),
            }
        };
        self.files.push(path);
        // A file that is replaced hands on its permissions, where the disk has any.
        if let Ok(old) = fs::metadata(target) {
            let _ = file.set_permissions(old.permissions());
        }
        file.write_all(content)
    }

    fn keep(mut self) {
        self.files.clear();
        self.folders.clear();
    }
}

impl Drop for Staging {
    /// The failure that led here is what gets reported, so a failure to clean up is ignored.
    fn drop(&mut self) {
        for file in &self.files {
            let _ = fs::remove_file(file);
        }
        for folder in self.folders.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_bad_name_keeps_every_file_from_being_written() {
        let root = tempfile::tempdir().unwrap();
        let absolute = root.path().join("b.csv");
        let long = "n".repeat(300);
        for name in
            ["../b.csv", "..\\b.csv", absolute.to_str().unwrap(), "C:/b.csv", "", "./new/A.csv", "new", &long]
        {
            let failure = write_all(&root.path().join("out"), &[("new/a.csv", b"1"), (name, b"2")], &[]);
            assert_eq!(failure.map_err(|failure| failure.file), Err(1), "{name}");
            assert_eq!(fs::read_dir(root.path()).unwrap().count(), 0, "{name}");
        }
    }

    #[test]
    fn an_export_replaces_its_old_self_but_not_an_input() {
        let out = tempfile::tempdir().unwrap();
        write_all(out.path(), &[("deep/a.csv", b"old")], &[]).unwrap();
        let paths = write_all(out.path(), &[("deep/a.csv", b"new")], &[]).unwrap();
        assert!(write_all(out.path(), &[("deep/a.csv", b"lost")], &[&paths[0]]).is_err());
        assert_eq!(fs::read(&paths[0]).unwrap(), b"new");
        assert_eq!(fs::read_dir(out.path().join("deep")).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn links_do_not_lead_out_of_the_folder() {
        let (out, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(elsewhere.path(), out.path().join("door")).unwrap();
        std::os::unix::fs::symlink(elsewhere.path().join("a.csv"), out.path().join("a.csv")).unwrap();
        for name in ["door/a.csv", "door/new/a.csv", "a.csv"] {
            assert!(write_all(out.path(), &[(name, b"1")], &[]).unwrap_err().message.contains("link"));
        }
        assert_eq!(fs::read_dir(elsewhere.path()).unwrap().count(), 0);
    }
}
