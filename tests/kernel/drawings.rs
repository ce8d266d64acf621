//! DXF in and out. `.ci/` also opens the exports with independent readers.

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

/// The area, and what the run had to say.
fn area_told(file: impl AsRef<[u8]>, options: &str) -> (f64, String) {
    let (script, _folder) = reading(file, options);
    let found = run(&(script + "output inside = area(p)"));
    (found.number("inside"), found.report.diagnostics().to_string())
}

/// A drawing with one more section before its blocks.
fn with_section(name: &str, content: &str, blocks: &str, entities: &str) -> String {
    let section: String = format!("{name} {content} 0 ENDSEC 0 SECTION 2 BLOCKS")
        .split_whitespace()
        .map(|word| format!("{word}\r\n"))
        .collect();
    dxf(blocks, entities).replace("BLOCKS\r\n", &section)
}

const DISC: &str = "0 CIRCLE 10 0 20 0 40 9";

#[test]
fn dashed_lines_are_passed_over_with_a_notice() {
    let tables = "0 LTYPE 2 Strich 73 2 49 3 49 -1 0 LAYER 2 axes 6 STRICH";
    let block = "0 BLOCK 2 b 0 CIRCLE 6 ByBlock 10 0 20 0 40 5 0 ENDBLK";
    let circle = "0 CIRCLE 10 0 20 0 40 5";
    for dashed in [
        format!("{circle} 6 Strich"),
        format!("{circle} 8 Axes"),
        format!("{circle} 6 CENTER2"),
        "0 INSERT 2 b 8 axes 10 0 20 0".into(),
    ] {
        let file = with_section("TABLES", tables, block, &format!("{DISC} {dashed}"));
        let (inside, told) = area_told(&file, "");
        assert_near(inside, 81.0 * PI, 1e-9);
        assert!(told.contains("centre line through (5, 0) mm was passed over"), "{told}");
        assert_near(area(&file, ", dashed: true"), 56.0 * PI, 1e-9);
    }
    let solid = with_section("TABLES", tables, "", &format!("{DISC} {circle} 8 axes 6 Continuous"));
    assert_near(area(solid, ""), 56.0 * PI, 1e-9);
    let (inside, told) =
        area_told(dxf("", "0 ARC 10 0 20 0 40 2 50 0 51 180 0 LINE 6 HIDDEN 10 -2 20 0 11 2 21 0"), "");
    assert_near(inside, 2.0 * PI, 1e-9);
    assert!(told.contains("solid lines alone make no profile"), "{told}");
}

#[test]
fn a_frozen_layer_hides_a_whole_block_and_one_that_is_off_only_its_own_part() {
    let tables = "0 LAYER 2 off 62 -7 0 LAYER 2 frozen 70 1";
    let block = "0 BLOCK 2 b 0 CIRCLE 8 cut 10 3 20 0 40 2 0 CIRCLE 8 0 10 -3 20 0 40 1 0 ENDBLK";
    for (layer, options, expected) in [
        ("on", "", 76.0),
        ("off", "", 77.0),
        ("frozen", "", 81.0),
        ("off", ", layer: \"cut\"", 77.0),
        ("frozen", ", layer: \"cut\"", 81.0),
        ("frozen", ", layer: \"frozen\"", 1.0),
    ] {
        let file =
            with_section("TABLES", tables, block, &format!("{DISC} 8 cut 0 INSERT 2 b 8 {layer} 10 0 20 0"));
        assert_near(area(file, options), expected * PI, 1e-9);
    }
}

#[test]
fn a_clipped_block_shows_what_lies_within_its_boundary() {
    // The boundary is the strip 100 < x < 120 of a drawing in which the block stood at x = 100.
    let objects = |more: &str| {
        format!(
            "0 DICTIONARY 5 A 3 ACAD_FILTER 360 B 0 DICTIONARY 5 B 3 SPATIAL 360 C 0 SPATIAL_FILTER 5 C 70 2 10 100 20 -20 10 120 20 20 {more} \
         40 1 40 0 40 0 40 -100 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0"
        )
    };
    let block = format!("0 BLOCK 2 b {DISC} 0 CIRCLE 10 4 20 0 40 1 0 CIRCLE 10 -4 20 0 40 2 0 ENDBLK");
    let insert = "0 INSERT 360 A 2 b 10 50 20 0 41 2 42 2 50 90";
    let file =
        with_section("OBJECTS", &objects("71 1"), &block, &format!("{insert} 0 LINE 10 32 20 0 11 68 21 0"));
    let (inside, told) = area_told(file, "");
    assert_near(inside, 4.0 * (40.5 - 1.0) * PI, 1e-8);
    assert!(told.contains("clip"), "{told}");
    assert_near(area(with_section("OBJECTS", &objects("71 0"), &block, insert), ""), 4.0 * 76.0 * PI, 1e-8);
}

