//! Times whole scripts: those in `benches/` at their usual size and at ten times that, and the examples.
//!
//! `cargo bench` runs them all, and `cargo bench -- gear` those with `gear` in their name.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use generatrix::{Script, Status};

/// A script is repeated for about this long.
const PATIENCE: Duration = Duration::from_secs(1);

/// The median time of a script, in ms.
fn time(script: &Script) -> f64 {
    let (start, mut times) = (Instant::now(), Vec::<f64>::new());
    while times.is_empty() || start.elapsed() < PATIENCE {
        let begun = Instant::now();
        let report = script.run();
        times.push(begun.elapsed().as_secs_f64() * 1e3);
        assert!(report.status() == Status::Held, "{}", report.diagnostics());
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn scripts(folder: &str, filter: &str) -> Vec<(String, PathBuf)> {
    let entries =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).expect("a folder of the project");
    let named =
        entries.flatten().map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
    let mut found: Vec<(String, PathBuf)> =
        named.filter(|(name, _)| name.ends_with(".gx") && name.contains(filter)).collect();
    found.sort();
    found
}

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    for (name, path) in scripts("benches", &filter) {
        let [usual, tenfold] = ["1", "10"].map(|scale| time(&Script::from_file(&path).set("scale", scale)));
        println!("{name:<28} {usual:>9.1} ms {tenfold:>9.1} ms at ten times the size");
    }
    for (name, path) in scripts("examples", &filter) {
        println!("{name:<28} {:>9.1} ms", time(&Script::from_file(path)));
    }
}
