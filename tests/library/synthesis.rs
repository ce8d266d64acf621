//! Parts, orientation, tool choice, postures and ridges, against worked values and second routes.

use std::f64::consts::PI;

use crate::support::refused;
use crate::support::tables::{texts, values};

const SETUP: &str = "use std.geometry.curvature use std.geometry.contact use std.tools.mills use std.geometry.patches use std.sculptured.orientation
use std.sculptured.scallops use std.sculptured.tooth_marks use std.sculptured.postures use std.sculptured.tool_choice use std.sculptured.productivity
fn body(k1: Number, k2: Number) = { k1: k1 / 1 mm, k2: k2 / 1 mm }
fn pair(part: Number, tool: Number) = { part: part / 1 mm, tool: tool / 1 mm }
surface plane(x in -20 mm .. 20 mm, y in -20 mm .. 20 mm) = point(x, y)
surface saddle(x in -20 mm .. 20 mm, y in -20 mm .. 20 mm) = point(x, y, x^2 / 100 mm - y^2 / 160 mm)
surface globe(a in 0 .. 1 rev, b in -80 deg .. 80 deg) = rotate(Z, a) * rotate(Y, -b) * point(10 mm, 0)
";

#[track_caller]
fn worked(more: &str, tolerance: f64, rows: &[(&str, f64)]) {
    values(&format!("{SETUP}{more}"), tolerance, rows);
}

#[test]
fn arcs_hold_the_tolerance_both_ways_and_stay_tangent() {
    let more = "curve oval(a in 0 .. 1 rev) = point(30 mm * cos(a), 12 mm * sin(a))
        curve involute(a in 0 .. 90 deg) = rotate(Z, a) * point(20 mm, -20 mm * a / 1 rad)
        curve wave(x in 0 .. 60 mm) = point(x, 3 mm * sin(x * 20 deg/mm))
        curve flat(x in 0 .. 100 mm) = point(x, 1e-8 * x^3 / 1 mm^2)
        fn away(a: Curve, b: Curve) = max([abs(distance(a, at.point)) for at in along(b, linspace(0, 1, 1501))])
        fn both(a: Curve, b: Curve) = max(away(a, b), away(b, a))
        fn kink(c: Curve) {
          let p = [piece.curve for piece in pieces(c)]
          return max([norm(along(p[i], 1).tangent - along(p[i + 1], 0).tangent) for i in range(len(p) - 1)])
        }
        let fits = [{ exact: c, fit: arcs(c, t), tolerance: t } for c in [oval, involute, wave, flat] for t in [0.1 mm, 1 um]]";
    worked(more, 0.05, &[("max([both(f.exact, f.fit) / f.tolerance for f in fits])", 0.95)]);
    worked(more, 1e-6, &[("max([kink(f.fit) for f in fits])", 0.0)]);
    // Tangent arcs of length L stray by k' L³ / 124.7 at best, which asks for 16.2 on this involute.
    worked(more, 1.0, &[("len(pieces(arcs(involute, 1 um)))", 17.5)]);
}

#[test]
fn arcs_keep_lines_arcs_corners_and_names() {
    let more =
        "let plate = polyline([origin, point(5 mm, 0), point(9 mm, 0), point(9 mm, 9 mm), point(0, 9 mm)],
          radii: [0, 0, 2 mm, 0, 1 mm], closed: true)
        let rim = named(bezier([point(9 mm, 0), point(9 mm, 9 mm), origin]), \"rim\")
        let leaf = arcs(join([line(origin, point(9 mm, 0)), rim]), 1 um)";
    let rows = [
        ("len(pieces(arcs(plate, 1 mm)))", 6.0),
        ("area(arcs(plate, 1 mm))", 81.0 - 5.0 * (1.0 - PI / 4.0)),
        ("area(arcs(flip(circle(origin, 5 mm)), 1 mm))", -25.0 * PI),
        ("length(leaf) - length(only(leaf, \"rim\"))", 9.0),
    ];
    worked(more, 1e-9, &rows);
}

