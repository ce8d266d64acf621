//! A random rack tool, and its distance from a point of the gear by brute force.

use std::f64::consts::PI;

use super::drawing::Drawing;
use super::{minimum, rounded_corner, turned};
use crate::design_space::Draw;

/// Addendum, dedendum, tip radius and chamfer height are in modules.
#[derive(Clone, Copy)]
pub struct Rack {
    pub module: f64,
    pub angle: f64,
    pub addendum: f64,
    pub dedendum: f64,
    pub tip_radius: f64,
    pub stock: f64,
    pub protuberance: f64,
    pub chamfer_height: f64,
}

impl Rack {
    /// A plain rack with the module as it is marked, and a tip radius that fits.
    pub fn new(draw: &mut Draw, gear: &Drawing, addendum: f64, stock: f64) -> Self {
        let (module, angle) = (draw.stated(gear.module, 4), gear.pressure_angle);
        let half_tip = PI / 4.0 - addendum * angle.tan() - stock / module / angle.cos();
        let largest = (half_tip * angle.cos() / (1.0 - angle.sin())).min(0.4) - 0.006;
        let tip_radius = if draw.one_in(10) { 0.0 } else { draw.figure(0.3 * largest, largest, 2) };
        Self {
            module,
            angle,
            addendum,
            dedendum: 1.25,
            tip_radius,
            stock,
            protuberance: 0.0,
            chamfer_height: 1.25,
        }
    }

    pub fn script(&self) -> String {
        let Self { module, angle, addendum, dedendum, tip_radius, stock, protuberance, chamfer_height } =
            self;
        format!(
            "rack_tool({module} mm, {angle} rad, {addendum}, {tip_radius}, {dedendum}, {stock} mm, {protuberance} mm, \
             chamfer_height: {chamfer_height})"
        )
    }

    /// What the rounding of the module may do to the flank, and the accuracy of a cut.
    pub fn tolerance(&self, gear: &Drawing) -> f64 {
        1e-6 + 8.0 * (self.module - gear.module).abs()
    }

    /// The signed distance from the tooth in its normal section, as the union of convex parts.
    fn distance(&self, x: f64, y: f64) -> f64 {
        let (x, radius) = (x.abs(), self.tip_radius * self.module);
        let half_width =
            |y: f64| PI * self.module / 4.0 - self.stock / self.angle.cos() + y * self.angle.tan();
        let height = radius - self.addendum * self.module;
        let center = half_width(height) + (self.protuberance - radius) / self.angle.cos();
        let slope = if self.protuberance > 0.0 { self.angle / 2.0 } else { self.angle };
        let tip = rounded_corner([x - center, y - height], -PI / 2.0, -slope, radius);
        let flank = ((x - half_width(y)) * self.angle.cos()).max(height - y);
        let start = self.chamfer_height * self.module;
        let chamfer =
            ((x - half_width(start) - (y - start)) / 2f64.sqrt()).max(start - self.module / 2.0 - y);
        tip.min(flank).min(if self.chamfer_height < self.dedendum { chamfer } else { f64::INFINITY })
    }

    /// The radius and the helix angle at which it rolls, and the radius of its datum line.
    pub fn setting(&self, gear: &Drawing) -> (f64, f64, f64) {
        let helix = (gear.helix.sin() * self.module / gear.module).asin();
        let radius = gear.teeth * self.module / helix.cos() / 2.0;
        let half_gap = radius * gear.half_gap(radius) * helix.cos();
        (radius, helix, radius + (PI * self.module / 4.0 - half_gap) / self.angle.tan())
    }

    /// The least distance of a point of the gear from the rolling tooth.
    pub fn clearance(&self, gear: &Drawing, point: [f64; 2]) -> f64 {
        let (radius, helix, datum) = self.setting(gear);
        let swing = ((datum - self.addendum * self.module) / gear.tip()).acos() + 2.0 * PI / gear.teeth;
        minimum(-swing, swing, |turn| {
            let [x, y] = turned(point, turn);
            self.distance((x + radius * turn) * helix.cos(), y - datum)
        })
    }

    /// The base radius of the involute that it generates.
    pub fn base(&self, gear: &Drawing) -> f64 {
        let (radius, helix, _) = self.setting(gear);
        radius * (self.angle.tan() / helix.cos()).atan().cos()
    }

    /// The length of the line of action from the base circle to where the straight flank ends. It is negative
    /// if the gear is undercut.
    pub fn form_roll(&self, gear: &Drawing) -> f64 {
        let (radius, _, datum) = self.setting(gear);
        let depth =
            radius - datum + self.module * (self.addendum - self.tip_radius * (1.0 - self.angle.sin()));
        let sine = (self.base(gear) / radius).acos().sin();
        radius * sine - depth / sine
    }
}
