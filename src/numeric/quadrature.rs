//! Integrals of a function of one variable.

use nalgebra::Vector3;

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
/// It needs no halving if its roughness is below this share.
const SMOOTH: f64 = 1e-10;
const MAX_DEPTH: usize = 48;
/// Noise can keep spans from ever agreeing with their halves. Past this many more, they stand as they are.
const MAX_EXTRA_SPANS: usize = 256;

/// The integral over each of some short, smooth spans. `integrand` is given all the places at once.
pub fn gauss(spans: &[[f64; 2]], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    estimates(spans, integrand).iter().map(|estimate| estimate.value).collect()
}

#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    /// What the terms of degree 6 and 7 add to the function, as an integral. The rule is exact up to
    /// degree 15, so its error is far smaller.
    roughness: f64,
}

fn estimates(spans: &[[f64; 2]], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<Estimate> {
    let offsets = || POINTS.iter().flat_map(|&(x, weight)| [(-x, weight), (x, weight)]);
    let place = |&[from, to]: &[f64; 2]| offsets().map(move |(x, _)| 0.5 * (from + to + x * (to - from)));
    let values = integrand(&spans.iter().flat_map(place).collect::<Vec<_>>());
    let legendre = |x: f64| {
        let z = x * x;
        let (sixth, seventh) =
            (((231.0 * z - 315.0) * z + 105.0) * z - 5.0, (((429.0 * z - 693.0) * z + 315.0) * z - 35.0) * x);
        Vector3::new(1.0, 13.0 / 16.0 * sixth, 15.0 / 16.0 * seventh)
    };
    let weights: Vec<Vector3<f64>> = offsets().map(|(x, weight)| legendre(x) * weight).collect();
    let estimate = |(values, [from, to]): (&[f64], &[f64; 2])| {
        let sums: Vector3<f64> = values.iter().zip(&weights).map(|(value, weights)| weights * *value).sum();
        let sums = sums * (0.5 * (to - from));
        Estimate { value: sums.x, roughness: sums.y.abs() + sums.z.abs() }
    };
    values.chunks(2 * POINTS.len()).zip(spans).map(estimate).collect()
}

/// The same over each span between `breaks`, which is halved as far as it needs. The function should be
/// smooth inside a span, but may be singular at its ends.
pub fn integrate(breaks: &[f64], integrand: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let rule = |spans: &[(usize, f64, f64)]| {
        estimates(&spans.iter().map(|span| [span.1, span.2]).collect::<Vec<_>>(), &integrand)
    };
    let spans: Vec<_> =
        breaks.windows(2).enumerate().map(|(index, pair)| (index, pair[0], pair[1])).collect();
    let mut open: Vec<_> = spans.iter().copied().zip(rule(&spans)).collect();
    let size = open.iter().map(|(_, estimate)| estimate.value.abs()).sum::<f64>();
    let mut totals = vec![0.0; spans.len()];
    for (span, estimate) in
        open.extract_if(.., |(_, estimate)| estimate.roughness <= SMOOTH * estimate.value.abs())
    {
        totals[span.0] = estimate.value;
    }
    for _ in 0..MAX_DEPTH {
        if open.is_empty() || open.len() > 2 * breaks.len() + MAX_EXTRA_SPANS || check().is_err() {
            break;
        }
        let halve = |&((index, from, to), _): &((usize, f64, f64), Estimate)| {
            [(index, from, 0.5 * (from + to)), (index, 0.5 * (from + to), to)]
        };
        let halves: Vec<_> = open.iter().flat_map(halve).collect();
        let finer = rule(&halves);
        for ((pair, parts), (_, whole)) in
            halves.chunks(2).zip(finer.chunks(2)).zip(std::mem::take(&mut open))
        {
            let sum = parts[0].value + parts[1].value;
            if !sum.is_finite() {
                totals[pair[0].0] += whole.value;
            } else if (sum - whole.value).abs() <= PRECISION * size {
                totals[pair[0].0] += sum;
            } else {
                open.extend(pair.iter().copied().zip(parts.iter().copied()));
            }
        }
    }
    open.iter().for_each(|((index, ..), estimate)| totals[*index] += estimate.value);
    totals
}
