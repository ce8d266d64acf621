//! A cumulative integral, tabulated at knots so that each value takes one Gauss–Legendre rule.

use super::adaptive;
use super::batched::POINTS;
use crate::numeric::{Tape, check};
use crate::tolerance::language::{ANTIDERIVATIVE_ERROR, INVERSE_STEP};

/// How often a span is halved. One that is still too wide then holds a singular point.
const MAX_DEPTH: u32 = 10;
/// With more such spans the integrand waves too fast for a table, and the remaining spans are not halved.
const MAX_SINGULAR: u32 = 32;
/// Bisection alone reaches the last bit in fewer steps.
const MAX_STEPS: usize = 80;

/// The integral of the first output of a tape by its first input, or NaN if it does not converge.
pub fn directly(integrand: &Tape, from: f64, to: f64, parameters: &[f64]) -> f64 {
    if from == to {
        return 0.0;
    }
    if check().is_err() {
        return f64::NAN;
    }
    let mut inputs = [&[0.0], parameters].concat();
    let mut value = |x: f64| {
        inputs[0] = x;
        Some(integrand.at::<1>(&inputs)[0]).filter(|value| value.is_finite()).ok_or(())
    };
    adaptive::integral(&mut value, from, to).ok().and_then(Result::ok).unwrap_or(f64::NAN)
}

#[derive(Clone, Copy)]
struct Knot {
    at: f64,
    /// The integral from the first knot, without the spans in which there is none.
    total: f64,
    /// How many such spans lie before it.
    gaps: u32,
    /// Whether one rule is enough in the span that follows.
    is_smooth: bool,
}

pub struct Antiderivative {
    integrand: Tape,
    knots: Vec<Knot>,
    /// How many spans have been halved to the limit.
    singular: u32,
}

impl Antiderivative {
    /// `knots` rise, and there are at least two.
    pub fn new(integrand: Tape, knots: &[f64]) -> Self {
        let mut table = Self {
            integrand,
            singular: 0,
            knots: vec![Knot { at: knots[0], total: 0.0, gaps: 0, is_smooth: true }],
        };
        for pair in knots.windows(2) {
            let whole = table.rule(pair[0], pair[1]);
            // An error is judged by its own neighbourhood, so that a pole elsewhere hides nothing.
            let halves = [[pair[0], pair[0].midpoint(pair[1])], [pair[0].midpoint(pair[1]), pair[1]]];
            let size: f64 = halves.iter().map(|&[from, to]| table.rule(from, to).abs()).sum();
            table.extend(pair[1], whole, ANTIDERIVATIVE_ERROR * size, 0);
        }
        table
    }

    fn rule(&self, from: f64, to: f64) -> f64 {
        let (middle, half) = (from.midpoint(to), 0.5 * (to - from));
        let value = |x: f64| self.integrand.at::<1>(&[middle + x * half])[0];
        half * POINTS.iter().map(|&(x, weight)| weight * (value(-x) + value(x))).sum::<f64>()
    }

    /// Adds knots up to `to`. `whole` is one rule's estimate for the way there.
    fn extend(&mut self, to: f64, whole: f64, tolerance: f64, depth: u32) {
        let last = self.knots.len() - 1;
        let Knot { at: from, total, gaps, .. } = self.knots[last];
        let middle = from.midpoint(to);
        let halves = [self.rule(from, middle), self.rule(middle, to)];
        let is_smooth = (halves[0] + halves[1] - whole).abs() <= tolerance;
        if !is_smooth
            && depth < MAX_DEPTH
            && self.singular < MAX_SINGULAR
            && tolerance.is_finite()
            && check().is_ok()
        {
            self.extend(middle, halves[0], tolerance, depth + 1);
            return self.extend(to, halves[1], tolerance, depth + 1);
        }
        self.knots[last].is_smooth = is_smooth;
        self.singular += u32::from(!is_smooth && depth == MAX_DEPTH);
        let part = self.within(last, from, to);
        let (total, gaps) = if part.is_finite() { (total + part, gaps) } else { (total, gaps + 1) };
        self.knots.push(Knot { at: to, total, gaps, is_smooth: true });
    }

    fn within(&self, span: usize, from: f64, to: f64) -> f64 {
        match self.knots[span].is_smooth {
            _ if from == to => 0.0,
            true => self.rule(from, to),
            false => directly(&self.integrand, from, to, &[]),
        }
    }

    fn last(&self) -> &Knot {
        &self.knots[self.knots.len() - 1]
    }

    /// The span that holds `x`, if one does.
    fn span(&self, x: f64) -> Option<usize> {
        let after = self.knots.partition_point(|knot| knot.at <= x);
        (after > 0 && x <= self.last().at).then(|| after.min(self.knots.len() - 1) - 1)
    }

    pub fn integrand(&self) -> &Tape {
        &self.integrand
    }

    /// The integral over all the knots.
    pub fn total(&self) -> f64 {
        if self.last().gaps == 0 { self.last().total } else { f64::NAN }
    }

    /// The integral between two values, which may lie beyond the knots.
    pub fn between(&self, from: f64, to: f64) -> f64 {
        if to < from {
            return -self.between(to, from);
        }
        let (Some(first), Some(last)) = (self.span(from), self.span(to)) else {
            return directly(&self.integrand, from, to, &[]);
        };
        if first == last {
            return self.within(first, from, to);
        }
        let (after, before) = (self.knots[first + 1], self.knots[last]);
        if after.gaps != before.gaps {
            return f64::NAN;
        }
        self.within(first, from, after.at) + (before.total - after.total) + self.within(last, before.at, to)
    }

    /// Where the integral from the first knot reaches `total`, by Newton's method within a bracket. The integrand
    /// must not be negative. Beyond the knots, it gives the nearer end.
    pub fn inverse(&self, total: f64) -> f64 {
        let span = match self.knots.partition_point(|knot| knot.total < total) {
            _ if total.is_nan() => return f64::NAN,
            0 => return self.knots[0].at,
            after if after == self.knots.len() => return self.last().at,
            after => after - 1,
        };
        let (start, end) = (self.knots[span], self.knots[span + 1]);
        let (rest, width, mut bracket) = (total - start.total, end.at - start.at, [start.at, end.at]);
        let mut x = start.at + width * rest / (end.total - start.total);
        for _ in 0..MAX_STEPS {
            let miss = self.within(span, start.at, x) - rest;
            bracket[usize::from(miss > 0.0)] = x;
            let step = if miss == 0.0 { 0.0 } else { miss / self.integrand.at::<1>(&[x])[0] };
            if step.abs() <= INVERSE_STEP * width {
                return (x - step).clamp(start.at, end.at);
            }
            x = if bracket[0] < x - step && x - step < bracket[1] {
                x - step
            } else {
                bracket[0].midpoint(bracket[1])
            };
        }
        x
    }
}
