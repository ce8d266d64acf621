//! Krawczyk's test, with parameters: that equations have just one root for every value in a box, and where.

use super::region::combination;
use crate::numeric::small_linear::{self, SmallVector};
use crate::numeric::{Affine, Interval, Tape};
use crate::tolerance::solver::ROUNDING;

/// Encloses the root that lies near the `unknowns` of `inputs`, which come as numbers, and puts it in their place.
/// `linear` gives the equations, and then their gradients by its first inputs.
///
/// It succeeds if the root exists and moves continuously all over the box, and is the only one near. `cover` may
/// name a range for each of the first inputs; then there is no other root in those either.
pub fn enclose_root(
    linear: &Tape,
    inputs: &mut [Affine],
    unknowns: &[usize],
    cover: &[Interval],
) -> Option<()> {
    let size = unknowns.len();
    let columns = linear.width() / size - 1;
    let entry = |row: usize, unknown: usize| size + row * columns + unknown;
    let first = linear.enclose_forms(inputs);
    let jacobian: Vec<f64> =
        (0..size * size).map(|at| first[entry(at / size, unknowns[at % size])].center).collect();
    let inverse = small_linear::inverse(&jacobian, size)?;
    // A Newton step on the affine forms gives the root to first order, and its residual is of the second.
    for (unknown, row) in unknowns.iter().zip(inverse.chunks(size)) {
        let step = Some(combination(row, &first)).filter(|step| step.is_continuous)?;
        inputs[*unknown] = (inputs[*unknown] - step).with_error(0.0);
    }
    let residuals = linear.enclose_forms(inputs);
    let misses: SmallVector =
        inverse.chunks(size).map(|row| combination(row, &residuals).range.magnitude()).collect();
    // Each unknown disturbs the others, so none gets much less room than the one that needs most.
    let least = 0.25 * misses.iter().fold(0.0, |most, miss| miss.max(most));
    let radius = |(unknown, miss): (&usize, &f64)| {
        let own = inputs[*unknown].range;
        let to_cover = cover.get(*unknown).map_or(0.0, |range| (*range - own).magnitude());
        (3.0 * miss.max(least) + ROUNDING * (1.0 + own.magnitude())).max(to_cover)
    };
    let radii: SmallVector = unknowns.iter().zip(&misses).map(radius).collect();
    unknowns.iter().zip(&radii).for_each(|(at, radius)| inputs[*at] = inputs[*at].with_error(*radius));
    let wide = linear.enclose_forms(inputs);
    wide[..size].iter().all(|form| form.is_continuous).then_some(())?;
    for (index, row) in inverse.chunks(size).enumerate() {
        let disturbance = |by: usize| {
            let product = combination(row, (0..size).map(|equation| &wide[entry(equation, unknowns[by])]));
            (product.range - f64::from(u8::from(by == index)).into()).magnitude() * radii[by]
        };
        let error = Some(misses[index] + (0..size).map(disturbance).sum::<f64>())
            .filter(|error| *error < radii[index])?;
        inputs[unknowns[index]] = inputs[unknowns[index]].with_error(error);
    }
    Some(())
}
