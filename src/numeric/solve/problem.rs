//! What the root finders and minimisers ask of a function, and how they fail.

use crate::numeric::Tape;
use crate::numeric::small_linear::SmallVector;
use crate::tolerance::solver::{DIFFERENCE_SCALE, DIFFERENCE_STEP};

/// A function of several unknowns. It is NaN where it has no value.
pub trait Problem {
    /// The number of values: one for each unknown of a system, and 1 for an objective.
    fn width(&self) -> usize;

    fn evaluate(&mut self, x: &[f64], values: &mut [f64]);

    /// Whether the function is a compiled formula: cheap to sample, with exact derivatives.
    fn is_formula(&self) -> bool {
        false
    }

    /// The tape of a formula's values, and its inputs after the unknowns.
    fn tape(&self) -> Option<(&Tape, &[f64])> {
        None
    }

    /// The first value at each of many points, which are given unknown by unknown.
    fn sample(&mut self, columns: &[Vec<f64>]) -> Vec<f64> {
        let point = |index: usize| columns.iter().map(|column| column[index]).collect::<SmallVector>();
        (0..columns[0].len()).map(|index| self.value(&point(index))).collect()
    }

    /// The equations and their Jacobian, row by row. A formula that is an objective gives its gradient
    /// and Hessian.
    fn linearize(&mut self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        self.evaluate(x, values);
        self.differences(x, values, jacobian);
    }

    /// The Jacobian by forward differences from known values, or backward ones where the function ends.
    fn differences(&mut self, x: &[f64], values: &[f64], jacobian: &mut [f64]) {
        let mut moved_values = SmallVector::from_slice(values);
        for column in 0..x.len() {
            for sign in [1.0, -1.0] {
                let (mut moved, step) = (
                    SmallVector::from_slice(x),
                    sign * DIFFERENCE_STEP * x[column].abs().max(DIFFERENCE_SCALE),
                );
                moved[column] += step;
                self.evaluate(&moved, &mut moved_values);
                for (row, moved) in moved_values.iter().enumerate() {
                    jacobian[row * x.len() + column] = (moved - values[row]) / step;
                }
                if moved_values.iter().all(|value| value.is_finite()) {
                    break;
                }
            }
        }
    }

    fn value(&mut self, x: &[f64]) -> f64 {
        let mut values = SmallVector::from_elem(f64::NAN, self.width());
        self.evaluate(x, &mut values);
        values[0]
    }
}

/// Any code as a problem with `.0` values.
pub struct Opaque<F>(pub usize, pub F);

impl<F: FnMut(&[f64], &mut [f64])> Problem for Opaque<F> {
    fn width(&self) -> usize {
        self.0
    }

    fn evaluate(&mut self, x: &[f64], values: &mut [f64]) {
        (self.1)(x, values);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The point that came closest to a root, and the values there.
    NoRoot { closest: Vec<f64>, residuals: Vec<f64> },
    /// Two or more roots, in rising order.
    Several(Vec<Vec<f64>>),
    /// The function has no value at this point, nor at any other that was tried.
    Undefined(Vec<f64>),
    /// The objective falls without limit towards this point.
    Unbounded(Vec<f64>),
}

/// The first `count` points of Halton's sequence in a box, unknown by unknown. They fill it evenly
/// without lining up, and the first is its middle.
pub fn halton_points(low: &[f64], high: &[f64], count: usize) -> Vec<Vec<f64>> {
    let primes = (2usize..).filter(|n| (2..*n).take_while(|d| d * d <= *n).all(|d| !n.is_multiple_of(d)));
    let column = |((low, high), base): ((&f64, &f64), usize)| {
        let fraction = |mut index: usize| {
            let (mut sum, mut weight) = (0.5, 1.0);
            while index > 0 {
                weight /= base as f64;
                sum += weight * (index % base) as f64;
                index /= base;
            }
            sum.fract()
        };
        (0..count).map(|index| low + (high - low) * fraction(index)).collect()
    };
    low.iter().zip(high).zip(primes).map(column).collect()
}
