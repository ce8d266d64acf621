//! Relative curvature, lines of contact and the singular lines of envelopes, against worked values.

use std::f64::consts::PI;

use crate::support::refused;
use crate::support::tables::{texts, values};

const BODIES: &str =
    "use std.geometry.curvature use std.geometry.contact use std.geometry.conformity use std.geometry.osculation use std.geometry.kinematics
fn body(k1: Number, k2: Number) = { k1: k1 / 1 mm, k2: k2 / 1 mm }
";

#[test]
fn relative_curvature_and_conformity_match_the_table() {
    let cases = [
        ("-1/50, -1/20", "1/5, 1/15", 30.0, [0.173629047, 0.023037620, 1.745908], [64.9673, 68.3467]),
        ("1/40, -1/25", "1/4, 1/10", 45.0, [0.249238914, 0.085761086, 5.070098], [56.7143, 81.8977]),
        ("1/10, 0", "1/10, 0", 60.0, [0.15, 0.05, 14.605935], [60.0, 150.0]),
        ("-1/100, -1/10", "1/5, 1/40", 45.0, [0.155893343, -0.040893343, -4.358662], [58.6081, 49.0116]),
    ];
    for (part, tool, twist, [q1, q2, diameter], [closest, direction]) in cases {
        let pair = format!("body({part}), body({tool}), {twist} deg");
        let setup =
            format!("{BODIES}let q = relative_curvature({pair}) let d = least_conformity_diameter({pair})");
        values(&setup, 1e-6, &[("q.q1", q1), ("q.q2", q2), ("d.diameter", diameter)]);
        values(&setup, 1e-4, &[("q.direction", closest), ("d.direction", direction)]);
    }
    let rows = [
        ("least_conformity_diameter(body(-1/20, -1/20), body(1/10, 1/10), 0).diameter", 2.619717),
        ("least_conformity_diameter(body(-1/10, -1/10), body(1/20, 1/20), 0).diameter", -2.619717),
        ("least_conformity_diameter(body(0, -1/20), body(1/10, 0), 90 deg).diameter", 2.619717),
        ("greatest_conformity_diameter(body(-1/50, -1/20), body(1/5, 1/15), 30 deg).diameter", 9.301370),
        ("conformity(body(-1/50, -1/20), body(1/5, 1/15), 30 deg, 65.9444 deg)", 0.0487854),
        ("admissible_twist(body(-1/100, -1/10), body(1/5, 1/40)).from", 72.024716),
        ("contact_gap(relative_curvature(body(-1/20, -1/20), body(1/10, 1/10), 0), 0, 1 mm)", 0.025),
        ("1 / line_contact_tool_along(body(-1/50, -1/20), 40 deg, 25 deg).k1", 11.425233),
        ("1 / line_contact_tool(body(-1/50, -1/20), 40 deg, 0.0459626666 / 1 mm).k2", 35.165329),
        ("line_contact_tool_along(body(-1/50, -1/20), 40 deg, 25 deg).twist", 65.0),
    ];
    values(BODIES, 1e-6, &rows);
    let unbounded = "output d = least_conformity_diameter(body(0, -0.1), body(-0.01, -0.02), 0)";
    refused(&(BODIES.to_owned() + unbounded), &["minus infinity"]);
}

#[test]
fn the_indicatrix_of_conformity_is_the_gap_between_two_dupin_indicatrices() {
    let setup = BODIES.to_owned()
        + "let socket = body(-1/20, -1/10)
           let barrel = body(1/5, 1/8)
           let drawn = conformity_indicatrix(socket, barrel, 30 deg, depth: 0.2 mm, count: 13)
           fn dupin(at: Curvatures, turn: Angle, p: Point) {
             let ray = line(origin, origin + unit(p - origin) * 99 mm)
             return norm(intersections(rotate(Z, turn) * dupin_indicatrix(at, 0.2 mm)[0], ray)[0] - origin)
           }
           fn miss(p: Point) = norm(p - origin) - (dupin(socket, 0, p) - dupin(barrel, -30 deg, p))";
    let rows = [
        ("max([abs(miss(p)) for p in drawn])", 0.0),
        ("atan2(drawn[2].y, drawn[2].x)", 60.0),
        // A ball of 10 mm in a socket of 20 mm: the circles at a depth of 0.5 mm have the radii √10 and √20.
        ("conformity_indicatrix(body(-1/20, -1/20), body(1/10, 1/10), 0)[0].x", 20f64.sqrt() - 10f64.sqrt()),
        // A cylinder is straight at 90 and 270 deg.
        ("len(conformity_indicatrix(body(1/10, 0), barrel, 0, count: 5))", 3.0),
    ];
    values(&setup, 1e-8, &rows);
}

