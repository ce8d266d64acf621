//! The pattern of the passes: the iso-level curves of a guide field, a polynomial over a drive surface.
//!
//! Passes cannot in general both follow the direction of the widest strip and keep their distance.
//! The field is a least-squares fit to both wishes: level along the best direction, and rising by one across
//! each strip. Of several such fits, the one with the shortest path comes first.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::Options;
use super::cutter::Cutter;
use super::drive_surface::{DriveSurface, LocalGeometry, Uv};
use super::tool_axis::{Neighbourhood, Orientation};
use crate::geometry::Vec3;
use crate::numeric::parallel_map;
use crate::tolerance::toolpath::ALONG_POLE;

/// Points along each parameter, and directions in a half turn, at which strips are measured.
const NODES: usize = 6;
const DIRECTIONS: usize = 12;
/// The powers of the two parameters in the function, up to the fourth degree.
const POWERS: [(usize, usize); 14] = [
    (1, 0),
    (0, 1),
    (2, 0),
    (1, 1),
    (0, 2),
    (3, 0),
    (2, 1),
    (1, 2),
    (0, 3),
    (4, 0),
    (3, 1),
    (2, 2),
    (1, 3),
    (0, 4),
];
/// How much the direction weighs in the fit, beside the spacing.
const DIRECTION_WEIGHT: f64 = 0.4;

#[derive(Clone)]
pub struct GuideField([f64; 14]);

/// Each term of the function at a point, with its gradient.
fn terms(uv: &Uv) -> [(f64, Uv); 14] {
    let [xs, ys] = [uv.x - 0.5, uv.y - 0.5].map(|x| [0.0, 1.0, x, x * x, x * x * x, x * x * x * x]);
    POWERS.map(|(i, j)| {
        (xs[i + 1] * ys[j + 1], Uv::new(i as f64 * xs[i] * ys[j + 1], j as f64 * xs[i + 1] * ys[j]))
    })
}

impl GuideField {
    /// The value and its gradient.
    pub fn at(&self, uv: &Uv) -> (f64, Uv) {
        terms(uv).iter().zip(&self.0).fold((0.0, Uv::zeros()), |sum, (term, fraction)| {
            (sum.0 + fraction * term.0, sum.1 + *fraction * term.1)
        })
    }

    /// The nearest point on a level.
    pub fn project(&self, mut uv: Uv, level: f64) -> Uv {
        for _ in 0..3 {
            let (value, gradient) = self.at(&uv);
            uv -= gradient * ((value - level) / gradient.norm_squared());
        }
        uv
    }

    /// The unit feed direction, with the higher levels on its left as seen from the air.
    pub fn feed(&self, uv: &Uv, here: &LocalGeometry) -> Vec3 {
        here.gradient(&self.at(uv).1).cross(&here.normal).normalize()
    }
}

struct Node {
    uv: Uv,
    here: LocalGeometry,
    area: f64,
    /// The strip's width for feeds at even angles from `first`. It is tiny where the cutter gouges.
    widths: [f64; DIRECTIONS],
    first: Vec3,
}

impl Node {
    fn direction(&self, angle: f64) -> Vec3 {
        self.first * angle.cos() + self.here.normal.cross(&self.first) * angle.sin()
    }

    fn angle(&self, feed: &Vec3) -> f64 {
        self.first.cross(feed).dot(&self.here.normal).atan2(self.first.dot(feed))
    }

    fn width(&self, angle: f64) -> f64 {
        let scaled = (angle / PI).rem_euclid(1.0) * DIRECTIONS as f64;
        let [before, after] = [0, 1].map(|step| self.widths[(scaled as usize + step) % DIRECTIONS]);
        before + (after - before) * scaled.fract()
    }

    /// The feed within a quarter turn around `angle` that is clearly better than it, if there is one.
    fn improved(&self, angle: f64) -> f64 {
        let others = (0..DIRECTIONS).map(|at| {
            angle + (at as f64 / DIRECTIONS as f64 * PI - angle + PI / 2.0).rem_euclid(PI) - PI / 2.0
        });
        let best = others
            .filter(|other| (other - angle).abs() <= 0.26 * PI)
            .max_by(|a, b| self.width(*a).total_cmp(&self.width(*b)));
        best.filter(|best| self.width(*best) > 1.03 * self.width(angle)).unwrap_or(angle)
    }
}

/// A pattern for an orientation, with about the length of its path.
pub struct Pattern {
    pub field: GuideField,
    pub orientation: Orientation,
    pub length: f64,
}

