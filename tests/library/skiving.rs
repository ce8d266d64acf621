//! Power skiving, against the closed-form involute and the set-up formulas.

use crate::support::{refused, run};

fn scheme(gear: &str, cutter: &str) -> String {
    format!(
        "use std.gears.involute  use std.gears.skiving
         let gear = involute_gear(normal_module(2 mm), {gear})
         let cutter = skiving_cutter(gear, {cutter})
         let gap = skived_gap(cutter)\n"
    )
}

#[test]
fn the_edge_cuts_the_involute_to_its_full_depth() {
    for (gear, cutter) in [
        ("73, helix: 15 deg, internal: true", "31, 20 deg"),
        ("60, internal: true, profile_shift: 0.2", "24, -20 deg, relief: 0, offset: -6 mm"),
        // Here a false trace of the flank lies a tenth of a module beside the true one.
        (
            "50, helix: 5 deg, internal: true, profile_shift: 0.26",
            "27, 17 deg, rake: -3 deg, profile_shift: 0.1",
        ),
        ("45, helix: -20 deg", "31, -15 deg, rake: 12 deg"),
    ] {
        let outputs = run(&(scheme(gear, cutter)
            + "output error = skiving_error(gear, gap).worst
               output root = distance(gap, point(0, gear.root_diameter / 2))
               output closed = len(branches(skived_outline(gear, gap)))"));
        outputs.near("error", 0.0, 1e-9).near("root", 0.0, 2e-3).near("closed", 1.0, 0.0);
    }
}

#[test]
fn set_up_and_angles_follow_from_the_design() {
    let outputs = run(&(scheme("73, helix: 15 deg, internal: true", "31, 20 deg")
        + "output distance = cutter.center_distance
           output helix = cutter.helix
           output angles = skiving_angles(cutter, points: 11)
           output behind = back_clearance(cutter, gap, 2 mm).margin"));
    outputs.near("distance", 44.456_746_2, 1e-7).near("helix", -5.0, 1e-12);
    // The tip begins to cut at the root, with the rake and the relief that were ground on it.
    outputs.near("angles.4.fraction", 0.5, 0.0).near("angles.4.first_rake", 5.0, 0.2).near(
        "angles.4.first_clearance",
        8.0,
        0.2,
    );
    assert!(outputs.number("angles.4.last_rake") < -30.0);
    // A flank recedes by the relief times the sine of the pressure angle.
    outputs.near("behind", 2.0 * 8f64.to_radians().tan() * 20f64.to_radians().sin(), 0.003);
}

#[test]
fn the_error_of_a_resharpened_cutter_grows_from_zero() {
    let outputs = run(&(scheme("73, helix: 15 deg, internal: true", "31, 20 deg")
        + "output errors = [skiving_error(gear, skived_gap(resharpened(cutter, s))).worst for s in [0.01 mm, 1 mm, 3 mm]] as um"));
    let errors = outputs.numbers("errors");
    assert!(errors[0] < 0.02 && errors.is_sorted() && errors[2] < 5.0, "{errors:?}");
}

#[test]
fn unworkable_designs_are_refused() {
    refused(&scheme("73, internal: true", "31, 0"), &["shaft angle"]);
    refused(&scheme("40, internal: true", "40, 20 deg"), &["smaller than the internal gear"]);
    refused(&scheme("80, internal: true", "30, 20 deg, profile_shift: 2"), &["line of action"]);
    refused(&scheme("80, internal: true", "30, 20 deg, profile_shift: -3"), &["flank"]);
    // The ring's tips lie past the cusp of the cutter's flank; and the cutter's tips trim them on the way out.
    refused(&scheme("76, internal: true, profile_shift: 0.76", "48, 10 deg, tip_radius: 0.1"), &["mesh"]);
    refused(&scheme("40, internal: true", "34, 20 deg"), &["mesh"]);
}

#[test]
fn the_involute_of_a_skived_gear_ends_at_the_fillet() {
    for (gear, cutter, undercut) in [
        ("73, helix: 15 deg, internal: true", "gear, 31, 20 deg", false),
        ("40, helix: 30 deg", "gear, 25, 60 deg, tip_radius: 0", false),
        ("12", "gear, 31, 20 deg", true),
        ("80, internal: true", "resharpened", false),
    ] {
        let cutter = match cutter {
            "resharpened" => "resharpened(skiving_cutter(gear, 30, 20 deg), 1 um)".to_owned(),
            arguments => format!("skiving_cutter({arguments})"),
        };
        let outputs = run(&format!(
            "use std.gears
             let gear = involute_gear(normal_module(2 mm), {gear})
             let made = cut_gear(gear, skived_gap({cutter}))
             let drawn = gear_flank(gear, made.form_diameter)
             output error = max([deviation(made.gap, flank).worst for flank in [drawn, mirror(drawn, X)]])
             output depth = abs(made.form_diameter - gear.tip_diameter) / 2
             output undercut = made.undercut"
        ));
        outputs.near("error", 0.0, 1e-5);
        assert!(outputs.number("depth") > 2.5 && outputs.flag("undercut") == undercut, "{gear}");
    }
}
