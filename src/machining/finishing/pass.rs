//! A run of poses joined by straight moves, and how near it brings the cutter to a point.

use super::cutter::{Cutter, Pose};
use crate::geometry::Vec3;
use crate::numeric::minimum::dip;

/// Poses that are ruled out together.
const BLOCK: usize = 12;

pub struct Pass {
    pub poses: Vec<Pose>,
    /// From each pose to the next, the most that a point of the flutes moves.
    travels: Vec<f64>,
    /// The same from the middle of each block to its ends.
    spreads: Vec<f64>,
}

impl Pass {
    pub fn new(poses: Vec<Pose>, cutter: &Cutter) -> Self {
        let travel =
            |a: &Pose, b: &Pose| (b.tip - a.tip).norm() + 3.0 * cutter.radius * (b.axis - a.axis).norm();
        let travels: Vec<f64> = poses.windows(2).map(|pair| travel(&pair[0], &pair[1])).collect();
        let spread = |block: &[f64]| {
            block[..block.len() / 2].iter().sum::<f64>().max(block[block.len() / 2..].iter().sum())
        };
        Self { spreads: travels.chunks(BLOCK).map(spread).collect(), travels, poses }
    }

    /// The least distance from the moving cutter to a point, or `least` if that is less. With a `tooth`
    /// spacing, in mm along the tip's path, the cutter counts only at those steps.
    pub fn stock(&self, cutter: &Cutter, point: &Vec3, mut least: f64, tooth: f64) -> f64 {
        let at = |index: usize| cutter.distance(&self.poses[index], point);
        let middle = |block: usize| block * BLOCK + (self.travels.len() - block * BLOCK).min(BLOCK) / 2;
        for (block, spread) in self.spreads.iter().enumerate() {
            if cutter.distance_within(&self.poses[middle(block)], point, least + spread) - spread >= least {
                continue;
            }
            let (first, last) = (block * BLOCK, ((block + 1) * BLOCK).min(self.travels.len()));
            let mut three = [if first > 0 { at(first - 1) } else { f64::INFINITY }, at(first), 0.0];
            for index in first..=last - usize::from(last < self.travels.len()) {
                three[2] = if index < self.travels.len() { at(index + 1) } else { f64::INFINITY };
                let travel = self.travels[index.saturating_sub(1)]
                    .max(self.travels[index.min(self.travels.len() - 1)]);
                if three[1] < three[0] && three[1] <= three[2] && three[1] - travel < least {
                    least = least.min(self.nearest(cutter, point, index, three[1], tooth));
                }
                three = [three[1], three[2], 0.0];
            }
        }
        least
    }

    fn between(&self, place: f64) -> Pose {
        let index = (place.max(0.0) as usize).min(self.travels.len() - 1);
        self.poses[index].toward(&self.poses[index + 1], (place - index as f64).clamp(0.0, 1.0))
    }

    fn nearest(&self, cutter: &Cutter, point: &Vec3, index: usize, value: f64, tooth: f64) -> f64 {
        let distance = |place: f64| cutter.distance(&self.between(place), point);
        let ends = [index.saturating_sub(1), index, (index + 1).min(self.travels.len())].map(|at| at as f64);
        let (place, least) = dip(distance, ends, value, 5e-5);
        if tooth <= 0.0 {
            return least;
        }
        // The teeth either side of the nearest place are the ones that count.
        let chord = |at: usize| (self.poses[at + 1].tip - self.poses[at].tip).norm();
        let span = (place as usize).min(self.travels.len() - 1);
        let past =
            ((0..span).map(chord).sum::<f64>() + (place - span as f64) * chord(span)).rem_euclid(tooth);
        [-past, tooth - past]
            .into_iter()
            .map(|step| distance(place + step / chord(span).max(1e-9)))
            .fold(f64::INFINITY, f64::min)
    }
}
