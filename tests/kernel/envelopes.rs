//! Envelopes against closed forms and independently computed values.

use std::f64::consts::{PI, SQRT_2, TAU};

use crate::support::{Outputs, assert_near, run, run_script};
use generatrix::Script;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const EXACT: f64 = 1e-9;

const SHAPES: &str = "
    use std.gears.rolling
    let ball = revolve(arc(origin, 5 mm, -90 deg, 90 deg))
    let square = polyline([point(x * 1 mm, y * 1 mm) for y in [-1, 1] for x in [y, -y]], closed: true)
    let upright = rotate(X, 90 deg)
    fn across(x: Length) = shift(X, x) * rotate(Y, 90 deg)
";

#[track_caller]
fn with_shapes(text: &str) -> Outputs {
    run(&format!("{SHAPES}{text}"))
}

/// Asserts the length and the number of branches of a profile's envelope.
#[track_caller]
fn assert_envelope(profile: &str, range: &str, tool: &str, length: f64, branches: u8) {
    let text = format!(
        "motion m(t in {range}) {{ tool: {tool} }}
         let e = envelope({profile}, m)
         output length = length(e)
         output branches = len(branches(e))"
    );
    with_shapes(&text).near("length", length, EXACT).near("branches", branches.into(), 0.0);
}

#[track_caller]
fn assert_curvatures(outputs: &Outputs, name: &str, [k1, k2]: [f64; 2]) {
    outputs.near(&format!("{name}.k1"), k1, 1e-8).near(&format!("{name}.k2"), k2, 1e-8);
}

#[test]
fn convex_corners_generate() {
    assert_envelope("square", "0 .. 10 mm", "shift(vector(t, t / 2, 0))", 2.0 * 10f64.hypot(5.0), 2);
    assert_envelope("square", "0 .. 3 rev", "rotate(Z, t)", TAU * (1.0 + SQRT_2), 2);
}

#[test]
fn a_profile_that_slides_is_its_own_envelope() {
    assert_envelope("square", "0 .. 10 mm", "shift(X, t)", 24.0, 2);
    assert_envelope("circle(origin, 5 mm)", "0 .. 2 rev", "rotate(Z, t)", TAU * 5.0, 1);
    assert_envelope("arc(origin, 5 mm, 0, 30 deg)", "0 .. 90 deg", "rotate(Z, t)", TAU * 5.0 / 3.0, 1);
}

