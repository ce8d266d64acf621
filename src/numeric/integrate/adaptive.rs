//! Globally adaptive Gauss–Legendre quadrature, which either reaches its precision or says where it cannot.

use super::batched::POINTS;
use crate::tolerance::solver::{INTEGRAL_ERROR, NARROWEST_SPAN};

/// Where a span is cut. In the middle, the two sides of a pole such as that of 1/x could cancel.
const SPLIT: f64 = 0.472;
const FIRST_SPANS: usize = 7;
const MAX_SPANS: usize = 4000;

struct Span {
    from: f64,
    to: f64,
    halves: [f64; 2],
    size: f64,
    error: f64,
}

/// The integral of `f`, or the place at which it does not settle. An error of `f` ends the work.
pub fn integral<E>(
    f: &mut dyn FnMut(f64) -> Result<f64, E>,
    from: f64,
    to: f64,
) -> Result<Result<f64, f64>, E> {
    let mut spans = Vec::new();
    for pair in crate::numeric::divide(from, to, FIRST_SPANS).windows(2) {
        let whole = rule(f, pair[0], pair[1])?[0];
        spans.push(span(f, pair[0], pair[1], whole)?);
    }
    loop {
        let total = |part: fn(&Span) -> f64| spans.iter().map(part).sum::<f64>();
        if total(|span| span.error) <= INTEGRAL_ERROR * total(|span| span.size) {
            return Ok(Ok(total(|span| span.halves[0] + span.halves[1])));
        }
        let worst = (0..spans.len()).max_by(|a, b| spans[*a].error.total_cmp(&spans[*b].error));
        let Span { from, to, halves, error, .. } = spans.swap_remove(worst.unwrap_or(0));
        let middle = from + SPLIT * (to - from);
        let is_narrow = (to - from).abs() <= (NARROWEST_SPAN[0] * middle.abs()).max(NARROWEST_SPAN[1]);
        if spans.len() > MAX_SPANS || is_narrow || !error.is_finite() {
            return Ok(Err(middle));
        }
        spans.extend([span(f, from, middle, halves[0])?, span(f, middle, to, halves[1])?]);
    }
}

fn span<E>(f: &mut dyn FnMut(f64) -> Result<f64, E>, from: f64, to: f64, whole: f64) -> Result<Span, E> {
    let middle = from + SPLIT * (to - from);
    let (left, right) = (rule(f, from, middle)?, rule(f, middle, to)?);
    let error = (left[0] + right[0] - whole).abs();
    Ok(Span { from, to, halves: [left[0], right[0]], size: left[1] + right[1], error })
}

/// Gauss's rule for the function and for its size.
fn rule<E>(f: &mut dyn FnMut(f64) -> Result<f64, E>, from: f64, to: f64) -> Result<[f64; 2], E> {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    let mut sums = [0.0; 2];
    for (x, weight) in POINTS.iter().flat_map(|&(x, weight)| [(-x, weight), (x, weight)]) {
        let term = weight * half * f(middle + x * half)?;
        sums = [sums[0] + term, sums[1] + term.abs()];
    }
    Ok(sums)
}
