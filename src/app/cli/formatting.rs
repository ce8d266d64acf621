//! `generatrix fmt`: a file is replaced whole or not at all.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::app::atomic_write::write_whole;
use crate::app::console;
use crate::formats::text::printable;
use crate::session::Status;
use crate::source::{MAX_SOURCE_BYTES, Sources, read_bytes, reason};
use crate::syntax;

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Args)]
pub struct Fmt {
    /// The scripts; `-` reads standard input and writes standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing; name the scripts that would change, and exit with status 1 if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(options: &Fmt) -> Status {
    let one = |path: &PathBuf| {
        format_file(path, options.check)
            .unwrap_or_else(|cause| console::fail(format!("cannot format `{}`: {cause}", path.display())))
    };
    options.files.iter().map(one).max().unwrap_or_default()
}

fn format_file(path: &Path, check: bool) -> Result<Status, String> {
    let is_piped = path == Path::new("-");
    let bytes = if is_piped { read_standard_input()? } else { read_bytes(path, MAX_SOURCE_BYTES)? };
    // A code page is only ever guessed, and a wrong guess must not be written back.
    let old = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let old = old.ok_or("it is not UTF-8 text; save it as UTF-8")?;
    let (mark, body) = old.strip_prefix(BYTE_ORDER_MARK).map_or(("", &*old), |body| (BYTE_ORDER_MARK, body));
    let line_end = if body.contains("\r\n") { "\r\n" } else { "\n" };

    let (name, mut sources) = (path.display().to_string(), Sources::new());
    let file = sources.add(&name, body.replace("\r\n", "\n").replace('\r', "\n"));
    let new = match syntax::format(file, sources.text(file)) {
        Ok(text) => format!("{mark}{}", text.replace('\n', line_end)),
        Err(errors) => {
            console::diagnose(&errors, &sources);
            return Ok(Status::Fault);
        }
    };
    Ok(if is_piped && !check {
        console::print(&new)
    } else if new == old {
        Status::Held
    } else if check {
        console::print(&format!("{}: not formatted\n", printable(&name))).max(Status::CheckFailed)
    } else {
        replace(path, &new).map_err(|error| reason(&error))?;
        console::print(&format!("formatted {}\n", printable(&name)))
    })
}

fn read_standard_input() -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    io::stdin().take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| reason(&error))?;
    if bytes.len() as u64 > MAX_SOURCE_BYTES {
        return Err(format!("it is larger than the limit of {} MB", MAX_SOURCE_BYTES >> 20));
    }
    Ok(bytes)
}

/// A link stays a link.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let real = path.canonicalize()?;
    let metadata = fs::metadata(&real)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    write_whole(&real, text.as_bytes())
}