/// Patterns for an orientation, in no order.
pub fn patterns(
    drive: &DriveSurface,
    cutter: &Cutter,
    orientation: Orientation,
    options: &Options,
) -> Vec<Pattern> {
    let Options { tilts, tolerance, retract, .. } = *options;
    let grid = |count: usize| -> Vec<Uv> {
        let uv = |at: usize| Uv::new((at / count) as f64, (at % count) as f64).add_scalar(0.5) / count as f64;
        (0..count * count).map(uv).filter(|uv| drive.holds(uv)).collect()
    };
    // A trimmed drive surface fills only some of its square, and needs a finer grid for as many nodes.
    let count =
        (NODES..20 * NODES).find(|count| 6 * grid(*count).len() >= 5 * NODES * NODES).unwrap_or(20 * NODES);
    let mut uvs = grid(count);
    uvs.extend(uvs.is_empty().then(|| drive.inside(&Uv::repeat(0.5))));
    let node = |uv: &Uv| {
        let here = drive.at(uv);
        let area = here.jacobian.column(0).cross(&here.jacobian.column(1)).norm() / (count * count) as f64;
        let mut node = Node {
            uv: *uv,
            here,
            area,
            widths: [0.0; DIRECTIONS],
            first: here.jacobian.column(0).normalize(),
        };
        node.widths = std::array::from_fn(|at| {
            let near = Neighbourhood::new(cutter, &here, node.direction(at as f64 / DIRECTIONS as f64 * PI));
            near.best(orientation, tilts, tolerance).map_or(tolerance, |best| best.1)
        });
        node
    };
    let nodes = parallel_map(&uvs, 500_000, node);
    let mut all = Vec::new();
    for turn in (0..DIRECTIONS).map(|at| at as f64 / DIRECTIONS as f64 * PI) {
        let mut straight = GuideField([0.0; 14]);
        (straight.0[0], straight.0[1]) = (turn.cos() * drive.size.x, turn.sin() * drive.size.y);
        let angles: Vec<f64> =
            nodes.iter().map(|node| node.angle(&straight.feed(&node.uv, &node.here))).collect();
        let improved: Vec<f64> =
            nodes.iter().zip(&angles).map(|(node, angle)| node.improved(*angle)).collect();
        all.extend(
            [Some(straight), fitted(&nodes, &angles), fitted(&nodes, &improved)].into_iter().flatten(),
        );
    }
    // Each pass also costs its run-in and run-out, and its entry and exit.
    let overhead = 0.1 * cutter.radius + 2.0 * retract;
    let pattern = |field: GuideField| {
        Some(Pattern { length: length(&nodes, &field, drive, overhead)?, field, orientation })
    };
    all.into_iter().filter_map(pattern).collect()
}

/// The function that comes nearest to running along these feeds with a rise of one for each strip.
fn fitted(nodes: &[Node], angles: &[f64]) -> Option<GuideField> {
    let (mut matrix, mut right) = (DMatrix::zeros(2 * nodes.len(), 14), DVector::zeros(2 * nodes.len()));
    for (at, (node, angle)) in nodes.iter().zip(angles).enumerate() {
        let steps = [angle + PI / 2.0, *angle].map(|angle| node.here.step(&node.direction(angle)));
        for (column, (_, gradient)) in terms(&node.uv).iter().enumerate() {
            matrix[(2 * at, column)] = node.width(*angle) * gradient.dot(&steps[0]);
            matrix[(2 * at + 1, column)] = DIRECTION_WEIGHT * node.width(*angle) * gradient.dot(&steps[1]);
        }
        right[2 * at] = 1.0;
    }
    let solution = matrix.tr_mul(&matrix).cholesky()?.solve(&matrix.tr_mul(&right));
    Some(GuideField(std::array::from_fn(|at| solution[at])))
}

/// About the length of the path, if the function has no local extremum on the drive surface. Each pass is only as
/// far from the next as its narrowest point allows.
fn length(nodes: &[Node], field: &GuideField, drive: &DriveSurface, overhead: f64) -> Option<f64> {
    let middle = field.at(&Uv::repeat(0.5)).1;
    let rim =
        (0..81).map(|at| Uv::new(f64::from(at / 9), f64::from(at % 9)).map(|step| -0.15 + 1.3 * step / 8.0));
    if !rim.clone().all(|uv| field.at(&uv).1.dot(&middle) > 0.05 * middle.norm_squared()) {
        return None;
    }
    let measure = |node: &Node| {
        let (value, gradient) = field.at(&node.uv);
        let rise = node.here.gradient(&gradient).norm();
        (value, rise * node.width(node.angle(&field.feed(&node.uv, &node.here))), rise * node.area)
    };
    let measures: Vec<(f64, f64, f64)> = nodes.iter().map(measure).collect();
    let (low, high) = measures
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), own| (low.min(own.0), high.max(own.0)));
    let step = |value: f64| {
        measures
            .iter()
            .filter(|own| (own.0 - value).abs() <= 0.13 * (high - low))
            .map(|own| own.1)
            .fold(f64::INFINITY, f64::min)
    };
    let passes =
        measures.iter().map(|own| 1.2 * (high - low) / step(own.0)).sum::<f64>() / nodes.len() as f64;
    // A pass that crosses a pole would swing the tool round.
    let over_pole = (0..2).any(|axis| {
        drive.is_pole[axis].contains(&true)
            && field.at(&Uv::repeat(0.5)).1[1 - axis].abs() > ALONG_POLE * middle.norm()
    });
    let length = measures.iter().map(|own| own.2 / step(own.0)).sum::<f64>() + overhead * passes;
    // Passes aslant to the borders begin and end with short ones, which the nodes do not see.
    let aslant = (middle.x * middle.y).abs() / middle.norm_squared();
    length
        .is_finite()
        .then_some(length * if over_pole { 3.0 } else { 1.0 + aslant * (0.2 + 3.0 / passes.max(4.0)) })
}
