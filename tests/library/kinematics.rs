//! Screws, axodes, schemes, sliding surfaces and loops of frames, against worked values.

use std::f64::consts::{PI, TAU};

use crate::support::refused;
use crate::support::tables::{texts, values};

const PAIRS: &str = "use std.geometry.kinematics
fn pair(distance: Length, shaft_angle: Angle, ratio: Number) -> Motion<Angle> {
  motion both(a in 0 .. 90 deg) { tool: shift(X, distance) * rotate(X, shaft_angle) * rotate(Z, ratio * a), work: rotate(Z, a) }
  return both
}
motion rack(t in 0 s .. 1 s) { tool: shift(vector(0 mm/s, 80 mm/s, 10 mm/s) * t), work: rotate(Z, t * 2 rad/s) }
";

#[test]
fn screws_and_axodes_match_the_formulas_for_two_rotations() {
    let setup = PAIRS.to_owned()
        + "let skew = pair(100 mm, 90 deg, 2)
        let screw_axis = instant_screw(skew, 0)
        fn radius(p: Point) = hypot(p.x, p.y)";
    let rows = [
        ("screw_axis.point.x", 80.0),
        ("screw_axis.lead", 40.0 * TAU),
        ("acos(abs(screw_axis.direction.z))", 63.43494882),
        ("instant_screw(pair(100 mm, 60 deg, 0.5), 0).lead / (2 * pi)", 57.73502692),
        ("instant_screw(rack, 0).point.x", 40.0),
        ("instant_screw(rack, 0.3 s).lead", -5.0 * TAU),
        ("length(centrode(pair(100 mm, 0, -2)))", 200.0 / 3.0 * PI / 2.0),
        ("radius(centrode(inverse(pair(60 mm, 0, 2.5)))(20 deg))", 40.0),
        ("radius(axode(skew, -50 mm, 50 mm)(30 deg, 10 mm))", 6480f64.sqrt()),
        (
            "distance(skew(40 deg) * axode(inverse(skew), -50 mm, 50 mm), axode(skew, -50 mm, 50 mm)(40 deg, 20 mm))",
            0.0,
        ),
    ];
    values(&setup, 1e-7, &rows);
    refused(
        &format!("{PAIRS}output s = instant_screw(pair(9 mm, 0, 1), 0)"),
        &["a translation, which has no screw axis"],
    );
}

#[test]
fn schemes_are_named_from_the_relative_motion() {
    let setup = PAIRS.to_owned()
        + "fn name<D>(m: Motion<D>) = kinematic_scheme(m, 0.3 * parameter_range(m).to).name
        motion helix(a in 0 .. 1 rev) { tool: screw(Z, a, 5 mm) }
        motion spin(a in 0 .. 1 rev) { tool: shift(X, 4 mm) * rotate(Y, a) }
        motion still(a in 0 .. 1 rev) { tool: rotate(Z, a), work: rotate(Z, a) }
        motion wheel(a in 0 .. 1 rev) { tool: shift(X, a * 9 mm/rad) * rotate(Z, a) }";
    texts(
        &setup,
        &[
            ("name(pair(100 mm, 120 deg, 2))", "external hyperboloids"),
            ("name(pair(30 mm, 20 deg, 3))", "internal hyperboloids"),
            ("name(pair(100 mm, 90 deg, 2))", "external hyperboloids at right angles"),
            ("name(pair(100 mm, 0, -2))", "external cylinders"),
            ("name(pair(60 mm, 0, 2.5))", "internal cylinders"),
            ("name(pair(0, 90 deg, 2))", "external cones"),
            ("name(pair(0, 20 deg, 3))", "internal cones"),
            ("name(pair(0, 60 deg, 0.5))", "cone on plane"),
            ("name(pair(100 mm, 60 deg, 0.5))", "cone on plane, with sliding"),
            ("name(rack)", "cylinder on plane, with sliding"),
            ("name(wheel)", "cylinder on plane"),
            ("kinematic_scheme(wheel, 0).work_axode", "plane"),
            ("name(helix)", "one screw"),
            ("name(spin)", "one rotation"),
            ("name(pair(9 mm, 0, 1))", "one translation"),
            ("name(still)", "no shaping motion"),
        ],
    );
}