#[test]
fn contacts_are_classed() {
    let setup = BODIES.to_owned()
        + "fn kind(q1: Number, q2: Number, extent: Text) =
            contact_kind(relative_curvature(body(0, 0), body(q1, q2), 0), extent, 0.01 / 1 mm).name";
    texts(
        &setup,
        &[
            ("kind(1, 1, \"point\")", "true point"),
            ("kind(1, 0, \"point\")", "locally line"),
            ("kind(1, 0.001, \"point\")", "quasi-line"),
            ("kind(0, 0, \"point\")", "locally surface I"),
            ("kind(0.002, 0.001, \"point\")", "quasi-surface I"),
            ("kind(1, 0, \"curve\")", "true line"),
            ("kind(0, 0, \"curve\")", "locally surface II"),
            ("kind(0.001, 0, \"curve\")", "quasi-surface II"),
            ("kind(0, 0, \"patch\")", "true surface"),
            ("kind(1, -1, \"point\")", "partial interference"),
            ("kind(0, -1, \"point\")", "full interference"),
        ],
    );
}

#[test]
fn higher_orders_decide_where_curvatures_match() {
    let setup = BODIES.to_owned()
        + "let roller = circle(point(0, 5 mm), 5 mm)
        fn hollow(cubic: Number) -> Curve<Length> {
          curve c(x in -2 mm .. 2 mm) = point(x, x^2 / 10 mm + cubic * x^3 / 1 mm^2)
          return flip(c)
        }
        surface floor(x in -2 .. 2, y in -2 .. 2) = point(x * 1 mm, y * 1 mm)
        surface keel(x in -2 .. 2, y in -2 .. 2) = point(x * 1 mm, y * 1 mm, (y - x^2) * (y - 3 * x^2) * 1 mm)
        let valley = surface_contact_order(floor, 0, 0, flip(keel), 0, 0)
        let even = contact_order(hollow(0), 0, roller, -90 deg)
        let odd = contact_order(hollow(0.01), 0, roller, -90 deg)
        check \"verdicts\": not even.gouges and odd.gouges and valley.gouges";
    // Every straight section of the keel clears the floor, but along y = 2 x^2 it dips to -x^4.
    let rows = [
        ("even.order", 4.0),
        ("even.gap", 0.001),
        ("odd.order", 3.0),
        ("odd.gap", -0.01),
        ("valley.gap", -1.0),
    ];
    values(&setup, 1e-10, &rows);
}

#[test]
fn maps_find_where_a_ball_gouges() {
    let setup = BODIES.to_owned()
        + "surface ring(a in 0 .. 1 rev, b in 0 .. 1 rev) = rotate(Z, a) * point(30 mm + 10 mm * cos(b), 0, 10 mm * sin(b))
        fn ball(at: LocalGeometry) = touching(at, body(0.02, 0.02), at.d1)
        let borders = gouge_borders(ring, ball)
        check \"the map agrees\": all([(hypot(p.point.x, p.point.y) - 25 mm) * p.margin > 0 for p in gouge_map(ring, ball)])";
    let rows =
        [("largest_ball_radius(ring)", 20.0), ("len(borders)", 2.0), ("length(borders[0])", 50.0 * PI)];
    values(&setup, 1e-7, &rows);
}

const RACK: &str = "let slope = vector(sin(20 deg), cos(20 deg), 0)
let flank = line(origin - slope * 4 mm, origin + slope * 2 mm)
motion rolling(a in -60 deg .. 60 deg) { tool: shift(Y, 20 mm) * shift(X, -20 mm * a / 1 rad), work: rotate(Z, a) }
let face = extrude(flank, 0, 10 mm)
fn radius(p: Point) = hypot(p.x, p.y)
";

#[test]
fn a_rack_acts_along_a_line_and_folds_on_the_base_circle() {
    let setup = format!(
        "{BODIES}{RACK}let action = line_of_action(flank, rolling)
        let folds = edges_of_regression(face, rolling)
        let at = nearest(face, point(0, 0, 5 mm) - slope * 2 mm / cos(20 deg))
        solve instant in -60 deg .. 60 deg {{ normal_velocity(at, rolling, instant) == 0 }}"
    );
    let (sine, cosine) = 20f64.to_radians().sin_cos();
    let rows = [
        ("length(action)", 6.0 * cosine / sine),
        ("abs(distance(action, origin))", 20.0 * cosine),
        ("abs(distance(surface_of_action(face, rolling), point(0, 0, 3 mm)))", 20.0 * cosine),
        ("contact_points(flank, rolling, 0)[0].y", 20.0),
        ("length(contact_line(face, rolling, 5 deg))", 10.0),
        ("len(folds)", 1.0),
        ("radius(along(folds[0], 0.3).point)", 20.0 * cosine),
        ("radius(singular_points(envelope(flank, rolling))[0])", 20.0 * cosine),
        ("len(limit_lines(face, rolling))", 0.0),
        ("generated_geometry(at, rolling, instant).undercut_margin * 1 rad^2", 20.0 * sine - 2.0 / sine),
        ("1 / generated_geometry(at, rolling, instant).k1", 20.0 * sine - 2.0 / sine),
    ];
    values(&setup, 1e-8, &rows);
    refused(&format!("{RACK}let c = contact_line(face, rolling, 61 deg)"), &["outside the range"]);
}

