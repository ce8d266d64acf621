//! `cut`, and the operations on shapes that share its trimming, against closed forms.

use std::f64::consts::{PI, SQRT_2};

use crate::support::{assert_near, refused, run};

const SHAPES: &str = "
    fn box(x0: Length, y0: Length, x1: Length, y1: Length) =
      polyline([point(x0, y0), point(x1, y0), point(x1, y1), point(x0, y1)], closed: true)
    let square = box(0, 0, 4 mm, 4 mm)
    let plate = circle(origin, 30 mm)
    let ball = revolve(arc(origin, 5 mm, -90 deg, 90 deg))
    let mill = revolve(box(0, 0, 4 mm, 20 mm))
";

/// The area that a cut takes from the plate.
fn removed(declarations: &str, tool_and_motion: &str) -> f64 {
    run(&format!("{SHAPES} {declarations} output a = area(plate) - area(cut(plate, {tool_and_motion}))"))
        .number("a")
}

/// A rack tooth of module 2 with these tip radii, rolling on `teeth` teeth.
fn rack(teeth: u32, tip: &str) -> String {
    format!(
        r#"
        let r = {teeth} * 1 mm
        let narrow = pi * 0.5 mm - 2.5 mm * tan(20 deg)
        let wide = pi * 0.5 mm + 2.5 mm * tan(20 deg)
        let tooth = polyline([point(-narrow, -2.5 mm), point(narrow, -2.5 mm), point(wide, 2.5 mm), point(-wide, 2.5 mm)],
          radii: [{tip}, {tip}, 0, 0], closed: true)
        motion rolling(phi in -80 deg .. 80 deg) {{ tool: shift(Y, r) * shift(X, -r * phi / 1 rad), work: rotate(Z, phi) }}
        let blank = circle(origin, r + 2 mm)
        let gap = cut(blank, tooth, rolling)
        "#
    )
}

#[test]
fn pieces_tell_where_the_fillet_ends() {
    for teeth in [22, 30, 60, 400] {
        let outputs = run(&format!(
            "{} output all = pieces(gap)  output form = norm(all[1].end - origin)",
            rack(teeth, "0")
        ));
        let sources: Vec<_> = (0..6).map(|at| outputs.text(&format!("all.{at}.source"))).collect();
        assert_eq!(sources, ["blank", "envelope", "corner", "envelope", "corner", "envelope"]);
        let (r, alpha) = (f64::from(teeth), 20f64.to_radians());
        outputs.near("form", (r * alpha.cos()).hypot(r * alpha.sin() - 2.5 / alpha.sin()), 1e-9);
    }
}

#[test]
fn undercut_closes_however_slight_it_is() {
    // The limit for this rack is 21.37 teeth. A blank need not have a whole number.
    for teeth in ["8", "17", "21", "21.3", "21.37", "21.3715", "21.3716", "21.372", "21.4"] {
        let script = rack(1, "0").replace("1 * 1 mm", &format!("{teeth} * 1 mm"));
        let outputs = run(&format!(
            "{script} output root = distance(gap, point(0, r - 2.4 mm))  output loops = len(branches(gap))"
        ));
        outputs.near("root", 0.1, 1e-9).near("loops", 1.0, 0.0);
    }
}

#[test]
fn names_pass_from_tool_to_work() {
    let script = format!(
        r#"{SHAPES}
        let bit = join([named(arc(origin, 2 mm, 180 deg, 360 deg), "nose"), named(line(point(2 mm, 0), point(-2 mm, 0)), "back")])
        motion pass(x in 0 .. 7 mm) {{ tool: shift(X, x) }}
        let slot = cut(plate, bit, pass)
        output nose = length(only(slot, "nose"))"#
    );
    run(&script).near("nose", 7.0 + 2.0 * PI, 1e-9);
    refused(&format!("{script} let x = only(slot, \"flank\")"), &["\"back\", \"nose\""]);
}

