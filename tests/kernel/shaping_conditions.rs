//! The six shaping conditions, against worked values for each.

use crate::support::{Outputs, refused, run};

fn verdicts(outputs: &Outputs) -> Vec<&str> {
    ["conjugate", "tangent", "local", "global", "adjacent", "cusps"]
        .map(|name| outputs.text(&format!("v.{name}.verdict")))
        .to_vec()
}

#[test]
fn c1_needs_a_rolling_circle_outside_the_base_circle() {
    for (radius, margin) in [(20, 1.206_148), (18, -0.793_852)] {
        let outputs = run(&format!(
            "profile involute(u in 0.2 .. 0.6) = rotate(Z, u * 1 rad) * point(20 mm * cos(20 deg), -20 mm * cos(20 deg) * u)
             motion rolling(phi in -180 deg .. 180 deg) {{ tool: shift(Y, {radius} mm) * shift(X, -{radius} mm * phi / 1 rad), work: rotate(Z, phi) }}
             output v = shaping(involute, circle(point(0, 40 mm), 1 mm), rolling)"
        ));
        outputs.near("v.conjugate.margin", margin, 1e-6);
    }
}

#[test]
fn c1_holds_if_one_segment_of_the_motion_slides_the_part() {
    let outputs =
        run("motion feed(x in -20 mm .. 20 mm) { tool: shift(vector(x, 5 mm + max(x - 10 mm, 0), 0)) }
         output v = shaping(line(point(9 mm, 0), point(-9 mm, 0)), circle(origin, 5 mm), feed)");
    assert!(outputs.near("v.conjugate.margin", 0.0, 1e-12).flag("v.ok"));
}

fn ball_on_floor(height: f64, more: &str) -> Outputs {
    run(&format!(
        "motion feed(x in -20 mm .. 20 mm) {{ tool: shift(X, x) * shift(Y, {height} mm) }}
         output v = shaping(line(point(9 mm, 0), point(-9 mm, 0)), circle(origin, 5 mm), feed{more})"
    ))
}

#[test]
fn c2_wants_touch_and_opposite_normals() {
    let proper = ball_on_floor(5.0, "");
    assert_eq!(verdicts(&proper), ["limit", "pass", "pass", "limit", "not judged", "not judged"]);
    assert!(proper.near("v.tangent.margin", 0.01, 1e-6).near("v.local.margin", 0.2, 1e-9).flag("v.ok"));
    ball_on_floor(-5.0, "").near("v.tangent.margin", -179.99, 1e-6);
    let short = ball_on_floor(5.02, "");
    assert!(!short.flag("v.ok") && short.text("v.review").contains("stays 0.02 mm away"));
    assert!(ball_on_floor(5.02, ", tolerance: 0.03 mm").flag("v.ok"));
}

#[test]
fn c3_sums_the_curvatures_in_every_direction() {
    for (ball, margin) in [(5, 0.1), (12, -1.0 / 60.0)] {
        let outputs = run(&format!(
            "surface socket(u in -9 deg .. 9 deg, v in -9 deg .. 9 deg) = rotate(Z, v) * rotate(Y, -u) * point(10 mm, 0)
             motion orbit(a in -20 deg .. 20 deg, b in -20 deg .. 20 deg) {{ tool: rotate(Z, a) * rotate(Y, b) * shift(X, 10 mm - {ball} mm) }}
             output v = shaping(socket, revolve(arc(origin, {ball} mm, -90 deg, 90 deg)), orbit)"
        ));
        assert_eq!(outputs.near("v.local.margin", margin, 1e-8).flag("v.ok"), ball == 5);
    }
}

#[test]
fn c3_reports_the_curvature_across_a_line_of_contact() {
    // A ball of radius 2 runs round a groove of radius 20 at its root, which it fits exactly.
    let outputs = run(
        "motion turn(a in -30 deg .. 30 deg) { tool: rotate(Z, a) * shift(X, 18 mm) }
         surface groove(q in -20 deg .. 20 deg, a in -9 deg .. 9 deg) = rotate(Z, a) * point(18 mm + 2 mm * cos(q), 0, 2 mm * sin(q))
         output v = shaping(groove, revolve(arc(origin, 2 mm, -90 deg, 90 deg)), turn)",
    );
    assert!(outputs.near("v.local.margin", 0.5 - 0.05, 1e-7).flag("v.ok"));
}

#[test]
fn c3_follows_meusnier_on_both_sides_of_the_limit() {
    // A cone wheel in the rake face of a broach of radius 15, with a rake of 20 deg. The limit is a wheel of 43.857.
    for diameter in [40.0, 43.8, 43.9, 46.0, 60.0] {
        let outputs = run(&format!(
            "let face = revolve(line(point(15 mm, 0) + vector(cos(20 deg), sin(20 deg), 0) * 4 mm, point(15 mm, 0)))
             let D = {diameter} mm
             let out = vector(cos(50 deg), 0, sin(50 deg))
             frame spindle = frame_at(point(15 mm, 0) + out * D / 2, z: vector(-sin(50 deg), 0, cos(50 deg)), x: -out)
             let wheel = revolve(polyline([point(0, -3 mm), point(D / 2 - 6 mm * cos(30 deg), -3 mm), point(D / 2, 0), origin]))
             motion turn(a in -185 deg .. 185 deg) {{ tool: spindle, work: rotate(Z, a) }}
             output v = shaping(face, wheel, turn)"
        ));
        outputs.near("v.local.margin", 1.0 / diameter - 20f64.to_radians().sin() / 15.0, 1e-7);
    }
}

#[test]
fn c4_gives_clearance_or_depth_and_can_be_solved_for() {
    let outputs = run(
        "fn judged(stop: Length, radius: Length) {
           motion feed(x in stop .. 40 mm) { tool: shift(X, x) * shift(Y, radius) }
           return shaping(polyline([point(40 mm, 0), origin, point(0, 30 mm)]), circle(origin, radius), feed).global
         }
         output clear = judged(6 mm, 5 mm)
         output hit = judged(4 mm, 5 mm)
         solve largest in 3 mm .. 9 mm { judged(7 mm, largest).margin == 0 }
         output radius = largest",
    );
    outputs.near("clear.margin", 1.0, 1e-8).near("hit.margin", -1.0, 1e-8).near("radius", 7.0, 1e-7);
    assert_eq!(outputs.text("hit.instant"), "x = 4 mm");
    crate::support::assert_near(outputs.point("hit.place")[1], 5.0, 1e-5);
}

