//! Searches a patch for the place where some measure is least. The measure may be any code.

use nalgebra::Matrix3;

use super::closest_point::{Local, tensor};
use crate::geometry::{Patch, Vec3, is_finite};
use crate::numeric::optimize::derivative_free::{brent_minimum, nelder_mead};
use crate::numeric::small_linear::{SmallVector, distance};
use crate::numeric::zero_set::domain::{Domain, ZeroSet};
use crate::numeric::{Tape, check, divide};
use crate::tolerance::shape::{LINE_MINIMUM_STEP, PATCH_MINIMUM_STEP, REGULAR_AREA};

/// A patch with sample places, which are in cells.
pub struct SampledPatch {
    pub domain: Domain,
    zero_set: ZeroSet,
    tape: Tape,
    pub places: Vec<SmallVector>,
    /// How far apart the places are along each axis.
    spacing: SmallVector,
}

/// A point of a patch.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub point: Vec3,
    pub normal: Vec3,
    /// As in [`crate::geometry::ClosestPoint`]. A singular point has none.
    pub bend: Option<Matrix3<f64>>,
}

impl SampledPatch {
    /// With about `count` places, borders included.
    pub fn new(patch: &Patch, count: usize) -> Self {
        let domain = patch.domain.scannable().unwrap_or_else(|_| patch.domain.clone());
        let zero_set = ZeroSet::new(&domain);
        let tape = domain.tape_with_jacobian(&[patch.point.as_slice(), patch.normal.as_slice()].concat());
        let (places, spacing) = if domain.constraints.is_empty() {
            let fineness =
                (count as f64 / zero_set.corner.iter().product::<f64>()).powf(1.0 / zero_set.size() as f64);
            let spans = |cells: &f64| (cells * fineness).ceil().max(4.0);
            let extend = |places: Vec<SmallVector>, cells: &f64| {
                let line = divide(0.0, *cells, spans(cells) as usize);
                places
                    .iter()
                    .flat_map(|place| line.iter().map(|at| place.iter().chain([at]).copied().collect()))
                    .collect()
            };
            (
                zero_set.corner.iter().fold(vec![SmallVector::new()], extend),
                zero_set.corner.iter().map(|cells| cells / spans(cells)).collect(),
            )
        } else {
            let cloud = zero_set.cloud(&zero_set.scan().cells);
            let fraction = (cloud.len() as f64 / count as f64).max(1.0);
            // An irrational stride does not fall in step with the rows of the grid.
            let picked = (0..cloud.len().min(count)).map(|at| {
                (((at as f64 + (at as f64 * 0.618_034).fract()) * fraction) as usize).min(cloud.len() - 1)
            });
            (
                picked.map(|at| cloud[at].clone()).collect(),
                SmallVector::from_elem(fraction.sqrt(), zero_set.size()),
            )
        };
        Self { domain, zero_set, tape, places, spacing }
    }

    /// `None` at a point with no normal.
    pub fn site(&self, place: &[f64]) -> Option<Site> {
        let local = Local::at(&self.zero_set, &self.tape, place);
        let bend = match local.moves[..] {
            [(moved, turned)] => Some(tensor(turned.dot(&moved) / moved.norm_squared(), moved.normalize())),
            _ => local.curvatures(REGULAR_AREA).map(|found| found.tensor()),
        };
        let bend = bend.filter(|bend| bend.iter().all(|part| part.is_finite()));
        is_finite(&(local.point + local.normal)).then_some(Site {
            point: local.point,
            normal: local.normal,
            bend,
        })
    }

    /// The greatest distance on the shape between neighbouring places.
    pub fn resolution(&self) -> f64 {
        let step = self.spacing.iter().fold(0.0, |most, step| step.max(most));
        let reach = |place: &SmallVector| {
            let moves = Local::at(&self.zero_set, &self.tape, place).moves;
            let explicit = self.domain.constraints.is_empty();
            moves
                .iter()
                .zip(&self.spacing)
                .map(|((moved, _), own)| moved.norm() * if explicit { *own } else { step })
                .fold(0.0, f64::max)
        };
        self.places
            .iter()
            .step_by(self.places.len() / 64 + 1)
            .map(reach)
            .filter(|reach| reach.is_finite())
            .fold(0.0, f64::max)
    }

    /// The place of the least measure, and that measure, given its values at `places`. NaN stands for
    /// none. The `minima` lowest local minima are refined, unless the values differ by no more than `noise`.
    pub fn minimize(
        &self,
        values: &[f64],
        minima: usize,
        noise: f64,
        mut measure: impl FnMut(&Site) -> f64,
    ) -> Option<(SmallVector, f64)> {
        let mut order: Vec<usize> = (0..values.len()).filter(|at| values[*at].is_finite()).collect();
        order.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
        let mut best = (self.places[*order.first()?].clone(), values[order[0]]);
        let scaled = |at: usize| {
            self.places[at].iter().zip(&self.spacing).map(|(x, step)| x / step).collect::<SmallVector>()
        };
        let is_near = |a: usize, b: usize| distance(&scaled(a), &scaled(b)) < 1.5;
        let mut at = |place: &[f64]| {
            self.zero_set
                .project(place, &[])
                .and_then(|place| self.site(&place))
                .map_or(f64::NAN, |site| measure(&site))
        };
        let starts = (0..order.len().min(400))
            .filter(|rank| !order[..*rank].iter().any(|other| is_near(order[*rank], *other)));
        for start in starts.map(|rank| order[rank]).take(minima).take_while(|_| check().is_ok()) {
            let rises = |other: usize| {
                is_near(start, other) && (values[other] - values[start] > noise || values[other].is_nan())
            };
            if !(0..values.len()).any(rises) {
                continue;
            }
            let place = &self.places[start];
            let low: SmallVector =
                place.iter().zip(&self.spacing).map(|(x, step)| (x - 1.5 * step).max(0.0)).collect();
            let high: SmallVector = (0..place.len())
                .map(|at| (place[at] + 1.5 * self.spacing[at]).min(self.zero_set.corner[at]))
                .collect();
            let found = if let [x] = place[..] {
                let (x, value) = brent_minimum(
                    |x| at(&[x]),
                    [low[0], x, high[0]],
                    values[start],
                    LINE_MINIMUM_STEP * self.spacing[0],
                );
                (SmallVector::from_slice(&[x]), value)
            } else {
                nelder_mead(&mut at, (place.clone(), values[start]), [&low, &high], 0.2, PATCH_MINIMUM_STEP)
            };
            if found.1 < best.1 {
                best = (self.zero_set.project(&found.0, &[]).unwrap_or(found.0), found.1);
            }
        }
        Some(best)
    }
}
