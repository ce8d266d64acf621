//! Lists of points as CAD, CAM and measuring programs save them.

use std::fs;

use crate::support::{Outputs, refused, run};

fn script(folder: &tempfile::TempDir, text: &str, call: &str) -> String {
    let path = folder.path().join("points.dat");
    fs::write(&path, text).unwrap();
    call.replace("FILE", &format!("{:?}", path.display().to_string()))
}

#[track_caller]
fn read(text: &str, options: &str) -> Outputs {
    let folder = tempfile::tempdir().unwrap();
    run(&script(&folder, text, &format!("output points = read_points(FILE{options})")))
}

#[track_caller]
fn rejected(text: &str, options: &str, words: &str) {
    let folder = tempfile::tempdir().unwrap();
    refused(&script(&folder, text, &format!("let points = read_points(FILE{options})")), &[words]);
}

const MM: &str = ", unit: 1 mm";

#[test]
fn one_list_saved_in_many_ways_reads_alike() {
    for (text, options) in [
        ("1.5 -2.25\n3 4\n12.125 0\n", MM),
        ("   1.500   -2.250   0.000\r\n   3.000\t4.000   0.000\r\n  12.125    0.000   0.000\r\n\r\n\x1a", MM),
        ("1,5 -2,25\n3 4\n12,125 0\n", MM),
        ("1,5;-2,25;\n3;4;\n12,125;0;\n", MM),
        ("1.500, -2.250\n3.000, 4.000\n12.125, 0.000\n", MM),
        ("1.5,-2.25\n3,4\n12.125,0", MM),
        ("1,5\t-2,25\n3\t4\n12,125\t0\n", MM),
        ("0.15D+01 -0.225D+01\n3.0E+00 4.0e0\n1.2125D+01 0.0D+00\n", MM),
        ("1.5mm -2.25mm 0mm\n3mm 4mm 0mm\n12.125mm 0mm 0mm\n", ""),
        ("1.5 mm -2.25 mm\n3 mm 4 mm\n12125 um 0 mm\n", ""),
        ("# lobe 1, 20 deg\n1.5 -2.25\n// middle\n3 4\n12.125 0\n", MM),
        ("x y\n1.5 -2.25 # first\n# the middle one\n3 4\n12.125 0\n", MM),
        ("1500 -2250\n3000 4000\n12125 0\n", ", unit: 1 um"),
        ("Y [mm]  X [mm]\n-2.25 1.5\n4 3\n0 12.125\n", ""),
        ("# no x y\n1 1.5 -2.25\n2 3 4\n3 12.125 0\n", MM),
        ("1 1.5 -2.25\n2 3 4\n3 12.125 0\n", ", unit: 1 mm, columns: [\"\", \"x\", \"y\"]"),
        ("P1,-2.25,1.5,ok\nP2,4,3,ok\nP3,0,12.125,ok\n", ", columns: [\"\", \"y mm\", \"x mm\", \"\"]"),
    ] {
        let found = read(text, options);
        assert_eq!(
            found.points("points"),
            [[1.5, -2.25, 0.0], [3.0, 4.0, 0.0], [12.125, 0.0, 0.0]],
            "{text}"
        );
        assert_eq!(found.report.diagnostics(), "", "{text}");
    }
}

#[test]
fn what_is_passed_over_is_told() {
    let found = read("NACA 2412\n3\n1 0.5\n0.5 0.25\n\n0 0\nEND\n", ", unit: 2 mm");
    assert_eq!(found.points("points"), [[2.0, 1.0, 0.0], [1.0, 0.5, 0.0], [0.0; 3]]);
    let told = found.report.diagnostics();
    for words in [
        "2 rows above the data were passed over, down to row 2, `3`",
        "row 7, `END`, below",
        "row 5 is empty",
    ] {
        assert!(told.contains(words), "{told}");
    }
}

#[test]
fn what_is_unclear_or_damaged_is_refused() {
    rejected("1.5 2\n3 4\n", "", "`unit: 1 mm`");
    rejected("1 1.5 2\n2 3 4\n3 5 6\n", MM, "may only count the rows");
    rejected("1,5,2,5\n3,5,4,5\n", MM, "4 cells");
    rejected("1,5,2,5\n3,5,4,5\n", ", unit: 1 mm, columns: [\"x\", \"y\"]", "4 cells, but `columns` names 2");
    rejected("1,250 2,500\n3,750 4,125\n", MM, "could be 1.250 or 1250");
    rejected("1 2\n3 4\n5\n7 8\n", MM, "row 3, `5`, has 1 cells");
    rejected("1 2\n3 4\n5 6\n7", MM, "row 4");
    rejected("1 n/a\n3 4\n5 6\n", MM, "`n/a` is not a number");
    rejected("NaN 2.5\n3 4\n5 6\n", MM, "`NaN` is not a number");
    rejected("1 2\nnext curve\n5 6\n", MM, "row 2");
    rejected("x (in),y (in)\n1,2\n", MM, "not the `unit` that was given");
    rejected("1 2\n", ", columns: [\"x\", \"w\"]", "two of x, y and z");
    rejected("nothing here\n", MM, "no rows of numbers");
}

#[test]
fn any_table_may_lack_its_header_or_be_set_in_columns() {
    let folder = tempfile::tempdir().unwrap();
    let call = |options: &str| {
        format!(
            "let rows: List<{{ angle: Angle, lift: Length }}> = read_table(FILE{options}) output rows = rows"
        )
    };
    for (text, options) in [
        ("0 7 0.000\n2.5 7 0.125\n", ", columns: [\"angle (deg)\", \"\", \"lift (in)\"]"),
        ("Cam 4\n\nAngle (deg)   Lift (in)\n  0   0.000\n  2.5   0.125\n", ""),
    ] {
        run(&script(&folder, text, &call(options))).near("rows.1.angle", 2.5, 1e-12).near(
            "rows.1.lift",
            3.175,
            1e-12,
        );
    }
    refused(
        &script(&folder, "Gap no angle_deg lift_mm\n1 0 0.1\n", &call("")),
        &["3 cells between spaces, but the header has 4"],
    );
    refused(&script(&folder, "0 0.1\n5 0.2\n", &call("")), &["with `columns`"]);
}
