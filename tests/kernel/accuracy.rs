//! The accuracy that curves take from their source, and the closing and repeating that are judged by it.

use std::f64::consts::{PI, SQRT_2};

use crate::support::rng::{Rng, seeds};
use crate::support::{Outputs, refused, run};

const ROUNDED: &str = "fn rounded(p: Point, step: Length) = point(round(p.x / step) * step, round(p.y / step) * step)
    fn wave(a: Angle, teeth: Number) = rotate(Z, a) * point(0, 25 mm - 2 mm * cos(teeth * a))
    fn lobed(teeth: Number, each: Number) = [wave(i / (teeth * each) * 1 rev, teeth) for i in range(teeth * each)]\n";

fn with_helpers(script: &str) -> Outputs {
    run(&format!("{ROUNDED}{script}"))
}

#[track_caller]
fn told(outputs: &Outputs, words: &[&str]) {
    let told = outputs.report.diagnostics();
    assert!(words.iter().all(|word| told.contains(word)), "no {words:?} in:\n{told}");
}

#[test]
fn the_digits_of_points_show_their_accuracy() {
    let half_diagonal = 0.5 * SQRT_2;
    with_helpers(
        "output exact = accuracy(polyline(lobed(7, 24)))
        output design = accuracy(polyline([origin, point(12.5 mm, 0), point(12.5 mm, 3.25 mm), point(0, 40 mm)]))
        let drawn = spline([rounded(p, 1 um) for p in lobed(7, 24)])
        output metric = accuracy(drawn)
        output inch = accuracy(polyline([rounded(p, 0.0001 in) for p in lobed(7, 24)]))
        output carried = accuracy(flip(mirror(rotate(Z, 7 deg) * trim(drawn, from: point(0, 30 mm), to: point(-30 mm, 0)), X)))
        output joined = accuracy(join([line(origin, drawn(0)), drawn]))
        output own_part = accuracy(pieces(join([line(origin, drawn(0)), drawn]))[0].curve)
        output grown = accuracy(offset(with_accuracy(circle(origin, 9 mm), 2 um), 1 mm))",
    )
    .near("exact", 0.0, 0.0)
    .near("design", 0.0, 0.0)
    .near("metric", half_diagonal * 1e-3, 1e-15)
    .near("inch", half_diagonal * 2.54e-3, 1e-15)
    .near("carried", half_diagonal * 1e-3, 1e-15)
    .near("joined", half_diagonal * 1e-3, 1e-15)
    .near("own_part", 0.0, 0.0)
    .near("grown", 2e-3, 1e-15);
}

#[test]
fn a_gap_is_closed_within_the_accuracy_or_a_tolerance() {
    let halves = |more: &str| {
        format!(
            "let top = arc(origin, 10 mm, 0, 180 deg) let bottom = arc(origin, 10.002 mm, 180 deg, 360 deg)\n{more}"
        )
    };
    refused(&halves("let a = join([top, bottom])"), &["0.002 mm away"]);
    refused(&halves("let a = join([top, with_accuracy(bottom, 0.1 um)])"), &["0.002 mm away"]);
    for call in ["join([top, with_accuracy(bottom, 1 um)])", "join([top, bottom], tolerance: 3 um)"] {
        let found = run(&halves(&format!(
            "output inside = area({call}) output on_top = distance({call}, point(0, 10 mm))"
        )));
        found.near("inside", 100.0 * PI, 20.0 * PI * 2e-3).near("on_top", 0.0, 1e-3);
        told(&found, &["gaps were closed, the widest of 0.002 mm"]);
    }
    // The exact piece stays as it is.
    run(&halves("output a = deviation(join([top, with_accuracy(bottom, 1 um)]), top).worst"))
        .near("a", 0.0, 1e-9);
}

#[test]
fn a_rounded_pitch_makes_a_closed_pattern() {
    let found = with_helpers(
        "let pitch = spline([rounded(wave(i / 280 * 1 rev, 7), 1 um) for i in range(41)])
        output inside = area(pattern(pitch, 7))
        output runs = len(branches(pattern(with_accuracy(pitch, 0), 7)))",
    );
    found.near("inside", PI * (625.0 + 2.0), 0.1).near("runs", 7.0, 0.0);
    told(&found, &["gaps were closed"]);
}