#[test]
fn c4_finds_a_corners_gouge_between_its_samples() {
    let outputs =
        run("let needle = polyline([origin, point(0.001 mm, 1 mm), point(-0.001 mm, 1 mm)], closed: true)
         motion dip(y in -0.5 mm .. 1 mm) { tool: shift(X, 13.37 mm) * shift(Y, y) }
         output v = shaping(line(point(100 mm, 0), origin), needle, dip)");
    assert!(!outputs.flag("v.global.ok"));
}

#[test]
fn c5_measures_how_far_the_faces_of_the_tool_cross() {
    for (offset, margin) in [(0, 0.0), (6, 10.0 - 136f64.sqrt())] {
        let outputs = run(&format!(
            "let shaft = revolve(polyline([point(20 mm, -4 mm), point(20 mm, 0), point(24 mm, 0)]))
             let mill = revolve(polyline([origin, point(10 mm, 0), point(10 mm, 20 mm), point(0, 20 mm)], closed: true))
             motion turning(phi in 0 .. 360 deg, spin in 0 .. 360 deg) {{
               tool: shift(vector(20 mm, {offset} mm, -10 mm)) * rotate(Y, 90 deg) * rotate(Z, spin), work: rotate(Z, phi) }}
             output v = shaping(shaft, mill, turning)"
        ));
        outputs.near("v.adjacent.margin", margin, 1e-6);
    }
}

#[test]
fn c5_is_the_same_however_the_spin_is_written() {
    for (second, spin) in [("", "0 deg"), (", b in 0 .. 360 deg", "b"), ("", "5 * phi")] {
        let outputs = run(&format!(
            "let shaft = revolve(polyline([point(25 mm, -4 mm), point(25 mm, 0), point(31 mm, 0)]))
             let mill = revolve(polyline([origin, point(8 mm, 0), point(8 mm, 60 mm), point(0, 60 mm)], closed: true))
             motion turning(phi in -180 deg .. 180 deg{second}) {{
               tool: shift(vector(25 mm, 5 mm, -8 mm)) * rotate(Y, 90 deg) * rotate(Z, {spin}), work: rotate(Z, phi) }}
             output v = shaping(shaft, mill, turning)"
        ));
        outputs.near("v.adjacent.margin", 8.0 - 89f64.sqrt(), 1e-6);
    }
}

#[test]
fn c6_judges_the_cusps_between_steps() {
    ball_on_floor(5.0, ", steps: [80], tolerance: 0.01 mm").near("v.cusps.margin", 0.003_746, 1e-6);
    let coarse = ball_on_floor(5.0, ", steps: [50], tolerance: 0.01 mm");
    assert!(!coarse.near("v.cusps.margin", -0.006_026, 1e-6).flag("v.ok"));
    let raster = |steps: &str| {
        format!(
            "surface floor(x in 0 .. 9 mm, y in 0 .. 9 mm) = point(x, y, 0)
             motion raster(x in -1 mm .. 11 mm, y in -1 mm .. 11 mm) {{ tool: shift(vector(x, y, 5 mm)) }}
             output v = shaping(floor, revolve(arc(origin, 5 mm, -90 deg, 90 deg)), raster, steps: {steps}, tolerance: 0.01 mm)"
        )
    };
    run(&raster("[0, 15]")).near("v.cusps.margin", -0.006_026, 1e-6);
    run(&raster("[20, 15]")).near("v.cusps.margin", 0.01 - 5.0 + 24.75f64.sqrt(), 1e-8);
    refused(&raster("[20]"), &["each of the motion's 2 parameters"]);
}

#[test]
fn the_undercut_margin_is_the_involutes_radius_at_the_tools_tip() {
    let outputs = run(
        "fn rolling(r: Length, lift: Length) {
           motion go(phi in -70 deg .. 70 deg) { tool: shift(Y, r + lift) * shift(X, -r * phi / 1 rad), work: rotate(Z, phi) }
           return go
         }
         let flank = line(point(-2 mm * tan(20 deg), -2 mm), point(2 mm * tan(20 deg), 2 mm))
         output margins = [undercut(flank, rolling(r, 0)).margin for r in [20 mm, 18 mm, 17 mm]]
         solve x in 0 .. 1 { undercut(flank, rolling(12 mm, x * 2 mm)).margin == 0 }
         output least_shift = x",
    );
    outputs.near("margins.0", 0.992_794, 1e-6).near("margins.1", 0.308_754, 1e-6).near(
        "margins.2",
        -0.033_266,
        1e-6,
    );
    outputs.near("least_shift", 1.0 - 6.0 * 20f64.to_radians().sin().powi(2), 1e-10);
}
