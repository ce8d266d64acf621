//! `generatrix sweep` through the real binary.

use std::fs;

use crate::support::shell::{Folder, Run};

const CHORD: &str = r#"
param radius = 5 mm
param height = 3 mm
param finish = "ground"
output half = sqrt(radius^2 - height^2) as um
output end = point(half, height)
output rim = circle(origin, radius)
check "wide, enough": half > 3.5 mm
export "rim.svg" = rim
"#;

fn sweep(folder: &Folder, more: &[&str]) -> Run {
    let grid = ["sweep", "chord.gx", "--vary", "height=0..6mm:7", "--vary", "radius=0.45cm,1cm"];
    folder.run(&[&grid, more].concat())
}

#[test]
fn a_grid_gives_the_closed_form_and_records_its_failures() {
    let folder = Folder::with("chord.gx", CHORD);
    let run = sweep(&folder, &[]).expect(1);
    assert!(run.stdout.starts_with("points: 14, ok: 10, failed a check: 2, errors: 2\n"), "{run:?}");
    let table = folder.read("chord.sweep.csv");
    let mut lines = table.lines();
    assert_eq!(lines.next(), Some("height_mm,radius_cm,status,message,half_um,end.x_mm,end.y_mm,end.z_mm"));
    for (index, line) in lines.enumerate() {
        let (height, radius) = ((index / 2) as f64, [4.5, 10.0][index % 2]);
        let half = f64::sqrt(radius * radius - height * height);
        let status = if half > 3.5 {
            "ok,,"
        } else if half.is_nan() {
            "error,"
        } else {
            "check failed,\"wide, enough\","
        };
        assert!(line.starts_with(&format!("{height},{},{status}", radius / 10.0)), "{line}");
        match line.rsplit(',').nth(3).unwrap().parse::<f64>() {
            Ok(found) => assert!((found - 1000.0 * half).abs() < 1e-9, "{line}"),
            Err(_) => assert!(half.is_nan() && line.contains("chord.gx:5:"), "{line}"),
        }
    }
    assert!(folder.read("chord.sweep.svg").contains("half (um)") && !folder.has("rim.svg"));
}

#[test]
fn shards_and_interruptions_change_no_byte() {
    let whole = Folder::with("chord.gx", CHORD);
    sweep(&whole, &["--jobs", "1"]).expect(1);
    let parts = Folder::with("chord.gx", CHORD);
    for shard in ["1/3", "3/3"] {
        sweep(&parts, &["--shard", shard]);
    }
    assert!(!parts.has("chord.sweep.csv"));
    assert!(sweep(&parts, &["--jobs", "3"]).stdout.contains("taken from the journal: 9\n"));

    // Killed in the middle of its last line.
    let journals = whole.command(&[]).get_current_dir().unwrap().join("chord.sweep");
    let journal = fs::read_dir(journals).unwrap().next().unwrap().unwrap().path();
    let text = fs::read(&journal).unwrap();
    fs::write(&journal, &text[..text.len() - 20]).unwrap();
    assert!(sweep(&whole, &[]).stdout.contains("taken from the journal: 13\n"));
    assert!(sweep(&whole, &[]).stdout.contains("taken from the journal: 14\n"));
    for name in ["chord.sweep.csv", "chord.sweep.svg"] {
        assert_eq!(whole.read(name), parts.read(name));
    }
}

#[test]
fn rows_of_an_older_script_are_never_used() {
    let folder =
        Folder::with("a.gx", "use \"b.gx\"\nparam n = 1\nparam m = 0\noutput status = n * factor + m");
    let column = |factor: &str, set: &str| {
        folder.write("b.gx", format!("let factor = {factor}"));
        folder.run(&["sweep", "a.gx", "--vary", "n=1..3:3", "--set", set]).expect(0);
        folder.read("a.sweep.csv")
    };
    assert_eq!(column("2", "m=0"), "n,status,message,output.status\n1,ok,,2\n2,ok,,4\n3,ok,,6\n");
    assert!(column("3", "m=0").ends_with("3,ok,,9\n"));
    assert!(column("3", "m=1").ends_with("3,ok,,10\n"));
}

#[test]
fn steps_are_round_in_the_unit_that_was_given() {
    let folder = Folder::with("a.gx", "param speed = 1 rpm\nparam bend = 1 / 1 mm\nparam word = \"a\"");
    for (vary, expected) in [
        ("speed=-0.1rpm..0.3rpm:5", "speed_rpm -0.1 0 0.1 0.2 0.3"),
        ("bend=1/10mm..1/2mm:3", "bend_per_mm 0.1 0.3 0.5"),
        ("word=left,right", "word left right"),
    ] {
        folder.run(&["sweep", "a.gx", "--vary", vary]).expect(0);
        let table = folder.read("a.sweep.csv");
        let first: Vec<_> = table.lines().map(|line| line.split(',').next().unwrap()).collect();
        assert_eq!(first.join(" "), expected);
    }
}

#[test]
fn a_faulty_study_is_refused_before_it_starts() {
    let folder = Folder::with("chord.gx", CHORD);
    for (arguments, complaint) in [
        ("height=1mm..2mm", "needs a count"),
        ("height=1mm..2mm:1", "from 2 to"),
        ("height=..2mm:3", "is missing"),
        ("height=1mm..2deg:3", "one type"),
        ("height=1..2:3", "Length"),
        ("height=1mm,2deg", "Length"),
        ("heigth=1mm..2mm:3", "`--vary heigth`"),
        ("height=1mm,2mm --set height=1mm", "twice"),
        ("height=1mm,2mm --shard 0/2", "from 1 to N"),
        ("height=1mm,2mm --plot hlaf", "no such output"),
        ("height=0..1mm:2000 --vary radius=0..1mm:2000", "more than 1000000"),
    ] {
        let arguments: Vec<_> =
            ["sweep", "chord.gx", "--vary"].into_iter().chain(arguments.split(' ')).collect();
        folder.run(&arguments).expect(2).complains(&[complaint]);
        assert!(!folder.has("chord.sweep"));
    }
}

#[test]
fn a_point_runs_again_when_its_data_has_changed() {
    let script = "param part = \"a\"\nlet rows: List<{ size: Number }> = read_table(part + \".csv\")\n\
        output size = rows[0].size";
    let folder = Folder::with("parts.gx", script);
    folder.write("a.csv", "size\n1\n");
    for size in [2, 3] {
        folder.write("b.csv", format!("size\n{size}\n"));
        let run = folder.run(&["sweep", "parts.gx", "--vary", "part=a,b"]).expect(0);
        assert_eq!(run.stdout.contains("taken from the journal: 1\n"), size == 3);
        assert!(folder.read("parts.sweep.csv").ends_with(&format!("a,ok,,1\nb,ok,,{size}\n")));
    }
}

#[test]
fn the_plot_holds_the_largest_numbers() {
    let folder = Folder::with("a.gx", "param x = 1\noutput y = x");
    folder.run(&["sweep", "a.gx", "--vary", "x=-1e308..1e308:3"]).expect(0);
    assert!(!folder.read("a.sweep.svg").contains("NaN"));
}
