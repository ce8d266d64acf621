//! Gauss–Legendre quadrature over many spans at once, with local bisection.

use crate::numeric::check;
use crate::tolerance::solver::{SMOOTH_SPAN, SPAN_ERROR};

/// Gauss and Legendre's eight points on -1 to 1, which come in pairs, with their weights.
pub(super) const POINTS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
const COUNT: usize = 2 * POINTS.len();
const MAX_DEPTH: usize = 48;
/// Noise can keep spans from ever agreeing with their halves. Past this many more, they stand as they are.
const MAX_EXTRA_SPANS: usize = 256;

fn offsets() -> impl Iterator<Item = (f64, f64)> {
    POINTS.iter().flat_map(|&(x, weight)| [(-x, weight), (x, weight)])
}

fn nodes(spans: impl Iterator<Item = [f64; 2]>) -> Vec<f64> {
    spans.flat_map(|[from, to]| offsets().map(move |(x, _)| 0.5 * (from + to + x * (to - from)))).collect()
}

fn weighed(values: &[f64], [from, to]: [f64; 2]) -> f64 {
    0.5 * (to - from) * values.iter().zip(offsets()).map(|(value, (_, weight))| weight * value).sum::<f64>()
}

/// The integral over each of some short, smooth spans. `integrand` is given all the nodes at once.
pub fn gauss(spans: &[[f64; 2]], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let values = integrand(&nodes(spans.iter().copied()));
    values.chunks(COUNT).zip(spans).map(|(values, span)| weighed(values, *span)).collect()
}

/// The integral over each span between `breaks`, and whether it is final.
fn first_estimates(breaks: &[f64], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<(f64, bool)> {
    let spans = || breaks.windows(2).map(|pair| [pair[0], pair[1]]);
    let values = integrand(&[&nodes(spans()), breaks].concat());
    let (inner, ends) = values.split_at(values.len() - breaks.len());
    // Lagrange's weights for the value at 1. Those for -1 are the same with each pair swapped.
    let weight = |(own, _): (f64, f64)| {
        offsets().filter(|other| other.0 != own).map(|(other, _)| (1.0 - other) / (own - other)).product()
    };
    let weights: Vec<f64> = offsets().map(weight).collect();
    let estimate = |((values, ends), span): ((&[f64], &[f64]), [f64; 2])| {
        let end = |swap: usize| (0..COUNT).map(|at| weights[at ^ swap] * values[at]).sum::<f64>();
        let (miss, value) = ((end(1) - ends[0]).abs() + (end(0) - ends[1]).abs(), weighed(values, span));
        (value, miss * (span[1] - span[0]).abs() <= SMOOTH_SPAN * value.abs())
    };
    inner.chunks(COUNT).zip(ends.windows(2)).zip(spans()).map(estimate).collect()
}

/// The integral over each span between `breaks`, which is halved as far as it needs. The function should be
/// smooth inside a span, but may be singular at its ends.
pub fn integrate(breaks: &[f64], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let first = first_estimates(breaks, &integrand);
    let size = first.iter().map(|(value, _)| value.abs()).sum::<f64>();
    let mut totals: Vec<f64> =
        first.iter().map(|&(value, is_final)| if is_final { value } else { 0.0 }).collect();
    let mut open: Vec<(usize, [f64; 2], f64)> = (0..first.len())
        .filter(|index| !first[*index].1)
        .map(|index| (index, [breaks[index], breaks[index + 1]], first[index].0))
        .collect();
    for _ in 0..MAX_DEPTH {
        if open.is_empty() || open.len() > 2 * breaks.len() + MAX_EXTRA_SPANS || check().is_err() {
            break;
        }
        let halve = |&(_, [from, to], _): &(usize, [f64; 2], f64)| {
            [[from, 0.5 * (from + to)], [0.5 * (from + to), to]]
        };
        let halves: Vec<[f64; 2]> = open.iter().flat_map(halve).collect();
        let finer = gauss(&halves, &integrand);
        for ((pair, parts), (index, _, whole)) in
            halves.chunks(2).zip(finer.chunks(2)).zip(std::mem::take(&mut open))
        {
            let sum = parts[0] + parts[1];
            if !sum.is_finite() {
                totals[index] += whole;
            } else if (sum - whole).abs() <= SPAN_ERROR * size {
                totals[index] += sum;
            } else {
                open.extend([0, 1].map(|half| (index, pair[half], parts[half])));
            }
        }
    }
    open.iter().for_each(|(index, _, estimate)| totals[*index] += estimate);
    totals
}
