//! How the cutter tilts, and how wide a strip it then finishes.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Matrix2, Vector2};

use super::cutter::Cutter;
use super::drive_surface::{LocalGeometry, Uv};
use crate::geometry::Vec3;
use crate::machining::Pose;
use crate::numeric::optimize::derivative_free::brent_minimum;
use crate::numeric::solve::roots::bracketed_root;
use crate::tolerance::toolpath::{LENGTH_ROUNDING, MIN_TILT_STEP, STRIP_PRECISION, TILT_MARGIN};

/// Where the axis points.
#[derive(Clone, Copy)]
pub enum Orientation {
    Fixed(Vec3),
    /// It tilts from the normal towards a tangent that is turned by this angle from the feed.
    Twisted(f64),
}

impl Orientation {
    pub const FORWARD: Self = Self::Twisted(0.0);
    pub const SIDEWAYS: Self = Self::Twisted(FRAC_PI_2);

    /// The same orientation, tilting the other way.
    pub fn opposite(self) -> Self {
        if let Self::Twisted(twist) = self { Self::Twisted(twist + PI) } else { self }
    }

    pub fn pose(self, cutter: &Cutter, here: &LocalGeometry, feed: &Vec3, tilt: f64) -> Pose {
        let axis = match self {
            Self::Fixed(axis) => axis,
            Self::Twisted(twist) => {
                here.normal * tilt.cos()
                    + (feed * twist.cos() + here.normal.cross(feed) * twist.sin()) * tilt.sin()
            }
        };
        cutter.touching(&here.point, &here.normal, axis)
    }
}

/// The next tilt to try after one that gouges.
pub fn steeper(tilt: f64) -> f64 {
    1.08 * tilt + MIN_TILT_STEP
}

/// The part near a point as a paraboloid, with x along the feed.
pub struct Neighbourhood<'a> {
    cutter: &'a Cutter,
    here: &'a LocalGeometry,
    feed: Vec3,
    across: Vec3,
    curvatures: Matrix2<f64>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(cutter: &'a Cutter, here: &'a LocalGeometry, feed: Vec3) -> Self {
        let across = here.normal.cross(&feed);
        Self { cutter, here, feed, across, curvatures: here.curvatures(&feed, &across) }
    }

    /// Whether the cutter's circle through the contact stays above the paraboloid.
    fn is_clear(&self, pose: &Pose) -> bool {
        let center = pose.tip + pose.axis * (self.here.point - pose.tip).dot(&pose.axis);
        let (radial, side) = (self.here.point - center, pose.axis.cross(&(self.here.point - center)));
        [0.01f64, 0.04, 0.09, 0.16, 0.25, 0.37, 0.52, 0.7, 0.9, 1.2, 1.6, 2.1, 2.6, 3.1]
            .iter()
            .flat_map(|turn| [-turn, *turn])
            .all(|turn| {
                let offset = radial * (turn.cos() - 1.0) + side * turn.sin();
                let flat = Vector2::new(offset.dot(&self.feed), offset.dot(&self.across));
                offset.dot(&self.here.normal) + 0.5 * flat.dot(&(self.curvatures * flat)) >= -LENGTH_ROUNDING
            })
    }

    /// The tilt in a range that gives the widest strip, and that width. `None` if all gouge.
    pub fn best(
        &self,
        orientation: Orientation,
        [least, most]: [f64; 2],
        tolerance: f64,
    ) -> Option<(f64, f64)> {
        let pose = |tilt: f64| orientation.pose(self.cutter, self.here, &self.feed, tilt);
        let Orientation::Twisted(twist) = orientation else {
            return Some((0.0, self.width(&pose(0.0), tolerance)));
        };
        let tilts = || {
            std::iter::successors(Some(least), |tilt| Some(steeper(*tilt)))
                .take_while(|tilt| *tilt < most)
                .chain([most])
        };
        let mut clear = tilts().find(|tilt| self.is_clear(&pose(*tilt)))?;
        if let Some(mut gouging) = tilts().take_while(|tilt| *tilt < clear).last() {
            for _ in 0..6 {
                let middle = 0.5 * (gouging + clear);
                *(if self.is_clear(&pose(middle)) { &mut clear } else { &mut gouging }) = middle;
            }
            clear = (TILT_MARGIN.0 * clear + TILT_MARGIN.1).min(most);
        }
        // A barrel cuts widest with its side, which only a steep sideways tilt brings down.
        let steep = (1..=6)
            .map(|step| most - 0.06 * f64::from(step - 1))
            .filter(|tilt| *tilt > clear && twist.sin().abs() > 0.5);
        let options = [clear].into_iter().chain(steep.filter(|tilt| self.is_clear(&pose(*tilt))));
        options
            .map(|tilt| (tilt, self.width(&pose(tilt), tolerance)))
            .reduce(|best, own| if own.1 > 1.1 * best.1 { own } else { best })
    }

    /// The width of the band that comes within the tolerance of the cutter as that passes.
    fn width(&self, pose: &Pose, tolerance: f64) -> f64 {
        let radius = self.cutter.radius;
        let stock = |x: f64, y: f64| {
            let flat = Vector2::new(x, y);
            let point = self.here.point + self.feed * x + self.across * y
                - self.here.normal * (0.5 * flat.dot(&(self.curvatures * flat)));
            self.cutter.distance(pose, &point)
        };
        let half = |sign: f64| {
            let excess = |y: f64| {
                brent_minimum(
                    |x| stock(x, sign * y),
                    [-radius, 0.0, radius],
                    stock(0.0, sign * y),
                    2.0 * STRIP_PRECISION * radius,
                )
                .1
                .max(0.0)
                .sqrt()
                    - tolerance.sqrt()
            };
            match excess(2.0 * radius) {
                far if far > 0.0 => bracketed_root(
                    excess,
                    (0.0, -tolerance.sqrt()),
                    (2.0 * radius, far),
                    STRIP_PRECISION * radius,
                ),
                _ => 2.0 * radius,
            }
        };
        (half(1.0) + half(-1.0)).max(tolerance)
    }
}