#[test]
fn holes_and_islands_remain() {
    let outputs = run(&format!(
        "{SHAPES} motion round(a in 0 .. 720 deg) {{ tool: rotate(Z, a) * shift(X, 10 mm) }}
         output areas = [area(loop) for loop in branches(cut(plate, circle(origin, 2 mm), round))]"
    ));
    let mut areas = outputs.numbers("areas");
    areas.sort_by(f64::total_cmp);
    assert_eq!(areas.len(), 3);
    areas
        .iter()
        .zip([-144.0, 64.0, 900.0])
        .for_each(|(found, expected)| assert_near(*found, expected * PI, 1e-8));
}

#[test]
fn solids_cut_under_one_and_two_parameters() {
    let raster = "motion go(x in 0 .. 12 mm, y in 0 .. 12 mm) { tool: shift(vector(x, y, 3 mm)) }";
    let pocket = 144.0 + 4.0 * 12.0 * 4.0 + 16.0 * PI;
    assert_near(removed(raster, "ball, go"), pocket, 1e-8);
    assert_near(removed(&raster.replace("3 mm", "0"), "circle(origin, 4 mm), go"), pocket, 1e-8);
    let declared = "surface globe(u in 0 .. 360 deg, v in -90 deg .. 90 deg) = rotate(Z, u) * point(5 mm * cos(v), 0, 5 mm * sin(v))";
    assert_near(removed(&format!("{raster} {declared}"), "globe, go"), pocket, 1e-8);
    let slot = "motion go(spin in 0 .. 360 deg, x in 0 .. 12 mm) { tool: shift(vector(x, 0, -2 mm)) * rotate(Z, spin) }";
    assert_near(removed(slot, "mill, go"), 96.0 + 16.0 * PI, 1e-8);
}

#[test]
fn a_tilted_mill_cuts_with_its_sharp_edge() {
    // Fed along Z with its axis 30° off, the rim's shadow is half an ellipse at each end of a band.
    let plunge = "motion go(z in -40 mm .. 10 mm) { tool: shift(Z, z) * rotate(Y, 30 deg) }";
    assert_near(removed(plunge, "mill, go"), 16.0 * PI * 30f64.to_radians().cos() + 8.0 * 10.0, 1e-8);
}

#[test]
fn edges_in_space_cut_what_passes_through_them() {
    let strokes = "motion go(z in -9 mm .. 9 mm, x in 0 .. 12 mm) { tool: shift(vector(x, 0, z)) }
        curve wavy(t in 0 .. 360 deg) = point(4 mm * cos(t), 4 mm * sin(t), 1 mm * sin(2 * t))";
    assert_near(removed(strokes, "wavy, go, edge: true"), 96.0 + 16.0 * PI, 1e-8);
    assert_near(removed(strokes, "rotate(Z, 45 deg) * square, go, edge: true"), 16.0 + 48.0 * SQRT_2, 1e-8);
    let once = "motion go(z in -9 mm .. 9 mm) { tool: shift(Z, z) }";
    assert_near(removed(once, "rotate(X, 60 deg) * square, go, edge: true"), 8.0, 1e-9);
}

#[test]
fn separate_positions_leave_cusps() {
    let outputs = run(&format!(
        "{SHAPES} let steps = [shift(vector(x, 5 mm, 0)) for x in linspace(-4 mm, 8 mm, 16)]
         let rough = cut(box(0, -3 mm, 4 mm, 1 mm), circle(origin, 5 mm), steps)
         output found = deviation(rough, line(point(3.9 mm, 0), point(0.1 mm, 0)))"
    ));
    outputs.near("found.max", 5.0 - (25.0f64 - 0.16).sqrt(), 1e-9).near("found.min", 0.0, 1e-9);
}

