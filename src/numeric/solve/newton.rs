//! The damped Newton method: each step is halved until the residual falls.

use smallvec::SmallVec;

use super::problem::{Failure, Problem};
use crate::numeric::check;
use crate::numeric::small_linear::{self, ConstraintRows, SmallVector, advance, norm};
use crate::tolerance::solver::{OPAQUE_STEP_NOISE, PREDICTED_ERROR, SMALL_UNKNOWN, STALLED, STEP_NOISE};

/// Enough for a double root, to which each step only halves the distance.
const MAX_STEPS: usize = 120;
const MAX_HALVINGS: usize = 30;

/// Whether the error left after a step of `size` is below rounding, beside an unknown of size `scale`.
/// Each error is about the square of the one before, so the last two steps predict the next.
#[inline(always)]
pub fn has_converged(size: f64, previous: f64, scale: f64) -> bool {
    let is_quadratic =
        (size < 0.01 * previous) & (size * size * size < PREDICTED_ERROR * scale * previous * previous);
    (size <= STEP_NOISE * scale) | is_quadratic
}

pub fn newton(problem: &mut dyn Problem, start: &[f64]) -> Result<Vec<f64>, Failure> {
    let size = start.len();
    let (mut x, mut values) = (SmallVector::from_slice(start), SmallVector::from_elem(0.0, size));
    let mut jacobian = SmallVec::<[f64; 36]>::from_elem(0.0, size * size);
    let (mut previous, mut scale) = (0.0, norm(start));
    let noise = if problem.is_formula() { STEP_NOISE } else { OPAQUE_STEP_NOISE };
    problem.linearize(&x, &mut values, &mut jacobian);
    if !norm(&values).is_finite() {
        return Err(Failure::Undefined(start.to_vec()));
    }
    for _ in 0..MAX_STEPS {
        if values.iter().all(|value| *value == 0.0) {
            return Ok(x.to_vec());
        }
        let (step, is_full) = direction(&jacobian, &values);
        let length = norm(&step);
        let is_settled =
            length <= noise * scale || problem.is_formula() && has_converged(length, previous, scale);
        if is_full && is_settled {
            return Ok(advance(&x, -1.0, &step).to_vec());
        }
        // Equations of different dimensions are weighed by the change of the unknowns that they stand for.
        let weights: SmallVector = jacobian.chunks(size).map(|row| 1.0 / norm(row)).collect();
        let merit = |values: &[f64]| {
            let weighed = values.iter().zip(&weights).map(|(value, weight)| match weight.is_normal() {
                true => value * weight,
                false => *value,
            });
            norm(&weighed.collect::<SmallVector>())
        };
        let (before, mut trial_values) = (merit(&values), values.clone());
        let is_close = is_full && length <= STALLED * norm(&x).max(SMALL_UNKNOWN);
        let halvings = if is_close { 1 } else { MAX_HALVINGS };
        let better =
            (0..halvings as i32).take_while(|_| length > 0.0 && check().is_ok()).find_map(|halving| {
                let trial = advance(&x, -(0.5f64.powi(halving)), &step);
                if problem.is_formula() {
                    problem.linearize(&trial, &mut trial_values, &mut jacobian);
                } else {
                    problem.evaluate(&trial, &mut trial_values);
                }
                (merit(&trial_values) < before).then_some((trial, halving))
            });
        let Some((trial, halving)) = better else {
            return if is_close { Ok(x.to_vec()) } else { Err(no_root(&x, &values)) };
        };
        (x, values) = (trial, trial_values);
        if !problem.is_formula() {
            problem.differences(&x, &values, &mut jacobian);
        }
        previous = if halving == 0 && is_full { length } else { 0.0 };
        scale = norm(&x).max(scale.min(SMALL_UNKNOWN)).max(length.min(SMALL_UNKNOWN));
    }
    Err(no_root(&x, &values))
}

fn no_root(x: &[f64], values: &[f64]) -> Failure {
    Failure::NoRoot { closest: x.to_vec(), residuals: values.to_vec() }
}

/// Newton's step, or where the Jacobian is singular a step that meets the equations that it can.
fn direction(jacobian: &[f64], values: &[f64]) -> (SmallVector, bool) {
    let mut step = SmallVector::from_slice(values);
    small_linear::solve(&mut SmallVec::<[f64; 36]>::from_slice(jacobian), &mut step);
    if norm(&step).is_finite() {
        return (step, true);
    }
    let mut rows = ConstraintRows::default();
    for (row, value) in jacobian.chunks(values.len()).zip(values) {
        rows.add(row, *value);
    }
    (rows.shortest(values.len()), false)
}
