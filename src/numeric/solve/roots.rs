//! Roots within ranges: all of them for one unknown, and those that many starts reach for several.

use super::newton::newton;
use super::problem::{Failure, Problem, halton_points};
use crate::numeric::optimize::derivative_free::brent_minimum;
use crate::numeric::small_linear::norm;
use crate::numeric::{check, divide_unevenly};

/// Spans of the first scan, for a formula and for a black box.
const SCAN: [usize; 2] = [255, 16];
/// A scan is repeated this much finer while more than one span in eight holds a turn of the function.
const FINER: usize = 8;
const MAX_SCAN: [usize; 2] = [200_000, 128];
/// A value this small beside the values around it counts as zero.
const TOUCHING: f64 = 1e-13;
/// Roots closer than this share of the range are one. A double root is known no better.
const SAME_ROOT: f64 = 1e-7;
/// More roots than this are not looked for.
const ENOUGH: usize = 1000;

/// The root between two places at which `f` has opposite signs, to the last bit or to `tolerance`.
///
/// Chandrupatla's method: inverse quadratic interpolation where that is safe, and halving elsewhere.
pub fn bracketed_root(
    mut f: impl FnMut(f64) -> f64,
    first: (f64, f64),
    second: (f64, f64),
    tolerance: f64,
) -> f64 {
    let ((mut a, mut fa), (mut b, mut fb)) = (first, second);
    let mut share = (fa / (fa - fb)).clamp(0.01, 0.99);
    for _ in 0..200 {
        if fa == 0.0 || fb == 0.0 {
            break;
        }
        let x = a + if share.is_nan() { 0.5 } else { share } * (b - a);
        let value = f(x);
        if value.is_nan() {
            return x;
        }
        let (c, fc) = if (value < 0.0) == (fa < 0.0) { (a, fa) } else { (b, fb) };
        if (value < 0.0) != (fa < 0.0) {
            (b, fb) = (a, fa);
        }
        (a, fa) = (x, value);
        let least = (f64::EPSILON * a.abs() + tolerance) / (b - a).abs();
        if least >= 0.5 {
            break;
        }
        let (across, rise) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let is_safe = rise * rise < across && (1.0 - rise) * (1.0 - rise) < 1.0 - across;
        let curved = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
        share = if is_safe { curved.clamp(least, 1.0 - least) } else { 0.5 };
    }
    if fa.abs() < fb.abs() { a } else { b }
}

/// The roots of `f`, in order, given its values at rising places.
///
/// Besides changes of sign it finds roots that only touch zero, pairs of roots between two places,
/// and roots next to where `f` ceases to be defined. A pole or a jump is no root.
pub fn roots_among(
    mut f: impl FnMut(f64) -> f64,
    places: &[f64],
    values: &[f64],
    precision: f64,
) -> Vec<f64> {
    let width = places[places.len() - 1] - places[0];
    let tolerance = precision * width;
    let mut samples: Vec<(f64, f64)> = Vec::with_capacity(places.len());
    for (index, sample) in places.iter().copied().zip(values.iter().copied()).enumerate() {
        if index > 0 && values[index - 1].is_finite() != sample.1.is_finite() {
            let before = (places[index - 1], values[index - 1]);
            let (inside, outside) =
                if before.1.is_finite() { (before, sample.0) } else { (sample, before.0) };
            samples.extend(Some(edge(&mut f, inside, outside, tolerance)).filter(|edge| edge.0 != inside.0));
        }
        samples.push(sample);
    }
    let mut roots = Vec::new();
    for (index, &(x, value)) in samples.iter().enumerate() {
        if roots.len() > ENOUGH || check().is_err() {
            break;
        }
        let (before, after) = (samples[index.saturating_sub(1)], samples[(index + 1).min(samples.len() - 1)]);
        let around =
            [before.1, after.1].into_iter().filter(|v| v.is_finite()).fold(0.0, |m, v| v.abs().max(m));
        let mut crossing = |f: &mut dyn FnMut(f64) -> f64, a: (f64, f64), b: (f64, f64)| {
            let root = bracketed_root(&mut *f, a, b, tolerance);
            let miss = f(root).abs();
            // At a pole or a jump the value does not shrink with the bracket.
            if miss <= 1e-4 * a.1.abs().min(b.1.abs()) || miss <= 1e-7 * a.1.abs().max(b.1.abs()).min(around)
            {
                roots.push(root);
            }
        };
        if value * after.1 < 0.0 && after.1.is_finite() && value.is_finite() {
            crossing(&mut f, (x, value), after);
        }
        let is_dip = value * before.1 > 0.0
            && value * after.1 > 0.0
            && (value.abs() < before.1.abs() || index == 0)
            && value.abs() <= after.1.abs()
            && value.abs() < 4.0 * (around - value.abs());
        if value.abs() <= 100.0 * TOUCHING * around {
            roots.push(x);
        } else if is_dip {
            let (low, least) =
                brent_minimum(|x| f(x) * value.signum(), [before.0, x, after.0], value.abs(), 1e-10 * width);
            if least.abs() <= 100.0 * TOUCHING * around {
                roots.push(low);
            } else if least < 0.0 {
                crossing(&mut f, before, (low, least * value.signum()));
                crossing(&mut f, (low, least * value.signum()), after);
            }
        }
    }
    roots.sort_by(f64::total_cmp);
    roots.dedup_by(|later, earlier| *later - *earlier <= SAME_ROOT * width);
    roots
}

