//! Disc cams with translating and swinging rollers, against the pitch curve in closed form.

use std::f64::consts::{PI, TAU};

use super::helical::search::{minimum, steps, turned};
use super::{Expect, Job, explore};
use crate::support::assert_near;

const LAWS: [&str; 5] = ["harmonic", "cycloidal", "parabolic", "polynomial_345", "modified_sine"];

fn law(name: &str, x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    match name {
        _ if x > 0.5 => 1.0 - law(name, 1.0 - x),
        "harmonic" => (PI * x / 2.0).sin().powi(2),
        "cycloidal" => x - (TAU * x).sin() / TAU,
        "parabolic" => 2.0 * x * x,
        "polynomial_345" => 10.0 * x.powi(3) - 15.0 * x.powi(4) + 6.0 * x.powi(5),
        _ if x < 0.125 => (PI * x - (4.0 * PI * x).sin() / 4.0) / (4.0 + PI),
        _ => 0.5 + (PI * (x - 0.5) + 2.25 * (4.0 * PI * (x - 0.5) / 3.0).sin()) / (4.0 + PI),
    }
}

#[test]
fn disc_cams() {
    explore("disc_cams", 12, |draw| {
        let base = draw.figure(12.0, 90.0, 1);
        let (roller, height) =
            (draw.figure(0.15 * base, 0.9 * base, 1), draw.figure(0.1 * base, 0.9 * base, 1));
        let rise = draw.figure(25.0, 160.0, 0);
        let fall_from = rise + if draw.one_in(3) { 0.0 } else { draw.figure(10.0, 80.0, 0) };
        let fall_to =
            if draw.one_in(4) { 360.0 } else { (fall_from + draw.figure(25.0, 160.0, 0)).min(360.0) };
        let (up, down) = (draw.pick(&LAWS), draw.pick(&LAWS));
        let made = move |angle: f64| {
            law(up, angle.to_degrees() / rise)
                - law(down, (angle.to_degrees() - fall_from) / (fall_to - fall_from))
        };
        let strokes =
            format!("(stroke(a, 0, {rise} deg, {up}) - stroke(a, {fall_from} deg, {fall_to} deg, {down}))");
        let prime = base + roller;
        let (swings, offset) = (draw.one_in(2), draw.figure(-0.3 * base, 0.3 * base, 1));
        let (pivot, arm) =
            (draw.figure(1.8 * prime, 2.2 * prime, 1), draw.figure(1.5 * prime, 2.0 * prime, 1));
        let follower = if swings {
            format!(
                "fn swing(a: Angle) = {height} / {arm} * 1 rad * {strokes}
                let follower = swinging_follower(swing, {base} mm, {roller} mm, {pivot} mm, {arm} mm)"
            )
        } else {
            format!(
                "fn lift(a: Angle) = {height} mm * {strokes}
                let follower = translating_follower(lift, {base} mm, {roller} mm, {offset} mm)"
            )
        };
        // The roller's centre on the machine, at a travel from the base circle.
        let center = move |travel: f64| {
            let angle =
                ((pivot * pivot + arm * arm - prime * prime) / (2.0 * pivot * arm)).acos() + travel / arm;
            let along_guide = [offset, (prime * prime - offset * offset).sqrt() + travel, 0.0];
            if swings { [pivot - arm * angle.cos(), arm * angle.sin(), 0.0] } else { along_guide }
        };
        let pitch = move |angle: f64| turned(center(height * made(angle)), -angle);
        let step = move |from: [f64; 3], to: [f64; 3]| [to[0] - from[0], to[1] - from[1]];
        let curvature = |angle: f64| {
            let (a, b) = (step(pitch(angle - 1e-4), pitch(angle)), step(pitch(angle), pitch(angle + 1e-4)));
            (a[1] * b[0] - a[0] * b[1])
                / (a[0].hypot(a[1]) * b[0].hypot(b[1]) * (a[0] + b[0]).hypot(a[1] + b[1]) / 2.0)
        };
        let expect = match roller * steps(0.0, TAU, 20_000).map(curvature).fold(0.0, f64::max) {
            ratio if ratio < 0.995 => Expect::Result,
            ratio if ratio > 1.005 => Expect::Refusal("undercut"),
            _ => Expect::Either("undercut"),
        };
        let script = format!(
            "use std.cams.disc {follower}
             output outline = [at.point for at in along(cam_outline(follower), linspace(0, 1, 41))]
             output steepest = max_pressure_angle(follower) as rad"
        );
        Job::new(script, expect, move |out| {
            for point in out.points("outline") {
                let gap = |angle| step(point, pitch(angle))[0].hypot(step(point, pitch(angle))[1]);
                assert_near(minimum(gap, 0.0, TAU, 1440), roller, 1e-7);
                let outward = |angle| {
                    gap(angle) - roller
                        + (point[0].hypot(point[1]) - pitch(angle)[0].hypot(pitch(angle)[1])).max(0.0)
                };
                assert!(minimum(outward, 0.0, TAU, 1440) < 1e-6, "{point:?} lies outside the pitch curve");
            }
            let sine = |angle: f64| {
                let [x, y] = step(pitch(angle - 1e-7), pitch(angle + 1e-7));
                let [x, y, _] = turned([x, y, 0.0], angle);
                let travel = height * made(angle);
                let [dx, dy] = step(center(travel - 1e-3), center(travel + 1e-3));
                -(x * dx + y * dy).abs() / (x.hypot(y) * dx.hypot(dy))
            };
            assert_near(out.number("steepest").sin(), -minimum(sine, 0.0, TAU, 1440), 1e-6);
        })
    });
}
