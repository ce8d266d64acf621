//! Gives a generated patch two parameters of its own, where two of its parameters can serve.

use super::{Patch, SAME, Triple};
use crate::numeric::domain::Locus;
use crate::numeric::{Real, Tape, Unknown, divide, linear, solve, substitute};

/// Points of the patch that must all be found again, and spans along each parameter in which a branch is tried.
const PROOFS: usize = 300;
const SPANS: usize = 16;
const MAX_BRANCHES: usize = 4;

impl Patch {
    /// Patches without constraints that cover the same points. Each is a branch over the whole ranges
    /// of two parameters, with the others solved for. `None` if no two parameters allow that.
    pub fn unfolded(&self) -> Option<Vec<Self>> {
        if self.domain.constraints.is_empty() {
            return Some(vec![self.clone()]);
        }
        let domain = self.domain.scannable().ok()?;
        let locus = Locus::new(&domain);
        let cells = locus.scan().cells;
        let picked: Vec<_> = cells.iter().step_by((cells.len() / PROOFS) | 1).cloned().collect();
        let mut points: Vec<Vec<f64>> = locus.cloud(&picked).iter().map(|cell| domain.values(cell)).collect();
        // Newton's method does best from the middle.
        let off_center = |point: &Vec<f64>| -> f64 {
            point
                .iter()
                .zip(&domain.axes)
                .map(|(value, axis)| ((value - axis.at(0.5)) / (axis.to - axis.from)).powi(2))
                .sum()
        };
        points.sort_by(|a, b| off_center(a).total_cmp(&off_center(b)));
        let size = domain.axes.len();
        (0..size)
            .flat_map(|a| (a + 1..size).map(move |b| [a, b]))
            .find_map(|free| self.branches(free, &points))
    }

    fn branches(&self, free: [usize; 2], points: &[Vec<f64>]) -> Option<Vec<Self>> {
        let whole = Tape::new(&self.domain.variables(), self.point.as_slice());
        let mut branches: Vec<(Self, Tape)> = Vec::new();
        for point in points {
            let place = free.map(|axis| point[axis]);
            let holds = |(_, tape): &(Self, Tape)| {
                linear::distance(&tape.at::<3>(&place), &whole.at::<3>(point)) <= 100.0 * SAME
            };
            if !branches.iter().any(holds) {
                let branch = self
                    .branch(free, point)
                    .filter(|branch| branches.len() < MAX_BRANCHES && holds(branch))?;
                branches.push(branch);
            }
        }
        (!branches.is_empty()).then(|| branches.into_iter().map(|branch| branch.0).collect())
    }

    /// The branch through one point, and a tape of its point, if it spans the ranges smoothly.
    fn branch(&self, free: [usize; 2], through: &[f64]) -> Option<(Self, Tape)> {
        let axes = &self.domain.axes;
        let bound: Vec<usize> = (0..axes.len()).filter(|axis| !free.contains(axis)).collect();
        let unknown = |at: &usize| Unknown {
            variable: axes[*at].variable,
            low: through[*at].into(),
            high: through[*at].into(),
        };
        let unknowns: Vec<Unknown> = bound.iter().map(unknown).collect();
        let roots = solve(&unknowns, &self.domain.constraints).ok()?;
        let old: Vec<Real> = unknowns.iter().map(|unknown| unknown.variable).collect();
        let formulas = substitute(&[self.point.as_slice(), self.normal.as_slice()].concat(), &old, &roots);
        let tape = Tape::new(&free.map(|axis| axes[axis].variable), &[&formulas[..3], &roots].concat());

        let [first, second] = free.map(|axis| divide(axes[axis].from, axes[axis].to, SPANS));
        let rows: Vec<Vec<f64>> =
            first.iter().flat_map(|a| second.iter().map(|b| tape.values(&[*a, *b]))).collect();
        let is_sound = |at: usize| {
            bound.iter().enumerate().all(|(root, axis)| {
                let (axis, value) = (&axes[*axis], rows[at][3 + root]);
                let range = axis.to - axis.from;
                let neighbours =
                    [at.checked_sub(SPANS + 1), at.checked_sub(1).filter(|_| !at.is_multiple_of(SPANS + 1))];
                let is_steady = neighbours
                    .into_iter()
                    .flatten()
                    .all(|other| (rows[other][3 + root] - value).abs() < 0.2 * range);
                is_steady
                    && value.is_finite()
                    && (axis.periodic || (value - axis.at(0.5)).abs() <= (0.5 + 1e-9) * range)
            })
        };
        let [point, normal] = [&formulas[..3], &formulas[3..]].map(Triple::from_column_slice);
        let own =
            free.map(|axis| crate::numeric::domain::Axis { periodic: false, ..axes[axis].clone() }).to_vec();
        (0..rows.len()).all(is_sound).then(|| (Self::explicit(own, point, normal, self.source.clone()), tape))
    }
}
