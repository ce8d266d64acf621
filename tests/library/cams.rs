//! `std.cams.disc` and `std.gears.rolling` against closed forms.

use std::f64::consts::{PI, TAU};

use crate::support::{assert_near, refused, run};

#[test]
fn laws_have_their_peak_speeds_and_accelerations() {
    for (law, speed, acceleration) in [
        ("harmonic", PI / 2.0, PI * PI / 2.0),
        ("cycloidal", 2.0, TAU),
        ("parabolic", 2.0, 4.0),
        ("polynomial_345", 1.875, 10.0 / 3f64.sqrt()),
        ("modified_sine", 4.0 * PI / (4.0 + PI), 4.0 * PI * PI / (4.0 + PI)),
    ] {
        let outputs = run(&format!(
            "use std.cams.disc output shares = [stroke(a, 0, 1 rad, {law}) for a in linspace(0, 1 rad, 2001)]"
        ));
        let slopes =
            |values: &[f64]| values.array_windows().map(|[a, b]| (b - a) * 2000.0).collect::<Vec<_>>();
        let peak = |values: &[f64]| values.iter().fold(0.0, |peak, value| value.abs().max(peak));
        let speeds = slopes(&outputs.numbers("shares"));
        assert_near(peak(&speeds), speed, 2e-3);
        assert_near(peak(&slopes(&speeds)), acceleration, 1e-3);
    }
}

#[test]
fn an_eccentric_circle_is_recovered_from_its_lift() {
    run("use std.cams.disc
         fn lift(a: Angle) = sqrt((26 mm)^2 - (3 mm * sin(a))^2) - 3 mm * cos(a) - 23 mm
         let follower = translating_follower(lift, base_radius: 17 mm, roller_radius: 6 mm)
         let cam = cam_outline(follower)
         output area = area(cam)
         output center = distance(cam, point(0, -3 mm))
         output steepest = max_pressure_angle(follower) as rad")
    .near("area", 400.0 * PI, 1e-9)
    .near("center", -20.0, 1e-9)
    .near("steepest", (3f64 / 26.0).asin(), 1e-9);
}

#[test]
fn a_swinging_follower_matches_the_triangle_of_its_arm() {
    let outputs = run("
        use std.cams.disc
        fn swing(a: Angle) = 15 deg * (stroke(a, 0, 120 deg, harmonic) - stroke(a, 180 deg, 360 deg, parabolic))
        let follower = swinging_follower(swing, 22 mm, 8 mm, pivot_distance: 50 mm, arm_length: 40 mm)
        let cam = cam_outline(follower)
        output base = -distance(cam, origin)
        output nose = norm(nearest(cam, pitch_curve(follower)(150 deg)).point - origin)
        output rising = pressure_angle(follower, 60 deg) as rad
    ");
    let arm = |swing: f64| 0.8f64.acos() + swing.to_radians();
    outputs.near("base", 22.0, 1e-9).near("nose", (4100.0 - 4000.0 * arm(15.0).cos()).sqrt() - 8.0, 1e-9);
    let rate = 15.0 / 120.0 * PI / 2.0;
    outputs.near("rising", (40.0 * (1.0 + rate) - 50.0 * arm(7.5).cos()).atan2(50.0 * arm(7.5).sin()), 1e-9);
}

#[test]
fn a_law_that_leaves_the_follower_raised_is_refused() {
    let script = "use std.cams.disc
        fn lift(a: Angle) = 5 mm * stroke(a, 0, 90 deg, harmonic)
        let follower = translating_follower(lift, 20 mm, 5 mm)";
    refused(script, &["back where it started"]);
}

#[test]
fn a_point_of_a_rolling_pitch_line_draws_the_classical_curve() {
    run("use std.gears.rolling
         fn path(m: Motion<Angle>, p: Point) {
           curve drawn(a in 0 .. 1 rev) = m(a) * p
           return length(drawn)
         }
         output involute = path(rack_on_circle(30 mm, 0, 1 rev), origin)
         output nephroid = path(circle_on_circle(15 mm, 30 mm, 0, 1 rev), point(0, -15 mm))
         output deltoid = path(circle_in_circle(10 mm, 30 mm, 0, 1 rev), point(0, 10 mm))")
    .near("involute", 15.0 * TAU * TAU, 1e-8)
    .near("nephroid", 24.0 * 15.0, 1e-8)
    .near("deltoid", 16.0 * 10.0, 1e-8);
}