#[test]
fn patches_reproduce_what_they_can_hold_exactly() {
    let more = "let net = [[point(i * 9 mm, j * 7 mm, sin((i * i + 2 * j) * 1 rad) * 3 mm) for j in range(4)] for i in range(4)]
        let quarter = bspline_patch([[p + Z * z for z in [0, 5 mm]] for p in [point(9 mm, 0), point(9 mm, 9 mm), point(0, 9 mm)]],
          2, 1, weights: [[1, 1], [sqrt(0.5), sqrt(0.5)], [1, 1]])
        let knots = [0, 0, 0, 0, 1, 3, 4, 4, 4, 4]
        let sites = [(knots[i + 1] + knots[i + 2] + knots[i + 3]) / 3 * 10 mm for i in range(6)]
        let twisted = bspline_patch([[point(x, y, x * y / 50 mm) for y in sites] for x in sites], first_knots: knots, second_knots: knots)
        fn probed(i: Number, j: Number) = rotate(Y, i * 4 deg) * rotate(X, (if mod(i, 2) == 0 then j else 8 - j) * 4 deg) * point(0, 0, 52 mm)
        let dome = measured_surface([probed(i, j) for i in range(9) for j in range(9)], per_row: 9, probe_radius: 2 mm)";
    let rows = [
        ("norm(bezier_patch(net)(0.3, 0.8) - bspline_patch(net)(0.3, 0.8))", 0.0),
        ("norm(bezier_patch(net)(1, 0) - net[3][0])", 0.0),
        ("area(quarter)", 22.5 * PI),
        ("norm(twisted(0.3, 0.9) - point(12 mm, 36 mm, 8.64 mm))", 0.0),
        ("distance(twisted, point(40 mm, 40 mm, 32 mm))", 0.0),
    ];
    worked(more, 1e-8, &rows);
    worked(
        more,
        1e-4,
        &[("norm(dome(0.45, 0.3) - origin)", 50.0), ("local_geometry(dome, 0.5, 0.5).k2", 0.02)],
    );
}

#[test]
fn orientation_matches_the_worked_values() {
    let more =
        "surface octant(a in 0 .. 90 deg, b in 0 .. 90 deg) = rotate(Z, a) * rotate(Y, -b) * point(9 mm, 0)
        fn shell(span: Angle) = extrude(arc(origin, 9 mm, -span / 2, span / 2), 0, 5 mm)
        let roof = extrude(polyline([point(0, -9 mm), origin, rotate(Z, 120 deg) * point(0, 1 mm)]), 0, 1 mm)
        let ball = ball_mill(6 mm)
        let knob = revolve(arc(origin, 9 mm, -30 deg, 90 deg))
        motion head(c in -180 deg .. 180 deg, b in 0 .. 20 deg) { tool: rotate(Z, c) * rotate(Y, b) }";
    let rows = [
        ("norm(mean_normal(octant) - vector(0.5, 0.5, 0.5))", 0.0),
        ("enclosing_cap(octant).angle", 54.735610),
        ("enclosing_cap([X, Y, Z, X + Y]).angle", 54.735610),
        ("enclosing_cap(knob).angle", 120.0),
        ("enclosing_cap([X, -X]).angle", 90.0),
        ("reach(shell(120 deg), ball, X).margin", 30.0),
        ("reach(shell(180 deg), ball, X).margin", 0.0),
        ("reach(shell(210 deg), ball, X).margin", -15.0),
        ("reach(roof, ball, mean_normal(roof)).margin", -24.182474),
        ("reach(roof, ball, enclosing_cap(roof).axis).margin", 30.0),
        ("reach(knob, taper_mill(4 mm, 3 deg, 30 mm), tilt: 40 deg).margin", 7.0),
        ("rotary_reach(knob, ball, head, count: 10).margin", -10.0),
        ("(upright(mean_normal(octant)) * unit(X + Y + Z)).z + (upright(-Z) * -Z).z", 2.0),
    ];
    worked(more, 1e-5, &rows);
}

