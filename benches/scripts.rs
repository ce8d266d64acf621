//! Times whole scripts: those in `benches/` and some written here, at their usual size and at ten times
//! that, and the examples.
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

fn growth(name: &str, script: impl Fn(usize) -> Script) {
    let [usual, tenfold] = [1, 10].map(|scale| time(&script(scale)));
    println!("{name:<28} {usual:>9.1} ms {tenfold:>9.1} ms at ten times the size");
}

/// Writes a script and the file `data` that it reads, at a multiple of their usual size.
type Writer = fn(usize) -> (String, String);

/// The jobs whose size lies in a file.
const WRITTEN: [(&str, Writer); 3] =
    [("table_rows", table_rows), ("drawing_entities", drawing_entities), ("script_lines", script_lines)];

fn table_rows(scale: usize) -> (String, String) {
    let rows = (0..10_000 * scale).map(|row| format!("{row};0,{row}1;part {row}\n"));
    let script = "let rows: List<{ gap: Number, left: Length, name: Text }> = read_table(\"data\")
        output most = max([row.left for row in rows])";
    (script.to_owned(), format!("Gap;Left (mm);Name\n{}", rows.collect::<String>()))
}

fn drawing_entities(scale: usize) -> (String, String) {
    let count = 1000 * scale;
    let corner = |at: usize| (std::f64::consts::TAU * at as f64 / count as f64).sin_cos();
    // A prime stride puts the lines out of order.
    let ends = (0..count).map(|at| (corner(at * 7919 % count), corner(at * 7919 % count + 1)));
    let lines = ends.map(|(a, b)| format!("0 LINE 10 {} 20 {} 11 {} 21 {} ", a.0, a.1, b.0, b.1));
    let words = format!("0 SECTION 2 ENTITIES {}0 ENDSEC 0 EOF", lines.collect::<String>());
    ("output inside = area(read_dxf(\"data\", unit: 100 mm))".to_owned(), words.replace(' ', "\n"))
}

/// 3000 lines at the usual size.
fn script_lines(scale: usize) -> (String, String) {
    let lines =
        |at| format!("fn f{at}(x, y) = x * y\nlet a{at} = f{at}({at} mm, 2)\noutput b{at} = a{at} + 1 mm\n");
    ((0..1000 * scale).map(lines).collect(), String::new())
}

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    for (name, path) in scripts("benches", &filter) {
        growth(&name, |scale| Script::from_file(&path).set("scale", &scale.to_string()));
    }
    let folder = tempfile::tempdir().expect("a scratch folder");
    for (name, write) in WRITTEN.iter().filter(|(name, _)| name.contains(&filter)) {
        growth(name, |scale| {
            let (script, data) = write(scale);
            fs::write(folder.path().join("data"), data).expect("room for the data");
            fs::write(folder.path().join("script.gx"), script).expect("room for the script");
            Script::from_file(folder.path().join("script.gx"))
        });
    }
    for (name, path) in scripts("examples", &filter) {
        println!("{name:<28} {:>9.1} ms", time(&Script::from_file(path)));
    }
}
