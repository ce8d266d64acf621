//! Gear shaping, against a sweep of the cutter's tooth.

use std::f64::consts::PI;

use super::drawing::{Drawing, inverse_involute, involute};
use super::{minimum, turned};
use crate::design_space::{Expect, Job, explore};

#[derive(Clone, Copy)]
struct Mesh {
    gear: Drawing,
    cutter: Drawing,
    tip_radius: f64,
}

impl Mesh {
    /// The involute function of the pressure angle at which they mesh without backlash.
    fn opening(&self) -> f64 {
        let Self { gear, cutter, .. } = self;
        let excess = (gear.thickness() + cutter.thickness()) / gear.module - PI;
        involute(gear.transverse_angle()) + excess / (cutter.teeth + gear.sense * gear.teeth)
    }

    fn center_distance(&self) -> f64 {
        (self.gear.base() + self.gear.sense * self.cutter.base()) / inverse_involute(self.opening()).cos()
    }

    /// The centre of the tip's rounding, on the +X side of a tooth on +Y.
    fn corner(&self) -> [f64; 2] {
        let radius = self.cutter.tip() - self.tip_radius;
        turned([0.0, radius], self.tip_radius / self.cutter.base() - self.cutter.half_tooth(radius))
    }

    /// The signed distance from the cutter's tooth on +Y.
    fn distance(&self, [x, y]: [f64; 2], [cx, cy]: [f64; 2]) -> f64 {
        let (cutter, x, radius) = (&self.cutter, x.abs(), x.hypot(y));
        let flank = (x.atan2(y) - cutter.half_tooth(radius)) * cutter.base().min(radius);
        let normal = turned([cx, cy], -(cutter.base() / cx.hypot(cy)).asin());
        let (dx, dy) = (x - cx, y - cy);
        let on_round = cx * dy - cy * dx < 0.0 && normal[0] * dy - normal[1] * dx > 0.0;
        let outside =
            if on_round { dx.hypot(dy) - self.tip_radius } else { flank.max(radius - cutter.tip()) };
        outside.max(cutter.root() - radius)
    }

    fn clearance(&self, point: [f64; 2]) -> f64 {
        let (sense, centers, corner) = (self.gear.sense, self.center_distance(), self.corner());
        minimum(-2.2, 2.2, |spin| {
            let [x, y] = turned(point, spin * self.cutter.teeth / self.gear.teeth);
            self.distance(turned([-sense * x, sense * (centers - y)], sense * spin), corner)
        })
    }

    /// The room across a radial infeed between the cutter's tip and the ring's, at the worst phase.
    fn trimming_margin(&self) -> f64 {
        let (tip, ratio) = (self.gear.flank(self.gear.tip()), self.cutter.teeth / self.gear.teeth);
        minimum(-PI / 2.0, 0.0, |spin| turned(tip, spin * ratio)[0] - turned(self.corner(), spin)[0])
            - self.tip_radius
    }

    fn expected(&self) -> Expect {
        let Self { gear, cutter, .. } = self;
        if self.opening() <= 0.0 {
            Expect::Refusal("can mesh")
        } else if gear.sense * (self.center_distance() - gear.tip()) < cutter.root() {
            Expect::Refusal("clears the gear's tips")
        } else if gear.sense < 0.0 && self.center_distance() + gear.tip() < cutter.tip() {
            Expect::Refusal("far side")
        } else if gear.sense < 0.0 && self.trimming_margin() < 0.0 {
            Expect::Refusal("trimming")
        } else if gear.teeth < 16.0 && gear.shift < 0.0 {
            Expect::Either("involute")
        } else {
            Expect::Result
        }
    }
}

#[test]
fn shaping() {
    explore("shaping", 12, |draw| {
        let internal = draw.one_in(2);
        let gear = Drawing::new(draw, if internal { (40, 200) } else { (10, 200) }, internal);
        let mesh = loop {
            let cutter = Drawing {
                teeth: draw.whole(14, if internal { (gear.teeth as usize - 15).min(60) } else { 60 }),
                sense: 1.0,
                helix: -gear.sense * gear.helix,
                shift: draw.figure(-0.2, 0.3, 2),
                addendum: 1.25,
                backlash: 0.0,
                ..gear
            };
            let tip_radius = if draw.one_in(3) { 0.0 } else { draw.figure(0.05, 0.25, 2) * gear.module };
            let mesh = Mesh { gear, cutter, tip_radius };
            if mesh.corner()[0] > 0.01 * gear.module {
                break mesh;
            }
        };
        let Drawing { module, teeth, pressure_angle, helix, shift, .. } = mesh.cutter;
        let marked = draw.stated(module, 5);
        let script = format!(
            "{}let made = shaped(gear, shaper_cutter(normal_module({marked} mm), {teeth}, {pressure_angle} rad, \
             {helix} rad, {shift}, tip_radius: {}))\n{}",
            gear.script(),
            mesh.tip_radius / module,
            gear.inspection()
        );
        let tolerance = 1e-6 + 40.0 * (marked - module).abs();
        Job::new(script, mesh.expected(), move |outputs| {
            gear.judge_inspection(outputs, tolerance);
            gear.judge_gap(outputs, tolerance, |point| mesh.clearance(point));
            outputs.near("root", mesh.center_distance() - gear.sense * mesh.cutter.tip(), 5.0 * tolerance);
        })
    });
}
