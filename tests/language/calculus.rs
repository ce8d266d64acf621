//! `integral` and `along` inside shapes and motions, against closed forms.

use std::f64::consts::PI;

use crate::support::{refused, run};

#[test]
fn an_integral_has_the_derivatives_of_leibniz() {
    // The integral of sin(t x) from t to t^2 is (cos(t^2) - cos(t^3)) / t.
    let found = run("fn by_rule(t: Number) = integral(fn(x) = sin(t * x * 1 rad), t, t^2)
        fn closed(t: Number) = (cos(t^2 * 1 rad) - cos(t^3 * 1 rad)) / t
        fn miss(t: Number) = by_rule(t) - closed(t)
        fn slope(t: Number) = derivative(miss, t)
        curve c(t in 0.5 .. 2) = point(t * 1 mm, by_rule(t) * 1 mm)
        curve d(t in 0.5 .. 2) = point(t * 1 mm, closed(t) * 1 mm)
        output rate = slope(1.7)  output bend = derivative(slope, 1.7)  output size = length(c) - length(d)
        output curvature = nearest(c, d(1.3)).curvature - nearest(d, d(1.3)).curvature
        output listed = max([abs(miss(t)) for t in linspace(0.5, 2, 50)])
        solve t in 0 .. 9 { integral(fn(x) = x^2, 0, t) == 9 }  output t = t");
    for name in ["rate", "bend", "size", "curvature", "listed"] {
        found.near(name, 0.0, 1e-10);
    }
    found.near("t", 3.0, 1e-12);
}

#[test]
fn a_clothoid_has_its_length_as_curvature() {
    run("fn heading(s: Length) = s^2 / 200 mm^2 * 1 rad
        profile spiral(s in 0 .. 30 mm) = point(integral(fn(x) = cos(heading(x)), 0, s), integral(fn(x) = sin(heading(x)), 0, s))
        output size = length(spiral)  output curvature = nearest(spiral, spiral(17 mm)).curvature
        output parallel = length(offset(spiral, 1 mm))
        curve twice(t in 0 .. 2) = point(t * 1 mm, integral(fn(u) = integral(fn(v) = v, 0, u), 0, t) * 1 mm)
        output cubic = twice(1.5).y
        curve root(t in 0.1 .. 1) = point(t * 1 mm, integral(fn(x) = 1 / sqrt(x), 0, t) * 1 mm)
        output singular = root(0.49).y")
    .near("size", 30.0, 1e-10)
    .near("curvature", 0.17, 1e-10)
    .near("parallel", 34.5, 1e-9)
    .near("cubic", 0.5625, 1e-12)
    .near("singular", 1.4, 1e-9);
}

#[test]
fn a_step_in_the_integrand_makes_a_corner() {
    run("fn slope(x: Length) = if x < 3 mm then 0 else if x < 3.001 mm then 1000 else 0.75
        curve ramp(x in 0 .. 7.001 mm) = point(x, integral(slope, 0, x))
        output length = length(ramp)  output pieces = len(pieces(ramp))  output at_step = derivative(ramp, 3 mm).y
        output backwards = integral(slope, 7.001 mm, 0)")
    .near("length", 3.0 + 1.0f64.hypot(0.001) + 5.0, 1e-9)
    .near("pieces", 3.0, 0.0)
    .near("at_step", 1000.0, 1e-9)
    .near("backwards", -4.0, 1e-9);
    let moving = "fn area_to(t: Number) = integral(fn(x) = if x < t then 1 else 0, 0, 1)\n";
    refused(
        &format!("{moving}curve c(t in 0 .. 1) = point(t * 1 mm, area_to(t) * 1 mm)"),
        &["moves with a parameter"],
    );
    run(&format!("{moving}solve t in 0.1 .. 0.9 {{ area_to(t) == 0.3 }} output t = t")).near("t", 0.3, 1e-9);
    refused(
        "curve c(t in 0 .. 2) = point(t * 1 mm, integral(fn(x) = 1 / (x - 1)^2, 0, t) * 1 mm)",
        &["does not converge"],
    );
}

#[test]
fn along_is_a_formula_inside_a_shape() {
    let found = run("let path = polyline([origin, point(10 mm, 0), point(10 mm, 10 mm)], radii: [0, 4 mm, 0])
        profile beside(f in 0 .. 1) = along(path, f).point + along(path, f).normal * 1 mm
        profile oval(a in 0 .. 1 rev) = point(30 mm * cos(a), 20 mm * sin(a))
        profile even(f in 0 .. 1) = along(oval, f).point
        curve bending(f in 0 .. 1) = point(f * 1 mm, along(oval, f).curvature * 1 mm^2)
        output size = length(beside)  output area = area(even)  output nose = bending(0.5).y
        output speed = norm(derivative(even, 0.37)) - length(oval)  output same = norm(even(0.37) - along(oval, 0.37).point)");
    found.near("size", 12.0 + 2.5 * PI, 1e-9).near("area", 600.0 * PI, 1e-8).near(
        "nose",
        30.0 / 400.0,
        1e-12,
    );
    found.near("speed", 0.0, 1e-10).near("same", 0.0, 1e-10);
    refused("curve c(f in 0 .. 2) = along(circle(origin, 1 mm), f).point", &["between 0 and 1"]);
}

#[test]
fn a_rack_that_rolls_on_a_pitch_curve_generates_its_involute() {
    run("let pitch = circle(origin, 20 mm)
        fn contact(f: Number) = frame_at(along(pitch, f).point, z: Z, x: along(pitch, f).tangent)
        motion by_length(f in 0.4 .. 0.6) { tool: contact(f) * shift(X, (0.5 - f) * length(pitch)) }
        motion by_angle(a in 144 deg .. 216 deg) {
          tool: rotate(Z, a) * shift(X, 20 mm) * rotate(Z, 90 deg) * shift(X, (180 deg - a) * 20 mm/rad),
        }
        let edge = line(point(-0.4 mm, -1 mm), point(0.4 mm, 1 mm))
        let found = deviation(envelope(edge, by_length), envelope(edge, by_angle))
        output miss = max(found.max, -found.min)")
    .near("miss", 0.0, 1e-9);
}