#[test]
fn paper_space_counts_only_without_a_model() {
    let frame = "0 LWPOLYLINE 67 1 70 1 10 -20 20 -20 10 20 20 -20 10 20 20 20 10 -20 20 20";
    assert_near(
        area(dxf("", &format!("{DISC} {frame} 0 CIRCLE 410 Layout1 10 0 20 0 40 2")), ""),
        81.0 * PI,
        1e-9,
    );
    let owned = format!("{DISC} 0 CIRCLE 330 1B 10 0 20 0 40 2");
    assert_near(
        area(with_section("TABLES", "0 BLOCK_RECORD 5 1b 2 *Paper_Space0", "", &owned), ""),
        81.0 * PI,
        1e-9,
    );
    let (inside, told) = area_told(dxf("", frame), "");
    assert!(inside == 1600.0 && told.contains("paper space was read"), "{inside} {told}");
    assert_near(area(dxf(&format!("0 BLOCK 2 *Model_Space {DISC} 0 ENDBLK"), frame), ""), 81.0 * PI, 1e-9);
}

#[test]
fn what_lies_on_a_longer_entity_counts_once() {
    let square = "0 LWPOLYLINE 70 1 10 0 20 0 10 9 20 0 10 9 20 9 10 0 20 9";
    let overlapping = "0 LINE 10 0 20 0 11 6 21 0 0 LINE 10 9 20 0 11 4 21 0 0 LWPOLYLINE 10 9 20 0 10 9 20 9 10 0 20 9 10 0 20 0";
    let arch = "0 LINE 10 0 20 0 11 6 21 0 0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 3 20 6 10 6 20 0";
    for (entities, expected) in [
        (format!("{square} 0 LINE 10 2 20 0 11 5 21 0 0 LINE 10 9 20 9 11 9 21 4"), 81.0),
        (overlapping.to_owned(), 81.0),
        (format!("{DISC} 0 ARC 10 0 20 0 40 9 50 300 51 40"), 81.0 * PI),
        ("0 ARC 10 0 20 0 40 9 50 0 51 250 0 ARC 10 0 20 0 40 9 50 200 51 30".to_owned(), 81.0 * PI),
        (format!("{arch} 0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 1.5 20 3 10 3 20 3"), 12.0),
    ] {
        assert_near(area(dxf("", &entities), ""), expected, 1e-8);
    }
}

#[test]
fn a_clockwise_arc_counts_once_too() {
    let slot = "0 LWPOLYLINE 70 1 10 0 20 -2 42 -1 10 0 20 2 10 9 20 2 10 9 20 -2";
    assert_near(
        area(dxf("", &format!("{slot} 0 ARC 10 0 20 0 40 2 50 100 51 200")), ""),
        36.0 + 2.0 * PI,
        1e-8,
    );
}

#[test]
fn loops_are_picked_from_parts_that_overlap() {
    let triangle = "0 LINE 10 5 20 0 11 25 21 0 0 LINE 10 25 20 0 11 5 21 10 0 LINE 10 5 20 10 11 5 21 0 0 LINE 10 25 20 0 11 30 21 -4";
    let square = "0 LWPOLYLINE 70 1 10 -20 20 0 10 -9 20 0 10 -9 20 11 10 -20 20 11 0 LWPOLYLINE 70 1 10 -20 20 0 10 -9 20 0 10 -9 20 -3";
    let file =
        dxf("", &format!("{DISC} 0 CIRCLE 10 0 20 0 40 2 {triangle} {square} 0 LINE 10 0 20 -12 11 0 21 12"));
    for (near, expected) in [
        ("point(6 mm, -7 mm)", 81.0 * PI),
        ("point(6 mm, -7 mm), point(2 mm, 0), point(-6 mm, -7 mm)", 77.0 * PI),
        ("point(16 mm, 5 mm)", 100.0),
        ("point(-15 mm, 12 mm)", 121.0),
    ] {
        assert_near(area(&file, &format!(", near: [{near}]")), expected, 1e-8);
    }
    unreadable(&file, &["`near`"]);
    let (script, _folder) = reading(&file, ", near: [point(0, -13 mm)]");
    refused(&script, &["gap of 24 mm"]);
}

