//! Flutes of end mills: what a position grinds, and the position for a flute that is known to be possible.

use std::f64::consts::TAU;

use super::USES;
use super::groove::hand;
use super::search::{chain_distance, minimum, root, steps, tilted, turned};
use crate::design_space::{Expect, Job, explore};
use crate::support::{Outputs, assert_near};

/// A right-hand set-up with a conical wheel.
#[derive(Clone, Copy)]
struct Setup {
    bar_radius: f64,
    twist: f64,
    /// The wheel's section less its corner radius, from the face's centre to the back's.
    core: [[f64; 2]; 4],
    corner_radius: f64,
    width: f64,
    /// The centre distance, the tilt in degrees and the offset.
    position: [f64; 3],
}

impl Setup {
    /// The distance from a point to the wheel, negative inside.
    fn outside_wheel(&self, [x, y, z]: [f64; 3]) -> f64 {
        let [distance, tilt, offset] = self.position;
        let [x, y, z] = tilted([x - distance, y, z], -tilt.to_radians());
        let ([r, h], [_, [ax, ay], [bx, by], _]) = ([x.hypot(y), z - offset], self.core);
        if h > self.width {
            let outward = self.corner_radius / (bx - ax).hypot(by - ay);
            let [x, y] = [ax + outward * (by - ay), ay - outward * (bx - ax)];
            let back_corner = [x + (self.width - y) * (bx - ax) / (by - ay), self.width];
            return chain_distance(&[[x, y], back_corner, [0.0, self.width]], [r, h]);
        }
        let is_inside = h > ay && (r - ax) * (by - ay) < (h - ay) * (bx - ax);
        let gap = chain_distance(&self.core[..3], [r, h]) * if is_inside { -1.0 } else { 1.0 };
        (gap - self.corner_radius).max(h - self.width)
    }

    /// The least distance to the wheel from the helix through a point of the cross-section.
    fn gap(&self, radius: f64, azimuth: f64) -> f64 {
        let at = |z: f64| self.outside_wheel(turned([radius, 0.0, z], azimuth + self.twist * z));
        let span = 5.0 * self.bar_radius + 2.0 * self.width;
        minimum(at, -span, span, 200)
    }

    /// The core diameter, and the rake angle and the width in degrees.
    fn flute(&self) -> [f64; 3] {
        let outer = self.bar_radius;
        let inside =
            steps(-3.0, 3.0, 40).min_by(|a, b| self.gap(outer, *a).total_cmp(&self.gap(outer, *b))).unwrap();
        let side =
            |radius: f64, way: f64| root(|azimuth| self.gap(radius, azimuth), inside, inside + way * 2.5);
        let edge = side(outer, 1.0);
        let below = |depth: f64| root(|azimuth| self.gap(outer - depth, azimuth), edge - 0.05, edge + 0.05);
        let step = 1e-3 * outer;
        let slope = (4.0 * below(step) - below(2.0 * step) - 3.0 * edge) / (2.0 * step);
        [
            2.0 * self.gap(0.0, 0.0),
            (outer * slope).atan().to_degrees(),
            (edge - side(outer, -1.0)).to_degrees(),
        ]
    }
}

fn assert_flute(found: [f64; 3], expected: [f64; 3]) {
    for (at, tolerance) in [1e-5, 0.02, 1e-4].into_iter().enumerate() {
        assert_near(found[at], expected[at], tolerance);
    }
}

#[test]
fn flutes() {
    explore("flutes", 2, |draw| {
        loop {
            let (diameter, flutes) = (draw.figure(6.0, 25.0, 0), draw.whole(2, 5));
            let helix = draw.figure(10.0, 55.0, 0);
            let (size, width) =
                (draw.pick(&[75.0, 100.0, 125.0, 150.0]), draw.figure(0.4 * diameter, diameter, 0));
            let (angle, corner_radius): (f64, f64) =
                (draw.pick(&[90.0, 80.0, 70.0, 60.0, 45.0]), draw.pick(&[0.0, 0.1, 0.3]));
            let corner = [size / 2.0 - corner_radius, corner_radius];
            let back = [corner[0] - width / angle.to_radians().tan(), corner[1] + width];
            let (tilt, offset) =
                (90.0 - helix - draw.figure(0.0, 22.0, 1), draw.figure(-0.6 * diameter, 1.5 * diameter, 2));
            let placed = |distance| Setup {
                bar_radius: diameter / 2.0,
                twist: 2.0 * helix.to_radians().tan() / diameter,
                core: [[0.0, corner[1]], corner, back, [0.0, back[1]]],
                corner_radius,
                width,
                position: [distance, tilt, offset],
            };
            let core = diameter * draw.between(0.5, 0.7);
            let distance = root(|distance| placed(distance).gap(0.0, 0.0) - core / 2.0, size / 4.0, size);
            let setup = placed(draw.stated(distance, 2));
            let ground = setup.flute();
            let part_of_pitch = ground[2].to_radians() * flutes / TAU;
            if !(-5.0..20.0).contains(&ground[1]) || !(0.5..0.92).contains(&part_of_pitch) {
                continue;
            }
            let wanted = [draw.stated(ground[0], 2), draw.stated(ground[1], 1), draw.stated(ground[2], 1)];
            let script = format!(
                "{USES}let blank = flute_blank({diameter} mm, {helix} deg, {flutes}, \"{}\")
                 let wheel = wheel_1v1({size} mm, {width} mm, {angle} deg, {corner_radius} mm)
                 let flute = ground_flute(blank, wheel, {{ center_distance: {} mm, tilt: {tilt} deg, offset: {offset} mm }})
                 output ground = {{ core: flute.core_diameter, rake: flute.rake_angle, width: flute.width }}
                 output found = flute_for(blank, wheel, {} mm, {} deg, {} deg).position",
                hand(draw).0,
                setup.position[0],
                wanted[0],
                wanted[1],
                wanted[2]
            );
            return Job::new(script, Expect::Result, move |out: &Outputs| {
                assert_flute(
                    ["core", "rake", "width"].map(|name| out.number(&format!("ground.{name}"))),
                    ground,
                );
                let position =
                    ["center_distance", "tilt", "offset"].map(|name| out.number(&format!("found.{name}")));
                assert_flute(Setup { position, ..setup }.flute(), wanted);
            });
        }
    });
}
