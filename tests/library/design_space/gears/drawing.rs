//! A random gear, and its sizes by the textbook formulas.

use std::f64::consts::PI;

use super::{assert_within, turned};
use crate::design_space::Draw;
use crate::support::Outputs;

pub fn involute(angle: f64) -> f64 {
    angle.tan() - angle
}

pub fn inverse_involute(value: f64) -> f64 {
    (0..80).fold(1.5, |angle: f64, _| angle - (involute(angle) - value) / angle.tan().powi(2))
}

#[derive(Clone, Copy)]
pub struct Drawing {
    pub module: f64,
    pub teeth: f64,
    /// 1 for an external gear and -1 for a ring.
    pub sense: f64,
    pub pressure_angle: f64,
    pub helix: f64,
    pub shift: f64,
    pub addendum: f64,
    pub backlash: f64,
    pub face_width: f64,
    pub crowning: f64,
}

impl Drawing {
    /// A gear with a top land, whose tips lie outside the base circle.
    pub fn new(draw: &mut Draw, teeth: (usize, usize), internal: bool) -> Self {
        loop {
            let metric = draw.pick(&[0.3, 0.5, 0.8, 1.0, 1.25, 1.75, 2.0, 2.5, 3.0, 4.0, 6.0, 10.0, 16.0]);
            let module =
                if draw.one_in(3) { 25.4 / draw.pick(&[3.0, 6.0, 7.0, 12.0, 24.0, 48.0]) } else { metric };
            let gear = Self {
                module,
                teeth: draw.between((teeth.0 as f64).ln(), (teeth.1 as f64).ln()).exp().round(),
                sense: if internal { -1.0 } else { 1.0 },
                pressure_angle: draw.pick(&[14.5f64, 17.5, 20.0, 20.0, 20.0, 22.5, 25.0]).to_radians(),
                helix: if draw.one_in(3) { 0.0 } else { draw.figure(-40.0, 40.0, 2).to_radians() },
                shift: draw.figure(-0.4, 0.7, 3),
                addendum: 1.0,
                backlash: draw.figure(0.0, 0.04 * module, 3),
                face_width: draw.figure(8.0 * module, 16.0 * module, 1),
                crowning: 0.0,
            };
            if gear.tip() > 1.01 * gear.base() && gear.top_land() > 0.25 * module {
                return gear;
            }
        }
    }

    /// Declares `gear`.
    pub fn script(&self) -> String {
        let Self { module, teeth, shift, backlash, face_width, crowning, .. } = self;
        format!(
            "use std.gears\nlet gear = involute_gear(normal_module({module} mm), {teeth}, {} rad, {} rad, {shift}, {}, \
             {face_width} mm, backlash: {backlash} mm, crowning: {crowning} mm)\n",
            self.pressure_angle,
            self.helix,
            self.sense < 0.0,
        )
    }

    /// The reference radius. `base`, `tip` and `root` are radii too.
    pub fn radius(&self) -> f64 {
        self.module * self.teeth / self.helix.cos() / 2.0
    }

    pub fn transverse_angle(&self) -> f64 {
        (self.pressure_angle.tan() / self.helix.cos()).atan()
    }

    pub fn base(&self) -> f64 {
        self.radius() * self.transverse_angle().cos()
    }

    pub fn base_helix(&self) -> f64 {
        (self.helix.sin() * self.pressure_angle.cos()).asin()
    }

    pub fn twist(&self) -> f64 {
        self.helix.tan() / self.radius()
    }

    pub fn tip(&self) -> f64 {
        self.radius() + self.sense * self.module * (self.shift + self.addendum)
    }

    pub fn root(&self) -> f64 {
        self.radius() + self.sense * self.module * (self.shift - 1.25)
    }

    pub fn thickness(&self) -> f64 {
        self.module * (PI / 2.0 + 2.0 * self.shift * self.pressure_angle.tan()) - self.backlash
    }

    /// Half the angle of a tooth. Inside the base circle the flank is radial.
    pub fn half_tooth(&self, radius: f64) -> f64 {
        let opening = involute((self.base() / radius).min(1.0).acos()) - involute(self.transverse_angle());
        self.thickness() / (self.module * self.teeth) - self.sense * opening
    }