/// A smooth tilt over a drive surface, nowhere below what its nodes need.
#[derive(Clone)]
pub struct TiltField {
    /// Row by row, over `NODES` × `NODES` points that include the borders.
    needed: Vec<f64>,
    raised: Vec<f64>,
}

impl TiltField {
    const NODES: usize = 13;

    pub fn uvs() -> Vec<Uv> {
        (0..Self::NODES.pow(2))
            .map(|at| {
                Uv::new((at / Self::NODES) as f64, (at % Self::NODES) as f64) / (Self::NODES - 1) as f64
            })
            .collect()
    }

    pub fn new(needed: Vec<f64>) -> Self {
        let highest = |at: usize| {
            Self::around(at / Self::NODES, at % Self::NODES)
                .map(|(_, _, index)| needed[index])
                .fold(0.0, f64::max)
        };
        Self { raised: (0..needed.len()).map(highest).collect(), needed }
    }

    /// The nine nodes about one, each by its row and column among them and its index.
    fn around(row: usize, column: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let line = |middle: usize, step: usize| (middle + step).clamp(1, Self::NODES) - 1;
        (0..9).map(move |at| (at / 3, at % 3, line(row, at / 3) * Self::NODES + line(column, at % 3)))
    }

    fn scaled(uv: &Uv) -> Uv {
        uv.map(|fraction| (fraction * (Self::NODES - 1) as f64).clamp(-0.49, Self::NODES as f64 - 0.51))
    }

    /// A quadratic B-spline over the raised nodes.
    pub fn at(&self, uv: &Uv) -> f64 {
        let scaled = Self::scaled(uv);
        let weights = [0, 1]
            .map(|axis| scaled[axis] - scaled[axis].round())
            .map(|x| [0.5 * (0.5 - x).powi(2), 0.75 - x * x, 0.5 * (0.5 + x).powi(2)]);
        let nodes = Self::around(scaled.x.round() as usize, scaled.y.round() as usize);
        nodes.map(|(row, column, index)| weights[0][row] * weights[1][column] * self.raised[index]).sum()
    }

    /// The node that is nearest to a point.
    pub fn node(uv: &Uv) -> usize {
        let scaled = Self::scaled(uv);
        scaled.x.round() as usize * Self::NODES + scaled.y.round() as usize
    }

    /// The same with more than these tilts about their points, by a fraction of the usual step and up to `most`.
    pub fn above(&self, tilts: &[(Uv, f64)], fraction: f64, most: f64) -> Self {
        let mut needed = self.needed.clone();
        for (uv, tilt) in tilts {
            let node = &mut needed[Self::node(uv)];
            *node = node.max((tilt + fraction * (steeper(*tilt) - tilt)).min(most));
        }
        Self::new(needed)
    }
}
