//! Projects points onto a set by Gauss–Newton steps of least norm, one at a time or many in step.

use smallvec::SmallVec;

use super::domain::{Linearized, ZeroSet};
use crate::numeric::Column;
use crate::numeric::scalar::lanes::LANES;
use crate::numeric::small_linear::{SmallVector, advance, distance, norm};
use crate::tolerance::solver::{BORDER, NEARLY_SETTLED, SETTLED};

const MAX_CORRECTIONS: usize = 18;
/// How far outside the box, in cells, a point may go on its way onto the set.
const OVERSHOOT: f64 = 0.3;
/// A seed that must move further than this many cells belongs to another cell.
const MAX_TRAVEL: f64 = 3.0;
/// Points that one thread takes at a time.
const CHUNK: usize = 4 * LANES;

/// A point on its way to the set.
pub struct Projection {
    start: SmallVector,
    point: SmallVector,
    /// The coordinates that stay as they are.
    held: SmallVec<[usize; 8]>,
    /// Whether it has reached the set, once that is decided.
    arrived: Option<bool>,
}

impl Projection {
    pub fn new(start: &[f64], held: &[usize]) -> Self {
        Self { start: start.into(), point: start.into(), held: held.into(), arrived: None }
    }

    fn found(self) -> Option<SmallVector> {
        (self.arrived == Some(true)).then_some(self.point)
    }

    fn step(&mut self, zero_set: &ZeroSet, here: &Linearized) {
        let step = here.conditions(zero_set.size(), &self.held).shortest(zero_set.size());
        let length = norm(&step);
        let is_defined = here.values().iter().all(|value| value.is_finite());
        self.point = advance(&self.point, (1.5 / length).min(1.0), &step);
        // A step may overshoot a border that the set only skirts, so the point is held only once
        // it has settled outside, gone far, or found nothing there.
        let (excess, was_settled) = (zero_set.excess(&self.point), length < SETTLED);
        if excess > 0.0
            && (length < NEARLY_SETTLED && (excess > 10.0 * length || was_settled)
                || excess > OVERSHOOT
                || !is_defined)
        {
            for (axis, end) in zero_set.corner.iter().enumerate() {
                let inside = self.point[axis].clamp(0.0, *end);
                self.held.extend(((self.point[axis] - inside).abs() > BORDER).then_some(axis));
                self.point[axis] = inside;
            }
            if excess > BORDER {
                return;
            }
        }
        if was_settled {
            let is_met = |(gradient, value): (&[f64], &f64)| value.abs() <= 10.0 * SETTLED * norm(gradient);
            self.arrived = Some(here.gradients().zip(here.values()).all(is_met));
        } else if !length.is_finite() || distance(&self.point, &self.start) > MAX_TRAVEL {
            self.arrived = Some(false);
        }
    }
}

impl ZeroSet {
    /// The point of the set near `start`, inside the box, with the `held` coordinates unchanged.
    pub fn project(&self, start: &[f64], held: &[usize]) -> Option<SmallVector> {
        let mut projection = Projection::new(start, held);
        projection.arrived = (self.plain.width() == 0).then_some(true);
        for _ in 0..MAX_CORRECTIONS {
            if projection.arrived.is_some() {
                break;
            }
            projection.step(self, &self.at(&projection.point));
        }
        projection.found()
    }

    /// The same for each of many, with the constraints run as a batch.
    pub fn project_all(&self, mut projections: Vec<Projection>) -> Vec<Option<SmallVector>> {
        let count = self.plain.width();
        let mut open: Vec<&mut Projection> = projections.iter_mut().collect();
        open.iter_mut().for_each(|projection| projection.arrived = (count == 0).then_some(true));
        for _ in 0..MAX_CORRECTIONS {
            open.retain(|projection| projection.arrived.is_none());
            if open.is_empty() {
                break;
            }
            let column = |axis: usize| open.iter().map(|projection| projection.point[axis]).collect();
            let columns: Vec<Vec<f64>> = (0..self.size()).map(column).collect();
            let rows = self
                .linear
                .map(&columns.iter().map(|values| Column::of(values)).collect::<Vec<_>>(), open.len());
            for (projection, row) in open.iter_mut().zip(rows.chunks(self.linear.width())) {
                projection.step(self, &Linearized { numbers: SmallVec::from_slice(row), count });
            }
        }
        projections.into_iter().map(Projection::found).collect()
    }

    /// Points of the set, one from each of `cells` that it passes near.
    pub fn cloud(&self, cells: &[SmallVector]) -> Vec<SmallVector> {
        let chunks: Vec<&[SmallVector]> = cells.chunks(CHUNK).collect();
        let project = |chunk: &&[SmallVector]| {
            self.project_all(chunk.iter().map(|cell| Projection::new(cell, &[])).collect())
        };
        let cost = self.cost().saturating_mul(cells.len().min(CHUNK) as u64);
        crate::numeric::parallel_map(&chunks, cost, project).into_iter().flatten().flatten().collect()
    }
}
