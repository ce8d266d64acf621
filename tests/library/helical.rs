//! Threads, worms, flutes and ball nuts, against closed forms, worked values and a second route.

use crate::support::{Outputs, assert_near, refused, run};
use std::f64::consts::{PI, TAU};

const USES: &str = "use std.helical.ball_nut use std.helical.flute use std.helical.groove use std.helical.thread use std.tools.wheels use std.helical.worm\n";
const NUT: &str = "let groove = round_groove(20 mm, 10 mm, 3.3 mm)\n";

#[track_caller]
fn job(text: &str) -> Outputs {
    run(&format!("{USES}{text}"))
}

#[test]
fn a_swivelled_nut_wheel_has_the_crest_radius_of_the_closed_form() {
    for (swivel, width) in [(0.0f64, 5.71577), (2.0, 5.62452), (4.0, 5.31147), (6.0, 4.78043)] {
        let (g, helix) = (14.0 - 3.3, 400.0 + (10.0 / TAU).powi(2));
        let (sin, cos) = swivel.to_radians().sin_cos();
        job(&format!(
            "{NUT} let wheel = nut_wheel(groove, 14 mm, groove.lead_angle - {swivel} deg)
             output width = wheel.width
             output crest = 1 / nearest(wheel.profile, point(14 mm, 0)).curvature"
        ))
        .near("width", width, 1e-5)
        .near("crest", 3.3 - g * helix * sin * sin / (helix * cos * cos - g * 20.0), 1e-7);
    }
}

#[test]
fn the_passes_of_either_hand_have_the_worked_values() {
    for hand in [1, -1] {
        let out = job(&format!(
            "let wheel = nut_wheel(round_groove(20 mm, {hand} * 10 mm, 3.3 mm), 14 mm, {hand} * -2 deg)
             output passes = nut_passes(wheel, 0.4 mm, 0.1 mm)
             output squares = {hand} * even_crossing(wheel, 0.2 mm, least_squares: true)"
        ));
        let rows = [
            (3.30626, 0.009354, 0.172127),
            (4.65454, 0.006915, 0.111674),
            (5.68251, 0.003750, 0.054346),
            (6.54987, 0.0, 0.0),
        ];
        for (row, (swivel, error, fixed)) in rows.into_iter().enumerate() {
            out.near(&format!("passes.{row}.swivel"), swivel, 1e-3)
                .near(&format!("passes.{row}.error"), error, 1e-5)
                .near(&format!("passes.{row}.fixed_error"), fixed, 1e-6);
        }
        out.near("squares", 4.54986531 - 4.540484, 1e-4).near("passes.1.reach", 56.5, 0.1);
    }
}

