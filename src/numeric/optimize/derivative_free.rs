//! The least value of a function over a box: a scan of the whole, then descents into its best hollows.
//!
//! The descents use no derivatives, so kinks and black boxes are safe. A formula is then polished
//! on its exact gradient, since values alone place a smooth minimum to only half the digits.

use crate::numeric::check;
use crate::numeric::small_linear::{self, SmallVector, advance};
use crate::numeric::solve::problem::{Failure, Problem, halton_points};
use crate::numeric::solve::roots::scan;

/// Hollows that are descended, for a formula and for a black box.
const HOLLOWS: [usize; 2] = [24, 3];
/// The share of the range to which a descent is carried.
const PRECISION: [f64; 2] = [1e-13, 1e-9];

/// NaN ranks last.
fn ranked(value: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value }
}

/// The place and value of the least of `f` between the outer two places. `value` is that at the
/// middle one, which may equal either end. Brent's method: parabolas, and golden sections when they fail.
pub fn brent_minimum(
    mut f: impl FnMut(f64) -> f64,
    [mut low, x, mut high]: [f64; 3],
    value: f64,
    tolerance: f64,
) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let [mut best, mut second, mut third] = [(x, ranked(value)); 3];
    let (mut step, mut earlier_step) = (0.0f64, 0.0f64);
    for _ in 0..200 {
        let least = tolerance + 2.0 * f64::EPSILON * best.0.abs();
        if (best.0 - low).max(high - best.0) <= 2.0 * least {
            break;
        }
        let room = if best.0 - low > high - best.0 { low - best.0 } else { high - best.0 };
        let near = (best.0 - second.0) * (best.1 - third.1);
        let far = (best.0 - third.0) * (best.1 - second.1);
        let vertex = ((best.0 - third.0) * far - (best.0 - second.0) * near) / (2.0 * (near - far));
        if vertex.abs() < 0.5 * earlier_step.abs() && (low + least..high - least).contains(&(best.0 + vertex))
        {
            (earlier_step, step) = (step, vertex);
        } else if best.0 == low || best.0 == high {
            // From an end, a short step soon tells whether the function falls at all.
            (earlier_step, step) = (room, 0.02 * room);
        } else {
            (earlier_step, step) = (room, GOLDEN * room);
        }
        let x = best.0 + if step.abs() < least { least.copysign(room) } else { step };
        let trial = (x, ranked(f(x)));
        if trial.1 < best.1 {
            *(if x < best.0 { &mut high } else { &mut low }) = best.0;
            (best, second, third) = (trial, best, second);
        } else {
            *(if x < best.0 { &mut low } else { &mut high }) = x;
            if trial.1 <= second.1 || second.0 == best.0 {
                (second, third) = (trial, second);
            } else if trial.1 <= third.1 || third.0 == best.0 || third.0 == second.0 {
                third = trial;
            }
        }
    }
    best
}

/// The least of `f` in its `count` lowest hollows, given its values at rising places.
pub fn minimize_sampled(
    mut f: impl FnMut(f64) -> f64,
    places: &[f64],
    values: &[f64],
    count: usize,
    tolerance: f64,
) -> Option<(f64, f64)> {
    let around = |index: usize| [index.saturating_sub(1), index, (index + 1).min(places.len() - 1)];
    let mut hollows: Vec<(usize, f64)> = (0..places.len())
        .filter_map(|index| {
            let [before, own, after] = around(index).map(|at| ranked(values[at]));
            let is_hollow = own.is_finite() && (own < before || index == 0) && own <= after;
            // The floor may lie below the sample by about as much as the neighbours lie above it.
            let depth = Some(before.max(after) - own).filter(|depth| depth.is_finite()).unwrap_or(0.0);
            is_hollow.then_some((index, own - depth))
        })
        .collect();
    hollows.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut best: Option<(f64, f64)> = None;
    for (index, hope) in hollows.into_iter().take(count) {
        if best.is_none_or(|best| hope < best.1) {
            let found = brent_minimum(&mut f, around(index).map(|at| places[at]), values[index], tolerance);
            best = best.filter(|best| best.1 <= found.1).or(Some(found));
        }
    }
    best
}

/// The place of the least value with each unknown between its `low` and `high`.
pub fn minimize(problem: &mut dyn Problem, low: &[f64], high: &[f64]) -> Result<Vec<f64>, Failure> {
    let kind = usize::from(!problem.is_formula());
    let (found, mut values) = if low.len() == 1 {
        let (places, values) = scan(problem, low[0], high[0]);
        let tolerance = PRECISION[kind] * (high[0] - low[0]);
        let found = minimize_sampled(|x| problem.value(&[x]), &places, &values, HOLLOWS[kind], tolerance);
        (found.map(|(x, value)| (SmallVector::from_slice(&[x]), value)), values)
    } else {
        in_several(problem, low, high)
    };
    let (mut x, value) = found.ok_or_else(|| Failure::Undefined(low.to_vec()))?;
    values.retain(|value| value.is_finite());
    values.sort_by(f64::total_cmp);
    let (lowest, middle) = (values[0], values[values.len() / 2]);
    if value.is_infinite() || value < lowest - 1e7 * (middle - lowest).max(lowest.abs()) && middle > lowest {
        return Err(Failure::Unbounded(x.to_vec()));
    }
    if problem.is_formula() {
        x = polish(problem, x, value + 1e-13 * (value.abs() + middle - lowest), low, high);
    }
    Ok(x.to_vec())
}

