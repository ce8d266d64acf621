//! Calculus and the local geometry of surfaces, against closed forms and Radzevich's worked examples.

use std::f64::consts::PI;

use crate::support::tables::{texts, values};
use crate::support::{refused, run};

const SHAPES: &str = "use std.geometry.curvature
let torus = revolve(circle(point(30 mm, 0), 10 mm))
let ball = revolve(arc(origin, 5 mm, -90 deg, 90 deg))
let cone = revolve(line(point(3 mm, 0), point(0, 4 mm)))
surface saddle(u in -3 .. 3, v in -3 .. 3) = point((u + v) * 1 mm, (u - v) * 1 mm, u * v * 1 mm)
";

#[test]
fn derivatives_nest_and_pass_through_solves_and_shapes() {
    let setup = "fn cube(x: Length) = x^3
        fn slope(x: Length) = derivative(cube, x)
        fn root(x: Number) { solve y in 0 .. 9 { y^2 == x } return y }
        fn orbit(a: Angle) = rotate(Z, a) * point(2 mm, 0)
        curve graph(x in 0 mm .. 1 mm) = point(x, slope(x) / 1 mm)
        solve level in 0 mm .. 9 mm { slope(level) == 48 mm^2 }";
    let rows = [
        ("derivative(slope, 2 mm)", 12.0),
        ("derivative(root, 4)", 0.25),
        ("derivative(orbit, 0 deg).y * 1 rad", 2.0),
        ("derivative(graph, 0.5 mm).y", 3.0),
        ("level", 4.0),
    ];
    values(setup, 1e-11, &rows);
    refused("output d = derivative(sqrt, 0)", &["no finite derivative"]);
    refused(
        "fn f(x: Length) = distance(circle(origin, 1 mm), point(x, 0))\noutput d = derivative(f, 2 mm)",
        &["needs a formula"],
    );
    refused("fn f(x: Number) { check \"small\": x < 1 return x }\noutput d = derivative(f, 2)", &["small"]);
}

#[test]
fn integrals_settle_or_are_refused() {
    let setup = "fn steep(x: Number) = 1 / sqrt(x)
        fn kinked(x: Number) = abs(x - 0.3)
        fn inner(x: Number) = integral(exp, 0, x)
        solve end in 0 .. 3 { inner(end) == 1 }";
    let rows = [
        ("integral(steep, 0, 4)", 4.0),
        ("integral(kinked, 1, 0)", -0.29),
        ("integral(inner, 0, 1)", 1f64.exp() - 2.0),
        ("end", 2f64.ln()),
    ];
    values(setup, 1e-9, &rows);
    refused(
        "fn f(x: Number) = 1 / (x - 0.3)^2\noutput i = integral(f, 0, 1)",
        &["does not converge near 0.3"],
    );
}

#[test]
fn the_two_sides_of_a_pole_do_not_cancel() {
    refused("fn f(x: Number) = 1 / x\noutput i = integral(f, -1, 1)", &["does not converge near 0"]);
    refused("output i = integral(tan, 0 deg, 180 deg)", &["does not converge near 90 deg"]);
}

#[test]
fn ranges_survive_flipping_and_sweeping() {
    let setup = "let bow = flip(arc(origin, 2 mm, 80 deg, 10 deg))
        motion lift(z in 1 mm .. 4 mm) { tool: shift(Z, z) }
        let wall = parameter_range(sweep(flip(bow), lift))";
    let rows = [
        ("parameter_range(bow).from", 10.0),
        ("wall.first.to", 80.0),
        ("wall.second.from", 1.0),
        ("parameter_range(lift).to", 4.0),
    ];
    values(setup, 1e-12, &rows);
}