#[test]
fn a_gothic_pass_grinds_the_layer_that_its_row_states() {
    let out = job("let groove = gothic_groove(25 mm, -12 mm, 7.144 mm)
        let wheel = nut_wheel(groove, 19 mm, -1 deg)
        let passes = nut_passes(wheel, 0.2 mm, 0.1 mm)
        let side = clip(ground_groove(wheel, passes[0]), at: point(0, 0.02 mm), toward: Y)
        let layers = [distance(groove.profile, spot.point) for spot in along(side, linspace(0, 1, 200))]
        output uneven = max([abs(layer - 0.1 mm) for layer in layers])
        output stated = passes[0].error
        output ball = distance(ground_groove(wheel, passes[1]), origin)
        output contact = nearest(clip(groove.profile, at: origin, toward: Y), origin).point");
    out.near("uneven", out.number("stated"), 2e-5).near("ball", 3.572, 1e-8);
    assert_near(out.point("contact")[0], out.point("contact")[1], 1e-8);
}

#[test]
fn the_quill_clears_the_bore_as_its_ellipse_in_the_mouth_does() {
    let out = job(&format!(
        "{NUT} output gap = quill_clearance(9.3 mm, -5 deg, 16 mm, 41 mm, 60 mm)
         output limit = swivel_limits(nut_wheel(groove, 14 mm), 16 mm, 41 mm, 60 mm, 1 mm).crossing_angle"
    ));
    let gap = |tilt: f64| {
        let radius = |a: f64| (9.3 + 8.0 * a.cos()).hypot(60.0 * tilt.tan() + 8.0 * a.sin() / tilt.cos());
        20.5 - (0..100_000).map(|i| radius(f64::from(i) * TAU / 1e5)).fold(0.0, f64::max)
    };
    out.near("gap", gap(5f64.to_radians()), 1e-7);
    assert_near(gap(out.number("limit").to_radians()), 1.0, 1e-7);
}

#[test]
fn threads_have_their_tabulated_minor_diameters() {
    job("output metric = metric_thread(24 mm, 3 mm).root_diameter
         output trapezoidal = trapezoidal_thread(40 mm, 7 mm).root_diameter")
    .near("metric", 20.319, 5e-4)
    .near("trapezoidal", 32.0, 1e-9);
}

#[test]
fn discs_and_fingers_cut_the_groove_that_they_were_made_for() {
    // With each groove, the most stock that may stay in a root too sharp for the tool.
    for (groove, disc, stock) in [
        ("metric_thread(24 mm, 3 mm, hand: \"left\")", "100 mm", 2e-6),
        ("thread(1 in, 0.9 in, 0.78 in, 0.2 in, 29 deg)", "200 mm", 3e-3),
        ("worm(\"ZA\", 4 mm, 4, 40 mm, hand: \"left\").groove", "200 mm", 4e-3),
        ("normal_groove(arc(point(20 mm, 0), 3 mm, 250 deg, 110 deg), 10 mm, 40 mm)", "200 mm", 2e-6),
        ("transverse_groove(arc(point(9 mm, 0), 4 mm, 240 deg, 120 deg), -90 mm)", "60 mm, -58 deg", 2e-6),
    ] {
        for tool in [format!("disc_tool(groove, {disc})"), "finger_tool(groove)".to_owned()] {
            job(&format!(
                "let groove = {groove} let tool = {tool}
                 let error = deviation(recut_groove(groove, tool.wheel, tool.spindle), groove.profile)
                 output gouge = error.min output stock = error.max output covered = error.covered"
            ))
            .near("gouge", 0.0, 1e-7)
            .near("stock", 0.0, stock)
            .near("covered", 1.0, 0.01);
        }
    }
}

#[test]
fn a_whirling_ring_cuts_the_thread_that_it_was_made_for() {
    job("let groove = trapezoidal_thread(40 mm, 7 mm, hand: \"left\") let ring = ring_tool(groove, 55 mm)
         output error = deviation(recut_groove(groove, ring.wheel, ring.spindle), groove.profile).worst
         output bore = 2 * bounds(ring.form).min.x")
    .near("error", 0.0, 1e-7)
    .near("bore", 55.0, 1e-9);
}

#[test]
fn without_swivel_the_wheel_of_a_steep_nut_is_a_torus() {
    job("output width = nut_wheel(round_groove(20 mm, 40 mm, 3.3 mm), 16 mm).width").near(
        "width",
        6.6 * 60f64.to_radians().sin(),
        1e-8,
    );
}

#[test]
fn a_default_radius_shrinks_to_a_fully_round_root() {
    let alpha = 30f64.to_radians();
    let full = (PI / 2.0 - 2.4 * alpha.tan()) * alpha.cos() / (1.0 - alpha.sin());
    job("let hob = worm(\"ZA\", 2 mm, 1, 40 mm, 30 deg)
         output root = -1 / along(hob.groove.profile, 0.499).curvature
         output tip = 1 / along(worm_wheel(hob, 50, 16 mm).hob_tooth, 0.499).curvature")
    .near("root", full, 1e-9)
    .near("tip", full, 1e-9);
}

#[test]
fn za_and_zi_flanks_have_their_closed_forms() {
    let (alpha, lead_angle, parameter) = (20f64.to_radians(), 0.3f64.atan(), 6.0);
    let base = parameter / (alpha.cos() * lead_angle.cos()).acos().tan();
    let involute = |radius: f64| (base / radius).acos().tan() - (base / radius).acos();
    for radius in [16.0, 20.0, 23.5] {
        job(&format!(
            "output za = worm(\"ZA\", 4 mm, 3, 40 mm, backlash: 0.1 mm).half_width({radius} mm)
             output zi = worm(\"ZI\", 4 mm, 3, 40 mm, hand: \"left\").half_width({radius} mm)"
        ))
        .near("za", PI + 0.05 + (radius - 20.0) * alpha.tan(), 1e-9)
        .near("zi", PI + parameter * (involute(radius) - involute(20.0)), 1e-9);
    }
}

#[test]
fn zn_is_straight_in_the_normal_section_and_zk_asks_for_its_cone() {
    let out = job("let zn = worm(\"ZN\", 4 mm, 3, 40 mm, hand: \"left\")
        let thread = helicoid(only(zn.groove.profile, \"flank\"), zn.groove.plane, zn.lead, 40 deg)
        let normal = clip(section(thread, rotate(X, 90 deg + zn.lead_angle)), at: origin, toward: Y)
        let zk = worm(\"ZK\", 4 mm, 3, 40 mm, wheel_diameter: 150 mm)
        let cone = disc_tool(zk.groove, 150 mm).form
        fn lean(t: Vector<Number>) = atan(abs(t.y / t.x))
        output angles = concat([
          [lean(spot.tangent) for spot in along(normal, [0.1, 0.5, 0.9])],
          [lean(spot.tangent) for spot in along(cone, [0.02, 0.3, 0.7, 0.98])],
        ])");
    out.numbers("angles").into_iter().for_each(|angle| assert_near(angle, 20.0, 1e-6));
}

#[test]
fn the_mid_plane_of_a_za_wheel_is_an_involute_gear() {
    let out = job("let wheel = worm_wheel(worm(\"ZA\", 4 mm, 2, 40 mm), 41, 26 mm, 103 mm)
        output ends = [intersections(worm_wheel_gap(wheel), circle(origin, r))[0] for r in [81 mm, 83 mm, 86 mm]]
        output root = distance(worm_wheel_outline(wheel), origin)");
    let alpha = 20f64.to_radians();
    let involute = |angle: f64| angle.tan() - angle;
    for [x, y, _] in out.points("ends") {
        let pressure = (82.0 * alpha.cos() / x.hypot(y)).acos();
        let half_gap = (PI - alpha.tan()) / 82.0 + involute(pressure) - involute(alpha);
        assert_near(x.abs().atan2(y), half_gap, 1e-10);
    }
    out.near("root", -78.2, 1e-9);
}

#[test]
fn a_turning_hob_touches_the_wheel_off_its_mid_plane() {
    for hand in ["right", "left"] {
        job(&format!(
            "let wheel = worm_wheel(worm(\"ZI\", 4 mm, 2, 40 mm, hand: \"{hand}\"), 41, 26 mm)
             let hob = helicoid(only(wheel.hob_tooth, \"flank\"), rotate(X, 90 deg), wheel.hob.lead, 1 rev)
             let flanks = section(envelope(hob, worm_hobbing(wheel, -14 deg, 14 deg)), shift(Z, 7 mm))
             let spots = along(worm_wheel_gap(wheel, 7 mm), [0.1, 0.2, 0.8, 0.9])
             output turned = max([abs(distance(flanks, spot.point)) for spot in spots])
             output surface = distance(worm_wheel_flanks(wheel), spots[1].point + Z * 7 mm)"
        ))
        .near("turned", 0.0, 1e-8)
        .near("surface", 0.0, 1e-8);
    }
}

#[test]
fn a_straight_flute_copies_the_wheel() {
    // The face lies 1 mm behind the centre, which is positive rake, and the rim 3 mm from the axis.
    for hand in ["right", "left"] {
        job(&format!(
            "let position = {{ center_distance: 53 mm, tilt: 90 deg, offset: 1 mm }}
             let flute = ground_flute(flute_blank(12 mm, 0, 4, \"{hand}\"), wheel_1a1(100 mm, 4 mm), position)
             output core = flute.core_diameter output rake = flute.rake_angle output width = flute.width"
        ))
        .near("core", 6.0, 1e-9)
        .near("rake", (1f64 / 6.0).asin().to_degrees(), 1e-7)
        .near("width", 30.0 + (1f64 / 6.0).asin().to_degrees(), 1e-7);
    }
}

#[test]
fn the_wheel_position_gives_the_wanted_flute_in_either_hand() {
    for (wheel, width) in [
        ("wheel_1a1(100 mm, 8 mm, 0.2 mm)", 80.0),
        ("wheel_1v1(100 mm, 8 mm, 70 deg)", 70.0),
        ("wheel_11v9(100 mm, 35 mm)", 85.0),
    ] {
        // The rake is measured afresh, by a short chord of the other hand's section.
        let out = job(&format!(
            "let wheel = {wheel}
             let right = flute_for(flute_blank(12 mm, 30 deg, 4), wheel, 7.2 mm, 8 deg, {width} deg)
             let blank = flute_blank(12 mm, 30 deg, 4, \"left\")
             let left = ground_flute(blank, wheel, right.position)
             output core = -2 * distance(fluted_section(blank, left), origin)
             output width = left.width
             output mirrored = deviation(left.form, mirror(right.form, Y)).worst
             let below = along(left.form, 1e-5).point - left.edge
             output rake = asin(cross(unit(below), unit(left.edge - origin)).z)"
        ));
        out.near("core", 7.2, 1e-6)
            .near("width", width, 1e-5)
            .near("mirrored", 0.0, 1e-7)
            .near("rake", 8.0, 0.01);
    }
}

#[test]
fn impossible_jobs_are_refused_in_the_words_of_the_trade() {
    let flute = "transverse_groove(arc(point(9 mm, 0), 4 mm, 240 deg, 120 deg), 90 mm)";
    let bar = "flute_blank(12 mm, 30 deg, 4), wheel_1a1(100 mm, 8 mm)";
    for (call, words) in [
        ("nut_wheel(groove, 14 mm, -6 deg)", "swivel less"),
        ("nut_wheel(groove, 23 mm)", "enter the nut"),
        ("round_groove(20 mm, 5 mm, 3.3 mm)", "narrower than its lead"),
        ("gothic_groove(20 mm, 10 mm, 6 mm, conformity: 0.48)", "conformity"),
        ("swivel_limits(nut_wheel(groove, 14 mm), 30 mm, 41 mm, 60 mm)", "thinner quill"),
        ("metric_thread(24 mm, 3 mm, hand: \"Left\")", "did you mean \"left\""),
        ("thread(40 mm, 36 mm, 32 mm, 7 mm, 30 deg, root_radius: 3 mm)", "fillets fit"),
        ("worm(\"ZK\", 4 mm, 2, 40 mm)", "wheel_diameter"),
        ("worm(\"ZI\", 4 mm, 6, 32 mm)", "base cylinder"),
        ("worm(\"ZK\", 4 mm, 6, 32 mm, wheel_diameter: 300 mm)", "base cylinder"),
        ("worm(\"ZK\", 4 mm, 12, 28 mm, wheel_diameter: 300 mm)", "base cylinder"),
        ("disc_tool(thread(20 mm, 18 mm, 16 mm, 4 mm, 0 deg), 100 mm)", "hidden"),
        ("worm_wheel_gap(worm_wheel(worm(\"ZA\", 4 mm, 2, 40 mm), 41, 50 mm), 22 mm)", "reaches the blank"),
        (&format!("disc_tool({flute}, 200 mm)"), "hidden"),
        ("finger_tool(axial_groove(arc(point(20 mm, 1 mm), 3 mm, 250 deg, 110 deg), 10 mm))", "symmetric"),
        (&format!("flute_for({bar}, 7.2 mm, 8 deg, 20 deg)"), "no position near the start"),
        (
            &format!("ground_flute({bar}, {{ center_distance: 60 mm, tilt: 55 deg, offset: 0 mm }})"),
            "reaches the bar",
        ),
    ] {
        refused(&format!("{USES}{NUT}let result = {call}"), &[words]);
    }
}

#[test]
fn a_refusal_gives_the_size_of_the_miss() {
    // A square root is 2 mm wide, and the ZI base cylinder follows from the lead angle of 36.87 deg.
    let base = 24.0 / (20f64.to_radians().cos() * 0.8).acos().tan();
    for (call, words) in [
        ("thread(20 mm, 18 mm, 16 mm, 4 mm, 0, root_radius: 1.25 mm)", "overlap by 0.5 mm"),
        ("thread(20 mm, 18 mm, 16 mm, 4 mm, 0, root_radius: 1.25 mm)", "tip radius to 1 mm"),
        ("worm(\"ZI\", 4 mm, 6, 32 mm)", &format!("base cylinder of diameter {base:.2}")),
    ] {
        refused(&format!("{USES}let result = {call}"), &[words]);
    }
}

#[test]
fn the_largest_tool_says_why_it_leaves_stock() {
    // Straight grooves under a disc that lies along them, which copies whatever it can see from outside.
    let tool = |points: &str| {
        run(&format!(
            "use std.tools.profiling
             let points = [point(p[0] * 1 mm, p[1] * 1 mm) for p in [{points}]]
             let edges = [line(p - Z * 30 mm, p + Z * 30 mm) for p in [first(points), last(points)]]
             let disc = largest_tool(extrude(polyline(points), -30 mm, 30 mm), shift(X, 30 mm) * rotate(X, 90 deg), edges)
             output blocked = disc.blocked output stepped = disc.stepped output size = bounds(disc.form).size"
        ))
    };
    for (points, flags, size) in [
        ("[10, -3], [7, -1], [7, 1], [10, 3]", [false, false], [3.0, 6.0]),
        ("[10, -2], [8, -3], [7, -1], [7, 1], [10, 3]", [true, false], [3.0, 5.0]),
        ("[10, -4], [9, -2], [8, -3], [7, -1], [7, 1], [10, 3]", [false, true], [3.0, 7.0]),
    ] {
        let out = tool(points);
        assert_eq!([out.flag("blocked"), out.flag("stepped")], flags, "{points}");
        (0..2).for_each(|axis| assert_near(out.point("size")[axis], size[axis], 1e-7));
    }
}

#[test]
fn every_helical_part_takes_a_hand_or_a_sign() {
    let uses = "use std.helical.ball_nut use std.gears use std.helical.groove use std.drives.screw_machines
        let form = arc(point(20 mm, 0), 3 mm, 250 deg, 110 deg)\n";
    let calls = [
        "round_groove(20 mm, ±10 mm, 3.3 mm…).lead_angle",
        "gothic_groove(20 mm, ±10 mm, 6 mm…).lead_angle",
        "axial_groove(form, ±10 mm…).lead_angle",
        "(normal_groove(form, ±10 mm, 40 mm…).plane * Y).y * -1 deg",
        "transverse_groove(form, ±90 mm…).lead_angle",
        "involute_gear(normal_module(2 mm), 30, helix: ±15 deg…).twist",
        "involute_gear(normal_module(2 mm), 30, helix: ±15 deg…).base_helix",
        "shaper_cutter(normal_module(2 mm), 30, helix: ±15 deg…).gear.helix",
        "thread_setup(lathe(6 mm), ±2 mm, 50 mm…).lead",
        "helical_milling_setup(dividing_head(6 mm), ±90 mm, 50 mm, 6…).lead",
    ];
    for call in calls {
        let with = |sign, hand| call.replace('±', sign).replace('…', hand);
        let ways = [with("", ""), with("-", ""), with("", ", hand: \"left\""), with("-", ", hand: \"left\"")];
        let found = run(&format!("{uses}output ways = [{}]", ways.join(", "))).numbers("ways");
        assert!(found[0] > 0.0, "{call}");
        for left in &found[1..] {
            assert_near(*left, -found[0], 1e-12);
        }
        refused(&format!("{uses}output both = {}", with("-", ", hand: \"right\"")), &["is left-hand"]);
    }
}
