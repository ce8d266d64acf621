//! Power skiving: each point of the cutter's edge is followed through the gap, against the closed-form flank.

use std::f64::consts::PI;

use super::drawing::Drawing;
use super::{assert_within, minimum, turned};
use crate::design_space::{Expect, Job, explore};

#[derive(Clone, Copy)]
struct Skiving {
    gear: Drawing,
    teeth: f64,
    shaft_angle: f64,
    shift: f64,
}

impl Skiving {
    fn helix(&self) -> f64 {
        self.gear.sense * (self.shaft_angle - self.gear.helix)
    }

    fn center_distance(&self) -> f64 {
        let radius = self.teeth * self.gear.module / self.helix().cos() / 2.0;
        self.gear.radius() + self.gear.sense * (radius + (self.gear.shift + self.shift) * self.gear.module)
    }

    /// A point of the cutter in the gear's axes, when the cutter has turned by `spin`.
    fn in_gear(&self, [x, y, z]: [f64; 3], spin: f64) -> [f64; 3] {
        let sense = self.gear.sense;
        let [x, y] = turned([-sense * x, -sense * y], -sense * spin);
        let [x, z] = turned([x, z], self.shaft_angle);
        let [x, y] = turned([x, y + self.center_distance()], -spin * self.teeth / self.gear.teeth);
        [x, y, z]
    }

    /// The least room between the point's path and the flanks, between the tips and the radius `form`.
    fn clearance(&self, point: [f64; 3], form: f64) -> f64 {
        let gear = &self.gear;
        minimum(-PI / 2.0, PI / 2.0, |spin| {
            let seen = self.in_gear(point, spin);
            let radius = seen[0].hypot(seen[1]);
            gear.stock(seen).max(gear.sense * (radius - gear.tip())).max(gear.sense * (form - radius))
        })
    }

    /// The equivalent spur pair says whether the job is well clear of interference, and the tip wide enough.
    fn expected(&self, tip_radius: f64) -> Expect {
        let gear = &self.gear;
        let spur = |teeth: f64, helix: f64| teeth / helix.cos().powi(3);
        let (work, tool) = (spur(gear.teeth, gear.helix), spur(self.teeth, self.helix()));
        let (sine, shifts) = (gear.pressure_angle.sin(), gear.shift + self.shift);
        let centers = (work + gear.sense * tool) / 2.0 + gear.sense * shifts;
        let bases = (work + gear.sense * tool) / 2.0 * gear.pressure_angle.cos();
        let line_of_action = (centers.powi(2) - bases.powi(2)).sqrt();
        let tip = work / 2.0 + gear.sense * (1.0 + gear.shift);
        let to_tip = (tip.powi(2) - (work / 2.0).powi(2) * (1.0 - sine * sine)).sqrt();
        let meshes = gear.sense * (line_of_action - to_tip) > 1.0
            && line_of_action > 0.7 * bases * gear.pressure_angle.tan();
        let cutter =
            Drawing { teeth: tool, sense: 1.0, helix: 0.0, shift: self.shift, addendum: 1.25, ..*gear };
        let has_room = cutter.top_land() > (2.0 * tip_radius + 0.15) * gear.module;
        let leaves =
            gear.sense > 0.0 || self.teeth / self.helix().cos() < 0.6 * gear.teeth / gear.helix.cos();
        if meshes && has_room && leaves { Expect::Result } else { Expect::Either("the cutter") }
    }
}

#[test]
fn skiving() {
    explore("skiving", 4, |draw| {
        let internal = !draw.one_in(3);
        let gear = Drawing::new(draw, if internal { (45, 160) } else { (16, 120) }, internal);
        let job = Skiving {
            gear,
            teeth: if internal {
                (gear.teeth * draw.between(0.35, 0.65)).round()
            } else {
                draw.whole(22, 60)
            },
            shaft_angle: draw.figure(10.0, 30.0, 1).to_radians() * if gear.helix < 0.0 { -1.0 } else { 1.0 },
            shift: draw.figure(-0.2, 0.4, 2) - gear.shift / 2.0,
        };
        let (rake, tip_radius) = (draw.figure(-5.0, 15.0, 0), draw.figure(0.05, 0.2, 2));
        // A cylindrical cutter has no relief, and works ahead of the crossing point.
        let offset = if draw.one_in(4) { draw.figure(-3.0 * gear.module, -gear.module, 1) } else { 0.0 };
        let relief = if offset < 0.0 { 0.0 } else { 8.0 };
        let script = format!(
            "{}let cutter = skiving_cutter(gear, {}, {} rad, {rake} deg, {relief} deg, {tip_radius}, {}, {offset} mm)
let made = cut_gear(gear, skived_gap(cutter))
output edge = [p.point for p in along(cutter.edge, linspace(0, 1, 60))]\n{}",
            gear.script(),
            job.teeth,
            job.shaft_angle,
            job.shift,
            gear.inspection()
        );
        Job::new(script, job.expected(tip_radius), move |outputs| {
            gear.judge_inspection(outputs, 1e-6);
            outputs.near("tip_form", gear.tip(), 1e-3 * gear.module).near(
                "root",
                gear.root(),
                2e-3 * gear.module,
            );
            let edge = outputs.points("edge");
            let rooms: Vec<_> =
                edge.iter().map(|&point| job.clearance(point, outputs.number("form"))).collect();
            for &room in &rooms {
                assert_within("the room for a point of the edge", room, -2e-5, f64::INFINITY);
            }
            assert!(
                rooms.iter().filter(|room| room.abs() < 1e-6).count() > 20,
                "the edge touches too little: {rooms:?}"
            );
        })
    });
}