#[test]
fn a_loop_run_several_times_comes_out_once_and_closed() {
    let outputs = run(r#"
        motion m(t in 0.3 rad .. 3.4 rev) { tool: rotate(Z, t) * shift(X, 20 mm) }
        let groove = envelope(circle(origin, 5 mm), m)
        output area = area(groove)
        export "groove.csv" = groove
    "#);
    outputs.near("area", -PI * 400.0, EXACT);
    let paths = outputs.paths("groove.csv");
    assert_eq!(paths.len(), 2);
    for path in paths {
        assert_eq!(path[0], path[path.len() - 1]);
        let turn = |[a, b]: &[[f64; 3]; 2]| (a[0] * b[1] - a[1] * b[0]).atan2(a[0] * b[0] + a[1] * b[1]);
        assert!(path.array_windows().all(|pair| turn(pair).abs() > 1e-6));
        assert_near(path.array_windows().map(|pair| turn(pair).abs()).sum(), TAU, EXACT);
    }
}

#[test]
fn cusps_end_branches() {
    // A sliding ladder envelopes an astroid, and a wheel's diameter a cycloid of half its size.
    let ladder = "shift(X, 10 mm * cos(t)) * rotate(Z, -t)";
    assert_envelope("line(point(-11 mm, 0), point(1 mm, 0))", "1 deg .. 361 deg", ladder, 60.0, 4);
    assert_envelope("line(point(-10 mm, 0), origin)", "0 .. 1 rev", ladder, 60.0, 4);
    let wheel = "shift(X, 10 mm * t / 1 rad) * rotate(Z, -t)";
    assert_envelope("line(point(0, -11 mm), point(0, 11 mm))", "0 .. 2 rev", wheel, 160.0, 4);
}

#[test]
fn an_offset_folds_between_the_extreme_radii_of_curvature() {
    let outputs = run("
        motion m(t in 0 .. 1 rev) { tool: shift(vector(20 mm * cos(t), 10 mm * sin(t), 0)) }
        output counts = [len(branches(envelope(circle(origin, r), m))) for r in [4.99 mm, 5.001 mm, 39.9 mm, 41 mm]]
    ");
    assert_eq!(outputs.numbers("counts"), [2.0, 5.0, 5.0, 2.0]);
}

#[test]
fn motions_may_kink_pause_and_reverse() {
    let pin = "circle(origin, 1 mm)";
    assert_envelope(pin, "-10 mm .. 10 mm", "shift(vector(t, abs(t), 0))", 40.0 * SQRT_2 + PI, 4);
    let pausing = "shift(X, if t < 10 mm then t else if t < 20 mm then 10 mm else t - 10 mm)";
    assert_envelope(pin, "0 .. 30 mm", pausing, 40.0, 2);
    // Where the pin stops to turn back, all of it is at rest, and so belongs to the envelope.
    assert_envelope(pin, "0 .. 2 rev", "shift(X, 5 mm * sin(t))", 20.0 + 2.0 * TAU, 4);
}

#[test]
fn any_written_curve_can_be_the_tool() {
    // The two offsets of a convex loop are together twice as long as it is.
    let outputs = run("
        let through = spline([point(20 mm * cos(a), 12 mm * sin(a)) for a in linspace(0, 1 rev, 13)])
        profile kepler(mean in 0 .. 1 rev) {
          solve a in -1 rad .. 7 rad { a - 0.5 rad * sin(a) == mean }
          return point(20 mm * cos(a), 10 mm * sin(a))
        }
        motion orbit(t in 0 .. 1 rev) { tool: shift(vector(2 mm * cos(t), 2 mm * sin(t), 0)) }
        output excess = [length(envelope(c, orbit)) - 2 * length(c) for c in [through, kepler]]

        profile vee(x in -5 mm .. 5 mm) = point(x, abs(x))
        motion pass(t in 0 .. 10 mm) { tool: shift(X, t) }
        output scratch = length(envelope(vee, pass))
    ");
    outputs.near("excess.0", 0.0, EXACT).near("excess.1", 0.0, EXACT).near("scratch", 10.0, EXACT);
}

#[test]
fn a_rack_generates_an_involute_at_every_size() {
    let (sine, cosine) = 20f64.to_radians().sin_cos();
    for radius in [0.01, 0.2, 20.0, 1000.0] {
        with_shapes(&format!(
            "let r = {radius} mm
             let reach = vector(sin(20 deg), cos(20 deg), 0) * r / 5
             let flank = envelope(line(origin - reach, origin + reach), rack_on_circle(r, -1 rad, 1 rad))
             output pitch = nearest(flank, point(0, r))
             output cusp = abs(distance(flank, origin))"
        ))
        .near("pitch.distance", 0.0, 1e-12 * radius)
        .near("pitch.curvature", 1.0 / (radius * sine), 1e-10 / radius)
        .near("cusp", radius * cosine, 1e-12 * radius);
    }
}

#[test]
fn undercut_begins_below_eighteen_teeth() {
    let outputs = with_shapes(
        "
        let reach = vector(2 mm * tan(20 deg), 2 mm, 0)
        fn flank(r: Length) = envelope(line(origin - reach, origin + reach), rack_on_circle(r, -1 rad, 1 rad))
        output counts = [len(branches(flank(teeth * 1 mm))) for teeth in [17, 17.05, 17.1, 18]]
    ",
    );
    assert_eq!(outputs.numbers("counts"), [2.0, 2.0, 1.0, 1.0]);
}

#[test]
fn a_fine_tool_follows_a_long_path() {
    run("motion m(t in 0 .. 1 rev) { tool: shift(vector(1 m * cos(t), 0.6 m * sin(t), 0)) }
         curve path(t in 0 .. 1 rev) = m(t) * origin
         output excess = length(envelope(circle(origin, 0.01 mm), m)) - 2 * length(path)")
    .near("excess", 0.0, EXACT);
}

#[test]
fn a_wankel_housing_envelopes_its_rotor() {
    // Each apex is a branch of the solution that stands still.
    run("motion m(t in 0 .. 3 rev) { tool: rotate(Z, t) * shift(X, 15 mm) * rotate(Z, -2 * t / 3) }
         profile housing(t in 0 .. 3 rev) = m(t) * point(100 mm, 0)
         let rotor = envelope(flip(housing), inverse(m))
         output misses = [distance(rotor, point(x, 0)) for x in [100 mm, -70 mm, -130 mm]]")
    .numbers("misses")
    .into_iter()
    .for_each(|miss| assert_near(miss, 0.0, EXACT));
}

#[test]
fn a_ball_on_a_circle_leaves_a_torus() {
    let outputs = with_shapes(
        "
        motion m(t in 0 .. 2 rev) { tool: rotate(Z, t) * shift(X, 20 mm) }
        let torus = envelope(ball, m)
        output areas = [area(section(torus, plane)) for plane in [upright, world]]
        output outer = nearest(torus, point(26 mm, 0))
        output inner = nearest(torus, point(14 mm, 0))
        output top = nearest(torus, point(20 mm, 0, 6 mm))
        output beside_the_pole = max([
          abs(distance(torus, rotate(Z, a) * point(20 mm + x, 0, z)) + hypot(x, z) - 5 mm)
          for a in [0, 33 deg] for z in [4 mm, 5 mm, -6 mm] for x in linspace(-0.6 mm, 0.6 mm, 61)
        ])
    ",
    );
    outputs.near("areas.0", -50.0 * PI, EXACT).near("areas.1", -400.0 * PI, EXACT);
    outputs.near("beside_the_pole", 0.0, EXACT);
    assert_curvatures(&outputs, "outer", [-0.04, -0.2]);
    assert_curvatures(&outputs, "inner", [1.0 / 15.0, -0.2]);
    assert_curvatures(&outputs, "top", [0.0, -0.2]);
}

#[test]
fn a_ball_under_two_parameters_leaves_parallel_surfaces() {
    let outputs = with_shapes("
        motion globe(u in 0 .. 1 rev, v in -60 deg .. 60 deg) { tool: rotate(Z, u) * rotate(Y, v) * shift(X, 30 mm) }
        output core = nearest(envelope(ball, globe), point(26 mm, 0))

        # In these two the ball touches with its pole: everywhere, and at the summit.
        motion flat(u in 0 .. 10 mm, v in 0 .. 10 mm) { tool: shift(vector(u, v, 0)) }
        output planes = length(section(envelope(ball, flat), across(4 mm)))
        motion dome(u in -10 mm .. 10 mm, v in -10 mm .. 10 mm) { tool: shift(vector(u, v, sqrt(900 mm^2 - u^2 - v^2))) }
        output summit = nearest(envelope(ball, dome), point(0, 0, 26 mm))
        output arcs = length(section(envelope(ball, dome), upright))
    ");
    assert_curvatures(&outputs, "core", [0.04, 0.04]);
    assert_curvatures(&outputs, "summit", [0.04, 0.04]);
    outputs.near("planes", 20.0, EXACT).near("arcs", 120.0 * (1f64 / 3.0).asin(), EXACT);
}

#[test]
fn the_spin_of_a_round_tool_changes_nothing() {
    let outputs = with_shapes(
        "
        motion still(u in 0 .. 10 mm) { tool: shift(X, u) }
        motion geared(u in 0 .. 10 mm) { tool: shift(X, u) * rotate(Z, u * 1 rev/mm) }
        motion free(u in 0 .. 10 mm, spin in 0 .. 1 rev) { tool: shift(X, u) * rotate(Z, spin) }
        let bores = [envelope(ball, still), envelope(ball, geared), envelope(ball, free)]
        output areas = [area(section(bore, across(3 mm))) for bore in bores]
    ",
    );
    outputs.numbers("areas").into_iter().for_each(|area| assert_near(area, -25.0 * PI, EXACT));
}

#[test]
fn the_edges_of_an_end_mill_generate() {
    with_shapes(
        "
        let mill = revolve(polyline([origin, point(5 mm, 0), point(5 mm, 8 mm), point(0, 8 mm)]))
        fn slot(tilt: Angle) {
          motion feed(u in 0 .. 30 mm) { tool: shift(X, u) * rotate(Y, tilt) }
          return -area(section(envelope(mill, feed), across(15 mm)))
        }
        output level = slot(0)
        output tilted = slot(30 deg)
    ",
    )
    .near("level", 80.0, EXACT)
    .near("tilted", 80.0 * 0.75f64.sqrt() + 12.5 * PI, EXACT);
}

#[test]
fn a_thread_slides_along_its_own_screw() {
    with_shapes(
        "
        motion helix(t in 0 .. 2 rev) { tool: screw(Z, t, 10 mm) }
        let thread = sweep(upright * circle(point(20 mm, 0), 3 mm), helix)
        output length = length(section(envelope(thread, helix), across(0)))
    ",
    )
    .near("length", 8.0 * TAU * 3.0, EXACT);
}

#[test]
fn an_envelope_can_be_enveloped() {
    with_shapes(
        "
        motion first(u in 0 .. 10 mm) { tool: shift(X, u) }
        motion second(v in 0 .. 10 mm) { tool: shift(Y, v) }
        output height = distance(envelope(envelope(ball, first), second), point(3 mm, 3 mm, 7 mm))
    ",
    )
    .near("height", 2.0, EXACT);
}

#[test]
fn a_skew_roll_for_a_shaft_is_an_offset_hyperboloid() {
    for (crossing, k2) in [(90, -0.1), (60, -0.0375)] {
        let outputs = run(&format!(
            "motion spin(t in 0 .. 1 rev) {{ tool: shift(X, 50 mm) * rotate(X, {crossing} deg) * rotate(Z, t) }}
             let roll = envelope(extrude(circle(origin, 10 mm), -30 mm, 30 mm), inverse(spin))
             output throat = nearest(roll, point(41 mm, 0))"
        ));
        assert_curvatures(&outputs, "throat", [0.025, k2]);
    }
}

#[test]
fn curvatures_under_a_general_motion_match_the_second_order_formula() {
    let outputs = run("
        surface s(u in -0.5 .. 0.5, v in -0.5 .. 0.5) =
          origin + vector(u, v, u^3 / 9 - 0.3 * u^2 - u * v / 7 - 0.2 * v^2) * 1 mm
        motion m(t in -0.2 .. 0.2) {
          tool: shift(vector(2 * t + t^2 / 3, t / 2, 0.75 * t^2) * 1 mm) * rotate(Z, (t / 3 + t^2 / 5) * 1 rad)
            * rotate(X, t * 0.4 rad) * rotate(Y, (t^2 / 4 - t / 6) * 1 rad),
        }
        output place = nearest(envelope(s, m), origin)
    ");
    assert_curvatures(&outputs, "place", [0.540_792_970, -0.328_145_967]);
}

fn ball_nut_wheel(swivel: f64) -> Script {
    Script::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ball_nut_wheel.gx"))
        .set("crossing_angle", &format!("atan(10 / (40 * pi)) - ({swivel} deg)"))
}

#[test]
fn swivelling_a_ball_nut_wheel_narrows_it() {
    let (lead, gap) = (10.0 / TAU, 14.0 - 3.3);
    let helix = 400.0 + lead * lead;
    for (swivel, width) in [(0.0, 5.71577), (2.0, 5.62452), (4.0, 5.31147), (6.0, 4.78043)] {
        let (sine, cosine) = f64::to_radians(swivel).sin_cos();
        let crest = 3.3 - gap * helix * sine * sine / (helix * cosine * cosine - gap * 20.0);
        run_script(&ball_nut_wheel(swivel)).near("profile_width", width, 5e-6).near(
            "crest_radius",
            crest,
            1e-8,
        );
    }
}

#[test]
fn too_much_swivel_puts_a_cusp_in_the_wheel() {
    for (sound, folded) in [(7.55, 7.65), (-9.4, -9.5)] {
        run_script(&ball_nut_wheel(sound));
        let report = ball_nut_wheel(folded).run();
        assert!(report.diagnostics().contains("has no cusp"), "{}{}", report.text(), report.diagnostics());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_tool_for_a_profile_generates_that_profile(
        digits in -1.0..2.7f64,
        ratio in 1.3..4.0f64,
        lean in 0.55..0.9f64,
        bulge in -0.1..0.1f64,
        kind in 0..3usize,
    ) {
        let motion = [
            "rack_on_circle(r, -1 rad, 1 rad)".to_owned(),
            format!("circle_on_circle(r * {ratio}, r, -1 rad, 1 rad)"),
            format!("circle_in_circle(r * {ratio}, r, -1 rad, 1 rad)"),
        ];
        with_shapes(&format!(
            "let r = 10^({digits}) * 1 mm
             let m = {}
             let place = shift(Y, r) * rotate(Z, {lean} rad)
             let part = place * bezier([point(0, -r / 20), point({bulge} * r / 20, 0), point(0, r / 20)])
             let again = envelope(envelope(part, inverse(m)), m)
             let places = linspace(0.01, 0.99, 15)
             output miss = max([abs(distance(again, part(t))) for t in places])
             output turn = max([norm(nearest(again, part(t)).normal - normal(part, t)) for t in places])",
            motion[kind]
        ))
        .near("miss", 0.0, EXACT)
        .near("turn", 0.0, 1e-7);
    }

    #[test]
    fn the_wheel_for_a_groove_grinds_that_groove(
        lead in 5.0..20.0f64,
        groove in 1.5..4.0f64,
        wheel in 8.0..14.0f64,
        swivel in -3.0..3.0f64,
    ) {
        let script = Script::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ball_nut_wheel.gx"))
            .set("lead", &format!("{lead} mm"))
            .set("groove_radius", &format!("{groove} mm"))
            .set("wheel_radius", &format!("{wheel} mm"))
            .set("crossing_angle", &format!("atan({lead} / (40 * pi)) - ({swivel} deg)"));
        run_script(&script).near("regrind_deviation", 0.0, 1e3 * EXACT);
    }
}

#[test]
fn a_wheel_set_back_and_swivelled_errs_as_the_closed_form_says() {
    let script = include_str!("../../examples/ball_nut_wheel.gx").to_owned()
        + "fn pass_error(crossing: Angle) {
             motion rough(a in -40 deg .. 40 deg) { tool: screw(Z, a, lead) * shift(X, 9.1 mm) * rotate(X, crossing) }
             let left = clip(section(envelope(revolve(dressed), rough), normal_section), origin, X)
             return max([abs(norm(p.point - origin) - 3.1 mm) for p in along(left, linspace(0, 1, 41))])
           }
           output parallel = pass_error(0)
           output as_dressed = pass_error(-2 deg)";
    run(&script).near("parallel", 0.011_321_225_1, EXACT).near("as_dressed", 0.111_674_385, EXACT);
}

#[test]
fn a_branch_that_skirts_a_seam_is_found() {
    // The line of contact on the cone runs a hair's breadth from where its turn begins.
    let script = "
        let cone = revolve(polyline([origin, point(2.17 mm, 0), point(2.32 mm, 2.4 mm), point(0, 2.4 mm)]))
        fn slot(lean: Angle) {
          motion pass(z in -20 mm .. 20 mm) { tool: shift(Z, z) * rotate(X, -90 deg) * rotate(Z, lean) }
          return area(circle(origin, 9 mm)) - area(cut(circle(origin, 9 mm), cone, pass))
        }
        output areas = [slot(lean * 1 deg) for lean in [0, 1e-6, -1e-6, 1e-3, -1e-3, 0.05, -0.05, 0.5, -0.5]]";
    crate::support::run(script)
        .numbers("areas")
        .into_iter()
        .for_each(|area| crate::support::assert_near(area, 4.49 * 2.4, 1e-9));
}

#[test]
fn a_torus_that_moves_in_its_own_plane_envelopes_two_planes_only() {
    let outputs = run("motion go(x in 0 .. 12 mm, y in 0 .. 3 mm) { tool: shift(vector(x, y, 0)) }
        let faces = envelope(revolve(circle(point(2 mm, 0), 1 mm)), go)
        output size = bounds(faces).size
        output away = [abs(distance(faces, point(x * 1 mm, y * 1 mm, 0))) for x in [0, 12] for y in [1, 4]]");
    outputs
        .point("size")
        .into_iter()
        .zip([16.0, 7.0, 2.0])
        .for_each(|(found, size)| assert_near(found, size, EXACT));
    outputs.numbers("away").into_iter().for_each(|away| assert_near(away, 1.0, EXACT));
}

#[test]
fn a_section_holds_the_paths_of_the_poles() {
    with_shapes(
        "motion go(y in 0 .. 12 mm) { tool: shift(Y, y) * rotate(Y, 90 deg) }
         output sides = length(section(envelope(ball, go), world))",
    )
    .near("sides", 24.0, EXACT);
}
