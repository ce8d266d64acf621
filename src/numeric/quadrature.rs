//! Integrals of a function of one variable.

use super::check;

/// Gauss and Legendre's eight points on -1 to 1, which come in pairs, with their weights.
pub(super) const POINTS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
/// A span is done when halving it changes the whole by less than this share.
const PRECISION: f64 = 1e-13;
const MAX_DEPTH: usize = 48;
/// Noise can keep spans from ever agreeing with their halves. Past this many more, they stand as they are.
const MAX_EXTRA_SPANS: usize = 256;

/// The integral over each of some short, smooth spans. `integrand` is given all the places at once.
pub fn gauss(spans: &[[f64; 2]], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let offsets = || POINTS.iter().flat_map(|&(x, weight)| [(-x, weight), (x, weight)]);
    let place = |&[from, to]: &[f64; 2]| offsets().map(move |(x, _)| 0.5 * (from + to + x * (to - from)));
    let values = integrand(&spans.iter().flat_map(place).collect::<Vec<_>>());
    let sum = |(values, [from, to]): (&[f64], &[f64; 2])| {
        0.5 * (to - from)
            * values.iter().zip(offsets()).map(|(value, (_, weight))| weight * value).sum::<f64>()
    };
    values.chunks(2 * POINTS.len()).zip(spans).map(sum).collect()
}

/// The same over each span between `breaks`, which is halved as far as it needs. The function should be
/// smooth inside a span, but may be singular at its ends.
pub fn integrate(breaks: &[f64], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let rule = |spans: &[(usize, f64, f64)]| {
        gauss(&spans.iter().map(|span| [span.1, span.2]).collect::<Vec<_>>(), &integrand)
    };
    let mut spans: Vec<_> =
        breaks.windows(2).enumerate().map(|(index, pair)| (index, pair[0], pair[1])).collect();
    let mut estimates = rule(&spans);
    let size = estimates.iter().map(|estimate| estimate.abs()).sum::<f64>();
    let mut totals = vec![0.0; spans.len()];
    for _ in 0..MAX_DEPTH {
        if spans.is_empty() || spans.len() > 2 * breaks.len() + MAX_EXTRA_SPANS || check().is_err() {
            break;
        }
        let halve = |(index, from, to): (usize, f64, f64)| {
            [(index, from, 0.5 * (from + to)), (index, 0.5 * (from + to), to)]
        };
        let halves: Vec<_> = spans.drain(..).flat_map(halve).collect();
        let finer = rule(&halves);
        for ((pair, values), whole) in
            halves.chunks(2).zip(finer.chunks(2)).zip(std::mem::take(&mut estimates))
        {
            let sum = values[0] + values[1];
            if !sum.is_finite() {
                totals[pair[0].0] += whole;
            } else if (sum - whole).abs() <= PRECISION * size {
                totals[pair[0].0] += sum;
            } else {
                spans.extend(pair);
                estimates.extend(values);
            }
        }
    }
    spans.iter().zip(estimates).for_each(|((index, ..), estimate)| totals[*index] += estimate);
    totals
}
