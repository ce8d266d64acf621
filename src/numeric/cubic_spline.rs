//! Piecewise cubics with several components, as functions that a formula can call.

use std::sync::{Arc, OnceLock};

use super::Real;
use super::expr::arena::Routine;
use super::tape::simd::Lanes;

/// Beyond its first and last knot, a spline continues its end pieces.
#[derive(Clone, Debug)]
pub struct Spline(Arc<Pieces>);

#[derive(Debug)]
struct Pieces {
    knots: Vec<f64>,
    width: usize,
    /// For each span and then each component, the coefficients of the powers of (x - the span's first knot).
    terms: Vec<[f64; 4]>,
    slope: OnceLock<Spline>,
}

impl Spline {
    /// The spline with these values and slopes at two or more rising knots, each listed knot by knot.
    pub fn hermite(knots: Vec<f64>, values: &[f64], slopes: &[f64]) -> Self {
        let width = values.len() / knots.len();
        let terms = (0..values.len() - width).map(|at| {
            let step = knots[at / width + 1] - knots[at / width];
            let (chord, start, end) =
                ((values[at + width] - values[at]) / step, slopes[at], slopes[at + width]);
            [
                values[at],
                start,
                (3.0 * chord - 2.0 * start - end) / step,
                (start + end - 2.0 * chord) / step / step,
            ]
        });
        Self(Arc::new(Pieces { terms: terms.collect(), knots, width, slope: OnceLock::new() }))
    }

    /// The twice differentiable spline through the values. An open one has no knot next to its ends,
    /// so it reproduces any cubic. A closed one needs its last value to repeat its first.
    pub fn through(knots: Vec<f64>, values: &[f64], closed: bool) -> Self {
        let width = values.len() / knots.len();
        let steps: Vec<f64> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut slopes = vec![0.0; values.len()];
        for component in 0..width {
            let rise =
                |span: usize| values[(span + 1) * width + component] - values[span * width + component];
            let chords: Vec<f64> = steps.iter().enumerate().map(|(span, step)| rise(span) / step).collect();
            let found = if closed { closed_slopes(&steps, &chords) } else { open_slopes(&steps, &chords) };
            found.into_iter().enumerate().for_each(|(knot, slope)| slopes[knot * width + component] = slope);
        }
        Self::hermite(knots, values, &slopes)
    }

    pub fn knots(&self) -> &[f64] {
        &self.0.knots
    }

    pub fn width(&self) -> usize {
        self.0.width
    }

    pub(super) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn at(&self, x: Real) -> Vec<Real> {
        Routine::Spline(self.clone()).call(&[x])
    }

    pub fn evaluate(&self, x: f64, results: &mut [f64]) {
        results.iter_mut().zip(self.values(self.span(x), x)).for_each(|(result, value)| *result = value);
    }

    pub(super) fn evaluate_lanes(&self, places: &Lanes, results: &mut [Lanes], live: usize) {
        let mut span = 0;
        for (lane, x) in places.0[..live].iter().enumerate() {
            if !(self.0.knots[span]..self.0.knots[span + 1]).contains(x) {
                span = self.span(*x);
            }
            results.iter_mut().zip(self.values(span, *x)).for_each(|(result, value)| result.0[lane] = value);
        }
    }

    fn span(&self, x: f64) -> usize {
        let knots = &self.0.knots;
        knots[1..knots.len() - 1].partition_point(|knot| *knot <= x)
    }

    #[inline(always)]
    fn values(&self, span: usize, x: f64) -> impl Iterator<Item = f64> {
        let Pieces { knots, width, terms, .. } = &*self.0;
        let x = x - knots[span];
        terms[span * width..][..*width].iter().map(move |[a, b, c, d]| a + x * (b + x * (c + x * d)))
    }

    /// The derivative.
    pub fn slope(&self) -> &Self {
        self.0.slope.get_or_init(|| {
            let terms = self.0.terms.iter().map(|[_, b, c, d]| [*b, 2.0 * c, 3.0 * d, 0.0]).collect();
            Self(Arc::new(Pieces {
                knots: self.0.knots.clone(),
                width: self.0.width,
                terms,
                slope: OnceLock::new(),
            }))
        })
    }
}

/// The coefficients of the slopes before, at and after a knot, and the right side, that make the
/// second derivative continuous there.
fn continuity(steps: &[f64], chords: &[f64], before: usize, after: usize) -> [f64; 4] {
    let (left, right) = (steps[before], steps[after]);
    [right, 2.0 * (left + right), left, 3.0 * (right * chords[before] + left * chords[after])]
}

fn open_slopes(steps: &[f64], chords: &[f64]) -> Vec<f64> {
    let spans = steps.len();
    if spans == 1 {
        return vec![chords[0]; 2];
    }
    let end = |outer: usize, inner: usize| {
        let (near, far) = (steps[outer], steps[inner]);
        let right =
            ((3.0 * near + 2.0 * far) * far * chords[outer] + near * near * chords[inner]) / (near + far);
        // Three points give a parabola.
        if spans == 2 { [1.0, 1.0, 2.0 * chords[outer]] } else { [far, near + far, right] }
    };
    let ([own, next, first], [last_own, previous, last]) = (end(0, 1), end(spans - 1, spans - 2));
    let mut rows = vec![[0.0, own, next, first]];
    rows.extend((1..spans).map(|knot| continuity(steps, chords, knot - 1, knot)));
    rows.push([previous, last_own, 0.0, last]);
    tridiagonal(rows)
}

/// The slopes are linear in the first one, so two open solutions give the closed one.
fn closed_slopes(steps: &[f64], chords: &[f64]) -> Vec<f64> {
    let spans = steps.len();
    let starting = |slope: f64| {
        let inner = (1..spans).map(|knot| continuity(steps, chords, knot - 1, knot));
        let end = [[0.0, 1.0, 0.0, slope]];
        tridiagonal(end.into_iter().chain(inner).chain(end).collect())
    };
    let [before, own, after, right] = continuity(steps, chords, spans - 1, 0);
    let miss = |slopes: Vec<f64>| before * slopes[spans - 1] + own * slopes[0] + after * slopes[1] - right;
    let probe = chords.iter().fold(1.0, |most, chord| chord.abs().max(most));
    let (at_zero, at_probe) = (miss(starting(0.0)), miss(starting(probe)));
    starting(probe * at_zero / (at_zero - at_probe))
}

fn tridiagonal(mut rows: Vec<[f64; 4]>) -> Vec<f64> {
    for index in 1..rows.len() {
        let [_, pivot, upper, right] = rows[index - 1];
        let factor = rows[index][0] / pivot;
        rows[index][1] -= factor * upper;
        rows[index][3] -= factor * right;
    }
    let mut solution = vec![0.0; rows.len() + 1];
    for (index, [_, pivot, upper, right]) in rows.iter().enumerate().rev() {
        solution[index] = (right - upper * solution[index + 1]) / pivot;
    }
    solution.pop();
    solution
}
