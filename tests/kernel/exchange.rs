//! Files in and out. `.ci/` also opens the exports with independent readers.

use std::collections::HashMap;
use std::f64::consts::PI;

use crate::support::{assert_near, refused, run};
use tempfile::TempDir;

/// A drawing in mm, from codes and values that are set apart by spaces.
fn dxf(blocks: &str, entities: &str) -> String {
    let words = format!(
        "0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC \
         0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    );
    words.split_whitespace().map(|word| format!("{word}\r\n")).collect()
}

/// A script that reads the file as `p`, and the folder that must outlive it.
fn reading(file: impl AsRef<[u8]>, options: &str) -> (String, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("part.dxf");
    std::fs::write(&path, file).unwrap();
    let path = path.display().to_string().replace('\\', "/");
    (format!("let p = read_dxf(\"{path}\"{options})\noutput size = length(p)\n"), folder)
}

fn area(file: impl AsRef<[u8]>, options: &str) -> f64 {
    let (script, _folder) = reading(file, options);
    run(&(script + "output inside = area(p)")).number("inside")
}

#[track_caller]
fn unreadable(file: impl AsRef<[u8]>, words: &[&str]) {
    let (script, _folder) = reading(file, "");
    refused(&script, words);
}

const HOLE: &str = "0 BLOCK 2 hole 10 1 20 1 0 CIRCLE 8 0 10 1 20 1 40 1 0 ENDBLK";
/// A rectangle with a mirrored half circle and a parabola for ends, and holes of three kinds.
const PLATE: &str = "0 LINE 10 0 20 0 11 40 21 0 0 LINE 10 0 20 20 11 40.001 21 20 0 LINE 10 40 20 0 11 0 21 0 \
    0 ARC 10 -40 20 10 40 10 50 90 51 270 230 -1 \
    0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 -6 20 10 10 0 20 20 \
    0 INSERT 2 HOLE 10 10 20 5 41 -2 50 90 70 2 44 8 0 ELLIPSE 10 30 20 10 11 0 21 3 40 0.5 \
    0 LWPOLYLINE 90 2 70 1 10 18 20 10 42 1 10 22 20 10";

#[test]
fn a_full_turn_may_be_rounded_up() {
    let ellipse = "0 ELLIPSE 10 0 20 0 11 30 21 0 40 0.5 41 0 42 6.2832";
    assert_near(area(dxf("", ellipse), ""), 450.0 * PI, 1e-8);
}

#[test]
fn a_direction_that_is_only_rounding_counts_as_none() {
    let arch = "0 LINE 10 0 20 0 11 6 21 0 0 SPLINE 71 3 11 0 21 0 11 3 21 4 11 6 21 0";
    let plain = area(dxf("", arch), "");
    assert_near(area(dxf("", &format!("{arch} 12 1e-17 22 1e-17")), ""), plain, 1e-12);
    unreadable(dxf("", "0 CIRCLE 10 0 20 0 40 9 230 1e-17"), &["no extrusion direction"]);
}

#[test]
fn a_drawing_is_read_in_any_order_and_direction() {
    let expected = 800.0 + 50.0 * PI + 40.0 - (4.0 + 4.5 + 2.0) * PI;
    assert_near(area(dxf(HOLE, PLATE), ""), expected, 1e-8);
    assert_near(area(dxf(HOLE, PLATE), ", unit: 1 in, gap: 0.1 mm"), expected * 25.4 * 25.4, 1e-5);
    assert_near(
        area(dxf(HOLE, "0 INSERT 8 Bore 2 hole 10 0 20 0 0 CIRCLE 10 0 20 0 40 9"), ", layer: \"BORE\""),
        PI,
        1e-9,
    );
}

#[test]
fn faults_of_a_drawing_are_placed() {
    let open = "0 LWPOLYLINE 10 0 20 0 10 9 20 0 10 9 20 9 10 0 20 0.5";
    unreadable(dxf("", open), &["gap of 0.5 mm", "(0, 0) mm", "(0, 0.5) mm"]);
    unreadable(dxf("", &format!("{open} 70 1 0 LINE 10 9 20 9 11 20 21 9")), &["branches at (9, 9) mm"]);
    unreadable(dxf("", "0 CIRCLE 10 0 20 0 40 5 0 CIRCLE 10 8 20 0 40 5"), &["crosses itself at (4, "]);
    unreadable(dxf("", "0 CIRCLE 10 0 20 nan 40 5"), &["CIRCLE at line", "`nan`"]);
    unreadable(dxf(HOLE, PLATE).replace("$INSUNITS", "$OTHER"), &["does not state its unit"]);
    unreadable(dxf(HOLE, PLATE).replace("EOF", ""), &["cut short"]);
}

#[test]
fn blocks_cannot_nest_or_multiply_without_end() {
    let insert = "0 INSERT 2 a 10 0 20 0";
    unreadable(dxf(&format!("0 BLOCK 2 a {insert} 0 ENDBLK"), insert), &["32 deep"]);
    let blocks = format!("{HOLE} 0 BLOCK 2 a 0 INSERT 2 hole 10 0 20 0 70 200 71 200 0 ENDBLK");
    unreadable(dxf(&blocks, &format!("{insert} 70 200 71 200")), &["too large"]);
    unreadable(dxf(&blocks.replace("CIRCLE", "TEXT"), &format!("{insert} 70 200 71 200")), &["too large"]);
}

#[test]
fn an_open_profile_runs_from_right_to_left() {
    let rack = "0 LINE 10 0 20 0 11 4 21 0 0 LINE 10 10 20 0 11 14 21 0 0 ARC 10 7 20 0 40 3 50 0 51 180";
    let (script, _folder) = reading(dxf("", rack), ", closed: false");
    let found =
        run(&(script + "output start = along(p, 0).point output under = distance(p, point(7 mm, 1 mm))"));
    found.near("size", 8.0 + 3.0 * PI, 1e-9).near("under", -2.0, 1e-9);
    assert_eq!(found.point("start"), [14.0, 0.0, 0.0]);
    for (more, words) in
        [("0 CIRCLE 10 0 20 9 40 1", "closed loop"), ("0 LINE 10 15 20 0 11 16 21 0", "gap of 1 mm")]
    {
        let (script, _folder) = reading(dxf("", &format!("{rack} {more}")), ", closed: false");
        refused(&script, &[words]);
    }
}

#[test]
fn a_spline_is_drawn_through_its_fit_points() {
    // Under the arch x = 3 t, y = 4 h(t), where h rises from 0 to 1 with the end slopes s and 0, lie
    // 2 · 12 · (1/2 + s/12). A free end has s = 3/2, and an end along its chord s = 1.
    let arch = "0 LINE 10 0 20 0 11 6 21 0 0 SPLINE 71 3 11 0 21 0 11 3 21 4 11 6 21 0";
    assert_near(area(dxf("", arch), ""), 15.0, 1e-9);
    assert_near(area(dxf("", &format!("{arch} 12 3 22 4 13 0.6 23 -0.8")), ""), 14.0, 1e-9);

    // A closed one is the same curve as `spline` draws.
    let (script, _folder) =
        reading(dxf("", "0 SPLINE 70 1 71 3 11 0 21 0 11 9 21 0 11 7 21 6 11 1 21 3"), "");
    let own = "spline([origin, point(9 mm, 0), point(7 mm, 6 mm), point(1 mm, 3 mm), origin])";
    let found = run(&format!("{script}output apart = area(p) - area({own})"));
    assert!(found.near("apart", 0.0, 1e-9).report.diagnostics().contains("fit points only"));
    unreadable(dxf("", "0 SPLINE 71 3 11 0 21 0 11 0 21 0"), &["enough fit points"]);
}

#[test]
fn a_profile_comes_back_from_its_few_arcs() {
    let oval = "profile oval(t in 0 .. 1 rev) = point(20 mm * cos(t), 10 mm * sin(t))\n";
    let written = run(&format!("{oval}export \"a.dxf\" = oval"));
    assert!((8..70).contains(&written.export("a.dxf").matches("\n 42\n").count()));
    let (script, _folder) = reading(written.export("a.dxf"), "");
    run(&format!("{script}{oval}output apart = deviation(p, oval).worst")).near("apart", 0.0, 1e-3);
}

#[test]
fn a_twisted_solid_is_watertight_and_reproducible() {
    let script = "let section = subtract(circle(origin, 2 mm), circle(point(0.5 mm, 0), 1 mm))
        export \"a.stl\" = solid(section, 0, 1 mm, twist: 20 deg / 1 mm)";
    let bytes = || run(script).report.exports().next().unwrap().1.to_vec();
    let (stl, mut edges) = (bytes(), HashMap::new());
    for triangle in stl[84..].chunks(50) {
        let corner = |at: usize| &triangle[12 + 12 * (at % 3)..][..12];
        (0..3).for_each(|at| *edges.entry((corner(at), corner(at + 1))).or_insert(0) += 1);
    }
    assert!(edges.iter().all(|((a, b), count)| *count == 1 && edges.contains_key(&(*b, *a))));
    assert_eq!(edges.len(), (stl.len() - 84) / 50 * 3);
    assert!(stl == bytes());
}

#[test]
fn what_is_no_body_is_refused() {
    refused("let a = capped(extrude(arc(origin, 5 mm, 0, 90 deg), 0, 9 mm))", &["not flat"]);
    refused("let a = capped(flip(extrude(circle(origin, 5 mm), 0, 9 mm)))", &["inside out"]);
    refused("export \"a.stl\" = circle(origin, 5 mm)", &["only surfaces and solids"]);
}

#[test]
fn names_in_step_are_spelled_by_code() {
    let written = run("export \"a.step\" = { α: circle(origin, 1 mm) }");
    assert!(written.export("a.step").contains("PRODUCT('\\X2\\03B1\\X0\\',"));
}

#[test]
fn smoothing_comes_nearer_to_the_truth_than_the_points() {
    run("fn noise(i: Number) = 3 um * sin(i * i * 1 rad)
        let ring = [rotate(Z, i / 400 * 1 rev) * point(10 mm + noise(i), 0) for i in range(400)]
        output round = deviation(smooth_profile(ring, 2.3 um, closed: true).profile, circle(origin, 10 mm)).worst
        let roof = [point((40 - i) * 0.1 mm, noise(i) - abs(40 - i) * 0.1 mm) for i in range(81)]
        output ridge = length(smooth_profile(roof, 2.3 um, corners: [40]).profile)")
    .near("round", 0.0, 0.0025)
    .near("ridge", 8.0 * 2f64.sqrt(), 0.005);
    refused("let a = smooth_profile([origin], 1 um)", &["too few points"]);
}