#[test]
fn a_ball_touches_along_a_great_circle_and_folds_on_a_tight_path() {
    let setup = BODIES.to_owned()
        + "let ball = revolve(arc(origin, 5 mm, -90 deg, 90 deg))
        motion orbit(a in 0 .. 90 deg) { tool: rotate(Z, a) * shift(X, 20 mm) }
        motion climb(x in 0 mm .. 9 mm) { tool: shift(vector(1, 2, 2), x) }
        motion coil(a in 0 .. 90 deg) { tool: screw(Z, a, 2 * pi * 1 mm) * shift(X, 3 mm) }
        let mill = revolve(polyline([origin, point(5 mm, 0), point(5 mm, 20 mm)]))
        motion ramp(x in 0 mm .. 9 mm) { tool: shift(vector(5, 0, -1), x) }
        let folds = edges_of_regression(ball, coil)
        let outer = generated_geometry(nearest(ball, point(5 mm, 0)), orbit, 10 deg)";
    let rows = [
        ("length(contact_line(ball, orbit, 30 deg))", 10.0 * PI),
        ("len(branches(contact_line(ball, orbit, 30 deg)))", 1.0),
        ("length(contact_line(ball, climb, 1 mm))", 10.0 * PI),
        ("length(contact_line(mill, ramp, 1 mm))", 40.0 + 5.0 * PI),
        ("len(edges_of_regression(ball, orbit))", 0.0),
        ("len(limit_lines(ball, orbit))", 0.0),
        ("len(folds)", 2.0),
        // The fold lies on the axis of the path's circle of curvature, whose radius is 10/3.
        ("hypot(along(folds[0], 0.5).point.x, along(folds[0], 0.5).point.y)", 1.5f64.sqrt()),
        ("outer.k1", -0.04),
        ("outer.k2", -0.2),
        ("outer.undercut_margin * 1 rad^2", 100.0),
    ];
    values(&setup, 1e-7, &rows);
    let zone = |y: i32| format!("cutting_zone(nearest(ball, point(5 mm, {y} mm)), orbit, 0)");
    texts(&setup, &[(&zone(1), "cutting"), (&zone(0), "forming"), (&zone(-1), "leaving")]);
}

#[test]
fn a_roller_swings_its_contact_round_a_kink_of_the_motion() {
    let setup = "motion vee(x in -5 mm .. 5 mm) { tool: shift(X, x) * shift(Y, abs(x)) }";
    values(setup, 1e-9, &[("length(line_of_action(circle(origin, 1 mm), vee))", 20.0 * 2f64.sqrt() + PI)]);
}

#[test]
fn a_general_motion_gives_the_worked_curvatures() {
    let setup = BODIES.to_owned()
        + "surface cap(u in -1 .. 1, v in -1 .. 1) = origin + vector(u, v, u^3 / 9 - 0.3 * u^2 - u * v / 7 - 0.2 * v^2) * 1 mm
        motion free(t in -1 .. 1) { tool: shift(vector(2 * t + t^2 / 3, t / 2, 0.75 * t^2) * 1 mm)
          * rotate(Z, (t / 3 + t^2 / 5) * 1 rad) * rotate(X, t * 0.4 rad) * rotate(Y, (t^2 / 4 - t / 6) * 1 rad) }
        let made = generated_geometry(local_geometry(cap, 0, 0), free, 0)";
    values(
        &setup,
        1e-9,
        &[("made.undercut_margin", 2.352380952), ("made.k1", 0.540792970), ("made.k2", -0.328145967)],
    );
}

#[test]
fn a_flank_generates_only_where_its_normal_reaches_the_pitch_circle() {
    let setup = "let flank = extrude(line(point(2 mm, 0), point(2 mm, 30 mm)), 0, 10 mm)
        motion rolling(a in -60 deg .. 60 deg) { tool: rotate(Z, a), work: shift(X, -20 mm * a / 1 rad) * shift(Y, 20 mm) }
        let limits = limit_lines(flank, rolling)";
    values(
        setup,
        1e-8,
        &[("len(limits)", 1.0), ("along(limits[0], 0.5).point.y", 20.0), ("length(limits[0])", 10.0)],
    );
}