#[test]
fn the_centre_count_and_phase_are_found_wherever_the_outline_lies() {
    for seed in seeds(12) {
        let mut rng = Rng::new(seed);
        let (teeth, x, y) = (3 + rng.below(40), rng.below(2000) as f64 / 7.0, rng.below(2000) as f64 / -9.0);
        let phase = (rng.below(90) as f64 / 100.0 - 0.45) * 360.0 / teeth as f64;
        let step = *rng.pick(&[1e-6, 1e-4, 1e-3, 1e-2]);
        let found = with_helpers(&format!(
            "let placed = shift(X, {x} mm) * shift(Y, {y} mm) * rotate(Z, {phase} deg)
            let drawn = polyline([rounded(placed * p, {step} mm) for p in lobed({teeth}, 16)], closed: true)
            output t = find_teeth(drawn)
            output gap = distance(centered(drawn), point(0, 23 mm))
            output bore = find_teeth(flip(drawn)).phase"
        ));
        let center = found.point("t.center");
        assert!((center[0] - x).hypot(center[1] - y) < step, "seed {seed}: {center:?}");
        let angle = (step / 23.0f64).to_degrees();
        found.near("t.teeth", teeth as f64, 0.0).near("t.phase", phase, angle).near(
            "t.miss",
            0.0,
            2.2 * step,
        );
        found.near("t.outer_radius", 27.0, 2.0 * step).near("gap", 0.0, 2.0 * step);
        found.near(
            "bore",
            phase - (180.0 / teeth as f64).copysign(phase + 1e-9),
            angle + if phase == 0.0 { 360.0 } else { 0.0 },
        );
        assert!(found.flag("t.symmetric"), "seed {seed}");
    }
}

