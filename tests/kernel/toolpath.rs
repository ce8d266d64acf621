//! Finishing paths, judged by a plain sweep of the cutter that shares no code with the planner.

use crate::support::sweep::{Mill, scattered};
use crate::support::{refused, run};

const HEAD: &str = "use std.sculptured.finishing  use std.tools.mills\n";

fn quadric(radii: [f64; 2], twist: f64) -> String {
    format!(
        "{HEAD} surface part(x in -12 mm .. 12 mm, y in -12 mm .. 12 mm) =
           point(x, y, x^2 / (2 * {} mm) + y^2 / (2 * {} mm) + {twist} * x * y / 1 mm)\n",
        radii[0], radii[1]
    )
}

#[test]
fn saddles_bowls_and_domes_are_finished_to_their_borders() {
    for (radii, twist, mill, radius, corner, longest) in [
        ([80.0, -120.0], 0.0, "bull_nose_mill(20 mm, 2 mm), 10 um", 10.0, 2.0, 110.0),
        ([50.0, 70.0], 0.0, "bull_nose_mill(12 mm, 1 mm), 10 um", 6.0, 1.0, 170.0),
        ([-60.0, -90.0], 0.0, "bull_nose_mill(12 mm, 1 mm), 10 um", 6.0, 1.0, 300.0),
        ([1e9, 1e9], 0.012, "bull_nose_mill(12 mm, 1 mm), 10 um", 6.0, 1.0, 200.0),
        ([40.0, -60.0], 0.0, "ball_mill(12 mm), 10 um, axis: Z", 6.0, 6.0, 1100.0),
    ] {
        let outputs = run(&format!(
            "{} let job = finish(part, {mill})  output length = job.length  output highest = job.stock.highest  export \"path.csv\" = pass_table(job)",
            quadric(radii, twist)
        ));
        let points = scattered(|u, v| {
            let [x, y] = [u, v].map(|share| 24.0 * share - 12.0);
            [x, y, x * x / (2.0 * radii[0]) + y * y / (2.0 * radii[1]) + twist * x * y]
        });
        let (lowest, highest) = Mill { radius, corner }.sweep(outputs.export("path.csv"), &points);
        let (length, reported) = (outputs.number("length"), outputs.number("highest"));
        assert!(
            lowest > -1e-3 && (0.006..0.0102).contains(&highest),
            "{mill} on {radii:?}: {lowest} to {highest}"
        );
        assert!(
            reported <= 0.01 && reported > highest - 3e-4 && length < longest,
            "{mill} on {radii:?}: {reported}, {length} mm"
        );
    }
}

#[test]
fn the_map_gives_scallops_and_tooth_marks_from_the_real_shapes() {
    let outputs = run(&format!(
        "{HEAD} surface floor(x in 0 .. 4 mm, y in 0 .. 4 mm) = point(x, y, 0)
         fn rows(z: Length) = [{{ tip: point(x, y, z), axis: Z, cutting: x > 0 }} for y in linspace(0, 4 mm, 5) for x in [-1 mm, 5 mm]]
         let ball = ball_mill(10 mm).body
         output smooth = stock_map(floor, ball, rows(0), resolution: 30).highest
         output marked = stock_map(floor, ball, rows(0), feed_per_tooth: 1 mm, resolution: 30).highest
         output deep = stock_map(floor, ball, rows(-0.02 mm), resolution: 30).gouge

         # A flat mill whose rim matches a hollow of radius 50 holds 0.01 mm over a step of 8.815408 mm.
         surface hollow(a in -4.407704 / 50 * 1 rad .. 4.407704 / 50 * 1 rad, y in 0 .. 5 mm) = point(50 mm * sin(a), y, 50 mm - 50 mm * cos(a))
         let axis = vector(0, 0.2, sqrt(0.96))
         let pass = [{{ tip: point(0, y, 0) - vector(0, sqrt(0.96), -0.2) * 10 mm, axis: axis, cutting: y > 0 }} for y in [-5 mm, 12 mm]]
         output matched = stock_map(hollow, flat_mill(20 mm).body, pass, resolution: 30).highest"
    ));
    outputs
        .near("smooth", 0.025_062_814, 2e-5)
        .near("marked", 0.050_252_532, 5e-5)
        .near("deep", 0.02, 1e-6)
        .near("matched", 0.01, 2e-4);
}

