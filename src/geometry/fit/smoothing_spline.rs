//! A smooth profile through measured points: a least-squares cubic B-spline with few spans.
//!
//! The span that fits worst is halved until the scatter is met, much as in P. Dierckx, Curve and Surface
//! Fitting with Splines (1993). After each fit the points' parameters move to their closest points.

use nalgebra::DMatrix;

use crate::geometry::curve::from_drawing::{DrawingEntity, Run};
use crate::geometry::{Curve, Result, SAME, Vec3, invalid, place, size};
use crate::numeric::{check, spend};
use crate::tolerance::exchange::TANGENT_STEP;

const MAX_SPANS: usize = 400;
/// Fits with the same knots, between which the parameters are corrected.
const CORRECTIONS: usize = 4;
/// The fewest steps from point to point in a span. With fewer, the spline would follow the noise.
const LEAST_STEPS: usize = 3;

/// The four cubic B-splines that are not zero at `t`, and the index of the first.
fn basis(knots: &[f64], t: f64) -> (usize, [f64; 4]) {
    let span = knots.partition_point(|knot| *knot <= t).clamp(4, knots.len() - 4) - 1;
    let mut values = [1.0, 0.0, 0.0, 0.0];
    for degree in 1..4 {
        let mut carried = 0.0;
        for (at, value) in values.iter_mut().enumerate().take(degree) {
            let (low, high) = (knots[span + at + 1 - degree], knots[span + at + 1]);
            let part = *value / (high - low);
            (*value, carried) = (carried + (high - t) * part, (t - low) * part);
        }
        values[degree] = carried;
    }
    (span - 3, values)
}

/// The knots for these breaks, of which the first and last are the ends.
fn knots(breaks: &[f64], periodic: bool) -> Vec<f64> {
    let (spans, total) = (breaks.len() as isize - 1, breaks[breaks.len() - 1]);
    let knot = |at: isize| match periodic {
        true => breaks[at.rem_euclid(spans) as usize] + total * at.div_euclid(spans) as f64,
        false => breaks[at.clamp(0, spans) as usize],
    };
    (-3..spans + 4).map(knot).collect()
}

/// The control points that fit best. Those that lie `count` apart are the same.
fn least_squares(knots: &[f64], count: usize, parameters: &[f64], points: &[Vec3]) -> Option<Vec<Vec3>> {
    spend((count.pow(3) / 3 + 400 * points.len()) as u64);
    let (mut normal, mut right) = (DMatrix::<f64>::zeros(count, count), DMatrix::<f64>::zeros(count, 2));
    for (t, point) in parameters.iter().zip(points) {
        let (first, values) = basis(knots, *t);
        for (row, value) in (first..).zip(values) {
            (first..)
                .zip(values)
                .for_each(|(column, other)| normal[(row % count, column % count)] += value * other);
            (0..2).for_each(|axis| right[(row % count, axis)] += value * point[axis]);
        }
    }
    let found = normal.cholesky()?.solve(&right);
    Some(
        (0..knots.len() - 4)
            .map(|at| Vec3::new(found[(at % count, 0)], found[(at % count, 1)], 0.0))
            .collect(),
    )
}

