//! Measures the time and the memory of whole runs of the command: the scripts in `benches/` and some written
//! here, at their usual size and at ten times that, and the examples.
//!
//! `cargo bench` runs them all, and `cargo bench -- gear` those with `gear` in their name.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A script is repeated for about this long.
const PATIENCE: Duration = Duration::from_secs(2);

/// Waits for a run, and gives the most memory that it held, in MB.
#[cfg(target_os = "linux")]
fn peak_memory(run: Child) -> Option<f64> {
    // SAFETY: zeros are a valid `rusage`, and both pointers outlive the call.
    let (mut status, mut usage): (i32, libc::rusage) = (-1, unsafe { std::mem::zeroed() });
    unsafe { libc::wait4(run.id() as libc::pid_t, &mut status, 0, &mut usage) };
    assert!(status == 0, "the script fails");
    Some(usage.ru_maxrss as f64 / 1024.0)
}

#[cfg(not(target_os = "linux"))]
fn peak_memory(mut run: Child) -> Option<f64> {
    assert!(run.wait().is_ok_and(|status| status.success()), "the script fails");
    None
}

/// The time and the memory of the median run, as columns.
fn measure(script: &Path, options: &[&str], folder: &Path) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_generatrix"));
    command.arg("run").arg(script).args(options).current_dir(folder).stdout(Stdio::null());
    let (start, mut runs) = (Instant::now(), Vec::<(Duration, Option<f64>)>::new());
    while runs.is_empty() || start.elapsed() < PATIENCE {
        let begun = Instant::now();
        let memory = peak_memory(command.spawn().expect("the command is built"));
        runs.push((begun.elapsed(), memory));
    }
    runs.sort_by_key(|run| run.0);
    let (time, memory) = runs[runs.len() / 2];
    let memory = memory.map(|megabytes| format!(" {megabytes:>4.0} MB")).unwrap_or_default();
    format!("{:>7.1} ms{memory}", time.as_secs_f64() * 1e3)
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

fn growth(name: &str, at_scale: impl Fn(usize) -> String) {
    println!("{name:<28} {}   {} at ten times the size", at_scale(1), at_scale(10));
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
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let folder = scratch.path();
    for (name, path) in scripts("examples", &filter) {
        println!("{name:<28} {}", measure(&path, &[], folder));
    }
    for (name, path) in scripts("benches", &filter) {
        growth(&name, |scale| measure(&path, &["--set", &format!("scale={scale}")], folder));
    }
    // These come last, because Linux counts this program's own peak in that of every later run.
    for (name, write) in WRITTEN.iter().filter(|(name, _)| name.contains(&filter)) {
        growth(name, |scale| {
            let (script, data) = write(scale);
            fs::write(folder.join("data"), data).expect("room for the data");
            fs::write(folder.join("script.gx"), script).expect("room for the script");
            measure(Path::new("script.gx"), &[], folder)
        });
    }
}