#[test]
fn critical_steps_and_ridges_match_the_tables() {
    let rows = [
        ("critical_step(pair(0, 1/5), 10 um)", 0.6321392),
        ("critical_step(pair(1/20, 1/5), 10 um)", 0.5652659),
        ("critical_step(pair(-1/20, 1/5), 10 um)", 0.7301242),
        ("critical_step(pair(1/20, 0), 10 um)", 1.2646476),
        ("critical_step(pair(1/20, -1/25), 10 um)", 2.8285924),
        ("critical_step(pair(0, 1/5), 10 um, working_arc: 0.4 mm)", 10.0 * 0.04f64.sin()),
        ("critical_step(pair(1/20, 0), 10 um, working_arc: 1 mm)", 40.0 * 0.025f64.atan()),
        ("step_between(pair(0, 1/5), pair(1/20, 1/5), 10 um)", 0.59870255),
    ];
    worked("", 1e-7, &rows);
    let rows = [
        ("ridge_height(pair(0, 1/5), 1 mm)", 0.025062814),
        ("ridge_height(pair(1/20, 1/5), 1 mm)", 0.031395997),
        ("ridge_height(pair(-1/20, 1/5), 1 mm)", 0.018766649),
        ("ridge_height(pair(-1/6, 1/5), 1 mm)", 0.004163100),
        ("ridge_height(pair(1/20, 0), 1 mm)", 0.006251628),
        ("ridge_height(pair(1/20, -1/25), 1 mm)", 0.001249982),
        ("ridge_estimate(pair(1/20, 1/5), 1 mm)", 0.03125),
        (
            "profile_ridge(circle(origin, 20 mm), circle(point(25 mm, 0), 5 mm), point(20 mm, 0), 1 mm).behind",
            0.031395997,
        ),
        ("tooth_marks(10 mm, 4, 0.5 mm, climb: false)", 0.002935581),
        ("tooth_marks(10 mm, 4, 0.5 mm, climb: true)", 0.003334443),
        ("apex_radius(10 mm, 4, 0.5 mm, climb: true)", (10.0 - 1.0 / PI).powi(2) / 10.0),
        (
            "setup_error({ point: point(40 mm, 0), normal: Z }, Z * 5 um, Y * 1 mrad, form_error: 1 um)",
            -0.036,
        ),
    ];
    worked("", 1e-9, &rows);
    let more = "let slopes = ridge_slopes(pair(1/20, 1/5), 1 mm)";
    let rows = [
        ("slopes.step", 0.06308629),
        ("-slopes.tool / 25", -0.00506704),
        ("-slopes.part / 400", -0.00031776),
    ];
    worked(more, 1e-8, &rows);
    texts(SETUP, &[("ridge_influences(pair(0, 1/5), 1 mm, 0.1 mm, tool_range: 0.1 / 1 mm)[0].name", "tool")]);
}

#[test]
fn turning_marks_agree_with_the_crossing_of_the_real_outlines() {
    let more = "let tip = polyline([rotate(Z, 165 deg) * point(20 mm, 0), origin, rotate(Z, 45 deg) * point(20 mm, 0)], radii: [0, 0.8 mm, 0])
        fn miss(feed: Length) =
          intersections(tip, shift(X, feed) * tip)[0].y - bounds(tip).min.y - turning_marks(feed / 1 rev, 0.8 mm, 45 deg, 15 deg)";
    let rows = [
        ("turning_marks(0.2 mm/rev, 0, 45 deg, 15 deg)", 0.042264973),
        ("turning_marks(0.2 mm/rev, 0.8 mm, 45 deg, 15 deg)", 0.006274607),
        ("turning_marks(0.2 mm/rev, 0.8 mm, 95 deg, 5 deg, wiper: 0.22 mm)", 0.0),
        ("max([abs(miss(feed)) for feed in [0.3 mm, 0.5 mm, 1.2 mm, 1.6 mm, 3 mm]])", 0.0),
    ];
    worked(more, 1e-9, &rows);
}

#[test]
fn matched_curvatures_are_judged_on_the_real_shapes() {
    let more = "let hollow = flip(arc(point(0, 50 mm), 50 mm, -120 deg, -60 deg))
        curve rim(a in 0 .. 1 rev) = point(10 mm * cos(a), 2 mm + 2 mm * sin(a))";
    let rows = [
        ("profile_step(hollow, rim, origin, 10 um).step", 8.815408),
        ("profile_ridge(hollow, rim, origin, 8.815408 mm).ahead", 0.01),
    ];
    worked(more, 1e-6, &rows);
    worked("", 1e-4, &[("corner_strip_width(body(0, -1/50), flat_mill(20 mm), asin(0.2), 10 um)", 8.815408)]);
}