#[test]
fn a_dome_takes_no_more_passes_than_a_flat_face_needs() {
    let outputs = run(&format!(
        "{} let job = finish(part, bull_nose_mill(20 mm, 2 mm), 10 um, resolution: 40)  output length = job.length",
        quadric([-80.0, -120.0], 0.0)
    ));
    // A plane stays within the tolerance of a radius of 120 mm over 3.098 mm, so 24 mm take eight passes.
    assert!((8.0 * 24.0..8.0 * 24.7).contains(&outputs.number("length")), "{}", outputs.report.text());
}

#[test]
fn a_ridge_between_the_points_of_the_map_is_found() {
    // Of thirteen ridges from a flat mill, only that at y = 28.05 mm stands: the passes there are 4.1 mm apart.
    let outputs = run(&format!(
        "{HEAD} surface floor(x in 0 .. 9 mm, y in 0 .. 50 mm) = point(x, y, 0)
         let rows = [i * 3.7 mm + (if i > 7 then 0.5 mm else 0.1 mm) for i in range(14)]
         let path = [{{ tip: point(x, y, 0), axis: Z, cutting: x > 0 }} for y in rows for x in [-3 mm, 12 mm]]
         let stock = stock_map(floor, flat_mill(4 mm).body, path, resolution: 10)
         output y = stock.highest_at.y
         output highest = stock.highest"
    ));
    assert!(outputs.near("y", 28.05, 0.01).number("highest") > 0.04);
}

#[test]
fn other_cutters_and_closed_parts_work() {
    let outputs = run(&format!(
        "{} output barrel = finish(part, barrel_mill(10 mm, 85 mm, 2 mm), 10 um, greatest_lean: 86 deg, resolution: 40).length
         output flat = finish(part, flat_mill(12 mm), 10 um, resolution: 40).stock.gouge
         output cap = finish(revolve(arc(origin, 30 mm, 70 deg, 90 deg)), ball_mill(10 mm), 20 um, axis: Z, resolution: 40).stock.highest",
        quadric([-200.0, 300.0], 0.0)
    ));
    // The barrel's ball tip alone would need 1440 mm.
    assert!(
        outputs.number("barrel") < 450.0 && outputs.number("flat") < 1e-3 && outputs.number("cap") <= 0.02,
        "{}",
        outputs.report.text()
    );
}

#[test]
fn what_cannot_be_reached_is_reported() {
    refused(
        &format!("{} let job = finish(part, ball_mill(30 mm), 10 um, axis: Z)", quadric([12.0, 50.0], 0.0)),
        &["cannot reach", "deep into"],
    );
    let wall = "surface wall(y in -20 mm .. 20 mm, z in 0 .. 90 mm) = point(19 mm, y, z)
        let job = finish(part, ball_mill(6 mm), 10 um, axis: Z, holders: [mill_holder(20 mm, 30 mm)], obstacles: [wall])";
    refused(&(quadric([90.0, 90.0], 0.0) + wall), &["cannot reach", "shank or holder"]);
}

#[test]
fn generated_and_implicit_surfaces_can_be_parts() {
    let outputs = run(&format!(
        "{HEAD} fn below(p: Point) = p.z - p.x^2 / 100 mm + p.y^2 / 160 mm
         let implicit = implicit_surface(below, point(-8 mm, -8 mm, -3 mm), point(8 mm, 8 mm, 3 mm))
         surface drawn(x in -8 mm .. 8 mm, y in -8 mm .. 8 mm) = point(x, y, x^2 / 100 mm - y^2 / 160 mm)
         let mill = bull_nose_mill(10 mm, 1 mm)
         output seen = stock_map(drawn, mill.body, finish(implicit, mill, 10 um, resolution: 40).path, resolution: 40)

         surface roller(a in -12 deg .. 12 deg, y in -9 mm .. 9 mm) = rotate(Y, a) * point(0, y, -30 mm - y^2 / 200 mm)
         motion roll(x in -8 mm .. 8 mm) {{ tool: shift(vector(x, 0, x^2 / 300 mm)) }}
         output generated = finish(envelope(flip(roller), roll), mill, 10 um, resolution: 40).stock.highest"
    ));
    outputs.near("seen.highest", 0.008, 0.0021).near("seen.gouge", 0.0, 1e-3).near("generated", 0.008, 0.002);
}
