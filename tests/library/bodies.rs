//! The bodies of the library, against the plane sections that it finds by another route.

use crate::support::run;

#[test]
fn a_fluted_body_has_the_section_of_its_flutes() {
    run("use std.helical.bodies
        use std.helical.flute
        use std.tools.wheels
        let blank = flute_blank(12 mm, 30 deg, 4)
        let wheel = wheel_1v1(100 mm, 8 mm, 45 deg)
        let position = { center_distance: 54.5 mm, tilt: 56 deg, offset: 0 mm }
        let body = fluted_body(blank, wheel, position, 40 mm, 70 mm)
        output apart = area(section(body, shift(Z, 5 mm))) - area(fluted_section(blank, ground_flute(blank, wheel, position)))")
    .near("apart", 0.0, 1e-6);
}

#[test]
fn a_ground_screw_has_the_volume_of_its_section() {
    run("use std.helical.bodies
        use std.helical.groove
        use std.tools.wheels
        let wheel = wheel_1a1(40 mm, 2 mm)
        let spindle = shift(X, 28 mm) * rotate(X, 12 deg)
        let body = grooved_body(solid(circle(origin, 9 mm), 0, 8 mm), wheel, spindle, 12 mm, -6 mm, 14 mm)
        output apart = volume(body) - 8 mm * area(helical_cut(18 mm, wheel, spindle, 1 rev / 12 mm))")
    .near("apart", 0.0, 2e-3);
}