#[test]
fn unsound_tools_blanks_and_motions_are_named() {
    let cut = |arguments: &str| {
        format!(
            "{SHAPES} motion go(x in 0 .. 9 mm) {{ tool: shift(X, x) }} motion lift(z in 0 .. 9 mm) {{ tool: shift(Z, z) }}
             let bow = polyline([origin, point(4 mm, 4 mm), point(4 mm, 0), point(0, 3 mm)], closed: true)
             let rest = cut({arguments})"
        )
    };
    refused(&cut("plate, arc(origin, 1 mm, 0, 90 deg), go"), &["the tool is not closed"]);
    refused(&cut("plate, extrude(square, -1 mm, 1 mm), go"), &["the tool is not closed", "free border"]);
    refused(&cut("plate, revolve(arc(origin, 5 mm, -90 deg, 0)), go"), &["the tool is not closed"]);
    refused(&cut("bow, square, go"), &["the blank crosses itself at (1.7143, 1.7143) mm"]);
    refused(&cut("plate, square, lift"), &["out of the XY plane", "z = "]);
    refused(&cut("plate, flip(square), go"), &["inside out"]);
    refused(&cut("join([plate, square]), square, go"), &["wrong side"]);
    refused(&cut("square, plate, go"), &["whole blank"]);
    refused(&cut("plate, rotate(X, 9 deg) * square, lift"), &["edge: true"]);
}

#[test]
fn offsets_and_booleans_are_exact() {
    let outputs = run(&format!(
        "{SHAPES} profile oval(t in 0 .. 360 deg) = point(10 mm * cos(t), 4 mm * sin(t))
         output grown = area(offset(square, 1 mm))
         output shrunk = area(offset(square, -1 mm))
         output steiner = area(offset(oval, 2 mm)) - area(oval) - length(oval) * 2 mm
         output folded = bounds(offset(oval, -3 mm)).max.x
         output both = area(unite(square, shift(X, 4 mm) * square))
         output bitten = area(subtract(square, circle(origin, 4 mm)))
         output lens = area(common(circle(origin, 1 mm), circle(point(1 mm, 0), 1 mm)))
         output shell = distance(offset(mill, 1 mm), point(7 mm, 0, -4 mm))"
    ));
    outputs.near("grown", 32.0 + PI, 1e-9).near("shrunk", 4.0, 1e-9).near("steiner", 4.0 * PI, 1e-9);
    outputs.near("folded", (84.0f64 * 7.0).sqrt() / 4.0, 1e-9).near("both", 32.0, 1e-9);
    outputs
        .near("bitten", 16.0 - 4.0 * PI, 1e-9)
        .near("lens", 2.0 * PI / 3.0 - 0.75f64.sqrt(), 1e-9)
        .near("shell", 4.0, 1e-9);
    refused(&format!("{SHAPES} let x = offset(square, -3 mm)"), &["nothing is left"]);
    refused(
        "surface s(x in -1 mm .. 1 mm, y in 0 .. 1 mm) = point(x, y, x^2 / 2 mm)  let t = offset(s, 2 mm)",
        &["folds", "1 mm"],
    );
}

#[test]
fn copies_and_parts_keep_their_material() {
    let outputs = run(&format!(
        "{SHAPES} output image = distance(mirror(square, X), point(-1 mm, 2 mm))
         output solid = distance(mirror(mill, Z, at: point(0, 0, -1 mm)), point(0, 0, -3 mm))
         output diamond = area(pattern(line(point(5 mm, 0), point(0, 5 mm)), 4))
         output wrapped = length(trim(plate, from: point(0, -1 mm), to: point(0, 1 mm)))
         output chord = length(trim(line(point(-40 mm, 18 mm), point(40 mm, 18 mm)), within: plate))
         output crossings = intersections(line(point(-40 mm, 18 mm), point(40 mm, 18 mm)), plate)
         output touches = intersections(line(point(-41 mm, 30 mm), point(40 mm, 30 mm)), rotate(Z, 1 deg) * plate)"
    ));
    outputs.near("image", -1.0, 1e-12).near("solid", -1.0, 1e-12).near("diamond", 50.0, 1e-9);
    outputs.near("wrapped", 30.0 * PI, 1e-9).near("chord", 48.0, 1e-9);
    let xs = |name: &str| {
        outputs.points(name).iter().map(|point| (point[0] * 1e7).round() / 1e7).collect::<Vec<_>>()
    };
    assert_eq!((xs("crossings"), xs("touches")), (vec![-24.0, 24.0], vec![0.0]));
}

