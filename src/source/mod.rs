//! The texts that a run has read: scripts, REPL entries and library modules.
//!
//! Spans are byte ranges in these decoded texts, so whatever holds a span needs only a [`FileId`].

pub mod decode;
mod library;
mod read;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, FileId, Severity, Span};
pub use decode::{Decoded, decode};
pub use library::{current_name, former_name, is_prelude, library_modules, prelude_modules};
pub use read::{MAX_SOURCE_BYTES, Stamp, read_bytes, reason, stamp};

#[derive(Clone, Debug)]
enum Origin {
    Memory,
    Disk(PathBuf),
    Library(&'static str),
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: Cow<'static, str>,
    origin: Origin,
}

/// Every text loaded so far. It only grows, so a [`FileId`] stays valid.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text that has no file, such as a REPL entry. Diagnostics call it `name`.
    pub fn add(&mut self, name: &str, text: String) -> FileId {
        self.push(File { name: name.to_owned(), text: text.into(), origin: Origin::Memory })
    }

    /// Adds the text that an editor holds for a file, which may differ from what is on disk.
    pub fn add_unsaved(&mut self, path: &Path, text: String) -> FileId {
        let name = path.display().to_string();
        self.push(File { name, text: text.into(), origin: Origin::Disk(path.to_owned()) })
    }

    /// Reads and decodes a file. A guessed encoding adds a notice to `diagnostics`.
    pub fn load(&mut self, path: &Path, diagnostics: &mut Vec<Diagnostic>) -> Result<FileId, String> {
        let name = path.display().to_string();
        let Decoded { text, guessed } = read_bytes(path, MAX_SOURCE_BYTES)
            .and_then(|bytes| decode(&bytes))
            .map_err(|cause| format!("cannot read `{name}`: {cause}"))?;
        let file = self.push(File { name, text: text.into(), origin: Origin::Disk(path.to_owned()) });
        diagnostics.extend(guessed.map(|encoding| self.encoding_notice(file, encoding)));
        Ok(file)
    }

    /// Adds an embedded module, once however often it is asked for.
    pub fn add_library(&mut self, module: &str) -> Option<FileId> {
        let is_module = |file: &File| matches!(file.origin, Origin::Library(name) if name == module);
        if let Some(index) = self.files.iter().position(is_module) {
            return Some(FileId(index as u32));
        }
        let (name, text) = library_modules().find(|(name, _)| *name == module)?;
        let file =
            File { name: format!("stdlib/{name}.gx"), text: text.into(), origin: Origin::Library(name) };
        Some(self.push(file))
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    /// The text under a span; empty if the span does not fit its file.
    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// What diagnostics call the file.
    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    /// Where the file lies on disk, as it was named to [`Sources::load`].
    pub fn path(&self, file: FileId) -> Option<&Path> {
        match &self.file(file).origin {
            Origin::Disk(path) => Some(path),
            Origin::Memory | Origin::Library(_) => None,
        }
    }

    /// The path that `name` means where it is written in `file`.
    pub fn beside(&self, file: FileId, name: &str) -> PathBuf {
        self.path(file).and_then(Path::parent).unwrap_or(Path::new("")).join(name)
    }

    /// Every file that was read from disk.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        (0..self.files.len()).filter_map(|index| self.path(FileId(index as u32)))
    }

    pub fn is_library(&self, file: FileId) -> bool {
        self.module(file).is_some()
    }

    /// The name of the library module that a file is.
    pub fn module(&self, file: FileId) -> Option<&'static str> {
        if let Origin::Library(name) = self.file(file).origin { Some(name) } else { None }
    }

    /// The line and column at which a span starts. Both count from 1, and columns count characters.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let text = self.text(span.file);
        let before = &text[..text.floor_char_boundary(span.start as usize)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.bytes().filter(|&byte| byte == b'\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// `file:line:column`.
    pub fn location(&self, span: Span) -> String {
        let (line, column) = self.position(span);
        format!("{}:{line}:{column}", self.name(span.file))
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    fn push(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }

    /// Shows the first character that depends on the guess, so the reader can judge it.
    fn encoding_notice(&self, file: FileId, encoding: &str) -> Diagnostic {
        let message = format!("`{}` is not UTF-8, so it was read as {encoding}", self.name(file));
        let mut notice = Diagnostic::unplaced(message).hint("if letters look wrong, save the file as UTF-8");
        if let Some((start, letter)) = self.text(file).char_indices().find(|(_, letter)| !letter.is_ascii()) {
            let span = Span { file, start: start as u32, end: (start + letter.len_utf8()) as u32 };
            notice = notice.label(span, format!("read as `{letter}`"));
        }
        notice.softened(Severity::Notice)
    }
}
