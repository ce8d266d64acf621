//! Positions as the protocol names them: `file:` URIs, and columns in UTF-16 code units.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::{Value, json};

use crate::app::atomic_write::write_whole;

pub fn range(text: &str, start: u32, end: u32) -> Value {
    let position = |byte: u32| {
        let before = &text[..text.floor_char_boundary(byte as usize)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
    };
    json!({ "start": position(start), "end": position(end) })
}

/// The byte at a position. One beyond the end of its line, or of the text, means that end.
pub fn byte(text: &str, position: &Value) -> Option<u32> {
    let (line, column) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let mut units = 0;
    let length = text[start..].find(|c: char| {
        units += c.len_utf16();
        c == '\n' || units > column
    });
    Some(length.map_or(text.len(), |length| start + length) as u32)
}

/// The file behind a URI; a document that was never saved has none.
pub fn path(uri: &str) -> Option<PathBuf> {
    let mut parts = uri.strip_prefix("file://")?.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (code, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    let path = String::from_utf8(bytes).ok()?;
    Some(match path.strip_prefix('/') {
        Some(with_drive) if cfg!(windows) => with_drive.into(),
        Some(_) => path.into(),
        None => format!("//{path}").into(),
    })
}

pub fn uri(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for part in path.components() {
        // Editors would take `a/../b.gx` and `b.gx` for two documents.
        if part != std::path::Component::ParentDir || plain.is_symlink() || !plain.pop() {
            plain.push(part);
        }
    }
    let path = plain.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let escaped = path.trim_start_matches('/').bytes().map(|byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("file:///{}", escaped.collect::<String>())
}

fn cache() -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    let home =
        named.chain(env::home_dir().map(|home| home.join(".cache"))).find(|path| path.is_absolute())?;
    Some(home.join("generatrix").join(env!("CARGO_PKG_VERSION")))
}

/// A file with the text of an embedded module, since an editor can only open files.
pub fn library_copy(name: &str, text: &str) -> Option<PathBuf> {
    let path = cache()?.join(name);
    if fs::read_to_string(&path).ok().as_deref() != Some(text) {
        write_whole(&path, text.as_bytes()).ok()?;
    }
    Some(path)
}

pub fn is_library_copy(uri: &str) -> bool {
    path(uri).zip(cache()).is_some_and(|(path, cache)| path.starts_with(cache))
}
