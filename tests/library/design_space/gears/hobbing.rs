//! Hobbing and generating grinding, against a sweep of the rack, and crowning against a sweep of the hob's thread.

use std::f64::consts::PI;

use super::drawing::{Drawing, involute};
use super::rack::Rack;
use super::{assert_within, golden_section, turned};
use crate::design_space::{Expect, Job, explore};

#[test]
fn hobbing() {
    explore("hobbing", 16, |draw| {
        let gear = Drawing::new(draw, (8, 250), false);
        let addendum = draw.figure(1.15, 1.4, 2);
        let mut rack = Rack::new(draw, &gear, addendum, 0.0);
        if draw.one_in(4) {
            (rack.dedendum, rack.chamfer_height) = (1.1, draw.figure(0.85, 1.0, 2));
        }
        let script =
            format!("{}let made = hobbed(gear, {})\n{}", gear.script(), rack.script(), gear.inspection());
        Job::new(script, expected(&gear, &rack), move |outputs| {
            gear.judge_inspection(outputs, rack.tolerance(&gear));
            gear.judge_gap(outputs, 1e-6, |point| rack.clearance(&gear, point));
            outputs.near("root", rack.setting(&gear).2 - rack.addendum * rack.module, 1e-6);
            let roll = rack.form_roll(&gear);
            if roll.abs() > 0.05 * gear.module {
                assert_eq!(outputs.flag("undercut"), roll < 0.0);
            }
            let form = outputs.number("form");
            if roll > 0.0 {
                outputs.near("form", rack.base(&gear).hypot(roll), 1e-4);
            } else if roll < -0.3 * gear.module {
                let below = gear.flank(form - (form - gear.base()) / 2.0);
                assert!(
                    rack.clearance(&gear, below) < rack.tolerance(&gear),
                    "the involute goes on below {form}"
                );
            }
        })
    });
}

/// A tool's root must clear the tips, and a deep undercut may leave no flank to measure.
fn expected(gear: &Drawing, rack: &Rack) -> Expect {
    if rack.setting(gear).2 + rack.dedendum * rack.module < gear.tip() {
        Expect::Refusal("clears the gear's tips")
    } else if rack.form_roll(gear) < -1.5 * gear.module {
        Expect::Either("involute")
    } else {
        Expect::Result
    }
}

#[test]
fn generating_grinding() {
    explore("generating_grinding", 8, |draw| {
        let gear = Drawing::new(draw, (14, 150), false);
        let stock = draw.figure(0.02 * gear.module, 0.05 * gear.module, 3);
        let depths = [draw.figure(1.3, 1.4, 2), draw.figure(1.05, 1.2, 2)];
        let mut hob = Rack::new(draw, &gear, depths[0], stock);
        if !draw.one_in(3) {
            hob.protuberance = draw.figure(1.1 * stock, 1.5 * stock, 3);
        }
        let wheel = Rack::new(draw, &gear, depths[1], 0.0);
        let script = format!(
            "{}let made = ground(hobbed(gear, {}), {})\noutput stock = made.stock\noutput notch = made.notch_depth\n{}",
            gear.script(),
            hob.script(),
            wheel.script(),
            gear.inspection()
        );
        Job::new(script, expected(&gear, &hob), move |outputs| {
            gear.judge_inspection(outputs, wheel.tolerance(&gear));
            gear.judge_gap(outputs, 1e-6, |point| {
                hob.clearance(&gear, point).min(wheel.clearance(&gear, point))
            });
            outputs.near("stock", stock, 2.0 * wheel.tolerance(&gear));
            assert_within("the notch", outputs.number("notch"), 0.0, 1.01 * stock);
        })
    });
}

/// An involute worm in a hobbing machine, with the settings that the library reports.
struct Hobbing {
    gear: Drawing,
    pitch_radius: f64,
    lead_angle: f64,
    starts: f64,
    center_distance: f64,
    plunge: f64,
    twist: f64,
}