#[test]
fn sliding_surfaces_are_classed_with_their_axes() {
    let setup = "use std.geometry.kinematics
        let askew = shift(X, 7 mm) * rotate(vector(1, 2, 3), 40 deg)
        let torus = revolve(circle(point(30 mm, 0), 10 mm))
        surface helicoid(u in 1 mm .. 60 mm, v in 0 .. 1) = rotate(Z, v * 1 rad) * point(50 mm, -u * cos(60 deg), 50 mm * v * tan(60 deg) - u * sin(60 deg))
        surface saddle(u in -3 mm .. 3 mm, v in -3 mm .. 3 mm) = point(u, v, u * v / 1 mm)
        motion spin(a in 0 .. 1 rev) { tool: rotate(Z, a) }
        motion milling(a in 0 .. 1 rev, x in 0 mm .. 9 mm) { tool: shift(X, x) * rotate(Z, a) }
        let parameters = sliding_parameters(torus, milling)
        check \"spin\": slides_on_itself(torus, spin) and not slides_on_itself(askew * torus, spin)
        check \"milling\": parameters.first and not parameters.second";
    texts(
        setup,
        &[
            ("sliding_class(askew * extrude(line(origin, point(4 mm, 1 mm)), 0, 9 mm))", "plane"),
            ("sliding_class(askew * revolve(arc(origin, 5 mm, 0, 50 deg)))", "sphere"),
            ("sliding_class(askew * extrude(circle(origin, 5 mm), 0, 9 mm))", "circular cylinder"),
            (
                "sliding_class(extrude(polyline([origin, point(4 mm, 0), point(4 mm, 4 mm)]), 0, 9 mm))",
                "general cylinder",
            ),
            ("sliding_class(askew * torus)", "surface of revolution"),
            ("sliding_class(helicoid)", "helicoid"),
            ("sliding_class(saddle)", "none"),
        ],
    );
    let rows = [
        ("sliding_motions(askew * helicoid).screws[0].lead / (2 * pi)", 86.60254038),
        ("sliding_motions(shift(Y, 3 mm) * torus).screws[0].point.y", 3.0),
    ];
    values(setup, 1e-7, &rows);
}

#[test]
fn a_ball_on_a_ball_rolls_forms_and_orients() {
    let setup = "use std.geometry.kinematics
        let part = nearest(shift(Z, -50 mm) * revolve(arc(origin, 50 mm, -90 deg, 90 deg)), origin)
        let tool = nearest(shift(Z, 10 mm) * revolve(arc(origin, 10 mm, -90 deg, 90 deg)), origin)
        let feed = X * 10 mm/s
        fn travel(spin: Angle / Time) = contact_travel(part, tool, Y * spin, feed)";
    let rows = [
        ("travel(0).on_part.x", 25.0 / 3.0),
        ("norm(travel(0.2 rad/s).on_tool)", 0.0),
        ("norm(travel(-1 rad/s).on_part)", 0.0),
        ("forming_spin(part, feed).y / 1 rad", 0.2),
        ("orienting_velocity(tool, Y * -1 rad/s).x", 10.0),
    ];
    values(setup, 1e-9, &rows);
}

#[test]
fn frames_close_convert_and_are_validated() {
    let setup = "use std.geometry.frames
        let links = [shift(Y, 3 mm), rotate(Z, 30 deg), rotate(X, 20 deg), shift(Z, 1 mm), rotate(Y, 5 deg)]
        let last = missing_link([links[0], links[1]], [links[2], links[3]])
        let closure = loop_closure([links[0], links[1], last, links[2], links[3]])
        let basis = orthonormalize(vector(1, 1, 0), vector(1, 1, 1), vector(1, 3, -3))
        let p = spherical(7 mm, 130 deg, 40 deg)
        check \"left-handed\": not basis.right_handed";
    let rows = [
        ("(chain([links[0], links[1]]) * point(0, 1 mm, 1 mm)).y", 3.0 + 0.75f64.sqrt()),
        ("closure.distance", 0.0),
        ("closure.angle", 0.0),
        ("loop_closure([rotate(vector(1, 2, 3), 170 deg)]).angle", 170.0),
        ("basis.z.x", -(0.5f64.sqrt())),
        ("to_spherical(p).polar", 40.0),
        ("to_cylindrical(p).azimuth", 130.0),
        ("(inverse(spherical_frame(p)) * (p - origin)).z", 7.0),
        ("(linear_axis(\"W'\", 5 mm) * origin).z", -5.0),
        ("(rotary_axis(\"A\", 90 deg) * Y).z", 1.0),
    ];
    values(setup, 1e-12, &rows);
    refused("use std.geometry.frames let f = frame_from_axes(origin, Y, X, Z)", &["right-handed"]);
}