#[test]
fn unit_headers_that_disagree_earn_a_notice() {
    let with = |variable: &str| dxf("", DISC).replace("$INSUNITS", &format!("{variable}\r\n9\r\n$INSUNITS"));
    assert!(
        area_told(with("$MEASUREMENT\r\n70\r\n0"), "")
            .1
            .contains("says millimetres, but $MEASUREMENT says imperial")
    );
    assert!(area_told(with("$LUNITS\r\n70\r\n4"), "").1.contains("feet and inches"));
    assert_eq!(area_told(with("$MEASUREMENT\r\n70\r\n0"), ", unit: 1 mm").1, "");
    assert_eq!(area_told(with("$MEASUREMENT\r\n70\r\n1"), "").1, "");
}

#[test]
fn a_drawing_of_two_decimals_closes_within_its_rounding() {
    let corner = |at: usize| (PI * at as f64 / 11.0 + 0.1).sin_cos();
    let lobe = |at: usize| {
        let ((sine, cosine), radius) = (corner(2 * at), 30.0 * (PI / 11.0).sin());
        let middle = (PI * (2 * at) as f64 / 11.0 + 0.1).to_degrees();
        let (x, y) = (30.0 * (PI / 11.0).cos() * cosine, 30.0 * (PI / 11.0).cos() * sine);
        format!("0 ARC 10 {x:.2} 20 {y:.2} 40 {radius:.2} 50 {:.2} 51 {:.2} ", middle - 90.0, middle + 90.0)
    };
    let file = dxf("", &(0..11).map(lobe).collect::<String>());
    let (script, _folder) = reading(&file, "");
    let found = run(&(script + "output known = accuracy(p) output t = find_teeth(p)"));
    found.near("known", 0.013, 0.003).near("t.teeth", 11.0, 0.0).near(
        "size",
        330.0 * PI * (PI / 11.0).sin(),
        0.2,
    );
    let (script, _folder) = reading(&file, ", gap: 1 um");
    refused(&script, &["has a gap"]);
}

#[test]
fn every_kind_of_dxf_reads_back() {
    let plate = "let plate = subtract(polyline([origin, point(40 mm, 0), point(40 mm, 20 mm), point(0, 20 mm)], radii: [0, 5 mm, 0, 0], closed: true), circle(point(9 mm, 9 mm), 3 mm))\n";
    for (options, has, lacks) in [
        ("", "LWPOLYLINE", "\nARC"),
        (", exploded: true", "\nARC", "POLYLINE"),
        (", \"R12\"", "VERTEX", "AcDb"),
        (", \"R12\", exploded: true", "AC1009", "POLYLINE"),
    ] {
        let written = run(&format!("{plate}export \"a.dxf\" = dxf_file({{ плита: plate }}{options})"));
        let file = written.export("a.dxf");
        assert!(
            file.contains(has) && !file.contains(lacks) && file.is_ascii() == options.contains("R12"),
            "{options}"
        );
        assert_near(area(file, ""), 775.0 + 6.25 * PI - 9.0 * PI, 1e-7);
    }
    refused(&format!("{plate}export \"a.svg\" = dxf_file(plate)"), &["ends in .dxf"]);
}

#[test]
fn points_are_written_and_no_field_is_dropped_in_silence() {
    let written = run("let row = [point(1 mm, 2 mm), point(3 mm, 4 mm), point(5 mm, 4 mm)]
        export \"a.dxf\" = { center: origin, row, radius: 5 mm, nested: { way: X } }
        export \"b.dxf\" = dxf_file(row, connected: false)
        export \"c.svg\" = { center: origin, ring: circle(origin, 1 mm) }
        let corner = nearest(polyline(row), point(3 mm, 5 mm))
        export \"d.csv\" = [{ bend: none, apart: corner.distance }]");
    let count = |name: &str, kind: &str| written.export(name).matches(&format!("\n{kind}\n")).count();
    assert_eq!([count("a.dxf", "POINT"), count("a.dxf", "LWPOLYLINE")], [4, 1]);
    assert_eq!([count("b.dxf", "POINT"), count("b.dxf", "LWPOLYLINE")], [3, 0]);
    assert!(written.export("c.svg").contains("<circle cx=\"0\" cy=\"0\""));
    assert_eq!(written.export("d.csv"), "apart_mm,bend\n-1,\n");
    let told = written.report.diagnostics();
    assert!(
        told.contains("`a.dxf` holds only shapes and points, so it leaves out `radius`, `way`"),
        "{told}"
    );
    assert_eq!(told.matches("leaves out").count(), 1);
}
