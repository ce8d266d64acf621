//! A machine tool as two chains of axes that leave the bed: its forward and inverse kinematics.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Matrix6, Rotation3, Unit, Vector6};

use crate::formats::number::short;
use crate::geometry::{Placement, Vec3};
use crate::machining::Pose;
use crate::numeric::spend;
use crate::tolerance::toolpath::{AXES_CONVERGED, LINEAR_DAMPING, OVERTRAVEL, ROTARY_DAMPING};

pub const MAX_AXES: usize = 6;
/// The length at which an error of direction counts against one of position, in mm.
const LEVER: f64 = 1000.0;
/// The most that a rotary axis turns in one iteration, in rad.
const STRIDE: f64 = 0.5;

/// A position for each axis, in mm and rad. Spare entries hold 0.
pub type Positions = Vector6<f64>;
/// A set of axes, one bit for each.
pub type AxisSet = u8;

pub struct Axis {
    pub letter: char,
    pub rotary: bool,
    /// The unit vector along or about which the tool moves relative to the work, in the bed's axes with
    /// every axis at zero.
    pub direction: Vec3,
    pub through: Vec3,
    /// Infinite for an endless axis.
    pub limits: [f64; 2],
    /// In mm/s or rad/s.
    pub speed: f64,
}

impl Axis {
    pub fn is_endless(&self) -> bool {
        self.limits[0].is_infinite()
    }

    pub fn admits(&self, position: f64) -> bool {
        (self.limits[0] - OVERTRAVEL..=self.limits[1] + OVERTRAVEL).contains(&position)
    }

    pub fn shown(&self, position: f64) -> String {
        let (value, unit) = if self.rotary { (position.to_degrees(), "deg") } else { (position, "mm") };
        format!("{} {unit}", short((value * 1e4).round() / 1e4 + 0.0))
    }

    fn placement(&self, position: f64) -> Placement {
        if !self.rotary {
            return Placement::shift(self.direction * position);
        }
        let rotation =
            Rotation3::from_axis_angle(&Unit::new_unchecked(self.direction), position).into_inner();
        Placement { rotation, shift: self.through - rotation * self.through }
    }
}

pub struct Machine {
    pub name: String,
    /// In order from the work, over the bed, to the tool.
    pub axes: Vec<Axis>,
    /// The tool's and the work's frames on the bed, with every axis at zero.
    pub tool: Placement,
    pub work: Placement,
}

impl Machine {
    /// The tool as seen from the work.
    pub fn forward(&self, positions: &Positions) -> Placement {
        self.walk(positions, |_, _| ())
    }

    pub fn pose(&self, positions: &Positions) -> Pose {
        Pose::of(&self.forward(positions))
    }

    /// Also shows each axis the frame that takes its line into the work's axes.
    fn walk(&self, positions: &Positions, mut visit: impl FnMut(usize, &Placement)) -> Placement {
        spend(400);
        let mut frame = self.work.inverse();
        for (index, axis) in self.axes.iter().enumerate() {
            visit(index, &frame);
            frame = frame * axis.placement(positions[index]);
        }
        frame * self.tool
    }

