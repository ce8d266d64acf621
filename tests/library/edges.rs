//! Cutting edges and their angles, against worked values and the conversions of ISO 3002.

use crate::support::refused;
use crate::support::tables::values;

#[test]
fn a_turning_tool_has_its_angles_in_every_plane_and_either_hand() {
    let cases = [
        (60, "Z", [60.0, 5.0, 10.0, 8.0, 10.0374, 7.9699, 6.2514, 9.2476, 9.3285, 15.3334]),
        (
            60,
            "vector(6, 0, 30 * pi)",
            [59.7748, 3.1720, 13.1589, 4.8411, 13.1784, 4.8337, 9.8941, 5.6049, 9.4116, 9.4612],
        ),
        (120, "Z", [120.0, 5.0, 10.0, 8.0, 10.0374, 7.9699, 11.1463, 9.1199, -0.7295, 164.0352]),
    ];
    let names = "f.edge_angle a.inclination a.rake a.clearance a.orthogonal_rake a.orthogonal_clearance \
        f.side_rake f.side_clearance f.back_rake f.back_clearance";
    for (edge_angle, velocity, expected) in cases {
        for mirrored in [false, true] {
            let setup = format!(
                "use std.tools.edge_angles let w = wedge({edge_angle} deg, 5 deg, 10 deg, 8 deg, mirrored: {mirrored})
                let a = cutting_angles(w, {velocity}) let f = feed_angles(w, {velocity}, X)"
            );
            let rows: Vec<_> = names.split(' ').zip(expected).chain([("a.wedge_angle", 72.0)]).collect();
            values(&setup, 1e-4, &rows);
        }
    }
    refused(
        "use std.tools.edge_angles output a = cutting_angles(wedge(90 deg, 0, 0, 5 deg), Y)",
        &["along itself"],
    );
}

#[test]
fn conversions_and_the_inverse_problem_close() {
    let setup = "use std.tools.edge_angles
        let w = wedge(110 deg, -7 deg, 12 deg, 6 deg)
        let f = feed_angles(w, Z, X)
        let again = wedge_from_side_and_back(110 deg, f.side_rake, f.back_rake, f.side_clearance)
        let true_velocity = vector(6, 1, 40)
        let ground = cutting_angles(wedge_for(origin, w.tangent, true_velocity, -X, 9 deg, 4 deg), true_velocity)";
    let rows = [
        ("norm(again.rake_normal - w.rake_normal) + norm(again.flank_normal - w.flank_normal)", 0.0),
        ("ground.rake", 9.0),
        ("ground.clearance", 4.0),
    ];
    values(setup, 1e-12, &rows);
    let rows = [
        ("cutting_angles(wedge(60 deg, 5 deg, 10 deg, 8 deg), Z).steepest_rake", 11.1689),
        ("cutting_angles(wedge(60 deg, 5 deg, -10 deg, 8 deg), Z).steepest_rake", -11.1689),
        ("cutting_angles(wedge(60 deg, -5 deg, 0 deg, 8 deg), Z).steepest_rake", 5.0),
        ("effective_rake(10 deg, 30 deg)", 22.3483),
        ("effective_rake(10 deg, 30 deg, 27 deg)", 21.1609),
        ("uncut_chip(0.3 mm, 2 mm, 30 deg).width", 4.0),
    ];
    values("use std.tools.edge_angles", 1e-4, &rows);
}

