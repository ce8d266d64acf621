//! A local minimum of a smooth function on a constrained box, by Newton's method on the reduced Hessian of the
//! Lagrangian, with an active set for the borders.

use nalgebra::DMatrix;

use super::domain::{Domain, ZeroSet};
use crate::numeric::expr::derivative::jacobian;
use crate::numeric::small_linear::{self, SmallVector, advance, dot, norm};
use crate::numeric::{Real, Tape};
use crate::tolerance::solver::{
    BORDER, DEPENDENT_ROW, FLAT_EIGENVALUE, NEARLY_SETTLED, NEGATIVE_EIGENVALUE, SETTLED,
};

const MAX_STEPS: usize = 200;
/// The longest step, in cells.
const MAX_STEP: f64 = 1.5;

pub struct ConstrainedNewton {
    /// The objective and its gradient, from the point and the parameters.
    gradient: Tape,
    /// The Hessian of the Lagrangian, from those and the multipliers.
    hessian: Tape,
}

impl ConstrainedNewton {
    /// `objective` is a formula of the domain's variables and of `parameters`.
    pub fn new(domain: &Domain, objective: Real, parameters: &[Real]) -> Self {
        let (cells, formulas) = domain.in_cells(&[&[objective], &domain.constraints[..]].concat());
        let multipliers: Vec<Real> = domain.constraints.iter().map(|_| Real::variable()).collect();
        let weighed =
            multipliers.iter().zip(&formulas[1..]).map(|(multiplier, constraint)| *multiplier * *constraint);
        let gradient = jacobian(&[formulas[0] + weighed.sum::<Real>()], &cells);
        let inputs = [&cells[..], parameters].concat();
        Self {
            gradient: Tape::new(&inputs, &[&formulas[..1], &jacobian(&formulas[..1], &cells)].concat()),
            hessian: Tape::new(&[inputs, multipliers].concat(), &jacobian(&gradient, &cells)),
        }
    }

    /// The local minimum that a point of the set slides into, and the value there.
    pub fn run(&self, zero_set: &ZeroSet, start: &[f64], parameters: &[f64]) -> (SmallVector, f64) {
        let gradient = |point: &[f64]| self.gradient.values(&[point, parameters].concat());
        let (mut point, mut here) = (SmallVector::from_slice(start), gradient(start));
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let (step, held) = self.step(zero_set, &point, &here[1..], parameters);
            let length = norm(&step);
            if length == 0.0 || !length.is_finite() {
                break;
            }
            let is_trusted = length < NEARLY_SETTLED && length < 0.9 * previous;
            let mut fractions =
                (0..if length < NEARLY_SETTLED { 1 } else { 24 }).map(|halving| 0.5f64.powi(halving));
            let better = fractions.find_map(|fraction| {
                let trial = moved(zero_set, &point, &step, fraction * (MAX_STEP / length).min(1.0), &held)?;
                if nears_crossing(zero_set, &point, &trial) {
                    return None;
                }
                let there = gradient(&trial);
                (there[0] < here[0] || is_trusted && there[0].is_finite()).then_some((trial, there))
            });
            let Some(better) = better else { break };
            (point, here, previous) = (better.0, better.1, length);
            if length < SETTLED {
                break;
            }
        }
        (point, here[0])
    }

    /// Newton's step along the set, and the coordinates that it leaves on their borders.
    fn step(
        &self,
        zero_set: &ZeroSet,
        point: &[f64],
        gradient: &[f64],
        parameters: &[f64],
    ) -> (SmallVector, Vec<usize>) {
        let (size, constraints) = (point.len(), zero_set.at(point));
        let mut held = Vec::new();
        loop {
            let null_space = constraints.conditions(size, &held).null_space(size);
            let combine = |fractions: &[f64]| {
                let terms = null_space.iter().zip(fractions);
                terms.fold(SmallVector::from_elem(0.0, size), |sum, (tangent, fraction)| {
                    advance(&sum, *fraction, tangent)
                })
            };
            let blocked = |step: &[f64]| {
                let gap = |axis: usize| {
                    if step[axis] > 0.0 { zero_set.corner[axis] - point[axis] } else { point[axis] }
                };
                let is_blocked =
                    |axis: &usize| gap(*axis) <= BORDER && step[*axis].abs() > DEPENDENT_ROW * norm(step);
                (0..size).filter(|axis| !held.contains(axis)).find(is_blocked)
            };
            let downhill: SmallVector = null_space.iter().map(|tangent| -dot(tangent, gradient)).collect();
            if null_space.is_empty() {
                return (combine(&[]), held);
            }
            if let Some(axis) = blocked(&combine(&downhill)) {
                held.push(axis);
                continue;
            }
            let free_part = |row: &[f64]| -> SmallVector {
                row.iter()
                    .enumerate()
                    .map(|(axis, part)| if held.contains(&axis) { 0.0 } else { *part })
                    .collect()
            };
            let rows: Vec<SmallVector> = constraints.gradients().map(free_part).collect();
            let mut gram: Vec<f64> = rows.iter().flat_map(|a| rows.iter().map(|b| dot(a, b))).collect();
            let mut multipliers: SmallVector = rows.iter().map(|row| -dot(row, gradient)).collect();
            small_linear::solve(&mut gram, &mut multipliers);
            multipliers.iter_mut().filter(|multiplier| !multiplier.is_finite()).for_each(|lost| *lost = 0.0);
            let hessian = self.hessian.values(&[point, parameters, &multipliers].concat());
            let reduced = |a: usize, b: usize| -> f64 {
                hessian
                    .chunks(size)
                    .zip(&null_space[a])
                    .map(|(row, fraction)| fraction * dot(row, &null_space[b]))
                    .sum()
            };
            let step = combine(&newton_step(
                DMatrix::from_fn(null_space.len(), null_space.len(), reduced),
                &downhill,
            ));
            match blocked(&step) {
                Some(axis) => held.push(axis),
                None => return (step, held),
            }
        }
    }
}

