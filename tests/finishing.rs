//! Finishing paths, judged by a plain sweep of the cutter that shares no code with the planner.

mod support;

use support::{Outputs, refused, run};

const HEAD: &str = "use std.finishing  use std.mills\n";

fn quadric(radii: [f64; 2], twist: f64) -> String {
    format!(
        "{HEAD} surface part(x in -12 mm .. 12 mm, y in -12 mm .. 12 mm) =
           point(x, y, x^2 / (2 * {} mm) + y^2 / (2 * {} mm) + {twist} * x * y / 1 mm)\n",
        radii[0], radii[1]
    )
}

/// The least and the greatest stock that a bull-nose mill leaves on a height field.
fn swept(outputs: &Outputs, radius: f64, corner: f64, height: impl Fn(f64, f64) -> f64) -> (f64, f64) {
    let rows = outputs.export("path.csv").lines().skip(1);
    let rows: Vec<Vec<f64>> =
        rows.map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    let mut poses = Vec::new();
    for pair in rows.windows(2).filter(|pair| pair[0][0] == pair[1][0]) {
        let steps =
            ((1..4).map(|at| (pair[1][at] - pair[0][at]).powi(2)).sum::<f64>().sqrt() / 0.03) as usize + 1;
        poses.extend((0..=steps).map(|step| {
            std::array::from_fn::<f64, 6, _>(|at| {
                pair[0][at + 1] + (pair[1][at + 1] - pair[0][at + 1]) * step as f64 / steps as f64
            })
        }));
    }
    let stock = |at: usize| {
        let [x, y] = [0.754_877_666, 0.569_840_291].map(|step| 24.0 * (at as f64 * step).fract() - 12.0);
        let point = [x, y, height(x, y)];
        let distance = |pose: &[f64; 6]| {
            let offset = [0, 1, 2].map(|axis| point[axis] - pose[axis]);
            let up = (0..3).map(|axis| offset[axis] * pose[axis + 3]).sum::<f64>()
                / pose[3..].iter().map(|part| part * part).sum::<f64>().sqrt();
            let (out, down) = (
                (offset.iter().map(|part| part * part).sum::<f64>() - up * up).max(0.0).sqrt() - radius
                    + corner,
                corner - up,
            );
            (out.max(0.0).powi(2) + down.max(0.0).powi(2)).sqrt() + out.max(down).min(0.0) - corner
        };
        poses.iter().map(distance).fold(f64::INFINITY, f64::min)
    };
    (0..1200).map(stock).fold((f64::INFINITY, 0.0), |(low, high), own| (own.min(low), own.max(high)))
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
        let (lowest, highest) = swept(&outputs, radius, corner, |x, y| {
            x * x / (2.0 * radii[0]) + y * y / (2.0 * radii[1]) + twist * x * y
        });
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