#[test]
fn teeth_of_two_heights_and_lopsided_teeth_are_told_apart() {
    let found = run("profile twos(a in 0 .. 1 rev) = rotate(Z, a) * point(0, 25 mm - 2 mm * cos(12 * a) - 0.1 mm * cos(6 * a))
        profile saw(a in 0 .. 1 rev) = rotate(Z, a) * point(0, 25 mm - 4 mm * cos(5 * a) + 1 mm * sin(10 * a))
        output two = find_teeth(twos) output lopsided = find_teeth(saw)");
    found.near("two.teeth", 6.0, 0.0).near("two.asymmetry", 0.0, 1e-8).near("lopsided.teeth", 5.0, 0.0);
    assert!(found.flag("two.symmetric") && !found.flag("lopsided.symmetric"));
    told(&found, &["repeats 12 times only within", "taken to have 6 teeth"]);
    refused("let a = find_teeth(circle(point(1 mm, 2 mm), 5 mm))", &["circle about (1, 2) mm"]);
    refused(
        "let a = find_teeth(join([circle(origin, 9 mm), flip(circle(origin, 4 mm))]))",
        &["one loop, but has 2"],
    );
}

/// Seven teeth, of which the third is `more` too tall.
fn odd_tooth(more: &str) -> String {
    format!(
        "{ROUNDED}fn lift(i: Number) = if i > 48 and i < 72 then {more} * sin((i - 48) * 7.5 deg) else 0
        let even = lobed(7, 24)
        let points = [even[i] + unit(even[i] - origin) * lift(i) for i in range(168)]
        let drawn = polyline([rounded(p, 0.1 um) for p in points], closed: true)\n"
    )
}

#[test]
fn an_odd_tooth_is_outvoted_and_reported() {
    let apart = |call: &str| format!("output apart = deviation({call}, polyline(even, closed: true)).worst");
    let found = run(&(odd_tooth("50 um") + &apart("repeating(drawn, 7)")));
    told(found.near("apart", 0.0, 2e-4), &["warning", "only within 0.0", "(-21.1", "-16.8"]);
    let found = run(&(odd_tooth("0.2 mm") + &apart("repeating(drawn, 7, tolerance: 0.25 mm)")));
    assert!(!found.near("apart", 0.0, 2e-4).report.diagnostics().contains("warning"));

    refused(&(odd_tooth("0.2 mm") + "let a = repeating(drawn, 7)"), &["0.06 mm is allowed", "`tolerance`"]);
    refused(&(odd_tooth("50 um") + "let a = repeating(drawn, 7, 10 um)"), &["0.01 mm is allowed"]);
    refused(
        &(odd_tooth("5 um") + "let a = repeating(polyline(points, closed: true), 7)"),
        &["repeats 7 times only"],
    );
    refused(&(odd_tooth("0 mm") + "let a = repeating(drawn, 8)"), &["it has 7 teeth"]);
    refused(
        &(odd_tooth("0 mm") + "let a = repeating(shift(X, 1 mm) * drawn, 7)"),
        &["7 teeth about (1, 0) mm", "`centered`"],
    );
}

#[test]
fn a_drawn_outline_gets_the_hob_of_the_true_one() {
    let found = with_helpers(
        "use std.gears.generating_tools
        profile exact(a in 0 .. 1 rev) = wave(a, 7)
        let points = [rounded(wave(i / 200 * 1 rev, 7), 1 um) for i in range(200)]
        let hob = hob_for(spline(concat([points, [points[0]]])), 7, 25 mm)
        output left = hob.deviation.worst
        output apart = deviation(hob.tooth, hob_for(exact, 7, 25 mm).tooth).worst",
    );
    told(found.near("left", 0.0, 1e-4).near("apart", 0.0, 2e-3), &["most typical pitch", "hob_for(spline"]);
}

#[test]
fn a_drawn_bore_with_corners_gets_its_cutter() {
    let found = with_helpers(
        "use std.gears.generating_tools
        let corners = [point(0.6 mm, 32 mm), point(-0.6 mm, 32 mm), point(-2.2 mm, 28.6 mm), point(-4 mm, 28.4 mm)]
        let points = [rounded(rotate(Z, k * 12 deg + 4 deg) * p, 1 um) for k in range(30) for p in corners]
        let bore = centered(flip(polyline(points, closed: true)))
        output left = shaper_for(bore, 30, 30 mm, 14).deviation",
    );
    assert!(found.near("left.min", 0.0, 1e-6).number("left.max") < 0.5);
}

#[test]
fn a_fit_can_repeat_and_keep_its_ends() {
    let found = with_helpers(
        "fn noisy(p: Point, i: Number) = p + unit(p - origin) * 3 um * sin(i * i * 1 rad)
        profile exact(a in 0 .. 1 rev) = wave(a, 5)
        let at = shift(X, 4 mm)
        let points = [at * noisy(wave(-i / 403 * 1 rev, 5), i) for i in range(403)]
        let fit = smooth_profile(points, 2.2 um, closed: true, repeats: 5, center: at * origin)
        output apart = deviation(flip(fit.profile), at * exact).worst
        output miss = find_teeth(with_accuracy(fit.profile, 0)).miss
        output known = accuracy(fit.profile) - fit.worst
        let pitch = smooth_profile([wave(i / 400 * 1 rev, 5) for i in range(80)], 0.5 um, repeats: 5).profile
        output inside = area(pattern(with_accuracy(pitch, 0), 5))
        let part = slice(points, 0, 60)
        let open = smooth_profile(part, 3 um, keep_ends: true).profile
        output ends = norm(along(open, 0).point - part[0]) + norm(along(open, 1).point - part[59])
        let cornered = concat([[rotate(Z, k * 90 deg) * noisy(point(10 mm, (i - 10) * 1 mm), i + 20 * k) for k in range(4) for i in range(20)]])
        output square_area = area(smooth_profile(slice(concat([cornered, cornered]), 5, 85), 3 um, closed: true, corners: [15, 35], repeats: 4).profile)",
    );
    found.near("apart", 0.0, 3e-3).near("miss", 0.0, 1e-8).near("known", 0.0, 0.0).near("ends", 0.0, 1e-9);
    found.near("inside", PI * 627.0, 0.05).near("square_area", 400.0, 0.1);
    refused(
        &format!("{ROUNDED}let a = smooth_profile(slice(lobed(5, 80), 0, 40), 1 um, repeats: 5)"),
        &["do not cover"],
    );
    refused(&format!("{ROUNDED}let a = smooth_profile(lobed(5, 80), 1 um, repeats: 4)"), &["`repeats`"]);
}