#[test]
fn the_tolerance_is_split_in_half() {
    let more = "let best = best_steps(pair(1/100, 1/10), pair(1/20, 1/50), 10 um)
        let capped = best_steps(pair(0, 1/5), pair(0, 1/5), 10 um, max_feed: 0.1 mm)
        let matched = matched_steps(pair(0, 1/5), pair(0, 1/20), 0.02 mm^2)";
    let rows = [
        ("best.share", 0.500007),
        ("best.feed_per_tooth", 0.602928),
        ("best.stepover", 0.755832),
        ("best.area", 0.455713),
        ("best_steps(pair(1/100, 1/50), pair(1/20, 1/50), 0.1 mm).share", 0.499569),
        ("capped.feed_per_tooth", 0.1),
        ("capped.height", 0.01),
        ("matched.height", 0.0005),
        ("staggered_steps(pair(0, 1/5), pair(0, 1/5), 10 um).area", 0.259548),
    ];
    worked(more, 1e-6, &rows);
    worked(more, 1e-4, &[("matched.feed_per_tooth / matched.stepover", 0.5)]);
}

#[test]
fn cell_heights_match_the_search() {
    let more = "let q = relative_curvature(body(0, 0), body(1/5, 1/20), 0 deg)
        let ring = shift(Z, 20 mm) * rotate(Y, 90 deg) * revolve(circle(point(15 mm, 0), 5 mm))
        let ball = shift(Z, 5 mm) * rotate(Y, 90 deg) * revolve(arc(origin, 5 mm, -90 deg, 90 deg))
        fn held(at: LocalGeometry) = touching(at, body(1/5, 1/5), X)";
    let rows = [
        ("cell_height(q, 90 deg, 0.8 mm, 0.6 mm).height", 0.013),
        ("cell_height(q, 120 deg, 0.8 mm, 0.6 mm).height", 0.0092682),
        ("cell_height(q, 120 deg, 0.8 mm, 0.6 mm).sum", 0.0143125),
        ("cell_height(q, 120 deg, 0.8 mm, 0.6 mm, stagger: 7).height", 0.0092682),
        ("exact_cell_height(plane, ring, origin, Y, 0.8 mm, 0.6 mm)", 0.0130103),
        ("exact_cell_height(plane, ring, origin, rotate(Z, 30 deg) * Y, 0.8 mm, 0.6 mm)", 0.0092730),
        ("exact_cell_height(plane, ball, origin, X, 1 mm, 1 mm)", 0.050252532),
        ("exact_cell_height(plane, ball, origin, X, 0.547449 mm, 0.474104 mm, stagger: 0.5)", 0.01),
        ("cell_map(globe, held, Z, 0.2 mm, 0.4 mm, 10 um, count: 20).max", 0.3 * 0.2 / 8.0),
    ];
    worked(more, 1e-7, &rows);
    // On a sphere the peak lies half a diagonal from each cut.
    let on_globe = "exact_cell_height(globe, shift(X, -15 mm) * shift(Z, -5 mm) * rotate(Z, 90 deg) * ball, point(-10 mm, 0), Z, 0.3 mm, 0.4 mm)";
    worked(more, 1e-5, &[(&format!("{on_globe} - ridge_height(pair(0.1, 0.2), 0.5 mm)"), 0.0)]);
}

#[test]
fn strips_and_postures_match_the_tables() {
    let more = "let bull = bull_nose_mill(20 mm, 2 mm) let flat = flat_mill(20 mm)
        fn real(mill: Mill, psi: Angle) = corner_strip_width(body(0, 0), mill, 5 deg, 10 um, direction: psi)
        fn model(mill: Mill, psi: Angle) = strip_width(relative_curvature(body(0, 0), mill_curvatures(mill, 5 deg), 0), psi, 10 um)
        fn best(part: Curvatures) = best_feed(relative_curvature(part, body(0.2, 0.04), -30 deg), 10 um)";
    let rows = [
        ("real(flat, 0)", 3.02098),
        ("real(flat, 45 deg)", 2.1362),
        ("real(bull, 0)", 2.7298),
        ("real(bull, 45 deg)", 1.9521),
        ("real(bull, 90 deg)", 0.4014),
        ("real(ball_mill(20 mm), 20 deg)", 0.8942),
        ("model(flat, 45 deg)", 2.14231),
        ("model(bull, 0)", 2.73919),
        ("model(bull, 45 deg)", 1.95744),
        ("model(bull, 90 deg)", 0.4),
        ("best(body(0.05, 0.01)).direction", 24.5533),
        ("best(body(0.05, 0.01)).width", 1.170928),
        ("best(body(-0.01, -0.02)).direction", 28.4978),
        ("best(body(-0.01, -0.02)).width", 1.890395),
        ("least_lean(body(0, -1/50), bull)", 9.594068),
        ("least_lean(body(0, -1/50), flat)", 11.536959),
        ("best_twist(body(0.02, -0.05), body(0.2, 0.04))", 26.3084),
        ("best_twist(body(0.02, -0.05), body(0.2, 0.04), previous: 170 deg)", 153.6916),
        ("shaving_contact(20 deg, 25 deg, -10 deg, 40 mm, 100 mm).twist", 5.610415),
    ];
    worked(more, 1e-4, &rows);
}