#[test]
fn sections_join_into_a_surface() {
    // A ball that sinks as it goes leaves an inclined cylinder.
    let outputs = run(&format!(
        "{SHAPES} motion ramp(z in -30 mm .. 30 mm) {{ tool: shift(vector(0, 31 mm + z / 10, z)) }}
         let heights = linspace(-4 mm, 4 mm, 7)
         let bar = loft([cut(plate, ball, seen(h)) for h in heights], heights)
         output between = distance(bar, point(0, 27 mm, 0.5 mm))
         output cone = distance(loft([circle(origin, 5 mm), circle(origin, 3 mm)], [0, 2 mm]), point(4 mm, 0, 0.5 mm))"
    ).replace("let heights", "fn seen(h: Length) { motion low(z in -30 mm .. 30 mm) { tool: shift(Z, -h) * ramp(z) } return low } let heights"));
    outputs.near("between", 5.0 - 4.05 / 1.01f64.sqrt(), 1e-7).near("cone", -0.25 * SQRT_2, 1e-9);
    refused(&format!("{SHAPES} let s = loft([square, plate], [0, 1 mm])"), &["differ in form"]);
}

#[test]
fn deviation_runs_along_the_nominal_normal() {
    let outputs = run(&format!(
        "{SHAPES} output eccentric = deviation(shift(X, 0.01 mm) * plate, plate)
         output small = deviation(offset(square, -0.1 mm), square)
         output half = deviation(arc(origin, 30.002 mm, 0, 180 deg), plate)
         output nick = deviation(subtract(plate, rotate(Z, 33 deg) * circle(point(30 mm, 0), 0.003 mm)), plate)
         output globe = deviation(shift(X, 0.02 mm) * offset(ball, 0.1 mm), ball)"
    ));
    outputs.near("eccentric.min", -0.01, 1e-10).near("eccentric.max", 0.01, 1e-10);
    assert_near(outputs.point("eccentric.min_place")[0], -30.0, 1e-6);
    outputs.near("small.min", -0.1, 1e-9).near("small.max", -0.1, 1e-9);
    outputs.near("half.worst", 0.002, 1e-10).near("half.covered", 0.5, 0.01).near("nick.min", -0.003, 1e-9);
    outputs.near("globe.min", 0.08, 1e-8).near("globe.max", 0.12, 1e-8);
}

/// The area that a mill with this profile takes from the plate, round its rim and then into it from the side.
fn milled(profile: &str, height: &str) -> [f64; 2] {
    let motions =
        ["a in 0 .. 1 rev) { tool: rotate(Z, a) * shift(X, 30 mm)", "x in -40 mm .. 0) { tool: shift(X, x)"];
    motions.map(|motion| {
        removed(&format!("motion go({motion} * shift(Z, {height}) }}"), &format!("revolve({profile}), go"))
    })
}

fn outline(corners: &[(i32, i32)]) -> String {
    let points: Vec<String> = corners.iter().map(|(x, y)| format!("point({x} mm, {y} mm)")).collect();
    format!("polyline([{}])", points.join(", "))
}

#[test]
fn a_flat_face_in_the_plane_cuts_with_its_sharp_rim() {
    let cut_by = |r: f64| {
        [PI * (60.0 * r - r * r), r * (900.0 - r * r).sqrt() + 900.0 * (r / 30.0).asin() + 0.5 * PI * r * r]
    };
    let flat = outline(&[(0, 0), (4, 0), (4, 20), (0, 20)]);
    let chamfered = outline(&[(0, 0), (4, 0), (5, 1), (5, 20), (0, 20)]);
    let piloted = outline(&[(0, -5), (1, -5), (1, 0), (4, 0), (4, 20), (0, 20)]);
    let tee = outline(&[(0, -5), (4, -5), (4, 0), (1, 0), (1, 20), (0, 20)]);
    let cases = [&flat, &chamfered, &piloted, &tee]
        .into_iter()
        .flat_map(|mill| [(mill, "0", 4.0), (mill, "1e-14 mm", 4.0)]);
    for (mill, height, radius) in cases.chain([(&piloted, "1 um", 1.0), (&tee, "-1 um", 1.0)]) {
        milled(mill, height)
            .into_iter()
            .zip(cut_by(radius))
            .for_each(|(found, area)| assert_near(found, area, 2e-7));
    }
}