#[test]
fn forms_and_curvatures_match_the_worked_examples() {
    let setup = SHAPES.to_owned()
        + "surface helicoid(u in 1 mm .. 60 mm, v in 0 .. 1) = rotate(Z, v * 1 rad) * point(50 mm, -u * cos(60 deg), 50 mm * v * tan(60 deg) - u * sin(60 deg))
        surface taper(u in 1 mm .. 30 mm, v in 0 .. 1 rev) = rotate(Z, v) * point(u * sin(30 deg), 0, u * cos(30 deg))
        let forms = fundamental_forms(helicoid, 40 mm, 0.5)
        let at = local_geometry(saddle, 1, 2)
        let oblique = at.d1 * cos(30 deg) + at.d2 * sin(30 deg)
        fn raise(u: Number, v: Number) = 0.5 mm
        check \"developable\": is_developable(helicoid) and not is_developable(torus)";
    let (k1, k2) = (0.0856244193, -0.2383451290);
    let rows = [
        ("forms.F", -100.0),
        ("forms.G", 10400.0),
        ("forms.N", -17.3205080757),
        ("local_geometry(helicoid, 40 mm, 0.5).k1", 0.0433012702),
        ("local_geometry(flip(taper), 20 mm, 1 rad).k1", 0.0866025404),
        ("fundamental_forms(rotate(Z, 30 deg) * saddle, 1, 2).E", 6.0),
        ("at.k1", k1),
        ("at.k2", k2),
        ("abs(dot(at.d1, nearest(saddle, at.point).d1))", 1.0),
        ("curvature_along(at, oblique)", 0.75 * k1 + 0.25 * k2),
        ("geodesic_torsion(at, oblique)", (k2 - k1) * 3f64.sqrt() / 4.0),
        ("cos(parameter_angle(saddle, 1, 2))", 2.0 / 18f64.sqrt()),
        ("local_geometry(tolerance_surface(flip(saddle), raise), 1, 2).k1", -k2 / (1.0 - 0.5 * k2)),
        ("offset_curvatures(at, 2 mm).k2", k2 / (1.0 + 2.0 * k2)),
        ("area(dupin_indicatrix({ k1: 4 / 1 mm, k2: 1 / 1 mm })[0])", PI / 2.0),
        ("len(dupin_indicatrix(at))", 4.0),
        ("normal_curvature(at, asymptotes(at)[1])", 0.0),
    ];
    values(&setup, 1e-9, &rows);
}

#[test]
fn the_ten_patch_types_are_told_apart() {
    texts(
        "use std.geometry.curvature fn kind(a: Number, b: Number) = patch_type({ k1: a / 1 mm, k2: b / 1 mm })",
        &[
            ("kind(3, 1)", "convex elliptic"),
            ("kind(2, 2)", "convex umbilic"),
            ("kind(2, 0)", "convex parabolic"),
            ("kind(1.5, -0.5)", "pseudo-convex hyperbolic"),
            ("kind(1, -1)", "minimal"),
            ("kind(0, 0)", "planar"),
            ("kind(0.5, -1.5)", "pseudo-concave hyperbolic"),
            ("kind(0, -2)", "concave parabolic"),
            ("kind(-2, -2)", "concave umbilic"),
            ("kind(-1, -3)", "concave elliptic"),
            ("joint_type(Z, Z) + joint_type(Z, X) + joint_type(Z, -Z)", "smoothcreasecusp"),
        ],
    );
}

#[test]
fn areas_and_extreme_curvatures_match_closed_forms() {
    let rows = [
        ("area(torus)", 1200.0 * PI * PI),
        ("area(ball)", 100.0 * PI),
        ("area(cone)", 15.0 * PI),
        ("curvature_range(torus).min", -0.05),
        ("curvature_range(saddle).max", 0.5),
        ("curvature_range(ball).max", 0.2),
        ("curvature_range(revolve(line(point(9 mm, 0), point(6 mm, 4 mm)))).max", 0.8 / 6.0),
    ];
    values(SHAPES, 1e-8, &rows);
    refused(&format!("{SHAPES}output k = curvature_range(cone).max"), &["no bound"]);
}

#[test]
fn a_tip_is_singular_and_a_pole_is_not() {
    let setup = SHAPES.to_owned()
        + "surface chart(u in -1 .. 1.2, v in 1 .. 2) = point(u^3 * 1 mm, v^3 * 1 mm)
        surface umbrella(u in -1 .. 1.3, v in -1.1 .. 1) = point(u * v * 1 mm, u * 1 mm, v^2 * 1 mm)
        curve cusped(t in -1 .. 1.3) = point(t^2 * 1 mm, t^3 * 1 mm)
        fn count(s: Surface, smooth: Bool) = len([p for p in singular_points(s) if (p.smooth and smooth) or not (p.smooth or smooth)])";
    let rows = [
        ("len(singular_points(torus))", 0.0),
        ("count(ball, true)", 2.0),
        ("count(ball, false)", 0.0),
        ("count(cone, false)", 1.0),
        ("singular_points(cone)[0].point.z", 4.0),
        ("sign(count(chart, true)) - count(chart, false)", 1.0),
        ("count(umbrella, false)", 1.0),
        ("len(singular_points(cusped))", 1.0),
        ("norm(singular_points(cusped)[0] - origin)", 0.0),
    ];
    values(&setup, 1e-7, &rows);
}

