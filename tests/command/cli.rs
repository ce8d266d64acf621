//! The `generatrix` command as a user runs it: arguments, exit statuses, and the files it leaves.

use std::process::Stdio;

use crate::support::shell::Folder;
use insta::assert_snapshot;

const DISC: &str = r#"
param radius = 10 mm
param material = "steel"
output girth = 2 * pi * radius as in
output name = material
check "fits the chuck": radius < 50 mm
export "drawings/disc.csv" = circle(origin, radius)
"#;

fn disc() -> Folder {
    Folder::with("disc.gx", DISC)
}

#[test]
fn a_run_lists_outputs_checks_and_files() {
    let folder = disc();
    assert_snapshot!(folder.run(&["run", "disc.gx"]).expect(0).stdout.replace('\\', "/"), @"
    girth = 2.473695 in
    name  = steel

    ok      fits the chuck

    wrote drawings/disc.csv
    ");
    assert!(folder.read("drawings/disc.csv").starts_with("x_mm,y_mm,z_mm,path\n10,0,0,0\n"));
}

#[test]
fn json_holds_what_was_set() {
    let arguments = ["run", "disc.gx", "--json", "--set", "radius = 1 in / 2", "--set", "material=cast iron"];
    let json = disc().run(&arguments).expect(0).json();
    assert!((json["outputs"]["girth"]["value"].as_f64().unwrap() - std::f64::consts::PI).abs() < 1e-14);
    assert_eq!(json["outputs"]["girth"]["unit"], "in");
    assert_eq!(json["outputs"]["name"], "cast iron");
    assert_eq!(json["inputs"]["radius"], serde_json::json!({ "value": 12.7, "unit": "mm" }));
    assert_eq!(json["checks"], serde_json::json!([{ "label": "fits the chuck", "passed": true }]));
}

#[test]
fn a_failed_check_shows_both_sides_and_still_reports() {
    let folder = disc();
    let run = folder.run(&["run", "disc.gx", "--set", "radius=60mm"]).expect(1);
    assert!(run.stdout.contains("girth") && run.stdout.contains("FAILED  fits the chuck"));
    run.complains(&["disc.gx:6:", "60 mm", "50 mm"]);
    assert!(folder.has("drawings/disc.csv"));
}

#[test]
fn faulty_arguments_are_named() {
    let folder = disc();
    for (arguments, words) in [
        (["--set", "radios=1mm"], "radios"),
        (["--set", "radius=1 deg"], "Length"),
        (["--set", "radius"], "`=`"),
        (["--tolerance", "0.001"], "positive Length"),
        (["--tolerance", "-1um"], "positive Length"),
        (["--tolerance", "1 deg"], "positive Length"),
        (["--tolerance", "1 um +"], "--tolerance:1:"),
        (["--threads", "0"], "--threads"),
        (["--out", "disc.gx"], "needs a folder"),
    ] {
        let run = folder.run(&[&["run", "disc.gx"], &arguments[..]].concat()).expect(2);
        run.complains(&[words]);
        assert_eq!(run.stdout, "");
        assert!(!folder.has("drawings"));
    }
}

#[test]
fn chords_stay_within_the_tolerance() {
    let folder = disc();
    for (tolerance, millimetres) in [("1 um", 1e-3), ("1 mm / 20", 0.05)] {
        folder.run(&["run", "disc.gx", "--tolerance", tolerance]).expect(0);
        let table = folder.read("drawings/disc.csv");
        let rows = table.lines().skip(1);
        let points: Vec<Vec<f64>> =
            rows.map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
        let sag =
            |ends: &[Vec<f64>]| 10.0 - ends[0][0].midpoint(ends[1][0]).hypot(ends[0][1].midpoint(ends[1][1]));
        let worst = points.windows(2).map(sag).fold(0.0, f64::max);
        assert!(worst <= millimetres && worst > millimetres / 20.0, "{worst} mm for {tolerance}");
        assert_eq!(points.first(), points.last());
    }
}

#[test]
fn threads_do_not_change_a_byte() {
    let script = r#"
        motion roll(t in -1 rad .. 1 rad) { tool: shift(Y, 20 mm) * shift(X, -20 mm * t / 1 rad), work: rotate(Z, t) }
        profile gap = envelope(circle(point(0 mm, 1 mm), 3 mm), roll)
        output total = sum([sin(a) * sin(a) for a in linspace(0 deg, 80 deg, 100000)])
        export "gap.dxf" = gap
        export "gap.csv" = gap
    "#;
    let folder = Folder::with("gap.gx", script);
    let results = ["1", "3"].map(|threads| {
        let run = folder.run(&["run", "gap.gx", "--json", "--threads", threads]).expect(0);
        (run.stdout, folder.read("gap.dxf"), folder.read("gap.csv"))
    });
    assert!(results[0] == results[1]);
}

#[test]
fn a_fault_after_an_export_leaves_no_file() {
    for fault in ["output root = sqrt(-1)", "export \"a.csv\" = c", "export \"../b.csv\" = c"] {
        let script = format!("let c = circle(origin, 1 mm)\nexport \"a.csv\" = c\n{fault}");
        let folder = Folder::with("late.gx", script);
        folder.run(&["run", "late.gx", "--out", "out"]).expect(2).complains(&["late.gx:3:"]);
        assert!(!folder.has("out") && !folder.has("b.csv"), "{fault}");
    }
}

#[test]
fn an_export_cannot_replace_its_script() {
    let script = "export \"odd.csv\" = circle(origin, 1 mm)";
    let folder = Folder::with("odd.csv", script);
    folder.run(&["run", "odd.csv"]).expect(2).complains(&["would replace"]);
    assert_eq!(folder.read("odd.csv"), script);
}

#[test]
fn check_looks_at_every_file_and_runs_none() {
    let folder = disc();
    folder.write("wrong.gx", "let a = 1 mm + 1 deg");
    let run = folder.run(&["check", "wrong.gx", "absent.gx", "disc.gx"]).expect(2);
    run.complains(&["wrong.gx:1:", "cannot read `absent.gx`"]);
    assert_eq!(run.stdout, "disc.gx: ok\n");
    assert!(!run.stderr.contains('\x1B') && !folder.has("drawings"));
}

#[test]
fn ir_shows_units_erased() {
    let run = Folder::with("a.gx", "output width = 2 in").run(&["ir", "a.gx"]).expect(0);
    assert!(run.stdout.contains("width") && run.stdout.contains("50.8"), "{}", run.stdout);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with("long.gx", "output all = range(100000)");
    let mut command = folder.command(&["run", "long.gx", "--json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