    pub fn half_gap(&self, radius: f64) -> f64 {
        PI / self.teeth - self.half_tooth(radius)
    }

    pub fn top_land(&self) -> f64 {
        2.0 * self.tip() * self.half_tooth(self.tip())
    }

    /// The point of the involute on the +X side of the gap on +Y.
    pub fn flank(&self, radius: f64) -> [f64; 2] {
        turned([0.0, radius], -self.half_gap(radius))
    }

    /// How far a point lies from the nearer flank of the gap on +Y, along its normal; plus is in the gap.
    pub fn stock(&self, [x, y, z]: [f64; 3]) -> f64 {
        let turn = self.half_gap(x.hypot(y)) - (x.atan2(y) + self.twist() * z).abs();
        turn * self.base() * self.base_helix().cos() + self.crowning * (2.0 * z / self.face_width).powi(2)
    }

    /// Reports what `judge_inspection` needs of the cut gear `made`.
    pub fn inspection(&self) -> String {
        format!(
            "output form = made.form_diameter / 2\noutput tip_form = made.tip_form_diameter / 2
output root = made.root_diameter / 2\noutput undercut = made.undercut
output gap = [p.point for p in along(made.gap, linspace(0.01, 0.99, 40))]
output flank = [p.point for p in along(made.flank, linspace(0, 1, 9))]
output thickness = tooth_thickness(made, (made.form_diameter + made.tip_form_diameter) / 2).transverse
output ball = best_ball(made)\noutput balls = over_balls(made, ball)\n{}",
            if self.has_span() {
                "output count = best_span(made)\noutput width = span(made, count)\n"
            } else {
                ""
            }
        )
    }

    /// Whether anvils fit on the face, wherever on the flank they touch.
    fn has_span(&self) -> bool {
        let longest = 2.0 * (self.tip().powi(2) - self.base().powi(2)).sqrt() / self.base_helix().cos();
        self.helix == 0.0 || self.sense > 0.0 && longest * self.base_helix().sin().abs() < self.face_width
    }

    /// Compares the flank and the measurements with those of an involute that may be `tolerance` off.
    #[track_caller]
    pub fn judge_inspection(&self, outputs: &Outputs, tolerance: f64) {
        for point in outputs.points("flank") {
            assert_within("the flank's deviation", self.stock(point), -tolerance, tolerance);
        }
        let middle = (outputs.number("form") + outputs.number("tip_form")) / 2.0;
        outputs.near("thickness", 2.0 * middle * self.half_tooth(middle), 4.0 * tolerance);

        let (ball, cosine) = (outputs.number("ball"), self.pressure_angle.cos());
        let excess = (ball / cosine + self.thickness()) / self.module - PI;
        let angle = inverse_involute(involute(self.transverse_angle()) + self.sense * excess / self.teeth);
        let chord = if self.teeth % 2.0 == 0.0 { 1.0 } else { (PI / 2.0 / self.teeth).cos() };
        let balls = 2.0 * self.base() / angle.cos() * chord + self.sense * ball;
        outputs.near("balls", balls, 3.0 * tolerance / angle.sin());

        if self.has_span() {
            let pitches =
                (outputs.number("count") - 0.5) * PI + self.teeth * involute(self.transverse_angle());
            let width =
                cosine * (self.module * pitches + self.sense * (self.thickness() - self.module * PI / 2.0));
            outputs.near("width", width, 2.0 * tolerance);
        }
    }

    /// Judges the gap by `clearance`, the least distance of a point from the tool in all its positions. Each
    /// point of the gap is touched or lies on the blank, and none is cut away.
    #[track_caller]
    pub fn judge_gap(&self, outputs: &Outputs, tolerance: f64, clearance: impl Fn([f64; 2]) -> f64) {
        for [x, y, _] in outputs.points("gap") {
            let most = if (x.hypot(y) - self.tip()).abs() < 1e-7 { f64::INFINITY } else { tolerance };
            assert_within(&format!("the clearance at ({x}, {y})"), clearance([x, y]), -tolerance, most);
        }
    }
}