/// Whether a long step lands where a constraint has all but lost its gradient. Sheets of the set cross
/// there, and a descent that overshoots to such a point cannot tell the way back.
fn nears_crossing(zero_set: &ZeroSet, from: &[f64], to: &[f64]) -> bool {
    let fades = |(before, after): (&[f64], &[f64])| norm(after) < 0.1 * norm(before);
    small_linear::distance(from, to) > NEARLY_SETTLED
        && zero_set.at(from).gradients().zip(zero_set.at(to).gradients()).any(fades)
}

/// Newton's step where the function is convex, and a step along the negative curvature where it is not.
fn newton_step(hessian: DMatrix<f64>, downhill: &[f64]) -> SmallVector {
    if !hessian.iter().all(|entry| entry.is_finite()) {
        return downhill.iter().map(|part| 0.1 * part / norm(downhill)).collect();
    }
    let eigen = hessian.symmetric_eigen();
    let flat = FLAT_EIGENVALUE * eigen.eigenvalues.amax();
    let mut step = SmallVector::from_elem(0.0, downhill.len());
    for (direction, curvature) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
        let slope = dot(direction.as_slice(), downhill);
        let length = match *curvature {
            curvature if curvature < -NEGATIVE_EIGENVALUE * eigen.eigenvalues.amax() => {
                (slope.abs() / -curvature).clamp(0.25, MAX_STEP).copysign(slope)
            }
            curvature if curvature <= flat && slope.abs() <= flat => 0.0,
            curvature => (slope / curvature.max(flat)).clamp(-4.0 * MAX_STEP, 4.0 * MAX_STEP),
        };
        step = advance(&step, length, direction.as_slice());
    }
    step
}

/// The point of the set after a fraction of a step, or where that meets a border.
fn moved(
    zero_set: &ZeroSet,
    point: &[f64],
    step: &[f64],
    mut fraction: f64,
    held: &[usize],
) -> Option<SmallVector> {
    let mut met = None;
    for (axis, end) in zero_set.corner.iter().enumerate() {
        let gap = if step[axis] > 0.0 { end - point[axis] } else { point[axis] };
        if gap > BORDER && gap < fraction * step[axis].abs() {
            (fraction, met) = (gap / step[axis].abs(), Some(axis));
        }
    }
    let trial = advance(point, fraction, step);
    let inside: SmallVector = trial.iter().zip(&zero_set.corner).map(|(x, end)| x.clamp(0.0, *end)).collect();
    zero_set.project(&inside, &held.iter().copied().chain(met).collect::<Vec<_>>())
}