impl Hobbing {
    /// The distance of a point of the gear from the thread, when the gear has rolled and the hob is at `height`.
    fn distance(&self, [x, y, z]: [f64; 3], roll: f64, height: f64) -> f64 {
        let Self { gear, lead_angle, .. } = self;
        let [x, y] = turned([x, y], roll - self.twist * height);
        let y = y - self.center_distance + self.plunge * (2.0 * height / gear.face_width).powi(2);
        let [across, along] = turned([x, z - height], lead_angle - gear.helix - PI / 2.0);
        let advance = self.pitch_radius * lead_angle.tan();
        let spin = -roll * gear.teeth / self.starts * lead_angle.signum();
        let transverse = (gear.pressure_angle.tan() / lead_angle.sin().abs()).atan();
        let local = (self.pitch_radius * transverse.cos() / across.hypot(y)).min(1.0).acos();
        let half = PI * gear.module / 4.0 / lead_angle.cos()
            - advance.abs() * (involute(local) - involute(transverse));
        ((along - advance * (across.atan2(-y) - spin)).abs() - half)
            * gear.pressure_angle.cos()
            * lead_angle.cos()
    }

    /// The stock that the hob leaves on a point of either flank, in the section at `height`.
    fn stock(&self, [x, y]: [f64; 2], height: f64) -> f64 {
        let gear = &self.gear;
        let pressure = (gear.base() / x.hypot(y)).acos();
        let roll = x.atan2(y) + x.signum() * (pressure - gear.transverse_angle());
        let [x, y] = turned([x, y], gear.twist() * height);
        let at_height = |z: f64| {
            let (middle, range) = (roll + gear.twist() * (z - height), 0.2);
            let distance = |roll| self.distance([x, y, height], roll, z);
            distance(golden_section(middle - range, middle + range, distance))
        };
        at_height(golden_section(height - 6.0 * gear.module, height + 6.0 * gear.module, at_height))
    }
}

#[test]
fn crowning_by_hob_or_threaded_wheel() {
    explore("crowning", 4, |draw| {
        let mut gear = Drawing::new(draw, (30, 120), false);
        gear.crowning = draw.figure(0.002 * gear.module, 0.005 * gear.module, 3);
        let rack = Rack { module: gear.module, ..Rack::new(draw, &gear, 1.25, 0.0) };
        let diameter = draw.figure(16.0 * gear.module, 110.0 * gear.module, 0);
        let (starts, (hand, sign)) = (draw.whole(1, 5), draw.pick(&[("right", 1.0), ("left", -1.0)]));
        let height = draw.pick(&[-0.5, 0.3, 0.5]) * gear.face_width;
        let script = format!(
            "{}let hob = involute_hob({}, {diameter} mm, {starts}, \"{hand}\")
let setting = hob_setting(gear, hob)
output centers = setting.center_distance\noutput plunge = setting.plunge
output correction = setting.twist_correction as rad/mm
let made = hobbed(gear, hob.rack, {height} mm)
output flank = [p.point for p in along(made.flank, linspace(0.1, 0.8, 4))]
let thread_made = hobbed_flank(gear, hob)
output on_flank = [distance(thread_made, section_frame(gear, {height} mm) * p) for p in flank]",
            gear.script(),
            rack.script()
        );
        Job::new(script, expected(&gear, &rack), move |outputs| {
            let pitch_radius = diameter / 2.0 - 1.25 * gear.module;
            let machine = Hobbing {
                gear,
                pitch_radius,
                lead_angle: sign * (starts * gear.module / pitch_radius / 2.0).asin(),
                starts,
                center_distance: outputs.number("centers"),
                plunge: outputs.number("plunge"),
                twist: gear.twist() + outputs.number("correction"),
            };
            let [x, y] = gear.flank(gear.radius());
            for (side, fraction) in [(1.0, -1.0), (1.0, 0.6), (1.0, 1.0), (-1.0, 1.0), (-1.0, 0.0)] {
                let removed = -machine.stock([side * x, y], fraction * gear.face_width / 2.0) / gear.crowning;
                assert_within("the crowning's error", removed - fraction * fraction, -0.01, 0.01);
            }
            for ([x, y, _], off) in outputs.points("flank").into_iter().zip(outputs.numbers("on_flank")) {
                let stock = machine.stock([x, y], height);
                assert_within("what the hob leaves on the rack's flank", stock / gear.crowning, -0.06, 0.06);
                assert_within(
                    "the thread's flank less the sweep",
                    off + stock,
                    -2e-3 * gear.crowning,
                    2e-3 * gear.crowning,
                );
            }
        })
    });
}
