//! Generates the parser from `grammar/` and embeds `stdlib/`, `examples/` and plotly.js, so an installed
//! binary needs no files.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=grammar");
    println!("cargo::rerun-if-changed=stdlib");
    println!("cargo::rerun-if-changed=examples");
    println!("cargo::rustc-env=BUILD_PROFILE={}", env::var("PROFILE")?);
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
    fs::write(out.join("examples.rs"), templates(&root.join("examples"))?)?;

    fs::write(out.join("plotly.min.js"), plotly_script().ok_or("the `plotly` crate holds no script")?)?;
    Ok(())
}

/// The table of examples, each with the files beside it that it names other than to export them.
fn templates(folder: &Path) -> Result<String, Box<dyn Error>> {
    let mut examples = Vec::new();
    find_modules(folder, "", &mut examples)?;
    examples.sort();
    let mut table = String::from("&[\n");
    for (name, path) in examples.iter().filter(|example| !example.0.contains('/')) {
        let script = fs::read_to_string(path)?;
        let lines = script.lines().filter(|line| !line.starts_with("export"));
        let texts: BTreeSet<&str> = lines.flat_map(|line| line.split('"').skip(1).step_by(2)).collect();
        write!(table, "    ({name:?}, include_str!({path:?}), &[")?;
        for data in texts.iter().filter(|text| folder.join(text).is_file()) {
            write!(table, "({data:?}, include_bytes!({:?})),", folder.join(data))?;
        }
        table += "]),\n";
    }
    Ok(table + "]\n")
}

/// The crate gives its scripts as HTML elements, of which plotly.js is the first.
fn plotly_script() -> Option<String> {
    let elements = plotly::Plot::offline_js_sources();
    Some(elements.split_once('>')?.1.split_once("</script>")?.0.to_owned())
}

/// Collects every `*.gx` under `folder` with its module name, such as `prelude/numbers`.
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