#[test]
fn a_tip_or_an_edge_in_the_plane_removes_nothing() {
    let engraver = outline(&[(0, 0), (4, 4), (4, 20), (0, 20)]);
    let dished = outline(&[(0, 1), (4, 0), (4, 20), (0, 20)]);
    let rounded =
        "polyline([origin, point(4 mm, 0), point(4 mm, 9 mm), point(0, 9 mm)], radii: [0, 1 mm, 0, 0])";
    for mill in [&engraver, &dished, rounded] {
        milled(mill, "0").into_iter().for_each(|found| assert_near(found, 0.0, 1e-9));
    }
}

#[test]
fn flat_faces_on_both_sides_of_the_plane_are_refused() {
    let tool = "join([revolve(box(0, 0, 4 mm, 9 mm)), shift(Y, 15 mm) * revolve(box(0, -9 mm, 4 mm, 0))])";
    refused(
        &format!(
            "{SHAPES} motion go(x in -9 mm .. 9 mm) {{ tool: shift(X, x) }} let rest = cut(plate, {tool}, go)"
        ),
        &["from both sides"],
    );
}

#[test]
fn a_rounded_mill_clears_a_pocket_with_its_corner_radius() {
    let raster = "motion go(x in 0 .. 12 mm, y in 0 .. 12 mm) { tool: shift(vector(x, y, -0.4 mm)) }";
    let mill = "revolve(polyline([origin, point(4 mm, 0), point(4 mm, 9 mm), point(0, 9 mm)], radii: [0, 1 mm, 0, 0]))";
    assert_near(removed(raster, &format!("{mill}, go")), 144.0 + 48.0 * 3.8 + PI * 3.8 * 3.8, 1e-8);
}

#[test]
fn a_tool_whose_axis_lies_in_the_plane_cuts_with_its_pole() {
    let globe = "surface globe(u in 0 .. 360 deg, v in -90 deg .. 90 deg) = rotate(Z, u) * point(5 mm * cos(v), 0, 5 mm * sin(v))";
    let round = |radius: u32| {
        format!(
            "{globe} motion go(a in 0 .. 1 rev) {{ tool: rotate(Z, a) * shift(X, {radius} mm) * rotate(Y, 90 deg) }}"
        )
    };
    for tool in ["ball, go", "globe, go"] {
        assert_near(removed(&round(15), tool), PI * (400.0 - 100.0), 1e-8);
        assert_near(removed(&round(30), tool), PI * (900.0 - 625.0), 1e-8);
    }
    assert_near(removed(&round(5), "mill, go"), PI * (625.0 + 16.0 - 25.0), 1e-8);
    let pass = "motion go(y in -40 mm .. 40 mm) { tool: shift(vector(30 mm, y, 0)) * rotate(Y, 90 deg) }";
    let segment = 900.0 * (25.0f64 / 30.0).acos() - 25.0 * 275f64.sqrt();
    assert_near(removed(pass, "ball, go"), segment, 1e-8);
}

#[test]
fn a_tool_that_all_but_slides_within_the_plane_never_loses_its_hole() {
    let go = |offset: f64| {
        format!(
            "motion go(a in 0 .. 1 rev) {{ tool: rotate(Z, a) * shift(vector({offset} mm, 3 mm, 0)) * rotate(Y, 90 deg) }}"
        )
    };
    let ring = "revolve(circle(point(3 mm, 0), 1 mm)), go";
    for offset in [0.0, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-3, 0.01, 0.1f64] {
        let hole_and_groove = PI * ((1.0 + offset).powi(2) + 4.0 * offset.hypot(6.0));
        // Where the equation of meshing has few digits left, so has the speed along the outline, which the area sums.
        let tolerance = if offset > 0.0 && offset < 1e-8 { 1e-5 } else { 1e-8 };
        assert_near(removed(&go(offset), ring), hole_and_groove, tolerance);
    }
}