fn in_several(
    problem: &mut dyn Problem,
    low: &[f64],
    high: &[f64],
) -> (Option<(SmallVector, f64)>, Vec<f64>) {
    let (size, kind) = (low.len(), usize::from(!problem.is_formula()));
    let count = [4096, 12][kind] * size;
    let columns = halton_points(low, high, count);
    let values = problem.sample(&columns);
    let mut order: Vec<usize> = (0..count).filter(|index| values[*index].is_finite()).collect();
    order.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
    let spacing = (count as f64).powf(-1.0 / size as f64).min(0.25);
    let apart = |a: usize, b: usize| {
        (0..size).any(|at| (columns[at][a] - columns[at][b]).abs() > 2.0 * spacing * (high[at] - low[at]))
    };
    // A sample is a hollow if no better one lies near it.
    let hollows = (0..order.len().min(1000))
        .filter(|rank| order[..*rank].iter().all(|other| apart(order[*rank], *other)));
    let descents = hollows.take(HOLLOWS[kind]).map(|rank| {
        let start: SmallVector = columns.iter().map(|column| column[order[rank]]).collect();
        nelder_mead(|x| problem.value(x), (start, values[order[rank]]), [low, high], spacing, PRECISION[kind])
    });
    (descents.min_by(|a, b| a.1.total_cmp(&b.1)), values)
}

/// Nelder and Mead's simplex from a start and its value, begun afresh until that gains nothing.
/// `reach` and `precision` are shares of the box.
pub fn nelder_mead(
    mut f: impl FnMut(&[f64]) -> f64,
    mut best: (SmallVector, f64),
    [low, high]: [&[f64]; 2],
    mut reach: f64,
    precision: f64,
) -> (SmallVector, f64) {
    let size = low.len();
    // Beyond a border the function is mirrored, so the simplex cannot flatten against it.
    let folded = |x: &[f64]| -> SmallVector {
        let fold =
            |at: usize| (x[at] + 2.0 * (x[at].clamp(low[at], high[at]) - x[at])).clamp(low[at], high[at]);
        (0..size).map(fold).collect()
    };
    let mut vertex = |x: SmallVector| {
        let value = ranked(f(&folded(&x)));
        (x, value)
    };
    for _ in 0..8 {
        let mut simplex = vec![best.clone()];
        for axis in 0..size {
            let inward = if best.0[axis] - low[axis] > high[axis] - best.0[axis] { -reach } else { reach };
            simplex.push(vertex(advance(
                &best.0,
                inward * (high[axis] - low[axis]),
                &small_linear::unit(size, axis),
            )));
        }
        for _ in (0..300 * size).take_while(|_| check().is_ok()) {
            simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
            let is_near = |x: &SmallVector| {
                (0..size).all(|at| (x[at] - simplex[0].0[at]).abs() <= precision * (high[at] - low[at]))
            };
            if simplex.iter().all(|(x, _)| is_near(x)) || simplex[size].1 == simplex[0].1 {
                break;
            }
            let sum = simplex[..size]
                .iter()
                .fold(SmallVector::from_elem(0.0, size), |sum, (x, _)| advance(&sum, 1.0, x));
            let center: SmallVector = sum.iter().map(|sum| sum / size as f64).collect();
            let away = advance(&center, -1.0, &simplex[size].0);
            let reflected = vertex(advance(&center, 1.0, &away));
            simplex[size] = if reflected.1 < simplex[0].1 {
                Some(vertex(advance(&center, 2.0, &away)))
                    .filter(|far| far.1 < reflected.1)
                    .unwrap_or(reflected)
            } else if reflected.1 < simplex[size - 1].1 {
                reflected
            } else {
                let drawn =
                    vertex(advance(&center, if reflected.1 < simplex[size].1 { 0.5 } else { -0.5 }, &away));
                if drawn.1 < reflected.1.min(simplex[size].1) {
                    drawn
                } else {
                    for at in 1..=size {
                        simplex[at] = vertex(advance(
                            &simplex[0].0,
                            0.5,
                            &advance(&simplex[at].0, -1.0, &simplex[0].0),
                        ));
                    }
                    continue;
                }
            };
        }
        let Some(found) = simplex.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let gain = best.1 - found.1;
        best = (folded(&found.0), found.1);
        if gain <= precision * best.1.abs() {
            break;
        }
        reach = (reach * 0.01).max(100.0 * precision);
    }
    best
}

/// Newton's method on the gradient, for as long as the value stays at or below `ceiling`.
fn polish(
    problem: &mut dyn Problem,
    mut x: SmallVector,
    ceiling: f64,
    low: &[f64],
    high: &[f64],
) -> SmallVector {
    let size = x.len();
    for _ in 0..4 {
        let (mut step, mut hessian) = (SmallVector::from_elem(0.0, size), vec![0.0; size * size]);
        problem.linearize(&x, &mut step, &mut hessian);
        let mut trial = x.clone();
        for axis in 0..size {
            let border = if step[axis] > 0.0 { low[axis] } else { high[axis] };
            if (x[axis] - border).abs() <= 1e-9 * (high[axis] - low[axis]) {
                (trial[axis], step[axis]) = (border, 0.0);
                hessian[axis * size..][..size].copy_from_slice(&small_linear::unit(size, axis));
            }
        }
        small_linear::solve(&mut hessian, &mut step);
        let is_local = (0..size).all(|at| step[at].abs() <= 1e-3 * (high[at] - low[at]));
        (0..size)
            .filter(|_| is_local)
            .for_each(|at| trial[at] = (trial[at] - step[at]).clamp(low[at], high[at]));
        if ranked(problem.value(&trial)) > ceiling {
            break;
        }
        x = trial;
    }
    x
}
