//! Tip relief and crowning, as tools really make them.

use crate::support::{assert_near, run};

/// A rack of module 3.5 whose flank bends outwards by a parabola, from 2.5 mm above the datum line.
const RELIEVING_RACK: &str = "use std.gears
    let plain = rack_tool(3.5 mm)
    let parts = pieces(plain.side)
    fn on_flank(y: Length) = point(pi * 3.5 mm / 4 + y * tan(20 deg), y)
    profile ramp(y in 2.5 mm .. plain.dedendum) = on_flank(y) + X * 18 um / cos(20 deg) * ((y - 2.5 mm) / 1 mm)^2
    profile side = join([parts[0].curve, parts[1].curve, named(line(parts[1].end, on_flank(2.5 mm)), \"flank\"), named(ramp, \"flank\")])
    let top = along(side, 1).point
    let rack = { normal_module: 3.5 mm, pressure_angle: 20 deg, addendum: plain.addendum, dedendum: plain.dedendum,
      tip_radius: plain.tip_radius, stock: 0 mm, side: side, profile: join([side, line(top, point(-top.x, top.y)), mirror(side, X)]) }\n";

#[test]
fn a_curved_rack_flank_relieves_the_tips_of_a_helical_gear() {
    for helix in [0.0f64, 0.001, 25.0] {
        let outputs = run(&format!(
            "{RELIEVING_RACK}let g = involute_gear(normal_module(3.5 mm), 40, helix: {helix} deg)
            let made = hobbed(g, rack)
            output relief = deviation(made.gap, gear_flank(g, from: g.reference_diameter)).min * cos(g.base_helix)
            output height = (sqrt(g.tip_diameter^2 - g.base_diameter^2) / 2 - g.reference_diameter / 2 * sin(g.transverse_pressure_angle))
              * sin(g.transverse_pressure_angle)
            output thinned = span(made, 5) - span(hobbed(g, plain), 5)"
        ));
        // To first order the tip has the relief of the rack's point that generates it.
        let expected = -0.018 * (outputs.number("height") - 2.5).powi(2);
        outputs.near("relief", expected, -0.2 * expected).near("thinned", 0.0, 1e-9);
    }
}

#[test]
fn a_large_wheel_gives_the_drawn_crowning_over_the_whole_face() {
    let outputs = run("use std.gears
        let g = involute_gear(normal_module(2.5 mm), 41, face_width: 16 mm, crowning: 15 um)
        let flank = hobbed_flank(g, involute_hob(rack_tool(2.5 mm, addendum: 1.2, tip_radius: 0.2), 275 mm, starts: 3))
        let pitch = rotate(Z, -half_gap(g, g.reference_diameter)) * point(0, g.reference_diameter / 2)
        output removed = [distance(flank, pitch + Z * z) for z in [-8 mm, 0 mm, 6 mm, 8 mm]] as um");
    for (found, expected) in outputs.numbers("removed").into_iter().zip([15.0, 0.0, 8.4375, 15.0]) {
        assert_near(found, expected, 0.01);
    }
}

#[test]
fn plunging_twists_the_flanks_of_a_helical_gear_in_opposite_senses() {
    let outputs = run("use std.gears
        let g = involute_gear(normal_module(3 mm), 41, helix: 25 deg, face_width: 24 mm, crowning: 15 um)
        let rough = hobbed(g, rack_tool(3 mm, addendum: 1.4, tip_radius: 0.2, stock: 0.1 mm), 12 mm)
        let tips = along(gear_flank(g), 0.1).point
        fn removed(gap: Curve) = [distance(gap, point(side * tips.x, tips.y)) * cos(g.base_helix) for side in [1, -1]]
        output by_hob = removed(hobbed(g, rack_tool(3 mm), 12 mm).gap) as um
        output by_wheel = removed(ground(rough, rack_tool(3 mm), 12 mm).gap) as um
        # The contact runs along the normal, which climbs at the base helix angle.
        output ahead = (sqrt(norm(tips - origin)^2 - g.base_diameter^2 / 4) - g.reference_diameter / 2 * sin(g.transverse_pressure_angle))
          * tan(g.base_helix)");
    let drawn = |height: f64| 15.0 * (height / 12.0).powi(2);
    for name in ["by_hob", "by_wheel"] {
        let (mut found, ahead) = (outputs.numbers(name), outputs.number("ahead"));
        found.sort_by(f64::total_cmp);
        assert_near(found[0], drawn(12.0 - ahead), 0.2);
        assert_near(found[1], drawn(12.0 + ahead), 0.2);
    }
}

#[test]
fn a_hob_with_a_steep_lead_cuts_the_whole_flank() {
    run("use std.gears
        let g = involute_gear(normal_module(2 mm), 40)
        let hob = involute_hob(rack_tool(2 mm), 30 mm, starts: 10)
        output found = deviation(section(hobbed_flank(g, hob), world), hobbed(g, hob.rack).flank)")
    .near("found.worst", 0.0, 1e-6)
    .near("found.covered", 1.0, 1e-3);
}

#[test]
fn a_default_tip_radius_fits_its_tooth() {
    let outputs = run("use std.gears
        let racks = [rack_tool(2 mm), rack_tool(2 mm, 25 deg), iso53_rack(\"D\", 2 mm, stock: 0.1 mm)]
        output radii = [rack.tip_radius for rack in racks]
        output first_pieces = [first(pieces(rack.side)).name for rack in racks]
        output face = involute_gear(normal_module(2 mm), 20, face_width: 0 mm).face_width");
    outputs.near("radii.0", 0.76, 1e-12).near("face", 24.0, 0.0);
    assert_eq!([0, 1, 2].map(|i| outputs.text(&format!("first_pieces.{i}"))), ["root", "fillet", "fillet"]);
}
