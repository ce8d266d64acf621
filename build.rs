//! Generates the parser from `grammar/` and embeds `stdlib/`, so an installed binary needs no files.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=grammar");
    println!("cargo::rerun-if-changed=stdlib");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let out = PathBuf::from(env::var("OUT_DIR")?);

    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(&out).process()?;

    let mut modules = Vec::new();
    find_modules(&root.join("stdlib"), "", &mut modules)?;
    modules.sort();
    let mut table = String::from("&[\n");
    for (name, path) in modules {
        writeln!(table, "    ({name:?}, include_str!({path:?})),")?;
    }
    fs::write(out.join("stdlib.rs"), table + "]\n")?;
    Ok(())
}

/// Collects every `*.gx` under `folder` with its module name, such as `core/numbers`.
fn find_modules(folder: &Path, prefix: &str, modules: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}{}", path.file_stem().unwrap_or_default().to_string_lossy());
        if path.is_dir() {
            find_modules(&path, &format!("{name}/"), modules)?;
        } else if path.extension().is_some_and(|extension| extension == "gx") {
            modules.push((name, path));
        }
    }
    Ok(())
}
