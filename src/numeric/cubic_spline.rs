//! Piecewise cubics with several components, as functions that a formula can call.

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::Real;
use super::expr::Routine;
use super::expr::arena::call;
use super::scalar::Kernel;
use super::scalar::affine::Affine;
use super::scalar::interval::Interval;
use super::scalar::lanes::Lanes;

/// Beyond its first and last knot, a spline continues its end pieces.
#[derive(Clone, Debug)]
pub struct Spline(Arc<Pieces>);

#[derive(Debug)]
struct Pieces {
    knots: Vec<f64>,
    width: usize,
    /// For each span and then each component, the coefficients of the powers of (x - the span's first knot).
    terms: Vec<[f64; 4]>,
    /// How often a spline was differentiated to give this one. From twice on it may jump at a knot.
    order: usize,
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
        Self(Arc::new(Pieces { terms: terms.collect(), knots, width, order: 0, slope: OnceLock::new() }))
    }

    /// The twice differentiable spline through the values. An open one has the not-a-knot condition,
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

    pub fn at(&self, x: Real) -> Vec<Real> {
        call(&(Rc::new(self.clone()) as Rc<dyn Routine>), &[x])
    }

    pub fn evaluate(&self, x: f64, results: &mut [f64]) {
        self.0.run(&[x], results);
    }

    /// The derivative.
    pub fn slope(&self) -> &Self {
        let Pieces { knots, width, terms, order, slope } = &*self.0;
        slope.get_or_init(|| {
            let terms = terms.iter().map(|[_, b, c, d]| [*b, 2.0 * c, 3.0 * d, 0.0]).collect();
            Self(Arc::new(Pieces {
                knots: knots.clone(),
                width: *width,
                terms,
                order: order + 1,
                slope: OnceLock::new(),
            }))
        })
    }
}

impl Routine for Spline {
    fn kernel(&self) -> Arc<dyn Kernel> {
        self.0.clone()
    }

    fn derivatives(&self, _: &[Real], arguments: &[Real], of_arguments: &[Real]) -> Vec<Real> {
        self.slope().at(arguments[0]).into_iter().map(|slope| slope * of_arguments[0]).collect()
    }
}

impl Pieces {
    fn span(&self, x: f64) -> usize {
        self.knots[1..self.knots.len() - 1].partition_point(|knot| *knot <= x)
    }

    #[inline(always)]
    fn values(&self, span: usize, x: f64) -> impl Iterator<Item = f64> {
        let x = x - self.knots[span];
        self.terms[span * self.width..][..self.width]
            .iter()
            .map(move |[a, b, c, d]| a + x * (b + x * (c + x * d)))
    }

    /// The Bézier ordinates of one component between two values in one span. They enclose it there.
    fn ordinates(&self, span: usize, component: usize, from: f64, to: f64) -> [f64; 4] {
        let ([a, b, c, d], x, step) =
            (self.terms[span * self.width + component], from - self.knots[span], to - from);
        let (value, slope) = (a + x * (b + x * (c + x * d)), step * (b + x * (2.0 * c + 3.0 * x * d)));
        let second = step * step * (c + 3.0 * x * d);
        [
            value,
            value + slope / 3.0,
            value + (2.0 * slope + second) / 3.0,
            value + slope + second + step * step * step * d,
        ]
    }
}

impl Kernel for Pieces {
    fn width(&self) -> usize {
        self.width
    }

    fn cost(&self) -> u64 {
        20
    }

    fn run(&self, arguments: &[f64], results: &mut [f64]) {
        let x = arguments[0];
        results.iter_mut().zip(self.values(self.span(x), x)).for_each(|(result, value)| *result = value);
    }

    fn run_lanes(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        _: &mut Option<Box<dyn Any>>,
        live: usize,
    ) {
        let mut span = 0;
        for (lane, x) in arguments[0].0[..live].iter().enumerate() {
            if !(self.knots[span]..self.knots[span + 1]).contains(x) {
                span = self.span(*x);
            }
            results.iter_mut().zip(self.values(span, *x)).for_each(|(result, value)| result.0[lane] = value);
        }
    }

    fn has_bounds(&self) -> bool {
        true
    }

    fn enclose(&self, arguments: &[Affine], results: &mut [Affine]) {
        let x = &arguments[0];
        let Interval { low, high } = x.range;
        if !(high - low).is_finite() {
            return results.fill(if x.range.is_empty() { Affine::EMPTY } else { Affine::UNKNOWN });
        }
        let (first, last) = (self.span(low), self.span(high));
        super::spend(20 * ((last - first + 1) * self.width) as u64);
        let ends = self.values(first, low).zip(self.values(last, high));
        for (component, (result, (start, end))) in results.iter_mut().zip(ends).enumerate() {
            let slope = if high > low { (end - start) / (high - low) } else { 0.0 };
            let (mut range, mut rest) = (Interval::EMPTY, Interval::EMPTY);
            for span in first..=last {
                let from = if span == first { low } else { self.knots[span] };
                let to = if span == last { high } else { self.knots[span + 1] };
                for (index, value) in self.ordinates(span, component, from, to).into_iter().enumerate() {
                    let on_chord = start + slope * (from - low + (to - from) * index as f64 / 3.0);
                    (range, rest) = (range.hull(value.into()), rest.hull((value - on_chord).into()));
                }
            }
            *result = x.along_chord(start, slope, rest, range);
            result.is_continuous &= self.order < 2 || first == last;
        }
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

/// The Thomas algorithm. Each row has its three entries and its right side.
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