/// The profile from which the points lie `scatter` away at most, as a root mean square. `corners` are
/// the indices of the points at which it may have a corner.
pub fn smoothed(points: &[Vec3], scatter: f64, closed: bool, corners: &[usize]) -> Result<Curve> {
    if let Some(at) = points.iter().position(|point| point.z.abs() > SAME) {
        return invalid(
            format!("point {at} does not lie in the XY plane"),
            "keep its x and y: `point(p.x, p.y)`",
        );
    }
    if let Some(corner) = corners.iter().find(|corner| **corner >= points.len()) {
        return invalid(format!("there is no point {corner} to be a corner"), "points count from 0");
    }
    // A loop starts at a corner if it has one, and its first point comes again as its last.
    let first = if closed { corners.iter().copied().min().unwrap_or(0) } else { 0 };
    let points: Vec<Vec3> =
        points.iter().cycle().skip(first).take(points.len() + usize::from(closed)).copied().collect();
    let last = points.len().saturating_sub(1);
    let mut fixed: Vec<usize> = corners.iter().map(|corner| corner - first).chain([0, last]).collect();
    fixed.sort_unstable();
    fixed.dedup();
    let mut chords = vec![0.0];
    points.windows(2).for_each(|pair| chords.push(chords[chords.len() - 1] + (pair[1] - pair[0]).norm()));
    let mut breaks =
        if closed && corners.is_empty() { (0..=4).map(|at| at * last / 4).collect() } else { fixed.clone() };
    let is_spread = |a: usize, b: usize| b >= a + LEAST_STEPS && chords[b] > chords[a] + SAME;
    if breaks.len() < 2
        || breaks.len() > MAX_SPANS
        || !breaks.windows(2).all(|pair| is_spread(pair[0], pair[1]))
    {
        return invalid(
            "there are too few points to smooth: it takes 4 from corner to corner, and 12 round a loop",
            "",
        );
    }
    loop {
        check()?;
        let is_corner = |at: &usize| (1..last).contains(at) && fixed.binary_search(at).is_ok();
        let repeated = breaks.iter().flat_map(|at| vec![chords[*at]; if is_corner(at) { 3 } else { 1 }]);
        let periodic = closed && corners.is_empty();
        let knots = knots(&repeated.collect::<Vec<_>>(), periodic);
        let count = knots.len() - 4 - if periodic { 3 } else { usize::from(closed) };
        let (mut parameters, mut misses, mut controls) =
            (chords.clone(), vec![0.0; points.len()], Vec::new());
        for _ in 0..CORRECTIONS {
            let Some(found) = least_squares(&knots, count, &parameters, &points) else {
                return invalid("the points are too unevenly spread to smooth", "leave out repeated points");
            };
            let at = |t: f64| {
                let (first, values) = basis(&knots, t);
                found[first..].iter().zip(values).map(|(point, value)| point * value).sum::<Vec3>()
            };
            let step = TANGENT_STEP * chords[last];
            for (index, (t, point)) in parameters.iter_mut().zip(&points).enumerate() {
                let (here, next) = (at(*t), fixed.partition_point(|other| *other < index));
                if fixed[next] != index {
                    let rate = (at(*t + step) - here) / step;
                    let moved = *t + (point - here).dot(&rate) / rate.norm_squared().max(0.25);
                    *t = moved.clamp(chords[fixed[next - 1]], chords[fixed[next]]);
                }
                misses[index] = (at(*t) - point).norm_squared();
            }
            controls = found;
        }
        let reached = (misses.iter().sum::<f64>() / (points.len() - usize::from(closed)) as f64).sqrt();
        if reached <= scatter {
            let controls: Vec<_> = controls.into_iter().map(|point| (point, 1.0)).collect();
            return Run { entities: DrawingEntity::spans(3, &knots, &controls), closed }.curve();
        }
        let spans = breaks.windows(2).map(|pair| (pair[0], pair[0].midpoint(pair[1]), pair[1]));
        let miss = |span: &(usize, usize, usize)| misses[span.0..=span.2].iter().sum::<f64>();
        let worst = spans
            .filter(|(a, middle, b)| is_spread(*a, *middle) && is_spread(*middle, *b))
            .max_by(|a, b| miss(a).total_cmp(&miss(b)));
        let Some((_, middle, _)) = worst.filter(|_| breaks.len() <= MAX_SPANS) else {
            let furthest = (0..points.len()).max_by(|a, b| misses[*a].total_cmp(&misses[*b])).unwrap_or(0);
            let (reached, furthest) = (size(reached), place(&points[furthest]));
            return invalid(
                format!(
                    "the points scatter by {reached} about the closest smooth profile, most at {furthest}"
                ),
                "raise `scatter`, name the `corners`, or check the order of the points",
            );
        };
        breaks.insert(breaks.partition_point(|other| *other < middle), middle);
    }
}