#[test]
fn a_knife_sharp_rim_just_past_the_plane_leaves_its_island() {
    let dished = outline(&[(0, 1), (4, 0), (4, 20), (0, 20)]);
    for depth in [1e-9, 1e-8, 1e-7] {
        // The island is what the rim encloses both at the start and at the end.
        for (travel, island) in [(0.0, 16.0 * PI), (3.0, 32.0 * 0.375f64.acos() - 1.5 * 55f64.sqrt())] {
            let areas = run(&format!(
                "{SHAPES} motion go(t in 0 .. 1) {{ tool: shift(vector(t * {travel} mm, 0, -{depth} mm)) }}
                 output areas = [area(loop) for loop in branches(cut(plate, revolve({dished}), go))]"
            ))
            .numbers("areas");
            assert_eq!(areas.len(), 3);
            assert_near(areas[1].max(areas[2]), island, 2e-5);
        }
    }
}

#[test]
fn an_offset_corner_has_only_a_name_that_both_sides_share() {
    let outputs = run(r#"
        let wedge = join([
          named(polyline([origin, point(4 mm, 0), point(4 mm, 3 mm)]), "legs"), named(line(point(4 mm, 3 mm), origin), "back"),
        ])
        let rounded = offset(offset(wedge, -0.5 mm), 0.5 mm)
        output legs = length(only(offset(wedge, 1 mm), "legs"))
        output back = length(only(offset(wedge, 1 mm), "back"))
        output hollow = length(only(offset(flip(wedge), -1 mm), "back"))
        output rounded_back = length(only(rounded, "back"))"#);
    outputs.near("legs", 7.0 + 0.5 * PI, 1e-9).near("back", 5.0, 1e-9).near("hollow", 5.0, 1e-9);
    outputs.near("rounded_back", 2.5, 1e-9);
}

#[test]
fn an_open_offset_is_trimmed_by_the_ends_of_its_curve_too() {
    let outputs = run("
        let hook = polyline([origin, point(10 mm, 0), point(10 mm, -3 mm)])
        output outer = length(offset(hook, -1 mm))
        output inner = length(offset(hook, 1 mm))
        output beyond = length(offset(hook, 4 mm))");
    outputs.near("outer", 13.0 + 0.5 * PI, 1e-9).near("inner", 11.0, 1e-9).near(
        "beyond",
        10.0 - 15f64.sqrt(),
        1e-9,
    );
}

#[test]
fn regions_that_touch_in_a_corner_are_valid() {
    let outputs = run(&format!(
        "{SHAPES} let pair = unite(square, shift(vector(4 mm, 4 mm, 0)) * square)
         output rest = area(subtract(plate, pair))"
    ));
    outputs.near("rest", 900.0 * PI - 32.0, 1e-9);
}

#[test]
fn a_corner_just_off_the_pitch_line_links_the_envelopes_of_its_sides() {
    let area = |height: &str| {
        run(&format!(
            "{SHAPES} motion roll(a in -90 deg .. 0) {{ tool: shift(vector(3 mm + 9 mm * a / 1 rad, {height}, 0)), work: rotate(Z, -a) }}
             output a = area(cut(circle(origin, 12 mm), box(-2 mm, 0, 6 mm, 4 mm), roll))"
        ))
        .number("a")
    };
    // The root is less than 20 mm long, and the flanks are the same involutes.
    assert_near(area("8.99999 mm"), area("9 mm") - 1e-4, 1e-4);
}

#[test]
fn an_arc_whose_centre_is_all_but_on_the_rolling_circle_leaves_itself() {
    for hair in [0.0, 1e-13, -1e-12, 1e-12, 1e-11, -1e-10, 1e-8] {
        let outputs = run(&format!(
            "use std.rolling {SHAPES}
             let pin = circle(rotate(Z, 3 deg) * point(0, 15 mm + {hair} mm), 0.375 mm)
             let rack = cut(box(-4 mm, -2 mm, 4 mm, 2 mm), pin, inverse(rack_on_circle(15 mm, -0.9 rad, 0.9 rad)))
             output root = max([distance(rack, point(x * pi * 0.25 mm, 0.5 mm)) for x in [-1, 1]])"
        ));
        outputs.near("root", -0.125, 1e-7);
    }
}
