//! The pattern of the passes: the level curves of one smooth function over a sheet.
//!
//! Passes cannot in general both follow the direction of the widest strip and keep their distance.
//! The function is fitted to both wishes: level along the best direction, and rising by one across
//! each strip. Of several such fits, the one with the shortest path comes first.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::Options;
use super::cutter::Cutter;
use super::drive_surface::{Local, Place, Sheet};
use super::tool_axis::{Neighbourhood, Stance};
use crate::geometry::Vec3;
use crate::numeric::parallel_map;

/// Places along each parameter, and directions in a half turn, at which strips are measured.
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
pub struct Levels([f64; 14]);

/// Each term of the function at a place, with its slopes.
fn terms(place: &Place) -> [(f64, Place); 14] {
    let [xs, ys] = [place.x - 0.5, place.y - 0.5].map(|x| [0.0, 1.0, x, x * x, x * x * x, x * x * x * x]);
    POWERS.map(|(i, j)| {
        (xs[i + 1] * ys[j + 1], Place::new(i as f64 * xs[i] * ys[j + 1], j as f64 * xs[i + 1] * ys[j]))
    })
}

impl Levels {
    /// The value and its slopes.
    pub fn at(&self, place: &Place) -> (f64, Place) {
        terms(place).iter().zip(&self.0).fold((0.0, Place::zeros()), |sum, (term, share)| {
            (sum.0 + share * term.0, sum.1 + *share * term.1)
        })
    }

    /// The nearest place on a level.
    pub fn settle(&self, mut place: Place, level: f64) -> Place {
        for _ in 0..3 {
            let (value, slopes) = self.at(&place);
            place -= slopes * ((value - level) / slopes.norm_squared());
        }
        place
    }

    /// The unit feed direction, with the higher levels on its left as seen from the air.
    pub fn feed(&self, place: &Place, here: &Local) -> Vec3 {
        here.gradient(&self.at(place).1).cross(&here.normal).normalize()
    }
}

struct Node {
    place: Place,
    here: Local,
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

/// A pattern for a stance, with about the length of its path.
pub struct Pattern {
    pub levels: Levels,
    pub stance: Stance,
    pub length: f64,
}

/// Patterns for a stance, in no order.
pub fn patterns(sheet: &Sheet, cutter: &Cutter, stance: Stance, options: &Options) -> Vec<Pattern> {
    let Options { leans, tolerance, retract, .. } = *options;
    let grid = |count: usize| -> Vec<Place> {
        let place =
            |at: usize| Place::new((at / count) as f64, (at % count) as f64).add_scalar(0.5) / count as f64;
        (0..count * count).map(place).filter(|place| sheet.holds(place)).collect()
    };
    // A trimmed sheet fills only some of its square, and needs a finer grid for as many nodes.
    let count =
        (NODES..20 * NODES).find(|count| 6 * grid(*count).len() >= 5 * NODES * NODES).unwrap_or(20 * NODES);
    let mut places = grid(count);
    places.extend(places.is_empty().then(|| sheet.inside(&Place::repeat(0.5))));
    let node = |place: &Place| {
        let here = sheet.at(place);
        let area = here.slopes.column(0).cross(&here.slopes.column(1)).norm() / (count * count) as f64;
        let mut node = Node {
            place: *place,
            here,
            area,
            widths: [0.0; DIRECTIONS],
            first: here.slopes.column(0).normalize(),
        };
        node.widths = std::array::from_fn(|at| {
            let near = Neighbourhood::new(cutter, &here, node.direction(at as f64 / DIRECTIONS as f64 * PI));
            near.best(stance, leans, tolerance).map_or(tolerance, |best| best.1)
        });
        node
    };
    let nodes = parallel_map(&places, 500_000, node);
    let mut all = Vec::new();
    for turn in (0..DIRECTIONS).map(|at| at as f64 / DIRECTIONS as f64 * PI) {
        let mut straight = Levels([0.0; 14]);
        (straight.0[0], straight.0[1]) = (turn.cos() * sheet.size.x, turn.sin() * sheet.size.y);
        let angles: Vec<f64> =
            nodes.iter().map(|node| node.angle(&straight.feed(&node.place, &node.here))).collect();
        let improved: Vec<f64> =
            nodes.iter().zip(&angles).map(|(node, angle)| node.improved(*angle)).collect();
        all.extend(
            [Some(straight), fitted(&nodes, &angles), fitted(&nodes, &improved)].into_iter().flatten(),
        );
    }
    // Each pass also costs its run-in and run-out, and its entry and exit.
    let overhead = 0.1 * cutter.radius + 2.0 * retract;
    let pattern =
        |levels: Levels| Some(Pattern { length: length(&nodes, &levels, sheet, overhead)?, levels, stance });
    all.into_iter().filter_map(pattern).collect()
}

/// The function that comes nearest to running along these feeds with a rise of one for each strip.
fn fitted(nodes: &[Node], angles: &[f64]) -> Option<Levels> {
    let (mut matrix, mut right) = (DMatrix::zeros(2 * nodes.len(), 14), DVector::zeros(2 * nodes.len()));
    for (at, (node, angle)) in nodes.iter().zip(angles).enumerate() {
        let steps = [angle + PI / 2.0, *angle].map(|angle| node.here.step(&node.direction(angle)));
        for (column, (_, slopes)) in terms(&node.place).iter().enumerate() {
            matrix[(2 * at, column)] = node.width(*angle) * slopes.dot(&steps[0]);
            matrix[(2 * at + 1, column)] = DIRECTION_WEIGHT * node.width(*angle) * slopes.dot(&steps[1]);
        }
        right[2 * at] = 1.0;
    }
    let solution = matrix.tr_mul(&matrix).cholesky()?.solve(&matrix.tr_mul(&right));
    Some(Levels(std::array::from_fn(|at| solution[at])))
}

/// About the length of the path, if the function has no summit or pit on the sheet. Each pass is only as
/// far from the next as its narrowest place allows.
fn length(nodes: &[Node], levels: &Levels, sheet: &Sheet, overhead: f64) -> Option<f64> {
    let middle = levels.at(&Place::repeat(0.5)).1;
    let rim = (0..81)
        .map(|at| Place::new(f64::from(at / 9), f64::from(at % 9)).map(|step| -0.15 + 1.3 * step / 8.0));
    if !rim.clone().all(|place| levels.at(&place).1.dot(&middle) > 0.05 * middle.norm_squared()) {
        return None;
    }
    let measure = |node: &Node| {
        let (value, slopes) = levels.at(&node.place);
        let rise = node.here.gradient(&slopes).norm();
        (value, rise * node.width(node.angle(&levels.feed(&node.place, &node.here))), rise * node.area)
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
        sheet.is_pole[axis].contains(&true)
            && levels.at(&Place::repeat(0.5)).1[1 - axis].abs() > 1e-3 * middle.norm()
    });
    let length = measures.iter().map(|own| own.2 / step(own.0)).sum::<f64>() + overhead * passes;
    // Passes aslant to the borders begin and end with short ones, which the nodes do not see.
    let aslant = (middle.x * middle.y).abs() / middle.norm_squared();
    length
        .is_finite()
        .then_some(length * if over_pole { 3.0 } else { 1.0 + aslant * (0.2 + 3.0 / passes.max(4.0)) })
}