#[test]
fn a_parting_tool_rubs_near_the_axis() {
    let setup = "use std.tools.edge_angles
        let blade = wedge(90 deg, 0, 10 deg, 6 deg)
        motion parting(a in 0 .. 48.75 rev) { tool: shift(X, a * 0.2 mm/rev - 10 mm), work: rotate(Y, -a) }
        let verdict = clearance_check(blade, parting)
        fn edge(fraction: Number) = wedge(90 deg, 0, 10 deg, 6 deg + (fraction - 0.3)^2 * 1 deg)
        let whole = edge_clearance_check(edge, parting, required: 2 deg)
        solve last in 0 .. 48.75 rev { working_angles(blade, parting, last).clearance == 0 }
        check \"it rubs\": not verdict.ok";
    let rows = [
        ("working_angles(blade, parting, 0).rake", 10.1824),
        ("working_angles(blade, parting, 45 rev).clearance", 4.1768),
        ("verdict.margin", -1.2561),
        ("20 mm - last * 0.4 mm/rev", 0.605703),
        ("whole.margin", -3.2561),
        ("whole.fraction", 0.3),
    ];
    values(setup, 1e-4, &rows);
}

#[test]
fn edges_of_constant_inclination_match_the_closed_forms() {
    let setup = "use std.tools.edge_angles use std.tools.rotary_edges
        fn azimuth(edge: Curve) = atan2(along(edge, 1).point.y, along(edge, 1).point.x)
        let on_ball = inclined_edge(arc(origin, 10 mm, 0, 60 deg), 30 deg)
        let on_face = inclined_edge(line(point(2 mm, 0), point(10 mm, 0)), 30 deg)
        let outline = polyline([point(2 mm, 0), point(10 mm, 0), point(10 mm, 30 mm)], radii: [0, 2 mm, 0])
        let edge = inclined_edge(outline, 30 deg)
        let w = flute_wedge(revolve(outline), edge, 0.2, 10 deg, 8 deg)
        let angles = cutting_angles(w, cross(Z, w.point - origin))
        fn rising(p: Point) = atan(p.y / 10 mm)";
    let slope = 30f64.to_radians().tan();
    let rows = [
        ("azimuth(on_ball)", (slope * 75f64.to_radians().tan().ln()).to_degrees()),
        ("azimuth(on_face)", (slope * 5f64.ln()).to_degrees()),
        ("length(edge) * cos(30 deg) - length(outline)", 0.0),
        ("len(branches(edge))", 1.0),
        ("along(edge, 0.9).curvature", 0.025),
        ("angles.inclination", -30.0),
        ("angles.clearance", 8.0),
        ("sign(dot(w.flank_normal, nearest(revolve(outline), w.point).normal))", 1.0),
        ("azimuth(loxodrome(line(point(10 mm, 0), point(10 mm, 10 mm)), rising))", 0.5f64.to_degrees()),
    ];
    values(setup, 1e-8, &rows);
    let rows =
        [("helix_lead(20 mm, 30 deg)", 108.828), ("edge_radius(0, 0.1 / 1 mm, 30 deg, 10 deg)", 39.3923)];
    values("use std.tools.rotary_edges", 1e-4, &rows);
    refused("let e = loxodrome(arc(origin, 5 mm, 0, 90 deg), 30 deg)", &["reaches the axis"]);
    refused("let e = loxodrome(arc(origin, 5 mm, 0, 60 deg), 90 deg)", &["between -90 and 90"]);
}

#[test]
fn spiral_faces_keep_their_angles_and_meet_in_the_edge() {
    let setup = "use std.tools.edge_angles use std.tools.rotary_edges
        let back = relief_spiral(40 mm, 10 deg, 20 deg)
        let face = rake_spiral(40 mm, 7 deg, 5 mm)
        let flank = rotate(Z, 5 deg) * extrude(back, 0, 9 mm)
        let rake_face = extrude(face, -1 mm, 10 mm)
        let edge = meet(rake_face, flank)
        let w = wedge_between(rake_face, flank, edge, 0.5)
        let reground = cutting_angles(w, cross(Z, w.point - origin))
        let chord = profiling_error(line(point(3 mm, -4 mm), point(3 mm, 4 mm, 9 mm)), extrude(circle(origin, 5 mm), -1 mm, 10 mm))";
    values(
        setup,
        1e-7,
        &[("reground.rake", 7.0), ("reground.clearance", 10.0), ("chord.min", -2.0), ("chord.max", 0.0)],
    );
}
