//! Drawn shapes and their sections against closed forms.

use std::f64::consts::{PI, SQRT_2};

use crate::support::{assert_near, refused, run};

const EXACT: f64 = 1e-9;

#[test]
fn corners_and_jumps_in_a_formula_are_found() {
    run("profile vee(x in -5 mm .. 5 mm) = point(x, abs(x))
         profile step(x in -5 mm .. 5 mm) = point(x, if x < 0 then 0 else 1 mm)
         output vee_length = length(vee)
         output step_length = length(step)
         output treads = len(branches(step))")
    .near("vee_length", 10.0 * SQRT_2, EXACT)
    .near("step_length", 10.0, EXACT)
    .near("treads", 2.0, 0.0);
    refused(
        "profile ramp(a in 0 .. 100 deg) = point(a * 1 mm/deg, tan(a) * 1 mm)",
        &["breaks off near (90,"],
    );
}

#[test]
fn a_solve_inside_a_curve_is_differentiated_exactly() {
    run("profile ellipse(mean in 0 .. 1 rev) {
           solve a in -1 rad .. 7 rad { a - 0.5 rad * sin(a) == mean }
           return point(20 mm * cos(a), 10 mm * sin(a))
         }
         output area = area(ellipse)
         output curvature = nearest(ellipse, point(0, 11 mm)).curvature")
    .near("area", 200.0 * PI, EXACT)
    .near("curvature", 10.0 / 400.0, EXACT);
}

#[test]
fn sections_of_a_ball_pass_through_poles_and_seams() {
    for radius in [0.01, 5.0, 1000.0] {
        let outputs = run(&format!(
            "let r = {radius} mm
             surface written(u in 0 .. 1 rev, v in -90 deg .. 90 deg) = rotate(Z, u) * rotate(Y, -v) * point(r, 0)
             let turns = [world, rotate(X, 90 deg), rotate(Y, 90 deg), rotate(X, 89.999 deg), rotate(Y, 33 deg) * rotate(X, 21 deg)]
             output shares = [
               area(section(ball, turn * shift(Z, h * r))) / (pi * r^2 * (1 - h^2))
               for ball in [written, revolve(arc(origin, r, -90 deg, 90 deg))] for turn in turns for h in [0, 0.6, 0.9999]
             ]
             output pole = nearest(written, point(0, 0, 2 * r)).k1 * r"
        ));
        outputs.numbers("shares").into_iter().for_each(|share| assert_near(share, 1.0, EXACT));
        outputs.near("pole", 1.0, 1e-6);
    }
}

#[test]
fn sections_keep_edges_and_tips() {
    run("let drum = revolve(polyline([origin, point(5 mm, 0), point(5 mm, 8 mm), point(0, 8 mm)]))
         let cone = revolve(polyline([origin, point(5 mm, 0), point(0, 8 mm)]))
         output axial = area(section(drum, rotate(X, 90 deg)))
         output aside = area(section(drum, shift(Y, 3 mm) * rotate(X, 90 deg)))
         output base = area(section(drum, world))
         output triangle = area(section(cone, rotate(X, 90 deg)))
         output above = distance(cone, point(0, 0, 9 mm))")
    .near("axial", 80.0, EXACT)
    .near("aside", 64.0, EXACT)
    .near("base", 25.0 * PI, EXACT)
    .near("triangle", 40.0, EXACT)
    .near("above", 1.0, EXACT);
}

#[test]
fn a_plane_that_touches_a_torus_cuts_curves_that_cross() {
    /// The length of Bernoulli's lemniscate of half-width 1.
    const LEMNISCATE: f64 = 5.244_115_108_584_239;
    run("let eight = section(revolve(circle(point(20 mm, 0), 10 mm)), shift(Y, 10 mm) * rotate(X, 90 deg))
         output eight_length = length(eight)
         output eight_area = area(eight)
         output villarceau = length(section(revolve(circle(point(20 mm, 0), 5 mm)), rotate(X, asin(5 / 20))))")
    .near("eight_length", LEMNISCATE * 800f64.sqrt(), 1e-8)
    .near("eight_area", 800.0, 1e-8)
    .near("villarceau", 80.0 * PI, 1e-8);
}

#[test]
fn along_divides_a_curve_into_equal_lengths() {
    // From its cusp, an involute's length grows with the square of the thread unwound.
    let outputs = run("
        profile involute(a in 0 .. 2 rad) = rotate(Z, a) * point(10 mm, -a * 10 mm/rad)
        output radii = [norm(place.point - origin) for place in along(involute, linspace(0, 1, 101))]
    ");
    for (step, radius) in outputs.numbers("radii").into_iter().enumerate() {
        assert_near(radius, 10.0 * (1.0 + 0.04 * step as f64).sqrt(), 1e-11);
    }
}

#[test]
fn a_narrow_bump_on_a_declared_curve_is_seen() {
    let script = "profile c(x in 0 .. 100 mm) = point(x, 0.1 mm * exp(-((x - 37.3 mm) / 0.05 mm)^2))  output top = bounds(c).max.y";
    crate::support::run(script).near("top", 0.1, 1e-12);
}
