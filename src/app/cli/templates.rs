//! The commands that help to write a script: `new` and `doc`.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::app::atomic_write::write_whole;
use crate::app::console;
use crate::app::doc;
use crate::diagnostic::Diagnostic;
use crate::formats::text::printable;
use crate::session::{Session, Status};
use crate::source::{Sources, library_modules, reason};
use crate::syntax::spelling::nearest;

/// A name, a script, and the name and content of each file that the script reads.
type Template = (&'static str, &'static str, &'static [(&'static str, &'static [u8])]);

/// The scripts of `examples/`, gathered by the build script.
static TEMPLATES: &[Template] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(Args)]
pub struct New {
    /// The example to start from; without it, the examples are listed
    template: Option<String>,
    /// The script to create [default: TEMPLATE.gx]
    file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Doc {
    /// A function, value, type, unit or module (std.NAME); without it, the modules are listed
    name: Option<String>,
    /// Print the reference of the whole library as Markdown
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

pub fn new(options: &New) -> Status {
    let Some(wanted) = &options.template else {
        return console::print(&doc::list(
            TEMPLATES.iter().map(|template| (template.0.to_owned(), template.1)).collect(),
        ));
    };
    let Some((name, script, data)) = TEMPLATES.iter().find(|template| template.0 == wanted) else {
        let near = nearest(wanted, names());
        return unknown(format!("there is no template `{wanted}`"), near, "`generatrix new` lists them");
    };
    let path = options.file.clone().unwrap_or_else(|| format!("{name}.gx").into());
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut files: Vec<_> = data.iter().map(|&(name, bytes)| (folder.join(name), bytes)).collect();
    files.retain(|(path, bytes)| std::fs::read(path).ok().as_deref() != Some(bytes));
    files.insert(0, (path, script.as_bytes()));
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return console::fail(format!("`{}` already exists, so nothing was written", path.display()));
    }
    let write = |(path, bytes): &(PathBuf, &[u8])| match write_whole(path, bytes) {
        Ok(()) => console::print(&printable(&format!("wrote {}\n", path.display()))),
        Err(error) => console::fail(format!("cannot write `{}`: {}", path.display(), reason(&error))),
    };
    files.iter().map(write).find(|&status| status != Status::Held).unwrap_or_default()
}

pub fn doc(options: &Doc) -> Status {
    if options.markdown {
        let mut sources = Sources::new();
        return match doc::markdown(&mut sources) {
            Ok(page) => console::print(&page),
            Err(problems) => {
                console::diagnose(&problems, &sources);
                Status::Fault
            }
        };
    }
    let Some(name) = &options.name else { return console::print(&doc::list(doc::modules().collect())) };
    if let Some(text) =
        Session::default().describe(name).or_else(|| doc::summary(name)).or_else(|| doc::search(name))
    {
        return console::print(&format!("{}\n", text.trim_end()));
    }
    let mut names: Vec<String> = doc::modules().map(|module| module.0).collect();
    names.extend(library_modules().flat_map(|module| doc::public_names(module.1)));
    let near = nearest(name, names.iter().map(|name| &**name));
    unknown(format!("the library has nothing called `{name}`"), near, "`generatrix doc` lists the modules")
}

pub fn names() -> impl Iterator<Item = &'static str> {
    TEMPLATES.iter().map(|template| template.0)
}

fn unknown(message: String, near: Option<&str>, otherwise: &str) -> Status {
    let hint = near.map_or_else(|| otherwise.to_owned(), |near| format!("did you mean `{near}`?"));
    console::diagnose(&[Diagnostic::unplaced(message).hint(hint)], &Sources::new());
    Status::Fault
}