#[test]
fn a_mill_in_its_best_posture_touches_without_gouging() {
    let more = "let at = local_geometry(saddle, 3 mm, -4 mm)
        fn faults(mill: Mill) {
          let held = best_posture(at, mill, 10 um, max_lean: 90 deg)
          let tool = frame_at(held.tip, z: held.axis, x: at.normal) * mill.body
          let touch = nearest(tool, at.point)
          let around = [saddle(3 mm + x, -4 mm + y) for x in linspace(-6 mm, 6 mm, 9) for y in linspace(-6 mm, 6 mm, 9)]
          return abs(touch.distance) + abs(relative_curvature_at(at, touch).q2 - held.relative.q2) * 1 mm^2
            + abs(min([distance(tool, p) for p in around]))
        }
        let ball = ball_mill(10 mm)
        let level = local_geometry(plane, 0, 0)
        let rate = finishing_rate(level, ball, best_posture(level, ball, 10 um), 10 um, 2, 6000 rpm)";
    let rows = [
        ("faults(bull_nose_mill(20 mm, 2 mm))", 0.0),
        ("faults(ball)", 0.0),
        ("faults(barrel_mill(10 mm, 40 mm, 2 mm))", 0.0),
        ("best_posture(at, bull_nose_mill(20 mm, 2 mm), 10 um).relative.q2", 0.001),
        ("rate.area_rate", 0.1999 * 200.0),
    ];
    worked(more, 1e-7, &rows);
}

#[test]
fn tools_are_ranked_and_fitted() {
    let more =
        "let mills = [ball_mill(10 mm), ball_mill(120 mm), bull_nose_mill(16 mm, 2 mm), flat_mill(80 mm)]
        let ranked = rank_mills(saddle, mills, 10 um, max_lean: 20 deg, count: 4)
        let rim = spiral_rim(80 mm, 5 mm, 20 mm)";
    let rows = [
        ("ranked[0].name", "bull-nose 16 mm R 2 mm"),
        ("ranked[2].reason", "the corner radius is too large for a hollow of radius 50 mm"),
        ("ranked[3].reason", "it is too wide for a hollow of radius 50 mm at the greatest lean"),
    ];
    texts(&format!("{SETUP}{more}"), &rows);
    let rows = [
        ("fitted_bull_nose(saddle, 2 mm, 30 deg, margin: 0.005 / 1 mm).diameter", 42.0),
        ("fitted_barrel(saddle, 10 mm, 2 mm, margin: 0.005 / 1 mm).barrel_radius", 40.0),
        ("1 / along(rim, 0).curvature", 5.0),
        ("1 / along(rim, 0.5).curvature", 12.5),
        ("normal(rim, 30 deg).y", 0.5),
        ("1 / along(fitted_spiral_rim(saddle, 200 mm, 90 mm, margin: 0), 0).curvature", 50.0),
        (
            "relative_curvature(body(0.02, -0.05), target_curvatures(body(0.02, -0.05), 1 mm), 90 deg).q2",
            0.0004 / 1.02,
        ),
        ("nearest(parallel_tool(globe, 2 mm), point(0, 12 mm)).k1", -1.0 / 12.0),
    ];
    worked(more, 1e-6, &rows);
}