    pub fn rotaries(&self) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).filter(|&index| self.axes[index].rotary)
    }

    /// How the tool's direction changes with each rotary axis. It is zero at that axis's pole.
    pub fn direction_derivatives(&self, positions: &Positions, direction: &Vec3) -> [Vec3; MAX_AXES] {
        let mut direction_derivatives = [Vec3::zeros(); MAX_AXES];
        self.walk(positions, |index, frame| {
            direction_derivatives[index] = frame.vector(&self.axes[index].direction).cross(direction)
        });
        direction_derivatives
    }

    /// The rotary axes that lie within `angle` of a direction of the tool, and so cannot change it.
    pub fn poles(&self, positions: &Positions, direction: &Vec3, angle: f64) -> AxisSet {
        let direction_derivatives = self.direction_derivatives(positions, direction);
        self.rotaries()
            .filter(|&index| direction_derivatives[index].norm() < angle)
            .map(|index| 1 << index)
            .sum()
    }

    /// The first axis that is beyond its travel.
    pub fn overrun(&self, positions: &Positions) -> Option<usize> {
        (0..self.axes.len()).find(|&index| !self.axes[index].admits(positions[index]))
    }

    /// The positions near `start` that come closest to a pose, by Gauss-Newton. Limits are ignored.
    pub fn inverse(&self, start: &Positions, pose: &Pose, locked: AxisSet) -> Positions {
        let stack = |a: Vec3, b: Vec3| Vector6::new(a.x, a.y, a.z, LEVER * b.x, LEVER * b.y, LEVER * b.z);
        let mut positions = *start;
        for _ in 0..40 {
            let mut lines = [(Vec3::zeros(), Vec3::zeros()); MAX_AXES];
            let now = Pose::of(&self.walk(&positions, |index, frame| {
                let axis = &self.axes[index];
                lines[index] = (frame.vector(&axis.direction), frame.point(&axis.through));
            }));
            let residual = stack(pose.tip - now.tip, pose.axis - now.axis);
            if residual.norm() < AXES_CONVERGED {
                break;
            }
            // The damping only decides among equal answers: it leaves the work to the linear axes.
            let (mut jacobian, mut damping) = (Matrix6::zeros(), Vector6::repeat(1.0));
            for (index, axis) in self.axes.iter().enumerate().filter(|(index, _)| locked & (1 << index) == 0)
            {
                let (direction, through) = lines[index];
                let (column, least) = match axis.rotary {
                    true => (
                        stack(direction.cross(&(now.tip - through)), direction.cross(&now.axis)),
                        ROTARY_DAMPING,
                    ),
                    false => (stack(direction, Vec3::zeros()), LINEAR_DAMPING),
                };
                jacobian.set_column(index, &column);
                damping[index] = least;
            }
            spend(1500);
            let Some(normal) = (jacobian.tr_mul(&jacobian) + Matrix6::from_diagonal(&damping)).cholesky()
            else {
                break;
            };
            let step = normal.solve(&jacobian.tr_mul(&residual));
            let turn = self.rotaries().map(|index| step[index].abs()).fold(STRIDE, f64::max);
            positions += step * (STRIDE / turn);
            if step.norm() < AXES_CONVERGED {
                break;
            }
        }
        positions
    }

    /// Starts for [`Self::inverse`] that lie all round each rotary axis.
    pub fn starts(&self, near: &Positions) -> Vec<Positions> {
        self.rotaries().fold(vec![*near], |starts, index| {
            let turned = |start: &Positions| {
                [0.0, FRAC_PI_2, -FRAC_PI_2, PI].map(|turn| start + Positions::ith(index, turn))
            };
            starts.iter().flat_map(turned).collect()
        })
    }

    /// The same pose with whole turns added: the one nearest to `near` on an endless axis, and on another
    /// those within its travel, of which a long travel gives the middle and the ends.
    pub fn windings(&self, positions: &Positions, near: &Positions) -> Vec<Positions> {
        self.rotaries().fold(vec![*positions], |found, index| {
            let axis = &self.axes[index];
            let turns_to = |target: f64| (target - positions[index]) / TAU;
            let nearest = turns_to(near[index]).round();
            let (low, high) =
                (turns_to(axis.limits[0] - OVERTRAVEL).ceil(), turns_to(axis.limits[1] + OVERTRAVEL).floor());
            let mut turns = match axis.is_endless() || low > high {
                true => vec![nearest],
                false => {
                    [low, nearest - 1.0, nearest, nearest + 1.0, high].map(|n| n.clamp(low, high)).to_vec()
                }
            };
            turns.dedup();
            let wound = |base: Positions| turns.iter().map(move |n| base + Positions::ith(index, n * TAU));
            found.into_iter().flat_map(wound).collect()
        })
    }

    /// The sum of the turns of the rotary axes.
    pub fn turning(&self, from: &Positions, to: &Positions) -> f64 {
        self.rotaries().map(|index| (to[index] - from[index]).abs()).sum()
    }

    /// The time for a move if the slowest axis runs at its limit.
    pub fn least_time(&self, from: &Positions, to: &Positions) -> f64 {
        self.axes
            .iter()
            .zip((to - from).iter())
            .map(|(axis, travel)| travel.abs() / axis.speed)
            .fold(0.0, f64::max)
    }
}