/// The last place with a value, on the way from `inside` to `outside`.
fn edge(
    f: &mut impl FnMut(f64) -> f64,
    mut inside: (f64, f64),
    mut outside: f64,
    tolerance: f64,
) -> (f64, f64) {
    for _ in 0..60 {
        if (inside.0 - outside).abs() <= tolerance * 1e6 && tolerance > f64::EPSILON * inside.0.abs() {
            break;
        }
        let middle = 0.5 * (inside.0 + outside);
        match f(middle) {
            value if value.is_finite() => inside = (middle, value),
            _ => outside = middle,
        }
    }
    inside
}

/// Samples a function of one unknown finely enough to show its turns.
pub fn scan(problem: &mut dyn Problem, low: f64, high: f64) -> (Vec<f64>, Vec<f64>) {
    let kind = usize::from(!problem.is_formula());
    let mut spans = SCAN[kind];
    loop {
        let places = divide_unevenly(low, high, spans, 0.3);
        let values = problem.sample(std::slice::from_ref(&places));
        let size =
            values.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
        let is_turn = |v: &&[f64]| (v[1] - v[0]) * (v[2] - v[1]) < -(1e-11 * size).powi(2);
        if values.windows(3).filter(is_turn).count() * 8 <= spans + 8 || spans * FINER > MAX_SCAN[kind] {
            return (places, values);
        }
        spans *= FINER;
    }
}

/// The only root with each unknown between its `low` and `high`. An unknown whose two are equal has
/// no range, and starts from there.
pub fn unique_root(problem: &mut dyn Problem, low: &[f64], high: &[f64]) -> Result<Vec<f64>, Failure> {
    if low == high {
        return newton(problem, low);
    }
    let (mut roots, closest) =
        if low.len() == 1 { by_scan(problem, low[0], high[0]) } else { by_starts(problem, low, high) };
    match (roots.len(), closest) {
        (1, _) => Ok(roots.remove(0)),
        (0, Some(closest)) => {
            let mut residuals = vec![0.0; closest.len()];
            problem.evaluate(&closest, &mut residuals);
            Err(Failure::NoRoot { closest, residuals })
        }
        (0, None) => Err(Failure::Undefined(low.to_vec())),
        _ => Err(Failure::Several(roots)),
    }
}

fn by_scan(problem: &mut dyn Problem, low: f64, high: f64) -> (Vec<Vec<f64>>, Option<Vec<f64>>) {
    let (places, values) = scan(problem, low, high);
    let precision = if problem.is_formula() { 1e-18 } else { 1e-12 };
    let roots = roots_among(|x| problem.value(&[x]), &places, &values, precision);
    let samples = places.iter().zip(&values).filter(|(_, value)| value.is_finite());
    let closest = samples.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(place, _)| vec![*place]);
    (roots.into_iter().map(|root| vec![root]).collect(), closest)
}

fn by_starts(problem: &mut dyn Problem, low: &[f64], high: &[f64]) -> (Vec<Vec<f64>>, Option<Vec<f64>>) {
    let ranges = low.iter().zip(high).filter(|(low, high)| low < high).count();
    let count = if problem.is_formula() { 64 * ranges.min(8) } else { 2 * ranges + 2 };
    let starts = halton_points(low, high, count);
    let (mut roots, mut closest) = (Vec::<Vec<f64>>::new(), (f64::INFINITY, None));
    let span = |axis: usize, x: &[f64]| {
        if low[axis] < high[axis] { high[axis] - low[axis] } else { x[axis].abs() + 1.0 }
    };
    let inside = |x: &[f64]| -> Vec<f64> {
        (0..x.len())
            .map(|at| if low[at] < high[at] { x[at].clamp(low[at], high[at]) } else { x[at] })
            .collect()
    };
    let agree = |a: &[f64], b: &[f64], share: f64| {
        (0..a.len()).all(|at| (a[at] - b[at]).abs() <= share * span(at, a))
    };
    for index in (0..count).take_while(|_| check().is_ok()) {
        let start: Vec<f64> = starts.iter().map(|column| column[index]).collect();
        let end = match newton(problem, &start) {
            Ok(root) if agree(&root, &inside(&root), 1e-12) => {
                if !roots.iter().any(|known| agree(known, &root, 10.0 * SAME_ROOT)) {
                    roots.push(inside(&root));
                }
                continue;
            }
            Ok(end) | Err(Failure::NoRoot { closest: end, .. }) => inside(&end),
            Err(_) => continue,
        };
        let mut residuals = vec![0.0; end.len()];
        problem.evaluate(&end, &mut residuals);
        if norm(&residuals) < closest.0 {
            closest = (norm(&residuals), Some(end));
        }
    }
    roots.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    (roots, closest.1)
}