#[test]
fn a_substitute_is_judged_on_the_part() {
    // The part is three times the tool, and so is its error.
    let more = "curve oval(a in 0 .. 1 rev) = point(9 mm * cos(a), 6 mm * sin(a))
        curve large(a in 0 .. 1 rev) = point(27 mm * cos(a), 18 mm * sin(a))
        fn recut(tool: Curve) = spline([origin + (at.point - origin) * 3 for at in along(tool, linspace(0, 1, 300))])
        let found = substitute_profile(oval, recut, large, 10 um)";
    worked(more, 0.05, &[("found.part_error / found.tool_error", 3.0)]);
    worked(more, 0.003, &[("found.part_error", 0.007)]);
}

#[test]
fn volumes_and_rates_match_closed_forms() {
    let more = "surface face(a in -90 deg .. 90 deg, z in 0 .. 3 mm) = rotate(Z, a) * point(5 mm, 0, z)
        motion slot(t in 0 .. 9 s) { tool: shift(X, t * 4 mm/s) }
        fn width(p: Point) = 2 mm + p.x^2 / 100 mm
        let shoulder = polyline([point(30 mm, 0), point(10 mm, 0), point(10 mm, 9 mm)], radii: [0, 2 mm, 0])
        let feeds = turning_feeds(shoulder, 0.8 mm, 5 um)
        fn step(k: Number) = critical_step(pair(k, 1.25), 5 um)";
    let band = 80f64.to_radians().sin();
    let rows = [
        ("stock_volume(globe, 1 mm)", 4.0 / 3.0 * PI * 331.0 * band),
        ("area_rate(globe, 60 deg) * 1 rad", 100.0 * PI),
        ("removal_rate(face, slot, 1 s)", 120.0),
        ("contour_rate(20 mm, 4 mm/s, 10 mm, -1 / 50 mm)", 100.0),
        (
            "overlap_ratio([line(point(0, y), point(10 mm, y)) for y in [1 mm, 3 mm]], width, 40 mm^2)",
            1.0 / 6.0,
        ),
        ("feeds.turns - 25 mm / step(0) - pi * 1 mm / step(-0.5)", 0.0),
    ];
    worked(more, 1e-7, &rows);
}

#[test]
fn geodesics_are_great_circles_and_helices() {
    let more = "surface pipe(a in 0 .. 1 rev, z in 0 .. 90 mm) = rotate(Z, a) * point(5 mm, 0, z)
        let round = geodesic(globe, 0, 0, Y + Z, 15 mm * pi)
        let helix = geodesic(pipe, 0, 0, Y + Z, 1 m)";
    let rows = [
        ("norm(along(round, 1).point - rotate(X, 45 deg) * point(0, -10 mm))", 0.0),
        ("length(round)", 15.0 * PI),
        ("length(helix)", 90.0 * 2f64.sqrt()),
        ("norm(along(helix, 1).point - pipe(18 rad, 90 mm))", 0.0),
        ("length(geodesic(plane, 0, 0, X + Z, 1 m))", 20.0),
    ];
    worked(more, 1e-6, &rows);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let cases = [
        ("critical_step(pair(-1/4, 1/5), 10 um)", "gouge"),
        ("ridge_height(pair(-1/5, 1/5), 1 mm)", "curvatures do not match"),
        ("ridge_height(pair(0, 1/5), 11 mm)", "cuts meet"),
        ("corner_strip_width(body(0, -1/50), flat_mill(20 mm), 5 deg, 10 um)", "gouges"),
        ("arcs(circle(origin, 1 mm), 0)", "at least"),
        ("arcs(line(origin, point(0, 0, 1 mm)), 1 um)", "XY plane"),
        ("enclosing_cap([X * 0])", "zero"),
        ("geodesic(plane, 0, 0, Z, 1 mm)", "no part along"),
        ("geodesic(plane, 20 mm, 0, X, 1 mm)", "at once"),
        (
            "measured_surface([point(x, y) for x in [0, 1 mm] for y in [0, 1 mm, 2 mm]], per_row: 4)",
            "whole rows",
        ),
        ("bezier_patch([[origin, origin], [origin]])", "rows of one length"),
        ("mean_normal(revolve(circle(point(9 mm, 0), 2 mm)))", "mean normal"),
        ("turning_feeds(polyline([point(9 mm, 0), origin, point(0, 9 mm)]), 1 mm, 5 um)", "inside corner"),
    ];
    for (expression, cause) in cases {
        refused(&format!("{SETUP}output x = {expression}"), &[cause]);
    }
}
