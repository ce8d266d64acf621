//! Where a tool of revolution stands, which takes no turn about its own axis.

use crate::geometry::{Placement, Vec3, angle_between};

/// The tool's tip, and the unit vector from there to the spindle, in the work's axes.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub tip: Vec3,
    pub axis: Vec3,
}

impl Pose {
    pub fn of(placement: &Placement) -> Self {
        Self { tip: placement.shift, axis: placement.rotation.column(2).into() }
    }

    /// Whether the tips lie within `distance` and the axes within `angle`.
    pub fn is_near(&self, other: &Self, distance: f64, angle: f64) -> bool {
        (self.tip - other.tip).norm() <= distance && angle_between(&self.axis, &other.axis) <= angle
    }

    /// Part of the way to a pose whose axis differs little.
    pub fn toward(&self, other: &Self, fraction: f64) -> Self {
        Self {
            tip: self.tip.lerp(&other.tip, fraction),
            axis: self.axis.lerp(&other.axis, fraction).normalize(),
        }
    }

    /// Drawn back along the axis.
    pub fn lifted(&self, by: f64) -> Self {
        Self { tip: self.tip + self.axis * by, axis: self.axis }
    }
}