#[test]
fn surfaces_from_data_reproduce_known_shapes() {
    let setup = SHAPES.to_owned()
        + "fn ring(p: Point) = (hypot(p.x, p.y) - 30 mm)^2 + p.z^2 - 100 mm^2
        let level = implicit_surface(ring, point(-45 mm, -45 mm, -15 mm), point(45 mm, 45 mm, 15 mm))
        fn corner(u: Number, v: Number) = partials(saddle, u, v)
        let patch = hermite_patch(corner(0, 0), corner(0, 1), corner(1, 0), corner(1, 1))";
    let rows = [
        ("implicit_geometry(ring, point(0, 20 mm)).k2", -0.05),
        ("implicit_geometry(ring, point(24 mm, 32 mm)).k2", 0.025),
        ("distance(level, point(33 mm, 0, 4 mm))", -5.0),
        ("nearest(level, point(0, 18 mm)).k2", -0.05),
        ("norm(patch(0.3, 0.8) - saddle(0.3, 0.8))", 0.0),
    ];
    values(&setup, 1e-9, &rows);
    let net = "let net = spline_surface([[rotate(Z, a) * point(10 mm, 0, z) for z in [0, 1 mm, 5 mm, 6 mm]] for a in linspace(0, 1 rev, 73)])
        let turned = spline_surface([[rotate(Z, a) * point(10 mm, 0, z) for a in linspace(0, 1 rev, 73)] for z in [0, 6 mm]])";
    let rows = [
        ("distance(net, point(7 mm, 24 mm, 3 mm))", 15.0),
        ("nearest(net, point(11 mm, 0, 2 mm)).k1", 0.1),
        ("distance(turned, point(7 mm, 24 mm, 3 mm))", -15.0),
        ("area(net) / 120 mm^2", PI),
    ];
    values(net, 1e-4, &rows);
    refused("let s = spline_surface([[origin, point(1 mm, 0)], [origin]])", &["row 1 has 1 points"]);
}

#[test]
fn surfaces_meet_in_exact_curves() {
    let setup = SHAPES.to_owned()
        + "let pipe = extrude(circle(origin, 5 mm), -20 mm, 20 mm)
        let branch = rotate(X, 90 deg) * extrude(circle(origin, 3 mm), -20 mm, 20 mm)
        let seam = meet(pipe, branch)
        fn height(u: Number, v: Number) = u^2 + v^2 - 1
        surface flat(u in -3 .. 3, v in -3 .. 3) = point(u * 1 mm, v * 1 mm)";
    let rows = [
        ("length(meet(ball, shift(X, 6 mm) * ball))", 8.0 * PI),
        ("length(meet(torus, extrude(circle(origin, 36 mm), -20 mm, 20 mm)))", 144.0 * PI),
        ("len(branches(seam))", 2.0),
        (
            "max([abs(distance(pipe, at.point)) + abs(distance(branch, at.point)) for at in along(seam, linspace(0, 1, 30))])",
            0.0,
        ),
        ("length(contours(flat, height)[0])", 2.0 * PI),
    ];
    values(&setup, 1e-8, &rows);
    refused(&format!("{SHAPES}let c = meet(ball, torus)"), &["do not cross"]);
    refused(&format!("{SHAPES}let c = meet(ball, ball)"), &["do not cross"]);
    run(&format!(
        "{SHAPES}check \"equal pipes\": abs(bounds(meet(extrude(circle(origin, 5 mm), -9 mm, 9 mm), rotate(X, 90 deg) * extrude(circle(origin, 5 mm), -9 mm, 9 mm))).size.z - 10 mm) < 1e-6 mm"
    ));
}
